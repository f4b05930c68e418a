"""A scanned map sheet with its world file, cut into tiles that a phone can hold."""

from pathlib import Path, PurePosixPath

from fieldgeo.errors import FieldgeoError, FormatError
from fieldgeo.formats.maps.drawing import Drawing, Sheet
from fieldgeo.formats.maps.sources import Source
from fieldgeo.geometry.shapes import Point
from fieldgeo.language import either, say
from fieldgeo.text import decoded

SUFFIXES = (".png", ".jpg", ".jpeg", ".tif", ".tiff")
MAX_SCAN_BYTES = 450_000_000  # an A1 sheet at 300 dpi, in 16-bit colour and not compressed, has 418 million


def read(path: Path, source: Source, drawing: Drawing) -> None:
    # Here, since the service reads this module's limit, and must be spared numpy.
    from fieldgeo.formats.maps.pictures import opened_picture
    from fieldgeo.formats.maps.tiling import tiles_of

    suffix = PurePosixPath(drawing.name).suffix.lower()
    names = f".{suffix[1]}{suffix[-1]}w", f"{suffix}w", ".wld"
    world = next((found for found in map(source.short_companion, names) if found is not None), None)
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

    try:
        with opened_picture(path) as image:
            width, height, tiles = image.width, image.height, tiles_of(image)
    except (FieldgeoError, MemoryError):
        raise
    except Exception:  # noqa: BLE001 - each decoder has its own
        raise FormatError(say("{file}: not a whole PNG, JPEG or TIFF picture", file=drawing.name)) from None
    # A world file places the centre of the first pixel.
    pixels = (-0.5, -0.5), (width - 0.5, -0.5), (-0.5, height - 0.5)
    corners = [Point("", north + d * x + e * y, east + a * x + b * y) for x, y in pixels]
    drawing.sheet = Sheet(width, height, corners, tiles)
