import csv
import io
import json
import os
import random
import re
import select
import shutil
import signal
import sqlite3
import time
from contextlib import closing
from pathlib import Path

import pytest

from fieldgeo.survey.job import Job
from fieldgeo.survey.job_file import JobError
from fieldgeo.survey.jobs import Jobs
from tests.support import proj
from tests.support.datums import DATA, datum_file, gsb_file
from tests.support.drawings import CORNERS, measurement, parcel_dxf
from tests.support.nmea import gga
from tests.support.program import fieldgeo
from tests.support.surveys import Survey


def run(words, *more, **settings):
    done = fieldgeo("job", *words.split(), *more, **settings)
    return done.stdout + done.stderr


def test_a_job_pins_its_system_whatever_becomes_of_the_datum(tmp_path):
    shift = {"method": "ntv2", "direction": "to-wgs84", "file": gsb_file(tmp_path).name}
    path = datum_file(tmp_path, name="zonda", shift=shift)
    before = fieldgeo("track", "-", "--system", path, input=gga()).stdout
    run("new", "Viña Peñón", "--system", path)
    for file in tmp_path.glob("*.*"):
        file.unlink()
    assert fieldgeo("track", "-", input=gga()).stdout == before
    assert "job close" in fieldgeo("datum", "use", "cdm", status=1).stderr
    assert "already a job" in run("new", "viña peñón", "--system", "cdm", status=1)
    assert re.search(r"\* Viña Peñón +zonda:gk2", run("list"))
    assert "ci69:gk" in run("close")


@pytest.mark.parametrize(
    "name, system, words",
    [("a", "ci69:gk", "one grid zone"), ("a", "ci69:geo", "one grid zone"), ("../a", "cdm", "a job's name")],
)
def test_a_job_needs_a_zone_and_a_plain_name(home, name, system, words):
    assert words in run("new", name, "--system", system, status=1)
    assert not list(home.parent.rglob("*.sqlite"))


def test_a_repeated_name_never_overwrites_and_deleting_is_undone_in_order(job, tmp_path):
    names = [
        job.store(measurement(name, north=north))[0].name
        for north, name in enumerate(["M1", "m1", "", "'; DROP TABLE points"])
    ]
    assert names == ["M1", "m1-2", "S1", "'; DROP TABLE points"]
    run("import", parcel_dxf(tmp_path / "plano.dxf"))
    assert "nothing was deleted" in run("delete M1 M9", status=1)
    run("delete M1 S1"), run("delete --file plano.dxf")
    job.store(measurement("M1", north=9))
    assert job.counts() == {"design": 0, "shapes": 0, "stored": 3}
    assert ("Lote 7" in run("undo"), "M1-3, S1" in run("undo"), "no deletion" in run("undo", status=1)) == (
        True,
        True,
        True,
    )
    assert {one.name: one.north for one in job.measurements()} == {
        "M1-3": 0,
        "m1-2": 1,
        "S1": 2,
        names[3]: 3,
        "M1": 9,
    }


@pytest.mark.filterwarnings("ignore:This process:DeprecationWarning")
def test_two_hundred_kills_while_storing_lose_no_confirmed_point(job):
    chance, confirmed = random.Random(9), []
    for round_ in range(200):
        hearing, telling = os.pipe()
        if (child := os.fork()) == 0:
            try:
                for count in range(10_000):
                    os.write(telling, f"{job.store(measurement(f'{round_}.{count}'))[0].name} ".encode())
            finally:
                os._exit(1)
        os.close(telling)
        select.select([hearing], [], [], 60)  # it is storing, however busy the machine
        time.sleep(chance.uniform(0, 0.02))
        os.kill(child, signal.SIGKILL)
        assert os.waitpid(child, 0)[1] == signal.SIGKILL
        with os.fdopen(hearing) as said:
            confirmed += said.read().split()
        reopened = Job(job.path)
        assert set(confirmed) <= {one.name for one in reopened.points("stored")}
    with closing(sqlite3.connect(job.path)) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
    assert len(job.measurements()) == job.counts()["stored"] >= len(confirmed) >= 200


def test_a_job_of_format_1_opens_whole(home):
    (home / "jobs").mkdir(parents=True)
    shutil.copy(DATA / "job-format-1.sqlite", home / "jobs/old.sqlite")
    assert "ci69-pocito:gk2" in run("open old")
    assert "Staking Lote 7/2: north 6495742.500, east 2539917.250" in fieldgeo("stake").stdout
    old = Jobs(home).open("old")
    assert old.measurements() == [
        measurement(
            "Lote 7/1",
            6495728.6043,
            2539917.2933,
            purpose="stake",
            design_name="Lote 7/1",
            design_north=6495730.0,
            design_east=2539915.0,
            tolerance=0.05,
        )
    ]
    assert [vertex[:2] for vertex in old.shape("lote 7")] == CORNERS
    assert old.system.from_wgs84(-31.68, -68.58, 650.0).north == pytest.approx(6495728.6043, abs=1e-4)
    assert (old.point("007", "design").height, run("undo")) == (616.05, "Restored M3.\n")


def test_a_newer_or_foreign_file_is_refused(job):
    with closing(sqlite3.connect(job.path)) as database:
        database.execute("PRAGMA user_version = 3")
    assert "upgrade" in run("show", status=1)
    job.path.write_text("not a database, though long enough to be looked at " * 9)
    assert "is damaged" in run("show", status=1)
    assert "ci69" in run("close")


def test_an_opened_job_refuses_a_file_of_another_system_put_in_its_place(job, home):
    run("new other --system posgar07:gk2")
    shutil.copyfile(Jobs(home).open("other").path, job.path)
    with pytest.raises(JobError, match="replaced by one in another system"):
        job.store(measurement("M1"))
    assert Job(job.path).measurements() == []


def exported(words, path):
    run(f"export {words}", path)
    return {(row["kind"], row["name"]): row for row in csv.DictReader(io.StringIO(path.read_text()))}


def test_another_system_recomputes_what_was_measured_and_leaves_the_maps_figures(job, tmp_path):
    run("import examples/pocito-mojones.csv")
    job.store(measurement("M1"))
    rows = exported("--system ci69-pocito", tmp_path / "a.csv")
    assert [rows[kind, "M1"]["north"] for kind in ("design", "stored")] == ["6495726.0870", "6495728.6043"]
    assert (rows["stored", "M1"]["ellipsoidal_height"], rows["stored", "M1"]["antenna_height"]) == (
        "624.7307",
        "2.0000",
    )
    assert (
        fieldgeo("track", "-", "--system", tmp_path / "a.datum.toml", input=gga()).stdout.count(
            "6495728.6043"
        )
        == 1
    )
    rows = exported("--system posgar07", tmp_path / "b.csv")
    assert {row["system"] for row in rows.values()} == {"posgar07:gk2"}
    assert [float(rows[kind, "M1"]["north"]) for kind in ("design", "stored")] == pytest.approx(
        [6495519.5221] * 2, abs=1e-3
    )
    run("export --format excel-es", tmp_path / "c.csv")
    assert "M1;6495726,0872;2539914,0795" in (tmp_path / "c.csv").read_text()
    back = fieldgeo("convert", tmp_path / "c.csv", "--to", "wgs84:geo").stdout
    assert float(back.splitlines()[-1].split(",")[1]) == pytest.approx(-31.68, abs=1e-8)


def test_stored_points_feed_a_fit_and_a_copy_of_the_job_takes_it_up(job, tmp_path, home):
    survey = Survey(5, shift=proj.POCITO)
    (tmp_path / "marks.csv").write_text(survey.tables[1])
    run("import", tmp_path / "marks.csv")
    places = zip(survey.lat, survey.lon, survey.ellipsoidal, strict=True)
    job.store(
        *(
            measurement(f"p{at}", lat=lat, lon=lon, antenna_ellipsoidal_height=height + 2)
            for at, (lat, lon, height) in enumerate(places)
        )
    )
    for known in ("job", tmp_path / "marks.csv"):
        record = json.loads(fieldgeo("fit", "job", known, "--json", "--save", "zona", "--replace").stdout)
        assert list(record["parameters"].values()) == pytest.approx([151.34, -135.7399, -87.6308], abs=1e-3)
    assert "zona:gk2" in run("copy nueva --system zona")
    copy = Jobs(home).open("nueva")
    assert [one.north for one in copy.points("design")] == [one.north for one in job.points("design")]
    assert [one.north for one in copy.measurements()] == pytest.approx(survey.north, abs=1e-4)


def test_the_report_keeps_names_as_text_and_carries_the_datum(job, tmp_path):
    name = "<img src=x onerror=alert(1)>"
    job.store(
        measurement(
            name,
            purpose="stake",
            design_name=name,
            design_north=6495726.0,
            design_east=2539914.0795,
            tolerance=0.05,
        )
    )
    run("export --lang es", tmp_path / "r.html")
    page = Path(tmp_path / "r.html").read_text()
    assert "<img" not in page
    assert all(
        words in page
        for words in (
            "Informe de replanteo",
            "NO CUMPLE",
            "0,087",
            "[148, -136, -90]",
            "meridiano central -69°",
        )
    )


def test_the_sheet_of_format_1_is_placed_by_its_pixel_centres():
    old = Job(DATA / "job-format-1.sqlite")
    ((number, sheet),) = old.sheets().items()
    assert [(one.north, one.east) for one in sheet.corners] == [
        (6495740, 2539915),
        (6495740, 2539935),
        (6495730, 2539915),
    ]
    assert old.tile(number, 0, 0, 0).startswith(b"\xff\xd8")
