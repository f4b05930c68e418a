"""Geoid grids. A `.gtx` is mapped where it lies; other forms are turned into one, once, and kept."""

import os
import re
import struct
import tempfile
import threading
from contextlib import suppress
from pathlib import Path

from fieldgeo import notices
from fieldgeo.errors import DefinitionError, FieldgeoError
from fieldgeo.files import home, replacing
from fieldgeo.geodesy.geoid import Geoid
from fieldgeo.geodesy.lattice import Lattice
from fieldgeo.language import joined, os_reason, say
from fieldgeo.systems.grid_checks import checksum_of_grid, has_hole, hole_error, sound_copy
from fieldgeo.systems.grid_content import DamagedGridError
from fieldgeo.systems.ntv2 import mapped

GTX_HEADER = struct.Struct(">4d2i")  # south, west, the two steps, rows, columns
_KEPT = 4  # conversions
_SUFFIXES = (".gtx", ".gri", ".tif", ".tiff")


def load_geoid(path: Path) -> Geoid:
    if path.suffix.lower() not in _SUFFIXES:
        raise DefinitionError(
            say("{path}: a geoid grid must be .gtx, .gri (Gravsoft) or .tif (GeoTIFF)", path=path)
        )
    # The name goes into `height_source`, in JSON and in CSV.
    name = re.sub(r"[^A-Za-z0-9._-]", "_", path.name)
    read = _read_gtx if path.suffix.lower() == ".gtx" else _read_converted
    try:
        return Geoid(name, read(sound_copy(path)))
    except DefinitionError as error:
        raise DamagedGridError(joined([error])) from None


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
    """The conversion is named by the original's checksum and by its own, and is made again when damaged."""
    folder, source = home() / "cache", checksum_of_grid(path)
    for kept in conversions_of(path):
        with suppress(DefinitionError):
            if kept.stem == f"{source}-{checksum_of_grid(kept)}":
                return _read_gtx(kept)
        if kept.exists():
            notices.post(say("The box's conversion of {name} was damaged, and is made again", name=path.name))

    from fieldgeo.systems.geoid_import import write_gtx

    draft = folder / f".{source}-{os.getpid()}-{threading.get_ident()}.gtx"
    try:
        with replacing(draft, make_folder=True) as file:
            write_gtx(path, file)
        _refuse_holes(path, draft)
        for old in sorted(folder.glob("[!.]*.gtx"), key=lambda one: -one.stat().st_mtime)[_KEPT - 1 :]:
            old.unlink()
        return _read_gtx(draft.replace(folder / f"{source}-{checksum_of_grid(draft)}.gtx"))
    except DefinitionError:
        raise
    except (FieldgeoError, OSError):  # a full or read-only disk only costs the conversion at each start
        return _converted_for_now(path)
    finally:
        with suppress(OSError):
            draft.unlink()


def conversions_of(path: Path) -> list[Path]:
    return list((home() / "cache").glob(f"{checksum_of_grid(path)}-*.gtx"))


def _converted_for_now(path: Path) -> Lattice:
    from fieldgeo.systems.geoid_import import write_gtx

    try:
        with tempfile.NamedTemporaryFile() as file:
            write_gtx(path, file)
            file.flush()
            _refuse_holes(path, Path(file.name))
            return _read_gtx(Path(file.name))
    except OSError as error:
        raise DefinitionError(
            say(
                "{name} cannot be converted ({reason}); make room on the card, and restart",
                name=path.name,
                reason=os_reason(error),
            )
        ) from None


def _refuse_holes(original: Path, converted: Path) -> None:
    if has_hole(converted):
        raise hole_error(original)
