"""Renaming jobs, the bin, and kills."""

import itertools
import os
import signal
import sqlite3
import sys

import pytest

from benchmarks.kills import kill_rounds
from fieldgeo.cli.dispatch import perform
from fieldgeo.operations.job_housekeeping import RenameJob, rename_job
from fieldgeo.service.state import SavedState, job_name
from fieldgeo.survey.job_file import content_digest
from fieldgeo.survey.jobs import Jobs
from tests.support.backups import on, said, used
from tests.support.drawings import measurement

pytestmark = pytest.mark.filterwarnings("ignore:This process:DeprecationWarning")


@pytest.fixture
def jobs(home):
    """`finca` is open. Both have snapshots."""
    jobs = Jobs(used(home))
    for name in jobs.names():
        jobs.open(name).store(measurement("last"))
    return jobs


def is_killed(work):
    if (child := os.fork()) == 0:
        try:
            work()
            os._exit(0)
        finally:
            os._exit(1)
    status = os.waitpid(child, 0)[1]
    assert status in (0, signal.SIGKILL)
    return status != 0


def leave_half_written(path):
    def write():
        database = sqlite3.connect(path, isolation_level=None)
        database.executescript("PRAGMA cache_size = 1; BEGIN; DELETE FROM points;")
        database.execute("INSERT INTO imports VALUES (NULL, ?, 0)", ["x" * 200_000])
        os.kill(os.getpid(), signal.SIGKILL)

    before = path.read_bytes()
    assert is_killed(write) and path.read_bytes() != before


def test_renaming_keeps_the_job_its_snapshots_and_its_being_open(jobs, home):
    digests = {name: content_digest(jobs.file_of(name)) for name in jobs.names()}
    leave_half_written(jobs.file_of("camino"))
    for old, new in (("CAMINO", "Ruta 40"), ("finca", "Peñón"), ("peñón", "PEÑÓN")):
        assert f"now called {new}" in said("job", "rename", old, new)
    assert sorted(path.name for path in jobs.folder.iterdir()) == ["PEÑÓN.sqlite", "Ruta 40.sqlite"]
    assert sorted(path.name for path in home.glob("snapshots/*")) == ["PEÑÓN", "Ruta 40"]
    assert [content_digest(jobs.open(name).path) for name in jobs.names()] == [
        digests["finca"],
        digests["camino"],
    ]
    assert job_name(SavedState(home).read()) == "PEÑÓN"
    for new, words in (("peñón", "already a job"), ("../x", "up to 60 letters"), ("", "up to 60 letters")):
        assert words in said("job", "rename", "Ruta 40", new, status=1)


def test_the_open_job_stays_open_wherever_its_renaming_is_killed(tmp_path):
    def rename(fatal_step):
        steps = itertools.count()

        def watch(event, arguments):
            if event in ("os.rename", "os.remove", "shutil.move") and next(steps) == fatal_step:
                os.kill(os.getpid(), signal.SIGKILL)

        sys.addaudithook(watch)
        perform(rename_job, RenameJob("finca", "lote"))

    seen = []
    for step in itertools.count():
        with on(used(tmp_path / str(step))) as home:
            digest = content_digest(Jobs(home).file_of("finca"))
            was_killed = is_killed(lambda step=step: rename(step))
            seen.append(job_name(SavedState(home).read()))
            assert SavedState(home).system_in_use().name == "ci69:gk2"
            assert content_digest(Jobs(home).open(seen[-1]).path) == digest
        if not was_killed:
            break
    assert seen[0] == "finca" and seen[-2:] == ["lote", "lote"]


def test_a_job_goes_to_the_bin_and_comes_back_whole(jobs, home):
    assert "is open" in said("job", "discard", "finca", status=1)
    digest, snapshots = content_digest(jobs.file_of("camino")), jobs.snapshots("camino").sound_ones()
    leave_half_written(jobs.file_of("camino"))
    said("job", "discard", "camino")
    assert [path.name for path in jobs.folder.iterdir()] == ["finca.sqlite"]
    assert not jobs.snapshots("camino").folder.exists()
    assert said("job", "bin", "list").splitlines()[1].split()[:2] == ["camino", "2"]
    said("job", "rename", "finca", "Camino")
    assert "camino (2) is back" in said("job", "bin", "restore", "camino")
    assert content_digest(jobs.open("camino (2)").path) == digest
    assert [one.name for one in jobs.snapshots("camino (2)").sound_ones()] == [one.name for one in snapshots]
    assert "no job 'camino'" in said("job", "bin", "restore", "camino", status=1)


def test_a_damaged_job_can_be_binned_and_the_bin_is_emptied_only_on_a_yes(jobs, home):
    jobs.file_of("camino").write_bytes(bytes(5000))
    said("job", "discard", "camino")
    assert "nothing was deleted" in said("job", "bin", "empty", status=1)
    assert said("job", "bin", "list").splitlines()[1].split()[:2] == ["camino", "?"]
    assert "Deleted 1 job" in said("job", "bin", "empty", "--yes")
    assert not list(home.glob("bin/*")) and jobs.names() == ["finca"]


def test_no_other_job_slips_into_the_place_of_an_open_one_that_is_lost(jobs, home):
    said("job", "discard", "camino")
    SavedState(home).update(lambda _: {"job": {"name": "camino"}})
    assert "already a job" in said("job", "rename", "finca", "camino", status=1)
    assert "camino (2) is back" in said("job", "bin", "restore", "camino")


def test_a_restored_job_gets_nothing_from_a_lost_one_of_its_name(jobs, home, tmp_path):
    said("backup", tmp_path / "camino.zip", "--job", "camino")
    digest = content_digest(jobs.file_of("camino"))
    jobs.open("camino").store(measurement("later"))
    leave_half_written(jobs.file_of("camino"))
    jobs.file_of("camino").unlink()
    said("restore", tmp_path / "camino.zip")
    assert content_digest(jobs.open("camino").path) == digest


def test_kills_in_stores_imports_and_restores_lose_nothing_confirmed(tmp_path):
    assert kill_rounds(9, tmp_path).rounds == {"stores": 3, "imports": 3, "restores": 3}
