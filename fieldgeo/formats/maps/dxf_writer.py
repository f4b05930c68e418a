"""DXF out. In a drawing X is east.

ezdxf makes the header, the tables and the note. It would hold a kilobyte for each entity until the end,
so the points and lines are written here, one at a time.
"""

import io
import math
import re
import shutil
from collections.abc import Iterable
from typing import IO, Any

from fieldgeo.errors import FormatError, import_extra
from fieldgeo.formats.scratch import memory_then_disk
from fieldgeo.geometry.alignment import has_arcs
from fieldgeo.geometry.shapes import FIELDS, Point, Shape
from fieldgeo.language import say

NOTE_LAYER = "FIELDGEO_SYSTEM"
MAX_LAYERS = 32_767  # AutoCAD's own
_APPLICATION = "FIELDGEO"
_TEXT_HEIGHT_M = 0.4
_NOT_IN_LAYER_NAMES = re.compile(r'[<>/\\":;?*|=`,]')
_ENTITIES_SECTION = "  0\nSECTION\n  2\nENTITIES\n"
_IS_3D_POLYLINE, _IS_3D_VERTEX = 8, 32

Tag = tuple[int, object]  # a group code and its value


def _at(north: float, east: float, height: float) -> tuple[Tag, ...]:
    return (10, east), (20, north), (30, height)


def _level(height: float) -> float:
    return 0.0 if math.isnan(height) else height


def _named(name: str) -> tuple[Tag, ...]:
    return (1001, _APPLICATION), (1000, name)


class _Entities:
    """The text of the ENTITIES section, with handles and layers that `document` knows of."""

    def __init__(self, document: Any) -> None:
        self.file = memory_then_disk(self)
        self.south = self.west = math.inf
        self.north = self.east = -math.inf
        self._document, self._space = document, document.modelspace().layout_key
        self._layers: dict[str, str] = {}

    def layer(self, wanted: str) -> str:
        if wanted not in self._layers:
            if len(self._layers) >= MAX_LAYERS:
                raise FormatError(
                    say("a DXF holds at most {limit} layers; write GeoJSON instead", limit=MAX_LAYERS)
                )
            name = self._layers[wanted] = _NOT_IN_LAYER_NAMES.sub("_", wanted) or "0"
            if name not in self._document.layers:
                self._document.layers.add(name)
        return self._layers[wanted]

    def add_point(self, point: Point) -> None:
        self._reach(point.north, point.east)
        self._begin("POINT", point.layer)
        self._write(
            (100, "AcDbPoint"), *_at(point.north, point.east, point.height or 0.0), *_named(point.name)
        )
        self.add_text(point, _TEXT_HEIGHT_M / 2)

    def add_text(self, point: Point, offset: float) -> None:
        text = point.name.replace("%%", "%%%%%%").rstrip("^")  # each starts a control code
        place = _at(point.north + offset, point.east + offset, 0.0)
        self._begin("TEXT", point.layer)
        self._write((100, "AcDbText"), *place, (40, _TEXT_HEIGHT_M), (1, text), (100, "AcDbText"))

    def add_shape(self, shape: Shape) -> None:
        values, box = memoryview(shape.vertices), shape.box()
        self._reach(box.south, box.west)
        self._reach(box.north, box.east)
        first_height = _level(values[2])
        is_level = all(_level(height) == first_height for height in values[2::FIELDS])
        if is_level or has_arcs(shape):
            self._add_flat(shape, first_height if is_level else 0.0)
        else:
            self._add_sloping(shape)

    def _add_flat(self, shape: Shape, height: float) -> None:
        self._begin("LWPOLYLINE", shape.layer)
        self._write((100, "AcDbPolyline"), (90, len(shape)), (70, int(shape.is_closed)))
        if height:  # GDAL would take a stated 0 for a cota
            self._write((38, height))
        for north, east, _, bulge in shape:
            self._write((10, east), (20, north))
            if bulge:
                self._write((42, bulge))
        self._write(*_named(shape.name))

    def _add_sloping(self, shape: Shape) -> None:
        owner, flags = self._begin("POLYLINE", shape.layer), _IS_3D_POLYLINE + shape.is_closed
        self._write((100, "AcDb3dPolyline"), (66, 1), *_at(0.0, 0.0, 0.0), (70, flags), *_named(shape.name))
        for north, east, height, _ in shape:
            self._begin("VERTEX", shape.layer, owner)
            place = _at(north, east, _level(height))
            self._write((100, "AcDbVertex"), (100, "AcDb3dPolylineVertex"), *place, (70, _IS_3D_VERTEX))
        self._begin("SEQEND", shape.layer, owner)

    def _begin(self, kind: str, layer: str, owner: str | None = None) -> str:
        """Returns its handle."""
        handle = str(self._document.entitydb.next_handle())
        self._write(
            (0, kind), (5, handle), (330, owner or self._space), (100, "AcDbEntity"), (8, self.layer(layer))
        )
        return handle

    def _write(self, *tags: Tag) -> None:
        self.file.write(self._document.encode("".join([f"{code:3}\n{value}\n" for code, value in tags])))

    def _reach(self, north: float, east: float) -> None:
        self.south, self.north = min(self.south, north), max(self.north, north)
        self.west, self.east = min(self.west, east), max(self.east, east)


def write_dxf(
    file: IO[bytes], note: str, points: Iterable[Point], labels: Iterable[Point], shapes: Iterable[Shape]
) -> None:
    """`note` goes on a layer of its own, below the plan."""
    ezdxf = import_extra("ezdxf", "drawings")
    document = ezdxf.new("R2000", units=ezdxf.units.M)  # GDAL misreads the UTF-8 of later versions
    document.appids.add(_APPLICATION)
    document.header["$PDMODE"], document.header["$PDSIZE"] = 3, _TEXT_HEIGHT_M
    plan = _Entities(document)
    for point in points:
        plan.add_point(point)
    for label in labels:
        plan.add_text(label, 0.0)
    for shape in shapes:
        plan.add_shape(shape)

    escaped = re.sub(r"([\\{}])", r"\\\1", note)
    settings = {"layer": plan.layer(NOTE_LAYER), "char_height": _TEXT_HEIGHT_M}
    document.modelspace().add_mtext(escaped, settings).set_location((plan.west, plan.south - 3))
    document.set_modelspace_vport(
        max(plan.north - plan.south, plan.east - plan.west) * 1.3 + 20,
        ((plan.west + plan.east) / 2, (plan.south + plan.north) / 2),
    )
    frame = io.StringIO()
    document.write(frame)
    before, after = frame.getvalue().split(_ENTITIES_SECTION, 1)
    file.write(document.encode(before + _ENTITIES_SECTION))
    plan.file.seek(0)
    shutil.copyfileobj(plan.file, file)
    file.write(document.encode(after))
