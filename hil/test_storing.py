"""Storing from the page, a terminal, a script and the buttons, with an antenna that stands where it is put."""

import asyncio
import os
import pty
import re
import resource
import select
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import datetime, timedelta

import aiohttp
import pytest

from fieldgeo.outputs import buttons
from fieldgeo.simulator.receivers import Receiver
from fieldgeo.simulator.sentences import Sample
from fieldgeo.survey.jobs import Jobs
from hil.phone import Box
from hil.rig import Program
from hil.test_stakeout import BUZZER, NEXT, PINS, SCREEN, STORE, wgs84_of
from tests.support.drawings import CORNERS, parcel_dxf
from tests.support.program import FIELDGEO, fieldgeo
from tests.support.waiting import eventually

NORTH, EAST = CORNERS[0]


class Site(Box):
    """Its receiver's clock gives one epoch a second, and runs fast."""

    def __init__(self, launch, line, bench, home):
        running = bench(Receiver(), period_s=0.04)
        super().__init__(launch, line, running)
        self.home, self.quality = home, 4
        self._clock, self._place = datetime(2026, 12, 21, 12), wgs84_of(NORTH, EAST)
        running.walk = self._sample

    def _sample(self):
        self._clock += timedelta(seconds=1)
        return Sample(self._clock, *self._place, quality=self.quality)

    def stand(self, north, east=0.0):
        """So many metres from the first corner."""
        self._place = wgs84_of(NORTH + north, EAST + east)
        self.client.fresh(
            lambda one: abs(one["north"] - NORTH - north) + abs(one["east"] - EAST - east) < 0.002
        )

    def state(self):
        return self.api("state", brief=True)

    def stored(self, job="finca"):
        return [(one.name, one.purpose, one.code) for one in Jobs(self.home).open(job).measurements()]


@pytest.fixture
def start(launch, pseudo_line, bench, home, tmp_path):
    fieldgeo("job", "new", "finca", "--system", "ci69:gk2", "--antenna-height", "2")
    fieldgeo("job", "import", parcel_dxf(tmp_path / "plano.dxf"))
    programs = []

    def with_buttons(*arguments):
        programs.append(Program(tmp_path, *arguments, *PINS, "--display", "terminal", with_mock_pins=True))
        return programs[-1]

    def started(*, has_buttons=False):
        site = Site(with_buttons if has_buttons else launch, pseudo_line, bench, home).start().pair()
        site.api("setup", epochs=1)
        return site

    yield started
    for program in programs:
        program.stop()


def at_terminal(*arguments, answers):
    """Types each answer once its prompt has come. Returns all that was shown."""
    master, slave = pty.openpty()
    command = ["setsid", "--ctty", "--wait", FIELDGEO, *arguments]
    with subprocess.Popen(command, stdin=slave, stdout=slave, stderr=slave) as process:
        os.close(slave)
        shown, read_to, left = b"", 0, list(answers)
        try:
            with suppress(OSError):  # when the command ends
                while select.select([master], [], [], 30)[0]:
                    shown += os.read(master, 4096)
                    if left and left[0][0].encode() in shown[read_to:] and shown.endswith(b": "):
                        os.write(master, left.pop(0)[1].encode())
                        read_to = len(shown)
            assert not left, shown
            process.wait(10)
        finally:
            process.kill()
            os.close(master)
    return shown.decode()


def test_the_page_is_asked_and_a_held_point_is_never_lost_nor_made_a_stake(start, home):
    site = start()
    site.api("stake", aim={"names": ["Lote 7/1"]})
    site.stand(7.6)
    site.api("store", name="A9", code="poste", note="junto al portón")

    def held():
        return site.api("store", again=True, ask=True, ticket="t")["question"]

    question = held()
    assert site.state()["question"] == question == {
        "id": question["id"], "target": "Lote 7/1", "distance": pytest.approx(7.6, abs=0.002), "tolerance": 0.05,
        "survey_name": "A10",
        "survey_code": "poste",
    }  # fmt: skip
    assert site.api("store-answer", id=question["id"], answer="discard") == {}
    assert "no longer open" in site.api("store-answer", 400, id=question["id"], answer="stake")["error"]
    assert site.api("store-answer", id=held()["id"], answer="survey")["name"] == "A10"
    assert site.state()["last_store"]["point"]["name"] == "A10"
    assert site.api("store-answer", id=held()["id"], answer="stake")["verdict"] == "outside"
    assert site.state()["target"]["standing"] == "failed"

    first, _ = held(), held()
    assert "as the survey point A11" in site.api("store-answer", 400, id=first["id"], answer="stake")["error"]
    site.api("stake", choose="next")
    assert (
        "from Lote 7/1 got no answer, and was kept as the survey point A12"
        in site.state()["announcement"]["text"]
    )
    held()
    site.api("job-new", name="otra", antenna_height=1.8)
    state = site.state()
    assert (state["question"], state["preferences"]["antenna_height"], site.stored("otra")) == (None, 1.8, [])
    site.api("job-open", name="finca")
    site.api("stake", aim={"names": ["Lote 7/1"]})
    site.stand(0.02)
    assert site.api("store", again=True, ask=True)["verdict"] == "within"
    job = site.state()["job"]
    assert (job["next_name"], job["next_code"], job["recent_codes"], job["stored"]) == (
        "A14",
        "poste",
        ["poste"],
        [],
    )
    assert site.api("last-pole") == {"antenna_height": 1.8, "names": ["Lote 7/1-2"]}

    site.stand(3)
    held()
    site.program.stop()
    fence = [(f"A{number}", "survey", "poste") for number in range(9, 15)]
    assert site.stored() == [
        *fence[:2],
        ("Lote 7/1", "stake", ""),
        *fence[2:5],
        ("Lote 7/1-2", "stake", ""),
        fence[5],
    ]
    assert Jobs(home).open("finca").measurement("A9").note == "junto al portón"
    assert "kept as the survey point A14" in site.start().state()["care"]["notices"][0]["text"]


def test_a_script_is_never_asked_and_a_terminal_is(start, tmp_path):
    site = start()
    fieldgeo("stake", "Lote 7/1")
    site.stand(7.6)
    assert re.search(
        r"(?s)Stored S1 .*7\.600 m from Lote 7/1, so it is a survey point.*height 2\.000 m",
        fieldgeo("store").stdout,
    )
    assert "Stored Lote 7/1 " in fieldgeo("store", "--as", "stake").stdout
    site.stand(3)
    assert "3.000 m, OUTSIDE" in fieldgeo("store").stdout
    fieldgeo("store", "099", "--code", "poste", "--as", "survey")
    assert re.search("(?s)Stored 100 .*Code poste;", fieldgeo("store", "--again").stdout)
    assert "Stored 101 " in at_terminal("store", "--again", answers=[("Which", "7\n"), ("Which", "\x04")])
    assert "discarded" in at_terminal("store", answers=[("3.000 m from Lote 7/1", "3\n")])
    assert [purpose for _, purpose, _ in site.stored()] == ["survey", "stake", "stake", *["survey"] * 3]

    # The antenna is at 650 m, the geoid at 25.3 m and the pole 2 m long.
    (tmp_path / "marks.csv").write_text(f"name,north,east,height\nM,{NORTH + 3},{EAST},624.7")
    fieldgeo("job", "import", tmp_path / "marks.csv")
    said = fieldgeo("store", "--check", "M").stdout
    assert re.search(r"within the tolerance.*\nHeight: -2\.000 m, OUTSIDE its tolerance of 0\.1 m", said)
    listed = fieldgeo("job", "show").stdout
    assert ("within; height outside" in listed, listed.count("staked again later")) == (True, 1)

    for north, east in CORNERS:
        site.stand(north - NORTH, east - EAST)
        fieldgeo("store")
        said = fieldgeo("stake", "next").stdout
    assert said == "Every corner of Lote 7 is staked. Nothing is being staked.\n"


def test_a_new_job_asks_for_the_pole_and_an_odd_one_is_questioned(home):
    assert "antenna height is 0.000 m" in fieldgeo("job", "new", "a", "--system", "ci69:gk2").stdout
    assert "20 m is unusual" in fieldgeo("setup", "--antenna-height", "20").stderr
    answers = [
        ("Antenna height", "dos\n"),
        ("Antenna height", "18\n"),
        ("Use it?", "\n"),
        ("Antenna height", "1,8\n"),
    ]
    assert "antenna height is 1.800 m" in at_terminal("job", "new", "b", answers=answers)
    assert "nothing was changed" in at_terminal(
        "setup", "--antenna-height", "0.18", answers=[("Use it?", "n\n")]
    )
    assert re.search(r"antenna-height +1\.8\n", fieldgeo("setup").stdout)


def test_store_pressed_at_the_next_post_never_makes_the_first_a_corner(start):
    site = start(has_buttons=True)
    program = site.program

    def press(pin, shown, beeps, seconds=0.05):
        before = program.log.count(f"high on GPIO{BUZZER}")
        program.press(pin, seconds)
        program.shown(shown)
        eventually(lambda: program.log.count(f"high on GPIO{BUZZER}") == before + len(beeps))

    site.stand(6)
    site.api("store", name="P1", code="poste")
    eventually(lambda: program.log.count(f"high on GPIO{BUZZER}") == len(buttons.SURVEY_POINT))
    press(STORE, r"Survey point \| Pole \| 2\.000 m \| ! Stored P2", buttons.SURVEY_POINT)
    site.api("stake", aim={"names": ["Lote 7/1"]})
    press(STORE, r"OUT 6\.00m .* Point P3", buttons.QUESTION)
    site.stand(9)
    press(STORE, r"OUT 9\.00m .* Point P4", buttons.QUESTION)
    press(SCREEN, "Point discarded", buttons.DISCARDED, buttons.HOLD_S + 1)
    site.stand(12)
    press(STORE, r"OUT 12\.00m .* Point P4", buttons.QUESTION)
    press(NEXT, "Stored P4", buttons.SURVEY_POINT)
    site.stand(15)
    asked_at = time.monotonic()
    program.press(STORE)
    program.shown("Kept as point P5")
    assert time.monotonic() - asked_at >= buttons.ANSWER_S
    points = Jobs(site.home).open("finca").measurements()
    assert site.stored() == [(f"P{number}", "survey", "poste") for number in range(1, 6)]
    assert [one.north - NORTH for one in points] == pytest.approx([6, 6, 6, 12, 15], abs=0.002)


def test_points_are_stored_every_so_many_metres_or_seconds(start, home):
    site = start()

    def auto():
        return site.state()["auto"]

    site.api("stake", aim={"names": ["Lote 7/1"]})
    site.api("setup", require="rtk-fixed")
    site.api("figure", action="start")
    assert "every 2 m, from E1" in fieldgeo("store", "E1", "--code", "eje", "--every-metres", "2").stdout
    eventually(lambda: auto()["count"] == 1)
    for north in (1.5, 2.1, 4.0, 4.2):
        site.stand(north)
    site.quality = 5
    eventually(lambda: "rtk-float" in (auto()["waiting"] or ""))
    site.stand(20)
    assert "it stored 3 points" in fieldgeo("store", "--stop").stdout
    assert site.stored() == [(f"E{number}", "survey", "eje") for number in (1, 2, 3)]
    assert [one.north - NORTH for one in Jobs(home).open("finca").measurements()] == pytest.approx(
        [0, 2.1, 4.2], abs=0.002
    )
    assert site.state()["job"]["figure"]["points"] == 3

    site.quality = 4
    site.api("store-auto", seconds=5)
    eventually(lambda: auto()["count"] >= 3)
    said = fieldgeo("job", "new", "otra").stdout
    state = site.state()
    assert (state["auto"], state["job"]["counts"]["stored"]) == (None, 0)
    timed = Jobs(home).open("finca").measurements()[3:]
    assert f"stopped after {len(timed)} points: the job was changed" in state["announcement"]["text"]
    assert state["announcement"]["text"] in said
    times = [datetime.fromisoformat(one.time) for one in timed]
    assert [(one - times[0]).seconds for one in times] == list(range(0, 5 * len(times), 5))

    site.api("store-auto", metres=1)
    eventually(lambda: auto()["count"] == 1)
    limit = resource.prlimit(site.program.process.pid, resource.RLIMIT_FSIZE, (4000, -1))
    site.stand(30)
    eventually(lambda: auto() is None)
    resource.prlimit(site.program.process.pid, resource.RLIMIT_FSIZE, limit)
    assert "after 1 point: cannot write the job" in site.state()["care"]["notices"][0]["text"]
    site.api("store-auto", metres=1)
    site.program.stop()
    assert site.start().state()["auto"] is None
    for wrong in ({}, {"metres": 1, "seconds": 1}, {"metres": 0}):
        site.api("store-auto", 400, **wrong)


def test_only_cartography_makes_phones_fetch_it_and_undo_brings_a_target_back(start, tmp_path):
    site = start()

    def changes(name, /, **values):
        """Whether each of the two revisions changed."""
        before = revisions()
        site.api(name, **values)
        return tuple(one != other for one, other in zip(before, revisions(), strict=True))

    def revisions():
        return first_frame(site)["drawing_revision"], site.state()["job"]["points_revision"]

    assert changes("store", name="P1") == (False, True)
    assert changes("stake", aim={"names": ["stored:P1"]}) == (False, False)
    assert changes("edit", names=["P1"], code="poste") == (False, True)
    assert (changes("delete", stored=["P1"]), site.state()["target"]) == ((False, True), None)
    assert (changes("undo"), site.state()["target"]["name"]) == ((False, True), "stored:P1")
    site.api("delete", stored=["P1"])
    site.api("store", name="P1")
    assert (changes("delete", file="plano.dxf")[0], site.state()["target"]) == (True, None)
    assert changes("undo")[0]


def test_a_page_hears_of_a_pole_that_is_set_to_zero(launch, pseudo_line, bench, home):
    site = Site(launch, pseudo_line, bench, home).start().pair()
    before, was_set = first_frame(site)["revision"], site.state()["is_pole_set"]
    site.api("setup", antenna_height=0)
    assert (was_set, site.state()["is_pole_set"]) == (False, True)
    assert first_frame(site)["revision"] != before


def first_frame(site):
    address = f"ws://127.0.0.1:{site.port}/live"

    async def received():
        headers = {"Origin": site.origin, "Cookie": site.cookie}
        async with aiohttp.ClientSession() as session, session.ws_connect(address, headers=headers) as socket:
            return await socket.receive_json()

    with ThreadPoolExecutor(1) as thread:  # the browser's tests leave a loop running in this one
        return thread.submit(asyncio.run, received()).result()
