"""The job's names that go on from what has been typed."""

import re
import sqlite3
from collections.abc import Collection, Iterator
from itertools import islice
from typing import NamedTuple

from fieldgeo.survey.figure_rows import LEAST_IN_LINE
from fieldgeo.survey.job import Job
from fieldgeo.survey.measurement import STORED
from fieldgeo.text import folded

KINDS = ("design", "vertex", "line", "stored")
MOST_SUGGESTIONS = 8
VERTEX_COUNT = "length(vertices) / 32"  # four doubles each; SQLite does not read them for this
_LAST_LETTER = chr(0x10FFFF)
# The last condition lets SQLite look in the index of names alone.
_POINTS = "points WHERE kind = '{}' AND deleted IS NULL AND kind != 'label'"
_SHAPES = "shapes WHERE deleted IS NULL"
_FIGURE_POINTS = (
    "SELECT count(*) FROM figure_points CROSS JOIN points ON point = points.id"
    " WHERE figure = figures.id AND points.deleted IS NULL"
)
_FIGURES = f"figures WHERE deleted IS NULL AND ({_FIGURE_POINTS}) >= {LEAST_IN_LINE}"


class Suggestion(NamedTuple):
    name: str
    kind: str  # one of KINDS; or `vertices`, for `Lote 7/`, which still lacks its number
    reference: str  # what to ask for, where the name alone would mean something else


def natural_order(name: str) -> list[tuple[int, str]]:
    """P2 comes before P10."""
    parts = re.split("([0-9]+)", folded(name))
    return [
        (len(part.lstrip("0")), part.lstrip("0")) if at % 2 else (0, part) for at, part in enumerate(parts)
    ]


def _closeness(name: str, typed: str) -> tuple[bool, bool]:
    key = folded(name)
    return key != typed, not key.startswith(typed)


def suggested_names(job: Job, text: str, kinds: Collection[str]) -> list[Suggestion]:
    """The name itself, then those that begin so, then those that hold it. Of too many, the shortest."""
    typed = folded(text)
    found: list[tuple[str, str]] = []
    with job.transaction() as database:
        if "design" in kinds:
            found += [(name, "design") for name in _matching(database, _POINTS.format("design"), typed)]
        lines = _matching(database, _SHAPES, typed) + _matching(database, _FIGURES, typed)
        if "line" in kinds:
            found += [(name, "line") for name in lines]
        if "vertex" in kinds:
            vertices = _vertices(database, typed, lines)
            found += [(name, "vertex") for name in vertices]
            if not vertices and "line" not in kinds:
                found += [(f"{name}/", "vertices") for name in lines]
        if "stored" in kinds:  # last, so that among namesakes the map's own comes first
            found += [(name, "stored") for name in _matching(database, _POINTS.format("stored"), typed)]

        found.sort(key=lambda one: (_closeness(one[0], typed), len(one[0]), natural_order(one[0])))
        found = found[:MOST_SUGGESTIONS]
        found.sort(key=lambda one: (_closeness(one[0], typed), natural_order(one[0])))
        return [Suggestion(name, kind, _reference(database, name, kind, kinds)) for name, kind in found]


def _reference(database: sqlite3.Connection, name: str, kind: str, kinds: Collection[str]) -> str:
    is_ambiguous = kind == "stored" and len(kinds) > 1 and _is_shared(database, name)
    return STORED + name if is_ambiguous else name


def _matching(database: sqlite3.Connection, source: str, typed: str) -> list[str]:
    def shortest(condition: str, *values: str) -> list[str]:
        ids = f"SELECT id FROM {source} AND {condition} ORDER BY length(key), key LIMIT {MOST_SUGGESTIONS}"
        table = source.split()[0]
        return [name for (name,) in database.execute(f"SELECT name FROM {table} WHERE id IN ({ids})", values)]

    names = shortest("key >= ? AND key < ?", typed, typed + _LAST_LETTER)
    if len(names) < MOST_SUGGESTIONS:
        names += shortest("instr(key, ?) > 1", typed)
    return names


def _line(database: sqlite3.Connection, key: str) -> tuple[str, int]:
    """Its name and its number of vertices, which is 0 if there is no such line."""
    query = (
        f"SELECT name, {VERTEX_COUNT} FROM {_SHAPES} AND key = ?1"
        f" UNION ALL SELECT name, ({_FIGURE_POINTS}) FROM {_FIGURES} AND key = ?1"
    )
    name, count = database.execute(query, [key]).fetchone() or ("", 0)
    return name, count


def _vertices(database: sqlite3.Connection, typed: str, lines: list[str]) -> list[str]:
    """Of the line before the stroke; or else of the one line that can be meant."""
    owner, _, digits = typed.rpartition("/")
    name, count = _line(database, owner)
    if not (count and re.fullmatch("([1-9][0-9]{0,17})?", digits)):
        name, count = _line(database, folded(lines[0]) if len(lines) == 1 else typed)
        digits = ""
    return [f"{name}/{number}" for number in islice(_numbers_from(digits, count), MOST_SUGGESTIONS)]


def _numbers_from(digits: str, most: int) -> Iterator[int]:
    """Those that begin with `digits`: 1, then 10 to 19, then 100 to 199."""
    if not digits:
        yield from range(1, most + 1)
        return
    first, span = int(digits), 1
    while first <= most:
        yield from range(first, min(first + span, most + 1))
        first, span = 10 * first, 10 * span


def _is_shared(database: sqlite3.Connection, name: str) -> bool:
    """Whether a design point, a line or a vertex may go by this name too."""
    key = folded(name)
    if database.execute(f"SELECT 1 FROM {_POINTS.format('design')} AND key = ?", [key]).fetchone():
        return True
    return any(_line(database, line)[1] for line in (key, key.rpartition("/")[0]))
