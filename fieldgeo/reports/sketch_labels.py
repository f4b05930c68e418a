"""Names on a sketch, each in a place that nothing else has taken."""

import math
import unicodedata
from typing import NamedTuple

from fieldgeo.reports.html_page import Html, tag

_SIZE = 13  # as in document.css
_HEIGHT = 16
_MOST_LETTERS = 24
_GAPS = (8, 13)
_DIRECTIONS = [(1, -1), (-1, -1), (1, 1), (-1, 1), (1, 0), (-1, 0), (0, -1), (0, 1)]


class Room(NamedTuple):
    """A rectangle of the sketch."""

    left: float
    top: float
    right: float
    bottom: float

    @classmethod
    def round(cls, x: float, y: float, radius: float) -> "Room":
        return cls(x - radius, y - radius, x + radius, y + radius)

    def meets(self, other: "Room") -> bool:
        is_level = self.top < other.bottom and other.top < self.bottom
        return is_level and self.left < other.right and other.left < self.right

    def holds(self, other: "Room") -> bool:
        is_level = self.top <= other.top and other.bottom <= self.bottom
        return is_level and self.left <= other.left and other.right <= self.right


def _letter_width(letter: str) -> float:
    """Near Arial's, as a share of the font's size."""
    if letter in "fijlrtI.,:;'!|/()- ":
        return 0.3
    if letter in "mwMW@%…" or unicodedata.east_asian_width(letter) in "WF":
        return 0.9
    return 0.69 if letter.isupper() else 0.56


def text_width(text: str) -> float:
    return _SIZE * sum(map(_letter_width, text))


def text_at(text: str, left: float, top: float) -> Html:
    """It is held to its estimated width, so that no phone's font can make it reach its neighbour."""
    return tag(
        "text",
        text,
        x=f"{left:.1f}",
        y=f"{top + _SIZE - 1:.1f}",
        textLength=f"{text_width(text):.1f}",
        lengthAdjust="spacingAndGlyphs",
    )


class Labels:
    def __init__(self, frame: Room) -> None:
        self._frame = frame
        self._taken: list[Room] = []
        self.texts: list[Html] = []

    def keep_clear(self, room: Room) -> None:
        self._taken.append(room)

    def add(self, name: str, x: float, y: float, towards: tuple[float, float]) -> bool:
        """Beside a point, as nearly on the side `towards` as there is room. False when there is none."""
        text = name if len(name) <= _MOST_LETTERS else name[: _MOST_LETTERS - 1] + "…"
        width = text_width(text)
        directions = sorted(
            _DIRECTIONS, key=lambda way: -(way[0] * towards[0] + way[1] * towards[1]) / math.hypot(*way)
        )
        for gap in _GAPS:
            for across, down in directions:
                left = x + across * (gap + width / 2) - width / 2
                top = y + down * (gap + _HEIGHT / 2) - _HEIGHT / 2
                if self._write(text, left, top):
                    return True
        return False

    def _write(self, text: str, left: float, top: float) -> bool:
        room = Room(left - 1, top, left + text_width(text) + 1, top + _HEIGHT)
        if not self._frame.holds(room) or any(map(room.meets, self._taken)):
            return False
        self._taken.append(room)
        self.texts.append(text_at(text, left, top))
        return True
