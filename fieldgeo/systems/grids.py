"""Map grids by name: single zones, and families whose zone follows the position."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from fieldgeo.errors import DefinitionError, UnknownNameError
from fieldgeo.geodesy.ellipsoid import Ellipsoid
from fieldgeo.geodesy.maths import Real, clamped, wrapped
from fieldgeo.geodesy.transverse_mercator import TransverseMercator
from fieldgeo.language import say
from fieldgeo.toml_table import Table

GEOGRAPHIC = "geo"
GEOCENTRIC = "xyz"
MTM_SCALE = 0.9999
_OWN_GRID_KEYS = ("central_meridian", "origin_lat", "false_north_m", "false_east_m")


@dataclass(frozen=True, slots=True)
class Zone:
    """One transverse Mercator. Beyond `half_width` degrees from its meridian, positions carry a warning."""

    name: str
    central_meridian: float
    scale: float
    origin_lat: float
    false_north_m: float
    false_east_m: float
    half_width: float = 4.0
    reach_m: float = 1_000_000.0
    lat_range: tuple[float, float] = (-90.0, 90.0)

    def on(self, ellipsoid: Ellipsoid) -> TransverseMercator:
        return TransverseMercator(
            ellipsoid,
            self.central_meridian,
            self.scale,
            self.origin_lat,
            self.false_north_m,
            self.false_east_m,
            self.reach_m,
            self.lat_range,
        )

    def covers(self, lon: Real) -> Real:
        return abs(wrapped(lon - self.central_meridian)) <= self.half_width


@dataclass(frozen=True, slots=True)
class ZoneFamily:
    """Numbered zones. `number_in_east` is None where the coordinates do not reveal their zone."""

    name: str
    zone: Callable[[int], Zone]
    number_at: Callable[[Real, Real], Real]
    number_in_east: Callable[[Real], Real] | None


Grid = Zone | ZoneFamily | str  # the text is GEOGRAPHIC or GEOCENTRIC


def faja(number: int) -> Zone:
    # Past 500 km the easting's leading digit would name the next faja. Sheets overlap by half a degree.
    return Zone(
        f"gk{number}",
        central_meridian=-75.0 + 3 * number,
        scale=1.0,
        origin_lat=-90.0,
        false_north_m=0.0,
        false_east_m=number * 1e6 + 500_000,
        half_width=2.0,
        reach_m=500_000.0,
        lat_range=(-90.0, 0.0),
    )


def utm_zone(number: int) -> Zone:
    """Negative numbers are the southern zones."""
    return Zone(
        f"utm{abs(number)}{'s' if number < 0 else 'n'}",
        central_meridian=-183.0 + 6 * abs(number),
        scale=0.9996,
        origin_lat=0.0,
        false_north_m=1e7 if number < 0 else 0.0,
        false_east_m=500_000.0,
        half_width=3.5,
        lat_range=(-80.5, 15.0) if number < 0 else (-15.0, 84.5),
    )


GAUSS_URUGUAY = Zone("gauss-uy", -55.8, 1.0, -90.0, 0.0, 500_000.0, half_width=3.0, lat_range=(-90.0, 0.0))
_FAJAS = ZoneFamily(
    "gk",
    faja,
    number_at=lambda lat, lon: clamped((lon + 76.5) // 3, 1.0, 7.0),
    number_in_east=lambda east: clamped(east // 1e6, 1.0, 7.0),
)
_UTM = ZoneFamily(
    "utm",
    utm_zone,
    number_at=lambda lat, lon: ((lon + 180) // 6 % 60 + 1) * (1 - 2 * (lat < 0)),
    number_in_east=None,
)
_NAMED: dict[str, Grid] = {
    "gk": _FAJAS,
    **{f"gk{number}": faja(number) for number in range(1, 8)},
    GAUSS_URUGUAY.name: GAUSS_URUGUAY,
    "utm": _UTM,
    GEOGRAPHIC: GEOGRAPHIC,
    GEOCENTRIC: GEOCENTRIC,
}


def grid_named(name: str) -> Grid:
    name = name.lower()
    if name in _NAMED:
        return _NAMED[name]
    if (utm := re.fullmatch(r"utm([0-9]{1,2})([ns])", name)) and 1 <= int(utm[1]) <= 60:
        return utm_zone(int(utm[1]) * (-1 if utm[2] == "s" else 1))
    raise UnknownNameError(
        say(
            "there is no grid {name!r}; use gk, gk1 to gk7, gauss-uy, utm, utm19s and the like, geo or xyz",
            name=name,
        )
    )


def utm_zone_at(lat: float, lon: float) -> Zone:
    return utm_zone(int(_UTM.number_at(lat, lon)))


def named_zones() -> list[Zone]:
    utm = [utm_zone(number) for number in range(-60, 61) if number]
    return [grid for grid in _NAMED.values() if isinstance(grid, Zone)] + utm


def name_of(grid: Grid) -> str:
    return grid if isinstance(grid, str) else grid.name


def grid_table(zone: Zone) -> str | dict[str, str | float]:
    """The value of a datum file's `grid` that gives this zone."""
    if zone.name not in ("tm", "mtm"):
        return zone.name
    keys = [*_OWN_GRID_KEYS, *(["scale"] if zone.name == "tm" else [])]
    return {"projection": zone.name, **{key: getattr(zone, key) for key in keys}}


def read_grid(datum: Table) -> Grid:
    """A datum file's `grid`: a name, or a table with a transverse Mercator of its own."""
    if not isinstance(datum.values.get("grid"), dict):
        name = datum.text("grid")
        try:
            return grid_named(name)
        except DefinitionError as error:
            raise datum.error("grid", say("is wrong: {error}", error=error)) from None
    table = datum.table("grid")
    projection = table.choice("projection", ["tm", "mtm"])
    is_mtm = projection == "mtm"
    table.allow_only("projection", *_OWN_GRID_KEYS, *([] if is_mtm else ["scale"]))
    return Zone(
        projection,
        table.number("central_meridian", -180, 180),
        MTM_SCALE if is_mtm else table.number("scale", 0.99, 1.01),
        table.number("origin_lat", -90, 90),
        table.number("false_north_m", -1e8, 1e8),
        table.number("false_east_m", -1e8, 1e8),
        half_width=2.0 if is_mtm else 4.0,
    )
