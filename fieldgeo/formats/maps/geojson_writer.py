"""GeoJSON (RFC 7946) out, a feature at a time. Its third coordinate is ellipsoidal, so a cota is a property."""

import itertools
import json
from collections.abc import Iterable, Iterator, Mapping
from typing import IO

from fieldgeo.geometry.shapes import FIELDS, Point, Shape

_PLACES_AT_A_TIME = 10_000
_as_json = json.JSONEncoder(ensure_ascii=False).encode

Place = tuple[float, float]  # longitude and latitude


def _places(shape: Shape, order: Iterable[int]) -> Iterator[Place]:
    values = shape.vertices
    return ((round(values[FIELDS * at + 1], 10), round(values[FIELDS * at], 10)) for at in order)


def ring(shape: Shape) -> Iterator[list[Place]]:
    """Its places, some at a time. A closed shape goes anticlockwise, back to its first vertex."""
    order: Iterable[int] = range(len(shape))
    if shape.is_closed:
        base = round(shape.vertices[0], 10)
        sides = itertools.pairwise(_places(shape, itertools.chain(order, [0])))
        area = sum((start[0] - end[0]) * (start[1] + end[1] - 2 * base) for start, end in sides)
        others = range(1, len(shape))
        order = itertools.chain([0], others if area >= 0 else reversed(others), [0])
    places = _places(shape, order)
    while some := list(itertools.islice(places, _PLACES_AT_A_TIME)):
        yield some


def _feature(kind: str, coordinates: Iterable[str], properties: Mapping[str, object]) -> Iterator[str]:
    yield f'{{"type": "Feature", "geometry": {{"type": "{kind}", "coordinates": '  # not a message
    yield from coordinates
    known = {key: value for key, value in properties.items() if value not in (None, "")}
    yield f'}}, "properties": {_as_json(known)}}}'


def _point_feature(one: Point) -> Iterator[str]:
    properties = {"name": one.name, "height": one.height, "code": one.code, "layer": one.layer}
    place = round(one.east, 10), round(one.north, 10)
    return _feature("Point", [_as_json(place)], properties | one.attributes)


def _shape_feature(shape: Shape) -> Iterator[str]:
    kind, depth = ("Polygon", 2) if shape.is_closed and len(shape) > 2 else ("LineString", 1)
    places = ((", " if at else "") + _as_json(some)[1:-1] for at, some in enumerate(ring(shape)))
    coordinates = itertools.chain(["[" * depth], places, ["]" * depth])
    return _feature(kind, coordinates, {"name": shape.name, "layer": shape.layer})


def write_geojson(
    file: IO[bytes], name: str, about: Mapping[str, object], points: Iterable[Point], shapes: Iterable[Shape]
) -> None:
    empty = _as_json({"type": "FeatureCollection", "name": name, "fieldgeo": about, "features": []})
    file.write(empty.removesuffix("]}").encode())
    for at, feature in enumerate(itertools.chain(map(_point_feature, points), map(_shape_feature, shapes))):
        if at:
            file.write(b", ")
        for text in feature:
            file.write(text.encode())
    file.write(b"]}\n")
