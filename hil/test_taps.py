"""The page changes between a finger's coming down and its click: a warning appears, or a progress row goes."""

import time
from contextlib import contextmanager

from playwright.sync_api import expect

from fieldgeo.simulator.receivers import Receiver
from hil.hand import paired
from hil.map_watch import MapWatch
from hil.phone import Box
from hil.still_box import StillBox
from tests.support.program import fieldgeo

# Rows of one height, on top of the real page. Taking one out puts the next exactly where it was.
ROWS = """async () => {
    const { ask, button, dismiss, el } = await import("/static/dom.js");
    dismiss();
    document.querySelector("#rows")?.remove();
    window.done = [];
    window.ask = ask;
    window.key = (id) => button(id, () => done.push(id), { id });
    const rows = [el("div", { id: "gap" }), key("keep"), key("erase"), el("input", { id: "north" }),
        el("input", { id: "east" }), el("div", { id: "blank" }), key("last")];
    const style = "position: fixed; inset: 0; z-index: 9; background: #fff; display: grid; grid-auto-rows: 60px";
    document.body.append(el("div", { id: "rows", style }, rows));
}"""
COVER = "rows.append(Object.assign(key('cover'), { style: 'position: absolute; inset: 0' }))"
# What the finger is on, what happens meanwhile, what is then done, and the field that is typed into.
CASES = [
    ("keep", "", ["keep"], None),
    ("keep", "gap.remove()", ["keep"], None),
    ("erase", "rows.prepend(gap.cloneNode())", ["erase"], None),
    ("keep", COVER, ["keep"], None),
    ("keep", "keep.replaceWith(key('keep'))", ["keep"], None),
    ("keep", "keep.remove()", [], None),
    ("keep", "keep.hidden = true", [], None),
    ("keep", "keep.disabled = true; gap.remove()", [], None),
    ("keep", "ask('A question')", [], None),
    ("blank", "gap.remove()", [], None),
    ("north", "gap.remove()", [], "north"),
    ("erase", "gap.remove()", ["erase"], None),
    ("keep", "keep.replaceWith(key('new'), key('keep'))", ["keep"], None),
    ("keep", "keep.replaceWith(key('keep'), key('keep'))", [], None),
    ("north", "north.remove()", [], None),
]


def middle(locator):
    locator.tap(trial=True)
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


@contextmanager
def finger_on(page, spot):
    """It wobbles as it lifts. Stamped as a brisk tap, it is no long press however long the block takes."""
    touch, start = page.context.new_cdp_session(page), time.time()

    def send(kind, after_s, *spots):
        points = [{"x": x, "y": y} for x, y in spots]
        touch.send(
            "Input.dispatchTouchEvent", {"type": kind, "touchPoints": points, "timestamp": start + after_s}
        )

    send("touchStart", 0, spot)
    yield
    send("touchMove", 0.05, (spot[0] + 2, spot[1] + 2))
    send("touchEnd", 0.1)


def tap_among_rows(page, name, change):
    page.evaluate(ROWS)
    page.locator(f"#{name}").tap(trial=True)
    page.evaluate(f"addEventListener('pointerup', () => {{ {change} }}, {{ once: true }})")
    page.locator(f"#{name}").tap()
    page.evaluate("new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve, 50)))")
    return page.evaluate("[done, document.querySelector('input:focus')?.id]")


def test_a_tap_goes_to_what_the_finger_came_down_on_or_to_nothing(phone, launch, pseudo_line, bench):
    paired(phone, Box(launch, pseudo_line, bench(Receiver())).start())
    assert [(name, change, *tap_among_rows(phone, name, change)) for name, change, *_ in CASES] == CASES

    phone.evaluate(ROWS)
    phone.evaluate(
        "gap.after(Object.assign(document.createElement('select'), { id: 'list' })); list.add(new Option())"
    )
    with finger_on(phone, middle(phone.locator("#list"))):
        phone.evaluate("gap.remove()")
    expect(phone.locator("#list:open")).to_have_count(1)
    phone.keyboard.press("Escape")

    # A finger that gave no click must not take a later one of the keyboard or the mouse.
    phone.evaluate(ROWS)
    phone.evaluate("addEventListener('touchend', (event) => event.preventDefault(), { once: true })")
    phone.locator("#keep").tap()
    phone.evaluate("gap.remove()")
    phone.locator("#last").press("Enter")
    phone.locator("#erase").click()
    expect(phone.locator("#erase")).to_be_focused()
    assert phone.evaluate("done") == ["last", "erase"]


def test_a_new_point_and_a_taller_status_bar_turn_no_tap_aside(phone, launch, pseudo_line, bench, home):
    fieldgeo("job", "new", "a", "--system", "ci69:gk2")
    fieldgeo("setup", "--antenna-height", 2)
    box = StillBox(launch, pseudo_line, bench, home).start().pair()
    for name in ("S1", "S2"):
        box.api("store", name=name)
    watch = MapWatch(phone)
    hand = paired(phone, box)

    hand.tab("points")
    with finger_on(phone, middle(phone.locator(".list-row input[value=S1]"))):
        box.api("store", name="S3")  # the newest is on top
        expect(phone.locator(".list-row")).to_have_count(3)
    expect(phone.locator(".list-row input:checked")).to_have_value("S1")
    with finger_on(phone, middle(phone.locator(".list-row button", has_text="S2"))):
        box.api("store", name="S4")
        expect(phone.locator(".list-row")).to_have_count(4)
    expect(phone.locator("dialog[open] h2")).to_have_text("S2")
    hand.press("Close")

    hand.tab("map")
    phone.wait_for_function(r"window.drawn?.texts.some(([text]) => /^S\d/.test(text))")
    hand.press("All")  # all four are in the middle
    with finger_on(phone, middle(watch.canvas)):
        phone.evaluate("document.querySelector('#status').style.paddingBottom = '120px'")
    expect(phone.locator("dialog[open]")).to_contain_text("S1")
