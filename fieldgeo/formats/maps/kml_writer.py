"""KML out, with a folder for each layer."""

import html
import itertools
from collections.abc import Iterable, Iterator
from functools import lru_cache
from operator import itemgetter
from typing import IO

from fieldgeo.formats.maps.geojson_writer import ring
from fieldgeo.formats.scratch import scratch_database
from fieldgeo.geometry.shapes import Point, Shape

_DECLARATION = "<?xml version='1.0' encoding='utf-8'?>\n"  # not a message
_OPENING = _DECLARATION + '<kml xmlns="http://www.opengis.net/kml/2.2"><Document>'  # not a message
_LINE = "<LineString><tessellate>1</tessellate>", "</LineString>"
# Without a style, a viewer would hide the ground under white.
_POLYGON = (
    "<Style><PolyStyle><fill>0</fill></PolyStyle></Style><Polygon><tessellate>1</tessellate><outerBoundaryIs><LinearRing>",
    "</LinearRing></outerBoundaryIs></Polygon>",
)
# Layers come mixed, so the placemarks are sorted into their folders on disk.
_SORTING = (
    "CREATE TABLE folders (id INTEGER PRIMARY KEY, layer UNIQUE);"  # not a message
    " CREATE TABLE texts (folder, xml); CREATE INDEX by_folder ON texts (folder)"
)


def _element(tag: str, text: str) -> str:
    return f"<{tag}>{html.escape(text, quote=False)}</{tag}>"


def _point_texts(point: Point) -> Iterator[str]:
    # Viewers show a value as HTML, so it is escaped once for them and once for XML.
    fields = "".join(
        f'<Data name="{key}">{_element("value", html.escape(str(value), quote=False))}</Data>'  # not a message
        for key, value in {"height": point.height, "code": point.code, **point.attributes}.items()
        if value not in (None, "")
    )
    yield (
        f"<Placemark>{_element('name', point.name)}<ExtendedData>{fields}</ExtendedData>"
        f"<Point><coordinates>{point.east:.10f},{point.north:.10f}</coordinates></Point></Placemark>"
    )


def _shape_texts(shape: Shape, *, is_polygon: bool = False) -> Iterator[str]:
    opening, closing = _POLYGON if is_polygon else _LINE
    yield f"<Placemark>{_element('name', shape.name)}{opening}<coordinates>"
    for at, places in enumerate(ring(shape)):
        yield (" " if at else "") + " ".join(f"{lon:.10f},{lat:.10f}" for lon, lat in places)
    yield f"</coordinates>{closing}</Placemark>"


def write_kml(
    file: IO[bytes],
    name: str,
    note: str,
    points: Iterable[Point],
    shapes: Iterable[Shape],
    figures: Iterable[Shape] = (),
) -> None:
    """Of `figures`, the closed ones are polygons. All of `shapes` are lines, as in the drawings that they came from."""
    description = _element("description", f"<pre>{html.escape(note)}</pre>")
    file.write(f"{_OPENING}{_element('name', name)}{description}".encode())
    with scratch_database(_SORTING) as sorting:

        @lru_cache(maxsize=1000)
        def folder_of(layer: str) -> int:
            sorting.execute("INSERT OR IGNORE INTO folders (layer) VALUES (?)", [layer])
            return int(sorting.execute("SELECT id FROM folders WHERE layer = ?", [layer]).fetchone()[0])

        texts = itertools.chain(
            ((folder_of(point.layer), text) for point in points for text in _point_texts(point)),
            ((folder_of(shape.layer), text) for shape in shapes for text in _shape_texts(shape)),
            (
                (folder_of(one.layer), text)
                for one in figures
                for text in _shape_texts(one, is_polygon=one.is_closed)
            ),
        )
        sorting.executemany("INSERT INTO texts VALUES (?, ?)", texts)
        query = "SELECT layer, xml FROM texts CROSS JOIN folders ON id = folder ORDER BY folder, texts.rowid"
        for layer, rows in itertools.groupby(sorting.execute(query), itemgetter(0)):
            file.write(f"<Folder>{_element('name', layer or name)}".encode())
            for _, text in rows:
                file.write(text.encode())
            file.write(b"</Folder>")
    file.write(b"</Document></kml>")
