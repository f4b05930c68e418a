"""A camera's picture as a job keeps it: an upright JPEG, small enough for the card and for a report."""

import io
import warnings
from pathlib import Path
from typing import IO, Any

from fieldgeo.errors import FieldgeoError, FormatError, import_extra
from fieldgeo.language import joined, os_reason, say

LONGEST_SIDE = 1600  # pixels; 13 cm at 300 dpi
MAX_FILE_BYTES = 50_000_000
MAX_PIXELS = 210_000_000  # the largest phone cameras have 200 million
MAX_KEPT_BYTES = 1_000_000
# A plain JPEG is decoded at an eighth of its size. Any other picture is held whole, at up to 8 bytes a pixel.
MAX_WHOLE_PIXELS = 16_500_000
_FORMATS = ("JPEG", "PNG")
_QUALITIES = (80, 60, 40, 20)


def kept_photo(path: Path) -> bytes:
    """It keeps no tags: neither the orientation, which is applied, nor the phone's own position."""
    pillow: Any = import_extra("PIL.Image", "web")
    pillow.MAX_IMAGE_PIXELS = None  # the limits here take its place
    try:
        if not path.is_file():  # reading a pipe could wait for ever
            raise FormatError(say("{file}: there is no such file", file=path))
        if path.stat().st_size > MAX_FILE_BYTES:
            raise FormatError(
                say(
                    "{file}: over the limit of {limit} MB for a photo",
                    file=path.name,
                    limit=MAX_FILE_BYTES // 10**6,
                )
            )
        file = path.open("rb")
    except OSError as error:
        raise FormatError(joined([path, os_reason(error)], ": ")) from None
    try:
        with file, warnings.catch_warnings(action="ignore"):  # of odd tags
            return _encoded(_small_and_upright(pillow, file, path.name))
    except (FieldgeoError, MemoryError):
        raise
    except Exception:  # noqa: BLE001 - each decoder has its own
        raise FormatError(say("{file}: not a whole JPEG or PNG picture", file=path.name)) from None


def _small_and_upright(pillow: Any, file: IO[bytes], name: str) -> Any:
    if file.read(12)[4:] in (b"ftypheic", b"ftypheix", b"ftypmif1"):
        raise FormatError(say("{file}: a HEIC picture cannot be read; save it as a JPEG", file=name))
    image = pillow.open(file, formats=_FORMATS)
    is_held_whole = image.format == "PNG" or bool(image.info.get("progressive"))
    limit = MAX_WHOLE_PIXELS if is_held_whole else MAX_PIXELS
    if image.width * image.height > limit:
        raise FormatError(
            say(
                "{file}: over the limit of {limit:g} million pixels for such a picture; save it smaller",
                file=name,
                limit=limit / 10**6,
            )
        )
    scale = min(LONGEST_SIDE / max(image.size), 1.0)
    size = max(round(image.width * scale), 1), max(round(image.height * scale), 1)
    image.draft(None, size)
    if image.mode.startswith("I"):  # 16 bits of grey, which Pillow would clip to 8
        image = image.point(lambda value: value / 256)
    mode = "RGBA" if image.has_transparency_data else "RGB"
    if image.mode != mode:
        image = image.convert(mode)
    image.thumbnail((LONGEST_SIDE, LONGEST_SIDE))
    image = import_extra("PIL.ImageOps", "web").exif_transpose(image)
    paper = pillow.new("RGB", image.size, "white")
    paper.paste(image, mask=image if mode == "RGBA" else None)
    return paper


def _encoded(image: Any) -> bytes:
    for quality in _QUALITIES:
        jpeg = io.BytesIO()
        image.save(jpeg, "JPEG", quality=quality)
        if jpeg.tell() <= MAX_KEPT_BYTES:
            break
    return jpeg.getvalue()
