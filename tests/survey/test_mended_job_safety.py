"""Notes, photos, figures and the log are copied, backed up, checked and recovered as the points are."""

import itertools
import random
import shutil
import sqlite3
from contextlib import closing

import pytest

from fieldgeo.backup.coverage import Coverage
from fieldgeo.errors import FieldgeoError
from fieldgeo.survey import snapshots
from fieldgeo.survey.deletions import delete_from
from fieldgeo.survey.edits import Mending, edit_points
from fieldgeo.survey.figure_changes import change_figure
from fieldgeo.survey.figures import figures_of, open_figure
from fieldgeo.survey.history import history_of, mendings_of
from fieldgeo.survey.job_file import DamagedJobError, check_job_file, content_digest
from fieldgeo.survey.job_recovery import recover_job
from fieldgeo.survey.jobs import Jobs
from fieldgeo.survey.photos import add_photo, photo, photos_by_point, photos_of
from fieldgeo.survey.seals import TABLES
from fieldgeo.survey.undoing import undo_change
from fieldgeo.systems.named_systems import load_system
from tests.support.backups import said
from tests.support.damage import damage, flipped
from tests.support.drawings import measurement

PICTURE = random.Random(1).randbytes(30_000)


def edit(job, *names, **changes):
    return edit_points(job, names, Mending(**changes), 0.05)


def mend(job):
    job.store(*(measurement(f"P{number}", 6495726.0 + number) for number in range(5)))
    delete_from(job, ["P0"], "stored")
    edit(job, "P3", note="bajo el álamo", antenna_height=1.5)
    edit(job, "P1", note="junto al canal")
    add_photo(job, "P2", PICTURE)
    change_figure(job, "start", "cerco", ["P1", "P2"])


@pytest.fixture
def jobs(home):
    mend(Jobs(home).create("a", load_system("ci69:gk2"), "2026-01-01"))
    return Jobs(home)


def types_in(layout):
    """That each column may have on disk, where the rowid's own is null and a whole REAL is an integer."""
    keys = sum(bool(column[5]) for column in layout)
    for _, _, kind, is_needed, _, is_key in layout:
        if is_key and keys == 1 and kind == "INTEGER":
            yield {None}
        else:
            yield {kind.replace("REAL", "INTEGER"), *([] if is_needed or is_key else [None])}


def test_no_row_of_one_table_could_be_taken_for_anothers(jobs):
    """Salvage has only the number and types of a row's values to go by."""
    with closing(sqlite3.connect(jobs.file_of("a"))) as database:
        layouts = [database.execute(f"PRAGMA table_info({table})").fetchall() for table in (*TABLES, "seals")]
    for first, second in itertools.combinations(layouts, 2):
        pairs = zip(types_in(first), types_in(second), strict=False)
        assert len(first) != len(second) or any(one.isdisjoint(other) for one, other in pairs)


@pytest.mark.parametrize("text", [b"junto al canal", b"cercocerco", b"photo-add", PICTURE[-99:]], ids=len)
def test_a_changed_bit_is_noticed_and_mended(jobs, text):
    digest = content_digest(path := jobs.file_of("a"))
    damage(path, lambda data: data.replace(text, flipped(text, 3)))
    with pytest.raises(DamagedJobError):
        check_job_file(path)
    assert recover_job(jobs, "a").losses == (0, True) and content_digest(path) == digest


def test_without_a_snapshot_a_damaged_photo_is_lost_and_never_shown(jobs, home):
    shutil.rmtree(home / "snapshots")
    damage(jobs.file_of("a"), lambda data: data.replace(PICTURE[-99:], flipped(PICTURE[-99:], 3)))
    assert recover_job(jobs, "a").losses.rows == 1
    job = jobs.open("a")
    assert not photos_by_point(job) and job.measurement("P1").note == "junto al canal"
    assert figures_of(job)[0].points == ["P1", "P2"] and undo_change(job).names == ["P0"]


def test_a_light_snapshot_holds_only_what_changed_and_all_comes_back(jobs, home, monkeypatch):
    monkeypatch.setattr(snapshots, "SMALL_JOB_BYTES", 1000)
    monkeypatch.setattr(snapshots, "LIGHT_ROWS", 100)
    job, folder = jobs.open("a"), jobs.snapshots("a").folder
    job.store(*(measurement(f"Q{number}") for number in range(100)))
    base = jobs.snapshots("a").newest()
    assert ".points" not in base.name
    edit(job, "P1", name="Z", note="", antenna_height=1.0)
    edit(job, "Q7", code="taken back")
    undo_change(job)
    later, _ = add_photo(job, "Q1", PICTURE[::-1])
    job.store(measurement("last"))
    job.set("details", {"client": "Ana"})
    with closing(sqlite3.connect(jobs.snapshots("a").newest())) as light:
        assert light.execute("SELECT name FROM points").fetchall() == [("Z",), ("last",)]
        assert not light.execute("SELECT * FROM photo_pictures").fetchall()
    digest = content_digest(job.path)
    shutil.copytree(folder, home / "kept")
    damage(job.path, "empty")
    assert recover_job(jobs, "a").losses == (0, True) and content_digest(job.path) == digest
    assert photo(jobs.open("a"), later) == PICTURE[::-1]

    shutil.rmtree(folder)
    (home / "kept").rename(folder)
    base.unlink()
    assert not jobs.snapshots("a").are_current(job.path)
    damage(job.path, "empty")
    assert not recover_job(jobs, "a").losses.is_count_whole


def test_a_copy_keeps_it_all_and_its_log_can_only_be_read(jobs):
    said("job", "open", "a")
    old = jobs.open("a")
    said("job", "details", "--surveyor", "Luz", "--client", "Ana")
    said("job", "copy", "b", "--system", "posgar07:gk2")
    new = jobs.open("b")
    assert [one.note for one in new.measurements()] == ["junto al canal", "", "bajo el álamo", ""]
    assert photo(new, photos_of(new, "P2")[0]) == PICTURE and new.get("details")["client"] == "Ana"
    assert open_figure(new).points == ["P1", "P2"] and history_of(new, 9) == history_of(old, 9)
    assert history_of(new, 9, "P3") == history_of(old, 9, "P3") and list(mendings_of(new)) == ["P3"]
    with pytest.raises(FieldgeoError, match="before the job was copied"):
        undo_change(new, history_of(new, 1)[0].id)
    edit(new, "P4", code="x")
    assert undo_change(new).names == ["P4"]


def test_what_is_mended_after_a_backup_is_not_held_by_it(jobs, home, tmp_path):
    def not_held():
        return Coverage(home).points_not_held(job.path)

    job = jobs.open("a")
    said("backup", backup := tmp_path / "box.zip")
    assert not_held() == 0
    edit(job, "P4", antenna_height=1.0)
    assert not_held() == 1
    add_photo(job, "P3", b"another")
    assert not_held() == 2
    change_figure(job, "end")
    assert not_held() == 4
    shutil.copyfile(backup, older := tmp_path / "older.zip")
    said("backup", backup)
    assert not_held() == 0
    undo_change(job)
    assert not_held() == 2

    said("restore", older)
    assert [jobs.open(name).measurement("P4").antenna_height for name in jobs.names()] == [1.0, 2.0]
    assert photos_by_point(jobs.open("a (2)")).keys() == {"P2"}
    said("job", "discard", "a")
    assert "the new one would not" in said("backup", backup, status=1)
