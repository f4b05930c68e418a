"""`state.json`: its formats, its damage, and what it no longer says about the open job."""

import json
import shutil
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime

import pytest

from fieldgeo.errors import FieldgeoError
from fieldgeo.service.state import SavedState
from fieldgeo.simulator.receivers import Receiver
from fieldgeo.simulator.sentences import Sample
from tests.support.datums import DATA, datum_file, ntv2_shift
from tests.support.one_by_one import ELLIPSOIDAL, LAT, LON, place_in
from tests.support.program import fieldgeo, json_lines, positions_in


@pytest.fixture
def released(home):
    """A home of format 1, with the job finca open in ci69:gk2."""
    shutil.copytree(DATA / "release-0649fdd/home", home)
    return saved_in(home)


@pytest.fixture
def assert_tracks_in(tmp_path):
    samples = (Sample(datetime(2026, 12, 21, 12, 0, second), LAT, LON, ELLIPSOIDAL) for second in range(3))
    (tmp_path / "walk.nmea").write_bytes(b"".join(map(Receiver().epoch, samples)))

    def check(system):
        position = positions_in(json_lines(fieldgeo("track", tmp_path / "walk.nmea").stdout))[-1]
        assert position["system"] == system
        assert (position["north"], position["east"]) == place_in(system)

    return check


def saved_in(home):
    saved = json.loads((home / "state.json").read_text())
    assert bool(saved.pop("checksum", None)) == (saved["format"] == 2)
    return saved


def test_format_1_is_read_as_it_is_and_becomes_format_2_with_all_but_the_copy(
    home, released, assert_tracks_in
):
    assert released["format"] == 1 and "system" in released["job"]
    assert_tracks_in("ci69:gk2")
    assert "2.05" in fieldgeo("setup").stdout
    assert saved_in(home) == released

    fieldgeo("setup", "--tolerance", "0.2")
    preferences = released["preferences"] | {"tolerance": 0.2}
    assert saved_in(home) == released | {"format": 2, "job": {"name": "finca"}, "preferences": preferences}
    assert_tracks_in("ci69:gk2")
    assert "zonda:gk2" in fieldgeo("job", "close").stdout


def test_any_write_drops_the_copy(home, released):
    SavedState(home).update(lambda _: {"phones": []})
    assert saved_in(home) == released | {"format": 2, "job": {"name": "finca"}, "phones": []}


def test_the_copy_in_format_1_is_never_believed(home, released, assert_tracks_in):
    released["job"]["system"] = released["system"]
    (home / "state.json").write_text(json.dumps(released))
    assert_tracks_in("ci69:gk2")
    (home / "jobs/finca.sqlite").unlink()
    assert fieldgeo("datum", "show", status=1).stdout == ""


def test_a_later_format_is_refused_and_left_alone(home, released):
    (home / "state.json").write_text(text := json.dumps(released | {"format": 3}))
    for command in (["setup", "--epochs", "2"], ["job", "close"], ["datum", "show"], ["job", "undo"]):
        assert "is 3, and this fieldgeo reads up to 2" in fieldgeo(*command, status=1).stderr
    assert (home / "state.json").read_text() == text


@pytest.mark.parametrize(
    "damage",
    [
        '"job": "finca"',
        '"job": {}',
        '"job": {"name": 7}',
        '"job": {"name": ""}',
        '"system": {}',
        '"system": "ci69"',
        '"preferences": 5',
        '"preferences": {"antenna_heigxt": 2}',
        '"jpb": {"name": "finca"}',
        '"job": {"name": "fin',
    ],
)
def test_a_damaged_file_is_no_choice_of_the_default_datum(home, damage):
    home.mkdir()
    (home / "state.json").write_text(f'{{"format": 2, {damage}}}')
    with pytest.raises(FieldgeoError, match="the settings were lost"):
        SavedState(home).system_in_use()


@pytest.mark.parametrize("has_job", [False, True])
def test_another_datum_can_be_chosen_when_the_saved_one_no_longer_loads(
    home, tmp_path, assert_tracks_in, has_job
):
    fieldgeo("datum", "use", datum_file(tmp_path, shift=ntv2_shift(tmp_path)))
    if has_job:
        fieldgeo("job", "new", "a", "--system", "ci69:gk2")
    shutil.rmtree(home / "grids")
    if has_job:
        assert_tracks_in("ci69:gk2")
        assert "no job is open now" in fieldgeo("job", "close", status=1).stderr
    assert "sanjuan.gsb" in fieldgeo("track", tmp_path / "walk.nmea", status=1).stderr
    fieldgeo("datum", "use", "posgar07:gk2")
    assert_tracks_in("posgar07:gk2")


def test_updates_that_overlap_are_all_kept(home):
    def add(key):
        SavedState(home).update(lambda before: {"receivers": {**before.get("receivers", {}), key: {}}})

    with ThreadPoolExecutor(4) as threads:
        list(threads.map(add, keys := "abcdefghijklmnop"))
    assert sorted(saved_in(home)["receivers"]) == list(keys)
