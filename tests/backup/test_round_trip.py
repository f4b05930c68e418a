"""What goes into a backup comes out on another box, and nothing that is there is lost."""

import csv
import json
import math
import shutil
import subprocess
import sys
import threading
import unicodedata
from pathlib import Path

import pytest

from fieldgeo.operations.backups import count_not_backed_up
from fieldgeo.operations.requests import Nothing
from fieldgeo.operations.situation import Situation
from fieldgeo.receiver.datums.profiles import all_profiles, load_profile
from fieldgeo.service.state import SavedState
from fieldgeo.survey.jobs import Jobs
from fieldgeo.systems.heights import Heights
from fieldgeo.systems.named_systems import load_system
from tests.support import proj
from tests.support.backups import (
    GEOID,
    NTV2,
    RELEASE_HOME,
    exported,
    flip,
    members_of,
    on,
    said,
    used,
    work_in,
    zipped,
)
from tests.support.datums import DATA, datum_file, gsb_file, gtx_file, undulation
from tests.support.drawings import measurement

PROFILES = Path(__file__).parent.parent.parent / "firmware_profiles"


@pytest.fixture
def backup(tmp_path):
    """Of the release's used box, which is then gone."""
    with on(old := used(tmp_path / "old")):
        said("backup", tmp_path / "box.zip")
    shutil.rmtree(old)
    return tmp_path / "box.zip"


def new_job(home, name, system="ci69:gk2", points=()):
    job = Jobs(home).create(name, load_system(system), "2026-12-22")
    job.store(*map(measurement, points))
    return job


def not_backed_up():
    return count_not_backed_up.function(Situation("en"), Nothing()).points


def test_a_home_of_the_release_restores_under_another_path(backup, home, tmp_path):
    report = said("restore", backup)
    assert "The job finca is open, in ci69:gk2. The antenna height is 2.050 m" in report
    assert "ashtech had a datum loaded" in report
    here = [exported(tmp_path, job) for job in ("finca", "camino")]
    with on(used(tmp_path / "again")):
        assert here == [exported(tmp_path, job) for job in ("finca", "camino")]

    released, saved = json.loads((RELEASE_HOME / "state.json").read_text()), SavedState(home).read()
    assert all(saved[key] == released[key] for key in ("system", "preferences", "receivers"))
    finca = Jobs(home).open("finca")
    assert finca.system.datum.geoid_file == home / GEOID
    assert finca.tile(next(iter(finca.sheets())), 0, 0, 0).startswith(b"\xff\xd8")
    assert Path(load_system("grilla").datum.definition["shift"]["file"]).resolve() == home / NTV2
    assert load_profile("ashtech").title.startswith("Ashtech")

    before = work_in(home)
    assert said("restore", backup) == "The box already has all that the backup holds.\n"
    assert work_in(home) == before


def test_only_the_work_goes_in_and_no_secret(home, tmp_path):
    used(home)
    for folder in (
        "last-good",
        "damaged",
        "snapshots/finca",
        "notices",
        "cache",
        "uploads",
        "grids/" + "0" * 16,
    ):
        (home / folder).mkdir(parents=True)
        (home / folder / "x.sqlite").write_text("x")
    said("job", "discard", "camino")
    said("backup", tmp_path / "box.zip")
    members = members_of(tmp_path / "box.zip")
    assert set(members) == {
        *("fieldgeo-backup.json", "settings.json", "jobs/finca.sqlite", "profiles/ashtech.toml", GEOID, NTV2),
        *(f"datums/{name}.toml" for name in ("ajuste", "grilla", "zonda")),
    }
    for secret in (b"invented", b"ana@", b"d2f1c2f4cfa7", b"f7b28d"):
        assert not any(secret in data for data in members.values())
    with on(tmp_path / "new") as new:
        assert "corrections from 127.0.0.1:36063/POCITO" in said("restore", tmp_path / "box.zip")
    assert not (new / "ntrip.json").exists() and "phones" not in SavedState(new).read()


def test_a_backup_made_while_points_are_stored_exports_the_same_figures(home, tmp_path):
    job, confirmed, stopping = new_job(home, "Finca Peñón"), [], threading.Event()

    def store():
        while not stopping.wait(0.005):
            lat = -31.68 + 1e-6 * len(confirmed)
            place = job.system.from_wgs84(lat, -68.58, 650.0)
            job.store(measurement("", place.north, place.east, lat=lat))
            confirmed.append(lat)

    (storer := threading.Thread(target=store)).start()
    try:
        counts = []
        for number in range(3):
            counts.append(len(confirmed))
            said("backup", tmp_path / f"{number}.zip")
    finally:
        stopping.set()
        storer.join()
    assert counts[0] < counts[1] < counts[2]
    whole = exported(tmp_path, job.name).splitlines()
    for number, least in enumerate(counts):
        with on(tmp_path / f"home-{number}"):
            said("restore", tmp_path / f"{number}.zip")
            lines = exported(tmp_path, job.name).splitlines()
        rows = list(csv.DictReader(line for line in lines if not line.startswith("#")))
        assert len(rows) >= least and lines == whole[: len(lines)]
    north, east, _ = proj.ci69(2, proj.CI69)(confirmed[len(rows) - 1], -68.58, 650.0)
    assert (float(rows[-1]["north"]), float(rows[-1]["east"])) == pytest.approx((north, east), abs=0.001)


def test_grids_outside_the_state_folder_travel(home, tmp_path):
    (stick := tmp_path / "stick").mkdir()
    (home / "datums").mkdir(parents=True)
    shift = {"method": "ntv2", "direction": "to-wgs84", "file": str(gsb_file(stick))}
    datum_file(home / "datums", geoid=str(gtx_file(stick)), shift=shift)
    place = new_job(home, "lote", "trial").system.from_wgs84(-31.68, -68.58, 650.0)
    assert "is being read" in said("backup", stick / "geoid.gtx", status=1)
    said("backup", tmp_path / "box.zip")
    shutil.rmtree(stick), shutil.rmtree(home)
    with on(tmp_path / "new") as new:
        said("restore", tmp_path / "box.zip")
        for system in (load_system("trial"), Jobs(new).open("lote").system):
            again = system.from_wgs84(-31.68, -68.58, 650.0)
            assert (again.north, again.east) == (place.north, place.east)
            found = Heights(system.datum).geoid.undulation(-31.68, -68.58, math)
            assert found == pytest.approx(undulation(-31.68, -68.58), abs=1e-4)


def test_a_box_in_use_keeps_all_its_own(backup, home):
    (home / "datums").mkdir(parents=True), (home / "profiles").mkdir()
    datum_file(home / "datums", name="zonda")
    own_profile = (RELEASE_HOME / "profiles/ashtech.toml").read_text().replace("to-wgs84", "from-wgs84")
    (home / "profiles/ashtech.toml").write_text(own_profile)
    said("job", "new", "FINCA", "--system", "posgar07:gk2")
    said("setup", "--antenna-height", "1.2")
    (home / "ntrip.json").write_text('{"format": 1}')
    before, saved = work_in(home), SavedState(home).read()

    report = said("restore", backup)
    assert all(name in report for name in ("finca (2)", "zonda-2", "ashtech-2", "keeps its own settings"))
    del before[Path("state.json")]
    assert before.items() <= work_in(home).items()
    # The family is asked from now on, but a receiver that cannot answer is not refused for it.
    assert SavedState(home).read() == saved | {"receivers": {"ashtech-2": {}}}
    assert Jobs(home).names() == ["camino", "FINCA", "finca (2)"]
    assert [load_system(name).datum.shift.method for name in ("zonda", "zonda-2")] == [
        "translation",
        "helmert",
    ]
    assert load_system("zonda-2").name == "zonda-2:gk2"
    families = [(one.name, one.is_to_wgs84) for one in all_profiles() if "ashtech" in one.name]
    assert families == [("ashtech", False), ("ashtech-2", True)]

    after = work_in(home)
    assert "already has all" in said("restore", backup)
    assert work_in(home) == after


def test_nothing_takes_a_built_in_name_unannounced(home, tmp_path):
    with on(tmp_path / "old") as old:
        (old / "datums").mkdir(parents=True), (old / "profiles").mkdir()
        for name in ("posgar07", "posgar07-2"):
            datum_file(old / "datums", name=name, title=f"Our {name}")
        (old / "profiles/garmin.toml").write_text(
            (PROFILES / "garmin.toml").read_text().replace('title = "', 'title = "Our ')
        )
        said("backup", tmp_path / "box.zip")
    assert "garmin now takes the built-in one's place" in said("restore", tmp_path / "box.zip")
    titles = [load_system(name).datum.title for name in ("posgar07", "posgar07-2", "posgar07-3")]
    assert not titles[0].startswith("Our") and titles[1:] == ["Our posgar07-2", "Our posgar07"]
    with on(tmp_path / "busy") as busy:
        new_job(busy, "lote")
        assert "garmin-2" in said("restore", tmp_path / "box.zip")
        assert [load_profile(name).title[:4] for name in ("garmin", "garmin-2")] == ["Garm", "Our "]


def test_one_job_goes_to_a_colleague_with_its_grid_and_no_settings(home, tmp_path):
    with on(used(tmp_path / "old")):
        said("backup", tmp_path / "camino.zip", "--job", "CAMINO")
        figures = exported(tmp_path, "camino")
        assert list(not_backed_up()) == ["finca"]
    assert set(members_of(tmp_path / "camino.zip")) == {"fieldgeo-backup.json", "jobs/camino.sqlite", GEOID}
    assert "antenna" not in said("restore", tmp_path / "camino.zip")
    assert exported(tmp_path, "camino") == figures and SavedState(home).read() == {"format": 2}


@pytest.mark.parametrize("way", ["zipfile", "mac", "windows"])
def test_a_backup_that_was_unzipped_and_zipped_again_restores(way, home, tmp_path):
    with on(tmp_path / "old") as old:
        new_job(old, "Peñón", points=["a"])
        said("backup", tmp_path / "box.zip")
    members, again = members_of(tmp_path / "box.zip"), tmp_path / "again.zip"
    if way == "zipfile":
        shutil.unpack_archive(tmp_path / "box.zip", tmp_path / "copia de marzo")
        subprocess.run(
            [sys.executable, "-m", "zipfile", "-c", again, tmp_path / "copia de marzo"], check=True
        )
    elif way == "mac":
        members = {unicodedata.normalize("NFD", f"box/{name}"): data for name, data in members.items()}
        zipped(again, members | {"__MACOSX/box/._fieldgeo-backup.json": b"\0\5", "box/.DS_Store": b"\0"})
    else:
        zipped(
            again,
            {f"box/{name}".replace("/", "\\").replace("ñó", "¤¢"): data for name, data in members.items()},
        )
    assert said("restore", again) == "Jobs restored: Peñón\n"
    assert Jobs(home).open("Peñón").counts()["stored"] == 1


def test_damaged_files_are_named_and_the_rest_is_backed_up(home, tmp_path):
    used(home)
    said("backup", earlier := tmp_path / "earlier.zip")
    shutil.rmtree(home / "last-good", ignore_errors=True)
    (home / "jobs/finca.sqlite").write_bytes((home / "jobs/finca.sqlite").read_bytes()[:20_000])
    (home / "datums/zonda.toml").write_bytes(bytes(300))
    flip(home / NTV2, 900)
    kept = earlier.read_bytes()
    assert " finca," in said("backup", earlier, status=1) and earlier.read_bytes() == kept
    assert "damaged" in said("backup", tmp_path / "one.zip", "--job", "finca", status=1)

    warnings = said("backup", tmp_path / "box.zip")
    with on(tmp_path / "new") as new:
        report = said("restore", tmp_path / "box.zip")
        assert Jobs(new).names() == ["camino"]
        # The open job is not there, and zonda, chosen for when none is, must not stand in for it.
        assert "Positions are refused" in report and "Neither the backup nor this box" in report
    for name in ("jobs/finca.sqlite", "datums/zonda.toml", NTV2):
        assert f"{name} is NOT in the backup" in warnings and name in report


def test_a_job_whose_system_is_spoilt_does_not_spoil_the_backup(home, tmp_path):
    job = used(home) / "jobs/camino.sqlite"
    job.write_bytes(job.read_bytes().replace(b'"ellipsoid"', b'"ellipsoie"'))
    assert "jobs/camino.sqlite is NOT in the backup" in said("backup", tmp_path / "box.zip")
    with on(tmp_path / "new"):
        assert "Jobs restored: finca" in said("restore", tmp_path / "box.zip")


def test_a_restore_mends_a_damaged_grid(backup, home):
    used(home)
    flip(home / GEOID, 100)
    assert "mended: cuyo.gtx" in said("restore", backup)
    assert (home / GEOID).read_bytes() == (RELEASE_HOME / GEOID).read_bytes()
    assert Jobs(home).names() == ["camino", "finca"] and len(list(home.glob("damaged/*"))) == 1


def test_a_box_that_lost_its_settings_takes_them_and_opens_its_own_later_job(backup, home):
    used(home)
    Jobs(home).open("finca").store(measurement("later"))
    new_job(home, "lote")
    (home / "state.json").write_bytes(b"")
    report = said("restore", backup)
    assert "had lost were taken" in report and "finca is open" in report and "2.050 m" in report
    assert Jobs(home).names() == ["camino", "finca", "finca (2)", "lote"]
    assert SavedState(home).read()["lost"] == ["receivers"]


def test_what_was_chosen_again_after_a_loss_stays(backup, home):
    used(home)
    (home / "state.json").write_bytes(b"")
    said("setup", "--antenna-height", "1.2")
    said("job", "open", "camino")
    assert "camino is open, in ajuste:gk2. The antenna height is 1.200 m" in said("restore", backup)


def test_points_count_as_held_only_by_a_whole_backup_of_that_very_job(home, tmp_path):
    job = new_job(home, "finca", points="ab")
    assert not_backed_up() == {"finca": 2}
    said("backup", tmp_path / "nowhere/box.zip", status=1)
    assert not_backed_up() == {"finca": 2}
    said("backup", tmp_path / "box.zip")
    assert not_backed_up() == {}
    job.store(measurement("c"))
    said("job", "rename", "finca", "lote")
    Jobs(home).create("finca", job.system, "2026-12-22").store(measurement("a", lat=-31.6), measurement("b"))
    assert not_backed_up() == {"finca": 2, "lote": 1}

    ledger = (home / "backed-up.json").read_bytes()
    for damaged in (
        b"",
        ledger[:30],
        bytes(len(ledger)),
        ledger.replace(b'"last_point":2', b'"last_point":3'),
    ):
        (home / "backed-up.json").write_bytes(damaged)
        assert not_backed_up() == {"finca": 2, "lote": 3}
    with on(tmp_path / "new"):
        said("restore", tmp_path / "box.zip")
        assert not_backed_up() == {}


def test_a_backup_is_not_replaced_by_one_with_a_namesake_but_is_after_a_rename(home, tmp_path):
    said("job", "new", "vieja", "--system", "ci69:gk2")
    said("job", "import", DATA.parent.parent / "examples/pocito-mojones.csv")
    said("backup", only := tmp_path / "only.zip")
    said("job", "rename", "vieja", "antigua")
    said("backup", only)
    before = only.read_bytes()
    said("job", "new", "otra", "--system", "ci69-pocito:gk2")
    said("job", "import", DATA.parent.parent / "examples/pocito-mojones.csv")
    said("job", "discard", "antigua")
    said("job", "rename", "otra", "antigua")
    assert "holds antigua, and the new one would not" in said("backup", only, status=1)
    assert only.read_bytes() == before
    said("job", "close")
    said("job", "discard", "antigua")
    assert "no backup holds all the points of antigua." in said("job", "bin", "empty", "--yes")
