"""Where a datum's parameters are meant to be used."""

from dataclasses import dataclass
from functools import cached_property

from fieldgeo.geodesy.maths import Real, wrapped
from fieldgeo.language import say
from fieldgeo.toml_table import Table


@dataclass(frozen=True)
class Area:
    """A box in WGS84 degrees. `west` exceeds `east` when it crosses longitude 180°.

    A `hull`, the corners of a convex polygon in order, narrows the box.
    """

    south: float
    north: float
    west: float
    east: float
    hull: tuple[tuple[float, ...], ...] = ()

    @classmethod
    def read(cls, table: Table) -> "Area":
        table.allow_only("south", "north", "west", "east", "hull")
        area = cls(
            table.number("south", -90, 90),
            table.number("north", -90, 90),
            table.number("west", -180, 180),
            table.number("east", -180, 180),
            table.pairs("hull", 180) if "hull" in table else (),
        )
        if area.south >= area.north:
            raise table.error("south", say("must be less than north; southern latitudes are negative"))
        if (area.west >= area.east and area.width > 180) or area.width == 0:
            raise table.error("west", say("must be less than east; western longitudes are negative"))
        if "hull" in table and not (
            len(area.hull) >= 3 and all(area.contains(lat, lon) for lat, lon in area.hull)
        ):
            raise table.error("hull", say("must be the corners of a convex polygon inside the box, in order"))
        return area

    @property
    def width(self) -> float:
        return self.east - self.west + (360 if self.east < self.west else 0)

    @property
    def centre(self) -> tuple[float, float]:
        return (self.south + self.north) / 2, wrapped(self.west + self.width / 2)

    def contains(self, lat: Real, lon: Real, margin: float = 0.0) -> Real:
        margin += 1e-10  # so that a point on the edge survives a round trip
        from_west = (lon - self.west + margin) % 360 - margin
        inside = (
            (lat >= self.south - margin) & (lat <= self.north + margin) & (from_west <= self.width + margin)
        )
        for up, along, limit in self._edges:
            inside = inside & (up * lat + along * from_west <= limit + margin)
        return inside

    @cached_property
    def _edges(self) -> list[tuple[float, float, float]]:
        """Each side of the hull as its outward normal, and how far along that it lies."""
        corners = [complex(lat, (lon - self.west + 1e-9) % 360 - 1e-9) for lat, lon in self.hull]
        edges = []
        for start, end in zip(corners, corners[1:] + corners[:1], strict=True):
            normal = (end - start) * 1j / (abs(end - start) or 1)
            if ((sum(corners) / len(corners) - start) * normal.conjugate()).real > 0:
                normal = -normal
            edges.append((normal.real, normal.imag, (start * normal.conjugate()).real))
        return edges

    def samples(self) -> list[tuple[float, float]]:
        """The centre first, then points round the edge."""
        if self.hull:
            middle = (
                sum(lat for lat, _ in self.hull) / len(self.hull),
                self.west + sum((lon - self.west) % 360 for _, lon in self.hull) / len(self.hull),
            )
            return [(middle[0], wrapped(middle[1])), *((lat, lon) for lat, lon in self.hull)]
        shares = (0.5, 0.001, 0.999)
        return [
            (self.south + up * (self.north - self.south), wrapped(self.west + along * self.width))
            for up in shares
            for along in shares
        ]
