"""A backup that cannot be trusted changes nothing, and making one costs nothing."""

import json
import random
import shutil
import sqlite3
import stat
import zipfile
from contextlib import closing

import pytest

from fieldgeo.backup import manifest, room
from fieldgeo.cli.dispatch import perform
from fieldgeo.errors import FieldgeoError
from fieldgeo.operations.backups import WriteBackup, write_backup
from fieldgeo.operations.restoring import RestoreFile, restore_file
from tests.support.backups import GEOID, MANIFEST, members_of, on, said, used, vouched, work_in, zipped


@pytest.fixture
def good(tmp_path):
    with on(used(tmp_path / "old")):
        perform(write_backup, WriteBackup(str(tmp_path / "good.zip")))
    return tmp_path / "good.zip"


def refusal(path, home):
    with pytest.raises(FieldgeoError) as refused:
        perform(restore_file, RestoreFile(str(path)))
    assert work_in(home) == {} and "downloads" not in str(refused.value)
    return str(refused.value)


def without(members, name):
    return {key: data for key, data in members.items() if key != name}


def edited(members, name, old, new):
    assert old in members[name]
    return members | {name: members[name].replace(old, new)}


ALTERATIONS = [
    ("outside the folder", lambda members: members | {"../beside.toml": b"x"}),
    ("outside the folder", lambda members: members | {"jobs\\..\\..\\beside.sqlite": b"x"}),
    ("outside the folder", lambda members: vouched(edited(members, "datums/grilla.toml", b"../grids/7b", b"../../7b"))),
    ("has no place in a backup", lambda members: vouched(members | {"ntrip.json": b"{}"})),
    ("has no place in a backup", lambda members: vouched(members | {"jobs/a/b.sqlite": b"x"})),
    ("not a fieldgeo backup", lambda members: without(members, MANIFEST)),
    ("several backups", lambda members: members | {f"other/{MANIFEST}": members[MANIFEST]}),
    ("fieldgeo-backup.json is damaged", lambda members: members | {MANIFEST: members[MANIFEST][:-9]}),
    ("format 2, and this fieldgeo reads up to 1", lambda members: vouched(members, format=2, holds="fleet")),
    ("jobs/finca.sqlite is missing", lambda members: without(members, "jobs/finca.sqlite")),
    ("datums/zonda.toml is damaged", lambda members: edited(members, "datums/zonda.toml", b"148.5", b"143.5")),
    ("cuyo.gtx is damaged", lambda members: vouched(members | {GEOID: members[GEOID][:-1] + b"x"})),
    ("jobs/finca.sqlite", lambda members: vouched(members | {"jobs/finca.sqlite": members["jobs/finca.sqlite"][:9000]})),
    ("upgrade it", lambda members: vouched(edited(members, "datums/zonda.toml", b"format = 1", b"format = 9"))),
    ("profiles/ashtech.toml", lambda members: vouched(members | {"profiles/ashtech.toml": b"format = 1"})),
    ("antenna_height", lambda members: vouched(edited(members, "settings.json", b"2.05", b"205.0"))),
    ("settings.json", lambda members: vouched(members | {"settings.json": b'{"receivers": {"a": 1}}'})),
]  # fmt: skip


def test_an_altered_backup_is_refused_whole(good, home, tmp_path):
    for words, alter in ALTERATIONS:
        assert words in refusal(zipped(tmp_path / "bad.zip", alter(members_of(good))), home)
    absolute = members_of(good) | {str(tmp_path / "beside"): b"x"}
    assert "outside the folder" in refusal(zipped(tmp_path / "bad.zip", absolute), home)
    assert not list(tmp_path.glob("beside*"))
    assert "unusual compression" in refusal(
        zipped(tmp_path / "bad.zip", members_of(good), zipfile.ZIP_BZIP2), home
    )
    assert "No such file" in refusal(tmp_path / "none.zip", home)


@pytest.mark.filterwarnings("ignore:Duplicate name")
def test_links_and_doubles_are_refused(good, home, tmp_path):
    link = zipfile.ZipInfo("jobs/link.sqlite")
    link.external_attr = (stat.S_IFLNK | 0o777) << 16
    for words, member in (("is a link", link), ("twice", "settings.json")):
        with zipfile.ZipFile(shutil.copy(good, tmp_path / "bad.zip"), "a") as archive:
            archive.writestr(member, "finca.sqlite")
        assert words in refusal(tmp_path / "bad.zip", home)


def test_a_job_of_a_newer_format_is_refused(good, home, tmp_path):
    with closing(sqlite3.connect(job := tmp_path / "old/jobs/finca.sqlite")) as database:
        database.execute("PRAGMA user_version = 99")
    members = vouched(members_of(good) | {"jobs/finca.sqlite": job.read_bytes()})
    assert "format 99" in refusal(zipped(tmp_path / "bad.zip", members), home)


def test_an_archive_that_swells_is_refused_and_none_of_ours_does(good, home, tmp_path, monkeypatch):
    with (
        zipfile.ZipFile(shutil.copy(good, tmp_path / "bad.zip"), "a", zipfile.ZIP_DEFLATED) as archive,
        archive.open("jobs/zeros.sqlite", "w") as member,
    ):
        for _ in range(130):
            member.write(bytes(10**6))
    assert "swells" in refusal(tmp_path / "bad.zip", home)

    monkeypatch.setattr(manifest, "_HARMLESS_BYTES", 0)
    monkeypatch.setattr(manifest, "_MOST_SWELLING", 2)
    assert "swells" in refusal(good, home)
    with on(tmp_path / "old"):
        perform(write_backup, WriteBackup(str(good)))
    assert "Jobs restored: camino, finca" in perform(restore_file, RestoreFile(str(good))).done


def test_a_cut_or_flipped_zip_restores_the_very_same_or_nothing(good, tmp_path):
    data, chance, refused = good.read_bytes(), random.Random(4), 0
    with on(tmp_path / "whole") as whole:
        perform(restore_file, RestoreFile(str(good)))
    directory = data.index(b"PK\1\2")
    for number in range(30):
        at = chance.randrange(directory if number % 2 else 0, len(data))
        flipped = data[:at] + bytes([data[at] ^ 1 << chance.randrange(8)]) + data[at + 1 :]
        (tmp_path / "bad.zip").write_bytes(data[:at] if number < 4 else flipped)
        with on(tmp_path / str(number)) as home:
            try:
                perform(restore_file, RestoreFile(str(tmp_path / "bad.zip")))
            except FieldgeoError:
                refused += 1
                assert work_in(home) == {}
            else:
                assert work_in(home) == work_in(whole)
    assert refused > 15


def test_a_file_that_the_manifest_does_not_list_is_named_and_passed_over(good, home, tmp_path):
    members = members_of(good) | {"ntrip.json": json.dumps({"format": 1})}
    assert "passed over: ntrip.json" in said("restore", zipped(tmp_path / "more.zip", members))
    assert not (home / "ntrip.json").exists()


def test_a_restore_leaves_room_for_storing(good, home, monkeypatch):
    monkeypatch.setattr(room, "free_bytes", lambda folder: 5_000_000)
    assert "needs 10.1 MB on the disk, and 5.0 MB are free" in refusal(good, home)


def test_a_backup_is_never_written_over_the_work(good, home, tmp_path):
    kept = good.read_bytes()
    assert "holds camino, finca" in said("backup", good, status=1)  # typed for `restore`, on a new box
    assert good.read_bytes() == kept
    shutil.rmtree(home, ignore_errors=True)
    before = work_in(used(home))
    (tmp_path / "link.zip").symlink_to(home / "jobs/finca.sqlite")
    for path in (home / "state.json", home / "jobs/new.sqlite", home / GEOID, tmp_path / "link.zip"):
        with pytest.raises(FieldgeoError, match="is in the state folder"):
            perform(write_backup, WriteBackup(str(path)))
    assert work_in(home) == before
    said("backup", good)
    assert not list(tmp_path.glob(".*"))
