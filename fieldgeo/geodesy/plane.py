"""Zonal corrections to grid coordinates, and to heights."""

import math
from dataclasses import dataclass
from typing import Protocol

from fieldgeo.geodesy.helmert import RADIANS_PER_ARCSEC, Matrix, Vector
from fieldgeo.geodesy.maths import Real, require
from fieldgeo.geodesy.polynomial import Polynomial
from fieldgeo.language import say

Pair = tuple[Real, Real]  # north, east

_NEWTON_PASSES = 8
_NO_INVERSE = say("the plane correction cannot be undone at this point")


class PlaneMap(Protocol):
    def forward(self, north: Real, east: Real, /) -> Pair: ...

    def inverse(self, north: Real, east: Real, /) -> Pair: ...


@dataclass(frozen=True, slots=True)
class PlaneAffine:
    """P' = origin + shift + matrix·(P - origin)."""

    origin_m: Vector
    shift_m: Vector
    matrix: Matrix

    def forward(self, north: Real, east: Real) -> Pair:
        (a, b), (c, d) = self.matrix
        north, east = north - self.origin_m[0], east - self.origin_m[1]
        return (
            self.origin_m[0] + self.shift_m[0] + (a * north + b * east),
            self.origin_m[1] + self.shift_m[1] + (c * north + d * east),
        )

    def inverse(self, north: Real, east: Real) -> Pair:
        moved = north - self.origin_m[0] - self.shift_m[0], east - self.origin_m[1] - self.shift_m[1]
        north, east = _solved(self.matrix, moved)
        return self.origin_m[0] + north, self.origin_m[1] + east


def turning(azimuth_change_arcsec: float, scale_ppm: float) -> Matrix:
    """The matrix of a plane similarity."""
    angle, scale = azimuth_change_arcsec * RADIANS_PER_ARCSEC, 1 + scale_ppm * 1e-6
    cosine, sine = scale * math.cos(angle), scale * math.sin(angle)
    return (cosine, -sine), (sine, cosine)


@dataclass(frozen=True, slots=True)
class PlanePolynomial:
    """P' = P + polynomials in U and V, which are north and east from the origin in units of `unit_m`."""

    origin_m: Vector
    unit_m: float
    north_m: Polynomial
    east_m: Polynomial

    def forward(self, north: Real, east: Real) -> Pair:
        u, v = (north - self.origin_m[0]) / self.unit_m, (east - self.origin_m[1]) / self.unit_m
        return north + self.north_m(u, v), east + self.east_m(u, v)

    def inverse(self, north: Real, east: Real) -> Pair:
        """Newton's method, since the linear terms may turn a site's grid by any angle."""
        guess: Pair = self.origin_m[0], self.origin_m[1]
        for _ in range(_NEWTON_PASSES):
            here = self.forward(*guess)
            ahead, aside = self.forward(guess[0] + 1, guess[1]), self.forward(guess[0], guess[1] + 1)
            slopes = tuple((ahead[axis] - here[axis], aside[axis] - here[axis]) for axis in (0, 1))
            step = _solved(slopes, (north - here[0], east - here[1]))
            guess = guess[0] + step[0], guess[1] + step[1]
        require(abs(step[0]) + abs(step[1]) < 1e-6, _NO_INVERSE)
        return guess


def _solved(matrix: tuple[tuple[Real, ...], ...], values: Pair) -> Pair:
    (a, b), (c, d) = matrix
    determinant = a * d - b * c
    require(abs(determinant) > 1e-6, _NO_INVERSE)
    return (d * values[0] - b * values[1]) / determinant, (a * values[1] - c * values[0]) / determinant


@dataclass(frozen=True, slots=True)
class TiltedPlane:
    offset_m: float
    origin_m: Vector = (0.0, 0.0)
    slope_ppm: Vector = (0.0, 0.0)  # millimetres a kilometre, northwards and eastwards

    def at(self, north: Real, east: Real) -> Real:
        rise = self.slope_ppm[0] * (north - self.origin_m[0]) + self.slope_ppm[1] * (east - self.origin_m[1])
        return self.offset_m + rise * 1e-6
