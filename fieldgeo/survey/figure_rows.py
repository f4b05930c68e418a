"""Figures as the rows of a job's tables."""

import itertools
import math
import sqlite3
from array import array
from typing import NamedTuple

from fieldgeo.geometry.shapes import Point, Shape
from fieldgeo.survey.job_rows import POINT_COLUMNS
from fieldgeo.text import folded

LEAST_IN_LINE = 2
LEAST_IN_CLOSED = 3
_STANDING = "SELECT id, name, state FROM figures WHERE deleted IS NULL"


class FigureRow(NamedTuple):
    id: int
    name: str
    state: str  # open, line or closed


def figure_rows(database: sqlite3.Connection) -> list[FigureRow]:
    return [FigureRow(*row) for row in database.execute(f"{_STANDING} ORDER BY id")]


def figure_row(database: sqlite3.Connection, name: str) -> FigureRow | None:
    row = database.execute(f"{_STANDING} AND key = ?", [folded(name)]).fetchone()
    return FigureRow(*row) if row else None


def open_figure_row(database: sqlite3.Connection) -> FigureRow | None:
    row = database.execute(f"{_STANDING} AND state = 'open' ORDER BY id DESC").fetchone()
    return FigureRow(*row) if row else None


def points_of_figure(database: sqlite3.Connection, figure: int) -> list[Point]:
    """In order, without those that are deleted."""
    query = (
        f"SELECT {POINT_COLUMNS} FROM figure_points CROSS JOIN points ON point = points.id"
        " WHERE figure = ? AND deleted IS NULL AND kind = 'stored' ORDER BY figure_points.id"
    )
    return [Point(*row) for row in database.execute(query, [figure])]


def add_to_figure(database: sqlite3.Connection, figure: int, point: int) -> None:
    database.execute("INSERT INTO figure_points VALUES (NULL, ?, ?)", [figure, point])


def figure_shape(database: sqlite3.Connection, figure: FigureRow) -> Shape | None:
    """None while it has too few places to be a line. Its layer is its first point's code."""
    # A side of no length has no direction.
    points = [next(alike) for _, alike in itertools.groupby(points_of_figure(database, figure.id), _place)]
    if figure.state == "closed" and len(points) > 1 and _place(points[0]) == _place(points[-1]):
        points.pop()
    if len(points) < LEAST_IN_LINE:
        return None
    vertices = array("d")
    for one in points:
        vertices.extend((one.north, one.east, math.nan if one.height is None else one.height, 0.0))
    is_closed = figure.state == "closed" and len(points) >= LEAST_IN_CLOSED
    return Shape(figure.name, points[0].code, vertices, is_closed)


def _place(point: Point) -> tuple[float, float]:
    return point.north, point.east
