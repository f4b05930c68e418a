import itertools
import threading
from pathlib import Path

import pytest

from fieldgeo.simulator.receivers import Receiver
from fieldgeo.simulator.sentences import epoch_sentences
from hil.rig import Client, replay
from tests.support import proj
from tests.support.datums import datum_file, gtx_file, undulation
from tests.support.nmea import stream, walk
from tests.support.program import fieldgeo


def test_use_switches_between_two_epochs_and_survives_a_restart(pseudo_line, serve, tmp_path):
    program, client = serve(pseudo_line)
    shift = {
        "method": "translation",
        "direction": "from-wgs84",
        "translation_m": [151.34, -135.7399, -87.6308],
    }
    path = Path(datum_file(tmp_path, name="zonda", shift=shift))
    samples, switched = [], threading.Event()

    def talk():
        for step in itertools.count():
            samples.extend(walk(1, first=step))
            pseudo_line.send(epoch_sentences(samples[-1]))
            if switched.wait(0.02):
                return

    talker = threading.Thread(target=talk)
    talker.start()
    try:
        client.positions(3)
        assert fieldgeo("datum", "list", "--here").stdout.splitlines()[1].startswith("ci69-pocito")
        assert "are now in zonda:gk2" in fieldgeo("datum", "use", path).stdout
        path.write_text("format = 1\nname = 'zonda'")
        fieldgeo("datum", "use", path, status=1)
        fieldgeo("datum", "use", datum_file(tmp_path, geoid="missing.gtx"), status=1)
    finally:
        switched.set()
        talker.join()
    positions = client.positions(len(samples))
    assert [name for name, _ in itertools.groupby(one["system"] for one in positions)] == [
        "ci69:gk2",
        "zonda:gk2",
    ]
    for position, sample in zip(positions, samples, strict=True):
        transform = proj.ci69(2, proj.CI69 if position["system"] == "ci69:gk2" else proj.POCITO)
        assert position["north"] == pytest.approx(transform(sample.lat, sample.lon, 650)[0], abs=1e-4)

    program.kill()
    for arguments, system in (((), "zonda:gk2"), (("--system", "posgar07"), "posgar07:gk2")):
        program, client = serve(pseudo_line, *arguments)
        replay(pseudo_line, stream(walk(3)), 10)
        assert client.positions(3)[0]["system"] == system
        program.stop()


def test_commands_reach_a_service_whose_folder_has_a_long_name(pseudo_line, launch, tmp_path, monkeypatch):
    monkeypatch.setenv("FIELDGEO_HOME", str(tmp_path / ("x" * 150)))
    program = launch("run", "--source", pseudo_line.path, "--system", "ci69")
    Client(program.port)
    program.logged("reading")
    assert "started with --system" in fieldgeo("datum", "use", "cdm").stderr


def test_a_jobs_geoid_wins_over_the_services_while_it_is_open(pseudo_line, serve, bench, tmp_path):
    bench(Receiver())
    fieldgeo("job", "new", "a", "--system", "ci69:gk2", "--geoid", gtx_file(tmp_path, "job.gtx"))
    _, client = serve(pseudo_line, "--geoid", gtx_file(tmp_path, "box.gtx"))
    for call, geoid in (("setup --antenna-height 2", "job"), ("job close", "box"), ("job open a", "job")):
        fieldgeo(*call.split())
        client.fresh()  # one may have been on its way
        assert client.fresh()["height_source"] == f"geoid:{geoid}.gtx"


def test_a_job_keeps_the_services_geoid_or_warns_that_its_heights_differ(pseudo_line, serve, bench, tmp_path):
    bench(Receiver())
    fieldgeo("job", "new", "plain", "--system", "ci69:gk2")
    program, client = serve(pseudo_line, "--geoid", gtx_file(tmp_path))
    cota = client.fresh()["height"]
    fieldgeo("store", "P1")
    fieldgeo("job", "new", "pinned", "--system", "ci69:gk2")
    program.stop()

    _, client = serve(pseudo_line)
    assert client.fresh()["height"] == cota == pytest.approx(650 - undulation(-31.68, -68.58), abs=1e-3)
    fieldgeo("job", "open", "plain")
    fieldgeo("stake", "stored:P1")
    position = client.fresh(lambda position: "stakeout" in position)
    assert (position["warnings"], "cut" in position["stakeout"]) == (["heights-differ"], False)
    assert "heights-differ" in fieldgeo("store", "P2").stderr
    report = fieldgeo("job", "export", "-", "--format", "html").stdout
    assert "The geoid model in geoid.gtx\nThe receiver&#x27;s own geoid model" in report
    fieldgeo("job", "copy", "alike", "--system", "ci69:gk2", "--geoid", tmp_path / "geoid.gtx")
    fieldgeo("stake", "stored:P2")
    assert client.fresh(lambda position: "cut" in position.get("stakeout", ()))["stakeout"]["cut"] == 0
