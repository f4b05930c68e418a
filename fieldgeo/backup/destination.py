"""The file that a backup is written to must not cost the user anything that he has."""

from contextlib import suppress
from pathlib import Path

from fieldgeo.backup.archive import opened_backup
from fieldgeo.backup.packing import Packed
from fieldgeo.errors import FieldgeoError, FormatError
from fieldgeo.language import joined, say


def refuse_state_file(file: Path, home: Path) -> None:
    """A folder of the state folder may be a link to another disk."""
    place, folder = file.resolve(), home.resolve()
    is_own_zip = place.parent == folder and place.suffix.lower() == ".zip"
    folders = [folder, *(path.resolve() for path in home.glob("*") if path.suffix.lower() != ".zip")]
    if not is_own_zip and any(place.is_relative_to(one) for one in folders):
        raise FieldgeoError(
            say("{file} is in the state folder; write the backup elsewhere, best on another disk", file=file)
        )


def refuse_loss(file: Path, packed: Packed) -> None:
    """An earlier backup may hold the only sound copy of a job; or `backup` was typed for `restore` on a new box."""
    if file.resolve() in packed.sources:
        raise FieldgeoError(say("{file} is being read, and would be lost; choose another name", file=file))
    earlier: set[str] = set()
    if file.is_file():
        with suppress(FormatError), opened_backup(file) as archive:
            earlier = set(archive.manifest.members)
    lost = [
        name
        for name in earlier - packed.members.keys()
        if name.startswith("jobs/") or name in packed.left_out
    ]
    if lost:
        raise FieldgeoError(
            say(
                "{file} is a backup that holds {names}, and the new one would not; choose another name",
                file=file,
                names=joined(sorted(lost)[:10]),
            )
        )
