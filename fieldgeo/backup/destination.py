"""The file that a backup is written to must not cost the user anything."""

from contextlib import suppress
from pathlib import Path

from fieldgeo.backup.archive import opened_backup
from fieldgeo.backup.coverage import has_points_of
from fieldgeo.backup.manifest import FORMAT, Manifest
from fieldgeo.backup.packing import Packed
from fieldgeo.errors import FieldgeoError, FormatError
from fieldgeo.files import home
from fieldgeo.language import joined, say
from fieldgeo.survey.jobs import Jobs


def refuse_state_file(file: Path) -> None:
    """A folder of the state folder may be a link to another disk."""
    place, folder = file.resolve(), home().resolve()
    is_own_zip = place.parent == folder and place.suffix.lower() == ".zip"
    folders = [folder, *(path.resolve() for path in home().glob("*") if path.suffix.lower() != ".zip")]
    if not is_own_zip and any(place.is_relative_to(one) for one in folders):
        raise FieldgeoError(
            say("{file} is in the state folder; write the backup elsewhere, best on another disk", file=file)
        )


def refuse_loss(file: Path, packed: Packed) -> None:
    """An earlier backup may hold the only sound copy of a job; or `backup` was typed for `restore` on a new box."""
    if file.resolve() in packed.sources:
        raise FieldgeoError(say("{file} is being read, and would be lost; choose another name", file=file))
    earlier = Manifest(FORMAT, "box", {})
    if file.is_file():
        with suppress(FormatError), opened_backup(file) as archive:
            earlier = archive.manifest
    job_files = [Jobs(home()).file_of(name) for name in packed.marks]
    lost = {
        name for name, mark in earlier.marks.items() if not any(has_points_of(one, mark) for one in job_files)
    }
    lost |= {name for name in earlier.members if name in packed.left_out and not name.startswith("jobs/")}
    if lost:
        raise FieldgeoError(
            say(
                "{file} is a backup that holds {names}, and the new one would not; choose another name",
                file=file,
                names=joined(sorted(lost)[:10]),
            )
        )
