"""A few rolling copies of a job, each taken just after a change.

A large job is copied whole when its cartography changes. In between, a light snapshot holds only the fieldwork that
differs from that copy, so that storing a point costs no more for the points and photos before it.
"""

import os
import re
import sqlite3
import zlib
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from fieldgeo.errors import FieldgeoError
from fieldgeo.files import LITTLE_ROOM_BYTES, free_bytes, sync_folder
from fieldgeo.survey.cartography_stamp import cartography_sums
from fieldgeo.survey.job_file import JobError, check_job_file, copy_job_file, file_transaction, make_job_file
from fieldgeo.survey.seals import ADDED_TABLES, BASES, ROWS_A_TABLE, columns_of, of_table
from fieldgeo.survey.snapshot_pictures import keep_pictures

KEPT = 3  # of each kind
SMALL_JOB_BYTES = 1_000_000  # up to which every snapshot is whole
# A light snapshot is written at each change, and grows. Past this many rows, a whole one costs less in the long run.
LIGHT_ROWS = 2000
_BYTES_FOR_A_ROW = 100_000  # and one more row for each of these in the job, since a whole one then costs more
_NAME = re.compile(r"(\d+)-([0-9a-f]{8})-([0-9a-f]{8})(?:-(\d+))?(\.points)?\.sqlite")
_LIGHT_TABLES = ("job", "points", "measurements", *(one for one in ADDED_TABLES if one != "photo_pictures"))
_SUMS = "SELECT count(*), coalesce(sum(crc), 0) FROM"  # not a message


class _Snapshot(NamedTuple):
    number: int
    content: str  # a checksum of the whole job as it then was
    cartography: str  # one of all but its fieldwork
    base: int  # the number of the whole one that a light one adds to; 0 if it needs none
    is_whole: bool
    path: Path


class Snapshots:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def take(self, job_file: Path) -> None:
        """Unless the newest is of this very content. A failure must not fail the change that it follows."""
        for step in (self._take, lambda path: keep_pictures(path, self.folder)):
            with suppress(FieldgeoError, OSError, sqlite3.Error):
                step(job_file)

    def are_current(self, job_file: Path) -> bool:
        with suppress(JobError):
            return _holds(self._newest_first(), _content(job_file))
        return False

    def sound_ones(self) -> list[Path]:
        """The newest that is whole, and before it any later light one."""
        found: list[Path] = []
        for one in self._newest_first():
            if (one.is_whole or not found) and _is_sound(one.path):
                found.append(one.path)
                if one.is_whole:
                    break
        return found

    def hold_last_change(self, sound_ones: list[Path]) -> bool:
        """Whether those are the newest and, if it is light, the one that it adds to."""
        taken = self._newest_first()
        numbers = {one.number for one in taken if one.path in sound_ones}
        return bool(taken) and taken[0].number in numbers and taken[0].base in (0, *numbers)

    def damaged_ones(self) -> list[Path]:
        """Of those that a recovery would look at first."""
        taken = self._newest_first()
        wanted = {*taken[:1], *[one for one in taken if one.is_whole][:1]}
        return [one.path for one in wanted if not _is_sound(one.path)]

    def is_newest_sound(self) -> bool:
        """It is not if a later release took it."""
        newest = self.newest()
        return newest is not None and _is_sound(newest)

    def newest(self) -> Path | None:
        return next((one.path for one in self._newest_first()), None)

    def _newest_first(self) -> list[_Snapshot]:
        names = ((_NAME.fullmatch(path.name), path) for path in self.folder.glob("*.sqlite"))
        found = [
            _Snapshot(int(name[1]), name[2], name[3], int(name[4] or 0), not name[5], path)
            for name, path in names
            if name
        ]
        return sorted(found, reverse=True)

    def _take(self, job_file: Path) -> None:
        content, cartography, taken = _content(job_file), _cartography(job_file), self._newest_first()
        base = next((one for one in taken if one.is_whole), None)
        if base and base.cartography != cartography:
            base = None
        if base and _holds(taken, content):
            return
        size = job_file.stat().st_size
        is_whole = size <= SMALL_JOB_BYTES
        seals: list[int] = []
        if not is_whole:
            has_room = free_bytes(self.folder) > size + LITTLE_ROOM_BYTES
            if base:
                try:
                    seals = _fieldwork_seals(job_file, base.path)
                except JobError:  # the base is damaged
                    base = None
            is_whole = has_room and (not base or len(seals) > LIGHT_ROWS + size // _BYTES_FOR_A_ROW)
        if not (is_whole or base):
            if _holds(taken, content) and not taken[0].base:
                return
            seals = _fieldwork_seals(job_file, None)
        number = taken[0].number + 1 if taken else 1
        ending = "" if is_whole else f"-{base.number if base else 0:06}.points"
        self._write(
            job_file, f"{number:06}-{content}-{cartography}{ending}.sqlite", None if is_whole else seals
        )
        for old in [one for one in taken if one.is_whole == is_whole][KEPT - 1 :]:
            old.path.unlink()

    def _write(self, job_file: Path, name: str, seals: list[int] | None) -> None:
        """The rows that have these seals, or else all."""
        self.folder.mkdir(parents=True, exist_ok=True)
        for leftover in self.folder.glob(".*"):
            leftover.unlink()
        draft = self.folder / f".{os.urandom(6).hex()}.part"
        try:
            if seals is None:
                copy_job_file(job_file, draft)
            else:
                _copy_rows(job_file, draft, seals)
            check_job_file(draft)  # or damage would roll the good ones out
            draft.rename(self.folder / name)
        finally:
            draft.unlink(missing_ok=True)
        sync_folder(self.folder)


def _holds(taken: list[_Snapshot], content: str) -> bool:
    return (
        bool(taken) and taken[0].content == content and taken[0].base in (0, *(one.number for one in taken))
    )


def _is_sound(path: Path) -> bool:
    try:
        check_job_file(path)
    except JobError:
        return False
    return True


def _checksum(value: object) -> str:
    return f"{zlib.crc32(repr(value).encode()):08x}"


def _content(job_file: Path) -> str:
    """From the seals, so that no row is read."""
    with file_transaction(job_file) as database:
        return _checksum(database.execute(f"{_SUMS} seals").fetchone())


def _cartography(job_file: Path) -> str:
    with file_transaction(job_file) as database:
        query = "SELECT value FROM job WHERE key IN ('created', 'system') ORDER BY key"
        return _checksum((cartography_sums(database), database.execute(query).fetchall()))


def _fieldwork_seals(job_file: Path, base: Path | None) -> list[int]:
    """The ids of those that `base` lacks, or has otherwise. The job's own keys are always among them."""
    found: list[int] = []
    with file_transaction(job_file) as database:
        if base:
            database.execute("ATTACH ? AS base", [f"{base.absolute().as_uri()}?mode=ro"])
        for table in _LIGHT_TABLES:
            rows = f"main.seals WHERE {of_table(table)}"
            if table == "points":
                rows = f"measurements CROSS JOIN main.seals ON seals.id = {BASES[table]} + point WHERE 1"
            if base and table != "job":
                rows += f" AND seals.id > {_alike_up_to(database, table)}"
                rows += " AND crc IS NOT (SELECT crc FROM base.seals AS old WHERE old.id = seals.id)"
            found += [number for (number,) in database.execute(f"SELECT seals.id FROM {rows}")]
    return found


def _alike_up_to(database: sqlite3.Connection, table: str) -> int:
    """The id of a seal. Mostly rows have only been added, and two sums show that faster than looking each one up."""
    last = database.execute(f"SELECT max(id) FROM base.seals WHERE {of_table(table)}").fetchone()[0] or 0
    old, new = (
        database.execute(f"{_SUMS} {file}.seals WHERE id BETWEEN ? AND ?", [BASES[table], last]).fetchone()
        for file in ("base", "main")
    )
    return int(last) if old == new else 0


def _copy_rows(source: Path, destination: Path, seals: list[int]) -> None:
    """With the seals that the rows have, so that one damaged since is not sealed anew."""
    make_job_file(destination)
    with file_transaction(source) as job, file_transaction(destination, writes=True) as copy:
        job.execute("CREATE TEMP TABLE wanted (id INTEGER PRIMARY KEY)")
        job.executemany("INSERT INTO wanted VALUES (?)", ([one] for one in seals))
        for table in _LIGHT_TABLES:
            columns, base = ["rowid", *columns_of(job, table)], BASES[table]
            rowids = f"SELECT id - {base} FROM wanted WHERE id BETWEEN {base} AND {base + ROWS_A_TABLE - 1}"
            copy.executemany(
                f"INSERT INTO {table} ({', '.join(columns)}) VALUES ({', '.join('?' * len(columns))})",
                job.execute(f"SELECT rowid, * FROM {table} WHERE rowid IN ({rowids})"),
            )
        copy.executemany(
            "REPLACE INTO seals VALUES (?, ?)", job.execute("SELECT * FROM seals WHERE id IN wanted")
        )
