"""Editing stored points, what follows them, and taking it all back."""

import random
import shutil
import sqlite3
from contextlib import closing, suppress
from dataclasses import replace

import pytest

from fieldgeo.errors import FieldgeoError
from fieldgeo.formats.maps.drawing import Drawing
from fieldgeo.geometry.shapes import Point
from fieldgeo.receiver.fix import Fix, FixKind, UtcTime
from fieldgeo.service.locator import Levelling, Locator
from fieldgeo.service.occupation import Occupation
from fieldgeo.service.preferences import Preferences
from fieldgeo.survey.deletions import delete_from
from fieldgeo.survey.edits import Mending, edit_points
from fieldgeo.survey.figure_changes import change_figure
from fieldgeo.survey.figures import figure_shapes, figures_of, open_figure
from fieldgeo.survey.history import history_of, mendings_of
from fieldgeo.survey.job import Job
from fieldgeo.survey.job_file import check_job_file
from fieldgeo.survey.jobs import Jobs
from fieldgeo.survey.misclosures import compared
from fieldgeo.survey.photos import add_photo, delete_photo, photos_by_point
from fieldgeo.survey.targets import Aim, find_design, save_target, saved_target, target_for
from fieldgeo.survey.undoing import undo_change
from fieldgeo.systems.named_systems import load_system
from tests.support import proj
from tests.support.backups import said
from tests.support.datums import DATA, datum_file, gtx_file, undulation
from tests.support.drawings import CORNERS, measurement, parcel_dxf
from tests.support.program import fieldgeo

LAT, LON, ALTITUDE, SEPARATION = -31.68, -68.58, 626.7, 25.3
SCALED = {
    "method": "helmert",
    "direction": "from-wgs84",
    "convention": "position-vector",
    "translation_m": [148, -136, -90],
    "rotation_arcsec": [0, 0, 0],
    "scale_ppm": 20,
}


def edit(job, *names, **changes):
    return edit_points(job, names, Mending(**changes), 0.05)


def texts(job, point=""):
    return [str(one.text) for one in history_of(job, 100, point)]


def revisit(job, name, of, **changes):
    return job.store(compared(measurement(name, **changes), find_design(job, of), None, None, 0.05))[0]


def measured_live(system, pole, geoid, separation):
    fix = Fix(UtcTime(None, 0), FixKind.RTK_FIXED, LAT, LON, ALTITUDE, separation, accuracy_m=0.01)
    occupation = Occupation(Preferences())
    occupation.add(Locator(system, Levelling(pole, geoid), in_job=True).locate(fix, 1.0))
    return occupation.measurement("P", "")


@pytest.mark.parametrize("source", ["receiver", "no separation", "the box's geoid", "offset", "ellipsoid"])
def test_a_mended_pole_gives_what_proj_does_and_what_the_right_pole_would_have(home, tmp_path, source):
    separation = None if source == "no separation" else SEPARATION
    ground = ALTITUDE + (separation or 0) - 1.8
    shift, datum, geoid, cota = proj.CI69, {}, None, ALTITUDE - 1.8
    if source == "the box's geoid":
        geoid, cota = gtx_file(tmp_path), ground - undulation(LAT, LON)
    elif source == "offset":
        datum, cota = (
            {"vertical": {"method": "constant", "applies_to": "height", "offset_m": 0.4}},
            cota + 0.4,
        )
    elif source == "ellipsoid":
        shift += " +s=20 +convention=position_vector"
        vertical = {"method": "constant", "applies_to": "ellipsoidal_height", "offset_m": 3.0}
        datum, cota = {"shift": SCALED, "vertical": vertical}, proj.ci69(2, shift)(LAT, LON, ground)[2] + 3
    job = Jobs(home).create("a", load_system(datum_file(tmp_path, **datum)), "2026-01-01")
    (wrong,) = job.store(measured_live(job.system, 45.0, geoid, separation))

    done = edit(job, "p", antenna_height=1.8)

    mended, right = job.measurement("P"), measured_live(job.system, 1.8, geoid, separation)
    figures = (mended.north, mended.east, mended.height)
    assert figures == pytest.approx((*proj.ci69(2, shift)(LAT, LON, ground)[:2], cota), abs=1e-5, rel=0)
    assert figures == pytest.approx((right.north, right.east, right.height), abs=1e-7, rel=0)
    assert mended.height_source == right.height_source
    assert done.moved_m > 5e-4 and done.raised_m == pytest.approx(43.2, abs=1e-3)
    undo_change(job)
    assert job.measurement("P") == wrong


def test_a_point_without_a_height_keeps_its_place(job):
    lacking = dict.fromkeys(("height", "antenna_ellipsoidal_height", "receiver_altitude", "height_source"))
    (stored,) = job.store(measurement("P", **lacking))
    edit(job, "P", antenna_height=1.5)
    assert job.measurement("P") == replace(stored, antenna_height=1.5)


def test_a_fence_point_that_became_a_corner_is_mended_and_the_target_stays(job, tmp_path):
    fieldgeo("job", "import", parcel_dxf(tmp_path / "lote.dxf"))
    save_target(job, target := target_for(job, Aim(("Lote 7/1",))))
    fence = measurement("", CORNERS[0][0] + 7.6, CORNERS[0][1])
    (slip,) = job.store(compared(fence, None, target, None, 0.05))
    assert (slip.name, slip.verdict) == ("Lote 7/1", "outside")

    said(
        "job",
        "edit",
        "lote 7/1",
        "--purpose",
        "survey",
        "--name",
        "A1",
        "--code",
        "alambre",
        "--note",
        "a\r\nb",
    )

    assert job.measurements() == [replace(fence, name="A1", code="alambre", note="a\nb")]
    assert saved_target(job).point == target.point
    assert texts(job) == ["Lote 7/1: renamed to A1; now a survey point; code set to alambre; note “a b”"]
    assert "Lote 7/1: nombre cambiado a A1" in said("job", "history", "--lang", "es")
    assert list(map(str, mendings_of(job)["A1"])) == ["renamed from Lote 7/1 to A1", "now a survey point"]

    job.store(measurement("Lote 7/1", *CORNERS[0]))
    said("setup", "--tolerance", "0.02")
    said("job", "edit", "Lote 7/1", "--purpose", "stake")
    stake = job.measurement("Lote 7/1")
    assert (stake.design_name, stake.tolerance, stake.misclosure[:2]) == ("Lote 7/1", 0.02, (0, 0))
    said("job", "undo")
    assert "it is now Lote 7/1-2" in said("job", "undo")
    assert job.measurement("Lote 7/1-2") == replace(slip, name="Lote 7/1-2") and not mendings_of(job)


@pytest.mark.parametrize(
    ("names", "changes", "words"),
    [
        (["P1", "P9"], {"code": "x"}, "no stored point 'P9'"),
        (["P1"], {"name": "p2"}, "already a stored point p2"),
        (["P1", "P2"], {"name": "P2"}, "already a stored point P3"),
        (["P1"], {"name": " \n"}, "cannot be empty"),
        (["P1"], {"name": "stored:x"}, "cannot begin"),
        (["P1"], {"code": "x" * 81}, "at most 80"),
        (["P1"], {"note": "x" * 2001}, "limit of 2000"),
        (["P1"], {"purpose": "stake"}, "P1 has no design point"),
        (["P1"], {"design": "P1"}, "with itself"),
        (["P1"], {"design": "P2", "purpose": "survey"}, "has no design point"),
        (["P1"], {}, "say what to change"),
        (["P1"] * 10_001, {"code": "x"}, "at most 10000"),
    ],
)
def test_a_refused_edit_changes_nothing(home, names, changes, words):
    job = Jobs(home).create("a", load_system("ci69:gk2"), "2026-01-01")
    stored = job.store(*map(measurement, ("P1", "P2", "P3")))
    with pytest.raises(FieldgeoError, match=words):
        edit(job, *names, **changes)
    assert job.measurements() == stored and not texts(job)


def test_several_points_are_numbered_upward_even_over_their_own_names(job):
    stored = job.store(*map(measurement, ("P08", "P09", "P10", "P11")))
    names = [one.name for one in stored]
    assert edit(job, *names, name="P09").names == ["P09", "P10", "P11", "P12"]
    assert texts(job) == ["P08, P09, P10 and 1 other: numbered upward from P09"]
    assert texts(job, "P12") == ["P12: renamed from P11 to P12"]
    assert edit(job, "P10", "P09", name="Poste").names == ["Poste1", "Poste2"]
    assert edit(job, "P11", name="P11", code="", antenna_height=2.0).change is None and len(texts(job)) == 2
    undo_change(job)
    undo_change(job)
    assert job.measurements() == stored
    assert "unusual" in fieldgeo("job", "edit", "P08", "--antenna-height", "20").stderr


def test_revisits_a_target_and_a_figure_follow_their_point(job):
    job.store(measurement("P", north=6495000.0))
    of_a_namesake = revisit(job, "R0", "P")
    delete_from(job, ["P"], "stored")
    job.store(measurement("P", height=626.7, antenna_height=0.0), measurement("Q", north=6495750.0))
    change_figure(job, "join", "cerco", ["P", "Q"])
    checks = [revisit(job, "R1", "P"), revisit(job, "R2", "cerco/1")]
    assert [(one.is_revisit, one.verdict, one.height_verdict) for one in checks] == [
        (True, "within", "outside")
    ] * 2
    save_target(job, target_for(job, Aim(("P",))))

    edit(job, "P", name="Mojón", antenna_height=2.0)

    point = job.point("Mojón", "stored")
    for name, design_name in (("R1", "stored:Mojón"), ("R2", "stored:cerco/1")):
        one = job.measurement(name)
        assert (one.design_name, one.design_north, one.design_east) == (design_name, point.north, point.east)
        assert one.design_height == 624.7 and one.height_verdict == "within"
    assert job.measurement("R0") == of_a_namesake and list(mendings_of(job)) == ["Mojón"]
    assert texts(job, "R1") == ["R1: the point that it is compared with was changed"]
    assert saved_target(job).name == "stored:Mojón" and figures_of(job)[0].points == ["Mojón", "Q"]

    revisit(job, "R3", "Mojón")
    undo_change(job)
    assert [job.measurement(one.name) for one in checks] == checks
    assert job.measurement("R3") == replace(checks[0], name="R3") and saved_target(job).name == "stored:P"


def test_a_target_on_a_deleted_point_does_not_pass_to_one_that_takes_its_name(job):
    job.store(measurement("A"), measurement("B", north=6495750.0))
    save_target(job, target_for(job, Aim(("A",))))
    delete_from(job, ["A"], "stored")
    edit(job, "B", name="A")
    assert saved_target(job) is None
    assert undo_change(job, 1).renamed == {"A": "A-2"}


def test_a_chosen_change_is_undone_unless_a_later_one_touched_the_same(job):
    job.store(measurement("A"), measurement("B"))
    first, second = edit(job, "A", code="x").change, edit(job, "B", code="y").change
    delete_from(job, ["B"], "stored")
    assert "first: Deleted B" in said("job", "undo", "--change", second, status=1)
    said("job", "undo", "--change", first)
    assert "undone already" in said("job", "undo", "--change", first, status=1)
    assert [(one.name, one.code) for one in job.measurements()] == [("A", "")]
    assert [one.is_undone for one in history_of(job, 9)] == [False, False, True]
    assert texts(job, "B") == ["Deleted B", "B: code set to y"]


def test_a_change_gets_the_receivers_time_and_none_from_a_clock_that_is_behind(job):
    job.store(measurement("A", time="2020-01-01T12:00:00.000Z"))
    edit(job, "A", code="by the clock")
    edit_points(job, ["A"], Mending(code="by the receiver"), 0.05, "2999-01-01T00:00:00.000Z")
    edit(job, "A", code="after a night without power")
    unknown, received, own = (one.time for one in history_of(job, 9))
    assert (unknown, received) == (None, "2999-01-01T00:00:00.000Z") and own[:19] >= job.get("created")[:19]


def test_the_releases_deletions_are_listed_without_a_write_and_undone_after_newer_changes(home):
    shutil.copytree(DATA / "release-0649fdd/home", home)
    job = Jobs(home).open("finca")
    released = job.path.read_bytes()
    assert texts(job) == ["Deleted malo", "Deleted M5", "Deleted V1, V2"]
    assert (figures_of(job), photos_by_point(job), job.path.read_bytes()) == ([], {}, released)
    edit(job, "M1", code="hito")
    delete_from(job, ["M2"], "stored")
    assert undo_change(job, 2).names == ["M5"]
    assert [undo_change(job).names for _ in range(4)] == [["M2"], ["M1"], ["malo"], ["V1", "V2"]]
    with pytest.raises(FieldgeoError, match="no deletion to undo"):
        undo_change(job)
    check_job_file(job.path)


def work_in(job):
    """The released tables by SQLite itself, whose floats compare to the last bit."""
    with closing(sqlite3.connect(job.path)) as database:
        rows = [database.execute(f"SELECT * FROM {table}").fetchall() for table in ("points", "measurements")]
    notes = [one.note for one in job.measurements()]
    return rows, notes, figures_of(job), open_figure(job), photos_by_point(job)


def random_change(job, chance):
    """Its id, or None if it changed nothing."""
    names = [one.name for one in job.measurements()] or ["none"]
    some = chance.sample(names, chance.randint(1, min(len(names), 4)))
    photos = [one for ids in photos_by_point(job).values() for one in ids]
    match chance.randrange(8):
        case 0:
            return delete_from(job, some[:1], "stored").change
        case 1:
            return delete_from(job, [chance.choice(["M1", "M2"])], "design").change
        case 2:
            action = chance.choice(["start", "end", "close", "join", "delete"])
            points = some if action in ("start", "join") else []
            return change_figure(job, action, chance.choice(["", "L1", "L2"]), points).change
        case 3 if photos:
            return delete_photo(job, chance.choice(photos))
        case 3 | 4:
            return add_photo(job, some[0], chance.randbytes(50))[1]
    choices = {
        "name": f"P{chance.randrange(14)}",
        "code": chance.choice(["", "ñandú"]),
        "note": chance.choice(["", "a\nb"]),
        "purpose": chance.choice(["survey", "stake", "check"]),
        "design": chance.choice(["M1", "M2", *names]),
        "antenna_height": chance.uniform(0, 50),
    }
    return edit(job, *some, **dict(chance.sample(sorted(choices.items()), chance.randint(1, 2)))).change


@pytest.mark.parametrize("seed", range(3))
def test_any_run_of_changes_is_undone_to_the_last_bit(job, seed):
    job, chance = Job(job.path), random.Random(seed)  # without snapshots, for speed
    job.add(
        [(Drawing("m.csv", points=[Point("M1", 6495726, 2539914, 624), Point("M2", 6495720, 2539910)]), True)]
    )
    job.store(*(measurement(f"P{number}", 6495726 + chance.random() * 99) for number in range(8)))
    revisit(job, "R1", "P1")
    revisit(job, "R2", "R1")
    earlier, made = [], 0
    for _ in range(120):
        before, change = work_in(job), None
        if earlier and chance.random() < 0.2:
            undo_change(job)
            assert work_in(job) == earlier.pop()
            continue
        with suppress(FieldgeoError):
            change = random_change(job, chance)
        if change is None:
            assert work_in(job) == before
        else:
            earlier.append(before)
            made += 1
    assert len(history_of(job, 1000)) == made > 40
    while earlier:
        undo_change(job)
        assert work_in(job) == earlier.pop()
    check_job_file(job.path)


def test_points_join_a_figure_as_they_are_stored_and_it_is_measured_and_staked(job, tmp_path):
    fieldgeo("job", "import", parcel_dxf(tmp_path / "lote.dxf"))
    assert "already a line" in said("job", "line", "start", "lote 7", status=1)
    said("job", "line", "start", "Corral")
    north, east = CORNERS[0]
    job.store(measurement("A", north, east, code="alambre"), measurement("B", north + 30, east))
    assert "this has 2" in said("job", "line", "close", status=1)
    revisit(job, "control", "A")
    job.store(measurement("B bis", north + 30, east), measurement("C", north + 30, east + 40))
    job.store(measurement("D", north, east + 40))
    said("job", "line", "close")
    job.store(measurement("E"))
    assert figures_of(job) == [("Corral", "alambre", True, ["A", "B", "B bis", "C", "D"])]
    assert "Corral, in" in (printed := said("job", "measure", "corral")) and "grid 1200.000 m²" in printed
    along = target_for(job, Aim(("Corral",), station=40.0)).point
    assert (along.north, along.east) == pytest.approx((north + 30, east + 10), abs=1e-6, rel=0)

    delete_from(job, ["D"], "stored")
    assert "grid 600.000 m²" in said("job", "measure", "corral")
    assert "L1 is closed, with 3" in said("job", "line", "join", "A", "C", "E", "A")
    assert "at least two" in said("job", "line", "join", "A", "a", status=1)
    said("job", "line", "start", "--from", "E")
    assert "L2 had too few points" in said("job", "line", "end")
    said("job", "line", "delete", "L1")
    assert [one.name for one in figure_shapes(job)] == ["Corral"] and "Corral" in said("job", "line", "list")


def test_a_line_of_the_design_never_takes_a_figures_name(job, tmp_path):
    job.store(measurement("A"), measurement("B", north=6495750.0))
    change_figure(job, "join", "Lote 7", ["A", "B"])
    fieldgeo("job", "import", parcel_dxf(tmp_path / "lote.dxf"))
    assert [one.name for one in job.shapes()] == ["Lote 7-2"]


def test_a_check_has_a_verdict_for_its_cota():
    def verdict(purpose="check", up=0.0, **changes):
        design = {"design_north": 6495726.0872, "design_east": 2539914.0795, "design_height": 624.7 - up}
        return measurement(purpose=purpose, tolerance=0.05, **design, **changes).height_verdict

    assert [verdict(up=up) for up in (0.09, -0.11, 2.0)] == ["within", "outside", "outside"]
    assert verdict(accuracy=0.5) == verdict(warnings="2d-fix") == "unproven"
    assert verdict("stake", up=2.0) == verdict(height=None) == ""
