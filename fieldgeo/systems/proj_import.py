"""An EPSG code, PROJ string or WKT, read through pyproj once. The datum file then pins what was found."""

import re
import warnings
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from fieldgeo.errors import DefinitionError, import_extra
from fieldgeo.language import detail, say
from fieldgeo.systems.datum import Definition
from fieldgeo.systems.proj_pipeline import (
    ellipsoid_of,
    ellipsoid_value,
    grid_value,
    is_like_wgs84,
    pipeline_values,
    shift_value,
)

_WGS84 = 4326


@dataclass(frozen=True, slots=True)
class Candidate:
    code: str  # 5350, or 5350+5351 for a chain
    description: str
    values: Definition


@dataclass(frozen=True, slots=True)
class Imported:
    """When `values` has no shift, the user must choose one of the candidates or give parameters."""

    values: Definition
    candidates: tuple[Candidate, ...] = ()


def import_system(text: str) -> Imported:
    pyproj = import_extra("pyproj", "epsg")
    pyproj.network.set_network_enabled(False)
    code = re.fullmatch(r"(?:epsg:*\s*)?(\d{4,6})", text := text.strip(), re.IGNORECASE)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            if "proj=pipeline" in text and "[" not in text:
                pyproj.Transformer.from_pipeline(text)  # PROJ's own check of the syntax
                return Imported({"source": text, **pipeline_values(text)})
            if code:
                with suppress(pyproj.exceptions.CRSError):
                    return _from_operation(pyproj, pyproj.crs.CoordinateOperation.from_epsg(code[1]))
            return _from_crs(pyproj, pyproj.CRS(f"EPSG:{code[1]}" if code else text), is_code=bool(code))
        except pyproj.exceptions.ProjError as error:
            reason = re.search(r"Internal Proj Error: (?:\w+: )*(.{,160}?)\)?$", str(error), re.DOTALL)
            if reason:
                raise DefinitionError(say("PROJ cannot read it{detail}", detail=detail(reason[1]))) from None
            raise DefinitionError(say("PROJ cannot read it: not a coordinate system")) from None


def _from_crs(pyproj: Any, crs: Any, *, is_code: bool) -> Imported:
    if crs.is_compound:
        crs = crs.sub_crs_list[0]
    plain = crs.source_crs if crs.is_bound else crs
    if not (plain.is_projected or plain.is_geographic):
        raise DefinitionError(say("{name} is not a map's coordinate system", name=plain.name))
    values = {
        "title": plain.name,
        "ellipsoid": ellipsoid_value(ellipsoid_of(plain)),
        "grid": grid_value(plain.to_proj4()),
    }
    geographic = plain.geodetic_crs.to_2d()
    if crs.is_bound:
        if not is_like_wgs84(ellipsoid_of(crs.target_crs)):
            raise DefinitionError(say("its shift goes to {name}, not to WGS84", name=crs.target_crs.name))
        return Imported({**values, "shift": _bound_shift(crs.coordinate_operation)})
    if geographic.equals(_WGS84, ignore_axis_order=True):
        return Imported({**values, "shift": {"method": "none"}})

    group = pyproj.transformer.TransformerGroup(geographic, _WGS84, allow_ballpark=False)
    candidates = []
    for transformer in group.transformers:
        with suppress(DefinitionError):  # one that fieldgeo cannot hold
            candidates.append(_candidate(transformer, transformer.definition))
    if is_code and len(candidates) == 1 and not group.unavailable_operations:
        return Imported({**values, **candidates[0].values})
    return Imported(values, tuple(candidates))


def _bound_shift(operation: Any) -> Definition:
    """From a TOWGS84 clause, +towgs84, +nadgrids, or the WKT2 that fieldgeo writes."""
    if operation.method_name.startswith("PROJ-based"):
        return shift_value(operation.method_name.partition(":")[2], runs_to_wgs84=True)
    if operation.method_name.upper() == "NTV2":
        return {"method": "ntv2", "direction": "to-wgs84", "file": operation.params[0].value}
    if not operation.towgs84:
        raise DefinitionError(
            say("its shift uses {method}; give the parameters as flags", method=operation.method_name)
        )
    keys = ("x", "y", "z", "rx", "ry", "rz", "s")
    words = [f"+{key}={value}" for key, value in zip(keys, operation.towgs84, strict=False) if value]
    step = f"+proj=helmert +convention=position_vector {' '.join(words)}" if words else "+proj=noop"
    return shift_value(step, runs_to_wgs84=True)


def _from_operation(pyproj: Any, operation: Any) -> Imported:
    record = operation.to_json_dict()
    if "source_crs" not in record:
        raise DefinitionError(
            say("{name} is a projection, not a datum; give the code of the whole system", name=operation.name)
        )
    source, target = (pyproj.CRS.from_json_dict(record[key]) for key in ("source_crs", "target_crs"))
    if not (source.is_geographic and target.is_geographic and is_like_wgs84(ellipsoid_of(target))):
        raise DefinitionError(
            say("{name} does not go from an old datum to WGS84 or a frame like it", name=operation.name)
        )
    values = {"title": source.name, "ellipsoid": ellipsoid_value(ellipsoid_of(source)), "grid": "geo"}
    return Imported({**values, **_candidate(operation, operation.to_proj4() or "").values})


def _candidate(operation: Any, pipeline: str) -> Candidate:
    record = operation.to_json_dict()
    code = "+".join(str(part.get("id", {}).get("code", "?")) for part in record.get("steps", [record]))
    values: Definition = {"source": f"EPSG {code}: {record['name']}", "shift": shift_value(pipeline, True)}
    description = record["name"]
    if operation.accuracy >= 0:
        values["accuracy_m"] = operation.accuracy
        description += f", {operation.accuracy:g} m"
    if area := operation.area_of_use:
        values["area"] = {side: getattr(area, side) for side in ("south", "north", "west", "east")}
        description += f"; {area.name[:90]}"
    return Candidate(code, description, values)
