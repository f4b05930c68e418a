"""Reads DXF, through ezdxf. In a drawing X is east."""

import gc
import logging
import math
import re
from collections.abc import Iterable
from typing import Any

from fieldgeo.errors import FieldgeoError, FormatError, import_extra
from fieldgeo.formats.maps.drawing import MAX_NESTING, MAX_VERTICES, Drawing, tidy
from fieldgeo.formats.maps.dxf_stream import Unread, model_space
from fieldgeo.formats.maps.dxf_tags import check_whole
from fieldgeo.formats.maps.dxf_writer import NOTE_LAYER
from fieldgeo.formats.maps.feature_attributes import described
from fieldgeo.formats.maps.loose_texts import name_from_labels
from fieldgeo.formats.maps.sources import Source
from fieldgeo.formats.spool import Spool
from fieldgeo.geometry.shapes import Point, Vertex
from fieldgeo.language import detail, say

_SYMBOL_SIZE_M = 10.0  # a block smaller than this marks a point; a larger one is part of the plan
_KINDS = {"POINT", "LINE", "TEXT", "MTEXT", "INSERT", "POLYLINE", "LWPOLYLINE", "ARC", "CIRCLE"}


def read(source: Source, drawing: Drawing) -> None:
    import_extra("ezdxf", "drawings")
    logging.getLogger("ezdxf").setLevel(logging.CRITICAL)
    check_whole(source, drawing.name)
    entities = _Entities(drawing)
    try:
        entities.add(model_space(source, drawing.name, _KINDS), 0, "0")
    except FieldgeoError:
        raise
    except Exception as error:  # noqa: BLE001 - a damaged file can raise anything inside ezdxf
        raise FormatError(
            say("{file}: not a readable DXF file{detail}", file=drawing.name, detail=detail(str(error)[:80]))
        ) from None
    gc.collect()  # ezdxf's document is all cycles, and the naming needs its room
    name_from_labels(drawing, entities.labels)


def _height(z: float) -> float:
    """A flat drawing has everything at zero."""
    return z or math.nan


def _layer(entity: Any) -> str:
    if isinstance(entity, Unread):
        return entity.layer
    return str(entity.dxf.get("layer", "0")) if entity.dxf.is_supported("layer") else "0"


class _Entities:
    def __init__(self, drawing: Drawing) -> None:
        self._drawing = drawing
        self.labels = Spool(Point)
        self._block_sizes: dict[str, float] = {}
        self._visited = 0

    def add(self, entities: Iterable[Any], depth: int, block_layer: str) -> None:
        drawing = self._drawing
        for entity in entities:
            self._visit(depth)
            kind, layer = entity.dxftype(), _layer(entity)
            layer = block_layer if layer == "0" else layer
            if layer == NOTE_LAYER:
                continue
            if kind == "POINT":
                x, y, z = entity.dxf.location
                drawing.add_point(_own_name(entity), y, x, z or None, layer=layer)
            elif kind == "LINE":
                ends = entity.dxf.start, entity.dxf.end
                drawing.add_shape("", layer, [(y, x, _height(z), 0.0) for x, y, z in ends])
            elif kind in ("TEXT", "MTEXT"):
                self._add_text(entity, layer)
            elif kind == "INSERT":
                for insert in entity.multi_insert() if entity.mcount > 1 else [entity]:
                    self._add_insert(insert, depth, layer)
            elif kind == "POLYLINE" and entity.is_3d_polyline:
                vertices = [(y, x, _height(z), 0.0) for x, y, z in entity.points()]
                drawing.add_shape(_own_name(entity), layer, vertices, is_closed=entity.is_closed)
            elif kind in ("LWPOLYLINE", "ARC", "CIRCLE") or (kind == "POLYLINE" and entity.is_2d_polyline):
                self._add_planar(entity, kind, layer)
            else:
                drawing.skipped[tidy(kind)] += 1

    def _visit(self, depth: int) -> None:
        self._visited += 1
        if depth > MAX_NESTING or self._visited > MAX_VERTICES:
            raise FormatError(
                say("{file}: its blocks are nested or repeated beyond the limit", file=self._drawing.name)
            )

    def _add_planar(self, entity: Any, kind: str, layer: str) -> None:
        """These lie in a plane of their own, which a mirrored entity has upside down."""
        ocs = entity.ocs()
        if abs(ocs.uz.z) < 1 - 1e-9:
            self._drawing.skipped[say("tilted {kind}", kind=kind)] += 1
            return
        if kind == "LWPOLYLINE":
            z, corners, is_closed = entity.dxf.elevation, entity.get_points("xyb"), entity.closed
        elif kind == "POLYLINE":
            own = [one for one in entity.vertices if not one.dxf.flags & one.SPLINE_FRAME_CONTROL_POINT]
            corners = [(*one.dxf.location.vec2, one.dxf.bulge) for one in own]
            z, is_closed = entity.dxf.elevation.z, entity.is_closed
        else:
            (x, y, z), radius = entity.dxf.center, entity.dxf.radius
            start = entity.dxf.start_angle if kind == "ARC" else 0.0
            sweep = (entity.dxf.end_angle - start) % 360 if kind == "ARC" else 0.0
            is_closed, sweep = sweep == 0, sweep or 180.0
            angles = math.radians(start), math.radians(start + sweep)
            bulge = 1.0 if is_closed else math.tan(math.radians(sweep) / 4)
            corners = [
                (x + radius * math.cos(angle), y + radius * math.sin(angle), bulge) for angle in angles
            ]
            if is_closed:  # marks are often drawn as circles
                centre = ocs.to_wcs((x, y, z))
                self._drawing.add_point("", centre.y, centre.x, centre.z or None, layer=layer)
        vertices: list[Vertex] = []
        for x, y, bulge in corners:
            east, north, up = ocs.to_wcs((x, y, z)) if ocs.transform else (x, y, z)
            vertices.append((float(north), float(east), _height(up), float(bulge) * ocs.uz.z))
        self._drawing.add_shape(_own_name(entity), layer, vertices, is_closed=is_closed)

    def _add_text(self, entity: Any, layer: str) -> None:
        if entity.dxftype() == "TEXT":
            is_aligned = (entity.dxf.halign or entity.dxf.valign) and entity.dxf.hasattr("align_point")
            place, size = (
                entity.ocs().to_wcs(entity.dxf.align_point if is_aligned else entity.dxf.insert),
                entity.dxf.height,
            )
        else:
            place, size = entity.dxf.insert, entity.dxf.char_height
        if (text := tidy(_unescaped(entity.plain_text()))) and abs(place.x) + abs(place.y) + abs(size) < 1e9:
            self.labels.append(Point(text, place.y, place.x, layer=tidy(layer), attributes={"size": size}))

    def _add_insert(self, insert: Any, depth: int, layer: str) -> None:
        self._visit(depth)
        if (block := insert.block()) is None or block.block_record.is_xref:
            self._drawing.skipped[say("external reference")] += 1
        elif self._size(block, depth) * abs(insert.dxf.xscale) > _SYMBOL_SIZE_M and not insert.attribs:
            self.add(insert.virtual_entities(), depth + 1, layer)
        else:
            texts = {attrib.dxf.tag: _unescaped(attrib.dxf.text) for attrib in insert.attribs}
            about = described(texts, layer)
            x, y, z = insert.ocs().to_wcs(insert.dxf.insert)
            name = about.name or next(iter(texts.values()), "")
            self._drawing.add_point(name, y, x, z or about.height, about.code or insert.dxf.name, layer)

    def _size(self, block: Any, depth: int) -> float:
        """How far its contents reach from its base point. Each block is measured once, however often it is used."""
        if block.name not in self._block_sizes:
            from ezdxf import bbox

            self._visit(depth)
            base = block.base_point
            box = bbox.extents(
                (one for one in block if one.dxftype() not in ("INSERT", "TEXT", "MTEXT", "ATTDEF")),
                fast=True,
            )
            reaches = [base.distance(corner) for corner in (box.extmin, box.extmax)] if box.has_data else []
            for inner in block.query("INSERT"):
                own = self._size(inner.block(), depth + 1) if inner.block() is not None else 0.0
                reaches.append(base.distance(inner.dxf.insert) + own * abs(inner.dxf.xscale))
            self._block_sizes[block.name] = max(reaches, default=0.0)
        return self._block_sizes[block.name]


def _unescaped(text: str) -> str:
    """Files before AutoCAD 2007 write letters outside their code page as \\U+XXXX."""
    return re.sub(r"\\U\+([0-9A-Fa-f]{4})", lambda code: chr(int(code[1], 16)), text)


def _own_name(entity: Any) -> str:
    """As `write_dxf` leaves it."""
    return _unescaped(entity.get_xdata("FIELDGEO")[0].value) if entity.has_xdata("FIELDGEO") else ""
