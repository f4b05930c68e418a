"""Cartography, whichever file it came from or goes to."""

import itertools
import math
import unicodedata
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from fieldgeo import progress
from fieldgeo.errors import FormatError
from fieldgeo.formats.spool import Spool
from fieldgeo.geometry.shapes import FIELDS, Point, Shape, Vertex
from fieldgeo.language import Text, say

MAX_FILE_BYTES = 100_000_000
MAX_VERTICES = 1_000_000
MAX_LINE_VERTICES = 400_000  # a line is always held whole, and by the service while it is staked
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
        say(
            "{file}: larger than the limit of {limit} MB; cut it to the site, or into parts",
            file=name,
            limit=MAX_FILE_BYTES // 10**6,
        )
    )


def tidy(text: object) -> str:
    """A name on one line, without anything that could drive a terminal."""
    composed = unicodedata.normalize("NFC", str("" if text is None else text)[:1000])
    if not composed.isprintable():
        composed = "".join(c if c.isprintable() else " " for c in composed)
    return " ".join(composed.split())[:MAX_NAME]


class Drawing:
    """What is added goes to disk as it grows, and `portions` goes through it in little memory.

    `points`, `shapes` and `labels` are ordinary lists, and so bring all of their kind into memory.
    """

    def __init__(
        self,
        name: str,
        *,
        points: list[Point] | None = None,
        shapes: list[Shape] | None = None,
        labels: list[Point] | None = None,
        sheet: Sheet | None = None,
    ) -> None:
        self.name, self.sheet = name, sheet
        self.is_geographic = False  # and WGS84, by its format's own rule
        self.prj = ""
        self.skipped: Counter[str] = Counter()  # by a Text, or by the format's own name for it
        self._points, self._labels = Spool(Point, points), Spool(Point, labels)
        self._shapes = Spool(Shape, shapes)
        self._count = 0

    @property
    def points(self) -> list[Point]:
        return self._points.whole()

    @property
    def shapes(self) -> list[Shape]:
        return self._shapes.whole()

    @property
    def labels(self) -> list[Point]:
        return self._labels.whole()

    @property
    def point_count(self) -> int:
        return len(self._points)

    @property
    def shape_count(self) -> int:
        return len(self._shapes)

    def each_point(self) -> Iterator[Point]:
        return itertools.chain.from_iterable(self._points.pages())

    def each_shape(self) -> Iterator[Shape]:
        return itertools.chain.from_iterable(self._shapes.pages())

    def portions(self, stage: Text | None = None, *, keeps_changes: bool = False) -> Iterator["Drawing"]:
        """Small drawings that together make this one. Progress through them is reported as `stage`."""
        portions = itertools.chain(
            (Drawing(self.name, points=page) for page in self._points.pages(keeps_changes=keeps_changes)),
            (Drawing(self.name, labels=page) for page in self._labels.pages(keeps_changes=keeps_changes)),
            [Drawing(self.name, sheet=self.sheet)] if self.sheet else [],
            (Drawing(self.name, shapes=page) for page in self._shapes.pages(keeps_changes=keeps_changes)),
        )
        done, total = 0, self._item_count()
        for portion in portions:
            if stage and total:
                progress.report(stage, done / total)
            done += portion._item_count()
            yield portion

    def _item_count(self) -> int:
        return len(self._points) + len(self._labels) + len(self._shapes)

    def put_aside(self) -> None:
        """Frees its memory, but for a sheet's. Lists that it gave before are no longer its own."""
        self._points.put_aside()
        self._labels.put_aside()
        self._shapes.put_aside()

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
        self._points.append(Point(tidy(name), north, east, _plausible(height), tidy(code), tidy(layer)))

    def add_label(self, label: Point) -> None:
        self._labels.append(label)

    def add_shape(
        self, name: object, layer: object, vertices: Iterable[Vertex], *, is_closed: bool = False
    ) -> None:
        """Repeated vertices are dropped, and one that repeats the first closes the shape."""
        kept, last_place = array("d"), None
        for north, east, height, bulge in vertices:
            self._count_in((north, east, bulge))
            if last_place == (north, east):
                del kept[-FIELDS:]
            last_place = north, east
            kept.extend((north, east, height if _plausible(height) is not None else math.nan, bulge))
            if len(kept) > FIELDS * MAX_LINE_VERTICES:
                raise FormatError(
                    say(
                        "{file}: one of its lines has more than the limit of {limit} vertices; split it or simplify it",
                        file=self.name,
                        limit=MAX_LINE_VERTICES,
                    )
                )
        if len(kept) > 2 * FIELDS and (kept[0], kept[1]) == last_place:
            del kept[-FIELDS:]
            is_closed = True
        if len(kept) < 2 * FIELDS:
            self.skipped[_NO_LENGTH] += 1
        else:
            self._shapes.append(Shape(tidy(name), tidy(layer), kept, is_closed))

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
        for value in values:
            if not abs(value) < 1e9:
                raise FormatError(
                    say(
                        "{file}: it has a coordinate that is no place: {place}",
                        file=self.name,
                        place=values[:2],
                    )
                )


def _plausible(height: float | None) -> float | None:
    """Shapefiles write -1e38 for none."""
    return height if height is not None and -2000 < height < 50_000 else None
