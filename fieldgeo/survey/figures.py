"""Lines and closed figures through stored points. They follow their points when those are mended or deleted."""

import sqlite3
from typing import NamedTuple

from fieldgeo.geometry.shapes import Shape
from fieldgeo.survey.figure_rows import (
    LEAST_IN_CLOSED,
    LEAST_IN_LINE,
    FigureRow,
    figure_rows,
    figure_shape,
    open_figure_row,
    points_of_figure,
)
from fieldgeo.survey.job import Job


class Figure(NamedTuple):
    name: str
    code: str  # its first point's
    is_closed: bool
    points: list[str]  # a closed one does not repeat its first


def figures_of(job: Job) -> list[Figure]:
    """Those with points enough to be drawn, the open one included."""
    with job.transaction() as database:
        figures = (figure_from(database, row) for row in figure_rows(database))
        return [one for one in figures if len(one.points) >= LEAST_IN_LINE]


def figure_shapes(job: Job) -> list[Shape]:
    """The same figures, with their coordinates."""
    with job.transaction() as database:
        shapes = (figure_shape(database, row) for row in figure_rows(database))
        return [one for one in shapes if one is not None]


def open_figure(job: Job) -> Figure | None:
    """The one that the next stored points join. It may have none yet."""
    with job.transaction() as database:
        row = open_figure_row(database)
        return figure_from(database, row) if row else None


def figure_from(database: sqlite3.Connection, row: FigureRow) -> Figure:
    points = points_of_figure(database, row.id)
    is_closed = row.state == "closed" and len(points) >= LEAST_IN_CLOSED
    return Figure(row.name, points[0].code if points else "", is_closed, [one.name for one in points])
