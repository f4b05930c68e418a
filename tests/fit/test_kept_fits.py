"""What stays of a saved fit, and what a change of datum tells of the points already stored."""

import json
import math
import re
import shutil
import zipfile

import pytest

from fieldgeo.cli.dispatch import perform
from fieldgeo.errors import FieldgeoError
from fieldgeo.formats.maps.drawing import Drawing
from fieldgeo.geometry.shapes import Point
from fieldgeo.operations import fit_path, job_copying
from fieldgeo.survey.fit_marks import fitted_marks
from fieldgeo.survey.job_copy import stored_in
from fieldgeo.survey.jobs import Jobs
from fieldgeo.survey.targets import Aim, saved_target, target_for
from fieldgeo.systems.named_systems import load_system
from tests.support.drawings import CORNERS, MARKS, parcel_dxf
from tests.support.fitted_days import in_wgs84, store_on_the_ground, where_ci69_puts
from tests.support.program import fieldgeo

FIT = "fit", "job", "job", "--method", "translation"
GAP_M = math.dist(CORNERS[0], where_ci69_puts(CORNERS[0]))


@pytest.fixture
def job(home, tmp_path):
    """Open, in ci69, with a check on each mark."""
    fieldgeo("job", "new", "a", "--system", "ci69:gk2")
    fieldgeo("job", "import", parcel_dxf(tmp_path / "plano.dxf"))
    job = Jobs(home).open("a")
    job.add([(Drawing("marks.csv", points=[Point(name, *place) for name, place in MARKS.items()]), True)])
    for name, place in MARKS.items():
        store_on_the_ground(job, name, place, "check", name)
    return job


def report(*arguments, status=0):
    done = fieldgeo("datum", "report", *arguments, status=status)
    return done.stderr if status else done.stdout


def not_independent(job, system=None):
    system = load_system(system) if system else job.system
    return fitted_marks(job, system, stored_in(job, system))


def test_a_report_is_given_only_for_the_parameters_that_it_describes(job, home, tmp_path):
    fieldgeo(*FIT, "--save", "finca", "--report", tmp_path / "first.html", "--lang", "es")
    first = (tmp_path / "first.html").read_text()
    assert report("finca", "--lang", "es") == first
    assert 'lang="en"' in report("finca:gk3", "--lang", "en")
    assert "was not fitted" in report(status=1)

    fieldgeo("job", "copy", "b", "--system", "finca")
    fieldgeo(*FIT, "--exclude", "M4", "--save", "finca", "--replace")
    assert report("finca", "--lang", "es") != first
    assert report("--lang", "es") == first  # the open job has the earlier parameters

    file = home / "datums/finca.toml"
    file.write_text(re.sub(r"translation_m = \[1", "translation_m = [2", file.read_text()))
    fieldgeo("datum", "add", file, "--replace")
    assert "no report is kept" in report("finca", status=1)

    fieldgeo("job", "open", "a")
    fieldgeo("datum", "remove", "finca")
    assert report("--job", "b", "--lang", "es") == first
    assert len(list(home.glob("fits/*"))) == 1


def test_a_report_comes_back_from_a_backup_also_under_another_name(job, home, tmp_path):
    fieldgeo(*FIT, "--exclude", "M4", "--save", "finca")
    fieldgeo("job", "copy", "b", "--system", "finca")
    kept = report()
    fieldgeo("backup", tmp_path / "box.zip")
    fieldgeo("backup", tmp_path / "job.zip", "--job", "b")

    shutil.rmtree(home)
    fieldgeo("restore", tmp_path / "job.zip")
    assert report("--job", "b") == kept
    assert not_independent(Jobs(home).open("b")) == {"M1", "M2", "M3"}

    shutil.rmtree(home)
    fieldgeo("datum", "add", "ci69", "--name", "finca")
    assert "finca-2" in str(fieldgeo("restore", tmp_path / "box.zip"))
    assert report("finca-2") == kept
    assert "was not fitted" in report("finca", status=1)
    assert "already has all" in fieldgeo("restore", tmp_path / "box.zip").stdout


def test_a_damaged_report_is_refused_and_a_backup_mends_it(job, home, tmp_path):
    fieldgeo(*FIT, "--save", "finca")
    kept, (file,) = report("finca"), home.glob("fits/*")
    fieldgeo("backup", tmp_path / "box.zip")
    data = bytearray(file.read_bytes())
    data[zipfile.ZipFile(file).getinfo("report-en.html").header_offset + 500] ^= 1
    file.write_bytes(data)
    assert "damaged" in report("finca", status=1)
    fieldgeo("restore", tmp_path / "box.zip")
    assert report("finca") == kept
    fieldgeo("datum", "remove", "finca")
    assert not list(home.glob("fits/*"))


@pytest.mark.parametrize("has_only_its_file", [False, True])
def test_a_mark_of_the_fit_is_no_independent_check(job, home, has_only_its_file):
    store_on_the_ground(job, "P7", CORNERS[3], "check", "Lote 7/4")
    fieldgeo(*FIT, "--exclude", "M4", "--save", "finca")
    if has_only_its_file:
        shutil.rmtree(home / "fits")
    later = {"time": "2099-01-01T12:00:00.000Z"}
    store_on_the_ground(job, "again", MARKS["M2"], "check", "M2", **later)
    store_on_the_ground(job, "coarse", (MARKS["M3"][0] + 2, MARKS["M3"][1]), "check", "M3", **later)
    store_on_the_ground(job, "M4 again", MARKS["M4"], "check", "M4", **later)
    store_on_the_ground(job, "new mark", CORNERS[0], "check", "Lote 7/1", **later)
    store_on_the_ground(job, "stake", MARKS["M1"], "stake", "M1", **later)
    fieldgeo("job", "edit", "M1", "--name", "first")
    fieldgeo("job", "edit", "P7", "--name", "corner")

    expected = {"first", "M2", "M3", "corner", "again", "coarse"}
    assert not_independent(job) == set()
    for system in ("finca", "finca:gk3", "finca:geo"):
        assert not_independent(job, system) == expected
    fieldgeo("job", "copy", "b", "--system", "finca")
    assert not_independent(Jobs(home).open("b")) == expected


def test_a_copy_tells_which_good_stakes_it_has_spoiled(job, home):
    for name, corner, miss in (("old", 0, 0), ("good", 0, 0), ("bad", 1, 1)):
        north, east = where_ci69_puts(CORNERS[corner])
        store_on_the_ground(job, name, (north + miss, east), "stake", f"Lote 7/{corner + 1}")
    store_on_the_ground(job, "truly right", CORNERS[2], "stake", "Lote 7/3")
    fieldgeo("stake", "Lote 7/4")

    lines = fieldgeo("job", "copy", "b", "--system", "ci69-pocito").stdout.splitlines()
    assert f"Stored points that moved: 8 of 8, by {GAP_M:.2f}" in lines[2]
    assert lines[3:5] == [
        "Stakes that are now within tolerance: 1.",
        "Good stakes that are now out of tolerance: 1 of 3. Stake them again:",
    ]
    assert lines[6].split()[:3] == ["good", "Lote", "7/1"]
    assert float(lines[6].split()[3]) == pytest.approx(GAP_M, abs=0.003)
    assert lines[7:] == ["The target is still Lote 7/4."]


def test_a_stake_of_a_point_given_in_wgs84_moves_with_it(job, tmp_path):
    lon, lat, height = in_wgs84("POCITO", CORNERS[0])
    feature = {
        "type": "Feature",
        "properties": {"name": "G1"},
        "geometry": {"type": "Point", "coordinates": [lon, lat, height]},
    }
    (tmp_path / "g.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": [feature]}))
    fieldgeo("job", "import", tmp_path / "g.geojson")
    assert store_on_the_ground(job, "G1", CORNERS[0], "stake", "G1").verdict == "within"
    store_on_the_ground(job, "G1 again", CORNERS[0], "check", "G1")
    listed = perform(fit_path.list_marks, fit_path.ListMarks())
    assert ([pair.point for pair in listed.marks], listed.transformed) == ([*MARKS], ["G1 again"])
    assert perform(job_copying.copy_job, job_copying.CopyJob("b", "ci69-pocito")).effect.spoiled == []


def test_each_kind_of_spoiled_stake_can_be_aimed_at_again(job, home):
    aims = [
        Aim(("M1",)),
        Aim(("Lote 7",), station=5.0, offset=-1.5),
        Aim(("M1", "M2"), station=10.0),
        Aim(("M2",), azimuth=123.4, distance=7.5),
        Aim(place=(6495700.0, 2539900.0, 600.0)),
    ]
    points = [target_for(job, aim).point for aim in aims]
    for at, point in enumerate(points):
        store_on_the_ground(job, f"S{at}", where_ci69_puts((point.north, point.east)), "stake", point)
    copied = perform(job_copying.copy_job, job_copying.CopyJob("b", "ci69-pocito"))
    again = [target_for(Jobs(home).open("b"), aim).point for aim in copied.aims.values()]
    assert [one.name for one in again] == [one.name for one in points]
    for one, point in zip(again, points, strict=True):
        assert (one.north, one.east) == pytest.approx((point.north, point.east), abs=1e-6)


def test_a_typed_target_stays_on_the_same_ground_in_another_map(job, home):
    fieldgeo("stake", "M1", "--azimuth", 90, "--distance", 20)
    fieldgeo("job", "copy", "b", "--system", "posgar07:gk3")
    copy = Jobs(home).open("b")
    point = saved_target(copy).point
    place = copy.system.to_wgs84(point.north, point.east, 650.0)
    lon, lat, _ = in_wgs84("CI69", (MARKS["M1"][0], MARKS["M1"][1] + 20))
    assert (place.lat, place.lon) == pytest.approx((lat, lon), abs=5e-8)


def test_an_apply_that_fails_half_way_can_be_asked_for_again(job, home, monkeypatch):
    choice = {"marks": {name: name for name in MARKS}, "method": "translation"}
    preview = perform(fit_path.preview_fit, fit_path.FitChoice(**choice))
    request = fit_path.ApplyFit(**choice, datum=preview.datum, name=preview.name, figures=preview.figures)

    def on_a_full_card(*arguments):
        raise FieldgeoError("the disk is full")

    with monkeypatch.context() as patch, pytest.raises(FieldgeoError, match="the disk is full"):
        patch.setattr(Jobs, "create", on_a_full_card)
        perform(fit_path.apply_fit, request)
    assert (Jobs(home).names(), load_system("a").name) == (["a"], "a:gk2")
    assert perform(fit_path.preview_fit, fit_path.FitChoice(**choice)).datum == "a"
    applied = perform(fit_path.apply_fit, request)
    assert (applied.name, applied.system, applied.effect) == ("a fitted", "a:gk2", preview.effect)

    with pytest.raises(FieldgeoError, match="changed meanwhile"):
        perform(
            fit_path.apply_fit,
            fit_path.ApplyFit(**choice, exclude=["M1"], datum="c", name="c", figures=preview.figures),
        )
    other = perform(fit_path.preview_fit, fit_path.FitChoice(**choice, exclude=["M1"]))
    assert (other.datum, other.name) == ("a-fitted", "a fitted (2)")
