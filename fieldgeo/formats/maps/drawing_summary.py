"""What is told of drawings that have been read, without bringing them into memory."""

import itertools
import sqlite3
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from fieldgeo.formats.maps.drawing import Drawing
from fieldgeo.formats.scratch import scratch_database
from fieldgeo.geometry.shapes import Point, Shape


def _points(drawings: Sequence[Drawing]) -> Iterator[Point]:
    return (point for drawing in drawings for point in drawing.each_point())


def _shapes(drawings: Sequence[Drawing]) -> Iterator[Shape]:
    return (shape for drawing in drawings for shape in drawing.each_shape())


def first_points(drawings: Sequence[Drawing], count: int) -> list[Point]:
    return list(itertools.islice(_points(drawings), count))


def first_shapes(drawings: Sequence[Drawing], count: int) -> list[Shape]:
    return list(itertools.islice(_shapes(drawings), count))


def layer_count(drawing: Drawing) -> int:
    with _layer_tally([drawing]) as tally:
        return int(tally.execute("SELECT count(*) FROM layers").fetchone()[0])


def commonest_layers(drawings: Sequence[Drawing], count: int) -> list[str]:
    with _layer_tally(drawings) as tally:
        return [
            name
            for (name,) in tally.execute("SELECT name FROM layers ORDER BY uses DESC, rowid LIMIT ?", [count])
        ]


@contextmanager
def _layer_tally(drawings: Sequence[Drawing]) -> Iterator[sqlite3.Connection]:
    """On disk, since some files give each feature a layer of its own."""
    layers = itertools.chain(
        (one.layer for one in _points(drawings)), (one.layer for one in _shapes(drawings))
    )
    with scratch_database("CREATE TABLE layers (name UNIQUE, uses)") as tally:
        while some := Counter(itertools.islice(layers, 10_000)):
            tally.executemany(
                "INSERT INTO layers VALUES (?1, ?2) ON CONFLICT (name) DO UPDATE SET uses = uses + ?2",
                some.items(),
            )
        yield tally
