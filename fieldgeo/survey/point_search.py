"""Searching a job's points and lines by name, code or note, a page at a time."""

import sqlite3
from functools import lru_cache
from typing import Any, Generic, NamedTuple, TypeVar

from fieldgeo.geometry.shapes import Point
from fieldgeo.language import say
from fieldgeo.survey.figure_rows import FigureRow
from fieldgeo.survey.figures import figure_from
from fieldgeo.survey.job import Job
from fieldgeo.survey.job_file import JobError
from fieldgeo.survey.job_rows import POINT_COLUMNS, stored_id, stored_rows
from fieldgeo.survey.measurement import Measurement
from fieldgeo.survey.name_suggestions import VERTEX_COUNT
from fieldgeo.survey.stake_history import SUPERSEDED_IDS
from fieldgeo.text import folded

Row = TypeVar("Row")


class Page(NamedTuple, Generic[Row]):
    matches: int  # on all pages
    rows: list[Row]


class FoundPoint(NamedTuple):
    measurement: Measurement
    is_replaced: bool  # by a later stake of its target
    photos: int


class FoundLine(NamedTuple):
    name: str
    code: str  # a drawing's layer
    vertices: int
    is_closed: bool
    is_surveyed: bool
    is_growing: bool  # the next stored points join it


def _holds(column: str) -> str:
    """SQLite's own `lower` knows only ASCII, but is many times quicker than a call into Python."""
    is_ascii = f"length({column}) = length(CAST({column} AS BLOB))"
    return f"({column} != '' AND instr(iif({is_ascii}, lower({column}), folded({column})), :text))"


class _Source(NamedTuple):
    rows: str  # what follows FROM, with its WHERE
    matching: str
    order: str
    named: str  # as `rows`, but such that SQLite finds a name in its index


_STORED_ROWS = "measurements CROSS JOIN points ON point = id WHERE deleted IS NULL"  # not a message
_NAMED_POINTS = "points WHERE kind = '{}' AND deleted IS NULL AND kind != 'label'"
_STORED = _Source(
    _STORED_ROWS,
    f"instr(key, :text) OR {_holds('code')} OR point IN (SELECT point FROM point_notes WHERE {_holds('note')})",
    "point DESC",
    _NAMED_POINTS.format("stored"),
)
_DESIGN = _Source(
    "points WHERE kind = 'design' AND deleted IS NULL",
    f"instr(key, :text) OR {_holds('code')}",
    "id",
    _NAMED_POINTS.format("design"),
)
_FIRST_CODE = (
    "SELECT code FROM figure_points CROSS JOIN points ON point = points.id"
    " WHERE figure = figures.id AND points.deleted IS NULL ORDER BY figure_points.id LIMIT 1"
)
# Figures take negative ids, which puts them first, and the newest at the top.
_LINE_ROWS = (
    f"(SELECT -id AS id, key, coalesce(({_FIRST_CODE}), '') AS code, deleted FROM figures"
    " UNION ALL SELECT id, key, layer, deleted FROM shapes) WHERE deleted IS NULL"
)
_LINES = _Source(_LINE_ROWS, _DESIGN.matching, "id", _LINE_ROWS)


def _matches(database: sqlite3.Connection, source: _Source, text: str) -> str:
    """What follows FROM, for a query that is given `text`, folded."""
    # A job has few codes, and each many times.
    database.create_function("folded", 1, lru_cache(maxsize=256)(folded), deterministic=True)
    return f"{source.rows} AND ({source.matching})" if text else source.rows


def _ids(database: sqlite3.Connection, source: _Source, text: str, skip: int, most: int) -> Page[int]:
    """The one whose name is `text` comes first, or P1 would lie under P10 to P19999."""
    rows, key = _matches(database, source, text), folded(text)
    named = [number for (number,) in database.execute(f"SELECT id FROM {source.named} AND key = ?", [key])]
    first = named[skip : skip + most]
    others = f"SELECT id FROM {rows} AND key != :text ORDER BY {source.order} LIMIT :most OFFSET :skip"
    values = {"text": key, "skip": max(skip - len(named), 0), "most": most - len(first)}
    ids = first + [number for (number,) in database.execute(others, values)]
    if len(ids) < most and (ids or not skip):  # the end is on this page
        return Page(skip + len(ids), ids)
    return Page(database.execute(f"SELECT count(*) FROM {rows}", values).fetchone()[0], ids)


def _one(database: sqlite3.Connection, query: str, number: int) -> tuple[Any, ...]:
    row: tuple[Any, ...] = database.execute(query, [number]).fetchone()
    return row


def _found_points(database: sqlite3.Connection, ids: list[int]) -> list[FoundPoint]:
    among = f"({', '.join('?' * len(ids))})"
    measurements = dict(stored_rows(database, f"point IN {among}", ids))
    replaced = set()
    if any(one.purpose == "stake" for one in measurements.values()):
        query = f"SELECT point FROM ({SUPERSEDED_IDS}) WHERE point IN {among}"
        replaced = {number for (number,) in database.execute(query, ids)}
    photos = "SELECT count(*) FROM point_photos WHERE point = ? AND deleted IS NULL"
    return [
        FoundPoint(measurements[number], number in replaced, _one(database, photos, number)[0])
        for number in ids
    ]


def find_stored(job: Job, text: str, skip: int, most: int) -> Page[FoundPoint]:
    """The newest first."""
    with job.transaction() as database:
        matches, ids = _ids(database, _STORED, text, skip, most)
        return Page(matches, _found_points(database, ids))


def find_design(job: Job, text: str, skip: int, most: int) -> Page[Point]:
    """In the order of their files."""
    query = f"SELECT {POINT_COLUMNS} FROM points WHERE id = ?"
    with job.transaction() as database:
        matches, ids = _ids(database, _DESIGN, text, skip, most)
        return Page(matches, [Point(*_one(database, query, number)) for number in ids])


def find_lines(job: Job, text: str, skip: int, most: int) -> Page[FoundLine]:
    """Surveyed figures, then the drawings' lines."""
    with job.transaction() as database:
        matches, ids = _ids(database, _LINES, text, skip, most)
        return Page(matches, [_figure(database, -one) if one < 0 else _shape(database, one) for one in ids])


def _shape(database: sqlite3.Connection, number: int) -> FoundLine:
    query = f"SELECT name, layer, {VERTEX_COUNT}, is_closed FROM shapes WHERE id = ?"
    name, layer, vertices, is_closed = _one(database, query, number)
    return FoundLine(name, layer, vertices, bool(is_closed), is_surveyed=False, is_growing=False)


def _figure(database: sqlite3.Connection, number: int) -> FoundLine:
    row = FigureRow(*_one(database, "SELECT id, name, state FROM figures WHERE id = ?", number))
    one = figure_from(database, row)
    return FoundLine(
        one.name, one.code, len(one.points), one.is_closed, is_surveyed=True, is_growing=row.state == "open"
    )


def _stored(database: sqlite3.Connection, name: str) -> tuple[int, Measurement]:
    found = next(stored_rows(database, "point = ?", [stored_id(database, name)]), None)
    if found is None:
        raise JobError(say("the job has no stored point {name!r}", name=name[:60]))
    return found


def stored_named(job: Job, name: str) -> FoundPoint:
    with job.transaction() as database:
        return _found_points(database, [_stored(database, name)[0]])[0]


def matching_names(job: Job, text: str, most: int) -> list[str]:
    """Of stored points, oldest first."""
    with job.transaction() as database:
        query = f"SELECT name FROM {_matches(database, _STORED, text)} ORDER BY point LIMIT :most"
        return [name for (name,) in database.execute(query, {"text": folded(text), "most": most})]


def names_with_same_pole(job: Job, name: str, most: int) -> list[str]:
    """That point, and those stored before and after it without a change of antenna height. Oldest first."""
    others = f"SELECT point FROM {_STORED_ROWS} AND antenna_height != :pole"
    before = f"coalesce(({others} AND point < :id ORDER BY point DESC LIMIT 1), 0)"
    after = f"coalesce(({others} AND point > :id ORDER BY point LIMIT 1), (SELECT max(id) + 1 FROM points))"
    query = (
        f"SELECT name FROM {_STORED_ROWS} AND point > {before} AND point < {after} ORDER BY point LIMIT :most"
    )
    with job.transaction() as database:
        number, one = _stored(database, name)
        values = {"id": number, "pole": one.antenna_height, "most": most}
        return [name for (name,) in database.execute(query, values)]


def shared_values(job: Job, names: list[str], fields: tuple[str, ...]) -> dict[str, Any]:
    """Of a `Measurement`'s `fields`, those that are the same in all these stored points."""
    with job.transaction() as database:
        first = _stored(database, names[0])[1]
        shared = {field: getattr(first, field) for field in fields}
        for name in names[1:]:
            one = _stored(database, name)[1]
            shared = {field: value for field, value in shared.items() if getattr(one, field) == value}
    return shared
