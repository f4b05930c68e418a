import re

import numpy as np
import pytest

from fieldgeo.fit.study import METHODS
from fieldgeo.language import speaking
from fieldgeo.reports import notation
from fieldgeo.reports.fit_report import fit_report
from fieldgeo.reports.system_description import SHIFT_METHODS, system_description
from fieldgeo.systems.named_systems import datum_files, load_system
from fieldgeo.systems.shift_methods import READERS
from tests.support import proj
from tests.support.datums import POCITO_AREA, datum_file, gtx_file, ntv2_shift
from tests.support.report_text import CODE, section, shown
from tests.support.surveys import Survey, studied

ORIGIN = [6495000, 2540000]
SEVEN = {
    "direction": "to-wgs84",
    "translation_m": [1.5, -2, 3],
    "rotation_arcsec": [0.1, -0.25, 3],
    "scale_ppm": -4.5,
}
REGRESSION = {"origin_lat": -31.7, "origin_lon": -68.6, "per_degree": 2, "lon_arcsec": {"00": 3.3}}
PLANE = {"direction": "from-wgs84", "origin_m": ORIGIN}
CASES = [
    (
        {"shift": {"method": "helmert", "convention": "position-vector", **SEVEN}},
        "From the datum to WGS 84. Its exact inverse is applied",
        "Rx = 0.1″ Ry = -0.25″ Rz = 3″\nChange of scale|-4.5 ppm\nConvention|Position vector",
        "For small angles",
    ),
    (
        {"shift": {"method": "molodensky-badekas", "convention": "coordinate-frame", "rotation": "exact", "pivot_m": [1, -2, 3.25], **SEVEN}},
        "Convention|Coordinate frame\nRotation matrix|Exact: Rz·Ry·Rx\nPivot, geocentric|X = 1 m Y = -2 m Z = 3.25 m",
    ),
    (
        {"shift": {"method": "Molodensky-Abridged", "direction": "from-wgs84", "translation_m": [148, -136, -90]}},
        "Abridged Molodensky\nDirection|From WGS 84 to the datum\nTranslation|ΔX = 148 m ΔY = -136 m ΔZ = -90 m",
    ),
    (
        {"shift": {"method": "regression", "direction": "from-wgs84", "lat_arcsec": {"00": -2.1, "21": 0.5}, **REGRESSION}},
        "U = 2·(latitude + 31.7°) V = 2·(longitude + 68.6°)\nChange of latitude (″)|− 2.1 + 0.5·U²·V",
    ),
    (
        {"plane": {"method": "similarity", "shift_m": [4.2, -1], "azimuth_change_arcsec": 12.5, "scale_ppm": 30, **PLANE}},
        "North = 6495000 m East = 2540000 m\nShift at the origin|North = 4.2 m East = -1 m\nChange of azimuths|12.5″",
    ),
    (
        {"plane": {"method": "affine", "shift_m": [0, 0], "north_row": [1.0001, -0.002], "east_row": [0.003, 1], **PLANE}},
        "New U|1.0001·U − 0.002·V\nNew V|0.003·U + 1·V",
    ),
    (
        {"plane": {"method": "polynomial", "unit_m": 500, "north_m": {"02": 0.3}, "east_m": {"00": 1}, **PLANE}},
        "in units of 500 m\nChange of north (m)|0.3·V²\nChange of east (m)|1",
    ),
    (
        {"vertical": {"method": "tilted-plane", "applies_to": "height", "offset_m": -0.35, "origin_m": ORIGIN, "slope_ppm": [12, -7]}},
        "Vertical correction|-0.35 m\nIt is added to|The height that the receiver gives",
        "Slope towards|North = 12 mm/km East = -7 mm/km",
    ),
    (
        {"ellipsoid": {"a_m": 6378200, "inverse_flattening": 298.3}, "grid": "utm19s", "accuracy_m": 0.3, "source": "Plano 12"},
        "Ellipsoid|a = 6378200 m; 1/f = 298.3\nDatum's accuracy|±0.300 m",
        "From 32°03′00″ S to 31°33′00″ S, and from 68°51′00″ W to 68°24′00″ W\nSource|Plano 12",
        "UTM, zone 19 south\nCentral meridian|-69°\nScale factor|0.9996\nLatitude of origin|0°",
        "False origin|North = 10000000 m East = 500000 m",
    ),
]  # fmt: skip


def described(name, language="en"):
    with speaking(language):
        text = shown("<body>" + "".join(system_description(load_system(name))))
    assert not CODE.findall(text), text
    return text


def test_every_method_and_every_built_in_datum_has_words():
    assert set(SHIFT_METHODS) == {"none", *READERS}
    for name in datum_files():
        assert "Elipsoide|" in described(name, "es")


@pytest.mark.parametrize("case", CASES, ids=lambda case: next(iter(case[0])))
def test_each_parameter_is_given_as_its_file_has_it(tmp_path, case):
    values, *passages = case
    text = described(datum_file(tmp_path, area=POCITO_AREA, **values))
    assert [passage for passage in passages if passage not in text] == [], text


def test_files_go_by_their_names_and_a_correction_keeps_its_own_projection(tmp_path):
    text = described(datum_file(tmp_path, shift=ntv2_shift(tmp_path), geoid=str(gtx_file(tmp_path))))
    assert ("File|sanjuan.gsb" in text, "Geoid model|geoid.gtx" in text, str(tmp_path) in text) == (
        True,
        True,
        False,
    )
    text = described(datum_file(tmp_path, **CASES[4][0]) + ":gk3")
    assert re.search(r"(?s)faja 2.*Correction on the plane.*Change from that projection.*faja 3", text)


def test_the_fit_shows_its_whole_shift_and_not_only_the_millimetres_on_top():
    survey = Survey(8, shift=proj.POCITO)
    study = studied(*survey.tables, "plane-helmert")
    page = fit_report(study, study.datum("zonda"), "en")
    assert re.search(r"Shift to the north\|-?0\.00", section(page, "Fitted parameters"))
    assert "ΔX = 151.34 m ΔY = -135.7399 m ΔZ = -87.6308 m" in section(page, "Datum and projection")
    centre = survey.lat.mean(), survey.lon.mean(), survey.ellipsoidal.mean()
    rows = {line.split("|")[0]: line.split("|")[1:3] for line in section(page, "Total shift").splitlines()}
    for name, other in (
        ("WGS 84, with no shift", proj.pipeline(proj.faja(2, "WGS84"))),
        ("Campo Inchauspe 69", proj.ci69(2)),
    ):
        expected = np.subtract(proj.ci69(2, proj.POCITO)(*centre), other(*centre))[:2]
        assert list(map(float, rows[name])) == pytest.approx(expected, abs=0.001)


@pytest.mark.parametrize("method", METHODS)
def test_no_method_of_fitting_leaves_a_code_in_its_report(method):
    base = {"base": load_system("ci69:gk2")} if method in ("vertical", "plane-shift") else {}
    surface = None if method == "vertical" else "tilted-plane"
    study = studied(*Survey(12).shaken(0.03).tables, method, surface, **base)
    for language in ("en", "es"):
        assert not CODE.findall(shown(fit_report(study, study.datum("zonda"), language)))


def test_seconds_that_round_up_carry():
    assert notation.latitude(-31.999999999999) == "32°00′00.00000″\u00a0S"
    assert notation.sexagesimal(359.99999, 0) == "0°00′00″"
    with speaking("es"):
        assert notation.longitude(-68.58) == "68°34′48,00000″\u00a0O"
