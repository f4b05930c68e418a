"""The `[plane]` and `[vertical]` tables of a datum file, which apply after the projection."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from fieldgeo.geodesy.maths import Real
from fieldgeo.geodesy.plane import Pair, PlaneAffine, PlaneMap, PlanePolynomial, TiltedPlane, turning
from fieldgeo.geodesy.polynomial import Polynomial
from fieldgeo.language import say
from fieldgeo.systems.shift_methods import DIRECTIONS, FROM_WGS84
from fieldgeo.toml_table import Table

MAX_SLOPE_PPM = 10_000
_MAX_COORDINATE_M = 1e8
_LARGEST_ZONAL_SHIFT_M = 2000


@dataclass(frozen=True, slots=True)
class PlaneCorrection:
    method: str
    origin_m: tuple[float, ...]
    to_map: Callable[[Real, Real], Pair]
    from_map: Callable[[Real, Real], Pair]
    is_site_grid: bool  # its numbers are the site's own, and no longer say where on the ellipsoid a point is


@dataclass(frozen=True, slots=True)
class VerticalCorrection:
    surface: TiltedPlane
    is_on_ellipsoid: bool  # added to the datum's ellipsoidal height, not to a levelled one


def read_plane(table: Table) -> PlaneCorrection:
    method = table.choice("method", ["similarity", "affine", "polynomial"])
    common = ("method", "direction", "origin_m")
    is_to_map = table.choice("direction", DIRECTIONS) == FROM_WGS84
    origin = table.numbers("origin_m", 2, _MAX_COORDINATE_M)
    plane: PlaneMap
    if method == "polynomial":
        table.allow_only(*common, "unit_m", "north_m", "east_m")
        north, east = (Polynomial(table.terms(key, 2)) for key in ("north_m", "east_m"))
        plane = PlanePolynomial(origin, table.number("unit_m", 1, 1e7), north, east)
    else:
        if method == "similarity":
            table.allow_only(*common, "shift_m", "azimuth_change_arcsec", "scale_ppm")
            angle = table.number("azimuth_change_arcsec", -1_296_000, 1_296_000)
            matrix = turning(angle, table.number("scale_ppm", -100_000, 100_000))
        else:
            table.allow_only(*common, "shift_m", "north_row", "east_row")
            (a, b), (c, d) = matrix = table.numbers("north_row", 2, 2), table.numbers("east_row", 2, 2)
            if not 0.8 < a * d - b * c < 1.25:
                raise table.error(
                    "north_row", say("and east_row mirror or squash the map; expect about [1, 0] and [0, 1]")
                )
        plane = PlaneAffine(origin, table.numbers("shift_m", 2, _MAX_COORDINATE_M), matrix)
    ways = (plane.forward, plane.inverse) if is_to_map else (plane.inverse, plane.forward)
    return PlaneCorrection(
        method, origin, *ways, math.dist(origin, plane.forward(*origin)) > _LARGEST_ZONAL_SHIFT_M
    )


def read_vertical(table: Table) -> VerticalCorrection:
    is_tilted = table.choice("method", ["constant", "tilted-plane"]) == "tilted-plane"
    table.allow_only("method", "applies_to", "offset_m", *(["origin_m", "slope_ppm"] if is_tilted else []))
    tilt = (
        (table.numbers("origin_m", 2, _MAX_COORDINATE_M), table.numbers("slope_ppm", 2, MAX_SLOPE_PPM))
        if is_tilted
        else ()
    )
    return VerticalCorrection(
        TiltedPlane(table.number("offset_m", -10_000, 10_000), *tilt),
        table.choice("applies_to", ["height", "ellipsoidal_height"]) == "ellipsoidal_height",
    )
