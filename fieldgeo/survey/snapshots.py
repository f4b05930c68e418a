"""A few rolling copies of a job, each taken just after a change."""

import os
import re
import sqlite3
import zlib
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from fieldgeo.files import LITTLE_ROOM_BYTES, free_bytes, sync_folder
from fieldgeo.survey.job_file import JobError, check_job_file, copy_job_file, file_transaction, make_job_file
from fieldgeo.survey.seals import BASES, ROWS_A_TABLE, columns_of

KEPT = 3  # of each kind
SMALL_JOB_BYTES = 1_000_000  # a larger one is copied whole only when its cartography changes
_NAME = re.compile(r"(\d+)-([0-9a-f]{8})-([0-9a-f]{8})(\.points)?\.sqlite")
_FIELDWORK = {"job": "1", "points": "id IN (SELECT point FROM measurements)", "measurements": "1"}
_FIELDWORK_SEALS = (
    f"id BETWEEN {BASES['job']} AND {BASES['job'] + ROWS_A_TABLE - 1}"
    f" OR id BETWEEN {BASES['measurements']} AND {BASES['measurements'] + ROWS_A_TABLE - 1}"
    f" OR id IN (SELECT {BASES['points']} + point FROM measurements)"
)


class _Snapshot(NamedTuple):
    number: int
    content: str  # a checksum of the whole job as it then was
    cartography: str  # one of all but its stored points and its target
    is_whole: bool  # and not only those
    path: Path


class Snapshots:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def take(self, job_file: Path) -> None:
        """Unless the newest is of this very content. A failure must not fail the change that it follows."""
        with suppress(JobError, OSError, sqlite3.Error):
            self._take(job_file)

    def are_current(self, job_file: Path) -> bool:
        taken = self._newest_first()
        with suppress(JobError):
            return bool(taken) and taken[0].content == _fingerprints(job_file)[0]
        return False

    def sound_ones(self) -> list[Path]:
        """The newest that is whole, and before it any later one of the stored points alone."""
        found: list[Path] = []
        for one in self._newest_first():
            if (one.is_whole or not found) and _is_sound(one.path):
                found.append(one.path)
                if one.is_whole:
                    break
        return found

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
        found = [_Snapshot(int(name[1]), name[2], name[3], not name[4], path) for name, path in names if name]
        return sorted(found, reverse=True)

    def _take(self, job_file: Path) -> None:
        (content, cartography), taken = _fingerprints(job_file), self._newest_first()
        last_whole = next((one for one in taken if one.is_whole), None)
        has_cartography = last_whole is not None and last_whole.cartography == cartography
        if has_cartography and taken[0].content == content:
            return
        size = job_file.stat().st_size
        has_room = free_bytes(self.folder) > size + LITTLE_ROOM_BYTES
        is_whole = size <= SMALL_JOB_BYTES or (has_room and not has_cartography)
        if not is_whole and taken and taken[0].content == content:
            return
        number = taken[0].number + 1 if taken else 1
        name = f"{number:06}-{content}-{cartography}{'' if is_whole else '.points'}.sqlite"
        self.folder.mkdir(parents=True, exist_ok=True)
        for leftover in self.folder.glob(".*"):
            leftover.unlink()
        draft = self.folder / f".{os.urandom(6).hex()}.part"
        try:
            (copy_job_file if is_whole else _copy_fieldwork)(job_file, draft)
            check_job_file(draft)  # or damage would roll the good ones out
            draft.rename(self.folder / name)
        finally:
            draft.unlink(missing_ok=True)
        sync_folder(self.folder)
        for old in [one for one in taken if one.is_whole == is_whole][KEPT - 1 :]:
            old.path.unlink()


def _is_sound(path: Path) -> bool:
    try:
        check_job_file(path)
    except JobError:
        return False
    return True


def _fingerprints(job_file: Path) -> tuple[str, str]:
    """From the seals, so that no row is read."""
    sums = "SELECT count(*), coalesce(sum(crc), 0) FROM seals"
    with file_transaction(job_file) as database:
        rows, total = database.execute(sums).fetchone()
        field_rows, field_total = database.execute(f"{sums} WHERE {_FIELDWORK_SEALS}").fetchone()
        identity = database.execute("SELECT value FROM job WHERE key != 'target' ORDER BY key").fetchall()
    content, cartography = (rows, total), (rows - field_rows, total - field_total, identity)
    return f"{zlib.crc32(repr(content).encode()):08x}", f"{zlib.crc32(repr(cartography).encode()):08x}"


def _copy_fieldwork(source: Path, destination: Path) -> None:
    """With the seals that the rows have, so that one damaged since is not sealed anew."""
    make_job_file(destination)
    with file_transaction(source) as job, file_transaction(destination, writes=True) as copy:
        for table, condition in {**_FIELDWORK, "seals": _FIELDWORK_SEALS}.items():
            columns = ["rowid", *columns_of(job, table)]
            copy.executemany(
                f"INSERT INTO {table} ({', '.join(columns)}) VALUES ({', '.join('?' * len(columns))})",
                job.execute(f"SELECT rowid, * FROM {table} WHERE {condition}"),
            )
