"""Points, shapes and sheets as the rows of a job's tables."""

import json
import sqlite3
from array import array
from collections.abc import Iterable
from typing import Any

from fieldgeo.formats.maps.drawing import Drawing
from fieldgeo.geometry.shapes import Point, Shape
from fieldgeo.text import folded

POINT_COLUMNS = "name, north, east, height, code, layer"  # not a message
SHAPE_COLUMNS = "name, layer, is_closed, vertices"  # not a message
_INSERT_POINT = f"INSERT INTO points (kind, key, import, {POINT_COLUMNS}) VALUES (?,?,?,?,?,?,?,?,?)"

TileRow = tuple[int, int, int, int, bytes]  # import, level, across, down, JPEG


def shape_in(row: tuple[Any, ...]) -> Shape:
    return Shape(row[0], row[1], array("d", row[3]), bool(row[2]))


def _point_row(kind: str, one: Point, origin: int | None) -> tuple[object, ...]:
    return kind, folded(one.name), origin, one.name, one.north, one.east, one.height, one.code, one.layer


def _shape_row(shape: Shape, origin: int) -> tuple[object, ...]:
    vertices = memoryview(shape.vertices)
    return shape.name, folded(shape.name), shape.layer, shape.is_closed, *shape.box(), origin, vertices


def insert_stored(database: sqlite3.Connection, point: Point) -> int | None:
    """Returns its id."""
    return database.execute(_INSERT_POINT, _point_row("stored", point, None)).lastrowid


def insert_import(database: sqlite3.Connection, file: str, is_on_map: bool) -> int:
    """Returns its number."""
    number = database.execute("INSERT INTO imports VALUES (NULL, ?, ?)", [file, is_on_map]).lastrowid
    assert number is not None
    return number


def insert_portion(database: sqlite3.Connection, origin: int, portion: Drawing) -> None:
    """Part of the import numbered `origin`, under names that are known to be free."""
    for kind, points in (("design", portion.points), ("label", portion.labels)):
        database.executemany(_INSERT_POINT, (_point_row(kind, point, origin) for point in points))
    database.executemany(
        "INSERT INTO shapes VALUES (NULL,?,?,?,?,?,?,?,?,?,NULL,?)",
        (_shape_row(shape, origin) for shape in portion.shapes),
    )
    if sheet := portion.sheet:
        corners = json.dumps([(corner.north, corner.east) for corner in sheet.corners])
        database.execute(
            "INSERT INTO sheets VALUES (?,?,?,?,NULL)", [origin, sheet.width, sheet.height, corners]
        )
        insert_tiles(database, ((origin, *key, jpeg) for key, jpeg in sheet.tiles.items()))


def insert_tiles(database: sqlite3.Connection, tiles: Iterable[TileRow]) -> None:
    database.executemany("INSERT INTO tiles VALUES (?,?,?,?,?)", tiles)
