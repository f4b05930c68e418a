"""What the working screen's map has drawn, as the browser was told to."""

import itertools
import math
import re
from typing import NamedTuple

from playwright.sync_api import expect

# Each frame starts with clearRect. A symbol is drawn about the origin, after a translate.
_WATCH = """
const pens = CanvasRenderingContext2D.prototype;
const spy = (name, note) => {
    const real = pens[name];
    pens[name] = function (...values) {
        real.apply(this, values);
        if (this.canvas.parentNode?.matches(".stage")) note.apply(this, values);
    };
};
spy("clearRect", () => {
    window.drawn = { texts: [], symbols: [] };
    window.kept?.push(drawn);
});
spy("translate", (left, top) => left > 0 && drawn.symbols.push([left, top]));
spy("fillText", function (text, left, top) {
    const ink = this.measureText(text);
    const across = [left - ink.actualBoundingBoxLeft, left + ink.actualBoundingBoxRight];
    drawn.texts.push([text, across[0], top - ink.actualBoundingBoxAscent, across[1], top + ink.actualBoundingBoxDescent]);
});
"""
_OF_SCALE = re.compile(r"▲N|\d+ [ck]?m")
_AFTER_A_FRAME = "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"
_FLOATING = """() => {
    const own = document.querySelector(".stage canvas").getBoundingClientRect();
    return [...document.querySelectorAll(".stage button, .stage .hint > *")]
        .map((node) => node.getBoundingClientRect())
        .filter(({ width }) => width)
        .map(({ left, top, right, bottom }) => ["tool", left - own.left, top - own.top, right - own.left, bottom - own.top]);
}"""


class Patch(NamedTuple):
    text: str
    left: float
    top: float
    right: float
    bottom: float

    def distance_to(self, left, top):
        return math.hypot(
            max(self.left - left, left - self.right, 0), max(self.top - top, top - self.bottom, 0)
        )

    def overlaps(self, other):
        is_level = self.top < other.bottom and other.top < self.bottom
        return is_level and self.left < other.right and other.left < self.right


class MapWatch:
    """Make it before the page is loaded."""

    def __init__(self, page):
        self.page, self.canvas, self.hint = page, page.locator(".stage canvas"), page.locator(".stage .hint")
        page.add_init_script(_WATCH)

    def frame(self):
        return self.page.evaluate(f"{_AFTER_A_FRAME}.then(() => drawn)")

    def texts(self):
        return [text for text, *_ in self.frame()["texts"]]

    def writes(self, text):
        self.page.wait_for_function("(text) => window.drawn?.texts.some(([one]) => one === text)", arg=text)

    def drops(self, text):
        self.page.wait_for_function("(text) => drawn.texts.every(([one]) => one !== text)", arg=text)

    def is_read(self):
        self.page.wait_for_function("() => window.drawn")
        expect(self.hint).to_be_empty()

    def record(self):
        self.page.evaluate("window.kept = []")

    def recorded(self):
        return self.page.evaluate("kept")

    def assert_tidy(self, frames=None):
        """No words are on other words, on a symbol's heart or on a tool, nor off the map."""
        tools, size = [Patch(*one) for one in self.page.evaluate(_FLOATING)], self.canvas.bounding_box()
        for frame in frames or [self.frame()]:
            texts = [Patch(*one) for one in frame["texts"]]
            symbols = [Patch("symbol", x - 5, y - 5, x + 5, y + 5) for x, y in frame["symbols"]]
            labels = [one for one in texts if not _OF_SCALE.fullmatch(one.text)]  # which lies over the map
            pairs = itertools.chain(
                itertools.combinations(texts, 2), itertools.product(labels, symbols + tools)
            )
            clashes = [(one, other) for one, other in pairs if one.overlaps(other)]
            assert not clashes, clashes
            for one in texts:
                assert (
                    0 <= one.left < one.right <= size["width"] and 0 <= one.top < one.bottom <= size["height"]
                )

    def spot_of(self, north, east, extent):
        """Pixels from the canvas's corner, after `All`, for a job with these outermost places."""
        size, (norths, easts) = self.canvas.bounding_box(), zip(*extent, strict=True)
        across, up = max(easts) - min(easts), max(norths) - min(norths)
        scale = 0.62 * min(size["width"] / across, size["height"] / up)
        left = size["width"] / 2 + (east - min(easts) - across / 2) * scale
        return left, size["height"] / 2 - (north - min(norths) - up / 2) * scale

    def tap(self, left, top):
        self.canvas.tap(position={"x": left, "y": top})
        expect(self.page.locator("dialog[open]")).to_be_visible()

    def silhouette(self, left, top):
        """The pixels round a spot that have dark ink, whatever its colour."""
        script = """([left, top]) => {
            const canvas = document.querySelector(".stage canvas"), copy = new OffscreenCanvas(16, 16).getContext("2d");
            const density = canvas.width / canvas.clientWidth;
            copy.drawImage(canvas, (left - 8) * density, (top - 8) * density, 16 * density, 16 * density, 0, 0, 16, 16);
            return [...copy.getImageData(0, 0, 16, 16).data];
        }"""
        data = self.page.evaluate(script, [left, top])
        return {at for at in range(256) if data[4 * at + 3] > 128 and sum(data[4 * at : 4 * at + 3]) < 400}
