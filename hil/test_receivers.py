"""Each family, simulated, through load, read, live position and restore."""

import re
import shutil
import signal
import subprocess

import pytest

from fieldgeo.simulator.receivers import ARCSEC, Garmin, MediaTek, NovAtel, Receiver, Septentrio
from fieldgeo.simulator.ublox import Ublox8, Ublox9
from fieldgeo.simulator.user_datum import UserDatum
from hil.rig import Client
from tests.support import proj
from tests.support.program import FIELDGEO, fieldgeo, positions_in
from tests.support.waiting import eventually

FAMILIES = {
    "ublox8": Ublox8,
    "ublox9": Ublox9,
    "mediatek": MediaTek,
    "garmin": Garmin,
    "septentrio": Septentrio,
    "novatel": NovAtel,
}
TRUE = pytest.approx(proj.ci69(2)(-31.68, -68.58, 650)[:2], abs=0.002)
UNPROVEN = ["receiver-in-user-datum", "receiver-datum-unconfirmed"]
each_family = pytest.mark.parametrize("family", FAMILIES)


def receiver(words, line=None, family=None, **settings):
    flags = [*(["--source", line.path] if line else []), *(["--profile", family] if family else [])]
    done = fieldgeo("receiver", *words.split(), *flags, **settings)
    return done.stdout + done.stderr


def is_shifted(simulated):
    return simulated.datum() is not None and any(simulated.datum().shift)


def assert_never_wrong(client):
    assert positions_in(client.messages)
    for position in positions_in(client.messages):
        assert (position["north"], position["east"]) == TRUE


@each_family
def test_load_read_position_and_restore(pseudo_line, bench, serve, family):
    simulated = bench(FAMILIES[family](), quality=1).receiver
    detected = receiver("detect", pseudo_line)
    assert (f"Profile:  {family} " in detected, "Not confirmed for this family: " in detected) == (True, True)
    assert "The position moved as predicted" in receiver("load ci69-pocito --yes", pseudo_line, family)
    assert re.search(r"user datum \(a 6378388 m, 1/f 297, shift -?15[12]", receiver("read", pseudo_line))

    program, client = serve(pseudo_line)  # told nothing of the family
    position = client.fresh()
    assert position["warnings"] == ["receiver-in-user-datum"]
    assert position.get("height") == (
        pytest.approx(624.7, abs=0.002) if family in ("novatel", "septentrio") else None
    )
    assert "It was in a user datum" in receiver("restore")  # through the service
    assert client.fresh(lambda position: not position["warnings"])["height"] == 624.7
    assert not is_shifted(simulated)
    assert "as predicted" in receiver("load ci69 --yes", pseudo_line)
    assert client.fresh(lambda position: position["warnings"])
    program.stop()
    assert_never_wrong(client)


@each_family
@pytest.mark.parametrize(
    "fault, words", [("refuse", "refused"), ("silent", "did not answer"), ("reversed", "sign is reversed")]
)
def test_a_failed_load_leaves_the_receiver_as_it_was(pseudo_line, bench, home, family, fault, words):
    simulated = bench(FAMILIES[family](fault), quality=1).receiver
    said = receiver("load ci69 --yes", pseudo_line, family, status=1)
    assert re.search(f"{words}.*; it (is in WGS84, as before|was put back to WGS84)", said)
    assert not is_shifted(simulated)
    assert 0 < simulated.writes <= 4
    assert "receiver" not in (home / "state.json").read_text()


@each_family
def test_a_cable_pulled_mid_load_is_reported_and_the_next_run_is_still_right(
    pseudo_line, bench, serve, family
):
    running = bench(FAMILIES[family](), quality=1)
    running.before_reply = lambda: is_shifted(running.receiver) and pseudo_line.unplug()
    assert re.search(
        "connection.*lost; .*datum is unknown", receiver("load ci69 --yes", pseudo_line, family, status=1)
    )
    running.before_reply = lambda: None
    pseudo_line.plug()
    _, client = serve(pseudo_line)
    assert client.fresh()["warnings"] == UNPROVEN
    assert_never_wrong(client)


def test_an_rtk_ublox_gives_the_same_position_loaded_and_after_a_power_cycle(pseudo_line, bench, serve):
    running = bench(Ublox9())
    _, client = serve(pseudo_line, "--profile", "ublox9")
    before = client.fresh()
    assert "RAM only" in receiver("load ci69-pocito --yes")
    after = client.fresh(lambda position: position["warnings"])
    assert (after["north"], after["east"]) == pytest.approx((before["north"], before["east"]), abs=0.002)
    running.receiver.power_cycle()
    assert client.fresh(lambda position: not position["warnings"])
    assert_never_wrong(client)


@pytest.mark.parametrize("family", ["ublox8", "ublox9", "novatel", "septentrio"])
def test_what_was_saved_survives_a_power_cycle_and_so_does_its_restoring(pseudo_line, bench, family):
    simulated = bench(FAMILIES[family](), quality=1).receiver
    for words, expected in (("load ci69 --yes --save", True), ("restore", False)):
        receiver(words, pseudo_line, family)
        simulated.power_cycle()
        assert is_shifted(simulated) == expected


def test_a_failure_puts_back_an_earlier_user_datum(pseudo_line, bench):
    simulated = bench(MediaTek()).receiver
    receiver("load ci69 --yes", pseudo_line, "mediatek")
    simulated.fault = "reversed"
    assert "put back to a user datum (a 6378388 m, 1/f 297, shift -148, 136, 90 m" in receiver(
        "load ci69-pocito --yes", pseudo_line, status=1
    )
    assert simulated.datum().shift == (148, -136, -90)


def test_it_asks_first_and_admits_an_unverified_sign(pseudo_line, bench):
    simulated = bench(Ublox8(), quality=0).receiver
    assert "nothing was written" in receiver("load ci69", pseudo_line, "ublox8", status=1)
    assert "B5 62 06 06 2C" in receiver("load ci69 --dry-run --at -31.7,-68.6", pseudo_line)
    assert simulated.writes == 0
    assert "sign is unverified: the receiver has no fix" in receiver(
        "load ci69 --at -31.7,-68.6", pseudo_line, "ublox8", input=b"y\n"
    )


def test_a_sign_that_was_never_proved_gives_no_arrival(pseudo_line, bench, serve):
    running = bench(Ublox9("reversed"), quality=0)
    assert "unverified" in receiver("load ci69 --yes --at -31.68,-68.58", pseudo_line, "ublox9")
    running.sample["quality"] = 4
    fieldgeo("job", "new", "a", "--system", "ci69:gk2")
    _, client = serve(pseudo_line)
    wrong = client.fresh()
    fieldgeo("stake", f"{wrong['north']},{wrong['east']}")
    position = client.fresh(lambda position: "stakeout" in position)
    assert (position["warnings"], position["stakeout"]["arrived"]) == (UNPROVEN, False)
    assert "within" not in fieldgeo("store").stdout


@pytest.mark.parametrize("other", [Ublox9, MediaTek])
def test_restoring_another_receiver_does_not_forget_this_one(pseudo_line, bench, serve, other):
    running = bench(loaded := MediaTek())
    receiver("load ci69 --yes", pseudo_line, "mediatek")
    running.receiver = other()
    assert "It was in WGS84" in receiver("restore", pseudo_line, other.__name__.lower())
    running.receiver = loaded
    _, client = serve(pseudo_line)
    client.positions(5)
    assert_never_wrong(client)


def test_a_datum_that_was_once_read_is_asked_for_from_then_on(pseudo_line, bench, serve):
    bench(MediaTek()).receiver.ram.update(index="3", figures=[6378388, 297, -148, 136, 90])
    assert "a user datum" in receiver("read", pseudo_line, "mediatek")
    _, client = serve(pseudo_line)
    client.positions(5)
    assert_never_wrong(client)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_an_interrupted_load_is_rolled_back_and_says_so(pseudo_line, bench, stop):
    simulated = bench(MediaTek("reversed"), period_s=0.1).receiver
    call = [
        FIELDGEO,
        "receiver",
        "load",
        "ci69",
        "--yes",
        "--profile",
        "mediatek",
        "--source",
        pseudo_line.path,
    ]
    # A test runner in the background inherits these signals ignored.
    with subprocess.Popen(["env", "--default-signal", *call], stderr=subprocess.PIPE, text=True) as loading:
        eventually(lambda: is_shifted(simulated))
        loading.send_signal(stop)
        assert "it was put back to WGS84" in loading.communicate()[1]
    assert (loading.returncode, is_shifted(simulated)) == (1, False)


def test_septentrio_under_rtk_is_refused_while_it_holds_a_user_datum(pseudo_line, bench, serve):
    running = bench(Septentrio())
    assert "sign is unverified" in receiver("load ci69 --yes", pseudo_line, "septentrio")
    _, client = serve(pseudo_line)
    assert client.status("may or may not apply to rtk-fixed")["state"] == "refused"
    running.sample["quality"] = 1
    assert client.fresh()
    assert_never_wrong(client)


def test_a_built_in_datum_is_refused_and_a_dtm_alone_leads_to_the_parameters(pseudo_line, bench, serve):
    running = bench(MediaTek())
    running.receiver.ram["index"] = "43"
    program, client = serve(pseudo_line, "--profile", "mediatek")
    assert "receiver restore" in client.status("built-in datum 43")["reason"]
    assert not positions_in(client.messages)
    program.stop()
    running.receiver = Ublox8()
    running.receiver.ram.update(in_use=True, figures=[6378388, 297, -148, 136, 90, 0.5, -0.3, 1.2, 3])
    _, client = serve(pseudo_line)
    assert client.fresh()["warnings"] == UNPROVEN
    assert_never_wrong(client)


def test_passive_writes_nothing_and_a_loaded_receiver_that_cannot_be_asked_is_refused(
    pseudo_line, bench, serve
):
    simulated = bench(MediaTek()).receiver
    receiver("load ci69 --yes", pseudo_line, "mediatek")
    simulated.heard.clear()
    program, client = serve(pseudo_line, "--passive")
    assert client.status("had a datum loaded")["state"] == "refused"
    assert "--passive" in receiver("restore", status=1)
    program.stop()
    assert (simulated.heard, positions_in(client.messages)) == (b"", [])
    simulated.fault = "deaf"
    _, client = serve(pseudo_line)
    assert client.status("does not answer")["state"] == "refused"
    assert not positions_in(client.messages)


def test_a_plain_receiver_is_not_written_to_and_a_deaf_one_loses_no_epoch(pseudo_line, bench, serve, launch):
    running = bench(Receiver())
    program, client = serve(pseudo_line)
    client.positions(10)
    program.stop()
    assert running.receiver.heard == b""
    client = Client(launch("run", "--source", pseudo_line.path, "--profile", "ublox8").port)
    times = [position["time"] for position in client.positions(80)]
    seconds = [int(time[14:16]) * 60 + float(time[17:-1]) for time in times]
    assert seconds[-1] - seconds[0] == pytest.approx(0.2 * (len(seconds) - 1))
    assert client.fresh()["warnings"] == ["receiver-datum-unconfirmed"]
    assert eventually(lambda: bytes.fromhex("B5 62 06 06 00 00 0C 2A") in running.receiver.heard)


class Ashtech(Receiver):
    command = re.compile(rb"\$PASH(.),(\w+),?([^\r]*)\r\n")

    def datum(self):
        a, inverse_flattening, x, y, z, rx, ry, rz, scale = self.figures(9)
        turn = rx * ARCSEC, ry * ARCSEC, rz * ARCSEC
        return (
            UserDatum(a, inverse_flattening, (-x, -y, -z), turn, -scale * 1e-6)
            if self.ram.get("index") == "UDD"
            else None
        )

    def answer(self, command):
        kind, name, text = (part.decode() for part in command.groups())
        if kind == "Q":
            value = (
                self.ram.get("index", "W84") if name == "DTM" else ",".join(map(str, [0, *self.figures(9)]))
            )
            return f"$PASHR,{name},{value}\r\n".encode()
        values = (
            {"index": text} if name == "DTM" else {"figures": [float(word) for word in text.split(",")[1:]]}
        )
        return self.store(b"$PASHR,ACK*3D\r\n", b"", **values)


def test_a_new_family_needs_only_a_file(pseudo_line, bench, serve, home):
    (home / "profiles").mkdir(parents=True)
    shutil.copy("examples/ashtech.toml", home / "profiles")
    bench(Ashtech())
    said = receiver("load ci69-unlp --yes", pseudo_line, "ashtech")
    assert ("rotation -0.142, 0.344, 0.301″" in said, "as predicted" in said) == (True, True)
    _, client = serve(pseudo_line)
    client.fresh()
    assert_never_wrong(client)
