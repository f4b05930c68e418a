"""Distances and areas: on the grid, on the ellipsoid, and on the ground."""

import math
from dataclasses import dataclass

from fieldgeo.errors import FieldgeoError
from fieldgeo.geodesy.maths import normal_at
from fieldgeo.geometry.alignment import Alignment, azimuth_of
from fieldgeo.geometry.crossings import crosses_itself
from fieldgeo.geometry.shapes import Point, Shape
from fieldgeo.language import say
from fieldgeo.systems.heights import known
from fieldgeo.systems.system import CorrectedZoneSystem, ZoneSystem


@dataclass(frozen=True, slots=True)
class Leg:
    """From one point to another. What needs heights is None without them."""

    grid_azimuth: float
    grid_m: float
    ellipsoid_m: float
    ground_m: float | None  # horizontal, at the mean height
    horizon: tuple[float, float, float] | None  # north, east and up at the first point


@dataclass(frozen=True, slots=True)
class Extent:
    length_m: float
    area_m2: float | None
    ground_per_grid: float | None
    crosses_itself: bool = False  # so that its area means nothing


def _projected(system: ZoneSystem, north: float, east: float) -> tuple[float, float]:
    """As the projection has it, before any plane correction."""
    return system.plane.from_map(north, east) if isinstance(system, CorrectedZoneSystem) else (north, east)


def _scale(system: ZoneSystem, place: tuple[float, float]) -> float:
    return float(system.projection.convergence_and_scale(*place, math)[1])


def _lift(system: ZoneSystem, lat: float, azimuth: float, height: float) -> float:
    """Ground distance over ellipsoid distance, with Euler's radius in that direction."""
    meridian, across = system.datum.ellipsoid.radii(math.sin(math.radians(lat)), math)
    angle = math.radians(azimuth)
    return float(1 + height * (math.cos(angle) ** 2 / meridian + math.sin(angle) ** 2 / across))


def _height(point: Point) -> float | None:
    """A design point's cota stands in for its ellipsoidal height: 25 m of error there is 4 ppm."""
    height = point.attributes.get("ellipsoidal_height", point.height)
    return None if height is None else float(height)


def leg(system: ZoneSystem, first: Point, second: Point) -> Leg:
    way = complex(second.east - first.east, second.north - first.north)
    start, end = (_projected(system, one.north, one.east) for one in (first, second))
    middle = (start[0] + end[0]) / 2, (start[1] + end[1]) / 2
    # Simpson's rule: within 1 mm up to 30 km.
    ellipsoid_m = (
        math.dist(start, end)
        * (1 / _scale(system, start) + 4 / _scale(system, middle) + 1 / _scale(system, end))
        / 6
    )
    here, there = (system.projection.inverse(*place, math) for place in (start, end))
    heights = [height for one in (first, second) if (height := _height(one)) is not None]
    ground_m = (
        ellipsoid_m * _lift(system, here[0], azimuth_of(way), sum(heights) / len(heights))
        if heights
        else None
    )
    horizon = None
    if len(heights) == 2:
        # Cotas and ellipsoidal heights must not be mixed in one difference.
        is_mixed = ("ellipsoidal_height" in first.attributes) != ("ellipsoidal_height" in second.attributes)
        if not is_mixed:
            horizon = _horizon(system, (*here, heights[0]), (*there, heights[1]))
        elif first.height is not None and second.height is not None:
            horizon = _horizon(system, (*here, first.height), (*there, second.height))
    return Leg(azimuth_of(way), abs(way), ellipsoid_m, ground_m, horizon)


def _horizon(
    system: ZoneSystem, here: tuple[float, float, float], there: tuple[float, float, float]
) -> tuple[float, float, float]:
    start, end = (
        system.datum.ellipsoid.to_geocentric(normal_at(*place, math), math) for place in (here, there)
    )
    x, y, z = (b - a for a, b in zip(start, end, strict=True))
    lat, lon = math.radians(here[0]), math.radians(here[1])
    outwards = x * math.cos(lon) + y * math.sin(lon)
    return (
        z * math.cos(lat) - outwards * math.sin(lat),
        y * math.cos(lon) - x * math.sin(lon),
        z * math.sin(lat) + outwards * math.cos(lat),
    )


def ground_per_grid(system: ZoneSystem, point: Point) -> float:
    steps = [
        leg(system, point, Point("", point.north + north, point.east + east))
        for north, east in ((10, 0), (0, 10))
    ]
    if steps[0].ground_m is None or steps[1].ground_m is None:
        raise FieldgeoError(say("a ground distance needs a height, and {name} has none", name=point.name))
    return math.sqrt(steps[0].ground_m * steps[1].ground_m) / 10


def extent(system: ZoneSystem, shape: Shape, height: float | None = None) -> Extent:
    line = Alignment(shape)
    heights = [value for vertex in shape if (value := known(vertex[2])) is not None]
    height = sum(heights) / len(heights) if heights and height is None else height
    north, east = (sum(vertex[axis] for vertex in shape) / len(shape) for axis in (0, 1))
    factor = None if height is None else ground_per_grid(system, Point(shape.name, north, east, height))
    if not shape.is_closed:
        return Extent(line.length, None, factor)
    return Extent(line.length, line.area(), factor, crosses_itself(shape))
