"""What real phones lack, as far as Chromium can show it."""

import re

import pyproj
from playwright.sync_api import expect

from fieldgeo.simulator.receivers import Receiver
from hil.hand import paired
from hil.phone import Box, look
from tests.support import proj
from tests.support.program import fieldgeo


def test_every_number_can_be_typed_with_digits_and_a_point(phone, launch, pseudo_line, bench):
    box = Box(launch, pseudo_line, bench(Receiver())).start("--lang", "es")
    fieldgeo("job", "new", "a", "--system", "ci69:gk2")
    hand = paired(phone, box)
    hand.press("Choose")
    hand.unfold("By coordinates")
    for label, text in (("North", "6495730.5"), ("East", "2539915"), ("Height", "1.250")):
        assert hand.field(label).get_attribute("inputmode") == "decimal"
        hand.field(label).fill(text)
    height = hand.top.locator("label:visible", has_text=hand.say("Height"))
    expect(height.locator(".readings button")).to_have_text(["1250", "1,250"])
    height.get_by_role("button", name=hand.say("Change the sign")).tap()
    expect(height.locator(".readings button")).to_have_text(["-1250", "-1,250"])
    look(phone, "keypad")
    height.get_by_role("button", name="-1,250").tap()
    expect(height.locator(".readings button")).to_have_count(0)
    hand.top.locator("details[open]").get_by_role("button", name=hand.say("Stake"), exact=True).tap()
    expect(phone.locator("dialog[open]")).to_have_count(0)
    assert box.pair().api("stake")["point"] == [6495730.5, 2539915, -1.25]


def test_latitude_and_longitude_are_in_degrees_minutes_and_seconds(phone, launch, pseudo_line, bench):
    box = Box(launch, pseudo_line, bench(Receiver())).start("--lang", "es", "--system", "ci69:gk2")
    hand = paired(phone, box)
    hand.go_to("position")
    expect(phone.locator("#position")).to_contain_text("WGS84")
    look(phone, "position")
    shown = re.findall(r"(\d+)°(\d\d)′(\d\d,\d{5})″\s([SO])", phone.locator("#position").inner_text())
    degrees = [-(int(d) + int(m) / 60 + float(s.replace(",", ".")) / 3600) for d, m, s, _ in shown]
    assert [one[3] for one in shown] == ["S", "O", "S", "O"]
    shift = pyproj.Transformer.from_pipeline(
        " +step ".join(["+proj=pipeline", *proj.geocentric_shift(proj.CI69)])
    )
    lon, lat, _ = shift.transform(degrees[3], degrees[2], 650.0)
    assert abs(lat - degrees[0]) + abs(lon - degrees[1]) < 1e-7  # a centimetre
    cases = [[-(31 + 59 / 60 + 59.999999 / 3600), "lat"], [0.5 + 1.5 / 3600, "lon"]]
    assert phone.evaluate(
        "async (cases) => { const { dms } = await import('/static/angles.js'); return cases.map((one) => dms(...one)) }",
        cases,
    ) == ["32°00′00,00000″\xa0S", "0°30′01,50000″\xa0E"]


def test_the_screen_stays_on_and_tones_pass_the_silent_switch(phone, launch, pseudo_line, bench):
    box = Box(launch, pseudo_line, bench(Receiver())).start()
    browser = phone.context.browser
    hand = paired(phone, box)

    def takes_wake_lock(action):
        """By Chromium's own trace. A page speaks to that service first in order to take the lock."""
        browser.start_tracing(categories=["mojom"])
        action()
        phone.wait_for_function("() => window.awake?.currentTime > 0 || localStorage.length > 0")
        phone.wait_for_timeout(1000)
        return b'"blink.mojom.WakeLockService"' in browser.stop_tracing()

    assert takes_wake_lock(lambda: hand.tab("setup"))
    hand.field("Keep this phone's screen on").uncheck()
    expect(phone.locator("#awake")).to_have_js_property("paused", True)
    phone.reload()
    assert not takes_wake_lock(lambda: hand.tab("setup"))

    # Chromium has no audio session, so Safari's is stood in for.
    phone.add_init_script("navigator.audioSession = { type: 'auto' }")
    phone.reload()
    hand.field("Keep this phone's screen on").check()
    assert phone.evaluate("navigator.audioSession.type") == "playback"
    expect(phone.locator("#awake")).to_have_js_property("paused", False)
    assert phone.evaluate("awake.srcObject.getAudioTracks().length") == 1
