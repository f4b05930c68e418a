import base64
import io
import re
from dataclasses import replace

import pyproj
import pytest
from PIL import Image

from fieldgeo.reports.monograph import MOST_MARKS
from fieldgeo.survey.jobs import Jobs
from tests.support import proj
from tests.support.program import fieldgeo
from tests.support.report_text import shown
from tests.support.staked_lot import EAST, NORTH, measured, picture


def monographs(*flags, status=0):
    return fieldgeo("job", "export", "-", "--format", "monograph", *flags, status=status)


def degrees(text):
    whole, minutes, seconds = map(float, re.findall(r"[\d.]+", text))
    return whole + minutes / 60 + seconds / 3600


def test_marks_are_checks_standing_stakes_and_points_with_a_note_or_a_photo(lot, tmp_path):
    fieldgeo("job", "edit", "G1", "--note", "Esquina")
    fieldgeo("job", "photo", "add", "A6", picture(tmp_path / "c.png"))
    names = re.findall(r"<h1>Monograph: (.*?)</h1>", monographs().stdout)
    assert names == ["M1", "M2", "M3", "M4", "PF 12", *(f"Lote 7/{at}" for at in range(1, 5)), "A6", "G1"]
    named = shown(monographs("--point", "a2", "--point", "1a").stdout)
    assert re.search(r"(?s)Monograph: A2.*Changed after measuring.*Monograph: 1a.*no longer counts", named)
    assert "no stored point 'M9'" in monographs("--point", "M9", status=1).stderr
    assert "only for monographs" in fieldgeo("job", "export", "-", "--point", "M1", status=2).stderr


def test_a_sheet_has_the_marks_place_ties_and_photos(lot):
    page = monographs("--point", "M1").stdout
    text, mark = shown(page), lot.measurement("M1")
    assert "North|6495520.011 m\nEast|2539759.992 m" in text
    local = pyproj.Proj(proj.faja(2))(mark.east, mark.north, inverse=True)[::-1]
    for label, expected in (("In this datum", local), ("WGS 84, as received", (mark.lat, mark.lon))):
        lat, lon = re.search(rf"{label}\|(\S+) S (\S+) W", text).groups()
        assert (-degrees(lat), -degrees(lon)) == pytest.approx(expected, abs=3e-9)
    # 179.997 m north and 140.002 m east; at 630 m above the ellipsoid the ground is 99 - 20 ppm longer.
    assert "Lote 7/1|37°52′33″|228.034|228.052" in text
    assert "1a|" not in text
    photos = [Image.open(io.BytesIO(base64.b64decode(data))) for data in re.findall(r'base64,([^"]+)', page)]
    assert [one.size for one in photos] == [(800, 600), (600, 800)]


def test_none_or_too_many_are_refused_and_a_lone_point_has_a_sheet(home):
    fieldgeo("job", "new", "finca", "--system", "ci69:gk2")
    job, lone = Jobs(home).open("finca"), measured("P", NORTH, EAST)
    job.store(
        replace(
            lone,
            height=None,
            height_source=None,
            antenna_ellipsoidal_height=None,
            accuracy=None,
            time="12:00:00",
        )
    )
    assert "name the points" in monographs(status=1).stderr
    assert "Height|–" in shown(monographs("--point", "P").stdout)
    job.store(*(replace(lone, name=f"N{at}", note="Mojón") for at in range(MOST_MARKS + 1)))
    assert f"a file holds {MOST_MARKS}" in monographs(status=1).stderr
