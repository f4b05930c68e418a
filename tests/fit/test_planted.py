"""Planted parameters, blunders and noise."""

import tracemalloc

import numpy as np
import pyproj
import pytest

from fieldgeo import load_system
from fieldgeo.systems.named_systems import system_of
from tests.support import proj
from tests.support.datums import gtx_file, undulation
from tests.support.memory import tracing
from tests.support.surveys import Survey, fitted, studied, table

BASE = load_system("ci69:gk2")
SEVEN = "+x=148 +y=-136 +z=-90 +rx=3 +ry=-7 +rz=5 +s=12 +exact +convention=coordinate_frame"
TRUE_SEVEN = {
    "tx_m": 148,
    "ty_m": -136,
    "tz_m": -90,
    "rx_arcsec": 3,
    "ry_arcsec": -7,
    "rz_arcsec": 5,
    "scale_ppm": 12,
}
METHODS = ["translation", "helmert", "molodensky-badekas", "regression", "plane-shift", "plane-rigid", "plane-helmert",
           "plane-affine", "plane-polynomial", "vertical"]  # fmt: skip


def planted(method, count, seed=0):
    """A survey that the method describes exactly, its true parameters, and the settings to fit it with."""
    survey, given = Survey(count, seed), {"base": BASE}
    north, east = survey.north - survey.north.mean().round(3), survey.east - survey.east.mean().round(3)
    if method == "translation":
        return survey, dict(list(TRUE_SEVEN.items())[:3]), {}
    if method == "helmert":
        return Survey(count, seed, f"+proj=helmert {SEVEN}"), TRUE_SEVEN, {}
    if method == "molodensky-badekas":
        x, y, z = (
            axis.mean()
            for axis in pyproj.Transformer.from_crs(4979, 4978).transform(
                survey.lat, survey.lon, survey.ellipsoidal
            )
        )
        return Survey(count, seed, f"+proj=molobadekas {SEVEN} +px={x} +py={y} +pz={z}"), TRUE_SEVEN, {}
    if method == "regression":
        lat, lon = survey.lat - survey.lat.mean().round(5), survey.lon - survey.lon.mean().round(5)
        u, v = (angle * float(f"{1 / max(abs(lat).max(), abs(lon).max()):.3g}") for angle in (lat, lon))
        local = survey.lat + (-1.6 + 0.05 * u * v) / 3600, survey.lon + (3.3 + 0.04 * u + 0.06 * v**2) / 3600
        survey.north, survey.east, survey.height = proj.pipeline(proj.faja(2))(
            *local, survey.ellipsoidal - 25 + 0.5 * v
        )
        truth = {
            "lat_00_arcsec": -1.6,
            "lat_11_arcsec": 0.05,
            "lon_00_arcsec": 3.3,
            "lon_10_arcsec": 0.04,
            "lon_02_arcsec": 0.06,
        }
        return survey, truth | {"height_00_m": -25, "height_01_m": 0.5}, {}
    if method == "vertical":
        survey.height += 0.7 + 40e-6 * north - 25e-6 * east
        return survey, {"offset_m": 0.7, "slope_north_ppm": 40, "slope_east_ppm": -25}, given
    truth = {"shift_north_m": 1.5, "shift_east_m": -2.5}
    change = 0j
    if method in ("plane-rigid", "plane-helmert"):
        truth |= {"azimuth_change_arcsec": 20} | ({"scale_ppm": 35} if method == "plane-helmert" else {})
        change = (north + 1j * east) * (
            np.exp(1j * np.radians(20 / 3600)) * (1 + truth.get("scale_ppm", 0) * 1e-6) - 1
        )
    elif method == "plane-affine":
        truth |= {
            "north_by_north_ppm": 30,
            "north_by_east_ppm": -50,
            "east_by_north_ppm": 10,
            "east_by_east_ppm": -70,
        }
        change = (30 * north - 50 * east + 1j * (10 * north - 70 * east)) * 1e-6
    elif method == "plane-polynomial":
        u, v = (axis / float(f"{max(abs(north).max(), abs(east).max()):.2g}") for axis in (north, east))
        truth = {"north_00_m": 1.5, "east_00_m": -2.5, "north_20_m": 0.9, "east_11_m": -1.2}
        change = 0.9 * u**2 - 1.2j * u * v
    survey.north += 1.5 + change.real
    survey.east += -2.5 + change.imag
    return survey, truth, given


@pytest.mark.parametrize("method", METHODS)
def test_planted_parameters_come_back_and_the_saved_datum_reproduces_the_marks(method):
    survey, truth, given = planted(method, 25)
    study = studied(*survey.tables, method, **given)
    found = study.main.fit.model.parameters
    assert found == pytest.approx(dict.fromkeys(found, 0) | truth, abs=2e-3)
    assert study.main.suspects == []
    point = system_of(study.datum("mine")).from_wgs84(survey.lat, survey.lon, survey.ellipsoidal)
    assert np.allclose((point.north, point.east), (survey.north, survey.east), 0, 1e-4)


@pytest.mark.parametrize("method", METHODS)
def test_planted_blunders_are_named_and_not_dropped(method):
    survey, _, given = planted(method, 40, seed=1)
    survey.shaken(0.02)
    (survey.height if method == "vertical" else survey.east)[[7, 21]] += 0.4, -0.3
    record = fitted(*survey.tables, method, **given)
    assert (sorted(record["suspects"]), record["points"]) == (["P21", "P7"], 40)
    record = fitted(*survey.tables, method, **given, exclude=("p7,p 21",))
    assert (record["suspects"], record["sigma0_m"]) == ([], pytest.approx(0.02, rel=0.3))
    assert record["excluded"][0]["up" if method == "vertical" else "east"] == pytest.approx(0.4, abs=0.07)


@pytest.mark.parametrize("method", METHODS)
def test_stated_sigmas_match_the_real_scatter_and_false_alarms_are_rare(method):
    scores, sigma0s, alarms = [], [], 0
    for seed in range(200):
        survey, truth, given = planted(method, 14, seed)
        degree = {"degree": 2} if method in ("regression", "plane-polynomial") else {}
        surface = "tilted-plane" if method == "vertical" else None
        record = fitted(*survey.shaken(0.05).tables, method, surface, **given, **degree)
        scores.append([(record["parameters"][name] - truth[name]) / record["sigmas"][name] for name in truth])
        sigma0s.append(record["sigma0_m"])
        alarms += bool(record["suspects"])
    assert np.sqrt(np.mean(np.square(sigma0s))) == pytest.approx(0.05, rel=0.05)
    assert np.sqrt(np.mean(np.square(scores), axis=0)) == pytest.approx(1.05, abs=0.25)
    assert alarms <= 18


@pytest.mark.parametrize("method", ["translation", "helmert", "plane-helmert", "plane-affine"])
def test_the_leave_one_out_error_is_that_of_really_leaving_each_out(method):
    tables, given = Survey(7).shaken(0.05).tables, {"base": BASE}
    checks = [fitted(*tables, method, **given, exclude=(f"P{index}",))["excluded"][0] for index in range(7)]
    expected = np.sqrt(np.mean([check["north"] ** 2 + check["east"] ** 2 for check in checks]))
    assert fitted(*tables, method, **given)["leave_one_out_m"] == pytest.approx(expected, abs=2e-5)


@pytest.mark.parametrize(
    "truth, expected",
    [
        ("translation", "translation"),
        ("plane-helmert", "plane-helmert"),
        ("plane-affine", "plane-affine"),
        ("plane-polynomial", "plane-polynomial"),
    ],
)
def test_compare_recommends_the_simplest_method_that_does_the_job(truth, expected):
    survey, _, _ = planted(truth, 20, seed=4)
    record = fitted(*survey.shaken(0.02).tables, "compare")
    errors = [row["leave_one_out_m"] for row in record["ranking"]]
    assert (record["recommended"], errors) == (expected, sorted(errors))


@pytest.mark.parametrize(
    "method, freedom, shift", [("translation", 10, proj.CI69), ("helmert", 8, f"+proj=helmert {SEVEN}")]
)
def test_without_heights_the_fit_is_horizontal_and_says_so(method, freedom, shift):
    survey = Survey(6, shift=shift, degrees=0.03)
    record = fitted(survey.tables[0], table(north=survey.north, east=survey.east), method)
    assert record["degrees_of_freedom"] == freedom
    assert record["sigma0_m"] < 0.02
    assert all("up" not in row for row in record["residuals"])
    assert "horizontal only" in record["notes"][0]


def test_some_heights_and_a_wide_area_without_any():
    survey = Survey(6)
    survey.height[:2] = np.nan
    record = fitted(*survey.tables, "translation")
    assert (record["degrees_of_freedom"], record["parameters"]["tz_m"]) == (13, pytest.approx(-90, abs=1e-4))
    wide = Survey(6, degrees=1.5)
    record = fitted(wide.tables[0], table(north=wide.north, east=wide.east), "translation")
    assert list(record["parameters"].values()) == pytest.approx([148, -136, -90], abs=1e-3)


def test_with_no_redundancy_nothing_is_claimed():
    study = studied(*Survey(1).tables, "compare")
    record = fitted(*Survey(1).tables, "compare")
    assert (record["method"], record["residuals"]) == ("translation", [])
    assert not {"sigma0_m", "sigmas", "leave_one_out_m"} & record.keys()
    assert any("Nothing was checked" in note for note in record["notes"])
    assert study.datum("one").accuracy_m is None


def test_weights_give_the_weighted_mean():
    survey = Survey(2)
    known = table(north=survey.north + [1.0, 0.0], east=survey.east, sigma=np.array([0.01, 0.03]))  # noqa: RUF005
    assert fitted(survey.tables[0], known, "plane-shift", base=BASE)["parameters"][
        "shift_north_m"
    ] == pytest.approx(0.9, abs=1e-5)


def test_a_site_grid_at_any_angle():
    survey = Survey(5, degrees=0.005)
    azimuths, _, distances = pyproj.Geod(ellps="WGS84").inv([-68.6] * 5, [-31.7] * 5, survey.lon, survey.lat)
    site = 1000 + 5000j + distances * np.exp(1j * np.radians(np.add(azimuths, 130)))
    study = studied(survey.tables[0], table(north=site.real, east=site.imag), "compare", grid="site")
    point = system_of(study.datum("obra")).from_wgs84(-31.7, -68.6, 700.0)
    assert (study.main.fit.method, point.north, point.east) == (
        "plane-rigid",
        pytest.approx(1000, abs=1e-3),
        pytest.approx(5000, abs=1e-3),
    )
    with pytest.raises(Exception, match="mirror image"):
        studied(survey.tables[0], table(east=site.real, north=site.imag), "compare", grid="site")


def test_a_vertical_correction_on_a_geoid_goes_with_any_method(tmp_path):
    survey = Survey(6)
    survey.height = survey.ellipsoidal - undulation(survey.lat, survey.lon) + 0.35
    datum = studied(*survey.tables, "plane-helmert", "constant", geoid=gtx_file(tmp_path)).datum("mine")
    assert (datum.vertical.surface.offset_m, datum.geoid_file.name) == (
        pytest.approx(0.35, abs=1e-4),
        "geoid.gtx",
    )


def test_the_area_is_the_hull_and_a_margin():
    lat, lon = np.array([-31.8, -31.8, -31.6]), np.array([-68.7, -68.5, -68.7])
    north, east, height = proj.ci69(2)(lat, lon, lat * 0)
    area = (
        studied(
            table(lat=lat, lon=lon, h=lat * 0), table(north=north, east=east, height=height), "translation"
        )
        .datum("a", 1000)
        .area
    )
    inside = [
        area.contains(*point)
        for point in ((-31.7, -68.6), (-31.808, -68.6), (-31.811, -68.6), (-31.62, -68.52))
    ]
    assert inside == [True, True, False, False]  # the last is in the box, but off the triangle


def test_ten_thousand_points_need_no_square_matrix():
    tables = Survey(10_000).shaken(0.03).tables
    with tracing():
        record = fitted(*tables, "compare")
        peak = tracemalloc.get_traced_memory()[1]
    assert (record["recommended"], record["sigma0_m"]) == ("translation", pytest.approx(0.03, rel=0.02))
    assert peak < 10_000**2 * 8 / 5
