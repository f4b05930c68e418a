"""A plan with north up, a scale bar and a legend, as SVG."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from fieldgeo.geometry.shapes import Box, Shape
from fieldgeo.language import say, say_plural
from fieldgeo.reports.html_page import NOTHING, Html, tag
from fieldgeo.reports.notation import constant
from fieldgeo.reports.sketch_labels import Labels, Room, text_at
from fieldgeo.reports.sketch_symbols import ARROW, Pen, Symbol

_MARGIN = 50
_FOOT = 28  # under the plan, for the scale bars
_LONGEST_VECTOR = 42
_SMALLEST_SPAN_M = 4.0
_MOST_SYMBOLS, _MOST_LABELS = 2000, 200
_MOST_SIDES_AVOIDED = 500
_INSET = 7  # so that no sign is cut by the frame


@dataclass(frozen=True, slots=True)
class Spot:
    name: str  # empty for no label
    north: float
    east: float
    vector: tuple[float, float] | None = None  # metres north and east, drawn enlarged


@dataclass(frozen=True, slots=True)
class Spots:
    legend: str
    symbol: Symbol
    spots: Sequence[Spot]


@dataclass(frozen=True, slots=True)
class Lines:
    legend: str
    pen: Pen
    shapes: Sequence[Shape]  # without arcs
    are_named: bool = False


def box_round(spots: Iterable[Spot], shapes: Iterable[Shape] = ()) -> Box:
    boxes = [Box(one.north, one.north, one.east, one.east) for one in spots] + [one.box() for one in shapes]
    souths, norths, wests, easts = zip(*boxes, strict=True)
    return Box(min(souths), max(norths), min(wests), max(easts))


class View:
    """From metres to the sketch's units. A phone shows one of 420 at four fifths, which keeps its text legible."""

    def __init__(self, subject: Box, width: int = 420, height: int = 360) -> None:
        self.width, self.height = width, height
        self._north, self._east = (subject.south + subject.north) / 2, (subject.west + subject.east) / 2
        margin = _MARGIN * width / 420
        self.per_metre = min(
            (height - 2 * margin) / max(subject.north - subject.south, _SMALLEST_SPAN_M),
            (width - 3 * margin) / max(subject.east - subject.west, _SMALLEST_SPAN_M),
        )
        up, across = height / 2 / self.per_metre, width / 2 / self.per_metre
        self.box = Box(self._north - up, self._north + up, self._east - across, self._east + across)

    def at(self, north: float, east: float) -> tuple[float, float]:
        return (
            self.width / 2 + (east - self._east) * self.per_metre,
            self.height / 2 - (north - self._north) * self.per_metre,
        )

    def shows(self, spot: Spot) -> bool:
        x, y = self.at(spot.north, spot.east)
        return _INSET <= x <= self.width - _INSET and _INSET <= y <= self.height - _INSET


def sketch(
    view: View,
    points: Sequence[Spots],
    lines: Sequence[Lines] = (),
    vector_legend: str = "",
    below: Html = NOTHING,
) -> Html:
    """The first of `points` are drawn on top, and are the first to get their names."""
    lines = [
        replace(kind, shapes=[one for one in kind.shapes if one.box().meets(view.box)]) for kind in lines
    ]
    labels = Labels(Room(2, 2, view.width - 2, view.height - 2))
    labels.keep_clear(Room(0, 0, 32, 58))  # the north arrow
    shown = [(kind, [spot for spot in kind.spots if view.shows(spot)]) for kind in points]
    drawn = [(kind.symbol, spot) for kind, spots in shown for spot in _thinned(spots)]
    longest_m = max((math.hypot(*spot.vector) for _, spot in drawn if spot.vector), default=None)
    stretch = _LONGEST_VECTOR / max(longest_m or 0.0, 0.001)

    plan = [kind.pen.along(_outline(view, shape)) for kind in reversed(lines) for shape in kind.shapes]
    for symbol, spot in reversed(drawn):
        x, y = view.at(spot.north, spot.east)
        if spot.vector:
            tip = x + spot.vector[1] * stretch, y - spot.vector[0] * stretch
            plan.append(_arrow(x, y, *tip))
            labels.avoid_line((x, y), tip)
        plan.append(symbol.at(x, y))
        labels.keep_clear(Room.round(x, y, symbol.radius))
    sides = (side for kind in lines for shape in kind.shapes for side in _sides(view, shape))
    for side in itertools.islice(sides, _MOST_SIDES_AVOIDED):
        labels.avoid_line(*side)
    to_name = [(symbol, spot) for symbol, spot in drawn if spot.name]
    named = sum(_label(labels, view, spot, symbol) for symbol, spot in to_name[:_MOST_LABELS])
    for shape in [shape for kind in lines if kind.are_named for shape in kind.shapes][:_MOST_LABELS]:
        _label_line(labels, view, shape)

    keys = [_key(kind.symbol.at(13, 9), kind.legend) for kind, spots in shown if spots]
    keys += [_key(kind.pen.along("M0 9h26"), kind.legend) for kind in lines if kind.shapes]
    foot = list(_scale_bar(view))
    if longest_m is not None:
        keys.append(_key(_arrow(1, 9, 25, 9), vector_legend))
        foot += _vector_scale(view, stretch)
    in_view = sum(len(spots) for _, spots in shown)
    remarks = [tag("p", words) for words in _remarks(in_view - len(drawn), len(to_name) - named)]
    clipped = tag("svg", *plan, *labels.texts, *_north(), width=view.width, height=view.height)
    picture = tag(
        "svg",
        clipped,
        *foot,
        viewBox=f"0 0 {view.width} {view.height + _FOOT}",
        role="img",
        aria_label=say("Sketch"),
    )
    return tag("figure", picture, tag("figcaption", *keys, *remarks, below), class_="sketch")


def _thinned(spots: list[Spot]) -> list[Spot]:
    return spots[:: math.ceil(len(spots) / _MOST_SYMBOLS) or 1]


def _remarks(undrawn: int, unnamed: int) -> Iterator[str]:
    if undrawn:
        yield say_plural("{count} point is not drawn.", "{count} points are not drawn.", undrawn)
    if unnamed:
        yield say_plural("There is no room for {count} name.", "There is no room for {count} names.", unnamed)


def _label(labels: Labels, view: View, spot: Spot, symbol: Symbol) -> bool:
    """Away from the middle, where the sketch is fullest."""
    x, y = view.at(spot.north, spot.east)
    return labels.add(spot.name, x, y, (x - view.width / 2, y - view.height / 2), symbol.radius)


def _label_line(labels: Labels, view: View, shape: Shape) -> None:
    """Beside the middle of its first side, since the middle of a bent figure may lie in its neighbour."""
    first, second = shape.vertex(0), shape.vertex(min(1, len(shape) - 1))
    x, y = view.at((first[0] + second[0]) / 2, (first[1] + second[1]) / 2)
    box = shape.box()
    middle = view.at((box.south + box.north) / 2, (box.west + box.east) / 2)
    labels.add(shape.name, x, y, (middle[0] - x, middle[1] - y))


def _sides(view: View, shape: Shape) -> Iterator[tuple[tuple[float, float], tuple[float, float]]]:
    corners = itertools.chain(shape, [shape.vertex(0)] if shape.is_closed else [])
    return itertools.pairwise(view.at(north, east) for north, east, _, _ in corners)


def _outline(view: View, shape: Shape) -> str:
    places = ("{:.1f} {:.1f}".format(*view.at(north, east)) for north, east, _, _ in shape)
    distinct = [place for place, _ in itertools.groupby(places)]
    return "M" + "L".join(distinct) + ("Z" if shape.is_closed else "")


def _arrow(x: float, y: float, to_x: float, to_y: float) -> Html:
    path = f"M{x:.1f} {y:.1f}L{to_x:.1f} {to_y:.1f}"
    if math.hypot(to_x - x, to_y - y) > 10:
        angle = math.atan2(y - to_y, x - to_x)
        for side in (-0.4, 0.4):
            path += (
                f"M{to_x:.1f} {to_y:.1f}l{7 * math.cos(angle + side):.1f} {7 * math.sin(angle + side):.1f}"
            )
    return ARROW.along(path)


def _north() -> list[Html]:
    return [tag("path", d="M16 22l6 30l-6 -7l-6 7z", stroke="#fff"), text_at("N", 11.5, 5)]


def _key(sign: Html, legend: str) -> Html:
    return tag("div", tag("svg", sign, viewBox="0 0 26 18"), tag("span", legend), class_="key")


def _round_length(most: float) -> float:
    power = 10.0 ** math.floor(math.log10(most))
    return max(step * power for step in (1, 2, 5) if step * power <= most * 1.0001)


def _length_text(metres: float) -> str:
    if metres >= 1000:
        return f"{constant(metres / 1000)} km"
    return f"{constant(metres)} m" if metres >= 1 else f"{constant(metres * 1000)} mm"


def _scale_bar(view: View) -> Iterator[Html]:
    length_m = _round_length(view.width / 3 / view.per_metre)
    half, top = length_m * view.per_metre / 2, view.height + 10
    yield tag("path", d=f"M0 {view.height}h{view.width}", stroke="#000", stroke_width=0.6)
    yield text_at("0", 8, top - 4)
    for left, fill in ((20, "#000"), (20 + half, "#fff")):
        yield tag("rect", x=f"{left:.2f}", y=top, width=f"{half:.2f}", height=7, fill=fill, stroke="#000")
    yield text_at(_length_text(length_m), 26 + 2 * half, top - 4)


def _vector_scale(view: View, stretch: float) -> Iterator[Html]:
    length_m, left, level = _round_length(_LONGEST_VECTOR / stretch), view.width - 120, view.height + 14
    yield _arrow(left, level, left + length_m * stretch, level)
    yield text_at(_length_text(length_m), left + length_m * stretch + 6, level - 8)
