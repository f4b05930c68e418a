"""GeoJSON (RFC 7946) in and out. Its third coordinate is ellipsoidal, so a cota travels as the property `height`."""

import itertools
import json
import math
from collections.abc import Mapping
from pathlib import PurePosixPath
from typing import Any, TypedDict

from fieldgeo.errors import FormatError
from fieldgeo.formats.maps.drawing import MAX_NESTING, Drawing
from fieldgeo.formats.maps.feature_attributes import Described, described
from fieldgeo.geometry.shapes import Shape
from fieldgeo.language import detail, say
from fieldgeo.text import decoded

_DEPTHS = {
    "Point": 0,
    "MultiPoint": 1,
    "LineString": 0,
    "MultiLineString": 1,
    "Polygon": 1,
    "MultiPolygon": 2,
}
_NO_GEOMETRY = say("feature without geometry")
_THIRD_COORDINATE = say("third coordinate (an ellipsoidal height, not a cota)")


class _Geometry(TypedDict):
    type: str
    coordinates: object


class _Feature(TypedDict):
    type: str
    geometry: _Geometry
    properties: dict[str, object]


def read(data: bytes, drawing: Drawing) -> None:
    try:
        root = json.loads(decoded(data))
        # GDAL still writes the `crs` member of the 2008 specification for other systems.
        drawing.prj = str((root.get("crs") or {}).get("properties", {}).get("name", ""))
        drawing.is_geographic = not drawing.prj or drawing.prj.endswith(("CRS84", ":4326", ":4979", "CRS84h"))
        _add(root, Described("", "", PurePosixPath(drawing.name).stem, None), drawing, 0)
    except FormatError:
        raise
    except json.JSONDecodeError as error:
        raise FormatError(
            say(
                "{file}, line {line}: not valid JSON{detail}",
                file=drawing.name,
                line=error.lineno,
                detail=detail(error.msg),
            )
        ) from None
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


def ring(shape: Shape) -> list[tuple[float, float]]:
    """Longitude and latitude. A closed shape goes anticlockwise, back to its first vertex."""
    places = [(round(east, 10), round(north, 10)) for north, east, *_ in shape]
    if not shape.is_closed:
        return places
    places.append(places[0])
    area = sum((a[0] - b[0]) * (a[1] + b[1] - 2 * places[0][1]) for a, b in itertools.pairwise(places))
    return places if area >= 0 else places[::-1]


def write(drawing: Drawing, about: Mapping[str, object]) -> bytes:
    def feature(kind: str, coordinates: object, /, **properties: object) -> _Feature:
        known = {key: value for key, value in properties.items() if value not in (None, "")}
        return {
            "type": "Feature",
            "geometry": {"type": kind, "coordinates": coordinates},
            "properties": known,
        }

    features = [
        feature(
            "Point",
            (round(one.east, 10), round(one.north, 10)),
            name=one.name,
            height=one.height,
            code=one.code,
            layer=one.layer,
            **one.attributes,
        )
        for one in drawing.points
    ]
    for shape in drawing.shapes:
        is_area = shape.is_closed and len(shape) > 2
        geometry = ("Polygon", [ring(shape)]) if is_area else ("LineString", ring(shape))
        features.append(feature(*geometry, name=shape.name, layer=shape.layer))
    collection = {"type": "FeatureCollection", "name": drawing.name, "fieldgeo": about, "features": features}
    return json.dumps(collection, ensure_ascii=False).encode() + b"\n"
