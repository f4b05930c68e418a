"""Writes a stored point anew, and with it all that hangs on it: its revisits, and a target aimed at it."""

import json
import math
import re
import sqlite3
from collections.abc import Collection, Iterable
from dataclasses import fields, replace

from fieldgeo.survey.changes import Entry, Values
from fieldgeo.survey.job_rows import MEASURED_COLUMNS, STORED_POINT_COLUMNS, stored_with_id
from fieldgeo.survey.measurement import STORED, Measurement
from fieldgeo.survey.notes import write_note
from fieldgeo.text import folded

_FIELDS = tuple(field.name for field in fields(Measurement))
_SAME_PLACE_M = 0.01  # in a copy of the job, a point and its revisits were carried over apart
_VERTEX = re.compile(r"(.+)/[0-9]+")


def free_names(database: sqlite3.Connection, points: Iterable[int]) -> None:
    """Of points that are about to be renamed, so that one can take another's name. No name has a line break."""
    database.executemany("UPDATE points SET key = char(10) || id WHERE id = ?", ([one] for one in points))


class PointRewriter:
    """For one change. Call `finish` after the last point."""

    def __init__(
        self, database: sqlite3.Connection, entry: Entry | None, passed_over: Collection[int] = ()
    ) -> None:
        """With an `entry`, each difference is logged. The revisits in `passed_over` are the caller's to write."""
        self._database, self._entry = database, entry
        self._new_names: dict[str, str] = {}  # by the old key
        self._revisits: dict[str, list[int]] = {}  # by the key of the point or figure that they were aimed at
        query = "SELECT point, design_name FROM measurements WHERE design_name GLOB ?"
        for number, name in database.execute(query, [f"{STORED}*"]):
            if number not in passed_over:
                key = folded(name.removeprefix(STORED))
                self._revisits.setdefault(key, []).append(number)
                if vertex := _VERTEX.fullmatch(key):
                    self._revisits.setdefault(f"{vertex[1]}/\n", []).append(number)

    def rewrite(self, number: int, before: Measurement, after: Measurement) -> None:
        self._write(number, before, after)
        # Even under the name that it had, as after a suffix: `free_names` may have taken its key.
        self._database.execute(
            "UPDATE points SET key = ?1 WHERE id = ?2 AND key != ?1", [folded(after.name), number]
        )
        if after.name != before.name:
            self._new_names[folded(before.name)] = after.name
        for revisit in self._revisits.get(folded(before.name), []):
            self._follow(revisit, before, after, STORED + after.name)
        for key in self._figures_through(number) if self._revisits else []:
            for revisit in self._revisits.get(f"{key}/\n", []):
                self._follow(revisit, before, after, None)

    def finish(self) -> None:
        row = self._database.execute("SELECT value FROM job WHERE key = 'target'").fetchone()
        aim = json.loads(row[0]) if row else None
        if not aim or not aim.get("names"):
            return
        names = [self._aimed_name(name) for name in aim["names"]]
        if names != aim["names"]:
            target = None if None in names else aim | {"names": names}
            self._database.execute("REPLACE INTO job VALUES ('target', ?)", [json.dumps(target)])

    def _write(self, number: int, before: Measurement, after: Measurement) -> None:
        new: Values = {
            key: getattr(after, key) for key in _FIELDS if getattr(after, key) != getattr(before, key)
        }
        if not new:
            return
        if in_points := {key: new[key] for key in STORED_POINT_COLUMNS if key in new}:
            self._update("points", "id", number, in_points)
        if measured := {key: new[key] for key in MEASURED_COLUMNS if key in new}:
            self._update("measurements", "point", number, measured)
        if "note" in new:
            write_note(self._database, number, after.note)
        if self._entry:
            if new.keys() & {"purpose", "design_name"}:  # the log tells of them together
                new |= {"purpose": after.purpose, "design_name": after.design_name}
            self._entry.add("point", number, {key: getattr(before, key) for key in new}, new)

    def _update(self, table: str, id_column: str, number: int, values: Values) -> None:
        settings = ", ".join(f"{column} = ?" for column in values)
        self._database.execute(
            f"UPDATE {table} SET {settings} WHERE {id_column} = ?", [*values.values(), number]
        )

    def _figures_through(self, number: int) -> list[str]:
        query = "SELECT DISTINCT key FROM figure_points JOIN figures ON figure = figures.id WHERE point = ?"
        return [key for (key,) in self._database.execute(query, [number])]

    def _follow(self, number: int, before: Measurement, after: Measurement, name: str | None) -> None:
        """Only if it was aimed at this very point: a deleted one may have had the same name."""
        one = stored_with_id(self._database, number)
        if one is None or not one.is_revisit or one.design_north is None or one.design_east is None:
            return
        if math.dist((one.design_north, one.design_east), (before.north, before.east)) > _SAME_PLACE_M:
            return
        height = one.design_height
        if height is not None and before.height is not None and after.height is not None:
            if abs(height - before.height) > _SAME_PLACE_M:
                return
            height = _moved(height, before.height, after.height)
        followed = replace(
            one,
            design_name=name or one.design_name,
            design_north=_moved(one.design_north, before.north, after.north),
            design_east=_moved(one.design_east, before.east, after.east),
            design_height=height,
        )
        self._write(number, one, followed)

    def _aimed_name(self, name: str) -> str | None:
        """None when it meant a deleted point, and would now mean another."""
        key = folded(name.removeprefix(STORED))
        # A plain name means the design's point, line or vertex first, and only then a stored point.
        if not name.startswith(STORED) and self._is_of_design(key):
            return name
        if key in self._new_names:
            return STORED + self._new_names[key]
        return None if key in map(folded, self._new_names.values()) else name

    def _is_of_design(self, key: str) -> bool:
        vertex = _VERTEX.fullmatch(key)
        query = (
            "SELECT 1 FROM points WHERE kind = 'design' AND key = ?1 AND deleted IS NULL AND kind != 'label'"
            " UNION ALL SELECT 1 FROM shapes WHERE key IN (?1, ?2) AND deleted IS NULL"
            " UNION ALL SELECT 1 FROM figures WHERE key IN (?1, ?2) AND deleted IS NULL"
        )
        return self._database.execute(query, [key, vertex[1] if vertex else key]).fetchone() is not None


def _moved(value: float, before: float, after: float) -> float:
    """In this order, a value that was exactly `before` becomes exactly `after`."""
    return value if after == before else after + (value - before)
