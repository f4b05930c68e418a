"""Gravsoft and GeoTIFF geoids, as the bytes of a `.gtx`."""

import itertools
import logging
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fieldgeo.errors import DefinitionError, import_extra
from fieldgeo.language import detail, say
from fieldgeo.progress import report
from fieldgeo.systems.geoid_files import GTX_HEADER
from fieldgeo.text import text_pieces

MAX_NODES = 50_000_000  # GEOIDE-Ar16 has 3.2 million
_MOST_STRIP_BYTES = 16_000_000  # each is decoded whole; all of GEOIDE-Ar16 fits in one
_RUN_NODES = 250_000
_GRAVSOFT_NO_DATA = 9999
_LARGEST_UNDULATION_M = 200


class _Grid(NamedTuple):
    """As in a `.gtx`'s header."""

    south: float
    west: float
    lat_step: float
    lon_step: float
    rows: int
    columns: int


class _Run(NamedTuple):
    """Nodes that follow each other in a row, with NaN where there is none. Row 0 is the northernmost."""

    row: int
    column: int
    values: NDArray[np.float32]


def write_gtx(path: Path, file: IO[bytes]) -> None:
    """Little is held at a time, since the service may do this. `file` must be empty, and able to seek."""
    with _gravsoft(path) if path.suffix.lower() == ".gri" else _geotiff(path) as (grid, runs):
        if not (abs(grid.south) <= 90.5 and abs(grid.west) <= 360 and min(grid.rows, grid.columns) >= 2):
            raise DefinitionError(
                say("{path}: the grid is not in degrees of latitude and longitude", path=path)
            )
        file.write(GTX_HEADER.pack(*grid))
        done = 0
        for row, column, values in runs:
            if (abs(values) > _LARGEST_UNDULATION_M).any():
                raise DefinitionError(
                    say(
                        "{path}: it has values over {limit} m, so it is not a geoid",
                        path=path,
                        limit=_LARGEST_UNDULATION_M,
                    )
                )
            file.seek(GTX_HEADER.size + 4 * ((grid.rows - 1 - row) * grid.columns + column))
            file.write(values.astype(">f4").tobytes())
            done += len(values)
            if done % _RUN_NODES < len(values):
                report(say("Converting the geoid"), done / (grid.rows * grid.columns))


def _check_size(path: Path, nodes: float) -> None:
    if nodes > MAX_NODES:
        raise DefinitionError(
            say("{path}: over the limit of {limit} nodes; cut it to your region", path=path, limit=MAX_NODES)
        )


@contextmanager
def _gravsoft(path: Path) -> Iterator[tuple[_Grid, Iterator[_Run]]]:
    """Six numbers (south, north, west, east and the two steps), then rows from north to south."""
    with path.open("rb") as file:
        batches = _numbers(path, file)
        first: list[float] = []
        while len(first) < 6 and (batch := next(batches, None)) is not None:
            first += batch
        south, north, west, east, *steps = (first + [0.0] * 6)[:6]
        rows, columns = _gravsoft_shape(path, south, north, west, east, *steps)
        # The steps are printed rounded (0.016667), so they are taken from the limits.
        grid = _Grid(south, west, (north - south) / (rows - 1), (east - west) / (columns - 1), rows, columns)
        yield grid, _gravsoft_runs(path, itertools.chain([first[6:]], batches), rows, columns)


def _numbers(path: Path, file: IO[bytes]) -> Iterator[list[float]]:
    rest = ""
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
        yield numbers
        if len(rest) > 99:
            return


def _gravsoft_runs(path: Path, batches: Iterator[list[float]], rows: int, columns: int) -> Iterator[_Run]:
    count = 0
    for batch in batches:
        if count + len(batch) > rows * columns:
            raise DefinitionError(
                say(
                    "{path}: its first line promises {rows} × {columns} values, but it has more",
                    path=path,
                    rows=rows,
                    columns=columns,
                )
            )
        values = np.array(batch, np.float32)
        values[values >= _GRAVSOFT_NO_DATA] = np.nan
        while len(values):
            row, column = divmod(count, columns)
            run, values = values[: columns - column], values[columns - column :]
            yield _Run(row, column, run)
            count += len(run)
    if count < rows * columns:
        raise DefinitionError(
            say(
                "{path}: its first line promises {rows} × {columns} values, but it has only {count}",
                path=path,
                rows=rows,
                columns=columns,
                count=count,
            )
        )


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


@contextmanager
def _geotiff(path: Path) -> Iterator[tuple[_Grid, Iterator[_Run]]]:
    tifffile = import_extra("tifffile", "geotiff")
    import_extra("imagecodecs", "geotiff")  # PROJ's grids use the floating-point predictor
    logging.getLogger("tifffile").setLevel(logging.CRITICAL)
    with _reading_geotiff(path):
        file = tifffile.TiffFile(path)
    with file:
        with _reading_geotiff(path):
            if sum(not (page.is_reduced or page.is_mask) for page in file.pages) != 1:
                raise DefinitionError(
                    say("{path}: it holds several grids; export the one for your region", path=path)
                )
            grid = _geotiff_grid(path, file.pages.first)
        yield grid, _geotiff_runs(path, file.pages.first)


@contextmanager
def _reading_geotiff(path: Path) -> Iterator[None]:
    """Not round the writing, whose failure is the disk's."""
    try:
        yield
    except DefinitionError:
        raise
    except Exception as error:  # noqa: BLE001 - the codecs raise kinds of their own
        raise DefinitionError(
            say("{path}: not a readable GeoTIFF{detail}", path=path, detail=detail(error))
        ) from None


def _geotiff_grid(path: Path, page: Any) -> _Grid:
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
    rows, columns = page.shape
    south = lat + (row - to_centre - (rows - 1)) * lat_step
    return _Grid(south, lon + (to_centre - column) * lon_step, lat_step, lon_step, rows, columns)


def _geotiff_runs(path: Path, page: Any) -> Iterator[_Run]:
    with _reading_geotiff(path):
        metadata = page.tags.valueof("GDAL_METADATA", "")
        items = {
            name.upper(): text for name, text in re.findall(r'<Item name="(\w+)"[^>]*>([^<]*)<', metadata)
        }
        if items.get("UNITTYPE", "m").lower() not in ("m", "metre", "meter", "metres", "meters"):
            raise DefinitionError(
                say("{path}: its values are in {unit}, not metres", path=path, unit=items["UNITTYPE"])
            )
        scale, offset = float(items.get("SCALE", 1)), float(items.get("OFFSET", 0))
        no_data = np.float32(page.tags.valueof("GDAL_NODATA") or "nan")
        for row, column, stored in _plain_runs(page) if page.is_final else _decoded_runs(path, page):
            values = stored.astype(np.float32)
            values[values == no_data] = np.nan
            yield _Run(row, column, values * scale + offset)


def _plain_runs(page: Any) -> Iterator[tuple[int, int, Any]]:
    """Of a picture that lies in the file as it is, whatever its strips."""
    file, (rows, columns) = page.parent.filehandle, page.shape
    file.seek(page.dataoffsets[0])
    for row, column in itertools.product(range(rows), range(0, columns, _RUN_NODES)):
        yield (
            row,
            column,
            file.read_array(page.parent.byteorder + page.dtype.char, min(_RUN_NODES, columns - column)),
        )


def _decoded_runs(path: Path, page: Any) -> Iterator[tuple[int, int, Any]]:
    if max(math.prod(page.chunks) * page.dtype.itemsize, *page.databytecounts) > _MOST_STRIP_BYTES:
        raise DefinitionError(
            say(
                "{path}: it is compressed in pieces over the limit of {limit} MB; save it in tiles or small strips",
                path=path,
                limit=_MOST_STRIP_BYTES // 10**6,
            )
        )
    rows, columns = page.shape
    for piece, (_, _, top, left, _), shape in page.segments(maxworkers=1, buffersize=4 * _RUN_NODES):
        nodes = (
            np.full(shape, page.nodata, page.dtype) if piece is None else piece
        )  # GDAL leaves empty ones out
        for row, stored in enumerate(nodes[0, : rows - top, : columns - left, 0], top):
            yield row, left, stored
