"""Geoid grids. A `.gtx` is mapped where it lies; other forms are turned into one, once, and kept."""

import hashlib
import re
import struct
import tempfile
from pathlib import Path

from fieldgeo.errors import DefinitionError, FieldgeoError
from fieldgeo.files import home, replacing
from fieldgeo.geodesy.geoid import Geoid
from fieldgeo.geodesy.lattice import Lattice
from fieldgeo.language import joined, os_reason, say
from fieldgeo.systems.ntv2 import mapped

GTX_HEADER = struct.Struct(">4d2i")  # south, west, the two steps, rows, columns
_SUFFIXES = (".gtx", ".gri", ".tif", ".tiff")


def load_geoid(path: Path) -> Geoid:
    if path.suffix.lower() not in _SUFFIXES:
        raise DefinitionError(
            say("{path}: a geoid grid must be .gtx, .gri (Gravsoft) or .tif (GeoTIFF)", path=path)
        )
    # The name goes into `height_source`, in JSON and in CSV.
    name = re.sub(r"[^A-Za-z0-9._-]", "_", path.name)
    return Geoid(name, _read_gtx(path) if path.suffix.lower() == ".gtx" else _read_converted(path))


def _read_gtx(path: Path) -> Lattice:
    data = mapped(path)
    south, west, lat_step, lon_step, rows, columns = GTX_HEADER.unpack(data[:40].ljust(40, b"\0"))
    in_degrees = abs(south) <= 90.5 and abs(west) <= 360 and 1e-9 < lat_step < 90 and 1e-9 < lon_step < 180
    if not in_degrees or min(rows, columns) < 2:
        raise DefinitionError(say("{path}: not a .gtx grid in degrees", path=path))
    if len(data) != GTX_HEADER.size + 4 * rows * columns:
        raise DefinitionError(
            say(
                "{path}: its size does not fit its {rows} × {columns} nodes; copy it again",
                path=path,
                rows=rows,
                columns=columns,
            )
        )
    return Lattice(south, west, lat_step, lon_step, rows, columns, data, ">", GTX_HEADER.size, 4 * columns, 4)


def _read_converted(path: Path) -> Lattice:
    try:
        status = path.stat()
    except OSError as error:
        raise DefinitionError(joined([path, os_reason(error)], ": ")) from None
    place = hashlib.sha256(bytes(path.resolve())).hexdigest()[:16]
    kept = home() / "cache" / f"{place}-{status.st_size}-{status.st_mtime_ns}.gtx"
    try:
        return _read_gtx(kept)
    except DefinitionError:
        pass

    from fieldgeo.systems.geoid_import import write_gtx

    try:
        with replacing(kept, make_folder=True) as file:
            write_gtx(path, file)
    except DefinitionError:
        raise
    except FieldgeoError:  # a full or read-only disk only costs the conversion at each start
        with tempfile.NamedTemporaryFile() as file:
            write_gtx(path, file)
            file.flush()
            return _read_gtx(Path(file.name))
    for outdated in set(kept.parent.glob(f"{place}-*.gtx")) - {kept}:
        outdated.unlink(missing_ok=True)
    return _read_gtx(kept)
