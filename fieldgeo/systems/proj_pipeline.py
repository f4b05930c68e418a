"""A PROJ pipeline between WGS84 and a local system, as the values of a datum file."""

import shlex
from dataclasses import dataclass
from typing import Any

from fieldgeo.errors import DefinitionError, import_extra
from fieldgeo.geodesy.ellipsoid import WGS84, Ellipsoid
from fieldgeo.language import say
from fieldgeo.systems.datum import Definition
from fieldgeo.systems.ellipsoids import named_ellipsoids
from fieldgeo.systems.grids import GEOGRAPHIC, MTM_SCALE, named_zones
from fieldgeo.systems.shift_methods import FROM_WGS84, TO_WGS84

_BOOKKEEPING = ("axisswap", "unitconvert", "push", "pop", "noop", "longlat", "latlong")
_PROJECTIONS = ("tmerc", "etmerc", "utm")
_SHIFTS = ("helmert", "molobadekas", "molodensky", "hgridshift")
_ELLIPSOID_KEYS = ("ellps", "datum", "a", "b", "rf", "f")


@dataclass(frozen=True, slots=True)
class _Step:
    values: dict[str, str]

    @property
    def name(self) -> str:
        return self.values.get("proj", "")

    @property
    def is_inverted(self) -> bool:
        return "inv" in self.values

    def numbers(self, *keys: str) -> list[float]:
        try:
            return [float(self.values.get(key, 0)) for key in keys]
        except ValueError:
            raise DefinitionError(
                say("+proj={name}: write {keys} as plain numbers", name=self.name, keys=", ".join(keys))
            ) from None

    def ellipsoid(self) -> Ellipsoid:
        words = [f"+{key}={self.values[key]}" for key in _ELLIPSOID_KEYS if key in self.values]
        crs = import_extra("pyproj", "epsg").CRS(" ".join(["+proj=longlat", *(words or ["+ellps=GRS80"])]))
        return ellipsoid_of(crs)


def ellipsoid_of(crs: Any) -> Ellipsoid:
    if not crs.ellipsoid.inverse_flattening:
        raise DefinitionError(say("its Earth is a sphere, which no survey uses"))
    return Ellipsoid(crs.ellipsoid.semi_major_metre, crs.ellipsoid.inverse_flattening)


def is_like_wgs84(ellipsoid: Ellipsoid) -> bool:
    return ellipsoid.a == WGS84.a and abs(ellipsoid.inverse_flattening - WGS84.inverse_flattening) < 1e-4


def ellipsoid_value(ellipsoid: Ellipsoid) -> str | dict[str, float]:
    for name, named in named_ellipsoids().items():
        if (
            abs(named.a - ellipsoid.a) < 1e-4
            and abs(named.inverse_flattening - ellipsoid.inverse_flattening) < 1e-7
        ):
            return name
    return {"a_m": ellipsoid.a, "inverse_flattening": ellipsoid.inverse_flattening}


def _steps(pipeline: str) -> list[_Step]:
    steps: list[dict[str, str]] = [{}]
    for word in shlex.split(pipeline):
        key, _, value = word.lstrip("+").partition("=")
        if key == "step":
            # What stands before the first step applies to them all.
            steps.append({key: value for key, value in steps[0].items() if key != "proj"})
        else:
            steps[-1][key] = value
    kept = [_Step(values) for values in steps[len(steps) > 1 :]]
    for step in kept:
        if step.name not in (*_BOOKKEEPING, *_PROJECTIONS, *_SHIFTS, "cart"):
            raise DefinitionError(
                say("it uses +proj={name}; fieldgeo's only projection is transverse Mercator", name=step.name)
            )
        units = {step.values.get(key, "m") for key in ("units", "xy_in", "xy_out")}
        if not units <= {"m", "deg", "rad", "grad"} or {"to_meter", "pm", "axis"} & step.values.keys():
            raise DefinitionError(say("it is not in metres north and east, with longitudes from Greenwich"))
    return [step for step in kept if step.name not in _BOOKKEEPING]


def grid_value(proj_string: str) -> str | dict[str, str | float]:
    """The grid of a PROJ string: by name where fieldgeo has one for it."""
    step = next((step for step in _steps(proj_string) if step.name in _PROJECTIONS), None)
    if step is None:
        return GEOGRAPHIC
    if step.name == "utm":
        return f"utm{step.values.get('zone')}{'s' if 'south' in step.values else 'n'}"
    scale = step.numbers("k_0" if "k_0" in step.values else "k")[0] or 1.0
    meridian, origin_lat, north, east = figures = step.numbers("lon_0", "lat_0", "y_0", "x_0")
    for zone in named_zones():
        known = zone.central_meridian, zone.origin_lat, zone.false_north_m, zone.false_east_m, zone.scale
        if all(abs(a - b) < 1e-10 for a, b in zip(known, [*figures, scale], strict=True)):
            return zone.name
    kind: dict[str, str | float] = (
        {"projection": "mtm"} if scale == MTM_SCALE else {"projection": "tm", "scale": scale}
    )
    return {
        **kind,
        "central_meridian": meridian,
        "origin_lat": origin_lat,
        "false_north_m": north,
        "false_east_m": east,
    }


def shift_value(pipeline: str, runs_to_wgs84: bool) -> Definition:
    shifts = [step for step in _steps(pipeline) if step.name in _SHIFTS]
    if not shifts:
        return {"method": "none"}
    if len(shifts) > 1:
        raise DefinitionError(say("it chains several shifts, and a datum file holds one"))
    (step,) = shifts
    direction = TO_WGS84 if runs_to_wgs84 != step.is_inverted else FROM_WGS84
    if step.name == "hgridshift":
        return {"method": "ntv2", "direction": direction, "file": step.values["grids"]}
    if step.name == "molodensky":
        method = "molodensky-abridged" if "abridged" in step.values else "molodensky"
        return {"method": method, "direction": direction, "translation_m": step.numbers("dx", "dy", "dz")}
    if any(step.numbers("dx", "dy", "dz", "drx", "dry", "drz", "ds", "theta")):
        raise DefinitionError(
            say("its parameters change with time or are two-dimensional, which fieldgeo lacks")
        )
    shift: Definition = {
        "method": "translation",
        "direction": direction,
        "translation_m": step.numbers("x", "y", "z"),
    }
    if any(step.numbers("rx", "ry", "rz", "s")):
        shift.update(
            method="helmert", rotation_arcsec=step.numbers("rx", "ry", "rz"), scale_ppm=step.numbers("s")[0]
        )
        if "convention" in step.values:
            shift["convention"] = step.values["convention"].replace("_", "-")
        if "exact" in step.values:
            shift["rotation"] = "exact"
        if step.name == "molobadekas":
            shift.update(method="molodensky-badekas", pivot_m=step.numbers("px", "py", "pz"))
    return shift


def pipeline_values(pipeline: str) -> Definition:
    """The WGS84 end is told by its ellipsoid, or else by being the end without a projection."""
    steps = _steps(pipeline)
    ends = []
    for step in steps:
        if step.name == "molodensky":
            source, (da, df) = step.ellipsoid(), step.numbers("da", "df")
            ends += [source, Ellipsoid(source.a + da, 1 / (source.f + df))][:: -1 if step.is_inverted else 1]
        elif step.name in (*_PROJECTIONS, "cart"):
            ends.append(step.ellipsoid())
    projected = [index for index, step in enumerate(steps) if step.name in _PROJECTIONS]
    if len(projected) > 1 or not ends or not (projected or is_like_wgs84(ends[0]) != is_like_wgs84(ends[-1])):
        raise DefinitionError(
            say("which end of the pipeline is WGS84 is not clear; give its parameters as flags")
        )
    runs_to_wgs84 = steps[projected[0]].is_inverted if projected else is_like_wgs84(ends[-1])
    local, far = (ends[0], ends[-1]) if runs_to_wgs84 else (ends[-1], ends[0])
    shift = shift_value(pipeline, runs_to_wgs84)
    if shift["method"] == "none" and not is_like_wgs84(local):
        raise DefinitionError(say("the pipeline carries no shift to WGS84; give its parameters as flags"))
    if shift["method"] != "ntv2" and not is_like_wgs84(far):
        raise DefinitionError(say("neither end of the pipeline is WGS84 in latitude and longitude"))
    return {"ellipsoid": ellipsoid_value(local), "grid": grid_value(pipeline), "shift": shift}
