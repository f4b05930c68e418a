"""Names within a job. A repeated one never overwrites."""

import sqlite3
from collections.abc import Callable, Iterable, Sequence

from fieldgeo.errors import DefinitionError
from fieldgeo.formats.maps.drawing import MAX_NAME, Drawing, tidy
from fieldgeo.formats.scratch import scratch_database
from fieldgeo.geometry.shapes import Point, Shape
from fieldgeo.language import say
from fieldgeo.survey.measurement import STORED
from fieldgeo.text import folded

# Shorter runs of M1-2, M1-3… are tried again from their start, so that a million names need no million counters.
_REMEMBERED_RUN = 16
_NAMING = say("Checking the names")


class Names:
    """Hands out names that are not taken: M1, then M1-2."""

    def __init__(self, is_free: Callable[[str], bool]) -> None:
        """`is_free` is asked about folded names, and must refuse one that has been handed out."""
        self._is_free = is_free
        self._last_numbers: dict[str, int] = {}
        self.renamed = 0

    def claim(self, wanted: str, prefix: str) -> str:
        if wanted and self._is_free(folded(wanted)):
            return wanted
        stem = f"{wanted}-" if wanted else prefix
        key = folded(stem)
        number = self._last_numbers.get(key, 1 if wanted else 0) + 1
        while not self._is_free(f"{key}{number}"):
            number += 1
        if number > _REMEMBERED_RUN:
            self._last_numbers[key] = number
        self.renamed += bool(wanted)
        return f"{stem}{number}"


def one_line(text: str) -> str:
    """A name or a code as it was typed. One too long is refused, not cut."""
    if len(" ".join(text.split())) > MAX_NAME:
        raise DefinitionError(say("a name or a code has at most {limit} characters", limit=MAX_NAME))
    return tidy(" ".join(text.split()))


def chosen_name(text: str) -> str:
    if not (name := one_line(text)):
        raise DefinitionError(say("the name cannot be empty"))
    if folded(name).startswith(STORED):
        raise DefinitionError(say("a name cannot begin with {prefix}", prefix=STORED))
    return name


def point_names(database: sqlite3.Connection, kind: str) -> Names:
    """Write each name to `database` before claiming the next."""
    # The last condition lets SQLite use the index of names.
    query = "SELECT 1 FROM points WHERE kind = ? AND key = ? AND deleted IS NULL AND kind != 'label'"
    return Names(lambda key: not database.execute(query, [kind, key]).fetchone())


def shape_names(database: sqlite3.Connection) -> Names:
    """Of the design's lines and of figures. Write each name to `database` before claiming the next."""
    query = " UNION ALL ".join(
        f"SELECT 1 FROM {table} WHERE key = ?1 AND deleted IS NULL" for table in ("shapes", "figures")
    )
    return Names(lambda key: not database.execute(query, [key]).fetchone())


def name_uniquely(
    drawings: Sequence[Drawing], point_keys: Iterable[tuple[str]], shape_keys: Iterable[tuple[str]]
) -> int:
    """Gives their points and shapes names that the job, whose keys are given, lacks. Returns how many were renamed."""
    tables = "".join(
        f"CREATE TABLE {table} (key PRIMARY KEY) WITHOUT ROWID;" for table in ("points", "shapes")
    )
    with scratch_database(tables) as taken:

        def names_in(table: str, keys: Iterable[tuple[str]]) -> Names:
            insertion = f"INSERT OR IGNORE INTO {table} VALUES (?)"
            taken.executemany(insertion, keys)
            return Names(lambda key: taken.execute(insertion, [key]).rowcount == 1)

        for_points, for_shapes = names_in("points", point_keys), names_in("shapes", shape_keys)
        for drawing in drawings:
            # Those that have names claim them first, so that none is taken by a number made up here.
            if _claim_all(drawing, for_points, for_shapes, are_named=True):
                _claim_all(drawing, for_points, for_shapes, are_named=False)
    return for_points.renamed + for_shapes.renamed


def _claim_all(drawing: Drawing, for_points: Names, for_shapes: Names, *, are_named: bool) -> bool:
    """Returns whether any was passed over."""
    has_others = False
    for portion in drawing.portions(_NAMING, keeps_changes=True):
        items: list[Point | Shape] = [*portion.points, *portion.shapes]
        for item in items:
            if bool(item.name) != are_named:
                has_others = True
            elif isinstance(item, Point):
                item.name = for_points.claim(item.name, "P")
            else:
                item.name = for_shapes.claim(item.name, "L")
    return has_others
