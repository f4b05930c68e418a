"""A shift interpolated in NTv2 grids. The finest sub-grid that holds a point is used."""

import math
from collections.abc import Iterable

from fieldgeo.geodesy.increments import IncrementShift
from fieldgeo.geodesy.lattice import Lattice
from fieldgeo.geodesy.maths import Maths, Real, Triple, require
from fieldgeo.language import say

_NEAR_DEGREES = 0.02  # more than any datum's shift


class GridShift(IncrementShift):
    """Each node holds arcseconds north, then arcseconds west."""

    def __init__(self, lattices: Iterable[Lattice], name: str) -> None:
        self._lattices = sorted(lattices, key=lambda lattice: lattice.lat_step * lattice.lon_step)
        self._outside = say("outside the shift grid {name}", name=name)

    def increments(self, lat: Real, lon: Real, height: Real, maths: Maths) -> Triple:
        return self._increments(lat, lon, maths, [(0.0, 0.0)])

    def increments_near(self, lat: Real, lon: Real, height: Real, maths: Maths) -> Triple:
        steps = (0.0, -_NEAR_DEGREES, _NEAR_DEGREES)
        return self._increments(lat, lon, maths, [(north, east) for north in steps for east in steps])

    def _increments(self, lat: Real, lon: Real, maths: Maths, nudges: list[tuple[float, float]]) -> Triple:
        north, west = lat * math.nan, lat * math.nan
        for (up, along), lattice in ((nudge, lattice) for nudge in nudges for lattice in self._lattices):
            here = lattice.contains(lat + up, lon + along) & maths.isnan(north)
            if maths is math:
                if here:
                    north, west = (lattice.sample(lat, lon, math, band) for band in (0, 1))
                    break
            elif here.any():
                north[here], west[here] = (
                    lattice.sample(lat[here], lon[here], maths, band) for band in (0, 1)
                )
                if not maths.isnan(north).any():
                    break
        require(abs(north) + abs(west) < 3600, self._outside)
        return north / 3600, -west / 3600, 0.0
