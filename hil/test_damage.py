"""Every file of a used box is damaged in every way. The service starts, and gives the right position or none."""

import json
import os
import re
import resource
import shutil
import struct
import time
from contextlib import contextmanager
from datetime import datetime, timedelta
from types import SimpleNamespace

import numpy as np
import pytest

from fieldgeo.simulator.receivers import MediaTek, Receiver
from fieldgeo.simulator.sentences import Sample
from hil.phone import look
from hil.rig import Bench, Client, Program, PseudoLine
from hil.still_box import StillBox, command_line, succeeds
from tests.support import proj
from tests.support.damage import WAYS, damage, set_aside_in
from tests.support.datums import DATA, datum_file, ntv2_shift, undulation
from tests.support.one_by_one import ELLIPSOIDAL, LAT, LON, place_in
from tests.support.program import positions_in
from tests.support.waiting import eventually

CONFIGURATION = """format = 1
system = "trial"
antenna-height = 1.8
geoid = "geoid.gtx"
display = "png:../screen.png"
web-listen = "127.0.0.1:0"
passive = true
"""
POCITO = {"method": "translation", "direction": "from-wgs84", "translation_m": [151.34, -135.7399, -87.6308]}
MARK = (6495726.087, 2539914.079)


def write_geoid(path, rise=0.0):
    """Fine enough for 4 kB to be a small part of it, with the antenna in its middle rows."""
    lat, lon = np.meshgrid(LAT + np.linspace(-0.4, 0.4, 81), np.linspace(-69, -68, 51), indexing="ij")
    values = undulation(lat, lon) + rise
    if path.suffix == ".gri":
        rows = (" ".join(f"{value:.5f}" for value in row) for row in values[::-1])
        path.write_text("\n".join([f"{LAT - 0.4} {LAT + 0.4} -69 -68 0.01 0.02", *rows, ""]))
    else:
        header = struct.pack(">4d2i", LAT - 0.4, -69, 0.01, 0.02, 81, 51)
        path.write_bytes(header + values.astype(">f4").tobytes())
    return path


def cota(antenna_height, rise=0.0):
    return pytest.approx(ELLIPSOIDAL - antenna_height - undulation(LAT, LON) - rise, abs=0.002)


@contextmanager
def standing_receiver(folder):
    line, clock = PseudoLine(folder / "receiver"), [datetime(2026, 12, 21, 12)]
    line.plug()

    def sample():
        clock[0] += timedelta(seconds=5)  # so that no position lapses on a busy machine
        return Sample(clock[0], LAT, LON, ELLIPSOIDAL)

    bench = Bench(line, Receiver(), period_s=0.02)
    bench.walk = sample
    try:
        yield line
    finally:
        bench.stop()
        line.unplug()


@contextmanager
def started(home, line):
    """Yields its client, once the page is served and the display drawn."""
    (screen := home.parent / "screen.png").unlink(missing_ok=True)
    program = Program(home.parent, "run", "--config", home / "config.toml", "--source", line.path)
    try:
        program.logged("page is at")
        eventually(screen.exists)
        yield Client(program.port)
    finally:
        program.stop()


def use_a_job(home, folder):
    succeeds("setup", "--antenna-height", "2.05", "--epochs", "1")
    succeeds("job", "new", "other", "--system", "posgar07:gk2")
    succeeds(
        "job", "new", "finca", "--system", "ci69:gk2", "--geoid", write_geoid(folder / "pinned.gri", 0.5)
    )
    rows = [f"M{number},{MARK[0] + 10 * number:.3f},{MARK[1]}" for number in range(300)]
    (folder / "marks.csv").write_text("\n".join(["name,north,east", *rows]))
    succeeds("job", "import", folder / "marks.csv")
    succeeds("store", "p1")
    succeeds("stake", "M0")
    return SimpleNamespace(system="ci69:gk2", place=place_in("ci69:gk2"), antenna=2.05, rise=0.5, target=MARK)


def use_a_chosen_datum(home, folder):
    succeeds("datum", "use", datum_file(folder, name="grilla", shift=ntv2_shift(folder)))
    by_proj = proj.pipeline(f"+inv +proj=hgridshift +grids={folder / 'sanjuan.gsb'}", proj.faja(2))
    place = pytest.approx(by_proj(LAT, LON, 0)[:2], abs=0.002)
    return SimpleNamespace(system="grilla:gk2", place=place, antenna=1.8, rise=0, target=None)


def use_the_configuration(home, folder):
    return SimpleNamespace(
        system="trial:gk2", place=place_in("ci69-pocito:gk2"), antenna=1.8, rise=0, target=None
    )


def used_box(home, line, use):
    """Returns what its positions must be."""
    home.mkdir()
    shutil.copytree(DATA / "release-0649fdd/home/profiles", home / "profiles")
    shutil.copy(DATA / "release-0649fdd/home/ntrip.json", home)
    (home / "config.toml").write_text(CONFIGURATION)
    write_geoid(home / "geoid.gtx")
    succeeds("datum", "add", datum_file(home.parent, shift=POCITO))
    with started(home, line) as client:
        client.fresh()
        succeeds("setup", "--tolerance", "0.1")
        truth = use(home, home.parent)
        assert_right(client.fresh(), truth)
    return truth


def assert_right(position, truth):
    assert position["system"] == truth.system
    assert (position["north"], position["east"]) == truth.place
    assert position["antenna_height"] == truth.antenna
    if "geoid-damaged" in position["warnings"]:
        assert "height" not in position
    else:
        assert position["height"] == cota(truth.antenna, truth.rise)
    if truth.target:
        way = position["stakeout"]
        assert (position["north"] + way["north"], position["east"] + way["east"]) == pytest.approx(
            truth.target, abs=0.002
        )


def outcome_of(client, truth):
    """`whole`, `no cota`, or the reason for which there is no position."""

    def is_settled(message):
        is_being_mended = "the file is damaged" in message.get("reason", "")
        return message["class"] == "position" or (message["state"] == "refused" and not is_being_mended)

    message = eventually(lambda: is_settled(latest := client.messages[-1]) and latest)
    for position in positions_in(client.messages):
        assert_right(position, truth)
    if message["class"] != "position":
        return message["reason"]
    return "whole" if "height" in message else "no cota"


# Where there is a job, every file; elsewhere those that the positions hang on. With what is not then whole.
USES = {
    "job": (use_a_job, r".", {"pinned.gri": "no cota"}),
    "chosen": (use_a_chosen_datum, r"^state|gsb$", {"sanjuan.gsb": "the grid sanjuan.gsb is damaged"}),
    "configured": (use_the_configuration, r"^(config|geoid|datums)", {}),
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("use", USES)
def test_every_file_damaged_gives_the_right_position_or_none(home, tmp_path, use, way):
    make, of_interest, losses = USES[use]
    with standing_receiver(tmp_path) as line:
        truth = used_box(home, line, make)
        files = [
            path.relative_to(home)
            for path in sorted(home.rglob("*"))
            if path.is_file() and path.stat().st_size
        ]
        files = [path for path in files if re.search(of_interest, str(path))]
        if use == "job":
            folders = {"cache", "datums", "grids", "jobs", "last-good", "profiles", "snapshots"}
            assert {path.parts[0] for path in files} == folders | {
                "config.toml",
                "geoid.gtx",
                "ntrip.json",
                "state.json",
            }
        shutil.copytree(home, sound := tmp_path / "sound", ignore=shutil.ignore_patterns("*.sock"))
        # The copies are not read while the originals are sound, so one start does for them all.
        copies = [path for path in files if path.parts[0] in ("last-good", "snapshots")]
        for group in filter(None, [copies, *([path] for path in files if path not in copies)]):
            shutil.rmtree(home)
            shutil.copytree(sound, home)
            for path in home.glob("jobs/*"):
                os.utime(path, (time.time() - 60,) * 2)  # or the service waits for a copy to finish
            for path in group:
                damage(home / path, way)
            with started(home, line) as client:
                assert outcome_of(client, truth).startswith(losses.get(group[0].name, "whole")), group


@pytest.fixture
def box(launch, pseudo_line, bench, home):
    return StillBox(launch, pseudo_line, bench, home)


def refusal_of(box):
    return eventually(
        lambda: (latest := box.client.messages[-1]).get("state") == "refused" and latest["reason"]
    )


def released_home(home):
    """As 0649fdd left it, with no copy and no checksum, and with nothing loaded into a receiver."""
    shutil.copytree(DATA / "release-0649fdd/home", home)
    state = json.loads((home / "state.json").read_text())
    del state["receivers"]
    (home / "state.json").write_text(json.dumps(state))


@pytest.mark.parametrize("way", ["empty", "cut", "hole"])
@pytest.mark.parametrize(
    "file", ["state.json", "config.toml", "jobs/finca.sqlite", "grids/7b498cca29f514bb/cuyo.gtx"]
)
def test_a_home_of_the_release_that_is_damaged_before_the_first_start(
    home, pseudo_line, bench, launch, file, way
):
    released_home(home)
    bench(Receiver())
    damage(home / file, way)
    flags = ["--source", pseudo_line.path, "--passive", "--web-listen", "127.0.0.1:0"]
    program = launch("run", "--config", home / "config.toml", *flags)
    program.logged("page is at|página está en")
    client = Client(program.port)
    eventually(lambda: client.messages[-1].get("state") in (None, "refused"))
    if file == "state.json":
        assert "the settings were lost" in client.messages[-1]["reason"]
    for position in positions_in(client.messages):
        assert (position["system"], position["antenna_height"]) == ("ci69:gk2", 2.05)
        assert (position["north"], position["east"]) == place_in("ci69:gk2")
        assert position.get("height") == cota(2.05)  # the job's geoid comes back from the configuration's


def test_damage_under_a_running_service(box, home, tmp_path):
    box.start().pair()
    truth = use_a_job(home, tmp_path)
    damaged = damage(home / "jobs/finca.sqlite", "flipped", keeps_time=False)
    eventually(lambda: damaged in set_aside_in(home))
    assert_right(box.client.fresh(lambda one: "unread-notices" in one["warnings"]), truth)
    assert "No row is missing" in succeeds("notices", "--clear")
    assert [one["name"] for one in box.api("state")["job"]["stored"]] == ["p1"]

    damage(next(home.glob("grids/*/pinned.gri")), "flipped", keeps_time=False)
    box.client.fresh(lambda one: one["warnings"] == ["geoid-damaged"])
    stored = box.api("store", name="p2")
    assert (stored["height"], stored["antenna_ellipsoidal_height"]) == (
        None,
        pytest.approx(ELLIPSOIDAL, abs=0.001),
    )
    other = write_geoid(tmp_path / "other.gri", 0.6).rename(tmp_path / "home/pinned.gri")
    assert b"not the file of any damaged grid" in command_line("recover", "grid", other).stderr
    assert "pinned.gri" in succeeds("recover", "grid", (tmp_path / "pinned.gri").rename(tmp_path / "any.gri"))
    assert box.client.fresh(lambda one: not one["warnings"])["height"] == cota(2.05, 0.5)
    for position in positions_in(box.client.messages):
        if position.get("stakeout"):
            assert_right(position, truth)


def test_a_geoid_that_is_replaced_by_its_like_gives_no_cota_until_the_user_says_which(box, home, tmp_path):
    box.start("--geoid", geoid := write_geoid(tmp_path / "geoid.gtx"))
    assert box.next_position()["height"] == cota(0)
    write_geoid(tmp_path / "new.gtx", 0.3).replace(geoid)
    assert "height" not in box.client.fresh(lambda one: one["warnings"] == ["geoid-damaged"])
    assert "is not the one that came in" in succeeds("notices")
    succeeds("recover", "grid", geoid)
    assert box.client.fresh(lambda one: not one["warnings"])["height"] == cota(0, 0.3)


def test_a_jobs_geoid_comes_back_from_the_services_own(box, home, tmp_path):
    box.start("--geoid", write_geoid(tmp_path / "geoid.gtx"))
    succeeds("job", "new", "a", "--system", "ci69:gk2")
    damage(next(home.glob("grids/*/geoid.gtx")), "hole")
    assert box.client.fresh(lambda one: one["warnings"] == ["unread-notices"])["height"] == cota(0)


def test_a_datum_loaded_into_the_receiver_is_found_when_the_record_of_it_is_lost(
    launch, pseudo_line, bench, home
):
    bench(MediaTek())
    succeeds("receiver", "load", "--source", pseudo_line.path, "--profile", "mediatek", "ci69", "--yes")
    for path in (home / "state.json", home / "last-good/state.json"):
        damage(path, "zeroed")
    succeeds("job", "new", "a", "--system", "ci69:gk2")
    succeeds("setup", "--antenna-height", "0")
    position = Client(launch("run", "--source", pseudo_line.path).port).positions(1)[0]
    assert (position["north"], position["east"]) == pytest.approx(place_in("ci69:gk2").expected, abs=0.3)
    assert "receiver-in-user-datum" in position["warnings"]


def test_a_nearly_full_disk_is_announced_and_no_point_keeps_the_warning(box, home, tmp_path, monkeypatch):
    # The threshold is raised above what this disk has, since a test may mount no small one.
    (site := tmp_path / "site").mkdir()
    (site / "sitecustomize.py").write_text(
        "import fieldgeo.files\nfieldgeo.files.LITTLE_ROOM_BYTES = 10**18\n"
    )
    monkeypatch.setenv("PYTHONPATH", str(site))
    box.start().pair()
    assert box.next_position()["warnings"] == ["disk-nearly-full"]
    assert [fault["way_out"] for fault in box.api("state")["care"]["faults"]] == ["disk"]
    box.api("job-new", name="a", system="ci69:gk2")
    assert box.api("store")["warnings"] == ""
    assert "the disk is nearly full" in box.program.log


def test_doctor_names_each_damaged_file(box, home, tmp_path):
    box.start("--passive")
    use_a_job(home, tmp_path)
    succeeds("datum", "add", datum_file(tmp_path, shift=POCITO))
    assert len(re.findall(r"(?m)^ok +(settings|datums|grids|jobs) +checked", succeeds("doctor"))) == 4
    damage(home / "jobs/other.sqlite", "flipped")
    damage(next(home.glob("grids/*/*")), "hole")
    damage(home / "datums/trial.toml", "cut")
    damage(max(home.glob("snapshots/finca/*")), "cut")
    done = command_line("doctor")
    report = done.stdout.decode()
    assert done.returncode == 1
    assert re.search(r"FAIL +jobs +the job other is damaged; .*recover job", report)
    assert len(re.findall(r"FAIL .*the grid pinned.gri is damaged; .*recover grid", report)) == 1
    assert re.search(r"warn +notice +trial.toml was damaged, and has come back", report)
    assert "a snapshot of finca is damaged" in report
    succeeds("job", "open", "finca")
    assert "No row is missing" in succeeds("job", "open", "other")
    assert not re.search("snapshot of|job other is", command_line("doctor").stdout.decode())


def open_page(phone, box):
    phone.goto(f"{box.origin}/?code={box.code()}")
    phone.locator("button").click()


def test_the_phone_gets_out_of_lost_settings_a_damaged_job_and_a_damaged_geoid(box, home, tmp_path, phone):
    box.start()
    truth = use_a_job(home, tmp_path)
    box.program.kill()
    for path in (home / "state.json", home / "last-good/state.json", home / "jobs/finca.sqlite"):
        damage(path, "zeroed")
    damage(next(home.glob("grids/*/pinned.gri")), "cut")
    box.start_without_position("--lang", "es", "--passive")
    assert "the settings were lost" in refusal_of(box)

    open_page(phone, box)
    way_out = phone.get_by_role("button", name="Ver la causa y qué hacer")
    way_out.wait_for()
    look(phone, "damage-refused")
    way_out.click()
    look(phone, "damage-settings")
    dialog = phone.locator("dialog")
    dialog.get_by_role("button", name="finca").click()
    dialog.get_by_role("button", name="Elegir el archivo de la grilla").wait_for()
    assert not positions_in(box.client.messages)
    dialog.get_by_label("Altura de antena").fill("2,05")
    dialog.get_by_role("button", name="Guardar", exact=True).click()
    assert "height" not in box.next_position()
    dialog.get_by_label("Altura de antena").wait_for(state="detached")
    look(phone, "damage-geoid")
    dialog.locator("input[type=file]").set_input_files(tmp_path / "pinned.gri")
    assert_right(box.client.fresh(lambda one: "height" in one), truth)
    dialog.get_by_text("puntos guardados, 1; puntos de proyecto, 300").wait_for()
    dialog.get_by_text("✔").wait_for()
    assert not dialog.get_by_text("✖").count()
    look(phone, "damage-notices")
    dialog.get_by_role("button", name="Ya los leí").click()
    assert box.client.fresh(lambda one: not one["warnings"])
    phone.locator("#care button").wait_for(state="detached")


def test_the_phone_brings_back_a_job_whose_file_has_gone(box, home, tmp_path, phone):
    box.start("--lang", "es")
    truth = use_a_job(home, tmp_path)
    open_page(phone, box)
    (home / "jobs/finca.sqlite").unlink()
    phone.locator("#care button").click()
    look(phone, "damage-job")
    phone.get_by_role("button", name="Rescatar lo que se pueda leer").click()
    phone.locator("dialog").get_by_text("No falta ninguna fila").wait_for()
    assert_right(box.next_position(), truth)


def test_a_configuration_with_no_good_copy_withholds_all_that_it_may_have_said(box, home, tmp_path):
    succeeds("setup", "--tolerance", "0.1")
    (configuration := tmp_path / "config.toml").write_bytes(bytes(200))
    box.start_without_position("--config", configuration)
    assert "the system is not known" in refusal_of(box)
    assert b"first open a job" in command_line("recover", "configuration").stderr
    succeeds("datum", "use", "ci69:gk2")
    box.client.status("the antenna height was lost")
    succeeds("setup", "--antenna-height", "2")
    assert "height" not in box.next_position()
    succeeds("recover", "configuration")
    assert box.next_position()["height_source"] == "receiver"
    box.program.kill()
    box.start("--config", configuration)
    assert configuration.read_bytes() == bytes(200) and box.next_position()["height_source"] == "receiver"


def test_a_geoids_conversion_damaged_under_the_service_is_made_again(box, home, tmp_path):
    box.start("--geoid", write_geoid(tmp_path / "geoid.gri"))
    with next(home.glob("cache/*.gtx")).open("r+b") as file:
        file.seek(6000)
        file.write(bytes(4096))
    eventually(lambda: "conversion of geoid.gri was damaged" in box.program.log)
    assert box.client.fresh(lambda one: one["warnings"] == ["unread-notices"])["height"] == cota(0)


def test_settings_that_have_gone_with_their_copy_are_lost_and_not_new(box, home):
    succeeds("job", "new", "a", "--system", "posgar07:gk2")
    shutil.rmtree(home / "last-good")
    (home / "state.json").unlink()
    box.start_without_position("--passive")
    assert "the settings were lost" in refusal_of(box)


def test_a_geoid_whose_record_is_lost_is_held_against_its_copy(box, home, tmp_path):
    box.start("--geoid", geoid := write_geoid(tmp_path / "geoid.gtx"))
    box.program.kill()
    damage(geoid, "flipped")
    shutil.rmtree(home / "last-good")
    assert box.start("--geoid", geoid).next_position()["warnings"] == ["geoid-damaged"]
    succeeds("recover", "grid", write_geoid(tmp_path / "original.gtx"))
    assert box.client.fresh(lambda one: "height" in one)["height"] == cota(0)


def test_damage_on_a_card_that_takes_no_more_leaves_the_page_up(box, home, tmp_path):
    succeeds("job", "new", "a", "--system", "ci69:gk2", "--geoid", write_geoid(tmp_path / "geoid.gri"))
    succeeds("job", "new", "b", "--system", "ci69:gk2")
    box.start().pair()
    resource.prlimit(box.program.process.pid, resource.RLIMIT_FSIZE, (8000, resource.RLIM_INFINITY))
    shutil.rmtree(home / "cache")
    damage(home / "jobs/b.sqlite", "empty")
    assert "the job b cannot be opened" in refusal_of(box)
    assert "cannot write" in box.by_page("job-recover", {"name": "b"})
    box.api("job-open", name="a")
    assert "geoid-damaged" in box.next_position()["warnings"]
    assert "make room on the card" in box.api("state")["care"]["faults"][0]["reason"]
    resource.prlimit(box.program.process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
    assert "No row is missing" in box.api("job-recover", name="b")["text"]


def test_under_systemd_a_mistake_in_the_configuration_keeps_the_page_and_withholds_the_rest(
    home, tmp_path, monkeypatch
):
    with standing_receiver(tmp_path) as line:
        used_box(home, line, use_the_configuration)
        (home / "config.toml").write_text(CONFIGURATION.replace("1.8", "2,05"))
        monkeypatch.setenv("NOTIFY_SOCKET", str(tmp_path / "nobody-listens"))
        with started(home, line) as client:
            client.status("the system is not known")
            assert "not valid TOML at line 3" in succeeds("notices")
            assert not positions_in(client.messages)
