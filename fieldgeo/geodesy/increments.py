"""Shifts that are published as increments to latitude, longitude and height."""

from abc import ABC, abstractmethod

from fieldgeo.geodesy.maths import Maths, Normal, Real, Triple, normal_at, require
from fieldgeo.language import say

_MAX_PASSES = 30
_SETTLED_DEGREES = 1e-12  # 0.0001 mm
_NO_INVERSE = say("the datum shift cannot be undone at this point")


class IncrementShift(ABC):
    @abstractmethod
    def increments(self, lat: Real, lon: Real, height: Real, maths: Maths) -> Triple:
        """Degrees, degrees and metres to add, at a point in the source datum."""

    def increments_near(self, lat: Real, lon: Real, height: Real, maths: Maths) -> Triple:
        """For the inverse's first guesses, which may fall just outside a grid that holds the answer."""
        return self.increments(lat, lon, height, maths)

    def forward(self, lat: Real, lon: Real, height: Real, maths: Maths) -> Normal:
        d_lat, d_lon, d_height = self.increments(lat, lon, height, maths)
        return normal_at(lat + d_lat, lon + d_lon, height + d_height, maths)

    def inverse(self, lat: Real, lon: Real, height: Real, maths: Maths) -> Normal:
        """Finds the point that `forward` brings here. Subtracting once, as PROJ does, misses by 5 mm."""
        guess = lat, lon, height
        for _ in range(_MAX_PASSES):
            d_lat, d_lon, d_height = self.increments_near(*guess, maths)
            previous, guess = guess, (lat - d_lat, lon - d_lon, height - d_height)
            settled = abs(guess[0] - previous[0]) + abs(guess[1] - previous[1]) < _SETTLED_DEGREES
            if settled if isinstance(settled, bool) else settled.all():
                break
        require(settled, _NO_INVERSE)
        return normal_at(guess[0], guess[1], height - self.increments(*guess, maths)[2], maths)
