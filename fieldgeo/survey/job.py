"""What one job holds. Each call is a transaction of its own, so threads and processes can share it."""

import json
import math
import sqlite3
from array import array
from collections.abc import Iterable
from dataclasses import astuple, fields, replace
from typing import Any

from fieldgeo.formats.maps.drawing import Drawing, Sheet
from fieldgeo.geometry.shapes import FIELDS, Point, Shape
from fieldgeo.survey.job_file import JobFile
from fieldgeo.survey.measurement import Measurement
from fieldgeo.survey.names import point_names, shape_names
from fieldgeo.text import folded

_POINT = "name, north, east, height, code, layer"  # not a message
_SHAPE = "name, layer, is_closed, vertices"  # not a message
_STAKED = (
    "SELECT design_name FROM measurements JOIN points ON point = id WHERE deleted IS NULL AND purpose = 'stake'"
    " AND (north - design_north) * (north - design_north) + (east - design_east) * (east - design_east)"
    " <= tolerance * tolerance"
)
_MEASURED = [field.name for field in fields(Measurement)][5:]


def _shape(row: tuple[Any, ...]) -> Shape:
    return Shape(row[0], row[1], array("d", row[3]), bool(row[2]))


def _insert_point(database: sqlite3.Connection, kind: str, point: Point, origin: int | None) -> int | None:
    values = (
        kind,
        folded(point.name),
        origin,
        point.name,
        point.north,
        point.east,
        point.height,
        point.code,
        point.layer,
    )
    return database.execute(
        f"INSERT INTO points (kind, key, import, {_POINT}) VALUES (?,?,?,?,?,?,?,?,?)", values
    ).lastrowid


class Job(JobFile):
    def counts(self) -> dict[str, int]:
        points = dict(self._rows("SELECT kind, count(*) FROM points WHERE deleted IS NULL GROUP BY kind"))
        shapes = self._rows("SELECT count(*) FROM shapes WHERE deleted IS NULL")[0][0]
        return {"design": points.get("design", 0), "shapes": shapes, "stored": points.get("stored", 0)}

    def points(self, kind: str, origin: int | None = None, most: int = -1) -> list[Point]:
        query = f"SELECT {_POINT} FROM points WHERE kind = ? AND deleted IS NULL"
        return [
            Point(*row)
            for row in self._rows(
                f"{query} AND coalesce(import = ?, 1) ORDER BY id LIMIT ?", kind, origin, most
            )
        ]

    def shapes(self, origin: int | None = None) -> list[Shape]:
        query = f"SELECT {_SHAPE} FROM shapes WHERE deleted IS NULL AND coalesce(import = ?, 1) ORDER BY id"
        return list(map(_shape, self._rows(query, origin)))

    def drawings(self, *, with_sheets: bool = False) -> list[tuple[Drawing, bool]]:
        """Each import, and whether its figures were the map's own rather than transformed."""
        found, sheets = [], self.sheets() if with_sheets else {}
        for origin, file, is_on_map in self._rows("SELECT id, file, is_on_map FROM imports ORDER BY id"):
            drawing = Drawing(
                file,
                points=self.points("design", origin),
                shapes=self.shapes(origin),
                sheet=sheets.get(origin),
            )
            drawing.labels = self.points("label", origin)
            if drawing.sheet:
                rows = self._rows("SELECT level, across, down, jpeg FROM tiles WHERE import = ?", origin)
                drawing.sheet.tiles = {(row[0], row[1], row[2]): row[3] for row in rows}
            found.append((drawing, bool(is_on_map)))
        return found

    def files(self) -> list[str]:
        """The imported files of which something remains."""
        kept = " UNION ".join(
            f"SELECT import FROM {table} WHERE deleted IS NULL" for table in ("points", "shapes", "sheets")
        )
        return [file for (file,) in self._rows(f"SELECT DISTINCT file FROM imports WHERE id IN ({kept})")]

    def sheets(self) -> dict[int, Sheet]:
        """By the number of their import, and without their tiles."""
        rows = self._rows("SELECT import, width, height, corners FROM sheets WHERE deleted IS NULL")
        return {
            row[0]: Sheet(row[1], row[2], [Point("", *corner) for corner in json.loads(row[3])], {})
            for row in rows
        }

    def tile(self, sheet: int, level: int, across: int, down: int) -> bytes | None:
        query = "SELECT jpeg FROM tiles WHERE import = ? AND level = ? AND across = ? AND down = ?"
        return next((bytes(row[0]) for row in self._rows(query, sheet, level, across, down)), None)

    def measurements(self) -> list[Measurement]:
        query = f"SELECT name, north, east, height, code, {', '.join(_MEASURED)} FROM points"
        return [
            Measurement(*row)
            for row in self._rows(
                f"{query} JOIN measurements ON point = id WHERE deleted IS NULL ORDER BY id"
            )
        ]

    def height_sources(self) -> frozenset[str]:
        query = "SELECT DISTINCT height_source FROM measurements JOIN points ON point = id"
        return frozenset(source for (source,) in self._rows(f"{query} WHERE deleted IS NULL") if source)

    def point(self, name: str, kind: str) -> Point | None:
        query = (
            f"SELECT {_POINT} FROM points WHERE kind = ? AND key = ? AND deleted IS NULL AND kind != 'label'"
        )
        return next((Point(*row) for row in self._rows(query, kind, folded(name))), None)

    def shape(self, name: str) -> Shape | None:
        query = f"SELECT {_SHAPE} FROM shapes WHERE key = ? AND deleted IS NULL"
        return next(map(_shape, self._rows(query, folded(name))), None)

    def similar_names(self, name: str) -> list[str]:
        query = (
            "SELECT name, deleted FROM points WHERE kind != 'label' UNION SELECT name, deleted FROM shapes"
        )
        return [
            row[0]
            for row in self._rows(
                f"SELECT * FROM ({query}) WHERE deleted IS NULL"
                " ORDER BY instr(lower(name), ?) = 0, length(name) LIMIT 6",
                name.lower()[:3],
            )
        ]

    def staked_names(self) -> frozenset[str]:
        return frozenset(name for (name,) in self._rows(_STAKED))

    def design_point_after(self, name: str) -> str | None:
        """The next that has not been staked, going round; or simply the next."""
        this = "coalesce((SELECT id FROM points WHERE kind = 'design' AND key = ?1 AND deleted IS NULL), 0)"
        order = f"key = ?1, name IN ({_STAKED}), id < {this}, id"
        query = f"SELECT name FROM points WHERE kind = 'design' AND deleted IS NULL ORDER BY {order} LIMIT 1"
        return next((row[0] for row in self._rows(query, folded(name))), None)

    def nearest(self, north: float, east: float) -> tuple[str, float] | None:
        """The name of the nearest design point or vertex, and the distance to it."""
        square = "(north - ?1) * (north - ?1) + (east - ?2) * (east - ?2)"
        gaps = "max(south_edge - ?1, ?1 - north_edge, west_edge - ?2, ?2 - east_edge, 0)"
        with self.transaction() as database:
            query = f"SELECT name, {square} FROM points WHERE kind = 'design' AND deleted IS NULL ORDER BY 2 LIMIT 1"
            name, least = database.execute(query, [north, east]).fetchone() or (None, math.inf)
            least = math.sqrt(least)
            for number, gap in database.execute(
                f"SELECT id, {gaps} FROM shapes WHERE deleted IS NULL ORDER BY 2", [north, east]
            ):
                if gap > least:
                    break
                shape = _shape(
                    database.execute(f"SELECT {_SHAPE} FROM shapes WHERE id = ?", [number]).fetchone()
                )
                distance, index = min(
                    (math.hypot(vertex[0] - north, vertex[1] - east), at)
                    for at, vertex in enumerate(shape, 1)
                )
                if distance < least - 0.001 and not shape.is_circle:  # a named point on a corner is preferred
                    name, least = f"{shape.name}/{index}", distance
        return None if name is None else (name, least)

    def add(self, drawings: Iterable[tuple[Drawing, bool]], *, dry_run: bool = False) -> int:
        """All or nothing. The drawings get their final names. Returns how many had to be renamed."""
        with self.transaction(writes=not dry_run) as database:
            for_points, for_shapes = point_names(database, "design"), shape_names(database)
            for drawing, is_on_map in drawings:
                # Those that have names claim them first, so that none is taken by a number made up here.
                for point in sorted(drawing.points, key=lambda one: not one.name):
                    point.name = for_points.claim(point.name, "P")
                for shape in sorted(drawing.shapes, key=lambda one: not one.name):
                    shape.name = for_shapes.claim(shape.name, "L")
                if not dry_run:
                    self._insert(database, drawing, is_on_map)
        return for_points.renamed + for_shapes.renamed

    def _insert(self, database: sqlite3.Connection, drawing: Drawing, is_on_map: bool) -> None:
        origin = database.execute(
            "INSERT INTO imports VALUES (NULL, ?, ?)", [drawing.name, is_on_map]
        ).lastrowid
        for kind, points in (("design", drawing.points), ("label", drawing.labels)):
            for point in points:
                _insert_point(database, kind, point, origin)
        if sheet := drawing.sheet:
            corners = json.dumps([(corner.north, corner.east) for corner in sheet.corners])
            database.execute(
                "INSERT INTO sheets VALUES (?,?,?,?,NULL)", [origin, sheet.width, sheet.height, corners]
            )
            database.executemany(
                "INSERT INTO tiles VALUES (?,?,?,?,?)",
                [(origin, *key, jpeg) for key, jpeg in sheet.tiles.items()],
            )
        for shape in drawing.shapes:
            norths, easts = shape.vertices[0::FIELDS], shape.vertices[1::FIELDS]
            box = min(norths), max(norths), min(easts), max(easts)
            values = (
                shape.name,
                folded(shape.name),
                shape.layer,
                shape.is_closed,
                *box,
                origin,
                shape.vertices.tobytes(),
            )
            database.execute("INSERT INTO shapes VALUES (NULL,?,?,?,?,?,?,?,?,?,NULL,?)", values)

    def store(self, *measurements: Measurement) -> list[Measurement]:
        """On disk when it returns. A name that is taken gets a suffix."""
        stored = []
        with self.transaction(writes=True) as database:
            names = point_names(database, "stored")
            for one in measurements:
                stored.append(replace(one, name=names.claim(one.name, "S")))
                number = _insert_point(
                    database,
                    "stored",
                    Point(stored[-1].name, one.north, one.east, one.height, one.code),
                    None,
                )
                columns = f"(point, {', '.join(_MEASURED)}) VALUES (?{', ?' * len(_MEASURED)})"
                database.execute(f"INSERT INTO measurements {columns}", [number, *astuple(one)[5:]])
        return stored
