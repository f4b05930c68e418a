"""Points and polylines on the plane."""

import math
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

FIELDS = 4  # of a vertex: north, east, height, bulge

Vertex = tuple[float, float, float, float]


class Box(NamedTuple):
    south: float
    north: float
    west: float
    east: float

    def meets(self, other: "Box") -> bool:
        is_level = self.south <= other.north and other.south <= self.north
        return is_level and self.west <= other.east and other.west <= self.east


EVERYWHERE = Box(-math.inf, math.inf, -math.inf, math.inf)


@dataclass(slots=True)
class Point:
    """In a geographic drawing, north is the latitude and east the longitude. An unknown height is None."""

    name: str
    north: float
    east: float
    height: float | None = None
    code: str = ""
    layer: str = ""
    attributes: dict[str, str | float | None] = field(default_factory=dict)  # further columns, by heading


@dataclass(slots=True)
class Shape:
    """A polyline. An unknown height is NaN. A bulge makes the side after it an arc, as in DXF: positive turns left."""

    name: str
    layer: str
    vertices: "array[float]"
    is_closed: bool

    def __len__(self) -> int:
        return len(self.vertices) // FIELDS

    def __iter__(self) -> Iterator[Vertex]:
        values = iter(self.vertices)
        return zip(values, values, values, values, strict=True)

    def vertex(self, index: int) -> Vertex:
        north, east, height, bulge = self.vertices[FIELDS * index : FIELDS * (index + 1)]
        return north, east, height, bulge

    def box(self) -> Box:
        """Of its vertices. An arc may reach beyond it."""
        values = memoryview(self.vertices)
        norths, easts = values[0::FIELDS], values[1::FIELDS]
        return Box(min(norths), max(norths), min(easts), max(easts))

    @property
    def is_circle(self) -> bool:
        return self.is_closed and len(self) == 2 and abs(self.vertices[3]) == abs(self.vertices[7]) == 1
