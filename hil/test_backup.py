"""Backups with the service running: from the phone, and with the receiver that moves to the new box."""

import http.client
import json
import math
import shutil
import time

import pytest
from playwright.sync_api import expect

from fieldgeo.simulator.receivers import Receiver
from fieldgeo.survey.jobs import Jobs
from hil.hand import paired
from hil.phone import Box, look
from hil.rig import Client
from hil.still_box import StillBox, command_line, succeeds
from hil.test_receivers import Ashtech
from tests.support import proj
from tests.support.backups import RELEASE_HOME, exported, members_of, on, said, used
from tests.support.datums import gtx_file, undulation
from tests.support.waiting import eventually


def test_the_phone_backs_up_a_box_and_restores_it_on_a_new_one(
    phone, launch, pseudo_line, bench, home, tmp_path
):
    used(home)
    box = Box(launch, pseudo_line, bench(Ashtech(), period_s=0.02)).start()
    hand, warning = paired(phone, box), phone.locator("#not-backed-up")
    said("setup", "--lang", "es")
    expect(phone.locator("html[lang=es] #tab-job")).to_be_visible()
    hand.tab("job")
    expect(warning).to_contain_text("finca: ")
    look(phone, "backup-1-warning")
    hand.download("Back up now")
    hand.sees("Send a copy to somewhere safe.")
    look(phone, "backup-2-downloaded")
    hand.press("Close")
    expect(warning).to_be_hidden()
    said("store", "nuevo")
    expect(warning).to_contain_text("finca: 1")

    hand.unfold("Rename, send or delete a job")
    hand.top.get_by_role("button", name="finca").last.tap()
    hand.field("New name").fill("Finca <b>")
    hand.press("Rename")
    expect(hand.top.get_by_role("alert")).to_contain_text("60")
    hand.field("New name").fill("Finca Peñón")
    look(phone, "backup-3-rename")
    hand.press("Rename")
    expect(warning).to_contain_text("Finca Peñón: 1")
    hand.top.get_by_role("button", name="camino").last.tap()
    hand.press("Put it in the bin")
    hand.press("Bin")
    look(phone, "backup-4-bin")
    hand.top.get_by_role("button", name="camino").tap()
    hand.sees("It is back among the jobs.")
    hand.press("Close")
    hand.unfold("Backup")
    (tmp_path / "box.zip").write_bytes(hand.download("Download a backup of everything"))
    hand.press("Close")
    look(phone, "backup-5-sections")
    assert {one["system"] for one in box.client.positions(1)} == {"ci69:gk2"}
    figures = exported(tmp_path, "Finca Peñón")
    box.program.stop()

    with on(tmp_path / "new") as new:
        hand = paired(phone, box.start())  # in English, until the backup's language arrives
        hand.tab("job")
        (tmp_path / "cut.zip").write_bytes((tmp_path / "box.zip").read_bytes()[:-100])
        hand.upload("Restore a backup or a job", tmp_path / "cut.zip")
        expect(hand.top.get_by_role("alert")).to_contain_text("Nothing was restored")
        hand.press("Close")
        # As slow as on a board: the report must outlast the reload, however late that comes.
        phone.route("**/api/restore", lambda route: time.sleep(6) or route.continue_(), times=1)
        hand.upload("Restore a backup or a job", tmp_path / "box.zip")
        expect(phone.locator("html[lang=es] dialog[open]")).to_contain_text("antena es 2,050 m")
        expect(hand.top).to_contain_text("Trabajos restaurados: camino, Finca Peñón")
        assert phone.evaluate("sessionStorage.getItem('restored-batch')") is None  # or each load shows it
        look(phone, "backup-6-restored")
        assert box.client.fresh()["antenna_height"] == 2.05
        assert exported(tmp_path, "Finca Peñón") == figures
        assert not list(new.glob("uploads/*/*")) and not list(new.glob("downloads/*"))

        hand.press("Close")
        expect(warning).to_be_hidden()
        said("job", "discard", "camino")
        hand.unfold("Rename, send or delete a job")
        hand.press("Bin")
        hand.press("Empty the bin")
        look(phone, "backup-7-emptying")
        hand.press("Delete for good")
        eventually(lambda: not list(new.glob("bin/*")))
        assert Jobs(new).names() == ["Finca Peñón"]


def test_a_backup_has_what_the_service_runs_with_and_counts_once_it_has_arrived(
    launch, pseudo_line, bench, home, tmp_path
):
    (tmp_path / "config.toml").write_text('system = "posgar07:gk2"\nantenna_height = 1.8\n')
    box = Box(launch, pseudo_line, bench(Receiver(), period_s=0.02))
    box.start("--config", tmp_path / "config.toml", "--geoid", gtx_file(tmp_path)).pair()
    said("backup", tmp_path / "box.zip")
    assert any(name.endswith("/geoid.gtx") for name in members_of(tmp_path / "box.zip"))
    with on(tmp_path / "new"):
        report = said("restore", tmp_path / "box.zip")
    assert (
        "Positions are in posgar07:gk2. The antenna height is 1.800 m" in report
        and "Heights are by the geoid geoid.gtx" in report
    )

    box.api("job-new", name="lote"), box.api("store")
    ticket = box.api("backup-begin")
    box.api("backup-received", status=400, **ticket)
    assert box.request("POST", "/download/backup", json.dumps(ticket)).data.startswith(b"PK")
    assert box.api("not-backed-up")["points"] == {"lote": 1}
    assert box.api("backup-received", **ticket)["jobs"] == 1
    assert box.api("not-backed-up")["points"] == {}

    def announced(size, query):
        """The answer to an upload's headers alone, or None while the box waits for its body."""
        connection = http.client.HTTPConnection("127.0.0.1", box.port, timeout=1)
        headers = {"Origin": box.origin, "Cookie": box.cookie, "Content-Length": str(size)}
        connection.request("POST", f"/upload?name=a.zip{query}", headers=headers)
        try:
            return connection.getresponse().status
        except TimeoutError:
            return None
        finally:
            connection.close()

    assert announced(shutil.disk_usage(home).free, "&kind=backup") == 413
    assert [announced(101_000_000, query) for query in ("", "&kind=backup")] == [413, None]


def test_the_old_receiver_comes_to_a_running_box_with_its_datum_still_loaded(
    launch, pseudo_line, bench, home, tmp_path
):
    bench(Ashtech(), period_s=0.02)
    with on(tmp_path / "old") as old:
        shutil.copytree(RELEASE_HOME / "profiles", old / "profiles")
        said("receiver", "load", "ci69", "--source", pseudo_line.path, "--profile", "ashtech", "--yes")
        said("backup", tmp_path / "box.zip")
    client = Client(launch("run", "--source", pseudo_line.path).port)
    truth = proj.ci69(2, proj.CI69)(-31.68, -68.58, 650.0)[:2]

    def miss_m(position):
        return math.dist((position["north"], position["east"]), truth)

    assert miss_m(client.fresh()) > 50  # nothing on the new box knows this family
    said("restore", tmp_path / "box.zip")
    assert miss_m(client.fresh()) == pytest.approx(0, abs=0.05)


def test_a_job_with_no_geoid_of_its_own_keeps_its_cota_on_the_new_box(
    launch, pseudo_line, bench, home, tmp_path
):
    succeeds("job", "new", "oficina", "--system", "ci69:gk2")
    box = StillBox(launch, pseudo_line, bench, home).start("--geoid", gtx_file(tmp_path))
    succeeds("backup", tmp_path / "box.zip")
    box.program.kill()
    (tmp_path / "geoid.gtx").unlink()
    shutil.rmtree(home)
    succeeds("restore", tmp_path / "box.zip")
    assert box.start().next_position()["height"] == pytest.approx(650 - undulation(-31.68, -68.58), abs=0.001)

    box.program.kill()
    shutil.rmtree(home)
    succeeds("job", "new", "mine", "--system", "ci69:gk2")
    assert b"check one on a bench mark: oficina" in command_line("restore", tmp_path / "box.zip").stderr
