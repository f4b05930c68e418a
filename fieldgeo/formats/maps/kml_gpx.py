"""KML and GPX in, and KML out."""

import html
import io
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath
from xml.etree.ElementTree import Element, ParseError, SubElement, tostring

from fieldgeo.errors import FormatError, import_extra
from fieldgeo.formats.maps.drawing import MAX_NESTING, MAX_VERTICES, Drawing
from fieldgeo.formats.maps.feature_attributes import described
from fieldgeo.formats.maps.geojson import ring
from fieldgeo.geometry.shapes import Vertex
from fieldgeo.language import detail, say
from fieldgeo.text import decoded

_UNREAD = ("GroundOverlay", "NetworkLink", "Model", "Track")


@contextmanager
def _parsed(data: bytes, drawing: Drawing, root_tag: str) -> Iterator[Element]:
    """The tree, without namespaces."""
    safe = import_extra("defusedxml.ElementTree", "drawings")
    drawing.is_geographic = True
    depth = count = 0
    try:
        # Its stated encoding is often wrong.
        text = re.sub(r"^\s*(<\?xml[^>]*\?>)?", "", decoded(data), count=1)
        for event, element in safe.iterparse(io.StringIO(text), ("start", "end")):
            depth, count = depth + (1 if event == "start" else -1), count + 1
            if depth > MAX_NESTING or count > 6 * MAX_VERTICES:
                raise FormatError(
                    say(
                        "{file}: over the limit of {levels} levels or {elements} elements",
                        file=drawing.name,
                        levels=MAX_NESTING,
                        elements=3 * MAX_VERTICES,
                    )
                )
            if event == "end":
                element.tag = element.tag.rpartition("}")[2]
        if element.tag not in (root_tag, "Document", "Folder"):
            raise FormatError(
                say("{file}: it is XML, but not {kind}", file=drawing.name, kind=root_tag.upper())
            )
        yield element
    except FormatError:
        raise
    except ParseError as error:
        raise FormatError(
            say(
                "{file}, line {line}: not valid XML{detail}",
                file=drawing.name,
                line=error.position[0],
                detail=detail(error),
            )
        ) from None
    except (ValueError, LookupError) as error:
        if isinstance(error, import_extra("defusedxml", "drawings").DefusedXmlException):
            raise FormatError(say("{file}: it defines XML entities", file=drawing.name)) from None
        raise FormatError(say("{file}: a coordinate is missing or not a number", file=drawing.name)) from None


def read_kml(data: bytes, drawing: Drawing) -> None:
    with _parsed(data, drawing, "kml") as root:
        _add_folder(root, PurePosixPath(drawing.name).stem, drawing)
        drawing.skipped.update(element.tag for element in root.iter() if element.tag in _UNREAD)


def _add_folder(folder: Element, layer: str, drawing: Drawing) -> None:
    for child in folder:
        if child.tag == "Placemark":
            _add_placemark(child, layer, drawing)
        elif child.tag in ("Folder", "Document"):
            _add_folder(child, (child.tag == "Folder" and child.findtext("name")) or layer, drawing)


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
        vertices: list[Vertex] = []
        for place in re.sub(r"\s*,\s*", ",", " ".join(geometry.findtext("coordinates", "").split())).split():
            lon, lat, *height = map(float, place.rstrip(",").split(","))
            if len(height) > 1:
                raise ValueError(place)
            vertices.append((lat, lon, height[0] if height and is_absolute else stated, 0.0))
        if geometry.tag == "Point":
            drawing.add_point(name, *vertices[0][:3], about.code, about.layer)
        else:
            drawing.add_shape(name, about.layer, vertices, is_closed=geometry.tag == "LinearRing")


def read_gpx(data: bytes, drawing: Drawing) -> None:
    def vertex(point: Element) -> Vertex:
        return (
            float(point.attrib["lat"]),
            float(point.attrib["lon"]),
            float(point.findtext("ele") or "nan"),
            0.0,
        )

    with _parsed(data, drawing, "gpx") as root:
        for point in root.iter("wpt"):
            drawing.add_point(point.findtext("name"), *vertex(point)[:3], point.findtext("desc"), "waypoints")
        for route in root.iter("rte"):
            drawing.add_shape(route.findtext("name"), "routes", map(vertex, route.iter("rtept")))
        for track in root.iter("trk"):
            for segment in track.iter("trkseg"):
                drawing.add_shape(track.findtext("name"), "tracks", map(vertex, segment.iter("trkpt")))


def write_kml(drawing: Drawing, note: str) -> bytes:
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    folders: dict[str, Element] = {}

    def child(parent: Element, tag: str, text: str | None = None, **attributes: str) -> Element:
        element = SubElement(parent, tag, attributes)
        element.text = text
        return element

    def placemark(name: str, layer: str) -> Element:
        if layer not in folders:
            folders[layer] = child(document, "Folder")
            child(folders[layer], "name", layer or drawing.name)
        element = child(folders[layer], "Placemark")
        child(element, "name", name)
        return element

    document = child(root, "Document")
    child(document, "name", drawing.name)
    child(document, "description", f"<pre>{html.escape(note)}</pre>")  # viewers show a description as HTML
    for point in drawing.points:
        element = placemark(point.name, point.layer)
        fields = child(element, "ExtendedData")
        for key, value in {"height": point.height, "code": point.code, **point.attributes}.items():
            if value not in (None, ""):
                child(child(fields, "Data", name=key), "value", html.escape(str(value), quote=False))
        child(child(element, "Point"), "coordinates", f"{point.east:.10f},{point.north:.10f}")
    for shape in drawing.shapes:
        line = child(placemark(shape.name, shape.layer), "LineString")
        child(line, "tessellate", "1")
        child(line, "coordinates", " ".join(f"{lon:.10f},{lat:.10f}" for lon, lat in ring(shape)))
    return bytes(tostring(root, "utf-8", xml_declaration=True))
