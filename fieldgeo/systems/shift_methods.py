"""The `[shift]` table of a datum file: one reader per method."""

from collections.abc import Callable
from dataclasses import dataclass

from fieldgeo.geodesy.ellipsoid import WGS84, Ellipsoid
from fieldgeo.geodesy.grid_shift import GridShift
from fieldgeo.geodesy.helmert import ZERO, Helmert, Similarity
from fieldgeo.geodesy.maths import Maths, Normal, Real
from fieldgeo.geodesy.molodensky import Molodensky
from fieldgeo.geodesy.polynomial import Polynomial
from fieldgeo.geodesy.regression import Regression
from fieldgeo.geodesy.shift import NoShift, Shift
from fieldgeo.geodesy.translation import Translation
from fieldgeo.language import say
from fieldgeo.systems.ntv2 import read_ntv2
from fieldgeo.toml_table import Table

Step = Callable[[Real, Real, Real, Maths], Normal]

FROM_WGS84, TO_WGS84 = DIRECTIONS = ("from-wgs84", "to-wgs84")
POSITION_VECTOR = "position-vector"
CONVENTIONS = ("coordinate-frame", POSITION_VECTOR)
SIMILARITIES = ("translation", "helmert", "molodensky-badekas")
_MAX_BARE_TRANSLATION_M = 10_000
# A fit over a few kilometres trades huge shifts against huge rotations, so these are wide.
_MAX_TRANSLATION_M = 1_000_000
_MAX_ROTATION_ARCSEC = 36_000
_MAX_SCALE_PPM = 100_000
_CHOOSE_DIRECTION = say("choose the direction: it has no default")
_CHOOSE_CONVENTION = say("choose the convention of the rotations")


@dataclass(frozen=True, slots=True)
class DatumShift:
    method: str
    is_from_wgs84: bool  # the published direction
    from_wgs84: Step
    to_wgs84: Step
    similarity: Similarity | None = None
    moves_heights: bool = True  # grids and most regressions know nothing of the local ellipsoid's height


def read_similarity(table: Table) -> Similarity:
    method = table.text("method").lower()
    if method not in ("helmert", "molodensky-badekas"):
        table.allow_only("method", "direction", "translation_m")
        return Similarity(table.numbers("translation_m", 3, _MAX_BARE_TRANSLATION_M))
    keys = ["method", "direction", "convention", "rotation", "translation_m", "rotation_arcsec", "scale_ppm"]
    table.allow_only(*keys, *([] if method == "helmert" else ["pivot_m"]))
    rotation = table.numbers("rotation_arcsec", 3, _MAX_ROTATION_ARCSEC)
    has_convention = any(rotation) or "convention" in table
    return Similarity(
        table.numbers("translation_m", 3, _MAX_TRANSLATION_M),
        rotation,
        table.number("scale_ppm", -_MAX_SCALE_PPM, _MAX_SCALE_PPM),
        is_position_vector=has_convention
        and table.choice("convention", CONVENTIONS, _CHOOSE_CONVENTION) == POSITION_VECTOR,
        is_exact="rotation" in table and table.choice("rotation", ["small-angle", "exact"]) == "exact",
        pivot_m=ZERO if method == "helmert" else table.numbers("pivot_m", 3, 6_500_000),
    )


def _translation(table: Table, source: Ellipsoid, target: Ellipsoid) -> Shift:
    return Translation(source, target, read_similarity(table).translation_m)


def _helmert(table: Table, source: Ellipsoid, target: Ellipsoid) -> Shift:
    return Helmert(source, target, read_similarity(table))


def _molodensky(table: Table, source: Ellipsoid, target: Ellipsoid) -> Shift:
    abridged = table.text("method").lower().endswith("abridged")
    return Molodensky(source, target, read_similarity(table).translation_m, abridged=abridged)


def _regression(table: Table, source: Ellipsoid, target: Ellipsoid) -> Shift:
    outputs = ("lat_arcsec", "lon_arcsec", "height_m")
    scaling = ("origin_lat", "origin_lon", "per_degree", "origin_height_m", "per_metre")
    table.allow_only("method", "direction", *scaling, *outputs)
    terms = [table.terms(key, 3) if key != "height_m" or key in table else {} for key in outputs]
    uses_height = any(powers[2] for polynomial in terms for powers in polynomial)
    origin = table.number("origin_lat", -90, 90), table.number("origin_lon", -180, 360)
    return Regression(
        (*origin, table.number("origin_height_m", -10_000, 10_000) if uses_height else 0.0),
        table.number("per_degree", 1e-6, 1e6),
        table.number("per_metre", 1e-9, 1e3) if uses_height else 0.0,
        *map(Polynomial, terms),
    )


def _ntv2(table: Table, source: Ellipsoid, target: Ellipsoid) -> Shift:
    table.allow_only("method", "direction", "file")
    grid = read_ntv2(table.path("file"))
    as_given = abs(grid.source_a_m - source.a) + abs(grid.target_a_m - target.a)
    if abs(grid.source_a_m - target.a) + abs(grid.target_a_m - source.a) < 1 < as_given:
        raise table.error("direction", say("is the reverse of what the grid's own header says"))
    return GridShift(grid.lattices, table.path("file").name)


READERS: dict[str, Callable[[Table, Ellipsoid, Ellipsoid], Shift]] = {
    "translation": _translation,
    "helmert": _helmert,
    "molodensky-badekas": _helmert,
    "molodensky": _molodensky,
    "molodensky-abridged": _molodensky,
    "regression": _regression,
    "ntv2": _ntv2,
}


def read_shift(table: Table, ellipsoid: Ellipsoid) -> DatumShift:
    method = table.choice("method", ["none", *READERS])
    if method == "none":
        table.allow_only("method")
        return DatumShift(method, True, NoShift.forward, NoShift.inverse)
    is_from_wgs84 = table.choice("direction", DIRECTIONS, _CHOOSE_DIRECTION) == FROM_WGS84
    shift = READERS[method](table, *((WGS84, ellipsoid) if is_from_wgs84 else (ellipsoid, WGS84)))
    return DatumShift(
        method,
        is_from_wgs84,
        *((shift.forward, shift.inverse) if is_from_wgs84 else (shift.inverse, shift.forward)),
        similarity=read_similarity(table) if method in SIMILARITIES else None,
        moves_heights=method != "ntv2" and (method != "regression" or "height_m" in table),
    )
