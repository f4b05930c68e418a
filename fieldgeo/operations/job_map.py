"""The open job's cartography, as the page draws it."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import Annotated, Generic, NamedTuple, TypeVar

from msgspec import Struct

from fieldgeo.geometry.alignment import reach_of, straight_vertex_count, without_arcs
from fieldgeo.geometry.shapes import EVERYWHERE, FIELDS, Box, Point, Shape
from fieldgeo.language import say
from fieldgeo.operations.registry import file_operation
from fieldgeo.operations.requests import Between
from fieldgeo.operations.situation import Situation
from fieldgeo.survey.job import Job

# What a phone can hold and draw. Of a job that has more, it gets a sample, and asks again as it comes closer.
MOST_POINTS = 100_000
MOST_LABELS = 30_000
MOST_VERTICES = 300_000
_LINE_VERTICES = 4  # what a line costs the phone besides its own
_PIECE_SIDES = 100
_SAG_M = 0.01
_READING = say("Reading the drawing")

_Spot = tuple[str, str, int, int]  # name, layer, east, north
_Metres = Annotated[float, Between(-1e10, 1e10)]
Item = TypeVar("Item")


class Window(Struct):
    south: _Metres
    north: _Metres
    west: _Metres
    east: _Metres


class MapPart(Struct):
    window: Window | None = None  # by default, everywhere

    def box(self) -> Box:
        window = self.window
        return Box(window.south, window.north, window.west, window.east) if window else EVERYWHERE


class Line(Struct, omit_defaults=True):
    name: str
    layer: str
    closed: bool
    path: list[int]  # with its arcs as short sides
    corners: list[int] | None = None  # where they are not the path's
    first: int = 0  # how many vertices come before it, when it is a piece of a line too long to send


class PlacedSheet(Struct):
    id: int
    width: int
    height: int
    corners: list[int]


class Map(Struct, omit_defaults=True):
    """Places are millimetres east and north of the origin."""

    job: str
    origin: tuple[float, float]
    points: list[_Spot]
    labels: list[_Spot]
    shapes: list[Line]
    sheets: list[PlacedSheet]
    left_out: int = 0  # points, labels and lines, or pieces of them


class _Sample(Generic[Item]):
    """All that is offered; or every second, every fourth and so on, so that their cost stays within `budget`."""

    def __init__(self, budget: int) -> None:
        self._kept: list[tuple[Item, int]] = []
        self._budget, self._cost, self._offered, self._stride = budget, 0, 0, 1

    def offer(self, item: Item, cost: int = 1) -> None:
        if self._offered % self._stride == 0:
            self._kept.append((item, cost))
            self._cost += cost
        self._offered += 1
        while self._cost > self._budget and len(self._kept) > 1:
            self._kept, self._stride = self._kept[::2], 2 * self._stride
            self._cost = sum(cost for _, cost in self._kept)

    @property
    def items(self) -> list[Item]:
        return [item for item, _ in self._kept]

    @property
    def left_out(self) -> int:
        return self._offered - len(self._kept)


class _Piece(NamedTuple):
    shape: Shape
    first: int  # vertices of its line before it
    own_vertices: int  # the last piece of a closed line has one more, which is the line's first


def _cost_of(shape: Shape) -> int:
    return straight_vertex_count(shape, _SAG_M) + _LINE_VERTICES


def _pieces(shape: Shape) -> Iterator[_Piece]:
    """A line is cut up only if it would take much of what can be sent."""
    if _cost_of(shape) <= MOST_VERTICES // 2:
        yield _Piece(shape, 0, len(shape))
        return
    for first in range(0, len(shape) - (0 if shape.is_closed else 1), _PIECE_SIDES):
        vertices = shape.vertices[FIELDS * first : FIELDS * (first + _PIECE_SIDES + 1)]
        own_vertices = len(vertices) // FIELDS
        if shape.is_closed and first + _PIECE_SIDES >= len(shape):
            vertices += shape.vertices[:FIELDS]
        yield _Piece(Shape(shape.name, shape.layer, vertices, is_closed=False), first, own_vertices)


def _sample_of_lines(job: Job, box: Box) -> _Sample[_Piece]:
    sample = _Sample[_Piece](MOST_VERTICES)
    for _, shapes in job.shape_pages(_READING):
        for piece in itertools.chain.from_iterable(map(_pieces, shapes)):
            if box is EVERYWHERE or box.meets(reach_of(piece.shape)):
                sample.offer(piece, _cost_of(piece.shape))
    return sample


def _sample_of_points(job: Job, kind: str, box: Box, most: int) -> _Sample[Point]:
    sample = _Sample[Point](most)
    for _, points in job.point_pages(kind, _READING, box):
        for point in points:
            sample.offer(point)
    return sample


@file_operation("map", is_heavy=True)
def get_map(situation: Situation, request: MapPart) -> Map:
    job, box = situation.job_to_draw(), request.box()
    points = _sample_of_points(job, "design", box, MOST_POINTS)
    labels = _sample_of_points(job, "label", box, MOST_LABELS)
    lines = _sample_of_lines(job, box)
    north, east = 0.0, 0.0
    if points.items:
        north, east = points.items[0].north, points.items[0].east
    elif lines.items:
        north, east = lines.items[0].shape.vertex(0)[:2]

    def flat(places: Iterable[Sequence[float]]) -> list[int]:
        return [round(value * 1000) for place in places for value in (place[1] - east, place[0] - north)]

    def spot(point: Point) -> _Spot:
        return point.name, point.layer, round((point.east - east) * 1000), round((point.north - north) * 1000)

    def line(piece: _Piece) -> Line:
        shape, drawn = piece.shape, without_arcs(piece.shape, sag_m=_SAG_M)
        found = Line(shape.name, shape.layer, shape.is_closed, flat(drawn), first=piece.first)
        if drawn is not shape or piece.own_vertices < len(shape):
            found.corners = [] if shape.is_circle else flat(shape)[: 2 * piece.own_vertices]
        return found

    sheets = [
        PlacedSheet(number, sheet.width, sheet.height, flat((one.north, one.east) for one in sheet.corners))
        for number, sheet in job.sheets().items()
    ]
    return Map(
        job.name,
        (east, north),
        list(map(spot, points.items)),
        list(map(spot, labels.items)),
        list(map(line, lines.items)),
        sheets,
        points.left_out + labels.left_out + lines.left_out,
    )
