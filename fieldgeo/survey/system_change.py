"""Takes a drawing from one system to another."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fieldgeo.errors import FieldgeoError, OutsideDomainError
from fieldgeo.formats.maps.drawing import Drawing
from fieldgeo.formats.tables.point_table import Floats
from fieldgeo.geodesy.shift import NoShift
from fieldgeo.geometry.shapes import FIELDS
from fieldgeo.language import say
from fieldgeo.survey.measurement import Measurement
from fieldgeo.systems.datum_comparison import family_of
from fieldgeo.systems.heights import Heights, known
from fieldgeo.systems.shift_methods import DatumShift
from fieldgeo.systems.system import System, build_system

Carrier = Callable[[Floats, Floats, Floats], tuple[Floats, Floats]]

_BLOCK_PLACES = 50_000  # one line may have a million


def is_same_map(first: System, second: System) -> bool:
    """Two parameter sets for one datum are two guesses at the same map, whose own figures stay as they are."""
    one, other = first.datum, second.datum
    if "wgs84:geo" in (first.name, second.name):  # that is the ground itself, and no map
        return False
    if any(datum.plane and datum.plane.is_site_grid for datum in (one, other)):
        return (
            one.family == other.family
            and bool(one.plane and other.plane)
            and first.grid_name == second.grid_name
        )
    return one.ellipsoid == other.ellipsoid and (
        one.family == other.family or family_of(one) == family_of(other)
    )


def _bare(system: System) -> System:
    unshifted = DatumShift("none", True, NoShift.forward, NoShift.inverse)
    grid = getattr(system, "zone", None) or getattr(system, "family", None) or system.grid_name
    return build_system(replace(system.datum, shift=unshifted, plane=None), grid)


def unchanged(north: Floats, east: Floats, height: Floats) -> tuple[Floats, Floats]:
    return north, east


def carrier(source: System, target: System, *, on_map: bool) -> Carrier:
    """`on_map` changes only the projection; otherwise points go by way of WGS84."""
    if (
        on_map
        and source.grid_name == target.grid_name
        and getattr(source, "zone", 0) == getattr(target, "zone", 0)
    ):
        return unchanged
    if on_map:
        source, target = _bare(source), _bare(target)

    def carry(first: Floats, second: Floats, height: Floats) -> tuple[Floats, Floats]:
        place = source.to_wgs84(first, second, height)
        point = target.from_wgs84(place.lat, place.lon, place.ellipsoidal_height)
        return getattr(point, target.axes[0]), getattr(point, target.axes[1])

    return carry


def places_of(portion: Drawing) -> Floats:
    """A row of north, east, height and bulge for each lone point, then for each vertex."""
    points = [
        (one.north, one.east, math.nan if one.height is None else one.height, 0.0)
        for one in portion.lone_points()
    ]
    vertices = (np.frombuffer(shape.vertices) for shape in portion.shapes)
    return np.concatenate([np.ravel(points), *vertices]).reshape(-1, FIELDS)


def put_places(portion: Drawing, places: Floats) -> None:
    points = portion.lone_points()
    for point, (north, east) in zip(points, places[: len(points), :2].tolist(), strict=True):
        point.north, point.east = north, east
    start = len(points)
    for shape in portion.shapes:
        np.frombuffer(shape.vertices)[:] = places[start : start + len(shape)].ravel()
        start += len(shape)


def carry_portion(portion: Drawing, carry: Carrier, usual_height: float) -> float:
    """Returns the most that a place's figures changed by.

    `usual_height` stands in where a point has none. Arcs keep their bulge, since every grid here is conformal.
    """
    if carry is unchanged:
        return 0.0
    places, most = places_of(portion), 0.0
    for start in range(0, len(places), _BLOCK_PLACES):
        block = places[start : start + _BLOCK_PLACES]
        try:
            carried = np.column_stack(
                carry(block[:, 0], block[:, 1], np.nan_to_num(block[:, 2], nan=usual_height))
            )
        except OutsideDomainError as error:
            north, east = block[error.index or 0, :2]
            raise FieldgeoError(
                say(
                    "{file}: the point at {north:.12g}, {east:.12g} is out of place: {reason}",
                    file=portion.name,
                    north=north,
                    east=east,
                    reason=error.reason,
                )
            ) from None
        most = max(most, float(np.hypot(*(carried - block[:, :2]).T).max()))
        block[:, :2] = carried
    put_places(portion, places)
    return most


def working_height(measurement: Measurement, usual_height: float) -> float:
    return next(
        one for one in (measurement.ellipsoidal_height, measurement.height, usual_height) if one is not None
    )


def cota_in(heights: Heights, one: Measurement) -> tuple[float | None, str | None]:
    """A system with heights of its own levels the point anew; otherwise its cota stands."""
    if heights.source("") == "":
        return one.height, one.height_source
    given = math.nan if one.receiver_altitude is None else one.receiver_altitude - one.antenna_height
    ellipsoidal = math.nan if one.ellipsoidal_height is None else one.ellipsoidal_height
    height = known(heights.levelled(one.lat, one.lon, ellipsoidal, given, math))
    return height, None if height is None else heights.source("receiver")
