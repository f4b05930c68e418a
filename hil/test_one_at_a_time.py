"""Commands that overlap end as if one had come after the other. FIELDGEO_PAIRS and FIELDGEO_SEED vary the run."""

import fcntl
import json
import os
import random
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

from fieldgeo.operations.registry import all_operations
from fieldgeo.survey.deletions import delete_from
from fieldgeo.survey.job import Job
from hil.still_box import StillBox, command_line, succeeds
from tests.support.one_by_one import (
    ELLIPSOIDAL,
    SETTINGS,
    SYSTEMS,
    Command,
    job_on_disk,
    on_disk,
    place_in,
    rows_of,
)
from tests.support.waiting import eventually

PAIRS = int(os.environ.get("FIELDGEO_PAIRS", "1000"))
SEED = int(os.environ.get("FIELDGEO_SEED", "1"))
CI69, POCITO, POSGAR = SYSTEMS
CHANGED = "nothing was stored: the job, datum or antenna height changed"
WEIGHTS = {
    "job-open": 16,
    "job-close": 10,
    "job-new": 3,
    "job-copy": 1,
    "datum-use": 12,
    "setup": 20,
    "stake": 8,
    "store": 16,
    "delete": 7,
    "undo": 4,
    "ntrip": 2,
}


@pytest.fixture
def box(launch, pseudo_line, bench, home):
    box = StillBox(launch, pseudo_line, bench, home).start().pair()
    box.api("datum-use", system=POCITO)
    box.api("setup", **SETTINGS)
    for name, system in (("c", CI69), ("b", POSGAR), ("a", CI69)):
        box.api("job-new", name=name, system=system)
    return box


@pytest.fixture
def threads():
    pool = ThreadPoolExecutor(8)
    yield pool
    pool.shutdown(wait=False)


@pytest.fixture
def marks(tmp_path):
    north, east = place_in(CI69).expected
    path = tmp_path / "marks.csv"
    path.write_text(f"name,north,east\nM1,{north + 3:.3f},{east:.3f}\nM2,{north:.3f},{east + 4:.3f}\n")
    return path


@contextmanager
def lock_held(home):
    with (home / ".change.lock").open() as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        yield


def waiters(home):
    """The other processes that have the lock's file open, which they do only to take it."""
    found = set()
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            if any(link.readlink() == home / ".change.lock" for link in (process / "fd").iterdir()):
                found.add(int(process.name))
    return found - {os.getpid()}


def any_command(chance, held, label, kinds=WEIGHTS):
    """Some are bound to be refused, and both of a pair may want the same new name."""
    (name,) = chance.choices(list(kinds), [WEIGHTS[kind] for kind in kinds])
    system, job = chance.choice(list(SYSTEMS)), held.jobs.get(held.open)
    match name:
        case "job-open":
            values = {"name": chance.choice(["a", "b", "c", chance.choice(sorted(held.jobs)), "none"])}
        case "job-new" | "job-copy":
            values = {"name": f"j{chance.choice([label, label[:-1]])}", "system": system}
            if name == "job-new" and chance.random() < 0.5:
                del values["system"]
        case "datum-use":
            values = {"system": system}
        case "setup":
            key = chance.choice([*SETTINGS, "antenna_height"])
            lowest = 100 if key == "max_accuracy" else 1  # a gate that every epoch passes
            values = {
                key: chance.randint(1, 2) if key == "epochs" else lowest + chance.randrange(1000) / 1000
            }
        case "stake":
            place = [6_496_000.0 + chance.randrange(999), 2_540_000.0]
            values = {"aim": {"place": place}} if chance.random() < 0.8 else {"choose": "off"}
        case "store":
            values = {"name": f"p{label}"}
        case "delete":
            values = {"stored": [chance.choice(sorted(job.stored)[-2:] if job and job.stored else ["none"])]}
        case _:
            values = {}
    return Command(name, values)


def overlapped(threads, chance, first, second):
    gap_s, earlier = chance.uniform(0, 0.005), threads.submit(first)
    time.sleep(gap_s)
    later = second()
    return [earlier.result(), later]


def is_put_off(command, refusal, other, others_refusal):
    """A store lasts, so the other command may fall within it."""
    if command.name != "store" or others_refusal:
        return False
    if other.name == "store":
        return refusal == "a point is being stored already"
    return refusal == CHANGED and (other.name.startswith("job-") or "antenna_height" in other.values)


def judged(home, held, commands, refusals):
    """What is now on disk, which must be what one of the two orders leaves."""
    story = f"{commands} gave {refusals}, with the job {held.open}"
    pair = list(zip(commands, refusals, strict=True))
    pair = [one for one, other in (pair, pair[::-1]) if not is_put_off(*one, *other)]
    names = {held.open, *(command.values.get("name") for command in commands)}
    outcome = [refusal is None for _, refusal in pair], on_disk(home, held.jobs, names)
    is_serial = outcome in held.after([command for command, _ in pair], names)
    assert is_serial, f"{story}; now {outcome[1].open}, {outcome[1].chosen}, {outcome[1].settings}"
    return outcome[1]


def assert_live(box, held):
    state, position, job = box.api("state"), box.next_position(), held.jobs.get(held.open)
    assert (state["job"] or {}).get("name") == held.open
    assert state["system"] == position["system"] == held.system
    assert (position["north"], position["east"]) == place_in(held.system)
    ground = ELLIPSOIDAL - held.settings["antenna_height"]
    assert position["wgs84"]["ellipsoidal_height"] == pytest.approx(ground, abs=0.002)
    assert {key: state["preferences"][key] for key in SETTINGS} == held.settings
    assert set(state["jobs"]) == set(held.jobs)
    assert (state["target"] and state["target"]["aim"]["place"]) == (job and job.target)
    assert ("stakeout" in position) == bool(job and job.target)
    if job:
        assert {one["name"] for one in state["job"]["stored"]} == set(job.stored)


@pytest.mark.timeout(240 + PAIRS // 2)
def test_overlapping_pairs_end_as_one_of_the_two_orders(box, home, threads):
    chance, held, overlaps = random.Random(SEED), on_disk(home), 0
    all_operations()
    for number in range(PAIRS):
        commands = [any_command(chance, held, f"{number:04}{side}") for side in "xy"]
        ways = [chance.choice([box.by_page, box.by_terminal]) for _ in commands]
        calls = [lambda way=way, one=one: way(*one) for way, one in zip(ways, commands, strict=True)]
        refusals = overlapped(threads, chance, *calls)
        held, overlaps = judged(home, held, commands, refusals), overlaps + (CHANGED in refusals)
        assert_live(box, held)
        if number + 1 in (PAIRS // 2, PAIRS):
            box.program.kill()
            assert_live(box.start(), held)
            assert on_disk(home) == held
    assert overlaps and any(job.stored for job in held.jobs.values()), "the pairs proved nothing"


def as_typed(name, values):
    match name:
        case "setup":
            return ["setup", *(f"--{key.replace('_', '-')}={value}" for key, value in values.items())]
        case "datum-use":
            return ["datum", "use", values["system"]]
        case "delete" | "undo":
            return ["job", name, *values.get("stored", [])]
    flags = ["--system", values["system"]] if "system" in values else []
    return [*name.split("-"), *([values["name"]] if values else []), *flags]


def test_two_command_lines_with_no_service_end_as_one_of_the_two_orders(box, home, threads):
    for name in ("p1", "p2", "p3"):
        box.api("store", name=name)
    box.program.kill()
    chance, held = random.Random(SEED), on_disk(home)
    pairs = [
        [Command("delete", {"stored": ["p1"]}), Command("delete", {"stored": ["p2"]})],
        [Command("undo", {}), Command("job-copy", {"name": "d", "system": POSGAR})],
        [Command("setup", {"tolerance": 0.2}), Command("setup", {"antenna_height": 2.0})],
        [
            Command("job-new", {"name": "e", "system": CI69}),
            Command("job-new", {"name": "e", "system": POSGAR}),
        ],
        [Command("job-close", {}), Command("setup", {"epochs": 2})],
        [Command("job-open", {"name": "a"}), Command("datum-use", {"system": POSGAR})],
    ]
    kinds = [kind for kind in WEIGHTS if kind not in ("stake", "store", "ntrip")]
    for number in range(len(pairs) + PAIRS // 200):
        commands = (
            pairs.pop(0) if pairs else [any_command(chance, held, f"{number}{side}", kinds) for side in "xy"]
        )
        # Starting takes far longer than the work, so both are held at the lock, and let go together.
        with lock_held(home):
            running = [threads.submit(command_line, *as_typed(*command)) for command in commands]
            eventually(lambda: len(waiters(home)) == 2 or any(one.done() for one in running))  # noqa: B023
            assert not any(one.done() for one in running), commands
        done = [one.result() for one in running]
        held = judged(home, held, commands, [one.stderr.decode() if one.returncode else None for one in done])
    assert_live(box.start(), held)


def test_the_command_lines_import_and_delete_wait_their_turn_and_reach_the_service(box, home, threads, marks):
    with lock_held(home):
        importing = threads.submit(succeeds, "job", "import", marks)
        eventually(lambda: waiters(home))
        assert box.api("state")["job"]["design"] == []
    importing.result()
    box.api("stake", aim={"names": ["M1"]})
    assert box.next_position()["stakeout"]["distance"] == pytest.approx(3, abs=0.003)
    with lock_held(home):
        deleting = threads.submit(succeeds, "job", "delete", "--design", "M1")
        eventually(lambda: waiters(home))
        assert box.api("state")["target"]["name"] == "M1"
    deleting.result()
    assert box.api("state")["target"] is None and "stakeout" not in box.next_position()


def test_a_change_whose_command_died_before_telling_the_service_is_taken_in_at_the_next_turn(
    box, home, marks
):
    succeeds("job", "import", marks)
    box.api("stake", aim={"names": ["M1"]})
    with lock_held(home):
        delete_from(Job(home / "jobs/a.sqlite"), ["M1"], "design")
    box.api("setup", tolerance=0.1)
    assert box.api("state")["target"] is None and "stakeout" not in box.next_position()


def test_a_service_that_starts_while_a_command_waits_for_the_lock_learns_what_it_did(box, home, threads):
    box.program.kill()
    with lock_held(home):
        opening = threads.submit(succeeds, "job", "open", "b")
        (process,) = eventually(lambda: waiters(home))
        os.kill(process, signal.SIGSTOP)  # so that the service gets the lock first
    try:
        box.start().api("setup", tolerance=0.1)
    finally:
        os.kill(process, signal.SIGCONT)
    opening.result()
    assert on_disk(home).open == "b"
    assert_live(box, on_disk(home))


def test_a_holder_that_is_killed_frees_the_lock(box, home, threads):
    script = (
        "import sys, time; from pathlib import Path; from fieldgeo.service.locks import file_lock\n"
        "with file_lock(Path(sys.argv[1])): print(flush=True); time.sleep(600)"
    )
    with subprocess.Popen(
        [sys.executable, "-c", script, home / ".change.lock"], stdout=subprocess.PIPE
    ) as holder:
        try:
            holder.stdout.readline()
            waiting = [
                threads.submit(box.api, "job-open", name="b"),
                threads.submit(command_line, "job", "undo"),
            ]
            eventually(lambda: len(waiters(home)) == 3)
            assert box.next_position()["system"] == CI69 and not any(one.done() for one in waiting)
        finally:
            holder.kill()
    assert waiting[0].result()["system"] == POSGAR
    assert b"no deletion to undo" in waiting[1].result().stderr


def test_positions_and_readings_go_on_while_the_lock_is_held(box, home, threads, marks, tmp_path):
    succeeds("job", "import", marks)
    box.api("store", name="p1")
    box.api("stake", aim={"names": ["M2"]})
    with lock_held(home):
        queued = threads.submit(box.api, "setup", tolerance=0.3)
        eventually(lambda: waiters(home))
        assert box.next_position()["stakeout"]["target"] == "M2"
        assert box.api("state")["job"]["counts"] == {"design": 2, "shapes": 0, "stored": 1}
        assert len(box.api("map")["points"]) == 2
        assert box.api("stake")["target"] == "M2"
        assert box.api("setup")["tolerance"] == SETTINGS["tolerance"]
        assert b"p1" in box.request("POST", "/download/job", json.dumps({"format": "kml"})).data
        assert json.loads(succeeds("status", "--json"))["job"] == "a"
        assert "p1" in succeeds("job", "show")
        for reading in (["setup"], ["job", "list"], ["datum", "show"], ["job", "import", marks, "--dry-run"]):
            succeeds(*reading)
        succeeds("job", "export", tmp_path / "out.csv")
        assert "p1" in (tmp_path / "out.csv").read_text()
        assert not queued.done()
    assert queued.result()["tolerance"] == 0.3


def test_a_store_ends_under_the_settings_that_it_began_with(box, home, threads, marks):
    succeeds("job", "import", marks)
    box.api("setup", epochs=30, tolerance=5, require="rtk-fixed")
    box.api("stake", aim={"names": ["M1"]})
    box.quality = 5  # float, which keeps it waiting
    box.next_position()
    storing = threads.submit(box.api, "store", name="p1")
    box.wait_for_progress(lambda share: share == 0)
    box.api("setup", epochs=1, tolerance=0.01, require="autonomous")
    box.api("stake", aim={"names": ["M2"]})
    box.api("job-open", name="a")
    assert box.by_terminal("delete", {"design": ["M2"]}) is None
    assert not storing.done()
    box.quality = 4
    storing.result()
    query = "SELECT epochs, tolerance, design_name FROM measurements"
    assert rows_of(home / "jobs/a.sqlite", query) == [(30, 5, "M1")]
    assert job_on_disk(home / "jobs/a.sqlite").stored == {"p1": 1.5}


def test_a_store_is_given_up_when_the_job_or_the_antenna_height_changes(box, home, threads):
    box.api("setup", epochs=100_000)
    for change in (
        [Command("job-open", {"name": "b"})],
        [Command("job-open", {"name": "c"})],  # in the same system
        [Command("job-close", {}), Command("datum-use", {"system": POSGAR})],
        [Command("job-copy", {"name": "d", "system": CI69})],
        [Command("setup", {"antenna_height": 2.0})],
    ):
        box.api("job-open", name="a")
        storing = threads.submit(box.by_page, "store", {})
        box.wait_for_progress(lambda share: share > 0)
        assert not any(box.by_terminal(*command) for command in change)
        assert storing.result() == CHANGED
    assert not any(job.stored for job in on_disk(home).jobs.values())


def test_a_measured_point_waits_for_the_lock_behind_a_change_and_is_given_up(box, home, threads):
    with lock_held(home):
        changing = threads.submit(box.api, "setup", antenna_height=2.0)
        eventually(lambda: waiters(home))
        storing = threads.submit(box.by_terminal, "store", {})
        box.wait_for_progress(lambda share: share == 1)
    changing.result()
    assert storing.result() == CHANGED and not on_disk(home).jobs["a"].stored


def test_a_point_that_waits_for_the_lock_is_cancelled_at_once_or_else_stored(box, home, threads):
    with lock_held(home):
        cancelled = threads.submit(box.by_page, "store", {"name": "p1"})
        box.wait_for_progress(lambda share: share == 1)
        box.api("store-cancel")
        assert eventually(cancelled.done) and cancelled.result() == "nothing was stored: it was cancelled"
        kept = threads.submit(box.by_page, "store", {"name": "p2"})
        box.wait_for_progress(lambda share: share == 1)
        assert not on_disk(home).jobs["a"].stored
    assert kept.result() is None
    assert on_disk(home).jobs["a"].stored == {"p2": 1.5}
