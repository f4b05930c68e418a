"""Figures from the papers, from EPSG, and from PROJ 9.5.1."""

import math

import numpy as np
import pyproj
import pytest

from fieldgeo import OutsideDomainError, load_system
from fieldgeo.systems.ellipsoids import named_ellipsoids
from fieldgeo.systems.named_systems import CATALOGUE
from tests.support import proj
from tests.support.datums import datum_file, published, scatter


def degrees(whole, minutes, seconds):
    return math.copysign(abs(whole) + minutes / 60 + seconds / 3600, whole)


def xyz(point):
    return point.x, point.y, point.z


def through_wgs84(source, target, *coordinates):
    point = load_system(source).to_wgs84(*coordinates)
    return load_system(target).from_wgs84(point.lat, point.lon, point.ellipsoidal_height)


@pytest.mark.parametrize(
    "system, north, east, height",
    [
        ("ci69:gk2", 6495726.0872, 2539914.0795, 625.1430),
        ("ci69-pocito", 6495728.6043, 2539917.2933, 624.7307),
        ("ci69-unlp:gk2", 6495726.7457, 2539916.2595, 625.1478),
        ("posgar07:gk2", 6495519.5221, 2539824.4977, 650),
    ],
)
def test_pocito(system, north, east, height):
    point = load_system(system).from_wgs84(-31.68, -68.58, 650.0)
    assert (point.north, point.east, point.ellipsoidal_height) == pytest.approx(
        (north, east, height), abs=6e-5
    )


def test_fortaleza_in_cdm():
    point = load_system("cdm").from_wgs84(degrees(-34, 53, 17.807810), degrees(-56, 15, 35.185900), 149.803)
    assert (point.north, point.east, point.ellipsoidal_height) == pytest.approx(
        (6139790.40, 458062.14, 134.79), abs=0.01
    )


def test_the_transformed_rows_of_the_montevideo_log():
    log = [
        (2905349.1579, -4361415.2968, -3623895.7840),
        (2909291.5813, -4355504.5201, -3627957.3613),
        (2900793.8734, -4365336.4257, -3622812.8771),
        (2901767.2235, -4362985.7800, -3624826.1731),
        (2905873.9981, -4363708.4302, -3620693.6986),
    ]
    for measured, expected in zip(published("montevideo-sirgas").values(), log, strict=True):
        assert xyz(through_wgs84("wgs84:xyz", "cdm:xyz", *measured)) == pytest.approx(expected, abs=1e-3)


def test_molodensky_in_merida(tmp_path):
    shift = {"method": "molodensky", "direction": "to-wgs84", "translation_m": [-295, 173, -371]}
    lat, lon = degrees(8, 36, 46.63), degrees(-71, 8, 15.74)
    point = load_system(datum_file(tmp_path, grid="geo", shift=shift)).to_wgs84(lat, lon, 0.0)
    assert ((point.lat - lat) * 3600, (point.lon - lon) * 3600) == pytest.approx((-11.55, -7.30), abs=0.01)


def test_la_canoa_on_utm():
    point = through_wgs84("la-canoa:geo", "la-canoa:utm", degrees(8, 34, 17.170), degrees(-63, 51, 34.880), 0)
    assert (point.north, point.east, point.system) == pytest.approx(
        (947588.28, 405392.42, "la-canoa:utm20n"), abs=0.01
    )


def test_la_canoa_with_its_rotations_and_as_the_paper_prints_it_without(tmp_path):
    start = 2038354.431, -5970098.859, 951153.394
    assert xyz(through_wgs84("la-canoa:xyz", "wgs84:xyz", *start)) == pytest.approx(
        (2038083.378, -5969976.785, 950791.081), abs=1e-3
    )
    shift = {**load_system("la-canoa").datum.definition["shift"], "rotation_arcsec": [0, 0, 0]}
    unturned = through_wgs84(datum_file(tmp_path, grid="xyz", shift=shift), "wgs84:xyz", *start)
    assert xyz(unturned) == pytest.approx((2038085.675, -5969982.306, 950793.289), abs=1e-3)


def test_the_dma_regression_holds_in_the_north_and_is_refused_in_the_south():
    regression, plain = load_system("./examples/ci69-regression.toml:geo"), load_system("ci69:geo")
    lat, lon = degrees(-29, 47, 45.682), degrees(-58, 7, 38.197)
    point = regression.to_wgs84(lat, lon, 0.0)
    assert ((point.lat - lat) * 3600, (point.lon - lon) * 3600) == pytest.approx((1.953, -1.963), abs=6e-4)
    for city in ((-24.78, -65.41), (-31.42, -64.18), (-34.60, -58.38), (-38.95, -68.06)):
        ours, theirs = regression.from_wgs84(*city, 0), plain.from_wgs84(*city, 0)
        assert proj.metres_apart((ours.lat, ours.lon, 0), (theirs.lat, theirs.lon, 0)) < 4
    for city in ((-51.62, -69.22), (-54.80, -68.30)):
        for way in (regression.from_wgs84, regression.to_wgs84):
            with pytest.raises(OutsideDomainError, match="area of its polynomial"):
                way(*city, 0)


@pytest.mark.parametrize(
    "name, code",
    [("yacare", 5385), ("chos-malal", 9257), ("pampa-del-castillo", 9259), ("hito-xviii", 9263), ("ocotepeque", 6890),
     ("la-canoa", 1771), ("psad56", 1201), ("psad56-venezuela", 1209), ("ci69", 5350)],
)  # fmt: skip
def test_the_catalogue_agrees_with_epsg(name, code):
    system, operation = load_system(f"{name}:geo"), pyproj.crs.CoordinateOperation.from_epsg(code)
    area = system.datum.area
    assert system.datum.accuracy_m == operation.accuracy
    if name != "ci69":  # its area is all of Argentina, Tierra del Fuego included
        assert (area.west, area.south, area.east, area.north) == operation.area_of_use.bounds
    lat, lon, height = scatter(*area.centre, 1)
    ours = system.to_wgs84(lat, lon, height)
    theirs = pyproj.Transformer.from_pipeline(operation.to_proj4()).transform(lat, lon, height)
    # Some go to a frame on GRS80, whose polar axis is 0.1 mm from WGS84's.
    assert proj.metres_apart((ours.lat, ours.lon, height), theirs) < 1.2e-4


@pytest.mark.parametrize("path", sorted(CATALOGUE.glob("*.toml")), ids=lambda path: path.stem)
def test_every_shipped_datum_loads_names_its_source_and_goes_round(path):
    system = load_system(f"{path.stem}:geo")
    assert system.datum.name == path.stem
    assert system.datum.source
    start = scatter(*(system.datum.area.centre if system.datum.area else (-30, -60)), 0.2)
    there = system.from_wgs84(*start)
    back = system.to_wgs84(there.lat, there.lon, there.ellipsoidal_height)
    assert proj.metres_apart(start, (back.lat, back.lon, back.ellipsoidal_height)) < 1e-5


def test_the_ellipsoids_agree_with_epsg():
    codes = {"wgs84": 7030, "grs80": 7019, "intl1924": 7022, "airy1830": 7001, "airy-modified": 7002, "bessel1841": 7004,
             "clarke1866": 7008, "clarke1880": 7012, "everest1830": 7015, "everest1956": 7044, "krassovsky1940": 7024,
             "sa1969": 7050, "wgs72": 7043}  # fmt: skip
    assert named_ellipsoids().keys() - codes.keys() == {"everest-pakistan"}
    for name, code in codes.items():
        ours, theirs = named_ellipsoids()[name], pyproj.crs.Ellipsoid.from_epsg(code)
        assert np.allclose(
            (ours.a, ours.a * (1 - ours.f)), (theirs.semi_major_metre, theirs.semi_minor_metre), 0, 2e-3
        ), name
