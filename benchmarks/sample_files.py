"""Files of every format that comes in, of any size, written without fieldgeo's own writers."""

import json
import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import openpyxl
import pyvips
import shapefile
import tifffile
from ezdxf.addons import r12writer

_NORTH, _EAST = 6_495_720.0, 2_539_914.0
_LAT, _LON = -31.68, -68.58
_DEGREES_PER_M = 1e-5
A1_PIXELS = 9933, 7016  # at 300 dpi


def _marks(count: int) -> Iterator[tuple[str, float, float]]:
    """Each one's name, and metres east and north, in a square."""
    across = math.ceil(math.sqrt(count))
    for number in range(count):
        yield f"M{number}", 20.013 * (number % across), 20.017 * (number // across)


def _parcels(count: int, *, in_degrees: bool = False) -> Iterator[tuple[str, list[tuple[float, float]]]]:
    left, bottom, unit = (_LON, _LAT, _DEGREES_PER_M) if in_degrees else (_EAST, _NORTH, 1.0)
    for name, x, y in _marks(count):
        ring = (x, y), (x, y + 18), (x + 18, y + 18), (x + 18, y), (x, y)
        yield name, [(round(left + east * unit, 9), round(bottom + north * unit, 9)) for east, north in ring]


def _rows(count: int) -> Iterator[tuple[object, ...]]:
    yield "name", "north", "east", "height", "code"
    for name, x, y in _marks(count):
        yield name, round(_NORTH + y, 3), round(_EAST + x, 3), round(620 + x / 1000, 3), "TN"


def csv(path: Path, points: int) -> None:
    with path.open("w") as file:
        file.writelines(",".join(map(str, row)) + "\n" for row in _rows(points))


def xlsx(path: Path, points: int) -> None:
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in _rows(points):
        sheet.append(row)
    book.save(path)


def dxf(path: Path, parcels: int) -> None:
    """Each with its name inside."""
    with r12writer(path) as file:
        for name, ring in _parcels(parcels):
            file.add_polyline_2d(ring[:4], closed=True)
            file.add_text(name, (ring[0][0] + 9, ring[0][1] + 9))


def shp(path: Path, parcels: int) -> None:
    with shapefile.Writer(path) as file:
        file.field("name", "C", 20)
        for name, ring in _parcels(parcels):
            file.poly([ring])
            file.record(name)


def geojson(path: Path, parcels: int) -> None:
    features = [
        {
            "type": "Feature",
            "properties": {"name": name},
            "geometry": {"type": "Polygon", "coordinates": [ring]},
        }
        for name, ring in _parcels(parcels, in_degrees=True)
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))


def kml(path: Path, parcels: int) -> None:
    placemarks = (
        f"<Placemark><name>{name}</name><Polygon><outerBoundaryIs><LinearRing><coordinates>"
        + " ".join(f"{lon},{lat}" for lon, lat in ring)
        + "</coordinates></LinearRing></outerBoundaryIs></Polygon></Placemark>\n"
        for name, ring in _parcels(parcels, in_degrees=True)
    )
    path.write_text(
        f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{"".join(placemarks)}</Document></kml>'
    )


def gpx(path: Path, points: int) -> None:
    waypoints = (
        f'<wpt lat="{_LAT + y * _DEGREES_PER_M:.9f}" lon="{_LON + x * _DEGREES_PER_M:.9f}">'
        f"<ele>620.5</ele><name>{name}</name></wpt>\n"
        for name, x, y in _marks(points)
    )
    path.write_text(f'<gpx version="1.1" creator="benchmark">{"".join(waypoints)}</gpx>')


def scan(path: Path, pixels: int) -> None:
    """In colour, in the shape of an A1 sheet: grainy paper, ruled with lines. A TIFF is not compressed."""
    width, height = (round(side * math.sqrt(pixels / math.prod(A1_PIXELS))) for side in A1_PIXELS)
    patch = np.random.default_rng(12).integers(0, 4, (500, 700, 1), np.uint8) + np.uint8([236, 228, 205])
    patch[::50], patch[:, ::70] = (60, 40, 20), (30, 60, 150)
    paper = pyvips.Image.new_from_array(patch, interpretation="srgb")
    sheet = paper.replicate(width // paper.width + 1, height // paper.height + 1).crop(0, 0, width, height)
    sheet.write_to_file(path, **({"compression": 1} if path.suffix == ".png" else {}))
    path.with_suffix(".wld").write_text(f"0.1\n0\n0\n-0.1\n{_EAST}\n{_NORTH}\n")


def _undulations(nodes: int) -> np.ndarray:
    """From 20° to 50° south, and from 80° to 50° west."""
    along = np.linspace(0, 30, round(math.sqrt(nodes)), dtype=np.float32)
    return 25 + 5 * np.sin(along)[:, None] + 3 * np.cos(along)


def geotiff_geoid(path: Path, nodes: int) -> None:
    """Compressed and in tiles, as PROJ publishes them."""
    values = _undulations(nodes)
    step = 30 / (len(values) - 1)
    keys = 1, 1, 0, 3, 1024, 0, 1, 2, 1025, 0, 1, 2, 2048, 0, 1, 4326
    tags = [(33550, "d", 3, (step, step, 0)), (33922, "d", 6, (0, 0, 0, -80, -20, 0)), (34735, "H", 16, keys)]
    tifffile.imwrite(path, values, tile=(256, 256), compression="zlib", predictor=3, extratags=tags)


def gravsoft_geoid(path: Path, nodes: int) -> None:
    values = _undulations(nodes)
    step = 30 / (len(values) - 1)
    np.savetxt(path, values, "%.4f", header=f"-50 -20 -80 -50 {step} {step}", comments="")
