"""Reads KML and GPX."""

import math
import re
from array import array
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath
from xml.etree.ElementTree import Element

from fieldgeo.errors import FormatError
from fieldgeo.formats.maps.drawing import MAX_VERTICES, Drawing
from fieldgeo.formats.maps.feature_attributes import described
from fieldgeo.formats.maps.sources import Source
from fieldgeo.formats.maps.xml_elements import ended_elements
from fieldgeo.geometry.shapes import FIELDS, Shape, Vertex
from fieldgeo.language import say

_UNREAD = ("GroundOverlay", "NetworkLink", "Model", "Track")
_PLACE = re.compile(r"[^\s,]*+(?:\s*+,\s*+[^\s,]*+)++|[^\s,]++")  # spaces may stand beside its commas
_GPX_POINTS = ("wpt", "rtept", "trkpt")


@contextmanager
def _reading_coordinates(drawing: Drawing) -> Iterator[None]:
    drawing.is_geographic = True
    try:
        yield
    except FormatError:
        raise
    except (ValueError, LookupError):
        raise FormatError(say("{file}: a coordinate is missing or not a number", file=drawing.name)) from None


def read_kml(source: Source, drawing: Drawing) -> None:
    stem = PurePosixPath(drawing.name).stem
    with _reading_coordinates(drawing):
        for element, parents in ended_elements(source, drawing.name, "kml", ("Placemark",), _UNREAD):
            if element.tag in _UNREAD:
                drawing.skipped[element.tag] += 1
            elif element.tag == "Placemark" and all(one.tag in ("Folder", "Document") for one in parents[1:]):
                names = [one.findtext("name") for one in parents[1:] if one.tag == "Folder"]
                _add_placemark(element, next(filter(None, reversed(names)), stem), drawing)


def _add_placemark(placemark: Element, layer: str, drawing: Drawing) -> None:
    fields = {
        one.get("name", ""): one.findtext("value") or one.text
        for one in placemark.iter()
        if one.tag in ("Data", "SimpleData")
    }
    about = described(fields, layer)
    name, stated = (
        placemark.findtext("name") or about.name,
        math.nan if about.height is None else about.height,
    )
    # Other modes measure from the ground.
    is_absolute = placemark.findtext(".//altitudeMode", "").strip() == "absolute"
    for geometry in (one for one in placemark.iter() if one.tag in ("Point", "LineString", "LinearRing")):
        vertices = _vertices(geometry.findtext("coordinates", ""), stated, is_absolute)
        if geometry.tag == "Point":
            first, *_ = vertices
            drawing.add_point(name, *first[:3], about.code, about.layer)
        else:
            drawing.add_shape(name, about.layer, vertices, is_closed=geometry.tag == "LinearRing")


def _vertices(coordinates: str, stated_height: float, is_absolute: bool) -> Iterator[Vertex]:
    for place in _PLACE.finditer(coordinates):
        lon, lat, *height = map(float, place[0].rstrip(", \t\n").split(","))
        if len(height) > 1:
            raise ValueError(place[0])
        yield lat, lon, height[0] if height and is_absolute else stated_height, 0.0


def read_gpx(source: Source, drawing: Drawing) -> None:
    line = array("d")  # of the route or segment under way
    with _reading_coordinates(drawing):
        for element, parents in ended_elements(source, drawing.name, "gpx", _GPX_POINTS):
            if element.tag == "wpt":
                name, code = element.findtext("name"), element.findtext("desc")
                drawing.add_point(name, *_gpx_vertex(element)[:3], code, "waypoints")
            elif element.tag in _GPX_POINTS and len(line) <= FIELDS * MAX_VERTICES:  # one more, to be refused
                line.extend(_gpx_vertex(element))
            elif element.tag in ("rte", "trkseg"):
                named, layer = (element, "routes") if element.tag == "rte" else (parents[-1], "tracks")
                drawing.add_shape(named.findtext("name"), layer, Shape("", "", line, is_closed=False))
                line = array("d")


def _gpx_vertex(point: Element) -> Vertex:
    return float(point.attrib["lat"]), float(point.attrib["lon"]), float(point.findtext("ele") or "nan"), 0.0
