"""Any file of cartography to a `Drawing`, by its suffix."""

import io
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path, PurePosixPath

from fieldgeo.errors import FormatError
from fieldgeo.formats.archives import open_archive
from fieldgeo.formats.maps import dxf, geojson, kml_gpx, scanned_sheet, shapefile
from fieldgeo.formats.maps.drawing import MAX_FILE_BYTES, Drawing, too_large
from fieldgeo.language import os_reason, say
from fieldgeo.text import decoded

_READERS: dict[str, Callable[[bytes, Drawing], None]] = {
    ".dxf": dxf.read,
    ".geojson": geojson.read,
    ".json": geojson.read,
    ".kml": kml_gpx.read_kml,
    ".gpx": kml_gpx.read_gpx,
}
_WITH_COMPANIONS = {".shp": shapefile.read, **dict.fromkeys(scanned_sheet.SUFFIXES, scanned_sheet.read)}
DRAWING_SUFFIXES = (*_READERS, *_WITH_COMPANIONS, ".zip", ".kmz", ".dwg")


def file_bytes(path: Path) -> bytes:
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise too_large(path.name)
        with path.open("rb") as file:
            return file.read(MAX_FILE_BYTES)
    except OSError as error:
        raise FormatError(say("{file}: {error}", file=path, error=os_reason(error))) from None


def read_drawings(path: Path) -> list[Drawing]:
    """Several only from a zip, where each may have a system of its own."""
    if path.suffix.lower() == ".dwg":
        raise FormatError(say("{file}: DWG is a closed format; save the drawing as DXF", file=path.name))
    if path.suffix.lower() not in (".zip", ".kmz"):
        beside = {one.name: one for one in path.parent.glob("*") if one.stem.lower() == path.stem.lower()}
        return [_read(path.name, list(beside), lambda name: file_bytes(beside.get(name, path)))]

    archive = open_archive(io.BytesIO(file_bytes(path)), path.name)
    names = [name for name in archive.namelist() if not PurePosixPath(name).name.startswith(".")]
    wanted = [name for name in names if PurePosixPath(name).suffix.lower() in (*_READERS, ".shp")]
    if not wanted:
        raise FormatError(say("{file}: it holds no Shapefile, DXF, KML, GPX or GeoJSON", file=path.name))
    try:
        return [_read(name, names, archive.read) for name in wanted]
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, NotImplementedError):
        raise FormatError(
            say("{file}: the file is damaged, or locked with a password", file=path.name)
        ) from None


def _read(name: str, others: list[str], fetch: Callable[[str], bytes]) -> Drawing:
    path = PurePosixPath(name)
    by_small_letters = {other.lower(): other for other in others}

    def companion(suffix: str) -> bytes | None:
        other = by_small_letters.get(str(path.with_suffix(suffix)).lower())
        return None if other is None else fetch(other)

    drawing, data = Drawing(path.name), fetch(name)
    if path.suffix.lower() in _WITH_COMPANIONS:
        _WITH_COMPANIONS[path.suffix.lower()](data, companion, drawing)
    else:
        _READERS[path.suffix.lower()](data, drawing)
    if not drawing.is_geographic:
        drawing.prj = decoded((companion(".prj") or b"")[:100_000]).strip() or drawing.prj
    return drawing
