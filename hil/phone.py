"""The service with its page, a surveyor who walks where he is sent, and a phone."""

import http.client
import json
import os
import re
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

import pyproj

from fieldgeo.simulator.walk import Walker
from hil.rig import Client
from tests.support import proj
from tests.support.ports import reserved_port
from tests.support.program import fieldgeo, peer_path

# Only to tell a hang. Heavy work runs at low priority, and on a busy machine takes several times as long.
PATIENCE_MS = 120_000


class Box:
    """The ground is really in `shift`, whatever datum the service is given."""

    def __init__(self, launch, line, running, shift=proj.CI69):
        self._launch, self._line, self.port = launch, line, reserved_port()
        self.origin = f"http://127.0.0.1:{self.port}"
        self._truth = pyproj.Transformer.from_pipeline(
            " +step ".join(["+proj=pipeline", *proj.geocentric_shift(shift), proj.faja(2)])
        )
        walker, self.goal = Walker(datetime(2026, 12, 21, 12), speed_mps=3, noise_m=0.002), None
        running.walk = lambda: walker.step(self.goal)

    def start(self, *flags):
        self.program = self._launch(
            "run", "--source", self._line.path, "--web-listen", f"127.0.0.1:{self.port}", *flags
        )
        self.program.logged(f"page is at {self.origin}/")
        self.client = Client(self.program.port)
        self.client.fresh(lambda position: position["fix"] == "rtk-fixed")
        return self

    def walk_to(self, north, east):
        self.goal = self._truth.transform(east, north, 625.0, direction="INVERSE")[1::-1]
        self.client.fresh(
            lambda one: (
                one["speed"] == 0
                and abs(one["wgs84"]["lat"] - self.goal[0]) + abs(one["wgs84"]["lon"] - self.goal[1]) < 2e-7
            )
        )

    def code(self):
        return re.search(r"type (\d+)", fieldgeo("pair").stdout)[1]

    def request(self, method, path, body=b"", **headers):
        """As the page itself would send it, unless `headers` say otherwise. None leaves one out."""
        headers = {
            "Origin": self.origin,
            "Cookie": getattr(self, "cookie", None),
            **{key.replace("_", "-"): value for key, value in headers.items()},
        }
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)
        connection.request(
            method, path, body, {key: value for key, value in headers.items() if value is not None}
        )
        response = connection.getresponse()
        response.data = b"" if response.status == 101 else response.read()
        connection.close()
        return response

    def pair(self):
        self.cookie = (
            self.request("POST", "/pair", f"code={self.code()}").headers["Set-Cookie"].partition(";")[0]
        )
        return self

    def api(self, name, /, status=200, **values):
        response = self.request("POST", f"/api/{name}", json.dumps(values))
        assert response.status == status, response.data
        return json.loads(response.data)


@contextmanager
def phone_page():
    """Debian's Chromium at a small phone's size. It fails on any error or any request to another host."""
    from playwright.sync_api import sync_playwright

    faults = []
    with sync_playwright() as playwright:
        flags = [
            "--disable-background-networking",
            "--disable-quic",
            "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        ]
        browser = playwright.chromium.launch(executable_path=peer_path("chromium-headless-shell"), args=flags)
        density = (
            2 if os.environ.get("FIELDGEO_SCREENSHOTS") else 1
        )  # drawing is done in software, and slowly
        page = browser.new_page(
            viewport={"width": 360, "height": 640},
            is_mobile=True,
            has_touch=True,
            device_scale_factor=density,
        )
        page.set_default_timeout(PATIENCE_MS)
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: faults.append(dialog.message))
        page.on("request", lambda request: "//127.0.0.1:" in request.url or faults.append(request.url))
        yield page
        browser.close()
    assert faults == [], faults


def look(page, name):
    """Nothing may stick out sideways. With FIELDGEO_SCREENSHOTS set, the screen is kept there."""
    assert page.evaluate(
        "[...document.querySelectorAll('html, section, dialog, nav')].every(one => one.scrollWidth <= one.clientWidth + 1)"
    ), name
    if folder := os.environ.get("FIELDGEO_SCREENSHOTS"):
        page.wait_for_timeout(300)
        page.screenshot(path=Path(folder) / f"{page.evaluate('document.documentElement.lang')}-{name}.png")
