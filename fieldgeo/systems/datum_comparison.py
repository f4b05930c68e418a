"""How far apart datums put the same ground, and which one to prefer there."""

import math
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from fieldgeo.errors import FieldgeoError, OutsideDomainError
from fieldgeo.geodesy.ellipsoid import WGS84
from fieldgeo.geodesy.maths import angles_of, normal_at, wrapped
from fieldgeo.language import Text, joined, say
from fieldgeo.systems.area import Area
from fieldgeo.systems.datum import SCOPES, Datum
from fieldgeo.systems.grids import Zone, ZoneFamily, utm_zone_at
from fieldgeo.systems.named_systems import CATALOGUE, datum_files, load_datum
from fieldgeo.systems.ntv2 import read_ntv2
from fieldgeo.systems.system import build_system

SAME_DATUM_M = 30.0  # parameter sets for one datum agree within this


@dataclass(frozen=True, slots=True)
class Ranked:
    datum: Datum
    from_best_m: float | None  # on the grid; None for a site grid


def all_datums() -> tuple[list[Datum], list[Text]]:
    """Those that load, and what is wrong with the others."""
    datums, problems = [], []
    for name in datum_files():
        try:
            datums.append(load_datum(name))
        except FieldgeoError as error:
            problems.append(joined([error]))
    return datums, problems


def zone_for(datum: Datum, lat: float, lon: float) -> Zone:
    if isinstance(datum.grid, ZoneFamily):
        return datum.grid.zone(int(datum.grid.number_at(lat, lon)))
    return datum.grid if isinstance(datum.grid, Zone) else utm_zone_at(lat, lon)


def grid_shift(datum: Datum, lat: float, lon: float, zone: Zone | None = None) -> tuple[float, float]:
    """North and east in the datum, less those of WGS84 on the same grid: what a surveyor sees change."""
    zone = zone or zone_for(datum, lat, lon)
    north, east, _ = build_system(datum, zone).forward(lat, lon, 0.0, math)
    plain = zone.on(WGS84).forward(normal_at(lat, lon, 0.0, math), math)
    return north - plain[0], east - plain[1]


def ranked_at(datums: list[Datum], lat: float, lon: float) -> list[Ranked]:
    """Zonal sets first, then the user's own, national ones and general ones; frames with no shift last."""

    def order(datum: Datum) -> tuple[float, ...]:
        unknown = datum.area is None and datum.shift.method != "none"
        size = datum.area.width * (datum.area.north - datum.area.south) if datum.area else math.inf
        return (
            datum.shift.method == "none",
            unknown,
            SCOPES.index(datum.scope),
            size,
            datum.accuracy_m or math.inf,
        )

    applying = sorted((datum for datum in datums if _applies(datum, lat, lon)), key=order)
    shifts = {}
    zone = None
    for datum in applying:
        with suppress(FieldgeoError):
            if not (datum.plane and datum.plane.is_site_grid):
                zone = zone or zone_for(datum, lat, lon)
                shifts[datum.name] = grid_shift(datum, lat, lon, zone)
    best = next(iter(shifts.values()), (0.0, 0.0))
    return [
        Ranked(one, math.dist(shifts[one.name], best) if one.name in shifts else None) for one in applying
    ]


def _applies(datum: Datum, lat: float, lon: float) -> bool:
    try:
        build_system(datum, datum.grid).forward(lat, lon, 0.0, math)
    except OutsideDomainError:
        return False
    return datum.area is None or bool(datum.area.contains(lat, lon))


def likely_area(datum: Datum) -> Area | None:
    """Its own; failing that, what its grid suggests."""
    if datum.area:
        return datum.area
    if datum.shift.method == "ntv2":
        coarsest = read_ntv2(Path(datum.definition["shift"]["file"])).lattices[0]
        height, width = (coarsest.rows - 1) * coarsest.lat_step, (coarsest.columns - 1) * coarsest.lon_step
        south, west = coarsest.south + height / 4, coarsest.west + width / 4
        return Area(south, south + height / 2, west, west + width / 2)
    grid = datum.grid
    if isinstance(grid, Zone) and datum.plane:
        with suppress(OutsideDomainError):
            lat, lon = grid.on(datum.ellipsoid).inverse(
                datum.plane.origin_m[0], datum.plane.origin_m[1], math
            )
            return Area(lat - 0.01, lat + 0.01, lon - 0.01, lon + 0.01)
    if isinstance(grid, Zone) and grid.origin_lat == -90:
        return Area(-36.0, -30.0, grid.central_meridian - 1, grid.central_meridian + 1)
    return Area(-40.0, -24.0, -70.0, -56.0) if isinstance(grid, ZoneFamily) and grid.name == "gk" else None


def shift_at_middle(datum: Datum, area: Area) -> tuple[float, float] | None:
    with suppress(OutsideDomainError):
        return grid_shift(datum, *area.samples()[0])
    return None


def shift_summary(datum: Datum) -> Text:
    area = likely_area(datum)
    if area is None:
        return say("It has no area, so its shift in metres cannot be shown.")
    shifts = []
    for lat, lon in area.samples():
        with suppress(OutsideDomainError):
            shifts.append(grid_shift(datum, lat, lon))
    if not shifts:
        return say("It gives no position anywhere in its area: check the grid and the area.")
    sizes = [math.hypot(*shift) for shift in shifts]
    north, east = shifts[0]
    if datum.area:
        return say(
            "On the grid it moves WGS84 by {least:.1f} to {most:.1f} m in its area:"
            " north {north:+z.2f} m and east {east:+z.2f} m in the middle.",
            least=min(sizes),
            most=max(sizes),
            north=north,
            east=east,
        )
    return say(
        "On the grid it moves WGS84 by {least:.1f} to {most:.1f} m"
        " near latitude {lat:.1f}°, longitude {lon:.1f}°:"
        " north {north:+z.2f} m and east {east:+z.2f} m in the middle.",
        least=min(sizes),
        most=max(sizes),
        lat=area.centre[0],
        lon=area.centre[1],
        north=north,
        east=east,
    )


def ground_shift(datum: Datum, lat: float, lon: float) -> tuple[float, float, float]:
    """The change of latitude, longitude and ellipsoidal height in metres, before any plane correction."""
    local = angles_of(datum.shift.from_wgs84(lat, lon, 0.0, math), math)
    per_degree = math.radians(WGS84.a)
    east = wrapped(local[1] - lon) * math.cos(math.radians(lat))
    return (local[0] - lat) * per_degree, east * per_degree, local[2]


def family_of(datum: Datum) -> str:
    """Whose maps it serves. A user's datum that does not say is taken for the catalogue's that it resembles."""
    built_in = {path.stem: str(path) for path in CATALOGUE.glob("*.toml")}
    is_stated = datum.name in built_in or datum.family != datum.name or "family" in datum.definition
    if is_stated or (datum.plane and datum.plane.is_site_grid) or not (area := likely_area(datum)):
        return datum.family
    lat, lon = area.samples()[0]
    gaps = [(SAME_DATUM_M, datum.family)]
    for peer in map(load_datum, built_in.values()):
        if peer.ellipsoid == datum.ellipsoid and _applies(peer, lat, lon):
            with suppress(FieldgeoError):
                zone = zone_for(datum, lat, lon)
                gaps.append(
                    (math.dist(*(grid_shift(one, lat, lon, zone) for one in (datum, peer))), peer.family)
                )
    return min(gaps)[1]


def published_shifts(lat: float, lon: float) -> dict[str, tuple[float, float]]:
    """North and east there, by each of the catalogue's sets: what a new datum should resemble."""
    return {
        datum.name: ground_shift(datum, lat, lon)[:2]
        for datum in all_datums()[0]
        if datum.scope != "own" and datum.shift.similarity and datum.area and datum.area.contains(lat, lon)
    }
