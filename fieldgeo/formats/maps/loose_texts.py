"""Gives a drawing's loose texts to the points and parcels that they stand beside."""

import math
import re

from fieldgeo.formats.maps.drawing import Drawing
from fieldgeo.geometry.shapes import FIELDS, Point, Shape

_REACH = 4.0  # in heights of the text
_MEASURE = re.compile(r"[-+]?\d+[.,]\d+ ?(m|m2|m²|ha)?|.*°.*")  # a cota, a length or an angle is no name
_MOST_PARCEL_TESTS = 20


def name_from_labels(drawing: Drawing) -> None:
    names = [label for label in drawing.labels if not _MEASURE.fullmatch(label.name)]
    if not names:
        return
    used = _name_points(drawing.points, names)
    used |= _name_parcels(drawing.shapes, [label for label in names if id(label) not in used])
    drawing.labels = [label for label in drawing.labels if id(label) not in used]


def _name_points(points: list[Point], labels: list[Point]) -> set[int]:
    """Only a text and a point that are each other's nearest are paired: a wrong name stakes the wrong corner."""
    from scipy.spatial import KDTree

    if not points:
        return set()
    places, texts = ([(one.north, one.east) for one in group] for group in (points, labels))
    distances, nearest_points = KDTree(places).query(texts)
    nearest_labels = KDTree(texts).query(places)[1]
    used = set()
    for index, (label, distance, nearest) in enumerate(zip(labels, distances, nearest_points, strict=True)):
        point = points[nearest]
        reach = max(_REACH * float(label.attributes["size"] or 0.0), 1.0)
        is_mutual = nearest_labels[nearest] == index and distance <= reach
        if label.name == point.name or (is_mutual and not point.name):
            point.name = label.name
            used.add(id(label))
    return used


def _name_parcels(shapes: list[Shape], labels: list[Point]) -> set[int]:
    """The text nearest its middle names the smallest closed shape round it."""
    from scipy.spatial import KDTree

    if not labels:
        return set()
    tree = KDTree([(label.north, label.east) for label in labels])
    parcels = []
    for shape in shapes:
        if shape.is_closed and len(shape) > 2 and not shape.name:
            norths, easts = shape.vertices[0::FIELDS], shape.vertices[1::FIELDS]
            size = math.hypot(max(norths) - min(norths), max(easts) - min(easts))
            parcels.append((size, ((max(norths) + min(norths)) / 2, (max(easts) + min(easts)) / 2), shape))
    used: set[int] = set()
    for size, middle, shape in sorted(parcels, key=lambda parcel: parcel[0]):
        _, nearby = tree.query(middle, _MOST_PARCEL_TESTS, distance_upper_bound=size / 2)
        for label in (labels[index] for index in nearby if index < len(labels)):
            if id(label) not in used and _encloses(shape, label):
                shape.name = label.name
                used.add(id(label))
                break
    return used


def _encloses(shape: Shape, point: Point) -> bool:
    inside, (last_north, last_east, *_) = False, shape.vertex(len(shape) - 1)
    for north, east, *_ in shape:
        if (north > point.north) != (last_north > point.north):
            inside ^= point.east < east + (point.north - north) / (last_north - north) * (last_east - east)
        last_north, last_east = north, east
    return inside
