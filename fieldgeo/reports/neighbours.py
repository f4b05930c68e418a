"""The stored points from which a mark can be found again."""

import math
from array import array
from collections.abc import Iterator, Sequence

import numpy as np

from fieldgeo.geometry.shapes import Shape
from fieldgeo.survey.measurement import Measurement

_TIES = 4
_SAME_MARK_M = 0.5
_CANDIDATES = 200  # a mark may have been measured many times


class Neighbours:
    def __init__(self, marks: Sequence[Measurement], all_points: Sequence[Measurement]) -> None:
        """Other points are used only while there are too few marks."""
        self._choices = [
            (points, np.array([complex(one.east, one.north) for one in points]))
            for points in (marks, all_points)
        ]

    def of(self, mark: Measurement) -> list[Measurement]:
        """Nearest first, and no two in one place."""
        chosen = [mark]
        for other in self._candidates(mark):
            if len(chosen) <= _TIES and all(_distance(other, one) > _SAME_MARK_M for one in chosen):
                chosen.append(other)
        return sorted(chosen[1:], key=lambda other: _distance(mark, other))

    def _candidates(self, mark: Measurement) -> Iterator[Measurement]:
        for points, places in self._choices:
            distances = abs(places - complex(mark.east, mark.north))
            yield from (points[at] for at in np.argsort(distances, kind="stable")[:_CANDIDATES])


def _distance(first: Measurement, second: Measurement) -> float:
    return math.hypot(first.north - second.north, first.east - second.east)


def tie_lines(mark: Measurement, neighbours: Sequence[Measurement]) -> list[Shape]:
    start = [mark.north, mark.east, math.nan, 0.0]
    return [
        Shape("", "", array("d", [*start, one.north, one.east, math.nan, 0.0]), False) for one in neighbours
    ]
