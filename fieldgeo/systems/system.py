"""A datum with a grid. Every constant is computed here, once, so that a point costs only its formula."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar

from fieldgeo.errors import DefinitionError, OutsideDomainError
from fieldgeo.geodesy.formula_compiler import flattened
from fieldgeo.geodesy.maths import Maths, Normal, Real, Triple, angles_of, evaluate, normal_at, require
from fieldgeo.language import say
from fieldgeo.systems.corrections import PlaneCorrection
from fieldgeo.systems.datum import Datum
from fieldgeo.systems.grids import GEOCENTRIC, GEOGRAPHIC, Grid, Zone, ZoneFamily
from fieldgeo.systems.points import GeocentricPoint, GeographicPoint, GridPoint, Point
from fieldgeo.systems.shift_methods import SIMILARITIES

MAX_HEIGHT_M = 100_000.0
# An automatic zone is kept this far (about 1 km) past its edge, so that noise cannot make it flicker.
ZONE_MARGIN_DEGREES = 0.01

_BAD_LATITUDE = say("the latitude is not between -90° and 90°")
_BAD_LONGITUDE = say("the longitude is not between -360° and 360°")
_BAD_HEIGHT = say("the height is not within 100 km of the ellipsoid")
_OFF_EARTH = say("x, y and z are not near the Earth's surface")
_OFF_EVERY_GRID = say("north and east are not on any grid")
_NO_FAJA_DIGIT = say("east does not start with a faja digit from 1 to 7")


class System(ABC):
    axes: ClassVar[tuple[str, str, str]]
    _point: ClassVar[Callable[..., Point]]

    def __init__(self, datum: Datum, grid_name: str) -> None:
        self.datum = datum
        self.grid_name = grid_name
        self.name = f"{datum.name}:{grid_name}"
        self.shift = datum.shift
        self._shift = self.shift.from_wgs84

    def __repr__(self) -> str:
        return f"<System {self.name}>"

    def from_wgs84(self, lat: Any, lon: Any, ellipsoidal_height: Any) -> Any:
        """WGS84 degrees and metres, as floats or arrays, to a point with this system's `axes`.

        Raises OutsideDomainError rather than return a number that cannot be trusted.
        """
        return type(self)._point(*evaluate(self.forward, lat, lon, ellipsoidal_height), self.name)

    def to_wgs84(self, north: Any, east: Any, ellipsoidal_height: Any) -> GeographicPoint:
        """The true inverse of `from_wgs84`. With `geo` pass lat, lon and height; with `xyz`, x, y and z."""
        lat, lon, height = evaluate(self.inverse, north, east, ellipsoidal_height)
        return GeographicPoint(lat, lon, height, "wgs84:geo")

    def forward(self, lat: Real, lon: Real, height: Real, maths: Maths) -> Triple:
        _require_on_earth(lat, lon, height)
        return self.coordinates(self._shift(lat, lon, height, maths), maths)

    def inverse(self, first: Real, second: Real, third: Real, maths: Maths) -> Triple:
        lat, lon, height = self.geographic(first, second, third, maths)
        _require_on_earth(lat, lon, height)
        return angles_of(self.shift.to_wgs84(lat, lon, height, maths), maths)

    def local_angles(self, lat: float, lon: float) -> tuple[float, float]:
        return angles_of(self._shift(lat, lon, 0.0, math), math)[:2]

    def zone_at(self, lat: float, lon: float, previous: "System | None" = None) -> "System":
        """The system with its zone settled, for a position in this datum."""
        return self

    @abstractmethod
    def coordinates(self, normal: Normal, maths: Maths) -> Triple:
        """A position already in this datum, along this system's axes."""

    @abstractmethod
    def geographic(self, first: Real, second: Real, third: Real, maths: Maths, /) -> Triple:
        """The inverse of `coordinates`, as latitude, longitude and height in this datum."""


def _require_on_earth(lat: Real, lon: Real, height: Real) -> None:
    require(abs(lat) <= 90.0, _BAD_LATITUDE)
    require(abs(lon) <= 360.0, _BAD_LONGITUDE)
    require(abs(height) <= MAX_HEIGHT_M, _BAD_HEIGHT)


class GeographicSystem(System):
    axes = ("lat", "lon", "ellipsoidal_height")
    _point = GeographicPoint

    def coordinates(self, normal: Normal, maths: Maths) -> Triple:
        return angles_of(normal, maths)

    def geographic(self, lat: Real, lon: Real, height: Real, maths: Maths) -> Triple:
        return lat, lon, height


class GeocentricSystem(System):
    axes = ("x", "y", "z")
    _point = GeocentricPoint

    def coordinates(self, normal: Normal, maths: Maths) -> Triple:
        return self.datum.ellipsoid.to_geocentric(normal, maths)

    def geographic(self, x: Real, y: Real, z: Real, maths: Maths) -> Triple:
        radius = maths.sqrt(x * x + y * y + z * z)
        require(abs(radius - 6_368_000) < MAX_HEIGHT_M, _OFF_EARTH)
        return angles_of(self.datum.ellipsoid.from_geocentric(x, y, z, maths), maths)


class ZoneSystem(System):
    axes = ("north", "east", "ellipsoidal_height")
    _point = GridPoint

    def __init__(self, datum: Datum, zone: Zone) -> None:
        super().__init__(datum, zone.name)
        self.zone = zone
        self.projection = zone.on(datum.ellipsoid)
        self._project = self.projection.forward

    @cached_property
    def from_wgs84(self) -> Callable[..., Any]:
        general = super().from_wgs84
        if self.datum.definition.get("plane") or self.shift.method not in ("none", *SIMILARITIES):
            return general
        arguments = ("lat", "lon", "ellipsoidal_height")
        return flattened(self.forward, arguments, GridPoint, {"system": self.name}, general)

    def coordinates(self, normal: Normal, maths: Maths) -> Triple:
        return self._project(normal, maths)

    def geographic(self, north: Real, east: Real, height: Real, maths: Maths) -> Triple:
        return *self.projection.inverse(north, east, maths), height


class CorrectedZoneSystem(ZoneSystem):
    """The datum's own zone, with its plane correction."""

    def __init__(self, datum: Datum, zone: Zone, plane: PlaneCorrection) -> None:
        super().__init__(datum, zone)
        self.plane = plane
        self._project = self._corrected

    def _corrected(self, normal: Normal, maths: Maths) -> Triple:
        north, east, height = self.projection.forward(normal, maths)
        return *self.plane.to_map(north, east), height

    def geographic(self, north: Real, east: Real, height: Real, maths: Maths) -> Triple:
        require(abs(north) + abs(east) < 1e9, _OFF_EVERY_GRID)
        return super().geographic(*self.plane.from_map(north, east), height, maths)

    def datum_with_correction_folded_in(self) -> Datum:
        """For other grids: a point's latitude and longitude are those of its corrected coordinates."""

        def from_wgs84(lat: Real, lon: Real, height: Real, maths: Maths) -> Normal:
            north, east, height = self.forward(lat, lon, height, maths)
            return normal_at(*self.projection.inverse(north, east, maths), height, maths)

        def to_wgs84(lat: Real, lon: Real, height: Real, maths: Maths) -> Normal:
            on_map = self.projection.forward(normal_at(lat, lon, height, maths), maths)
            return self.shift.to_wgs84(*self.geographic(*on_map, maths), maths)

        shift = replace(self.shift, from_wgs84=from_wgs84, to_wgs84=to_wgs84)
        return replace(self.datum, shift=shift, plane=None)


class AutomaticZoneSystem(System):
    """Each point goes into the zone that its longitude in this datum falls in."""

    axes = ZoneSystem.axes

    def __init__(self, datum: Datum, family: ZoneFamily) -> None:
        super().__init__(datum, family.name)
        self.family = family
        self._zones: dict[int, ZoneSystem] = {}

    def numbered(self, number: float) -> ZoneSystem:
        if int(number) not in self._zones:
            self._zones[int(number)] = ZoneSystem(self.datum, self.family.zone(int(number)))
        return self._zones[int(number)]

    def zone_at(self, lat: float, lon: float, previous: System | None = None) -> ZoneSystem:
        here = self.numbered(self.family.number_at(lat, lon))
        if previous is not here and isinstance(previous, ZoneSystem):
            steps = (-ZONE_MARGIN_DEGREES, ZONE_MARGIN_DEGREES)
            nearby = {self.family.number_at(lat + north, lon + east) for north in steps for east in steps}
            if previous in map(self.numbered, nearby):
                return previous
        return here

    def from_wgs84(self, lat: Any, lon: Any, ellipsoidal_height: Any) -> GridPoint:
        north, east, height, number = evaluate(self.forward_with_zone, lat, lon, ellipsoidal_height)
        if isinstance(number, float):
            return GridPoint(north, east, height, self.numbered(number).name)
        names = number.astype(object)
        for one in set(number.flat):
            names[number == one] = self.numbered(one).name
        return GridPoint(north, east, height, names)

    def forward_with_zone(self, lat: Real, lon: Real, height: Real, maths: Maths) -> tuple[Real, ...]:
        _require_on_earth(lat, lon, height)
        normal = self._shift(lat, lon, height, maths)
        number = self.family.number_at(*angles_of(normal, maths)[:2])
        return *self._by_zone(number, lambda zone, part: zone.coordinates(part, maths), normal, maths), number

    def coordinates(self, normal: Normal, maths: Maths) -> Triple:
        number = self.family.number_at(*angles_of(normal, maths)[:2])
        return self._by_zone(number, lambda zone, part: zone.coordinates(part, maths), normal, maths)

    def geographic(self, north: Real, east: Real, height: Real, maths: Maths) -> Triple:
        if self.family.number_in_east is None:
            raise DefinitionError(
                say(
                    "{system} does not say which zone the coordinates are in; name it, as in {datum}:utm19s",
                    system=self.name,
                    datum=self.datum.name,
                )
            )
        require((east > 1e6) & (east < 8e6), _NO_FAJA_DIGIT)
        number = self.family.number_in_east(east)
        values = (north, east, height)
        return self._by_zone(number, lambda zone, part: zone.geographic(*part, maths), values, maths)

    def _by_zone(
        self, number: Real, step: Callable[[Any, Any], Triple], values: tuple[Real, ...], maths: Maths
    ) -> Triple:
        """Run `step` on each zone's share of the points."""
        if maths is math:
            return step(self.numbered(number), values)
        results = maths.empty((3, number.size))
        for one in maths.unique(number):
            (places,) = maths.nonzero(number == one)
            try:
                results[:, places] = step(self.numbered(one), tuple(value[places] for value in values))
            except OutsideDomainError as error:
                raise OutsideDomainError(error.reason, int(places[error.index])) from None
        return results[0], results[1], results[2]


def build_system(datum: Datum, grid: Grid) -> System:
    if datum.plane and isinstance(datum.grid, Zone):
        own = CorrectedZoneSystem(datum, datum.grid, datum.plane)
        if grid == datum.grid:
            return own
        if datum.plane.is_site_grid:
            raise DefinitionError(
                say("{datum} is a site grid, with no other form; write {datum} alone", datum=datum.name)
            )
        datum = own.datum_with_correction_folded_in()
    if grid == GEOCENTRIC and not datum.shift.moves_heights:
        raise DefinitionError(
            say("{datum}'s shift is horizontal only, so it has no x, y and z", datum=datum.name)
        )
    if isinstance(grid, Zone):
        return ZoneSystem(datum, grid)
    if isinstance(grid, ZoneFamily):
        return AutomaticZoneSystem(datum, grid)
    return GeographicSystem(datum, grid) if grid == GEOGRAPHIC else GeocentricSystem(datum, grid)
