"""Cartography, whichever file it came from or goes to."""

import math
import unicodedata
from array import array
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from fieldgeo.errors import FormatError
from fieldgeo.geometry.shapes import Point, Shape, Vertex
from fieldgeo.language import say

MAX_FILE_BYTES = 100_000_000
MAX_VERTICES = 1_000_000
MAX_NESTING = 64
MAX_NAME = 80
_NO_LENGTH = say("line of no length")


@dataclass(slots=True)
class Sheet:
    """A scanned map. Tiles are JPEG files by (level, column, row); each level halves the one before."""

    width: int
    height: int
    corners: list[Point]  # top left, top right, bottom left
    tiles: dict[tuple[int, int, int], bytes]


def too_large(name: str) -> FormatError:
    return FormatError(
        say("{file}: larger than the limit of {limit} MB", file=name, limit=MAX_FILE_BYTES // 10**6)
    )


def tidy(text: object) -> str:
    """A name on one line, without anything that could drive a terminal."""
    composed = unicodedata.normalize("NFC", str("" if text is None else text)[:1000])
    words = "".join(c if c.isprintable() else " " for c in composed).split()
    return " ".join(words)[:MAX_NAME]


@dataclass(slots=True)
class Drawing:
    name: str
    is_geographic: bool = False  # and WGS84, by its format's own rule
    prj: str = ""
    points: list[Point] = field(default_factory=list)
    shapes: list[Shape] = field(default_factory=list)
    labels: list[Point] = field(default_factory=list)
    skipped: Counter[str] = field(default_factory=Counter)  # by a Text, or by the format's own name for it
    sheet: Sheet | None = None
    _count: int = 0

    def lone_points(self) -> list[Point]:
        """All that has a place and is no shape's vertex."""
        return self.points + self.labels + (self.sheet.corners if self.sheet else [])

    def add_point(
        self,
        name: object,
        north: float,
        east: float,
        height: float | None,
        code: object = "",
        layer: object = "",
    ) -> None:
        self._count_in((north, east))
        self.points.append(Point(tidy(name), north, east, _plausible(height), tidy(code), tidy(layer)))

    def add_shape(
        self, name: object, layer: object, vertices: Iterable[Vertex], *, is_closed: bool = False
    ) -> None:
        """Repeated vertices are dropped, and one that repeats the first closes the shape."""
        kept: list[Vertex] = []
        for north, east, height, bulge in vertices:
            self._count_in((north, east, bulge))
            if kept and kept[-1][:2] == (north, east):
                kept.pop()
            kept.append((north, east, height if _plausible(height) is not None else math.nan, bulge))
        if len(kept) > 2 and kept[0][:2] == kept[-1][:2]:
            is_closed = bool(kept.pop())
        if len(kept) < 2:
            self.skipped[_NO_LENGTH] += 1
        else:
            flat = array("d", (value for vertex in kept for value in vertex))
            self.shapes.append(Shape(tidy(name), tidy(layer), flat, is_closed))

    def _count_in(self, values: tuple[float, ...]) -> None:
        self._count += 1
        if self._count > MAX_VERTICES:
            raise FormatError(
                say(
                    "{file}: more than the limit of {limit} points and vertices",
                    file=self.name,
                    limit=MAX_VERTICES,
                )
            )
        if not all(abs(value) < 1e9 for value in values):
            raise FormatError(
                say("{file}: it has a coordinate that is no place: {place}", file=self.name, place=values[:2])
            )


def _plausible(height: float | None) -> float | None:
    """Shapefiles write -1e38 for none."""
    return height if height is not None and -2000 < height < 50_000 else None
