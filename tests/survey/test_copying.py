"""What becomes of a map's own figures when a job goes to another datum."""

import csv
import json
import math
import re
from pathlib import Path

import pytest

from fieldgeo.survey.jobs import Jobs
from tests.support import proj
from tests.support.datums import datum_file, gsb_file, gtx_file, undulation
from tests.support.drawings import measurement
from tests.support.program import fieldgeo

EXAMPLES = Path(__file__).parents[2] / "examples"
M1 = (6495726.087, 2539914.080)  # as examples/pocito-mojones.csv has it
ZONDA = "--name zona --ellipsoid intl1924 --grid gk2 --translation 151.34,-135.7399,-87.6308 --direction from-wgs84"


def job_with_marks(system="ci69:gk2"):
    fieldgeo("job", "new", "a", "--system", system)
    fieldgeo("job", "import", EXAMPLES / "pocito-mojones.csv")


def copied(home, *flags):
    said = fieldgeo("job", "copy", "b", *flags).stdout
    mark = Jobs(home).open("b").point("M1", "design")
    return (mark.north, mark.east), said


@pytest.mark.parametrize(
    "making",
    [
        ["fit", EXAMPLES / "marks-measured.csv", EXAMPLES / "marks-known.csv", "--exclude", "Calle 15", "--save", "zona"],
        ["datum", "add", *ZONDA.split()],
        ["datum", "add", *ZONDA.split(), "--area", "-31.8,-31.4,-68.9,-68.4"],
    ],
)  # fmt: skip
def test_a_better_datum_for_the_same_map_leaves_its_figures_alone(home, making):
    fieldgeo(*making)
    assert re.search(r"zona +ci69 ", fieldgeo("datum", "list", "--at", "-31.68,-68.58").stdout)
    job_with_marks()
    first = next(csv.DictReader(fieldgeo("job", "export", "-", "--system", "zona").stdout.splitlines()))
    assert (float(first["north"]), float(first["east"])) == M1
    place, said = copied(home, "--system", "zona")
    assert (place, "stay as they were" in said) == (M1, True)


def test_transforming_is_announced_and_can_be_asked_for(home):
    job_with_marks()
    place, said = copied(home, "--system", "ci69-pocito", "--design", "transform")
    expected = proj.ci69(2, proj.POCITO)(-31.68, -68.58, 650)[:2]
    assert place == pytest.approx(expected, abs=0.002)
    assert float(re.search(r"changed by up to ([\d.]+) m", said)[1]) == pytest.approx(
        math.dist(M1, expected), abs=0.01
    )


@pytest.mark.parametrize(
    ("flags", "is_kept", "words"),
    [
        ("--system ci69-pocito", True, "from ci69:gk2, were taken to be in this datum"),
        ("--system ci69-pocito --design transform", False, "were transformed from ci69:gk2"),
    ],
)
def test_an_export_says_what_became_of_the_map_and_its_geometry_agrees(job, tmp_path, flags, is_kept, words):
    fieldgeo("job", "import", EXAMPLES / "pocito-mojones.csv")
    job.store(measurement("a"))
    said = [
        fieldgeo("job", "export", tmp_path / name, *flags.split()).stderr
        for name in ("o.csv", "o.html", "o.json")
    ]
    assert ("--design transform" in said[0]) == is_kept
    assert words in (tmp_path / "o.datum.toml").read_text()
    assert (
        words.replace("ci69:gk2", "Campo Inchauspe 69. Gauss-Krüger, faja 2")
        in (tmp_path / "o.html").read_text()
    )
    first = json.loads((tmp_path / "o.json").read_text())["features"][0]
    on_grid = first["properties"]["north"], first["properties"]["east"]
    assert (on_grid == M1) == is_kept
    lon, lat = first["geometry"]["coordinates"][:2]
    assert proj.ci69(2, proj.POCITO)(lat, lon, 625)[:2] == pytest.approx(on_grid, abs=0.002)


def test_grid_figures_cannot_be_kept_as_degrees():
    job_with_marks()
    assert (
        "cannot be kept"
        in fieldgeo("job", "export", "-", "--system", "ci69:geo", "--design", "keep", status=1).stderr
    )


def test_a_copy_keeps_the_jobs_geoid(home, tmp_path):
    fieldgeo("job", "new", "a", "--system", "ci69:gk2", "--geoid", gtx_file(tmp_path))
    Jobs(home).open("a").store(measurement("a"))
    fieldgeo("job", "copy", "b", "--system", "ci69-pocito")
    (stored,) = Jobs(home).open("b").measurements()
    assert (stored.height, stored.height_source) == (
        pytest.approx(650 - undulation(-31.68, -68.58)),
        "geoid:geoid.gtx",
    )


def test_a_return_to_a_stored_point_closes_the_same_in_any_datum_and_geoid(job, home, tmp_path):
    earlier = {
        "design_north": 6495726.1,
        "design_east": 2539914.1,
        "design_height": 624.69,
        "tolerance": 0.05,
    }
    (before,) = job.store(measurement("a", purpose="stake", design_name="stored:M1", **earlier))
    fieldgeo("job", "copy", "b", "--system", "ci69-pocito", "--geoid", gtx_file(tmp_path))
    (after,) = Jobs(home).open("b").measurements()
    assert (after.height != before.height, after.misclosure) == (
        True,
        pytest.approx(before.misclosure, abs=1e-3),
    )


def test_a_job_with_grids_opens_in_a_state_folder_that_has_moved(home, tmp_path, monkeypatch):
    datum = datum_file(
        tmp_path, shift={"method": "ntv2", "direction": "to-wgs84", "file": gsb_file(tmp_path).name}
    )
    fieldgeo("job", "new", "a", "--system", datum, "--geoid", gtx_file(tmp_path))
    Jobs(home).open("a").store(measurement("a"))
    before = fieldgeo("job", "export", "-", "--system", "wgs84:geo").stdout
    monkeypatch.setenv("FIELDGEO_HOME", str(home.rename(tmp_path / "laptop")))
    assert fieldgeo("job", "export", "-", "--system", "wgs84:geo").stdout == before
    assert "is open" in fieldgeo("job", "copy", "b", "--system", "ci69:gk2").stdout


@pytest.mark.parametrize("wrong", ["posgar07:gk2", "ci69:gk3"])
def test_a_job_made_in_the_wrong_datum_or_faja_is_put_right(home, wrong):
    job_with_marks(wrong)
    assert copied(home, "--system", "ci69:gk2", "--design", "keep")[0] == M1


def test_another_datum_transforms_and_says_how_to_keep(home):
    job_with_marks("posgar07:gk2")
    place, said = copied(home, "--system", "ci69:gk2")
    assert (math.dist(place, M1), "--design keep" in said) == (pytest.approx(225.15, abs=0.1), True)


def test_wgs84_is_no_map_even_beside_a_fit_of_its_own_family(tmp_path):
    (path := tmp_path / "near.toml").write_text(
        'format = 1\nname = "near"\nfamily = "wgs84"\nellipsoid = "wgs84"\ngrid = "gk2"\n'
        '[shift]\nmethod = "translation"\ndirection = "from-wgs84"\ntranslation_m = [0, 0, 1]\n'
    )
    places = []
    for name, system in (("a", "wgs84:gk2"), ("b", path)):
        fieldgeo("job", "new", name, "--system", system)
        fieldgeo("job", "import", EXAMPLES / "pocito-mojones.csv")
        exported = fieldgeo("job", "export", "-", "--format", "geojson").stdout
        places.append(json.loads(exported)["features"][0]["geometry"]["coordinates"])
    assert (places[0][1] - places[1][1]) * 110_880 == pytest.approx(math.cos(math.radians(31.68)), abs=0.002)


def test_of_two_visits_to_a_mark_the_last_feeds_the_fit(job):
    check = {
        "purpose": "check",
        "design_name": "M1",
        "design_north": M1[0],
        "design_east": M1[1],
        "tolerance": 0.05,
    }
    job.store(measurement("M1", lat=-31.6800001, **check), measurement("M1", **check))
    record = json.loads(fieldgeo("fit", "job", "job", "--json").stdout)
    assert (record["points"], record["unmatched"]["measured"]) == (1, ["M1"])


def test_neither_a_stake_that_missed_nor_a_return_to_a_stored_point_feeds_the_fit(job):
    fieldgeo("job", "import", EXAMPLES / "pocito-mojones.csv")
    design = {"design_north": M1[0] + 0.1, "design_east": M1[1], "tolerance": 0.05}
    job.store(
        measurement("M1"),
        measurement("007", purpose="stake", design_name="007", **design),
        measurement("again", purpose="check", design_name="stored:M1", **design),
    )
    assert json.loads(fieldgeo("fit", "job", "job", "--json").stdout)["points"] == 1
    assert "Staking stored:M1" in fieldgeo("stake", "stored:M1").stdout
    report = fieldgeo("job", "export", "-", "--format", "html", "--lang", "en").stdout
    assert ("Returns to stored points" in report, "Checks on known marks" in report) == (True, False)


def test_no_output_replaces_its_own_source(job, tmp_path):
    (path := tmp_path / "m.csv").write_bytes(original := (EXAMPLES / "pocito-mojones.csv").read_bytes())
    fieldgeo("job", "import", path)
    for status, *call in (
        (1, "job", "export", path),
        (2, "convert", path, "--from", "ci69:gk2", "--to", "posgar07:gk2", "-o", path),
        (2, "fit", EXAMPLES / "pocito-gnss.csv", path, "--report", path),
    ):
        assert "would be lost" in fieldgeo(*call, status=status).stderr
    assert path.read_bytes() == original


def test_a_new_users_slips_are_understood_or_named(job, tmp_path):
    (path := tmp_path / "m.csv").write_text(
        "name,north,east\nMOJÓN 8,6495730,2539915\nlejos,6495730,3539915\n"
    )
    fieldgeo("job", "import", path)
    for status, call, words in (
        (0, ["stake", "mojon 8"], "Staking MOJÓN 8"),
        (0, ["stake", "6495730,5", "2539915,2"], "north 6495730.500, east 2539915.200"),
        (2, ["stake", "6495730,5,2539915,2"], "with a space"),
        (1, ["stake", "lejos"], "the map's faja"),
        (0, ["setup", "--tolerance", "5"], "5 cm is 0.05"),
        (2, ["job", "new", "x", "--system", "inchauspe"], "did you mean ci69 or"),
        (1, ["convert", path, "--from", "ci69:gk3", "--to", "wgs84:geo"], "east is in faja 2"),
    ):
        done = fieldgeo(*call, status=status)
        assert words in done.stdout + done.stderr
