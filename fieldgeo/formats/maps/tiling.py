"""Cuts a picture into JPEG tiles at every level, holding one strip of it at a time."""

import ctypes
import io
import math
from collections import defaultdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fieldgeo.errors import import_extra
from fieldgeo.language import say
from fieldgeo.progress import report

TILE_PIXELS = 1024
_FETCHED_ROWS = 8
_QUALITIES = (80, 60, 40, 20, 10, 5)
_MOST_BYTES_PER_PIXEL = 0.35  # a busy map takes about 0.25 at the first quality; grain takes 0.7
_JPEG_HEADER_BYTES = 1000
_M_MMAP_THRESHOLD = -3  # in malloc.h

Key = tuple[int, int, int]  # level, column, row
Pixels = NDArray[np.uint8]  # by row, column and, unless grey, colour


def tiling_bytes(image: Any) -> int:
    """The most that `tiles_of` holds: a strip, half as much of the coarser levels, and the finished tiles."""
    strip = image.width * min(image.height, TILE_PIXELS) * image.bands
    return int(1.5 * strip + 4 / 3 * image.width * image.height * _MOST_BYTES_PER_PIXEL)


def tiles_of(image: Any) -> dict[Key, bytes]:
    """libvips's own `dzsave` holds several strips, and cannot bound what its tiles weigh."""
    vips = import_extra("pyvips", "web")
    _stop_heap_from_splintering()
    pyramid, region = _Pyramid(image.width, image.height), vips.Region.new(image)
    row_shape = (image.width, image.bands) if image.bands > 1 else (image.width,)
    whole_strip = np.empty((min(TILE_PIXELS, image.height), *row_shape), np.uint8)
    for row, top in enumerate(range(0, image.height, TILE_PIXELS)):
        strip = whole_strip[: image.height - top]
        for at in range(0, len(strip), _FETCHED_ROWS):
            rows = strip[at : at + _FETCHED_ROWS]
            fetched = region.fetch(0, top + at, image.width, len(rows))
            rows[:] = np.frombuffer(fetched, np.uint8).reshape(rows.shape)
        for column, left in enumerate(range(0, image.width, TILE_PIXELS)):
            report(
                say("Cutting the sheet into tiles"), (top + len(strip) * left / image.width) / image.height
            )
            pyramid.add(0, column, row, strip[:, left : left + TILE_PIXELS])
    return pyramid.tiles


class _Pyramid:
    """Takes the finest tiles in reading order, and makes each coarser one as soon as its quarters are there."""

    def __init__(self, width: int, height: int) -> None:
        self.tiles: dict[Key, bytes] = {}
        self._sides = width, height
        self._quarters: dict[Key, tuple[list[Pixels], list[Pixels]]] = defaultdict(lambda: ([], []))

    def add(self, level: int, column: int, row: int, pixels: Pixels) -> None:
        tile = import_extra("PIL.Image", "web").fromarray(pixels)
        self.tiles[level, column, row] = _jpeg(tile)
        across, down = (math.ceil(side / (TILE_PIXELS << level)) for side in self._sides)
        if across == down == 1:
            return
        parent = level + 1, column // 2, row // 2
        self._quarters[parent][row % 2].append(np.asarray(tile.reduce(2)))
        if (column % 2 or column == across - 1) and (row % 2 or row == down - 1):
            self.add(*parent, np.vstack([np.hstack(half) for half in self._quarters.pop(parent) if half]))


def _jpeg(tile: Any) -> bytes:
    """By Pillow, since libvips would start threads, whose stacks count against the worker's memory.

    A grainy tile gets a lower quality, so that all of them fit.
    """
    for quality in _QUALITIES:
        file = io.BytesIO()
        tile.save(file, "JPEG", quality=quality)
        if file.tell() <= _JPEG_HEADER_BYTES + tile.width * tile.height * _MOST_BYTES_PER_PIXEL:
            break
    return file.getvalue()


def _stop_heap_from_splintering() -> None:
    """Left to itself, glibc cannot use libvips's freed rows again, and takes up to 100 MB more."""
    if set_option := getattr(ctypes.CDLL(None), "mallopt", None):
        set_option(_M_MMAP_THRESHOLD, 65_536)
