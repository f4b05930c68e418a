"""What a receiver holds, and what that does to its positions."""

import math
from dataclasses import dataclass

from fieldgeo.geodesy.ellipsoid import WGS84, Ellipsoid
from fieldgeo.geodesy.helmert import ZERO, Helmert, Similarity
from fieldgeo.language import say
from fieldgeo.receiver.datums.profiles import FIGURES, Profile
from fieldgeo.systems.shift_methods import Step


@dataclass(frozen=True, slots=True)
class Setting:
    """`figures` are in the receiver's own units and signs. Without them it is WGS84, or the datum `unknown`."""

    figures: tuple[float, ...] | None = None
    unknown: str | None = None
    index: str | None = None  # what the receiver calls it, by which it can be selected again

    @classmethod
    def of(cls, figures: tuple[float, ...], index: str | None = None) -> "Setting":
        """Judged by the values, since a receiver may call WGS84's own figures a user datum."""
        if not (
            all(abs(value) < 1e9 for value in figures) and 6.3e6 <= figures[0] <= 6.5e6 and figures[1] > 250
        ):
            return cls(unknown=say("a user datum with impossible figures"))
        is_wgs84 = abs(figures[0] - WGS84.a) < 1e-3 and abs(figures[1] - WGS84.inverse_flattening) < 1e-4
        return cls() if is_wgs84 and not any(figures[2:]) else cls(figures, index=index)

    @property
    def is_wgs84(self) -> bool:
        return self.figures is None and self.unknown is None

    def matches(self, other: "Setting", profile: Profile) -> bool:
        """To the receiver's resolution, which for a binary field is that of a 32-bit float."""
        if self.figures is None or other.figures is None:
            return (self.figures, self.unknown) == (other.figures, other.unknown)
        # A reply may print the flattening with fewer decimals than were sent; 1e-7 of it is 0.01 mm.
        slack = (
            1e-3,
            1e-7,
            *(
                max(limit.step / 2, 2e-7 * abs(one))
                for limit, one in zip(profile.limits[2:], self.figures[2:], strict=True)
            ),
        )
        return all(abs(a - b) <= most for a, b, most in zip(self.figures, other.figures, slack, strict=True))

    def steps(self, profile: Profile) -> tuple[Step, Step]:
        """From WGS84 as the receiver does it, and back."""
        assert self.figures
        a, inverse_flattening, *rest = (
            value * limit.unit for value, limit in zip(self.figures, profile.limits, strict=True)
        )
        ellipsoid = Ellipsoid(a, inverse_flattening)
        parameters = Similarity(
            tuple(rest[:3]), tuple(rest[3:6]) or ZERO, sum(rest[6:]), profile.is_position_vector
        )
        if profile.is_to_wgs84:
            shift = Helmert(ellipsoid, WGS84, parameters)
            return shift.inverse, shift.forward
        shift = Helmert(WGS84, ellipsoid, parameters)
        return shift.forward, shift.inverse

    def describe(self, profile: Profile) -> str:
        if self.figures is None:
            return self.unknown or "WGS84"
        values = [value * limit.unit + 0.0 for value, limit in zip(self.figures, profile.limits, strict=True)]
        a, inverse_flattening, dx, dy, dz = values[:5]
        figures = say(
            "a {a:.10g} m, 1/f {inverse_flattening:.12g}, shift {dx:.7g}, {dy:.7g}, {dz:.7g} m",
            a=a,
            inverse_flattening=inverse_flattening,
            dx=dx,
            dy=dy,
            dz=dz,
        )
        if math.hypot(*values[5:]):
            convention = "position-vector" if profile.is_position_vector else "coordinate-frame"
            rx, ry, rz, scale = values[5:]
            figures = say(
                "{shift}, rotation {rx:.6g}, {ry:.6g}, {rz:.6g}″ ({convention}), scale {scale:.6g} ppm",
                shift=figures,
                rx=rx,
                ry=ry,
                rz=rz,
                convention=convention,
                scale=scale,
            )
        if profile.is_to_wgs84:
            return say("a user datum ({figures}, to WGS84)", figures=figures)
        return say("a user datum ({figures}, from WGS84)", figures=figures)

    def by_name(self) -> dict[str, float]:
        return dict(zip(FIGURES, self.figures or (), strict=False))
