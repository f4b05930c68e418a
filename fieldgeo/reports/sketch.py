"""A north-up plan of points with exaggerated vectors, as SVG."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from fieldgeo.language import speaking
from fieldgeo.reports.html_page import Html, figure, tag

_WIDTH, _HEIGHT, _MARGIN, _LEGEND = 680, 460, 70, 34
_LONGEST_VECTOR = 55
_MOST_LABELS, _MOST_POINTS = 60, 2000


@dataclass(frozen=True, slots=True)
class Spot:
    name: str
    north: float
    east: float
    vector: tuple[float, float] | None = None  # metres north and east
    is_marked: bool = False


def _round_length(most: float) -> float:
    power = 10.0 ** math.floor(math.log10(most))
    return max(step * power for step in (1, 2, 5) if step * power <= most * 1.0001)


def _line(x: float, y: float, to_x: float, to_y: float, colour: str = "#000", *, arrow: bool = False) -> Html:
    path = f"M{x:.1f} {y:.1f}L{to_x:.1f} {to_y:.1f}"
    if arrow and math.hypot(to_x - x, to_y - y) > 6:
        angle = math.atan2(y - to_y, x - to_x)
        for side in (-0.4, 0.4):
            path += (
                f"M{to_x:.1f} {to_y:.1f}l{7 * math.cos(angle + side):.1f} {7 * math.sin(angle + side):.1f}"
            )
    return tag("path", d=path, stroke=colour, stroke_width=1.6, fill="none")


def _length_text(metres: float, language: str) -> str:
    value, unit = (
        (metres / 1000, "km") if metres >= 1000 else (metres, "m") if metres >= 1 else (metres * 1000, "mm")
    )
    return f"{figure(value, language, decimals=0 if value >= 1 else 1)} {unit}"


def sketch(spots: Sequence[Spot], vector_label: str, language: str) -> Html:
    with speaking(language):
        label = str(vector_label)
    norths, easts = [spot.north for spot in spots], [spot.east for spot in spots]
    middle = (max(norths) + min(norths)) / 2, (max(easts) + min(easts)) / 2
    per_metre = min(
        (_HEIGHT - 2 * _MARGIN) / max(max(norths) - min(norths), 1),
        (_WIDTH - 3 * _MARGIN) / max(max(easts) - min(easts), 1),
    )
    longest = max([0.001, *(math.hypot(*spot.vector) for spot in spots if spot.vector)])
    stretch = _LONGEST_VECTOR / longest
    parts = []
    stride = math.ceil(len(spots) / _MOST_POINTS)
    for spot in (spot for at, spot in enumerate(spots) if spot.is_marked or at % stride == 0):
        x, y = (
            _WIDTH / 2 + (spot.east - middle[1]) * per_metre,
            _HEIGHT / 2 - (spot.north - middle[0]) * per_metre,
        )
        colour, (north, east) = "#b00" if spot.is_marked else "#000", spot.vector or (0.0, 0.0)
        parts.append(_line(x, y, x + east * stretch, y - north * stretch, colour, arrow=True))
        size = {"r": 6, "fill": "none", "stroke": colour, "stroke_width": 2} if spot.is_marked else {"r": 2.5}
        parts.append(tag("circle", cx=f"{x:.1f}", cy=f"{y:.1f}", **size))
        if spot.is_marked or len(spots) <= _MOST_LABELS:
            below = y + (19 if north >= 0 else -10)  # on the side away from the vector
            parts.append(
                tag("text", spot.name[:24], x=f"{x:.1f}", y=f"{below:.1f}", text_anchor="middle", fill=colour)
            )

    base, bar, unit = _HEIGHT + _LEGEND / 2, _round_length(140 / per_metre), _round_length(longest)
    parts += [_line(24, 62, 24, 28, arrow=True), tag("text", "N", x=24, y=22, text_anchor="middle")]
    parts += [
        _line(20, base, 20 + bar * per_metre, base),
        tag("text", _length_text(bar, language), x=28 + bar * per_metre, y=base + 4),
    ]
    if any(spot.vector for spot in spots):
        parts.append(_line(380, base, 380 + unit * stretch, base, arrow=True))
        parts.append(
            tag("text", f"{label}: {_length_text(unit, language)}", x=388 + unit * stretch, y=base + 4)
        )
    return tag("svg", *parts, viewBox=f"0 0 {_WIDTH} {_HEIGHT + _LEGEND}", role="img", aria_label=label)
