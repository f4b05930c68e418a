"""Gives a drawing's loose texts to the points and parcels that they stand beside."""

import math
import re
from array import array
from collections.abc import Iterator

from fieldgeo.formats.maps.drawing import Drawing
from fieldgeo.formats.spool import Spool
from fieldgeo.geometry.shapes import FIELDS, Point, Shape
from fieldgeo.language import say

_REACH = 4.0  # in heights of the text
_MEASURE = re.compile(r"[-+]?\d+[.,]\d+ ?(m|m2|m²|ha)?|.*°.*")  # a cota, a length or an angle is no name
_MOST_PARCEL_TESTS = 20
_STAGE = say("Naming points and parcels")


class _Names:
    """The labels that could be names, in arrays: there may be half a million."""

    def __init__(self, labels: Spool[Point]) -> None:
        import numpy as np

        self._words, self._ends = bytearray(), array("q", [0])
        self.numbers, figures = array("i"), array("d")  # each one's place among all the labels
        for number, label in enumerate(_each(labels)):
            if not _MEASURE.fullmatch(label.name):
                self._words += label.name.encode()
                self._ends.append(len(self._words))
                self.numbers.append(number)
                figures.extend((label.north, label.east, float(label.attributes["size"] or 0.0)))
        table = np.frombuffer(figures).reshape(-1, 3)
        self.places, self.sizes = table[:, :2], table[:, 2]
        self.is_used = np.zeros(len(table), bool)

    def word(self, index: int) -> str:
        return self._words[self._ends[index] : self._ends[index + 1]].decode()


def _each(labels: Spool[Point]) -> Iterator[Point]:
    return (label for page in labels.pages() for label in page)


def name_from_labels(drawing: Drawing, labels: Spool[Point]) -> None:
    """The labels that name nothing become the drawing's."""
    names, is_used = _Names(labels), bytearray(len(labels))
    if names.numbers and drawing.point_count:
        _name_points(drawing, names)
    if not names.is_used.all() and drawing.shape_count:
        _name_parcels(drawing, names)
    for index in names.is_used.nonzero()[0]:
        is_used[names.numbers[index]] = True
    for number, label in enumerate(_each(labels)):
        if not is_used[number]:
            drawing.add_label(label)


def _name_points(drawing: Drawing, names: _Names) -> None:
    """Only a text and a point that are each other's nearest are paired: a wrong name stakes the wrong corner."""
    import numpy as np
    from scipy.spatial import KDTree

    places = np.fromiter(
        ((one.north, one.east) for one in drawing.each_point()), (float, 2), drawing.point_count
    )
    distances, nearest_points = KDTree(places).query(names.places)
    nearest_labels = KDTree(names.places).query(places)[1]
    by_point = iter(np.argsort(nearest_points, kind="stable"))
    index = next(by_point, None)
    points = (point for portion in drawing.portions(_STAGE, keeps_changes=True) for point in portion.points)
    for number, point in enumerate(points):
        while index is not None and nearest_points[index] == number:
            reach = max(_REACH * names.sizes[index], 1.0)
            is_mutual = nearest_labels[number] == index and distances[index] <= reach
            if names.word(index) == point.name or (is_mutual and not point.name):
                point.name, names.is_used[index] = names.word(index), True
            index = next(by_point, None)


def _name_parcels(drawing: Drawing, names: _Names) -> None:
    """The text nearest its middle names the smallest closed shape round it."""
    import numpy as np
    from scipy.spatial import KDTree

    free = np.flatnonzero(~names.is_used)
    tree = KDTree(names.places[free])
    # A row for each text inside each parcel, the nearest first.
    sizes, parcels, texts = array("d"), array("i"), array("i")
    shapes = (shape for portion in drawing.portions(_STAGE) for shape in portion.shapes)
    for number, shape in enumerate(shapes):
        if shape.is_closed and len(shape) > 2 and not shape.name:
            norths, easts = shape.vertices[0::FIELDS], shape.vertices[1::FIELDS]
            size = math.hypot(max(norths) - min(norths), max(easts) - min(easts))
            middle = (max(norths) + min(norths)) / 2, (max(easts) + min(easts)) / 2
            _, nearby = tree.query(middle, _MOST_PARCEL_TESTS, distance_upper_bound=size / 2)
            for index in free[nearby[nearby < len(free)]].tolist():
                if _encloses(shape, *names.places[index].tolist()):
                    sizes.append(size)
                    parcels.append(number)
                    texts.append(index)
    chosen = np.full(drawing.shape_count, -1)
    for row in np.argsort(np.frombuffer(sizes), kind="stable"):
        if chosen[parcels[row]] < 0 and not names.is_used[texts[row]]:
            chosen[parcels[row]], names.is_used[texts[row]] = texts[row], True
    shapes = (shape for portion in drawing.portions(keeps_changes=True) for shape in portion.shapes)
    for number, shape in enumerate(shapes):
        if chosen[number] >= 0:
            shape.name = names.word(chosen[number])


def _encloses(shape: Shape, text_north: float, text_east: float) -> bool:
    inside, (last_north, last_east, *_) = False, shape.vertex(len(shape) - 1)
    for north, east, *_ in shape:
        if (north > text_north) != (last_north > text_north):
            inside ^= text_east < east + (text_north - north) / (last_north - north) * (last_east - east)
        last_north, last_east = north, east
    return inside
