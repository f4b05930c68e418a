"""A PNG, JPEG or TIFF picture, opened through libvips to be read once from top to bottom."""

import logging
import math
import os
import subprocess
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any, NamedTuple

from fieldgeo.errors import FormatError, import_extra
from fieldgeo.formats.maps.tiling import tiling_bytes
from fieldgeo.language import Text, say

MAX_PIXELS = 100_000_000  # an A1 sheet at 300 dpi has 70 million
MAX_WIDTH = 16_000  # 1.35 m at 300 dpi
_ROOM_BYTES = 155_000_000  # for the decoder and the tiling together
_SAMPLE_BYTES = {"uchar": 1, "char": 1, "ushort": 2, "short": 2, "uint": 4, "int": 4, "float": 4}
_CACHED_ROWS = 640  # that libvips keeps behind the row being read
_TALLEST_WHOLE_STRIP = 128  # libvips decodes a taller one row by row, where it can
_FEWER_BITS = say("save it in RGB or grey, with 8 bits")


class _Held(NamedTuple):
    """What the decoder keeps in memory, and how to save the picture so that it need not."""

    size: int
    remedy: Text


@contextmanager
def opened_picture(path: Path) -> Iterator[Any]:
    """In 8-bit grey or RGB, on white paper. Only its header has been read."""
    vips = import_extra("pyvips", "web")
    logging.getLogger("pyvips").setLevel(logging.CRITICAL)
    vips.concurrency_set(1)  # it keeps rows in store for each thread
    vips.cache_set_max(0)
    options = {"access": "sequential", "fail_on": "error"}
    with path.open("rb") as file, ExitStack() as helpers:
        magic, may_have_alpha = os.pread(file.fileno(), 2, 0), True
        if magic == b"\xff\xd8":
            pipe = helpers.enter_context(_piped(file))
            image = vips.Image.jpegload_source(vips.Source.new_from_descriptor(pipe), **options)
            held = _held_of_jpeg(image)
        elif magic == b"\x89P":
            image = vips.Image.pngload_source(vips.Source.new_from_file(bytes(path)), **options)
            held = _held_of_png(image)
        else:
            page = _tiff_header(file, path.name)
            source = vips.Source.new_from_file(bytes(path))
            image = vips.Image.tiffload_source(source, unlimited=True, **options)  # its limit is under ours
            held = _held_of_tiff(image, page)
            may_have_alpha = page.extrasamples[:1] != (0,)  # 0 is a band of no stated kind, such as infrared
        plain = _on_paper(image, may_have_alpha)
        _check_size(path.name, image, held, tiling_bytes(plain))
        yield plain


@contextmanager
def _piped(file: IO[bytes]) -> Iterator[int]:
    """libvips would map all of a JPEG file into memory. A source in Python would swallow Ctrl-C."""
    with subprocess.Popen(["/bin/cat"], stdin=file, stdout=subprocess.PIPE) as copier:
        assert copier.stdout
        try:
            yield copier.stdout.fileno()
        finally:
            copier.kill()


def _check_size(name: str, image: Any, held: _Held, tiling: int) -> None:
    if image.width * image.height > MAX_PIXELS:
        raise FormatError(
            say(
                "{file}: over the limit of {limit} million pixels; scan it coarser",
                file=name,
                limit=MAX_PIXELS // 10**6,
            )
        )
    if image.width > MAX_WIDTH:
        raise FormatError(
            say(
                "{file}: over the limit of {limit} pixels across; scan it coarser, or cut it in two",
                file=name,
                limit=MAX_WIDTH,
            )
        )
    cached = _row_bytes(image) * min(image.height, _CACHED_ROWS)
    if (needed := held.size + cached + tiling) > _ROOM_BYTES:
        raise FormatError(
            say(
                "{file}: saved this way it needs {needed} MB of memory, over the limit of {limit} MB; {remedy}",
                file=name,
                needed=math.ceil(needed / 10**6),
                limit=_ROOM_BYTES // 10**6,
                remedy=held.remedy if needed - held.size <= _ROOM_BYTES else _FEWER_BITS,
            )
        )


def _row_bytes(image: Any) -> int:
    return int(image.width * image.bands * _SAMPLE_BYTES.get(image.format, 16))


def _is_set(image: Any, field: str) -> bool:
    return bool(image.get_typeof(field) and image.get(field))


def _held_of_jpeg(image: Any) -> _Held:
    """A progressive one is gathered whole, in coefficients of two bytes."""
    is_halved = image.bands == 3 and image.get("jpeg-chroma-subsample") == "4:2:0"
    # libvips says 4:2:0 of 4:2:2 too, which has two samples a pixel.
    samples = image.width * image.height * (2 if is_halved else image.bands)
    size = 2 * samples if _is_set(image, "jpeg-multiscan") else 0
    return _Held(size, say("save it as a JPEG that is not progressive"))


def _held_of_png(image: Any) -> _Held:
    size = _row_bytes(image) * image.height if _is_set(image, "interlaced") else 0
    return _Held(size, say("save it as a PNG that is not interlaced"))


def _tiff_header(file: IO[bytes], name: str) -> Any:
    tifffile = import_extra("tifffile", "web")
    logging.getLogger("tifffile").setLevel(logging.CRITICAL)
    with tifffile.TiffFile(file) as tiff:
        page = tiff.pages.first
    if page.compression in (tifffile.COMPRESSION.ZSTD, tifffile.COMPRESSION.LZMA):  # not in libvips's wheel
        raise FormatError(
            say(
                "{file}: a TIFF compressed with {method} cannot be read; save it with LZW, Deflate or JPEG",
                file=name,
                method=page.compression.name,
            )
        )
    return page


def _held_of_tiff(image: Any, page: Any) -> _Held:
    """libtiff reads a compressed strip whole. It cuts up a plain one, unless its colours lie apart."""
    tifffile = import_extra("tifffile", "web")
    is_apart = page.planarconfig == tifffile.PLANARCONFIG.SEPARATE and page.samplesperpixel > 1
    is_cut_up = page.compression == tifffile.COMPRESSION.NONE and not is_apart and len(page.dataoffsets) == 1
    stored = 0 if is_cut_up else max(page.databytecounts)
    if page.is_tiled:
        rows = max(2 * page.tilelength - _CACHED_ROWS, 0)  # two rows of tiles, in place of that cache
    elif is_apart or page.photometric == tifffile.PHOTOMETRIC.YCBCR:
        rows = 3 * page.rowsperstrip
    else:
        rows = page.rowsperstrip if page.rowsperstrip <= _TALLEST_WHOLE_STRIP else 1
    return _Held(stored + rows * _row_bytes(image), say("save it as a JPEG, or as a TIFF in small strips"))


def _on_paper(image: Any, may_have_alpha: bool) -> Any:
    if image.format == "ushort":
        image = image.msb().copy(
            interpretation={"grey16": "b-w", "rgb16": "srgb"}.get(image.interpretation, image.interpretation)
        )
    if image.interpretation in ("cmyk", "lab", "labs", "labq"):
        image = image.colourspace("srgb")
    colours = 1 if image.bands < 3 else 3
    image = image.cast("uchar").copy(interpretation="b-w" if colours == 1 else "srgb")
    if may_have_alpha and image.bands > colours:
        return image[: colours + 1].flatten(background=255)
    return image[:colours]
