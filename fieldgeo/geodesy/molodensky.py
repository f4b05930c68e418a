"""Molodensky's formulas, standard and abridged (EPSG methods 9604 and 9605).

Symbols: a, f and e2 belong to the source ellipsoid; da and df are target minus source.
"""

from fieldgeo.geodesy.ellipsoid import Ellipsoid
from fieldgeo.geodesy.increments import IncrementShift
from fieldgeo.geodesy.maths import DEGREES_PER_RADIAN, RADIANS_PER_DEGREE, Maths, Real, Triple, require
from fieldgeo.language import say

_NEAR_POLE = say("Molodensky's formulas do not hold within 1° of a pole")


class Molodensky(IncrementShift):
    def __init__(
        self, source: Ellipsoid, target: Ellipsoid, translation_m: tuple[float, ...], *, abridged: bool
    ) -> None:
        self._source, self._translation, self._abridged = source, translation_m, abridged
        self._da, self._df = target.a - source.a, target.f - source.f

    def increments(self, lat: Real, lon: Real, height: Real, maths: Maths) -> Triple:
        require(abs(lat) < 89.0, _NEAR_POLE)
        a, f, e2, da, df = self._source.a, self._source.f, self._source.e2, self._da, self._df
        tx, ty, tz = self._translation
        lat, lon = lat * RADIANS_PER_DEGREE, lon * RADIANS_PER_DEGREE
        sin_lat, cos_lat, sin_lon, cos_lon = maths.sin(lat), maths.cos(lat), maths.sin(lon), maths.cos(lon)
        outwards = tx * cos_lon + ty * sin_lon
        north = tz * cos_lat - outwards * sin_lat
        east = ty * cos_lon - tx * sin_lon
        up = tz * sin_lat + outwards * cos_lat
        sin2_lat = sin_lat * sin_lat
        meridian, prime_vertical = self._source.radii(sin_lat, maths)

        if self._abridged:
            bulge = a * df + f * da
            d_lat = (north + 2.0 * bulge * sin_lat * cos_lat) / meridian
            d_lon = east / (prime_vertical * cos_lat)
            d_height = up - da + bulge * sin2_lat
        else:
            bulge = da * prime_vertical * e2 / a + df * (meridian / (1 - f) + prime_vertical * (1 - f))
            d_lat = (north + bulge * sin_lat * cos_lat) / (meridian + height)
            d_lon = east / ((prime_vertical + height) * cos_lat)
            d_height = up - da * a / prime_vertical + df * prime_vertical * (1 - f) * sin2_lat
        return d_lat * DEGREES_PER_RADIAN, d_lon * DEGREES_PER_RADIAN, d_height
