"""Names on a sketch, each in a place that nothing else has taken."""

import math
import unicodedata
from typing import NamedTuple

from fieldgeo.reports.html_page import Html, tag

_SIZE = 13  # as in document.css
_HEIGHT = 16
_MOST_LETTERS = 24
_MOST_STEPS = 300
_CELL = 4  # of the map of where lines run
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
        self._inked: set[tuple[int, int]] = set()
        self.texts: list[Html] = []

    def keep_clear(self, room: Room) -> None:
        self._taken.append(room)

    def avoid_line(self, start: tuple[float, float], end: tuple[float, float]) -> None:
        """A name crosses it only where it has no other room."""
        steps = min(math.ceil(math.dist(start, end) / _CELL), _MOST_STEPS)
        for step in range(steps):
            x, y = (first + (last - first) * step / steps for first, last in zip(start, end, strict=True))
            self._inked.add((int(x // _CELL), int(y // _CELL)))

    def add(self, name: str, x: float, y: float, towards: tuple[float, float], radius: float = 0.0) -> bool:
        """Beside a sign of that radius, as nearly on the side `towards` as there is room. False when there is none."""
        text = name if len(name) <= _MOST_LETTERS else name[: _MOST_LETTERS - 1] + "…"
        width = text_width(text)
        directions = sorted(
            _DIRECTIONS, key=lambda way: -(way[0] * towards[0] + way[1] * towards[1]) / math.hypot(*way)
        )
        rooms = []
        for across, down in directions:
            left = x + across * (radius + 2 + width / 2) - width / 2
            top = y + down * (radius + 0.5 + _HEIGHT / 2) - _HEIGHT / 2
            room = Room(left - 1, top, left + width + 1, top + _HEIGHT)
            if self._frame.holds(room) and not any(map(room.meets, self._taken)):
                rooms.append(room)
        if not rooms:
            return False
        room = min(rooms, key=self._ink_in)
        self._taken.append(room)
        self.texts.append(text_at(text, room.left + 1, room.top))
        return True

    def _ink_in(self, room: Room) -> int:
        left, top, right, bottom = (int(edge // _CELL) for edge in room)
        return sum((x, y) in self._inked for x in range(left + 1, right) for y in range(top + 1, bottom))
