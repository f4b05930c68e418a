"""NTv2 `.gsb` files: 16-byte records, in arcseconds with west positive, from the south-east corner."""

import mmap
import struct
from dataclasses import dataclass
from pathlib import Path

from fieldgeo.geodesy.lattice import Lattice
from fieldgeo.language import joined, os_reason, say
from fieldgeo.systems.grid_checks import sound_copy
from fieldgeo.systems.grid_content import DamagedGridError

_RECORD = 16
_HEADER = 11 * _RECORD


@dataclass(frozen=True, slots=True)
class Ntv2:
    lattices: list[Lattice]
    source_a_m: float  # the semi-major axes that the file says it goes from and to
    target_a_m: float


def mapped(path: Path) -> mmap.mmap:
    try:
        with path.open("rb") as file:
            return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    except OSError as error:
        raise DamagedGridError(joined([path, os_reason(error)], ": ")) from None
    except ValueError:
        raise DamagedGridError(say("{path}: the file is empty", path=path)) from None


def read_ntv2(path: Path) -> Ntv2:
    data = mapped(sound_copy(path))
    if len(data) < _HEADER or data[:8] != b"NUM_OREC" or 11 not in (data[8], data[11]):
        raise DamagedGridError(say("{path}: not a binary NTv2 grid (.gsb)", path=path))
    if data[3 * _RECORD + 8 : 4 * _RECORD].strip().upper() != b"SECONDS":
        raise DamagedGridError(say("{path}: only NTv2 grids in SECONDS are read", path=path))
    order = "<" if data[8] == 11 else ">"
    damaged = DamagedGridError(say("{path}: the grid is cut short or damaged; copy it again", path=path))
    count, source_a, target_a = struct.unpack_from(order + "40xi76xd24xd", data)
    lattices, start = [], _HEADER
    for _ in range(count):
        if start + _HEADER > len(data):
            raise damaged
        *limits, nodes = struct.unpack_from(order + "64x" + "8xd" * 6 + "8xi", data, start)
        south, north, east, west, lat_step, lon_step = (value / 3600 for value in limits)
        if not (1e-9 < lat_step <= north - south <= 180 and 1e-9 < lon_step <= west - east <= 360):
            raise damaged
        rows, columns = round((north - south) / lat_step) + 1, round((west - east) / lon_step) + 1
        first, start = start + _HEADER, start + _HEADER + nodes * _RECORD
        if nodes != rows * columns or start > len(data):
            raise damaged
        layout = (first + (columns - 1) * _RECORD, columns * _RECORD, -_RECORD)
        lattices.append(Lattice(south, -west, lat_step, lon_step, rows, columns, data, order, *layout))
    if not lattices:
        raise damaged
    return Ntv2(lattices, source_a, target_a)
