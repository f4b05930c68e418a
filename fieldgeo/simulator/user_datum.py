"""A simulated receiver's own datum arithmetic. It shares nothing with the core, or a sign error would cancel."""

import math
from dataclasses import dataclass

Xyz = tuple[float, float, float]


@dataclass(frozen=True, slots=True)
class UserDatum:
    """Local = WGS84 + shift + (rotation × WGS84) + scale·WGS84, in metres, radians and plain ratio."""

    a: float = 6378137.0
    inverse_flattening: float = 298.257223563
    shift: Xyz = (0.0, 0.0, 0.0)
    rotation: Xyz = (0.0, 0.0, 0.0)
    scale: float = 0.0

    def geocentric(self, lat: float, lon: float, height: float) -> Xyz:
        phi, lam, b = math.radians(lat), math.radians(lon), self.a * (1 - 1 / self.inverse_flattening)
        n = self.a**2 / math.hypot(self.a * math.cos(phi), b * math.sin(phi))
        across = (n + height) * math.cos(phi)
        return (
            across * math.cos(lam),
            across * math.sin(lam),
            (n * (b / self.a) ** 2 + height) * math.sin(phi),
        )

    def applied(self, lat: float, lon: float, height: float, sign: int = 1) -> Xyz:
        x, y, z = point = UserDatum().geocentric(lat, lon, height)
        rx, ry, rz = self.rotation
        turn = ry * z - rz * y, rz * x - rx * z, rx * y - ry * x
        x, y, z = (
            p + sign * (t + r + self.scale * p) for p, t, r in zip(point, self.shift, turn, strict=True)
        )
        e2 = 1 - (1 - 1 / self.inverse_flattening) ** 2
        across, phi = math.hypot(x, y), math.radians(lat)
        for _ in range(6):
            n = self.a / math.sqrt(1 - e2 * math.sin(phi) ** 2)
            phi = math.atan2(z + e2 * n * math.sin(phi), across)
        return math.degrees(phi), math.degrees(math.atan2(y, x)), across / math.cos(phi) - n
