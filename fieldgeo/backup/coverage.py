"""Which points a backup holds.

A job's points are numbered upward and never removed, so a backup holds all up to some number. That is kept with
a digest of what was measured, and not under the job's name: a renamed job stays covered, and another job of the
same name does not. If the file is lost or damaged, no digest fits, and the points count as not backed up.
"""

import hashlib
import sqlite3
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import msgspec
from msgspec import Meta, Struct

from fieldgeo.backup.job_identity import origin_of
from fieldgeo.errors import FieldgeoError
from fieldgeo.files import replacing
from fieldgeo.survey.job_file import file_transaction

_FILE = "backed-up.json"
_MOST_MARKS = 20  # for one job and its copies


class Mark(Struct, frozen=True):
    origin: str
    last_point: Annotated[int, Meta(ge=0, le=2**62)]
    digest: str


def mark_of(job_file: Path) -> Mark:
    with file_transaction(job_file) as database:
        last_point = database.execute("SELECT coalesce(max(id), 0) FROM points").fetchone()[0]
        return Mark(origin_of(database), last_point, _points_digest(database, last_point))


def has_points_of(job_file: Path, mark: Mark) -> bool:
    with suppress(FieldgeoError), file_transaction(job_file) as database:
        return (origin_of(database), _points_digest(database, mark.last_point)) == (mark.origin, mark.digest)
    return False


def _points_digest(database: sqlite3.Connection, last_point: int) -> str:
    digest = hashlib.sha256(str(last_point).encode())
    for query in (
        "SELECT point, time, lat, lon FROM measurements WHERE point <= ? ORDER BY point",
        "SELECT kind, north, east FROM points WHERE id = ?",
    ):
        for row in database.execute(query, [last_point]):
            digest.update(repr(row).encode())
    return digest.hexdigest()[:16]


class Coverage:
    def __init__(self, home: Path) -> None:
        self._path = home / _FILE
        try:
            self._marks = msgspec.json.decode(self._path.read_bytes(), type=list[Mark])
        except (OSError, msgspec.DecodeError, UnicodeError):
            self._marks = []

    def points_not_held(self, job_file: Path) -> int:
        """Stored and design points."""
        with file_transaction(job_file) as database:
            numbers = (
                mark.last_point
                for mark in sorted(self._marks_of(origin_of(database)), key=lambda one: -one.last_point)
                if mark.digest == _points_digest(database, mark.last_point)
            )
            query = "SELECT count(*) FROM points WHERE id > ? AND deleted IS NULL AND kind != 'label'"
            return int(database.execute(query, [next(numbers, 0)]).fetchone()[0])

    def add(self, marks: Iterable[Mark]) -> None:
        before = self._marks
        for mark in marks:
            if mark not in self._marks:
                outdated = self._marks_of(mark.origin)[: 1 - _MOST_MARKS]
                self._marks = [*(one for one in self._marks if one not in outdated), mark]
        if self._marks != before:
            # A full card must not make a backup onto another disk fail.
            with suppress(FieldgeoError), replacing(self._path) as file:
                file.write(msgspec.json.encode(self._marks))

    def _marks_of(self, origin: str) -> list[Mark]:
        return [mark for mark in self._marks if mark.origin == origin]
