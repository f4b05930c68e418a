"""Points known in both datums, as the methods take them."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, NotRequired, TypedDict

import numpy as np

from fieldgeo.fit.adjustment import FitError
from fieldgeo.formats.tables.point_table import Floats
from fieldgeo.geodesy.ellipsoid import WGS84, Ellipsoid
from fieldgeo.geodesy.maths import wrapped
from fieldgeo.language import Text, say
from fieldgeo.systems.datum import Datum
from fieldgeo.systems.grids import Zone

_COLLINEAR = 1e-3  # width over length
_NARROWEST_M = 0.05

# As a datum file gives them: by name, or by their figures.
EllipsoidValue = str | Mapping[str, float]
GridValue = str | Mapping[str, object]


class Header(TypedDict):
    """The keys of the datum file that are settled before the fit."""

    ellipsoid: EllipsoidValue
    grid: GridValue
    family: NotRequired[str]
    geoid: NotRequired[str]


@dataclass(frozen=True, slots=True)
class Marks:
    """One value a point; NaN where it is not known."""

    names: np.ndarray
    weights: Floats  # their mean is 1, so that σ₀ is in metres
    lat: Floats  # measured, in WGS84
    lon: Floats
    working_height: Floats
    ellipsoidal_height: Floats
    height: Floats
    known_lat: Floats  # in the old datum
    known_lon: Floats
    known_north: Floats
    known_east: Floats
    known_ellipsoidal_height: Floats
    known_height: Floats

    def __len__(self) -> int:
        return len(self.names)

    def only(self, chosen: Any) -> "Marks":
        return replace(self, **{field.name: getattr(self, field.name)[chosen] for field in fields(self)})

    @property
    def centre(self) -> tuple[float, float]:
        return float(self.lat.mean()), float(wrapped(self.lon[0] + wrapped(self.lon - self.lon[0]).mean()))

    def layout(self) -> Floats:
        """Metres north and east of the centre, near enough for judging shapes."""
        return np.column_stack(metres_between(*self.centre, self.lat, self.lon, WGS84))

    def require(self, count: int, method: Text, *, spread: bool = False) -> None:
        if len(self) < count:
            raise FitError(
                say(
                    "too few points: {method} needs {count}, and there are {given}",
                    method=method,
                    count=count,
                    given=len(self),
                )
            )
        if spread and self.slenderness() < _COLLINEAR:
            raise FitError(
                say("the points are collinear, and {method} needs one off their line", method=method)
            )

    def slenderness(self) -> float:
        length, width = np.linalg.svd(self.layout(), compute_uv=False)
        return float(width / length) if width / len(self) ** 0.5 > _NARROWEST_M else 0.0


@dataclass(frozen=True, slots=True)
class Setting:
    """What is known of the old datum before the fit."""

    ellipsoid: Ellipsoid
    header: Header
    zone: Zone  # in which known_north and known_east are, unless they are a site's own
    base: Datum | None = None
    is_site_grid: bool = False
    degree: int | None = None


def metres_between(
    lat: Any, lon: Any, to_lat: Any, to_lon: Any, ellipsoid: Ellipsoid, height: Any = 0.0
) -> tuple[Floats, Floats]:
    north, east = metres_per_degree(lat, ellipsoid, height)
    return (to_lat - lat) * north, wrapped(to_lon - lon) * east


def metres_per_degree(lat: Any, ellipsoid: Ellipsoid, height: Any = 0.0) -> tuple[Floats, Floats]:
    meridian, prime_vertical = ellipsoid.radii(np.sin(np.radians(lat)), np)
    return np.radians(meridian + height), np.radians(prime_vertical + height) * np.cos(np.radians(lat))
