"""Shapefiles, through pyshp."""

import codecs
import io
import itertools
import logging
import math
import warnings
from collections.abc import Callable
from pathlib import PurePosixPath
from typing import Any

from fieldgeo.errors import FormatError, import_extra
from fieldgeo.formats.maps.drawing import Drawing
from fieldgeo.formats.maps.feature_attributes import described
from fieldgeo.language import detail, say
from fieldgeo.text import LENIENT_UTF8


def read(data: bytes, companion: Callable[[str], bytes | None], drawing: Drawing) -> None:
    pyshp = import_extra("shapefile", "drawings")
    logging.getLogger("shapefile").setLevel(logging.CRITICAL)
    if data[:4] != (9994).to_bytes(4) or 2 * int.from_bytes(data[24:28]) > len(data):
        raise FormatError(say("{file}: not a whole Shapefile; copy it again", file=drawing.name))
    parts = {suffix: io.BytesIO(content) for suffix in ("shx", "dbf") if (content := companion(f".{suffix}"))}
    if "dbf" not in parts:
        drawing.skipped[say("attribute table (.dbf is missing)")] += 1
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            encoding = _encoding(companion(".cpg"))
            reader = pyshp.Reader(
                shp=io.BytesIO(data), **parts, encoding=encoding, encodingErrors=LENIENT_UTF8
            )
            for index, shape in enumerate(reader.iterShapes()):
                if "dbf" not in parts:
                    _add(shape, {}, drawing)
                elif (record := reader.record(index)) is not None:  # None was deleted
                    _add(shape, record.as_dict(), drawing)
    except FormatError:
        raise
    except Exception as error:  # noqa: BLE001 - pyshp passes on whatever a damaged record raises
        raise FormatError(
            say("{file}: not a readable Shapefile{detail}", file=drawing.name, detail=detail(str(error)[:80]))
        ) from None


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
