"""Heavy work keeps to its memory, shows its progress, and can be cancelled."""

import asyncio
import http.client
import json
import os
import pty
import re
import select
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import aiohttp
import pytest
from playwright.sync_api import expect

from fieldgeo.survey.job import Job
from hil.hand import paired
from hil.phone import look
from hil.still_box import StillBox, succeeds
from tests.support.program import FIELDGEO
from tests.support.waiting import eventually

NO_MEMORY = "the box ran out of memory"
CANCELLED = "cancelled; nothing was changed"
WAITING = "Waiting for other work to end"
ADDS_UNRULY_WORK = f"""
import sys

if "run" in sys.orig_argv or "fieldgeo.operations.worker_process" in sys.orig_argv:
    sys.path.append({str(Path(__file__).parent.parent)!r})
if "run" in sys.orig_argv:
    import hil.unruly_work
"""


@pytest.fixture
def box(launch, pseudo_line, bench, home, tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text(ADDS_UNRULY_WORK)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    box = StillBox(launch, pseudo_line, bench, home).start().pair()
    box.api("job-new", name="finca", system="ci69:gk2")
    yield box
    (home / "go").touch()


@pytest.fixture
def threads():
    pool = ThreadPoolExecutor(4)
    yield pool
    pool.shutdown(wait=False)


def unruly(box, *steps, **values):
    """The refusal, or None."""
    return box.by_page("unruly", {"steps": steps, **values})


def wait_for_worker(home):
    eventually((home / "waiting").exists)
    (home / "waiting").unlink()


def shown_work(box, condition):
    """The first in the page's live frames that meets the condition."""

    async def first():
        async with (
            asyncio.timeout(20),
            aiohttp.ClientSession(headers={"Cookie": box.cookie}) as session,
            session.ws_connect(f"{box.origin}/live", origin=box.origin) as live,
        ):
            while not (found := list(filter(condition, (await live.receive_json())["work"]))):
                pass
            return found[0]

    return asyncio.run(first())


def note_in(home):
    return Job(home / "jobs/finca.sqlite").get("note")


def peak_mb(box):
    return (
        int(re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{box.program.process.pid}/status").read_text())[1])
        / 1024
    )


def test_a_runaway_worker_dies_alone_and_its_error_tells_the_cause(box, home):
    box.next_position()
    start = len(box.client.messages)
    for step in ("grow", "ask for too much", "be killed"):
        error = unruly(box, "litter", step)
        assert error.startswith(NO_MEMORY) and error.endswith("Nothing was changed"), step
    assert "memory" not in unruly(box, "crash")
    error = unruly(box, "commit", "grow")
    assert error.startswith(NO_MEMORY) and "Nothing was changed" not in error
    assert note_in(home) == "kept"
    box.next_position()
    assert {message["class"] for message in box.client.messages[start:]} == {"position"}
    assert list((home / "downloads").iterdir()) == []
    assert box.api("unruly", steps=[], megabytes=190) == {"held": 190 * 2**20, "oom_score_adj": 1000}


def test_a_reading_goes_beside_a_change_if_it_fits_and_otherwise_is_seen_to_wait(box, home, threads):
    change = threads.submit(unruly, box, "wait", megabytes=110)
    wait_for_worker(home)
    assert box.api("datums")["all"]
    reading = threads.submit(unruly, box, megabytes=150, changes=False)
    shown_work(box, lambda work: work["stage"] == WAITING)
    assert not reading.done()
    (home / "go").touch()
    assert (change.result(), reading.result()) == (None, None)


@pytest.mark.parametrize("steps", [["write and wait"], ["go deaf", "write and wait"]], ids=["signal", "kill"])
def test_a_cancel_leaves_the_job_as_it_was_and_the_lock_free(box, home, threads, steps):
    box.api("store", name="p1")
    before = (home / "jobs/finca.sqlite").read_bytes()
    writing = threads.submit(unruly, box, *steps)
    wait_for_worker(home)
    queued = threads.submit(unruly, box, "commit")
    for stage, asked in ((WAITING, queued), ("Working…", writing)):
        work = shown_work(box, lambda one, stage=stage: one["stage"] == stage)
        assert box.api("work-cancel", id=work["id"]) == {"cancelled": True}
        assert asked.result() == CANCELLED
    assert (home / "jobs/finca.sqlite").read_bytes() == before
    assert box.api("work-cancel", id=work["id"]) == {"cancelled": False}
    box.api("store", name="p2")


def test_work_that_has_committed_is_finished_and_not_cancelled(box, home, threads):
    work = threads.submit(unruly, box, "commit", "wait")
    shown = shown_work(box, lambda one: not one["can_cancel"])
    eventually((home / "waiting").exists)
    cancel = threads.submit(box.api, "work-cancel", id=shown["id"])
    os.kill(int(eventually((home / "waiting").read_text)), signal.SIGTERM)  # one that was already on its way
    box.next_position()
    (home / "go").touch()
    assert (work.result(), cancel.result(), note_in(home)) == (None, {"cancelled": False}, "kept")


def test_a_large_reply_does_not_pass_through_the_service_and_leaves_no_file(box, home):
    body, before = json.dumps({"steps": [], "megabytes": 80}), peak_mb(box)
    response = box.request("POST", "/download/large", body)
    assert response.data == b"fieldgeo" * (80 * 2**17)
    assert response.headers["Content-Length"] == str(80 * 2**20)
    assert peak_mb(box) < before + 20
    leaving = http.client.HTTPConnection("127.0.0.1", box.port)
    leaving.request("POST", "/download/large", body, {"Origin": box.origin, "Cookie": box.cookie})
    assert leaving.getresponse().read(8) == b"fieldgeo"
    leaving.close()
    descriptors = Path(f"/proc/{box.program.process.pid}/fd")
    eventually(lambda: not any("downloads" in os.path.realpath(one) for one in descriptors.iterdir()))
    assert list((home / "downloads").iterdir()) == []


def paired_in_spanish(phone, box):
    hand = paired(phone, box)
    box.api("setup", language="es")
    expect(phone.locator("#tab-job")).to_have_text("Trabajo")
    return hand


def begin_on_page(phone, *steps):
    phone.evaluate(
        """async (steps) => {
          const [{ call }, { guarded }] = await Promise.all([import("/static/box.js"), import("/static/dom.js")]);
          guarded(() => call("unruly", { steps }));
        }""",
        steps,
    )


def test_the_page_shows_work_and_cancels_it_in_a_dialog_and_after_a_reload(box, home, phone):
    hand, panel = paired_in_spanish(phone, box), phone.locator("#progress")
    cancel = panel.get_by_role("button", name="Cancelar")
    begin_on_page(phone, "write and wait")
    expect(panel).to_contain_text("Procesando… · 40")
    expect(panel.locator("progress")).to_have_attribute("value", "0.4")
    look(phone, "work-under-way")
    hand.tab("job")
    phone.evaluate("async () => (await import('/static/dom.js')).ask('plano.dxf')")
    expect(phone.locator("dialog #progress")).to_be_visible()
    look(phone, "work-in-a-dialog")
    cancel.tap()
    expect(phone.get_by_role("alert")).to_contain_text("Cancelado; no se cambió nada")
    expect(panel).to_have_count(0)
    assert note_in(home) is None

    begin_on_page(phone, "wait", "grow")
    expect(cancel).to_be_visible()
    phone.reload()
    expect(cancel).to_be_visible()
    (home / "go").touch()
    expect(phone.get_by_role("alert")).to_contain_text("El equipo se quedó sin memoria")
    look(phone, "work-out-of-memory")
    expect(phone.locator("#status")).to_contain_text("RTK")


def test_the_page_shows_and_cancels_an_upload_and_a_download(box, home, phone, tmp_path):
    hand, panel = paired_in_spanish(phone, box), phone.locator("#progress")
    network = phone.context.new_cdp_session(phone)
    slow = {"offline": False, "latency": 0, "downloadThroughput": 300_000, "uploadThroughput": 300_000}
    network.send("Network.enable")
    network.send("Network.emulateNetworkConditions", slow)
    (tmp_path / "puntos.csv").write_bytes(b"\n" * 20_000_000)
    hand.tab("job")
    hand.upload("Add a drawing or points", tmp_path / "puntos.csv")
    expect(panel).to_contain_text(re.compile(r"Enviando al equipo.*de 20,0 MB · [1-9]"))
    look(phone, "work-uploading")
    panel.get_by_role("button").tap()
    expect(phone.get_by_role("alert")).to_contain_text("Cancelado")
    eventually(lambda: not list((home / "uploads").glob("*/*")))
    hand.press("Close")

    phone.evaluate(
        """async () => {
          const [{ download }, { guarded }] = await Promise.all([import("/static/box.js"), import("/static/dom.js")]);
          guarded(() => download("large", { steps: [], megabytes: 20 }));
        }"""
    )
    expect(panel).to_contain_text(re.compile(r"Bajando al celular.*de 21,0 MB · [1-9]"))
    look(phone, "work-downloading")
    panel.get_by_role("button").tap()
    expect(phone.get_by_role("alert")).to_contain_text("Se canceló la descarga")


def test_a_terminal_shows_an_import_and_ctrl_c_cancels_it(home, tmp_path):
    succeeds("job", "new", "finca", "--system", "ci69:gk2")
    before = (home / "jobs/finca.sqlite").read_bytes()
    rows = (f"p{number},{6_495_000 + number / 1000:.3f},2539910.000\n" for number in range(400_000))
    (tmp_path / "points.csv").write_text("name,north,east\n" + "".join(rows))
    screen, terminal = pty.openpty()
    shown = bytearray()

    def has_shown(words):
        while select.select([screen], [], [], 0)[0]:
            shown.extend(os.read(screen, 65_536))
        return words.encode() in shown

    # A shell has whatever it runs in the background ignore Ctrl-C, these tests included.
    command = ["env", "--default-signal=INT", FIELDGEO, "job", "import", tmp_path / "points.csv"]
    with subprocess.Popen(command, stderr=terminal, env={**os.environ, "TERM": "xterm"}) as importing:
        eventually(lambda: has_shown("━"))
        importing.send_signal(signal.SIGINT)
        eventually(lambda: has_shown(f"fieldgeo: {CANCELLED}"))
    os.close(screen), os.close(terminal)
    assert importing.returncode == 1
    assert (home / "jobs/finca.sqlite").read_bytes() == before
