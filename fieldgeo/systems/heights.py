"""The levelled height (cota) of a point: from a geoid or from the receiver, then the datum's correction."""

import math
from pathlib import Path

from fieldgeo.errors import DefinitionError
from fieldgeo.geodesy.maths import Maths, Real, chosen
from fieldgeo.language import say
from fieldgeo.systems.datum import Datum
from fieldgeo.systems.geoid_files import load_geoid
from fieldgeo.systems.system import build_system


class Heights:
    """Heights that are not known are NaN here, so that arrays can mix both."""

    def __init__(self, datum: Datum, geoid_file: Path | None = None) -> None:
        self._vertical = vertical = datum.vertical
        if (
            vertical
            and not vertical.is_on_ellipsoid
            and geoid_file
            and not _is_same(geoid_file, datum.geoid_file)
        ):
            raise DefinitionError(
                say(
                    "{datum}'s vertical correction was not made for {geoid};"
                    " leave the geoid out, or name it in the datum file and fit again",
                    datum=datum.name,
                    geoid=geoid_file.name,
                )
            )
        self.is_on_ellipsoid = bool(vertical and vertical.is_on_ellipsoid)
        geoid_file = None if self.is_on_ellipsoid else geoid_file or datum.geoid_file
        self.geoid = load_geoid(geoid_file) if geoid_file else None
        self._datum = datum
        self._own_grid = (
            build_system(datum, datum.grid) if vertical and any(vertical.surface.slope_ppm) else None
        )

    @property
    def needs_ellipsoidal(self) -> bool:
        return self.is_on_ellipsoid or self.geoid is not None

    def source(self, given_by: str) -> str:
        """The `height_source`. `given_by` names what levels the heights when the system does not."""
        base = f"geoid:{self.geoid.name}" if self.geoid else "ellipsoid" if self.is_on_ellipsoid else given_by
        return f"{base}+vertical" if self._vertical else base

    def levelled(self, lat: Real, lon: Real, ellipsoidal: Real, given: Real, maths: Maths) -> Real:
        """From a WGS84 position, and the levelled height that came with it."""
        if not (self.geoid or self._vertical):
            return given
        base = ellipsoidal if self.needs_ellipsoidal else given
        return base + self.gap(lat, lon, chosen(maths.isnan(ellipsoidal), 0.0, ellipsoidal, maths), maths)

    def gap(self, lat: Real, lon: Real, ellipsoidal: Real, maths: Maths) -> Real:
        """The levelled height less its base, which is the WGS84 height when `needs_ellipsoidal`."""
        gap = -self.geoid.undulation(lat, lon, maths) if self.geoid else lat * 0.0
        if self.is_on_ellipsoid:
            gap = self._datum.shift.from_wgs84(lat, lon, ellipsoidal, maths)[3] - ellipsoidal
        if self._vertical:
            place = self._own_grid.forward(lat, lon, ellipsoidal, maths)[:2] if self._own_grid else (0.0, 0.0)
            gap = gap + self._vertical.surface.at(*place)
        return gap


def _is_same(path: Path, other: Path | None) -> bool:
    """A datum names its own copy of the geoid."""
    return other is not None and other.name == path.name


def known(height: float) -> float | None:
    return None if math.isnan(height) else height
