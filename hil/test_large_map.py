"""A drawing with more than a phone can hold, on the page."""

import re

from playwright.sync_api import expect

from fieldgeo.formats.maps.drawing import Drawing
from fieldgeo.simulator.receivers import Receiver
from fieldgeo.survey.jobs import Jobs
from hil.hand import paired
from hil.map_watch import MapWatch
from hil.phone import Box, look
from tests.support.program import fieldgeo

_VERTICES, _NORTH, _EAST = 320_000, 6_495_000, 2_539_000
_ACROSS = 800


def place_of(index):
    """Back and forth, as a field is ploughed."""
    furrow, step = divmod(index, _ACROSS)
    return _NORTH + 4 * furrow, _EAST + 2 * (_ACROSS - 1 - step if furrow % 2 else step)


def test_a_thinned_map_says_so_and_fills_in_on_zooming(phone, launch, pseudo_line, bench, home):
    fieldgeo("job", "new", "a", "--system", "ci69:gk2")
    drawing = Drawing("surcos.dxf")
    drawing.add_shape("surco", "0", ((*place_of(index), 600.0, 0.0) for index in range(_VERTICES)))
    Jobs(home).open("a").add([(drawing, True)])
    watch = MapWatch(phone)
    hand = paired(phone, Box(launch, pseudo_line, bench(Receiver())).start("--lang", "es"))
    hand.tab("map")
    hint = phone.locator("#map .hint")
    expect(hint).to_contain_text("solo una parte")
    look(phone, "map-thinned")

    with phone.expect_request_finished(lambda request: "window" in (request.post_data or "")):
        for _ in range(4):
            phone.get_by_role("button", name="+", exact=True).tap()
    expect(hint).to_be_empty()
    look(phone, "map-close-up")

    phone.locator("#map canvas").tap()
    heading = hand.top.locator("h2")
    expect(heading).to_contain_text("surco/")
    north, east = place_of(int(re.search(r"\d+", heading.inner_text())[0]) - 1)
    expect(hand.top).to_contain_text(re.compile(f"{north},000.*{east},000", re.DOTALL))

    hand.press("Close")
    for _ in range(5):  # until a name is narrower than the gap between two vertices
        hand.press("+")
    phone.wait_for_function("() => drawn.texts.some(([text]) => text.startsWith('surco/'))")
    watch.assert_tidy()
    look(phone, "map-named-vertices")
