"""A surveyor's hand on the page."""

import time
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import expect

from hil.phone import PATIENCE_MS, look

expect.set_options(timeout=PATIENCE_MS)


class Hand:
    """Finds things by their English words, in whichever language the page is in."""

    def __init__(self, page):
        self.page = page

    def say(self, text, *values):
        return self.page.evaluate(
            "async ([text, values]) => (await import('/static/words.js')).say(text, ...values)",
            [text, values],
        )

    @property
    def top(self):
        """The open dialog, or else the tab. One selector, so that each retry asks again which it is."""
        return self.page.locator("dialog[open], body:not(:has(dialog[open])) section:visible")

    def tab(self, name):
        self.page.locator(f"#tab-{name}").tap()
        expect(self.page.locator(f"#{name}")).to_be_visible()

    def go_to(self, screen):
        """One that is no tab."""
        self.page.evaluate("(screen) => { location.hash = `/${screen}` }", screen)
        expect(self.page.locator(f"#{screen}")).to_be_visible()

    def press(self, label):
        expect(self.page.locator("button[aria-busy=true]:not(.store)")).to_have_count(0)
        self.top.get_by_role("button", name=self.say(label), exact=True).first.tap()

    def unfold(self, label):
        self.top.locator("summary", has_text=self.say(label)).tap()

    def field(self, label):
        return self.top.locator("label:visible", has_text=self.say(label)).locator("input, select").first

    def sees(self, text, *values):
        expect(self.page.get_by_text(self.say(text, *values)).locator("visible=true").first).to_be_visible()

    def upload(self, label, *paths):
        with self.page.expect_file_chooser() as chooser:
            self.press(label)
        chooser.value.set_files(paths)

    def download(self, label):
        with self.page.expect_download() as download:
            self.press(label)
        return Path(download.value.path()).read_bytes()

    @contextmanager
    def slow_answer(self, command):
        """The next such command reaches the box only when the block ends, and is then waited for."""
        held = []
        self.page.route(f"**/api/{command}", lambda route: route.continue_() if held else held.append(route))
        yield
        while not held:
            self.page.wait_for_timeout(20)
        with self.page.expect_request_finished(lambda request: request == held[0].request):
            held[0].continue_()
        self.page.wait_for_timeout(300)  # time for a page that would show it to do so

    def slide(self, steps):
        """Each step gives every finger's place. Stamped 10 ms apart, it is as brisk on a slow machine."""
        touch, start = self.page.context.new_cdp_session(self.page), time.time()
        for count, fingers in enumerate([*steps, []]):
            event = {
                "type": "touchEnd" if not fingers else "touchMove" if count else "touchStart",
                "touchPoints": [{"x": x, "y": y, "id": finger} for finger, (x, y) in enumerate(fingers)],
                "timestamp": start + count / 100,
            }
            touch.send("Input.dispatchTouchEvent", event)

    def double_tap(self, label):
        """The second tap comes once the first has had its effect. The page's timers wait, however slow the machine."""
        button = self.top.get_by_role("button", name=self.say(label), exact=True)
        button.tap(trial=True)
        box = button.bounding_box()
        self.page.evaluate(
            "window.timer = setTimeout; window.held = []; setTimeout = (call, ms) => ms < 700 ? -held.push(call) : timer(call, ms); 0"
        )
        for _ in range(2):
            self.page.touchscreen.tap(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
            expect(self.page.locator("button[aria-busy=true]")).to_have_count(0)
        self.page.evaluate("setTimeout = timer; held.forEach((call) => call())")

    def tap_map(self, north, east, extent):
        """Where the map puts that place after `All`, for a drawing of these corners."""
        self.press("All")
        box = self.page.locator("#map canvas").bounding_box()
        norths, easts = zip(*extent, strict=True)
        scale = 0.62 * min(
            box["width"] / (max(easts) - min(easts)), box["height"] / (max(norths) - min(norths))
        )
        left = box["x"] + box["width"] / 2 + (east - (max(easts) + min(easts)) / 2) * scale
        top = box["y"] + box["height"] / 2 - (north - (max(norths) + min(norths)) / 2) * scale
        self.page.touchscreen.tap(left + 5, top - 4)
        expect(self.page.locator("dialog[open]")).to_be_visible()


def paired(page, box):
    page.goto(f"{box.origin}/?code={box.code()}")
    look(page, "01-pair")
    page.get_by_role("button").tap()
    expect(page.locator("#status")).to_contain_text("RTK")
    return Hand(page)
