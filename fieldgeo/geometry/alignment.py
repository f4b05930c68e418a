"""A line, arc or polyline as something to walk along. Places are complex numbers: east + i·north."""

import cmath
import itertools
import math
from array import array
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from fieldgeo.errors import FieldgeoError
from fieldgeo.geometry.shapes import FIELDS, Box, Shape, Vertex
from fieldgeo.language import say

MAX_STRAIGHTENED = 1_000_000  # sides of one line
_VERTICES_AT_A_TIME = 20_000
_BLOCK_SIDES = 64
_RANGE_M = 3.0  # the rover may move this far before the nearby sides are sought again
_STRAIGHT = 1e-9


def azimuth_of(vector: complex) -> float:
    return math.degrees(math.atan2(vector.real, vector.imag)) % 360


class Side:
    """Straight, or an arc that turns left by `sweep` radians."""

    __slots__ = ("_centre", "_heights", "end", "length", "start", "sweep")

    def __init__(self, first: Vertex, second: Vertex) -> None:
        self.start, self.end = complex(first[1], first[0]), complex(second[1], second[0])
        self._heights = first[2], second[2]
        self.sweep = 4 * math.atan(first[3]) if abs(first[3]) > _STRAIGHT else 0.0
        self.length = abs(self.end - self.start)
        if self.sweep:
            self._centre = (self.start + self.end) / 2 + (self.end - self.start) * 0.5j / math.tan(
                self.sweep / 2
            )
            self.length = abs((self.start - self._centre) * self.sweep)

    def at(self, along: float) -> tuple[complex, complex]:
        """The place, and the unit direction there. Past either end it goes straight on."""
        if not self.sweep:
            direction = (self.end - self.start) / self.length
            return self.start + direction * along, direction
        within = min(max(along, 0.0), self.length)
        radius = (self.start - self._centre) * cmath.exp(1j * self.sweep * within / self.length)
        direction = 1j * radius / math.copysign(abs(radius), self.sweep)
        return self._centre + radius + direction * (along - within), direction

    def height_at(self, along: float) -> float:
        return self._heights[0] + (self._heights[1] - self._heights[0]) * along / self.length

    def nearest(self, place: complex) -> tuple[float, float]:
        """The distance to it, and how far along its nearest point is."""
        if self.sweep:
            middle = (self.start - self._centre) * cmath.exp(0.5j * self.sweep)
            along = (0.5 + cmath.phase((place - self._centre) / middle) / self.sweep) * self.length
        else:
            along = ((place - self.start) / (self.end - self.start)).real * self.length
        along = min(max(along, 0.0), self.length)
        return abs(place - self.at(along)[0]), along

    @property
    def bulging_area(self) -> float:
        """Between the arc and its chord; positive when it turns left."""
        return (
            (self.length / self.sweep) ** 2 * (self.sweep - math.sin(self.sweep)) / 2 if self.sweep else 0.0
        )


@dataclass(frozen=True, slots=True)
class Footing:
    """Where a place is beside the line."""

    station: float  # negative before the start
    offset: float  # positive to the right
    foot: complex  # the nearest point of the line itself
    rightwards: complex
    height: float  # of the line there; NaN when it has none


class Alignment:
    def __init__(self, shape: Shape) -> None:
        self.shape = shape
        self.count = len(shape) if shape.is_closed else len(shape) - 1
        self._stations = array("d", itertools.accumulate((side.length for side in self.sides()), initial=0.0))
        self.length = self._stations[-1]
        self._anchor, self._nearby = complex(math.inf), list[tuple[int, Side]]()
        self._blocks = [self._block(first) for first in range(0, self.count, _BLOCK_SIDES)]

    def side(self, index: int) -> Side:
        return Side(self.shape.vertex(index), self.shape.vertex((index + 1) % len(self.shape)))

    def sides(self) -> Iterator[Side]:
        return map(self.side, range(self.count))

    def area(self) -> float:
        origin = self.side(0).start
        parts = (
            ((side.start - origin).conjugate() * (side.end - origin)).imag / 2 + side.bulging_area
            for side in self.sides()
        )
        return abs(sum(parts))

    def at(self, station: float, offset: float = 0.0) -> tuple[complex, float]:
        """The place and its height. Round a closed shape, stations start again."""
        if self.shape.is_closed and not 0 <= station <= self.length:
            station %= self.length
        index = min(max(bisect_right(self._stations, station + 1e-9) - 1, 0), self.count - 1)
        side, along = self.side(index), station - self._stations[index]
        place, direction = side.at(along)
        return place - 1j * direction * offset, side.height_at(along)

    def footing(self, place: complex) -> Footing:
        if abs(place - self._anchor) > _RANGE_M:
            self._anchor, self._nearby = place, self._sides_near(place)
        (distance, along), index, side = min(
            ((side.nearest(place), index, side) for index, side in self._nearby), key=lambda one: one[0][0]
        )
        foot, direction = side.at(along)
        ahead = (place - foot) / direction
        station, offset, rightwards = self._stations[index] + along + ahead.real, -ahead.imag, -1j * direction
        neighbour = index + (1 if ahead.real > 0 else -1)
        if abs(ahead.real) > 1e-6 and (self.shape.is_closed or 0 <= neighbour < self.count):
            # Off the outside of a corner, the side is told by the two directions together.
            other = self.side(neighbour % self.count)
            between = direction + other.at(0.0 if ahead.real > 0 else other.length)[1]
            offset = math.copysign(distance, -((place - foot) * between.conjugate()).imag)
            station, rightwards = station - ahead.real, (place - foot) / offset
        return Footing(station, offset, foot, rightwards, side.height_at(along))

    def _sides_near(self, place: complex) -> list[tuple[int, Side]]:
        """All that can be the nearest anywhere in range, so that a long line costs no more than a short one."""
        found: list[tuple[float, int, Side]] = []
        reach = math.inf
        for least, first in sorted(
            (abs(place - centre) - radius, first) for centre, radius, first in self._blocks
        ):
            if least > reach:
                break
            for index in range(first, min(first + _BLOCK_SIDES, self.count)):
                side = self.side(index)
                found.append((side.nearest(place)[0], index, side))
                reach = min(reach, found[-1][0] + 2 * _RANGE_M)
        return [
            (index, side)
            for distance, index, side in sorted(found, key=lambda one: one[1])
            if distance <= reach
        ]

    def _block(self, first: int) -> tuple[complex, float, int]:
        """A circle round some sides: none of their points is further from the middle than half their length."""
        start, end = self._stations[first], self._stations[min(first + _BLOCK_SIDES, self.count)]
        return self.at((start + end) / 2)[0], (end - start) / 2, first


def has_arcs(shape: Shape) -> bool:
    return any(memoryview(shape.vertices)[FIELDS - 1 :: FIELDS])


def _stepped_sides(shape: Shape, sag_m: float) -> Iterator[tuple[Side, int]]:
    """Each side, and how many straight ones stand in for it."""
    corners = itertools.chain(shape, [shape.vertex(0)] if shape.is_closed else [])
    for side in itertools.starmap(Side, itertools.pairwise(corners)):
        yield side, min(math.ceil(math.sqrt(side.length * abs(side.sweep) / (8 * sag_m))), 1000) or 1


def straight_vertex_count(shape: Shape, sag_m: float) -> int:
    """The length of `without_arcs`, which is dearer to make."""
    if not has_arcs(shape):
        return len(shape)
    return sum(steps for _, steps in _stepped_sides(shape, sag_m)) + (0 if shape.is_closed else 1)


def reach_of(shape: Shape) -> Box:
    """A box that holds it, arcs and all."""
    box = shape.box()
    if not has_arcs(shape):
        return box
    # No point of an arc is further from its chord than half the chord times the bulge.
    bulge = max(map(abs, memoryview(shape.vertices)[FIELDS - 1 :: FIELDS]))
    spare = math.hypot(box.north - box.south, box.east - box.west) * bulge / 2
    return Box(box.south - spare, box.north + spare, box.west - spare, box.east + spare)


def without_arcs(shape: Shape, sag_m: float = 0.001) -> Shape:
    """For formats that have only straight sides."""
    if not has_arcs(shape):
        return shape
    values = array("d")
    for side, steps in _stepped_sides(shape, sag_m):
        for along in (side.length * step / steps for step in range(steps)):
            place = side.at(along)[0]
            values.extend((place.imag, place.real, side.height_at(along), 0.0))
        if len(values) > FIELDS * MAX_STRAIGHTENED:
            raise FieldgeoError(
                say(
                    "the arcs of {line} would need more than {limit} straight sides; export it as DXF",
                    line=shape.name,
                    limit=MAX_STRAIGHTENED,
                )
            )
    if not shape.is_closed:
        values.extend((*shape.vertex(len(shape) - 1)[:3], 0.0))
    return Shape(shape.name, shape.layer, values, shape.is_closed)


def straightened(shapes: Iterable[Shape]) -> Iterator[list[Shape]]:
    """The shapes without arcs, some at a time: two vertices of a circle can become two thousand."""
    some, vertices = [], 0
    for shape in map(without_arcs, shapes):
        some.append(shape)
        if (vertices := vertices + len(shape)) > _VERTICES_AT_A_TIME:
            yield some
            some, vertices = [], 0
    if some:
        yield some
