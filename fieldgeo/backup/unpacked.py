"""A backup that lies unpacked in a folder of ours, with every file of it checked."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import msgspec

from fieldgeo import progress
from fieldgeo.backup.job_identity import system_record
from fieldgeo.backup.manifest import SETTINGS, Manifest
from fieldgeo.backup.named_grids import kept_place, paths_in, with_paths
from fieldgeo.backup.settings import Carried
from fieldgeo.errors import FieldgeoError, FormatError
from fieldgeo.language import Text, joined, say
from fieldgeo.receiver.datums.profiles import Profile, profile_in
from fieldgeo.service.preferences import Preferences
from fieldgeo.survey.job_file import check_job_file
from fieldgeo.systems.datum import Definition, read_datum
from fieldgeo.systems.kept_fits import is_whole
from fieldgeo.systems.named_systems import SystemRecord, system_of
from fieldgeo.systems.system import ZoneSystem
from fieldgeo.toml_table import MAX_FILE_BYTES, Table


def unpacked_profile(path: Path) -> Profile:
    """Not by `read_profile`, which would keep a last good copy of our draft."""
    return profile_in(Table.read(path), path)


class Unpacked:
    def __init__(self, folder: Path, manifest: Manifest) -> None:
        self.folder, self.manifest = folder, manifest
        self.jobs, self.datums, self.profiles, self.grids, self.fits = (
            [folder / name for name in manifest.members if name.startswith(f"{kind}/")]
            for kind in ("jobs", "datums", "profiles", "grids", "fits")
        )
        self.absent_grids: set[str] = set()  # named, but not in the backup
        self.settings: Carried | None = None
        for path in self.jobs:
            progress.report(say("Checking {name}", name=path.stem))
            with self._checking(path):
                check_job_file(path)
                self._check_system(system_record(path), needs_zone=True)
        for path in self.datums:
            with self._checking(path):
                self._check_datum(Table.read(path).values)
        for path in self.profiles:
            with self._checking(path):
                unpacked_profile(path)
        for path in self.fits:
            with self._checking(path):
                if not is_whole(path):
                    raise FormatError(say("the file is damaged"))
        if SETTINGS in manifest.members and manifest.holds == "box":
            with self._checking(folder / SETTINGS):
                self.settings = self._checked_settings()

    @contextmanager
    def _checking(self, path: Path) -> Iterator[None]:
        """Its error names the member, and not our folder."""
        try:
            yield
        except FieldgeoError as error:
            words, member = joined([error]), str(path.relative_to(self.folder))
            shown = Text(lambda: str(words).replace(f"{self.folder}/", ""))
            raise FormatError(shown if member in shown else joined([member, shown], ": ")) from None

    def _check_datum(self, values: Definition) -> None:
        for path in paths_in(values):
            if path != f"../{kept_place(path)}":
                raise FormatError(say("{name!r} would lie outside the folder", name=path[:100]))
        if self._has_grids_of(values):
            read_datum(self._with_our_grids(values))

    def _check_system(self, record: SystemRecord, *, needs_zone: bool) -> None:
        if self._has_grids_of(record["datum"]):
            system = system_of(read_datum(self._with_our_grids(record["datum"])), record["grid"])
            if needs_zone and not isinstance(system, ZoneSystem):
                raise FormatError(say("the file is damaged"))

    def _checked_settings(self) -> Carried:
        try:
            with (self.folder / SETTINGS).open("rb") as file:
                carried = msgspec.json.decode(file.read(MAX_FILE_BYTES), type=Carried)
        except (msgspec.DecodeError, UnicodeError, RecursionError):
            raise FormatError(say("the file is damaged")) from None
        Preferences().changed(carried.preferences)
        if carried.system:
            self._check_system(carried.system, needs_zone=False)
        return carried

    def _has_grids_of(self, definition: Definition) -> bool:
        places = (kept_place(path) or path for path in paths_in(definition))
        absent = {place for place in places if place not in self.manifest.members}
        self.absent_grids |= absent
        return not absent

    def _with_our_grids(self, definition: Definition) -> Table:
        return Table(with_paths(definition, lambda path: kept_place(path)), say("the datum"), self.folder)
