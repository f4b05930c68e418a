"""Two point tables, joined by name into `Marks`."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from fieldgeo.errors import FormatError, OutsideDomainError, suggestion
from fieldgeo.fit.adjustment import FitError
from fieldgeo.fit.marks import EllipsoidValue, GridValue, Header, Marks, Setting
from fieldgeo.fit.table_mistakes import check_geometry, check_order
from fieldgeo.formats.tables.placer import MEASURED_HEADINGS, Placer
from fieldgeo.formats.tables.point_table import Batch, Floats, PointTable
from fieldgeo.formats.tables.stated_system import named_system, stated_system
from fieldgeo.geodesy.maths import normal_at
from fieldgeo.language import either, say
from fieldgeo.systems.area import Area
from fieldgeo.systems.datum import FORMAT, Datum, read_datum
from fieldgeo.systems.datum_comparison import family_of, zone_for
from fieldgeo.systems.grids import grid_named, grid_table, name_of
from fieldgeo.systems.named_systems import load_datum, load_system, system_of
from fieldgeo.systems.system import AutomaticZoneSystem, System
from fieldgeo.text import folded
from fieldgeo.toml_table import Table

MAX_POINTS = 30_000  # in one table
MAX_CHARACTERS = 5_000_000
MAX_PAIRS = 10_000  # a comparison of methods holds 7 kB for each
SITE_GRID = "site"
DEFAULT_ELLIPSOID = "intl1924"


@dataclass(frozen=True, slots=True)
class Given:
    """What the user said about the two tables."""

    measured_system: System | None = None
    ellipsoid: EllipsoidValue | None = None
    grid: str | None = None
    base: System | None = None
    geoid: Path | None = None
    degree: int | None = None
    exclude: tuple[str, ...] = ()
    map_system: System | None = None  # gives the old map's ellipsoid and grid, but no shift to build on


@dataclass(frozen=True, slots=True)
class Joined:
    marks: Marks
    excluded: Marks
    setting: Setting
    only_measured: list[str]
    only_known: list[str]
    is_weighted: bool


def name_key(name: str) -> str:
    return "".join(folded(name).split())


class _Side:
    def __init__(self, table: PointTable) -> None:
        self.table = table
        if "name" not in table.roles:
            raise FormatError(
                say(
                    "{table}: it has no column of names (name, punto), by which points are paired",
                    table=table.name,
                )
            )
        lines: list[int] = []
        measured = (at for at, heading in enumerate(table.headings) if heading in MEASURED_HEADINGS)
        used = {at for role, at in table.roles.items() if role != "code"}.union(measured)
        columns: list[list[str]] = [[] for _ in table.headings]  # those that a fit does not read stay empty
        characters = 0
        for batch in table.batches():
            lines += batch.lines
            for at in used:
                columns[at] += batch.columns[at]
                characters += sum(map(len, batch.columns[at]))
            if characters > MAX_CHARACTERS:
                raise FormatError(
                    say(
                        "{table}: its names and figures pass the limit of {limit} MB for a fit; use fewer points",
                        table=table.name,
                        limit=MAX_CHARACTERS // 10**6,
                    )
                )
            if len(lines) > MAX_POINTS:
                raise FormatError(
                    say(
                        "{table}: more than the limit of {limit} points for a fit",
                        table=table.name,
                        limit=MAX_POINTS,
                    )
                )
        self.batch = Batch(lines, columns)
        self.names = table.labels(self.batch, "name")
        self.rows: dict[str, list[int]] = {}
        for index, name in enumerate(self.names):
            self.rows.setdefault(name_key(name), []).append(index)

    def keep(self, keys: Iterable[str]) -> None:
        """Other points play no part, so neither do their faults."""
        rows = []
        for key in keys:
            first, *others = self.rows[key]
            if others:
                problem = say(
                    "duplicate name {name!r}, also in row {row}; keep one, or average them",
                    name=self.names[first],
                    row=self.batch.lines[first],
                )
                raise self.table.error(self.batch, others[0], problem)
            rows.append(first)
        self.names = [self.names[row] for row in rows]
        self.batch = Batch(
            [self.batch.lines[row] for row in rows],
            [[cells[row] for row in rows] if cells else [] for cells in self.batch.columns],
        )

    def form(self) -> str:
        """`grid`, `geo` or `xyz`."""
        roles = self.table.roles
        if "lat" in roles or "north" in roles:
            return "grid" if "north" in roles else "geo"
        if self.table.looks_geocentric():
            return "xyz"
        try:
            return "grid" if abs(self.table.numbers(self.batch, roles["x"], "x")).max() > 360 else "geo"
        except FormatError:
            return "geo"

    def variances(self) -> Floats | None:
        for role, power in (("sigma", 2), ("weight", -1)):
            if role in self.table.roles:
                values = self.table.numbers(self.batch, self.table.roles[role], role)
                if not (is_sound := (values > 1e-9) & (values < 1e9)).all():
                    problem = say("{column} must be above zero", column=role)
                    raise self.table.error(self.batch, int(is_sound.argmin()), problem)
                return values**power
        return None


def join(measured_table: PointTable, known_table: PointTable, given: Given) -> Joined:
    measured, known = _Side(measured_table), _Side(known_table)
    keys = [key for key in measured.rows if key and key in known.rows]
    common = set(keys)
    unmatched = [[name for name in side.names if name_key(name) not in common] for side in (measured, known)]
    if not keys:
        raise FitError(
            say(
                "the tables have no name in common: {measured} has {measured_names} and {known} has {known_names}",
                measured=measured_table.name,
                measured_names=", ".join(measured.names[:3]),
                known=known_table.name,
                known_names=", ".join(known.names[:3]),
            )
        )
    if len(keys) > MAX_PAIRS:
        raise FitError(
            say(
                "the tables have {count} points in common, and a fit takes up to {limit}; use fewer, well spread",
                count=len(keys),
                limit=MAX_PAIRS,
            )
        )
    measured.keep(keys)
    known.keep(keys)
    is_excluded = _excluded(keys, measured.names, given.exclude)

    system = _measured_system(measured, known, given)
    placer = Placer(measured_table, system, geoid=given.geoid, is_stated=given.measured_system is None)
    placed = placer.place(measured.batch)
    blank = np.full(len(keys), np.nan)
    variances = [one for side in (measured, known) if (one := side.variances()) is not None]
    weights = 1 / np.sum(variances, axis=0) if variances else np.ones(len(keys))
    marks = Marks(
        np.array(measured.names, object),
        weights / weights[~is_excluded].mean(),
        *(placed.lat, placed.lon, placed.working_height, placed.ellipsoidal_height, placed.height),
        *(blank,) * 6,
    )
    marks, setting = _with_known(marks, known, given)
    used = marks.only(~is_excluded)
    check_geometry(used, setting)
    if not setting.is_site_grid:
        check_order(used, setting, (measured.form(), known.form()))
    return Joined(used, marks.only(is_excluded), setting, unmatched[0], unmatched[1], bool(variances))


def _excluded(keys: list[str], names: list[str], exclude: tuple[str, ...]) -> np.ndarray:
    wanted = set()
    for text in exclude:
        for name in [text] if name_key(text) in keys else text.split(","):
            if name_key(name) not in keys:
                raise FitError(
                    say(
                        "there is no common point {name!r} to exclude; {suggestion}",
                        name=name,
                        suggestion=suggestion(name, names[:40]),
                    )
                )
            wanted.add(name_key(name))
    if len(wanted) == len(keys):
        raise FitError(
            either(
                terminal=say("too few points: every one is excluded"),
                page=say("tick at least one point to use"),
            )
        )
    return np.array([key in wanted for key in keys])


def _measured_system(measured: _Side, known: _Side, given: Given) -> System:
    if system := given.measured_system or stated_system(measured.table):
        return system
    if "lat" in measured.table.roles or measured.form() != "grid":
        return load_system("wgs84:xyz" if measured.form() == "xyz" else "wgs84:geo")
    if known.form() != "grid":
        raise FitError(
            say(
                "the tables look to be in the wrong order: {table} is on a grid, and the GNSS"
                " measurements come first; if it is right, name its system with --from",
                table=measured.table.name,
            )
        )
    raise FitError(
        say(
            "{table} is on a grid; name its system with --from, such as posgar07:gk2",
            table=measured.table.name,
        )
    )


def _header(
    known: _Side, given: Given, hint: System | None, lat: float, lon: float, is_site_grid: bool
) -> Header:
    ellipsoid: EllipsoidValue = DEFAULT_ELLIPSOID
    grid: GridValue | None = _usual_grid(lat, lon, known.form())
    if hint:
        own_grid = (
            hint.datum.definition["grid"] if hint.grid_name == name_of(hint.datum.grid) else hint.grid_name
        )
        ellipsoid = hint.datum.definition["ellipsoid"]
        if own_grid not in ("geo", "xyz"):
            grid = own_grid
    if given.ellipsoid:
        ellipsoid = given.ellipsoid
    if given.grid and given.grid not in (SITE_GRID, "geo", "xyz"):
        grid = name_of(grid_named(given.grid))
    if is_site_grid and not given.base:  # a meridian through the site keeps the grid's scale true
        origin = {
            "central_meridian": round(lon, 4),
            "origin_lat": round(lat, 4),
            "false_north_m": 0,
            "false_east_m": 0,
        }
        ellipsoid, grid = "wgs84", {"projection": "tm", "scale": 1.0, **origin}
    if grid is None:
        if abs(lon) <= 90 and _usual_grid(lon, lat, "grid"):
            raise FitError(say("latitude and longitude look swapped in the measured table"))
        raise FitError(
            say(
                "{table} is on a grid; name it with --grid, such as gk2, gauss-uy, utm19s or {site}",
                table=known.table.name,
                site=SITE_GRID,
            )
        )
    header = Header(ellipsoid=ellipsoid, grid=grid)
    if hint:
        header["family"] = family_of(hint.datum)
    if geoid := given.geoid or (given.base and given.base.datum.geoid_file):
        header["geoid"] = str(geoid)
    return header


def _with_known(marks: Marks, known: _Side, given: Given) -> tuple[Marks, Setting]:
    table, (lat, lon) = known.table, (float(np.median(marks.lat)), float(np.median(marks.lon)))
    hint = given.base or named_system(table) or given.map_system
    is_site_grid = given.grid == SITE_GRID or bool(
        hint and hint.datum.plane and hint.datum.plane.is_site_grid
    )
    header = _header(known, given, hint, lat, lon, is_site_grid)
    unshifted = {
        **header,
        "format": FORMAT,
        "name": header.get("family", "known"),
        "shift": {"method": "none"},
    }
    plain = read_datum(Table(unshifted, "--ellipsoid"))
    base: Datum | None = given.base.datum if given.base else plain if is_site_grid else None
    if base and base.ellipsoid != plain.ellipsoid:
        raise FitError(
            say("{datum} is on another ellipsoid than --ellipsoid; leave one of the two out", datum=base.name)
        )
    setting = Setting(plain.ellipsoid, header, zone_for(plain, lat, lon), base, is_site_grid, given.degree)
    if is_site_grid:
        return _on_site_grid(marks, known), setting

    form = known.form()
    system = system_of(plain, None if form == "grid" else form)
    if isinstance(system, AutomaticZoneSystem) and system.family.number_in_east is None:
        system = system_of(plain, setting.zone.name)
    near = Area(marks.lat.min() - 0.1, marks.lat.max() + 0.1, marks.lon.min() - 0.1, marks.lon.max() + 0.1)
    placer = Placer(table, system, [near])
    placed = placer.place(known.batch)
    if isinstance(system, AutomaticZoneSystem) and system.family.number_in_east:
        # The marks' own faja, even across its edge.
        number = np.median(system.family.number_in_east(placer.read(known.batch, "east")))
        setting = replace(setting, zone=system.numbered(number).zone)
    try:
        north, east, _ = setting.zone.on(plain.ellipsoid).forward(
            normal_at(placed.lat, placed.lon, 0.0, np), np
        )
    except OutsideDomainError:
        north = east = np.full(len(marks), np.nan)  # too wide for one zone, and so for plane methods
    if form == "grid" and setting.zone.covers(placed.lon).all():
        header["grid"] = grid_table(setting.zone)
    known_values = {
        "known_lat": placed.lat,
        "known_lon": placed.lon,
        "known_north": north,
        "known_east": east,
    }
    heights = {"known_ellipsoidal_height": placed.ellipsoidal_height, "known_height": placed.height}
    return replace(marks, **known_values, **heights), setting


def _usual_grid(lat: float, lon: float, form: str) -> str | None:
    """Known grid coordinates are checked against the measurements, so a wrong guess cannot pass."""
    for name, grid in (("rou-usams", "gauss-uy"), ("ci69", "gk")):
        area = load_datum(name).area
        # Uruguay's box takes in Buenos Aires, so there the grid is not guessed.
        if area and area.contains(lat, lon) and (name == "ci69" or lon > -57.5):
            return grid
    return None if form == "grid" else "utm"


def _on_site_grid(marks: Marks, known: _Side) -> Marks:
    table, roles = known.table, known.table.roles
    if "north" not in roles:
        raise FitError(
            say(
                "{table}: on a site's grid, say which is north and which east with --known-columns",
                table=table.name,
            )
        )
    north, east = (table.numbers(known.batch, roles[axis], axis) for axis in ("north", "east"))
    column = roles.get("height", roles.get("z"))
    height = marks.known_height if column is None else table.numbers(known.batch, column, "height")
    return replace(marks, known_north=north, known_east=east, known_height=height)
