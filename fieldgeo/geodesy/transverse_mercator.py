"""Transverse Mercator by Krüger's n-series, in the form of Karney (2011), J. Geodesy 85, 475-485.

Within 0.001 mm of PROJ's `tmerc` up to 1,000 km from the central meridian, at any latitude.

Symbols: n is the third flattening. zeta' = xi' + i·eta' is the point on the conformal sphere's
transverse Mercator, zeta the same on the ellipsoid's, both in units of the rectifying radius.
"""

import math
from collections.abc import Callable

from fieldgeo.geodesy.ellipsoid import Ellipsoid
from fieldgeo.geodesy.maths import DEGREES_PER_RADIAN, Maths, Normal, Real, require, wrapped
from fieldgeo.language import say

Cubic = tuple[float, float, float, float]


def _sine_series_as_cubic(k1: float, k2: float, k3: float, k4: float) -> Cubic:
    """Coefficients of P, such that the sum of k_j·sin(2jz) is sin(2z)·P(cos(2z))."""
    return k1 - k3, 2 * k2 - 4 * k4, 4 * k3, 8 * k4


def _cubic_through(function: Callable[[float], float]) -> Cubic:
    """The cubic that matches `function` at the Chebyshev nodes of 0..1."""
    nodes = [(1 + math.cos((2 * k + 1) * math.pi / 8)) / 2 for k in range(4)]
    c0 = c1 = c2 = c3 = 0.0
    for node in nodes:
        p, q, r = (other for other in nodes if other != node)
        weight = function(node) / ((node - p) * (node - q) * (node - r))
        c0 -= weight * p * q * r
        c1 += weight * (p * q + q * r + r * p)
        c2 -= weight * (p + q + r)
        c3 += weight
    return c0, c1, c2, c3


class TransverseMercator:
    """One zone. Points beyond `reach_m` from the meridian, or outside `lat_range`, are refused."""

    def __init__(
        self,
        ellipsoid: Ellipsoid,
        central_meridian: float,
        scale: float = 1.0,
        origin_lat: float = 0.0,
        false_north_m: float = 0.0,
        false_east_m: float = 0.0,
        reach_m: float = 1_000_000.0,
        lat_range: tuple[float, float] = (-90.0, 90.0),
    ) -> None:
        self._ellipsoid = ellipsoid
        self._central_meridian = central_meridian
        self._cos_meridian = math.cos(math.radians(central_meridian))
        self._sin_meridian = math.sin(math.radians(central_meridian))
        self._false_east = float(false_east_m)
        self._outside = say(
            "outside the grid, which reaches {reach:.0f} km from longitude {meridian:g}°"
            " between latitudes {south:g}° and {north:g}°",
            reach=reach_m / 1000,
            meridian=central_meridian,
            south=lat_range[0],
            north=lat_range[1],
        )
        lowest, highest = (math.sin(math.radians(lat)) for lat in lat_range)
        self._mid_nz, self._nz_spread = (highest + lowest) / 2, (highest - lowest) / 2 + 1e-12

        n = ellipsoid.f / (2 - ellipsoid.f)
        self._radius = scale * ellipsoid.a / (1 + n) * (1 + n**2 / 4 + n**4 / 64 + n**6 / 256)
        self._reach = reach_m / self._radius
        # eta exceeds eta' by under 0.2 %, so whatever passes this check is within the reach.
        self._reach_on_sphere2 = math.sinh(0.998 * self._reach) ** 2

        # The fifth terms, left out, are under 0.0001 mm.
        self._alpha = _sine_series_as_cubic(
            n / 2 - 2 / 3 * n**2 + 5 / 16 * n**3 + 41 / 180 * n**4 - 127 / 288 * n**5,
            13 / 48 * n**2 - 3 / 5 * n**3 + 557 / 1440 * n**4 + 281 / 630 * n**5,
            61 / 240 * n**3 - 103 / 140 * n**4 + 15061 / 26880 * n**5,
            49561 / 161280 * n**4 - 179 / 168 * n**5,
        )
        self._beta = _sine_series_as_cubic(
            n / 2 - 2 / 3 * n**2 + 37 / 96 * n**3 - n**4 / 360 - 81 / 512 * n**5,
            n**2 / 48 + n**3 / 15 - 437 / 1440 * n**4 + 46 / 105 * n**5,
            17 / 480 * n**3 - 37 / 840 * n**4 - 209 / 4480 * n**5,
            4397 / 161280 * n**4 - 11 / 504 * n**5,
        )
        # A cubic replaces atanh and sinh on every point, at a cost of 0.0001 mm.
        self._conformal = _cubic_through(self._conformal_ratio)

        origin = math.radians(origin_lat)
        xi = math.atan2(math.sin(origin) * self._conformal_ratio(math.sin(origin) ** 2), math.cos(origin))
        c0, c1, c2, c3 = self._alpha
        cos2 = math.cos(2 * xi)
        xi += math.sin(2 * xi) * (c0 + cos2 * (c1 + cos2 * (c2 + cos2 * c3)))
        self._equator_north = false_north_m - self._radius * xi

    def _conformal_ratio(self, sin2_lat: float) -> float:
        """tan(conformal latitude) / tan(latitude)."""
        if sin2_lat == 0:
            return 1 - self._ellipsoid.e2
        e, sin_lat = math.sqrt(self._ellipsoid.e2), math.sqrt(sin2_lat)
        sigma = math.sinh(e * math.atanh(e * sin_lat))
        return math.sqrt(1 + sigma * sigma) - sigma / sin_lat

    def forward(self, normal: Normal, maths: Maths) -> tuple[Real, Real, Real]:
        """North, east and the height."""
        nx, ny, nz, height = normal
        # (along, across, polar) points to the conformal sphere, turned to the central meridian.
        along = nx * self._cos_meridian + ny * self._sin_meridian
        across = ny * self._cos_meridian - nx * self._sin_meridian
        c0, c1, c2, c3 = self._conformal
        nz2 = nz * nz
        polar = nz * (c0 + nz2 * (c1 + nz2 * (c2 + nz2 * c3)))
        in_plane2 = polar * polar + along * along
        inside = (
            (across * across < self._reach_on_sphere2 * in_plane2)
            & (along > -1e-12)
            & (abs(nz - self._mid_nz) < self._nz_spread)
        )
        require(inside, self._outside)

        sinh_eta = across / maths.sqrt(in_plane2)
        sinh2_eta = sinh_eta * sinh_eta
        sinh_double = 2.0 * sinh_eta * maths.sqrt(1.0 + sinh2_eta)
        cosh_double = 1.0 + 2.0 * sinh2_eta
        doubled = 2.0 * along / in_plane2
        sin_double = doubled * polar
        cos_double = doubled * along - 1.0
        # sin(2zeta')·P(cos(2zeta')), in real arithmetic: Goertzel's recurrence reduces P to a line.
        cos_re, cos_im = cos_double * cosh_double, sin_double * sinh_double  # cos_re - i·cos_im
        c0, c1, c2, c3 = self._alpha
        twice, norm = cos_re + cos_re, cos_re * cos_re + cos_im * cos_im
        c2 = c2 + twice * c3
        slope = c1 + twice * c2 - norm * c3
        p_re, p_im = c0 - norm * c2 + slope * cos_re, slope * cos_im  # p_re - i·p_im
        sin_re, sin_im = sin_double * cosh_double, cos_double * sinh_double
        xi = maths.atan2(polar, along) + (sin_re * p_re + sin_im * p_im)
        eta = maths.asinh(sinh_eta) + (sin_im * p_re - sin_re * p_im)
        return self._equator_north + self._radius * xi, self._false_east + self._radius * eta, height

    def inverse(self, north: Real, east: Real, maths: Maths) -> tuple[Real, Real]:
        """Latitude and longitude in degrees."""
        xi, eta, _ = self._to_sphere(north, east, maths)
        along, across, polar = maths.cos(xi), maths.sinh(eta), maths.sin(xi)
        equatorial2 = along * along + across * across
        c0, c1, c2, c3 = self._conformal
        # Each pass gains more than four digits, from a start that is right to four.
        stretched = polar / c0
        for _ in range(3):
            nz2 = stretched * stretched / (stretched * stretched + equatorial2)
            stretched = polar / (c0 + nz2 * (c1 + nz2 * (c2 + nz2 * c3)))
        nz = stretched / maths.sqrt(stretched * stretched + equatorial2)
        require(abs(nz - self._mid_nz) < self._nz_spread, self._outside)
        lat = maths.atan2(stretched, maths.sqrt(equatorial2)) * DEGREES_PER_RADIAN
        lon = self._central_meridian + maths.atan2(across, along) * DEGREES_PER_RADIAN
        return lat, wrapped(lon)

    def convergence_and_scale(self, north: Real, east: Real, maths: Maths) -> tuple[Real, Real]:
        """The true azimuth of grid north in degrees, and grid distance over ellipsoid distance."""
        xi, eta, derivative = self._to_sphere(north, east, maths)
        on_sphere = maths.atan2(maths.sin(xi) * maths.tanh(eta), maths.cos(xi))
        convergence = (on_sphere + maths.atan2(derivative.imag, derivative.real)) * DEGREES_PER_RADIAN

        sin_lat = maths.sin(self.inverse(north, east, maths)[0] / DEGREES_PER_RADIAN)
        nz2 = sin_lat * sin_lat
        c0, c1, c2, c3 = self._conformal
        ratio = c0 + nz2 * (c1 + nz2 * (c2 + nz2 * c3))
        sphere_scale2 = (1.0 - self._ellipsoid.e2 * nz2) / (1.0 - nz2 + nz2 * ratio * ratio)
        scale = self._radius / self._ellipsoid.a * maths.sqrt(sphere_scale2) * maths.cosh(eta)
        return convergence, scale / abs(derivative)

    def _to_sphere(self, north: Real, east: Real, maths: Maths) -> tuple[Real, Real, Real]:
        """xi', eta', and the complex derivative of zeta' by zeta."""
        xi = (north - self._equator_north) / self._radius
        eta = (east - self._false_east) / self._radius
        require((abs(eta) < self._reach) & (abs(xi) < math.pi / 2 + 1e-12), self._outside)
        sin_double, cos_double = maths.sin(2.0 * xi), maths.cos(2.0 * xi)
        sinh_double, cosh_double = maths.sinh(2.0 * eta), maths.cosh(2.0 * eta)
        sine = sin_double * cosh_double + 1j * (cos_double * sinh_double)
        cosine = cos_double * cosh_double - 1j * (sin_double * sinh_double)
        c0, c1, c2, c3 = self._beta
        cubic = c0 + cosine * (c1 + cosine * (c2 + cosine * c3))
        slope = c1 + cosine * (2.0 * c2 + cosine * (3.0 * c3))
        series = sine * cubic
        return xi - series.real, eta - series.imag, 1.0 - 2.0 * (cosine * cubic - sine * sine * slope)
