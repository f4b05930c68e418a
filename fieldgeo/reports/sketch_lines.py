"""The lines of a job's cartography that a sketch shows, in the report's system."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from fieldgeo.errors import FieldgeoError
from fieldgeo.formats.maps.drawing import Drawing
from fieldgeo.geometry.alignment import reach_of, straight_vertex_count, without_arcs
from fieldgeo.geometry.shapes import Box, Point, Shape
from fieldgeo.language import say
from fieldgeo.reports.html_page import NOTHING, Html, tag
from fieldgeo.reports.sketch import Lines, Spots, View, sketch
from fieldgeo.reports.sketch_symbols import LIGHT
from fieldgeo.survey.job import Job
from fieldgeo.survey.job_copy import map_carrier
from fieldgeo.survey.job_rows import SHAPE_COLUMNS, shape_in
from fieldgeo.survey.measurement import Measurement
from fieldgeo.survey.stake_history import Standings
from fieldgeo.survey.system_change import carrier, carry_portion
from fieldgeo.systems.system import System
from fieldgeo.text import folded

_SHAPES = f"SELECT import, {SHAPE_COLUMNS} FROM shapes WHERE deleted IS NULL"
_MOST_LINES, _MOST_VERTICES = 1000, 20_000  # of the background
_VERTEX_BYTES = 32
_DATUM_GAP_M = 500  # the most that the map's figures differ by, between being kept and being transformed
_SAG_SHARE = 1e-3  # of the sketch's size


class Parcel(NamedTuple):
    outline: Shape  # without arcs
    pending: list[Point]  # its corners that have no stake


class MapLines:
    def __init__(self, job: Job, system: System, keep: bool | None = None, height: float = 0.0) -> None:
        """`height` stands in where a vertex has none."""
        self._job, self._system, self._keep, self._height = job, system, keep, height

    def staked_parcels(self, stakes: Iterable[Measurement]) -> Iterator[Parcel]:
        """The lines whose vertices were staked by name, as in Lote 7/3."""
        vertices = (re.fullmatch(r"(.+)/\d+", one.design_name or "") for one in stakes)
        owners = {
            vertex[1]: None for vertex in vertices if vertex and not self._job.point(vertex[0], "design")
        }
        standings = Standings(self._job)
        for owner in owners:
            with self._job.transaction() as database:
                row = database.execute(f"{_SHAPES} AND key = ?", [folded(owner)]).fetchone()
            if row is None:
                continue
            shape = shape_in(row[1:])
            corners = (Point(f"{shape.name}/{at}", *vertex[:2]) for at, vertex in enumerate(shape, 1))
            pending = [corner for corner in corners if standings.of(corner) == "pending"]
            self._carry(row[0], shapes=[shape], points=pending)
            yield Parcel(without_arcs(shape, _sag_m(shape.box())), pending)

    def sketch(
        self,
        view: View,
        points: Sequence[Spots],
        drawn: Sequence[Lines],
        vector_legend: str = "",
        below: Html = NOTHING,
    ) -> Html:
        """With the map's other lines behind those that are `drawn`."""
        background, is_whole = self._within(view.box)
        own = {shape.name for kind in drawn if not kind.are_named for shape in kind.shapes}
        others = Lines(say("Line of the map"), LIGHT, [one for one in background if one.name not in own])
        if not is_whole:
            below = Html(tag("p", say("The map has too many lines here to be drawn.")) + below)
        return sketch(view, points, [*drawn, others], vector_legend, below)

    def _within(self, box: Box) -> tuple[list[Shape], bool]:
        """Without arcs; and whether they are all, since a town's cadastre would only blacken the sketch."""
        query = f"{_SHAPES} AND north_edge >= ? AND south_edge <= ? AND east_edge >= ? AND west_edge <= ?"
        rows: list[tuple[Any, ...]] = []
        room = _MOST_VERTICES * _VERTEX_BYTES
        with self._job.transaction() as database:
            for row in database.execute(query, self._in_job(box)):
                room -= len(row[-1])
                if room < 0 or len(rows) == _MOST_LINES:
                    return [], False
                rows.append(row)
        shapes = [shape_in(row[1:]) for row in rows]
        if sum(straight_vertex_count(shape, _sag_m(box)) for shape in shapes) > _MOST_VERTICES:
            return [], False
        for origin in {row[0] for row in rows}:
            self._carry(
                origin, shapes=[shape for shape, row in zip(shapes, rows, strict=True) if row[0] == origin]
            )
        return [without_arcs(shape, _sag_m(box)) for shape in shapes if reach_of(shape).meets(box)], True

    def _in_job(self, box: Box) -> Box:
        if self._system is self._job.system:
            return box
        corners = np.array([box.south, box.north] * 2), np.array([box.west, box.west, box.east, box.east])
        try:
            north, east = carrier(self._system, self._job.system, on_map=False)(*corners, np.zeros(4))
        except FieldgeoError:  # the sketch's margin reaches beyond a polynomial's area
            return Box(-1e12, 1e12, -1e12, 1e12)
        gap = _DATUM_GAP_M
        return Box(*map(float, (north.min() - gap, north.max() + gap, east.min() - gap, east.max() + gap)))

    def _carry(self, origin: int, **contents: Any) -> None:
        """As the design points of the stakes were, so that each stays on its corner."""
        if self._system is self._job.system:
            return
        file, is_on_map = self._job.imports()[origin]
        carry = map_carrier(self._job, self._system, self._keep if is_on_map else False)[0]
        carry_portion(Drawing(file, **contents), carry, self._height)


def _sag_m(box: Box) -> float:
    return max(box.north - box.south, box.east - box.west, 1.0) * _SAG_SHARE
