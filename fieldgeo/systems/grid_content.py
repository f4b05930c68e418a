"""One pass over a grid's file: its checksum, and the damage that can be seen without one."""

import hashlib
import os
import re
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from fieldgeo.errors import DamagedFileError
from fieldgeo.files import Stamp, stamp_of
from fieldgeo.language import joined, os_reason

PIECE_BYTES = 131_072
_ZEROS = bytes(32)
_ZERO_RUN = re.compile(rb"\0+")
_LEAST_HOLE_BYTES = 256
_MOST_HOLES = 8  # a grid that marks the sea with zeros has a run of them in row after row
GTX_HEADER_BYTES = 40


class DamagedGridError(DamagedFileError):
    pass


class Content(NamedTuple):
    checksum: str
    size: int
    has_hole: bool


def content_of(path: Path) -> Content:
    try:
        return _read_through(path, stamp_of(path))
    except OSError as error:
        raise DamagedGridError(joined([path, os_reason(error)], ": ")) from None


@lru_cache(maxsize=32)
def _read_through(path: Path, stamp: Stamp) -> Content:
    """In pieces, and once for as long as the file stays as it is."""
    digest, size = hashlib.sha256(), 0
    runs: list[list[int]] = []  # of zeros: where each starts and ends
    with path.open("rb") as file:
        while piece := file.read(PIECE_BYTES):
            digest.update(piece)
            at = 0
            while len(runs) <= _MOST_HOLES and (run := _next_zeros(piece, at)):
                if runs and runs[-1][1] == size + run.start():
                    runs[-1][1] = size + run.end()
                else:
                    runs.append([size + run.start(), size + run.end()])
                at = run.end()
            size += len(piece)
        is_raw = path.suffix.lower() not in (".tif", ".tiff", ".gri")
        has_hole = (
            is_raw
            and len(runs) <= _MOST_HOLES
            and any(_is_hole(file.fileno(), start, end, size) for start, end in runs)
        )
    return Content(digest.hexdigest()[:16], size, has_hole)


def _next_zeros(piece: bytes, at: int) -> re.Match[bytes] | None:
    start = piece.find(_ZEROS, at)
    return _ZERO_RUN.match(piece, start) if start >= 0 else None


def _is_hole(descriptor: int, start: int, end: int, size: int) -> bool:
    """A whole grid of zeros, or a whole sub-grid of an NTv2 file, may be meant."""
    is_whole_grid = 0 < start <= GTX_HEADER_BYTES and end == size
    is_whole_subgrid = b"GS_COUNT" in os.pread(descriptor, 16, max(start - 16, 0))
    return end - start >= _LEAST_HOLE_BYTES and not (is_whole_grid or is_whole_subgrid)
