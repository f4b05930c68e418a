"""A datum, and how it is read from a datum file (docs/datum-files.md gives the format)."""

import copy
import math
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from fieldgeo.geodesy.ellipsoid import Ellipsoid
from fieldgeo.geodesy.maths import Maths, Normal, Real, angles_of, require
from fieldgeo.language import say, say_as
from fieldgeo.systems.area import Area
from fieldgeo.systems.corrections import PlaneCorrection, VerticalCorrection, read_plane, read_vertical
from fieldgeo.systems.ellipsoids import read_ellipsoid
from fieldgeo.systems.grids import Grid, Zone, read_grid
from fieldgeo.systems.shift_methods import DatumShift, read_shift
from fieldgeo.toml_table import Table

FORMAT = 1
NAME = re.compile(r"[a-z0-9][a-z0-9_-]{0,39}")
NAME_RULE = say("up to 40 letters a-z, digits, hyphens or underscores")
SCOPES = ("zonal", "own", "national", "general")  # in the order in which they are to be preferred

_DESCRIPTION = ("format", "name", "title", "source", "family", "scope", "accuracy_m", "area", "fit")
_DEFINITION = ("ellipsoid", "grid", "geoid", "shift", "plane", "vertical")
_NEAR_DEGREES = 0.05  # more than a local position can be from its WGS84 one

Definition = dict[str, Any]  # a datum file as parsed; `read_datum` is what checks it


@dataclass(frozen=True, slots=True)
class Datum:
    name: str
    title: str
    family: str  # shared by the parameter sets that serve the same maps
    scope: str
    ellipsoid: Ellipsoid
    grid: Grid
    accuracy_m: float | None  # horizontal, against maps drawn in this datum
    area: Area | None
    source: str | None
    shift: DatumShift
    plane: PlaneCorrection | None
    vertical: VerticalCorrection | None
    geoid_file: Path | None
    definition: Definition  # the file's values, with absolute paths: enough to build it again


def read_datum(table: Table) -> Datum:
    table.check_format(FORMAT)
    table.allow_only(*_DESCRIPTION, *_DEFINITION)
    name = table.text("name").lower()
    if not NAME.fullmatch(name):
        raise table.field_error(
            "name",
            say_as("a name", "must be {rule}", rule=NAME_RULE),
            on_page=say("the name must be {rule}", rule=NAME_RULE),
        )
    if "fit" in table:
        table.table("fit").allow_only("method", "date", "points", "excluded", "sigma0_m", "assumption")
    ellipsoid = read_ellipsoid(table)
    datum = Datum(
        name=name,
        title=table.text("title") if "title" in table else name,
        family=table.text("family").lower() if "family" in table else name,
        scope=table.choice("scope", SCOPES) if "scope" in table else "own",
        ellipsoid=ellipsoid,
        grid=read_grid(table),
        accuracy_m=table.number("accuracy_m", 0, 10_000) if "accuracy_m" in table else None,
        area=Area.read(table.table("area")) if "area" in table else None,
        source=table.text("source") if "source" in table else None,
        shift=read_shift(table.table("shift"), ellipsoid),
        plane=read_plane(table.table("plane")) if "plane" in table else None,
        vertical=read_vertical(table.table("vertical")) if "vertical" in table else None,
        geoid_file=table.path("geoid") if "geoid" in table else None,
        definition=with_absolute_paths(table),
    )
    table.refuse_nulls()  # in the keys that nothing has read
    _check_parts_fit(datum, table)
    if datum.shift.method == "regression" or (datum.plane and datum.plane.method == "polynomial"):
        if datum.area is None:
            raise table.error(
                "area", say("is missing; a polynomial runs wild outside the area it was fitted in")
            )
        return replace(datum, shift=_fenced(datum.shift, datum.area))
    return datum


def _check_parts_fit(datum: Datum, table: Table) -> None:
    vertical = datum.vertical
    if (datum.plane or (vertical and any(vertical.surface.slope_ppm))) and not isinstance(datum.grid, Zone):
        raise table.error(
            "grid", say("must be one zone, such as gk2, for a plane correction or a tilted plane")
        )
    if vertical and vertical.is_on_ellipsoid and datum.geoid_file:
        raise table.error("geoid", say('has no effect while vertical.applies_to is "ellipsoidal_height"'))


def with_absolute_paths(table: Table) -> Definition:
    values = copy.deepcopy(table.values)
    if "geoid" in table:
        values["geoid"] = str(table.path("geoid"))
    if "file" in table.table("shift"):
        values["shift"]["file"] = str(table.table("shift").path("file"))
    return values


def _fenced(shift: DatumShift, area: Area) -> DatumShift:
    outside = say(
        "outside the area of its polynomial (latitude {south:g}° to {north:g}°,"
        " longitude {west:g}° to {east:g}°)",
        south=area.south,
        north=area.north,
        west=area.west,
        east=area.east,
    )
    margin = _NEAR_DEGREES / max(math.cos(math.radians(area.centre[0])), 0.1)

    def from_wgs84(lat: Real, lon: Real, height: Real, maths: Maths) -> Normal:
        require(area.contains(lat, lon), outside)
        return shift.from_wgs84(lat, lon, height, maths)

    def to_wgs84(lat: Real, lon: Real, height: Real, maths: Maths) -> Normal:
        require(area.contains(lat, lon, margin), outside)
        normal = shift.to_wgs84(lat, lon, height, maths)
        require(area.contains(*angles_of(normal, maths)[:2]), outside)
        return normal

    return replace(shift, from_wgs84=from_wgs84, to_wgs84=to_wgs84)
