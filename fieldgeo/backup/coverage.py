"""Which points a backup holds.

A job's points and its changes are numbered upward and never removed, so a backup holds all up to two numbers.
They are kept with a digest of what was measured and changed, and not under the job's name: a renamed job stays
covered, and another job of the same name does not.
If the file is lost or damaged, no digest fits, and the points count as not backed up.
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
from fieldgeo.survey.changes import DELETION
from fieldgeo.survey.job_file import file_transaction

_FILE = "backed-up.json"
_MOST_MARKS = 20  # for one job and its copies
# A deletion loses nothing that a backup lacks.
_MENDINGS = f"changes JOIN change_items ON change = changes.id AND changes.kind != '{DELETION}'"
_LOGGED = (
    f"SELECT change, time, item, after, token FROM {_MENDINGS}"
    " LEFT JOIN point_photos ON subject = 'photo' AND item = point_photos.id"
    " WHERE change <= ? ORDER BY change_items.id"
)
_NOT_HELD = f"""
    WITH since AS (SELECT subject, item FROM {_MENDINGS} WHERE change > ?2 OR undone_by > ?2)
    SELECT count(*) FROM points WHERE deleted IS NULL AND kind != 'label' AND (id > ?1 OR id IN (
        SELECT item FROM since WHERE subject = 'point'
        UNION SELECT point FROM since JOIN point_photos ON subject = 'photo' AND item = id
        UNION SELECT point FROM since JOIN figure_points ON subject = 'figure' AND item = figure
    ))
"""  # not a message


class Mark(Struct, frozen=True):
    origin: str
    last_point: Annotated[int, Meta(ge=0, le=2**62)]
    digest: str
    last_change: Annotated[int, Meta(ge=0, le=2**62)] = 0


def mark_of(job_file: Path) -> Mark:
    with file_transaction(job_file) as database:
        last_point = database.execute("SELECT coalesce(max(id), 0) FROM points").fetchone()[0]
        last_change = database.execute("SELECT coalesce(max(id), 0) FROM changes").fetchone()[0]
        return Mark(origin_of(database), last_point, _digest(database, last_point, last_change), last_change)


def has_points_of(job_file: Path, mark: Mark) -> bool:
    with suppress(FieldgeoError), file_transaction(job_file) as database:
        return origin_of(database) == mark.origin and _fits(database, mark)
    return False


def _fits(database: sqlite3.Connection, mark: Mark) -> bool:
    return mark.digest == _digest(database, mark.last_point, mark.last_change)


def _digest(database: sqlite3.Connection, last_point: int, last_change: int) -> str:
    """Of what no later work alters. A stored point's coordinates are not that."""
    digest = hashlib.sha256(str(last_point).encode())
    for query, last in (
        ("SELECT point, time, lat, lon FROM measurements WHERE point <= ? ORDER BY point", last_point),
        ("SELECT kind, north, east FROM points WHERE id = ? AND kind != 'stored'", last_point),
        (_LOGGED, last_change),
    ):
        for row in database.execute(query, [last]):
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
        """Stored and design points that are new, or whose values, notes, photos or lines have changed."""
        with file_transaction(job_file) as database:
            marks = self._marks_of(origin_of(database))
            marks.sort(key=lambda one: (one.last_point, one.last_change), reverse=True)
            held = next(((one.last_point, one.last_change) for one in marks if _fits(database, one)), (0, 0))
            return int(database.execute(_NOT_HELD, held).fetchone()[0])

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
