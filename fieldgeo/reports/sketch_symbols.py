"""What a sketch's signs look like. They differ by shape, since reports are printed and copied in black."""

from typing import NamedTuple

from fieldgeo.reports.html_page import Html, tag


class Symbol(NamedTuple):
    path: str  # relative, from the point
    fill: str = "#fff"
    stroke_width: float = 1.4
    radius: float = 6.0

    def at(self, x: float, y: float) -> Html:
        path = f"M{x:.1f} {y:.1f}{self.path}"
        return tag("path", d=path, fill=self.fill, stroke="#000", stroke_width=self.stroke_width)


class Pen(NamedTuple):
    width: float
    colour: str = "#000"
    dashes: str = ""

    def along(self, path: str) -> Html:
        style = {"stroke": self.colour, "stroke_width": self.width, "stroke_dasharray": self.dashes}
        return tag("path", d=path, fill="none", stroke_linejoin="round", **style)


def _circle(radius: float) -> str:
    return f"m{-radius} 0a{radius} {radius} 0 1 0 {2 * radius} 0a{radius} {radius} 0 1 0 {-2 * radius} 0"


FULL_SQUARE = Symbol("m-4.5 -4.5h9v9h-9z", "#000")
CROSS = Symbol("m-5.5 -5.5l11 11m0 -11l-11 11", "none", 3)
DIAMOND = Symbol("m0 -6l6 6l-6 6l-6 -6z")
RING = Symbol(_circle(5))
TRIANGLE = Symbol("m0 -6.5l6 10.5h-12z")
FULL_TRIANGLE = TRIANGLE._replace(fill="#000")
SQUARE = FULL_SQUARE._replace(fill="#fff")
DOT = Symbol(_circle(1.4), "#000", radius=2.5)

HEAVY = Pen(2)
LIGHT = Pen(0.8, "#777")
DASHED = Pen(1.3, dashes="6 3")
DOTTED = Pen(1, dashes="1.5 3")
ARROW = Pen(1.4)
