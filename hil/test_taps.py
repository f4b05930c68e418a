"""The page changes between a finger's coming down and its click: a warning appears, or a progress row goes."""

from playwright.sync_api import expect

from fieldgeo.simulator.receivers import Receiver
from hil.hand import paired
from hil.phone import Box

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
]


def tap_during(page, name, change):
    page.evaluate(ROWS)
    page.locator(f"#{name}").tap(trial=True)
    page.evaluate(f"addEventListener('pointerup', () => {{ {change} }}, {{ once: true }})")
    page.locator(f"#{name}").tap()
    page.evaluate("new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve, 50)))")
    return page.evaluate("[done, document.querySelector('input:focus')?.id]")


def test_a_tap_goes_to_what_the_finger_came_down_on_or_to_nothing(phone, launch, pseudo_line, bench):
    paired(phone, Box(launch, pseudo_line, bench(Receiver())).start())
    assert [(name, change, *tap_during(phone, name, change)) for name, change, *_ in CASES] == CASES

    # A finger that gave no click must not take a later one of the keyboard or the mouse.
    phone.evaluate(ROWS)
    phone.evaluate("addEventListener('touchend', (event) => event.preventDefault(), { once: true })")
    phone.locator("#keep").tap()
    phone.evaluate("gap.remove()")
    phone.locator("#last").press("Enter")
    phone.locator("#erase").click()
    expect(phone.locator("#erase")).to_be_focused()
    assert phone.evaluate("done") == ["last", "erase"]
