"""Reads GeoJSON (RFC 7946). Its third coordinate is ellipsoidal, so a cota travels as the property `height`."""

import math
from pathlib import PurePosixPath
from typing import Any

from fieldgeo.errors import FormatError
from fieldgeo.formats.maps.drawing import MAX_NESTING, Drawing
from fieldgeo.formats.maps.feature_attributes import Described, described
from fieldgeo.formats.maps.json_text import JsonText
from fieldgeo.formats.maps.sources import Source
from fieldgeo.language import say

_DEPTHS = {
    "Point": 0,
    "MultiPoint": 1,
    "LineString": 0,
    "MultiLineString": 1,
    "Polygon": 1,
    "MultiPolygon": 2,
}
_ROOT_KEYS = ("type", "crs", "id", "properties", "geometry", "geometries", "coordinates")
_NO_GEOMETRY = say("feature without geometry")
_THIRD_COORDINATE = say("third coordinate (an ellipsoidal height, not a cota)")


def read(source: Source, drawing: Drawing) -> None:
    root: dict[str, Any] = {}
    about = Described("", "", PurePosixPath(drawing.name).stem, None)
    try:
        with source.open() as file:
            text = JsonText(file, drawing.name)
            for key in text.members():
                if key == "features" and root.get("type", "FeatureCollection") == "FeatureCollection":
                    for feature in text.elements():
                        _add(feature, about, drawing, 1)
                        del feature  # before the next is read
                    root["features"] = []
                elif key in _ROOT_KEYS:
                    root[key] = text.value()
                else:
                    text.value()
        # GDAL still writes the `crs` member of the 2008 specification for other systems.
        drawing.prj = str((root.get("crs") or {}).get("properties", {}).get("name", ""))
        drawing.is_geographic = not drawing.prj or drawing.prj.endswith(("CRS84", ":4326", ":4979", "CRS84h"))
        _add(root, about, drawing, 0)
    except FormatError:
        raise
    except RecursionError:
        raise FormatError(
            say("{file}: nested beyond the limit of {limit}", file=drawing.name, limit=MAX_NESTING)
        ) from None
    except (LookupError, TypeError, AttributeError, ValueError, OverflowError):
        raise FormatError(
            say(
                "{file}: not GeoJSON: a feature lacks its type, or numbers for coordinates", file=drawing.name
            )
        ) from None


def _add(node: Any, about: Described, drawing: Drawing, depth: int) -> None:
    if depth > MAX_NESTING:
        raise RecursionError
    if node is None:
        drawing.skipped[_NO_GEOMETRY] += 1
    elif (kind := node["type"]) == "Feature":
        own = described(node.get("properties") or {}, str(about.layer))
        _add(
            node["geometry"],
            own._replace(name=node.get("id")) if own.name is None else own,
            drawing,
            depth + 1,
        )
    elif kind in ("FeatureCollection", "GeometryCollection"):
        for child in node["features" if kind == "FeatureCollection" else "geometries"]:
            _add(child, about, drawing, depth + 1)
    else:
        parts = [node["coordinates"]]
        for _ in range(_DEPTHS[kind]):
            parts = [inner for outer in parts for inner in outer]
        for part in filter(None, parts):
            if about.height is None and len(part if "Point" in kind else part[0]) > 2:
                drawing.skipped[_THIRD_COORDINATE] += 1
            if "Point" in kind:
                drawing.add_point(
                    about.name, float(part[1]), float(part[0]), about.height, about.code, about.layer
                )
            else:
                height = math.nan if about.height is None else about.height
                vertices = ((float(place[1]), float(place[0]), height, 0.0) for place in part)
                drawing.add_shape(about.name, about.layer, vertices, is_closed="Polygon" in kind)
