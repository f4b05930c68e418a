"""A job's file alone says what its system is, whatever was done to the files behind the box's back."""

import json
import shutil
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime

import pytest

from fieldgeo.simulator.receivers import Receiver
from fieldgeo.simulator.sentences import Sample
from hil.still_box import StillBox, command_line, succeeds
from tests.support.datums import datum_file, ntv2_shift
from tests.support.one_by_one import ELLIPSOIDAL, LAT, LON, SYSTEMS, job_on_disk, place_in, rows_of
from tests.support.program import json_lines, positions_in
from tests.support.waiting import eventually

CI69, POCITO, POSGAR = SYSTEMS
DAMAGES = {
    "missing": lambda path: path.unlink(),
    "empty": lambda path: path.write_bytes(b""),
    "garbage": lambda path: path.write_bytes(b"not a job, " * 999),
}
SWAPS = {"copied over": shutil.copyfile, "moved": lambda source, path: source.replace(path)}


@pytest.fixture
def box(launch, pseudo_line, bench, home):
    box = StillBox(launch, pseudo_line, bench, home).start().pair()
    box.api("datum-use", system=POCITO)
    box.api("setup", epochs=1)
    box.api("job-new", name="b", system=POSGAR)
    box.api("job-new", name="a", system=CI69)
    return box


def assert_in(system, position):
    assert position["system"] == system
    assert (position["north"], position["east"]) == place_in(system)


@pytest.fixture
def recording(tmp_path):
    samples = (Sample(datetime(2026, 12, 21, 12, 0, second), LAT, LON, ELLIPSOIDAL) for second in range(3))
    (tmp_path / "walk.nmea").write_bytes(b"".join(map(Receiver().epoch, samples)))
    return tmp_path / "walk.nmea"


def test_a_file_swapped_while_the_box_is_off_brings_its_own_system(box, home, recording):
    box.program.kill()
    shutil.copyfile(home / "jobs/b.sqlite", home / "jobs/a.sqlite")
    assert_in(POSGAR, positions_in(json_lines(succeeds("track", recording)))[-1])
    assert 'name = "posgar07"' in succeeds("datum", "show")

    box.start("--system", CI69)
    box.next_position()
    for position in positions_in(box.client.messages):
        assert_in(POSGAR, position)
    assert_in(POSGAR, box.api("store", name="p1"))
    assert 'name = "posgar07"' in succeeds("datum", "show")
    assert box.api("state")["system"] == POSGAR
    job = job_on_disk(home / "jobs/a.sqlite")
    assert (job.system, list(job.stored)) == (POSGAR, ["p1"])


@pytest.mark.parametrize("swap", SWAPS)
def test_a_file_swapped_under_the_service_gets_no_point_of_the_old_system(box, home, swap):
    path = home / "jobs/a.sqlite"
    SWAPS[swap](home / "jobs/b.sqlite", path)
    # Refused, unless the service has seen the new file by then. `job_on_disk` checks each point's system.
    refusal = box.by_page("store", {"name": "p1"})
    assert list(job_on_disk(path).stored) == ([] if refusal else ["p1"])

    assert box.api("job-open", name="a")["system"] == POSGAR
    assert_in(POSGAR, box.next_position())
    assert_in(POSGAR, box.api("store", name="p2"))
    assert "p2" in job_on_disk(path).stored


def test_positions_follow_the_file_with_no_command_given(box, home):
    assert_in(CI69, box.next_position())  # until then, the last one may be of the job made before
    whole = (path := home / "jobs/a.sqlite").read_bytes()
    shutil.copyfile(home / "jobs/b.sqlite", path)
    eventually(lambda: box.client.messages[-1].get("system") == POSGAR)
    assert_in(POSGAR, box.next_position())

    path.unlink()
    assert "the job a cannot be opened" in refusal_of(box)

    path.write_bytes(whole)
    assert_in(CI69, box.next_position())


def test_a_file_swapped_in_the_middle_of_a_store_gets_no_point(box, home):
    box.api("setup", epochs=3, require="rtk-fixed")
    box.quality = 5  # float, which keeps it waiting
    box.next_position()
    with ThreadPoolExecutor(1) as thread:
        storing = thread.submit(box.by_page, "store", {})
        box.wait_for_progress(lambda share: share == 0)
        box.next_position()
        shutil.copyfile(home / "jobs/b.sqlite", home / "jobs/a.sqlite")
        box.quality = 4
    assert storing.result() and not job_on_disk(home / "jobs/a.sqlite").stored


def test_the_target_follows_a_file_swapped_for_one_in_the_same_system(box, home, tmp_path):
    north, east = place_in(CI69).expected
    for name, gap in (("c", 7), ("a", 3)):
        box.api("job-new" if name == "c" else "job-open", name=name)
        (tmp_path / "marks.csv").write_text(f"name,north,east\nM1,{north + gap:.3f},{east:.3f}\n")
        succeeds("job", "import", tmp_path / "marks.csv")
        box.api("stake", aim={"names": ["M1"]})
    shutil.copyfile(home / "jobs/c.sqlite", home / "jobs/a.sqlite")
    assert_in(CI69, box.api("store"))
    assert box.next_position()["stakeout"]["distance"] == pytest.approx(7, abs=0.003)
    assert len(rows_of(home / "jobs/a.sqlite", "SELECT * FROM measurements")) == 1


def refusal_of(box):
    """Waits until it is what the socket says."""
    return eventually(
        lambda: (latest := box.client.messages[-1]).get("state") == "refused" and latest["reason"]
    )


@pytest.mark.parametrize(
    ("damage", "way_out", "system"),
    [("missing", ["close"], CI69), ("empty", ["open", "b"], POSGAR), ("garbage", ["close"], CI69)],
)
def test_an_unreadable_job_refuses_positions_until_it_is_left(box, home, recording, damage, way_out, system):
    box.program.kill()
    DAMAGES[damage](path := home / "jobs/a.sqlite")
    shutil.rmtree(home / "snapshots")  # or it would come back by itself
    left = path.exists() and path.read_bytes()
    for reading in (["track", recording], ["datum", "show"]):
        done = command_line(*reading)
        assert (done.returncode, done.stdout) == (1, b"")
        assert b"fieldgeo job close" in done.stderr

    box.start_without_position("--system", CI69)
    assert "the job a cannot be opened" in refusal_of(box)
    state = box.api("state")
    assert (state["system"], state["job"], state["job_problem"]["name"]) == ("", None, "a")
    assert box.api("setup", antenna_height=2.0)["antenna_height"] == 2.0
    for name, values in (
        ("store", {}),
        ("stake", {}),
        ("job-new", {"name": "c"}),
        ("job-open", {"name": "a"}),
    ):
        assert box.by_page(name, values), name
    assert "is open" in box.by_page("datum-use", {"system": POCITO}) and refusal_of(box)
    assert not positions_in(box.client.messages)

    succeeds("job", *way_out)
    assert_in(system, position := box.next_position())
    assert position["antenna_height"] == 2.0 and box.api("state")["job_problem"] is None
    assert (path.exists() and path.read_bytes()) == left


@pytest.mark.parametrize("damage", DAMAGES)
def test_a_job_damaged_under_the_service_takes_no_point_and_can_be_put_back(box, home, damage):
    whole = (path := home / "jobs/a.sqlite").read_bytes()
    shutil.rmtree(home / "snapshots")
    DAMAGES[damage](path)
    assert box.by_page("store", {})
    assert box.api("state")["job_problem"]["name"] == "a"
    box.api("setup", tolerance=0.1)
    assert "the job a cannot be opened" in refusal_of(box)
    assert_in(CI69, positions_in(box.client.messages)[-1])

    path.write_bytes(whole)
    box.api("job-open", name="a")
    assert_in(CI69, box.next_position())


def test_a_job_can_be_left_when_the_datum_chosen_before_has_lost_its_grid(box, home, tmp_path):
    box.api("job-close")
    succeeds("datum", "use", datum_file(tmp_path, shift=ntv2_shift(tmp_path)))
    box.api("job-open", name="a")
    shutil.rmtree(home / "grids")
    box.program.kill()
    box.start()
    assert "no job is open now" in box.by_page("job-close", {})
    assert "sanjuan.gsb" in refusal_of(box)
    box.api("datum-use", system=POSGAR)
    assert_in(POSGAR, box.next_position())
    assert json.loads((home / "state.json").read_text()).get("job") is None
