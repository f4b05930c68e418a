"""Datums, projections and methods of fitting by the names that a surveyor knows."""

import re

from fieldgeo.language import looked_up, say, say_as
from fieldgeo.reports.notation import metres
from fieldgeo.systems.datum import Datum
from fieldgeo.systems.grids import Grid, Zone, name_of
from fieldgeo.systems.named_systems import CATALOGUE, load_datum
from fieldgeo.systems.system import System, ZoneSystem

UNSAVED_NAME = "fit"
FIT_METHODS = {
    "translation": say("Geocentric translation (3 parameters)"),
    "plane-shift": say("Shift on the plane"),
    "plane-rigid": say("Shift and turn on the plane"),
    "plane-helmert": say("Helmert on the plane (4 parameters)"),
    "helmert": say("Helmert, or Bursa-Wolf (7 parameters)"),
    "molodensky-badekas": say("Molodensky-Badekas (7 parameters and a pivot)"),
    "plane-affine": say("Affine on the plane (6 parameters)"),
    "plane-polynomial": say("Polynomial on the plane"),
    "regression": say("Multiple regression"),
    "vertical": say("Vertical correction"),
}
_GRIDS = {
    "gauss-uy": say("Gauss-Krüger of Uruguay"),
    "tm": say("Local transverse Mercator"),
    "mtm": say("Modified transverse Mercator"),
    "gk": say("Gauss-Krüger, in each point's faja"),
    "utm": say("UTM, in each point's zone"),
    "geo": say("Latitude and longitude"),
    "xyz": say("Geocentric coordinates"),
}


def datum_words(datum: Datum) -> str:
    """A fit writes itself a title of codes, which the user may have replaced."""
    method = datum.definition.get("fit", {}).get("method")
    if not re.fullmatch(rf"[\w-]+: {re.escape(str(method))} on \d+ points", datum.title):  # not a message
        return looked_up(datum.title)
    published = published_datum(datum)
    title = looked_up(published.title) if published else say("Local datum")
    if datum.name == UNSAVED_NAME:
        return say("{datum}, fitted to marks", datum=title)
    return say("{datum}, fitted to marks as “{name}”", datum=title, name=datum.name)


def published_datum(datum: Datum) -> Datum | None:
    """The built-in one that serves the same maps."""
    files = {path.stem: str(path) for path in CATALOGUE.glob("*.toml")}
    if datum.family not in files or is_site_grid(datum):
        return None
    published = load_datum(files[datum.family])
    return published if published.ellipsoid == datum.ellipsoid else None


def grid_words(grid: Grid) -> str:
    name = name_of(grid)
    if name in _GRIDS:
        return _GRIDS[name]
    if name.startswith("gk"):
        return say("Gauss-Krüger, faja {number}", number=name.removeprefix("gk"))
    if name.endswith("s"):
        return say("UTM, zone {number} south", number=name[len("utm") : -1])
    return say("UTM, zone {number} north", number=name[len("utm") : -1])


def grid_of(system: System) -> Zone | str:
    return system.zone if isinstance(system, ZoneSystem) else system.grid_name


def is_site_grid(datum: Datum) -> bool:
    return datum.plane is not None and datum.plane.is_site_grid


def system_words(system: System) -> str:
    grid = say("The site's own grid") if is_site_grid(system.datum) else grid_words(grid_of(system))
    return f"{datum_words(system.datum)}. {grid}"


def accuracy_words(datum: Datum) -> str:
    return say_as("accuracy", "not known") if datum.accuracy_m is None else in_plan(datum.accuracy_m)


def in_plan(accuracy_m: float) -> str:
    return say("±{metres} in plan", metres=metres(accuracy_m))
