import math
from array import array

import numpy as np
import pyproj
import pytest

from fieldgeo import load_system
from fieldgeo.formats.maps.drawing import Drawing
from fieldgeo.geometry.alignment import Alignment, without_arcs
from fieldgeo.geometry.shapes import Point, Shape
from fieldgeo.survey import distances
from fieldgeo.survey.targets import Aim, target_for
from tests.support import proj
from tests.support.program import fieldgeo

N, E = 6_495_000.0, 2_539_000.0
QUARTER = math.tan(math.pi / 8)
# 100 m north, a quarter circle of 50 m to the right, 100 m east; rising 1 m on the first side.
ROAD = [
    (N, E, 600.0, 0.0),
    (N + 100, E, 601.0, -QUARTER),
    (N + 150, E + 50, 601.0, 0.0),
    (N + 150, E + 150, 601.0, 0.0),
]
LENGTH = 200 + 25 * math.pi


def shape(vertices, is_closed=False):
    return Shape("eje", "", array("d", [value for vertex in vertices for value in vertex]), is_closed)


@pytest.fixture
def site(job):
    drawing = Drawing("plano")
    drawing.add_shape("eje", "", ROAD)
    drawing.add_shape(
        "lote",
        "",
        [(N + north, E + east, math.nan, 0) for north, east in ((0, 200), (30, 200), (30, 240), (0, 240))],
        is_closed=True,
    )
    for name, north, east in (("A", 0, 300), ("B", 30, 340), ("C", 60, 300)):
        drawing.add_point(name, N + north, E + east, 625.0)
    job.add([(drawing, True)])
    return job


@pytest.mark.parametrize(
    "north, east, station, offset",
    [(40, 3, 40, 3), (40, -3, 40, -3), (-5, 2, -5, 2), (148, 160, LENGTH + 10, 2),
     (100 + 45 * 0.5**0.5, 50 - 45 * 0.5**0.5, 100 + 12.5 * math.pi, 5), (100 + 30, 50 - 60 * 0.75**0.5, 100 + 50 * math.pi / 6, -10)],
)  # fmt: skip
def test_station_and_offset_on_straights_and_arcs_and_back(north, east, station, offset):
    line = Alignment(shape(ROAD))
    footing = line.footing(complex(E + east, N + north))
    assert (footing.station, footing.offset) == pytest.approx((station, offset), abs=1e-6)
    assert line.at(station, offset)[0] == pytest.approx(complex(E + east, N + north), abs=1e-6)


def test_off_the_outside_of_a_sharp_corner_the_side_is_right():
    hairpin = Alignment(shape([(0, 0, 0, 0), (100, 0, 0, 0), (0, 5, 0, 0)]))  # it turns right
    for place in (1 + 103j, -1 + 103j):
        assert (hairpin.footing(place).station, hairpin.footing(place).offset) == pytest.approx(
            (100, -math.sqrt(10))
        )


def test_a_long_line_finds_what_brute_force_finds():
    chance = np.random.default_rng(4)
    corners = np.cumsum(chance.normal(0, 4, 3000) + 1j * chance.normal(0, 4, 3000))
    line = Alignment(shape([(place.imag, place.real, 0, 0) for place in corners]))
    starts, sides = corners[:-1], np.diff(corners)
    for place in corners[1500] + np.cumsum(chance.normal(0, 1.5, 400) + 1j * chance.normal(0, 1.5, 400)):
        nearest = abs(starts + sides * np.clip(((place - starts) / sides).real, 0, 1) - place).min()
        assert abs(line.footing(complex(place)).foot - place) == pytest.approx(nearest, abs=1e-9)


def test_areas_with_arcs():
    circle = shape([(N, E - 10, 0, 1), (N, E + 10, 0, 1)], is_closed=True)
    bitten = shape(
        [(N, E, 0, -1), (N, E + 20, 0, 0), (N + 30, E + 20, 0, 0), (N + 30, E, 0, 0)], is_closed=True
    )
    assert (Alignment(circle).area(), Alignment(circle).length) == pytest.approx(
        (100 * math.pi, 20 * math.pi)
    )
    assert Alignment(bitten).area() == pytest.approx(600 - 50 * math.pi)
    assert Alignment(without_arcs(bitten)).area() == pytest.approx(600 - 50 * math.pi, abs=0.03)


def test_distances_agree_with_projs_geodesic_and_local_horizon():
    first, second = Point("A", N, E + 90_000, 600.0), Point("B", N + 9000, E + 102_000, 1400.0)
    to_angles = pyproj.Proj(proj.faja(2))
    (lon1, lat1), (lon2, lat2) = (to_angles(one.east, one.north, inverse=True) for one in (first, second))
    leg = distances.leg(load_system("ci69:gk2"), first, second)
    assert (leg.grid_m, leg.grid_azimuth) == pytest.approx((15_000, math.degrees(math.atan2(4, 3))))
    assert leg.ellipsoid_m == pytest.approx(
        pyproj.Geod(ellps="intl").inv(lon1, lat1, lon2, lat2)[2], abs=1e-3
    )
    horizon = proj.pipeline(
        "+proj=cart +ellps=intl", f"+proj=topocentric +ellps=intl +lat_0={lat1} +lon_0={lon1} +h_0=600"
    )
    assert leg.horizon == pytest.approx(horizon(lat2, lon2, 1400), abs=1e-4)
    chord = math.dist(horizon(lat1, lon1, 1000), horizon(lat2, lon2, 1000))
    assert leg.ground_m == pytest.approx(chord + chord**3 / 24 / 6.37e6**2, abs=2e-3)


@pytest.mark.parametrize(
    "aim, name, north, east",
    [
        (Aim(("a",)), "A", 0, 300),
        (Aim(("lote/3",)), "lote/3", 30, 240),
        (Aim(place=(N + 1, E + 2)), "XY", 1, 2),
        (Aim(("A",), azimuth=30, distance=10), "A@10", 75**0.5, 305),
        (Aim(("eje",), station=40, offset=-3), "eje(-3)+40.00", 40, -3),
        (Aim(("A", "B"), station=60), "A>B+60.00", 36, 348),
    ],
)
def test_each_kind_of_point_target(site, aim, name, north, east):
    target = target_for(site, aim)
    way = target.guidance(N, E, 600.0, 0.05, True, None)
    assert (target.name, way.north, way.east) == (name, pytest.approx(north), pytest.approx(east))
    assert (way.distance, way.azimuth) == pytest.approx(
        (math.hypot(north, east), math.degrees(math.atan2(east, north)) % 360)
    )


def test_a_parallel_guides_to_its_nearest_point_with_cut_or_fill(site):
    way = target_for(site, Aim(("eje",), offset=5)).guidance(N + 40, E + 2, 600.9, 0.05, True, None)
    assert (way.north, way.east, way.station, way.offset, way.cut) == pytest.approx((0, 3, 40, 2, 0.5))


def test_a_ground_distance_is_shorter_on_the_grid_near_the_meridian(site):
    point = target_for(site, Aim(("A",), azimuth=0, distance=1000, is_ground_distance=True)).point
    assert point.north - N == pytest.approx(
        1000 * (1 - 625 / 6_369_000 + 39_300**2 / 2 / 6_369_000**2), abs=1e-3
    )


def test_the_nearest_is_a_vertex_or_a_design_point(site):
    assert [site.nearest(N + 29, E + east)[0] for east in (235, 339)] == ["lote/3", "B"]


def test_the_command_line_stakes_without_a_service_and_names_slips(site):
    assert (
        "Staking A@10: north 6495008.660, east 2539305.000"
        in fieldgeo("stake", "A", "--azimuth", "30°00'00\"", "--distance", 10).stdout
    )
    assert "Staking A@10" in fieldgeo("stake").stdout
    for words, cause in (
        ("2539000,6495000", "look swapped"),
        ("Z", "no point 'Z'; it has A"),
        ("lote/9", "vertices 1 to 4"),
        ("A --offset 2", "needs a line"),
        ("nearest", "not running"),
    ):
        assert cause in fieldgeo("stake", *words.split(), status=1).stderr
    assert (
        "grid 1200.000 m² (0.1200 ha); ground 1200.19"
        in fieldgeo("job", "measure", "lote", "--height", 625).stdout
    )
    assert "grid 160.000 m" in fieldgeo("job", "measure", "A", "B", "C").stdout
    assert (
        "53.13010° (53°07'48.4\")\nGrid distance       50.0000 m"
        in fieldgeo("job", "measure", "A", "B").stdout
    )
