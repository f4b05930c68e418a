"""A scanned map sheet with its world file, cut into tiles that a phone can hold."""

import io
import itertools
import math
from collections.abc import Callable
from pathlib import PurePosixPath
from typing import Any

from fieldgeo.errors import FormatError, import_extra
from fieldgeo.formats.maps.drawing import Drawing, Sheet
from fieldgeo.geometry.shapes import Point
from fieldgeo.language import either, say
from fieldgeo.text import decoded

SUFFIXES = (".png", ".jpg", ".jpeg", ".tif", ".tiff")
MAX_PIXELS = 100_000_000  # an A1 sheet at 300 dpi has 70 million
TILE_PIXELS = 1024


def read(data: bytes, companion: Callable[[str], bytes | None], drawing: Drawing) -> None:
    suffix = PurePosixPath(drawing.name).suffix.lower()
    names = f".{suffix[1]}{suffix[-1]}w", f"{suffix}w", ".wld"
    world = next((found for found in map(companion, names) if found is not None), None)
    if world is None:
        raise FormatError(
            either(
                terminal=say(
                    "{file}: its world file ({suffix}) is missing, so it has no place",
                    file=drawing.name,
                    suffix=names[0],
                ),
                page=say(
                    "{file}: its world file ({suffix}) is missing; choose it together with the picture",
                    file=drawing.name,
                    suffix=names[0],
                ),
            )
        )
    try:
        a, d, b, e, east, north = (float(word.replace(",", ".")) for word in decoded(world[:2000]).split())
        if not (0 < abs(a * e - b * d) < 1e6 and abs(north) + abs(east) < 1e9):
            raise ValueError
    except ValueError:
        raise FormatError(
            say("{file}: its world file must be six numbers, one to a line", file=drawing.name)
        ) from None

    pictures = import_extra("PIL.Image", "web")
    pictures.MAX_IMAGE_PIXELS = None  # type: ignore[attr-defined]
    try:
        image = pictures.open(io.BytesIO(data), formats=["PNG", "JPEG", "TIFF"])
        width, height = image.size
        if width * height > MAX_PIXELS:
            raise FormatError(
                say(
                    "{file}: over the limit of {limit} million pixels; scan it coarser",
                    file=drawing.name,
                    limit=MAX_PIXELS // 10**6,
                )
            )
        tiles = _tiles(image)
    except FormatError:
        raise
    except Exception:  # noqa: BLE001 - each decoder has its own
        raise FormatError(say("{file}: not a whole PNG, JPEG or TIFF picture", file=drawing.name)) from None
    # A world file places the centre of the first pixel.
    pixels = (-0.5, -0.5), (width - 0.5, -0.5), (-0.5, height - 0.5)
    corners = [Point("", north + d * x + e * y, east + a * x + b * y) for x, y in pixels]
    drawing.sheet = Sheet(width, height, corners, tiles)


def _tiles(image: Any) -> dict[tuple[int, int, int], bytes]:
    if image.mode.startswith("I;16"):
        image = image.convert("I").point(lambda value: value / 256)
    if image.has_transparency_data:
        image = image.convert("RGBA")
        paper = import_extra("PIL.Image", "web").new("RGB", image.size, "white")
        paper.paste(image, mask=image)
        image = paper
    image = image.convert("L" if image.mode in ("1", "L", "I", "F") else "RGB")
    tiles = {}
    for level in itertools.count():
        across, down = (math.ceil(side / TILE_PIXELS) for side in image.size)
        for column, row in itertools.product(range(across), range(down)):
            left, top, file = column * TILE_PIXELS, row * TILE_PIXELS, io.BytesIO()
            image.crop(
                (left, top, min(left + TILE_PIXELS, image.width), min(top + TILE_PIXELS, image.height))
            ).save(file, "JPEG", quality=80)
            tiles[level, column, row] = file.getvalue()
        if across == down == 1:
            break
        image = image.reduce(2)
    return tiles
