"""Any file of cartography to a `Drawing`, by its suffix."""

import zipfile
import zlib
from collections.abc import Callable
from functools import partial
from pathlib import Path, PurePosixPath

from fieldgeo.errors import FormatError
from fieldgeo.formats.archives import open_archive
from fieldgeo.formats.maps import dxf, geojson, kml_gpx, scanned_sheet, shapefile
from fieldgeo.formats.maps.drawing import MAX_FILE_BYTES, Drawing
from fieldgeo.formats.maps.sources import Member, Source, over_the_limit
from fieldgeo.language import os_reason, say
from fieldgeo.text import decoded

Reader = Callable[[Source, Drawing], None]

_READERS: dict[str, Reader] = {
    ".dxf": dxf.read,
    ".geojson": geojson.read,
    ".json": geojson.read,
    ".kml": kml_gpx.read_kml,
    ".gpx": kml_gpx.read_gpx,
    ".shp": shapefile.read,
}
DRAWING_SUFFIXES = (*_READERS, *scanned_sheet.SUFFIXES, ".zip", ".kmz", ".dwg")
MAX_ZIPPED_DRAWINGS = 500


def read_drawings(path: Path) -> list[Drawing]:
    """Several only from a zip, where each may have a system of its own."""
    suffix = path.suffix.lower()
    if suffix == ".dwg":
        raise FormatError(say("{file}: DWG is a closed format; save the drawing as DXF", file=path.name))
    limit = scanned_sheet.MAX_SCAN_BYTES if suffix in scanned_sheet.SUFFIXES else MAX_FILE_BYTES
    try:
        own = _on_disk(path)
        if own.size > limit:
            raise over_the_limit(path.name, limit)
        if suffix in (".zip", ".kmz"):
            with own.open() as file:
                return _read_archive(open_archive(file, path.name), path.name)
        beside = {
            one.name.lower(): _on_disk(one)
            for one in path.parent.glob("*")
            if one.stem.lower() == path.stem.lower() and one.is_file()
        }
        reader = _READERS.get(suffix) or partial(scanned_sheet.read, path)
        return [_read(reader, path.name, Source(path.name, beside, own))]
    except OSError as error:
        raise FormatError(
            say("{file}: {error}", file=error.filename or path, error=os_reason(error))
        ) from None


def _on_disk(path: Path) -> Member:
    return Member(path.stat().st_size, lambda: path.open("rb"))


def _read_archive(archive: zipfile.ZipFile, archive_name: str) -> list[Drawing]:
    members = {
        one.filename: Member(one.file_size, partial(archive.open, one))
        for one in archive.infolist()
        if not PurePosixPath(one.filename).name.startswith(".")
    }
    readers = {
        name: reader for name in members if (reader := _READERS.get(PurePosixPath(name).suffix.lower()))
    }
    if not readers:
        raise FormatError(say("{file}: it holds no Shapefile, DXF, KML, GPX or GeoJSON", file=archive_name))
    if len(readers) > MAX_ZIPPED_DRAWINGS:
        raise FormatError(
            say(
                "{file}: it holds more than the limit of {limit} drawings",
                file=archive_name,
                limit=MAX_ZIPPED_DRAWINGS,
            )
        )
    by_small_letters = {name.lower(): member for name, member in members.items()}
    try:
        return [
            _read(reader, name, Source(name, by_small_letters, members[name]))
            for name, reader in readers.items()
        ]
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, NotImplementedError):
        raise FormatError(
            say("{file}: the file is damaged, or locked with a password", file=archive_name)
        ) from None


def _read(reader: Reader, name: str, source: Source) -> Drawing:
    drawing = Drawing(PurePosixPath(name).name)
    reader(source, drawing)
    if not drawing.is_geographic:
        drawing.prj = decoded(source.short_companion(".prj") or b"").strip() or drawing.prj
    drawing.put_aside()
    return drawing
