"""Gravsoft and GeoTIFF geoids, as the bytes of a `.gtx`."""

import itertools
import logging
import re
from array import array
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fieldgeo.errors import DefinitionError, import_extra
from fieldgeo.language import detail, say
from fieldgeo.systems.geoid_files import GTX_HEADER
from fieldgeo.text import text_pieces

MAX_NODES = 50_000_000  # GEOIDE-Ar16 has 3.2 million
_GRAVSOFT_NO_DATA = 9999
_LARGEST_UNDULATION_M = 200


class _Grid(NamedTuple):
    south: float
    west: float
    lat_step: float
    lon_step: float
    values: NDArray[np.float32]  # the first row is the northernmost; NaN where there is none


def write_gtx(path: Path, file: IO[bytes]) -> None:
    grid = _gravsoft(path) if path.suffix.lower() == ".gri" else _geotiff(path)
    if not (abs(grid.south) <= 90.5 and abs(grid.west) <= 360 and min(grid.values.shape) >= 2):
        raise DefinitionError(say("{path}: the grid is not in degrees of latitude and longitude", path=path))
    if (abs(grid.values) > _LARGEST_UNDULATION_M).any():
        raise DefinitionError(
            say(
                "{path}: it has values over {limit} m, so it is not a geoid",
                path=path,
                limit=_LARGEST_UNDULATION_M,
            )
        )
    file.write(GTX_HEADER.pack(*grid[:4], *grid.values.shape) + grid.values[::-1].astype(">f4").tobytes())


def _check_size(path: Path, nodes: float) -> None:
    if nodes > MAX_NODES:
        raise DefinitionError(
            say("{path}: over the limit of {limit} nodes; cut it to your region", path=path, limit=MAX_NODES)
        )


def _gravsoft(path: Path) -> _Grid:
    """Six numbers (south, north, west, east and the two steps), then rows from north to south."""
    header: list[float] = []
    values, rest, rows, columns = array("f"), "", 0, 0
    with path.open("rb") as file:
        for piece in itertools.chain(text_pieces(file), " "):
            words = (rest + piece).split()
            rest = words.pop() if words and not piece[-1].isspace() else ""
            try:
                numbers = list(map(float, words))
            except ValueError as error:
                word = str(error).partition(": ")[2][:40]
                raise DefinitionError(
                    say("{path}: not a Gravsoft grid: {word} is not a number", path=path, word=word)
                ) from None
            if len(header) < 6:
                header, numbers = (header + numbers)[:6], (header + numbers)[6:]
                if len(header) == 6:
                    rows, columns = _gravsoft_shape(path, *header)
            values.extend(numbers)
            if len(values) > rows * columns or len(rest) > 99:
                break
    if len(values) > rows * columns:
        raise DefinitionError(
            say(
                "{path}: its first line promises {rows} × {columns} values, but it has more",
                path=path,
                rows=rows,
                columns=columns,
            )
        )
    if not values or len(values) < rows * columns:
        raise DefinitionError(
            say(
                "{path}: its first line promises {rows} × {columns} values, but it has only {count}",
                path=path,
                rows=rows,
                columns=columns,
                count=len(values),
            )
        )
    south, north, west, east = header[:4]
    nodes = np.array(values, np.float32).reshape(rows, columns)
    nodes[nodes >= _GRAVSOFT_NO_DATA] = np.nan
    # The steps are printed rounded (0.016667), so they are taken from the limits.
    return _Grid(south, west, (north - south) / (rows - 1), (east - west) / (columns - 1), nodes)


def _gravsoft_shape(
    path: Path, south: float, north: float, west: float, east: float, lat_step: float, lon_step: float
) -> tuple[int, int]:
    if not (0 < lat_step <= north - south <= 180 and 0 < lon_step <= east - west <= 360):
        raise DefinitionError(
            say(
                "{path}: its first line must be south, north, west, east and two steps, in degrees", path=path
            )
        )
    rows, columns = (north - south) / lat_step + 1, (east - west) / lon_step + 1
    _check_size(path, rows * columns)
    return round(rows), round(columns)


def _geotiff(path: Path) -> _Grid:
    tifffile = import_extra("tifffile", "geotiff")
    import_extra("imagecodecs", "geotiff")  # PROJ's grids use the floating-point predictor
    logging.getLogger("tifffile").setLevel(logging.CRITICAL)
    try:
        with tifffile.TiffFile(path) as file:
            if sum(not (page.is_reduced or page.is_mask) for page in file.pages) != 1:
                raise DefinitionError(
                    say("{path}: it holds several grids; export the one for your region", path=path)
                )
            return _geotiff_page(path, file.pages.first)
    except DefinitionError:
        raise
    except Exception as error:  # noqa: BLE001 - the codecs raise kinds of their own
        raise DefinitionError(
            say("{path}: not a readable GeoTIFF{detail}", path=path, detail=detail(error))
        ) from None


def _geotiff_page(path: Path, page: Any) -> _Grid:
    keys = page.geotiff_tags or {}
    if keys.get("GTModelTypeGeoKey") != 2 or not {"ModelPixelScale", "ModelTiepoint"} <= keys.keys():
        raise DefinitionError(
            say("{path}: the picture is not placed in latitude and longitude, north up", path=path)
        )
    if page.samplesperpixel != 1:
        raise DefinitionError(
            say("{path}: it has {count} bands, and a geoid has one", path=path, count=page.samplesperpixel)
        )
    _check_size(path, page.size)
    lon_step, lat_step = keys["ModelPixelScale"][:2]
    column, row, _, lon, lat, _ = keys["ModelTiepoint"]
    to_centre = 0.0 if keys.get("GTRasterTypeGeoKey") == 2 else 0.5  # 2: the tie is to a pixel's centre
    stored = page.asarray()
    metadata = page.tags.valueof("GDAL_METADATA", "")
    items = {name.upper(): text for name, text in re.findall(r'<Item name="(\w+)"[^>]*>([^<]*)<', metadata)}
    if items.get("UNITTYPE", "m").lower() not in ("m", "metre", "meter", "metres", "meters"):
        raise DefinitionError(
            say("{path}: its values are in {unit}, not metres", path=path, unit=items["UNITTYPE"])
        )
    values = stored.astype(np.float32)
    if no_data := page.tags.valueof("GDAL_NODATA"):
        values[values == np.float32(no_data)] = np.nan
    values = values * float(items.get("SCALE", 1)) + float(items.get("OFFSET", 0))
    south = lat + (row - to_centre - (len(values) - 1)) * lat_step
    return _Grid(south, lon + (to_centre - column) * lon_step, lat_step, lon_step, values)
