"""Whether a figure's sides cross, as when its corners were taken out of order."""

from typing import NamedTuple

from fieldgeo.geometry.alignment import without_arcs
from fieldgeo.geometry.shapes import Shape

_SAG_M = 0.01
_TOUCHING_M = 0.001  # a corner that pokes through a side by less than this merely touches it
_MOST_PAIRS = 1_000_000  # about a second


class _Side(NamedTuple):
    west: float
    east: float
    start: complex
    end: complex


def crosses_itself(shape: Shape) -> bool:
    """Of a closed figure. One with too many sides abreast is judged by its western part."""
    places = [complex(east, north) for north, east, *_ in without_arcs(shape, sag_m=_SAG_M)]
    sides = [
        _Side(min(start.real, end.real), max(start.real, end.real), start, end)
        for start, end in zip(places, places[1:] + places[:1], strict=True)
        if start != end
    ]
    abreast: list[_Side] = []
    pairs = 0
    for side in sorted(sides, key=lambda one: one.west):
        abreast = [other for other in abreast if other.east >= side.west]
        if any(_straddles(side, other) and _straddles(other, side) for other in abreast):
            return True
        pairs += len(abreast)
        if pairs > _MOST_PAIRS:
            break
        abreast.append(side)
    return False


def _straddles(side: _Side, other: _Side) -> bool:
    """Whether its ends lie on opposite sides of the other's line."""
    along = (other.end - other.start) / abs(other.end - other.start)
    offsets = [((place - other.start) / along).imag for place in (side.start, side.end)]
    return min(offsets) < -_TOUCHING_M and max(offsets) > _TOUCHING_M
