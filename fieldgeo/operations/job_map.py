"""The open job's cartography, as the page draws it."""

from collections.abc import Iterable, Sequence

from msgspec import Struct

from fieldgeo.geometry.alignment import without_arcs
from fieldgeo.geometry.shapes import Point, Shape
from fieldgeo.operations.registry import file_operation
from fieldgeo.operations.requests import Nothing
from fieldgeo.operations.situation import Situation

_SAG_M = 0.01

_Spot = tuple[str, str, int, int]  # name, layer, east, north


class Line(Struct, omit_defaults=True):
    name: str
    layer: str
    closed: bool
    path: list[int]  # with its arcs as short sides
    corners: list[int] | None = None  # where it has arcs


class PlacedSheet(Struct):
    id: int
    width: int
    height: int
    corners: list[int]


class Map(Struct):
    """Places are millimetres east and north of the origin."""

    job: str
    origin: tuple[float, float]
    points: list[_Spot]
    labels: list[_Spot]
    shapes: list[Line]
    sheets: list[PlacedSheet]


@file_operation("map", is_heavy=True)
def get_map(situation: Situation, request: Nothing) -> Map:
    job = situation.job_at_hand()
    points, shapes = job.points("design"), job.shapes()
    north, east = 0.0, 0.0
    if points:
        north, east = points[0].north, points[0].east
    elif shapes:
        north, east = shapes[0].vertex(0)[:2]

    def flat(places: Iterable[Sequence[float]]) -> list[int]:
        return [round(value * 1000) for place in places for value in (place[1] - east, place[0] - north)]

    def spot(point: Point) -> _Spot:
        return point.name, point.layer, round((point.east - east) * 1000), round((point.north - north) * 1000)

    def line(shape: Shape) -> Line:
        drawn = without_arcs(shape, sag_m=_SAG_M)
        found = Line(shape.name, shape.layer, shape.is_closed, flat(drawn))
        if drawn is not shape:
            found.corners = [] if shape.is_circle else flat(shape)
        return found

    sheets = [
        PlacedSheet(number, sheet.width, sheet.height, flat((one.north, one.east) for one in sheet.corners))
        for number, sheet in job.sheets().items()
    ]
    labels = list(map(spot, job.points("label")))
    return Map(job.name, (east, north), list(map(spot, points)), labels, list(map(line, shapes)), sheets)
