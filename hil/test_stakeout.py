"""A day of staking, with a simulated surveyor who walks where the target is."""

import math
import re
import resource
import sqlite3
from contextlib import closing
from datetime import datetime

import ezdxf
import pyproj
import pytest

from fieldgeo.outputs.buttons import HOLD_S
from fieldgeo.simulator.receivers import Receiver
from fieldgeo.simulator.walk import Walker
from fieldgeo.survey.jobs import Jobs
from hil.rig import Client, Program
from tests.support import proj
from tests.support.drawings import CORNERS, parcel_dxf
from tests.support.program import fieldgeo, positions_in

SCREEN, NEXT, STORE, BUZZER = 5, 6, 13, 12
PINS = f"--button screen={SCREEN} --button next={NEXT} --button store={STORE} --buzzer {BUZZER}".split()
PIPELINE = pyproj.Transformer.from_pipeline(
    " +step ".join(["+proj=pipeline", *proj.geocentric_shift(proj.CI69), proj.faja(2)])
)


def wgs84_of(north, east):
    lon, lat, _ = PIPELINE.transform(east, north, 625.0, direction="INVERSE")
    return lat, lon


def start_job(tmp_path):
    fieldgeo("job", "new", "finca", "--system", "ci69:gk2")
    fieldgeo("job", "import", parcel_dxf(tmp_path / "plano.dxf"))


def test_a_parcel_is_staked_by_button_and_reported(pseudo_line, bench, tmp_path, home):
    start_job(tmp_path)
    running = bench(Receiver(), period_s=0.01)
    walker, goal = Walker(datetime(2026, 12, 21), speed_mps=2, noise_m=0), None
    running.walk = lambda: walker.step(goal)
    flags = "--source", pseudo_line.path, "--display", "terminal", "--antenna-height", "2", *PINS
    program = Program(tmp_path, "run", *flags, with_mock_pins=True)
    misses = [(0.012, -0.016), (0.0, 0.0), (-0.03, 0.02), (0.06, 0.08)]
    try:
        client = Client(program.port)
        client.fresh(lambda position: position["fix"] == "rtk-fixed")
        for number, ((north, east), miss) in enumerate(zip(CORNERS, misses, strict=True), 1):
            program.press(NEXT)
            position = client.fresh(
                lambda one, number=number: one.get("stakeout", {}).get("target") == f"Lote 7/{number}"
            )
            way = position["stakeout"]
            assert (way["north"], way["east"]) == pytest.approx(
                (north - position["north"], east - position["east"]), abs=2e-4
            )
            assert (way["azimuth"], way["arrived"]) == (
                pytest.approx(math.degrees(math.atan2(way["east"], way["north"])) % 360, abs=0.01),
                False,
            )
            goal = wgs84_of(north + miss[0], east + miss[1])
            there = client.fresh(lambda one: one["speed"] == 0 and one["stakeout"]["distance"] < 0.2)
            assert there["stakeout"]["arrived"] == (number < 4)
            if number == 1:
                program.logged(f"high on GPIO{BUZZER}")
                program.shown(r"Lote 7/1 \| ● \| HERE .*Datum ±5m")
                program.press(SCREEN)
                program.shown(r"N 6495730\.01")
            program.press(STORE)
            if number == 4:
                program.shown(r"OUT 0\.100m \| Not stored \| NEXT \| Point S1 \| Hold NEXT \| Stake")
                program.press(NEXT, seconds=HOLD_S + 1)
            program.logged(f"stored Lote 7/{number}")
        walking = [
            one["stakeout"]
            for one in positions_in(client.messages)
            if one["speed"] > 1.9 and one.get("stakeout", {}).get("distance", 0) > 5
        ]
        assert walking
        assert all(abs((way["heading"] - way["azimuth"] + 180) % 360 - 180) < 1.3 for way in walking)
    finally:
        program.stop()

    fieldgeo("job", "export", tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    rows = [re.findall(r"<td[^>]*>([^<]*)", row) for row in re.findall(r"<tr.*?</tr>", page)]
    design, staked, differences = (
        [row for row in rows if row[1:2] == [kind]] for kind in ("design", "staked", "difference")
    )
    for index, ((north, east), miss) in enumerate(zip(CORNERS, misses, strict=True)):
        figures = [float(cell) for row in (design, staked, differences) for cell in row[index][2:4]]
        assert figures == pytest.approx([north, east, north + miss[0], east + miss[1], *miss], abs=1e-3)
        assert (float(differences[index][5]), differences[index][7]) == (
            pytest.approx(math.hypot(*miss), abs=1e-3),
            "within" if index < 3 else "OUTSIDE",
        )
    for one in Jobs(home).open("finca").measurements():
        assert (one.north, one.east) == pytest.approx(
            proj.ci69(2)(one.lat, one.lon, one.ellipsoidal_height)[:2], abs=1e-4
        )
        assert (one.antenna_height, one.height) == (2, pytest.approx(one.receiver_altitude - 2))


def test_job_and_target_survive_a_kill_and_win_over_the_flag(pseudo_line, bench, serve):
    bench(Receiver())
    program, client = serve(pseudo_line)
    client.fresh()
    assert (
        "ci69-unlp:gk2" in fieldgeo("job", "new", "a", "--system", "ci69-unlp").stdout
    )  # the faja of the position
    assert "To go: north +3.254; east -6.259" in fieldgeo("stake", "6495730,2539910,624").stdout
    program.kill()
    _, client = serve(pseudo_line, "--system", "posgar07")
    position = client.fresh()
    assert (position["system"], position["stakeout"]["cut"]) == ("ci69-unlp:gk2", 0.7)
    fieldgeo("job", "close")
    position = client.fresh()
    assert (position["system"], "stakeout" in position) == ("posgar07:gk2", False)


def test_gates_arrival_and_a_check_that_catches_the_wrong_datum(pseudo_line, bench, serve, tmp_path):
    running = bench(Receiver(), quality=5)
    _, client = serve(pseudo_line)
    fieldgeo("job", "new", "a", "--system", "ci69:gk2")
    (tmp_path / "marks.csv").write_text(
        "name,north,east\nHERE,6495726.087,2539914.080\nPOCITO,6495728.60,2539917.29"
    )
    fieldgeo("job", "import", tmp_path / "marks.csv")
    assert "too coarse" in fieldgeo("stake", "nearest").stdout
    assert (way := client.fresh()["stakeout"])["distance"] < way["tolerance"]
    assert not way["arrived"]
    fieldgeo("setup", "--require", "rtk-fixed")
    assert "the fix is rtk-float, and rtk-fixed is required" in fieldgeo("store", status=1).stderr
    running.sample["quality"] = 4
    assert client.fresh(lambda position: position["stakeout"]["arrived"])
    done = fieldgeo("store", "K", "--check", "pocito", "--seconds", 2)
    assert re.search(
        r"11 epochs.*\nMisclosure on POCITO: north -2.513, east -3.210.*4.077 m, OUTSIDE", done.stdout
    )
    assert "In ci69-pocito this mark closes to 0.01 m" in done.stderr
    assert "Stored K-2 (K was taken)" in fieldgeo("store", "K", "--epochs", 1).stdout
    running.sample["quality"] = 0
    client.status("no fix")
    assert "there is no position" in fieldgeo("store", status=1).stderr


def test_a_full_disk_is_a_visible_error_and_positions_go_on(pseudo_line, bench, serve, tmp_path, home):
    start_job(tmp_path)
    bench(Receiver())
    program, client = serve(pseudo_line, "--display", "terminal")
    client.fresh()
    fieldgeo("store", "--check", "nowhere", status=1)
    assert "disk" not in program.shown("NOT STORED.*")[0]
    limit = resource.prlimit(program.process.pid, resource.RLIMIT_FSIZE, (4000, -1))
    assert "cannot write the job" in fieldgeo("store", "A", status=1).stderr
    assert "will not outlast a restart" in fieldgeo("stake", "next").stderr
    resource.prlimit(program.process.pid, resource.RLIMIT_FSIZE, limit)
    program.shown("NOT STORED: disk error")
    assert client.fresh()["stakeout"]["target"] == "Lote 7/1"
    assert "Stored A in" in fieldgeo("store", "A").stdout
    with closing(sqlite3.connect(home / "jobs/finca.sqlite")) as database:
        assert database.execute("SELECT count(*) FROM measurements").fetchone() == (1,)


def test_no_epoch_is_lost_while_100_000_vertices_come_in(pseudo_line, bench, serve, tmp_path):
    document = ezdxf.new()
    for row in range(100):
        document.modelspace().add_lwpolyline(
            [(2539000 + step, 6495000 + 10 * row + step % 2) for step in range(1000)]
        )
    document.saveas(tmp_path / "big.dxf")
    bench(Receiver())
    _, client = serve(pseudo_line)
    fieldgeo("job", "new", "a", "--system", "ci69:gk2")
    assert "100 lines" in fieldgeo("job", "import", tmp_path / "big.dxf").stdout
    assert "Staking L74/915" in fieldgeo("stake", "nearest").stdout
    fieldgeo("stake", "L74")
    assert "offset" in client.fresh()["stakeout"]
    seconds = [
        int(one["time"][14:16]) * 60 + float(one["time"][17:-1]) for one in positions_in(client.messages)
    ]
    assert seconds[-1] - seconds[0] == pytest.approx(0.2 * (len(seconds) - 1))


def test_a_job_in_another_faja_than_the_rover_is_doubted(pseudo_line, bench, serve):
    bench(Receiver())
    serve(pseudo_line)[1].fresh()
    said = [fieldgeo("job", "new", grid, "--system", f"ci69:{grid}").stderr for grid in ("gk2", "gk3")]
    assert ["outside that zone" in one for one in said] == [False, True]


def test_the_demo_stakes_and_stores_a_corner(launch, home):
    program = launch("demo")
    program.shown(r"A \| [↑↗]")
    program.shown("Stored A")
    assert not home.exists()
