"""Shapefiles, through pyshp."""

import codecs
import itertools
import logging
import math
import struct
import warnings
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import PurePosixPath
from typing import IO, Any

from fieldgeo.errors import FieldgeoError, FormatError, import_extra
from fieldgeo.formats.maps.drawing import Drawing
from fieldgeo.formats.maps.feature_attributes import described
from fieldgeo.formats.maps.sources import Source, feature_too_large
from fieldgeo.language import detail, say
from fieldgeo.text import LENIENT_UTF8

MAX_FEATURE_BYTES = 5_000_000  # 300,000 vertices
_HEADER_BYTES = 100
_WORDS = struct.Struct(">2I")  # a record's header, or its entry in the index; in units of two bytes


def read(source: Source, drawing: Drawing) -> None:
    pyshp = import_extra("shapefile", "drawings")
    logging.getLogger("shapefile").setLevel(logging.CRITICAL)
    with ExitStack() as stack:
        file = stack.enter_context(source.open())
        header = file.read(_HEADER_BYTES)
        if header[:4] != (9994).to_bytes(4) or 2 * int.from_bytes(header[24:28]) > source.size:
            raise FormatError(say("{file}: not a whole Shapefile; copy it again", file=drawing.name))
        stack.enter_context(warnings.catch_warnings())
        warnings.simplefilter("ignore")
        try:
            table = None
            if (dbf := source.companion(".dbf")) and dbf.size:
                encoding = _encoding(source.short_companion(".cpg"))
                table = pyshp.DbfReader(
                    stack.enter_context(dbf.open()), encoding=encoding, encodingErrors=LENIENT_UTF8
                )
            else:
                drawing.skipped[say("attribute table (.dbf is missing)")] += 1
            # pyshp's own way through a file keeps every record's header for ever.
            shapes = pyshp.ShpReader(file)
            for index, (offset, length) in enumerate(_places(source, file)):
                if length > MAX_FEATURE_BYTES:
                    raise feature_too_large(drawing.name, MAX_FEATURE_BYTES)
                shape = shapes.shape(index, offset, length)
                if table is None:
                    _add(shape, {}, drawing)
                elif (record := table.record(index)) is not None:  # None was deleted
                    _add(shape, record.as_dict(), drawing)
        except FieldgeoError:
            raise
        except Exception as error:  # noqa: BLE001 - pyshp passes on whatever a damaged record raises
            raise FormatError(
                say(
                    "{file}: not a readable Shapefile{detail}",
                    file=drawing.name,
                    detail=detail(str(error)[:80]),
                )
            ) from None


def _places(source: Source, shp: IO[bytes]) -> Iterator[tuple[int, int]]:
    """Each record's offset and length in bytes. Only the index tells of the gaps that an editor leaves."""
    if (shx := source.companion(".shx")) and shx.size:
        with shx.open() as index:
            for _ in range(_HEADER_BYTES, 2 * int.from_bytes(index.read(_HEADER_BYTES)[24:28]), _WORDS.size):
                offset, length = _WORDS.unpack(index.read(_WORDS.size))
                yield 2 * offset, 2 * length
        return
    offset = _HEADER_BYTES
    while offset < source.size:
        shp.seek(offset)
        length = 2 * _WORDS.unpack(shp.read(_WORDS.size))[1]
        yield offset, length
        offset += _WORDS.size + length


def _encoding(stated: bytes | None) -> str:
    name = (stated or b"").decode("latin-1").strip().removeprefix("ANSI ")
    try:
        return codecs.lookup(f"cp{name}" if name.isdigit() else name).name
    except (LookupError, ValueError):
        return "utf-8"


def _add(shape: Any, attributes: dict[str, object], drawing: Drawing) -> None:
    about, kind = described(attributes, PurePosixPath(drawing.name).stem), shape.shapeTypeName
    stated = math.nan if about.height is None else about.height
    heights = [z or stated for z in getattr(shape, "z", None) or [0.0] * len(shape.points)]
    vertices = [
        (point[1], point[0], height, 0.0) for point, height in zip(shape.points, heights, strict=True)
    ]
    if "POINT" in kind:
        for north, east, height, _ in vertices:
            drawing.add_point(about.name, north, east, height, about.code, about.layer)
    elif kind.startswith("POLY"):
        for start, end in itertools.pairwise([*shape.parts, len(vertices)]):
            drawing.add_shape(
                about.name, about.layer, vertices[start:end], is_closed=kind.startswith("POLYGON")
            )
    else:
        drawing.skipped[say("{kind} shape", kind=kind)] += 1
