"""The names that a backup's jobs, datums and profiles get in a box that has some of its own.

Each takes the first of its numbered names that is free or that already holds the very same. So nothing is
replaced, no name comes to mean something else, and restoring twice changes nothing.
"""

import itertools
import os
import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tomlkit

from fieldgeo import progress
from fieldgeo.backup.named_grids import kept_place, with_paths
from fieldgeo.backup.unpacked import unpacked_profile
from fieldgeo.errors import FieldgeoError
from fieldgeo.files import typed_path
from fieldgeo.language import say
from fieldgeo.receiver.datums.profiles import profile_files, read_profile
from fieldgeo.survey.job_file import check_job_file, content_digest
from fieldgeo.survey.job_moves import numbered_names
from fieldgeo.survey.jobs import Jobs
from fieldgeo.systems.datum import Definition
from fieldgeo.systems.grid_checks import checksum_of_grid
from fieldgeo.systems.named_systems import datum_files
from fieldgeo.text import read_text
from fieldgeo.toml_table import MAX_FILE_BYTES, Table

_LONGEST_KEY = 40  # of a datum's or a profile's name


@dataclass(frozen=True, slots=True)
class Arrival:
    file: Path  # unpacked, and named as in the backup
    name: str
    is_new: bool  # and not here already

    @property
    def is_renamed(self) -> bool:
        return name_key(self.name) != name_key(self.file.stem)


def name_key(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _arrivals(
    files: Collection[Path],
    here: Iterable[Path],
    names_for: Callable[[str], Iterator[str]],
    is_same: Callable[[Path, Path], bool],
) -> list[Arrival]:
    holders: dict[str, list[Path]] = {}
    for path in here:
        holders.setdefault(name_key(path.stem), []).append(path)
    own_names, given, arrivals = {name_key(file.stem) for file in files}, set(), []
    for file in files:
        for name in names_for(file.stem):
            namesakes = holders.get(name_key(name), [])
            if same := next((one for one in namesakes if _is_readable_and(is_same, file, one)), None):
                arrivals.append(Arrival(file, same.stem, is_new=False))
                break
            is_wanted_by_another = name != file.stem and name_key(name) in own_names
            if not (namesakes or is_wanted_by_another or name_key(name) in given):
                arrivals.append(Arrival(file, name, is_new=True))
                given.add(name_key(name))
                break
    return arrivals


def _is_readable_and(is_same: Callable[[Path, Path], bool], file: Path, other: Path) -> bool:
    with suppress(FieldgeoError):
        return is_same(file, other)
    return False


def arriving_jobs(files: Collection[Path], jobs: Jobs) -> list[Arrival]:
    def is_same(file: Path, other: Path) -> bool:
        progress.report(say("Checking {name}", name=other.stem))
        check_job_file(other)
        return content_digest(file) == content_digest(other)

    return _arrivals(files, map(jobs.file_of, jobs.names()), numbered_names, is_same)


def arriving_datums(files: Collection[Path]) -> list[Arrival]:
    """A built-in datum's name counts as taken."""
    arrivals = _arrivals(files, datum_files().values(), _hyphenated_names, _is_same_datum)
    for one in arrivals:
        if one.is_new and one.is_renamed:
            _rename_datum(one)
    return arrivals


def arriving_profiles(files: Collection[Path], home: Path, *, is_new_box: bool) -> list[Arrival]:
    """Only on a new box does one take the place of a built-in profile, as it did on the old."""
    here = profile_files()
    holders = [path for path in here.values() if not is_new_box or path.parent == home / "profiles"]
    arrivals = _arrivals(files, holders, _hyphenated_names, _is_same_profile)
    for one in arrivals:
        if one.is_new and one.is_renamed:
            _rename_profile(one, here.get(one.file.stem))
    return arrivals


def _rename_datum(arrival: Arrival) -> None:
    _rewrite(arrival.file, lambda document: document.update(name=arrival.name))


def _rename_profile(arrival: Arrival, namesake: Path | None) -> None:
    """The first family that answers is believed, so it is asked no sooner than its namesake."""
    profile, least_order = unpacked_profile(arrival.file), None
    with suppress(FieldgeoError):
        least_order = read_profile(namesake).order if namesake else None

    def change(document: dict[str, Any]) -> None:
        document["name"] = arrival.name
        if least_order is not None and profile.order < least_order and profile.protocol != "none":
            document.setdefault("recognise", tomlkit.inline_table())["order"] = least_order

    _rewrite(arrival.file, change)


def _hyphenated_names(name: str) -> Iterator[str]:
    yield name
    base = re.sub("[^a-z0-9_-]+", "-", name.lower()).lstrip("_-") or "user"
    for number in itertools.count(2):
        suffix = f"-{number}"
        yield base[: _LONGEST_KEY - len(suffix)] + suffix


def _is_same_datum(file: Path, other: Path) -> bool:
    return _datum_content(file) == _datum_content(other)


def _datum_content(path: Path) -> Definition:
    def by_content(text: str) -> str:
        grid = path.parent / typed_path(text)
        return kept_place(grid) or f"grids/{checksum_of_grid(grid)}/{grid.name}"

    return with_paths(Table.read(path).values, by_content) | {"name": ""}


def _is_same_profile(file: Path, other: Path) -> bool:
    def content(path: Path) -> dict[str, Any]:
        values = Table.read(path).values | {"name": ""}
        recognise = values.pop("recognise", {})
        return values | {"recognise": recognise | {"order": 0} if isinstance(recognise, dict) else recognise}

    return content(file) == content(other)


def _rewrite(file: Path, change: Callable[[dict[str, Any]], None]) -> None:
    """Its comments stay."""
    document = tomlkit.parse(read_text(file, MAX_FILE_BYTES))
    change(document)
    with file.open("wb") as rewritten:
        rewritten.write(tomlkit.dumps(document).encode())
        rewritten.flush()
        os.fsync(rewritten.fileno())
