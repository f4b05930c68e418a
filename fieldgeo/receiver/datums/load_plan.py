"""Any datum as what one family of receivers can hold, and what that costs in metres."""

import itertools
import math
from contextlib import suppress
from dataclasses import dataclass

from fieldgeo.errors import FieldgeoError, OutsideDomainError
from fieldgeo.geodesy.ellipsoid import WGS84
from fieldgeo.geodesy.helmert import RADIANS_PER_ARCSEC
from fieldgeo.geodesy.maths import METRES_PER_DEGREE, Normal, normal_at
from fieldgeo.language import Text, either, say
from fieldgeo.receiver.datums.profiles import FIGURES, Limit, Profile
from fieldgeo.receiver.datums.setting import Setting
from fieldgeo.systems.datum import Datum
from fieldgeo.systems.grids import GEOGRAPHIC
from fieldgeo.systems.shift_methods import Step
from fieldgeo.systems.system import build_system

Place = tuple[float, float, float]  # WGS84 latitude, longitude and ellipsoidal height

WORK_RADIUS_M = 10_000.0
_GIVE_PLACE = either(
    terminal=say("say where you work with --at LAT,LON"),
    page=say("load it where you work, once the receiver has a fix"),
)


@dataclass(frozen=True, slots=True)
class Plan:
    setting: Setting
    compromise: str  # why the datum does not go in whole; empty when it does
    error_m: float  # horizontal, at worst, in the work area
    work_area: str


def plan(datum: Datum, profile: Profile, place: Place | None, radius_m: float = WORK_RADIUS_M) -> Plan:
    if not profile.limits:
        raise FieldgeoError(
            say(
                "the {profile} profile is read only: such a receiver cannot be given a datum",
                profile=profile.name,
            )
        )
    if datum.shift.method == "none" and not datum.plane:
        return Plan(Setting(), "", 0.0, "")
    true_shift = build_system(datum, GEOGRAPHIC).shift.from_wgs84
    whole = _whole(datum, profile)
    compromise = _obstacle(datum, profile, whole)
    samples, work_area = _work_area(datum, true_shift, place, radius_m, is_needed=bool(compromise))
    figures = _best_translation(datum, profile, samples) if compromise or not whole else whole
    if problem := _out_of_range(figures, profile):
        raise FieldgeoError(
            say(
                "{profile} cannot hold {datum}: {problem}",
                profile=profile.name,
                datum=datum.name,
                problem=problem,
            )
        )

    def error_m(setting: Setting) -> float:
        shift = setting.steps(profile)[0]
        return max(_metres_apart(shift(*point, math), truth) for point, truth in samples)

    # With whole metres, the nearest figures are not always the nearest on the ground.
    choices = [
        _neighbours(value, limit, is_shift=2 <= at < 5)
        for at, (value, limit) in enumerate(zip(figures, profile.limits, strict=True))
    ]
    setting = min((Setting(choice) for choice in itertools.product(*choices)), key=error_m)
    step_m = profile.limits[2].step * profile.limits[2].unit
    if not compromise and step_m >= 0.01 and error_m(setting) > 0.001:
        compromise = say("it takes shifts in steps of {step:g} m", step=step_m)
    return Plan(setting, compromise, error_m(setting), work_area)


def _in_units(values: tuple[float, ...], datum: Datum, profile: Profile) -> tuple[float, ...]:
    whole = (datum.ellipsoid.a, datum.ellipsoid.inverse_flattening, *values, 0.0, 0.0, 0.0, 0.0)
    return tuple(value / limit.unit for value, limit in zip(whole, profile.limits, strict=False))


def _whole(datum: Datum, profile: Profile) -> tuple[float, ...] | None:
    """The datum's own parameters in the receiver's direction and convention, with any pivot folded in."""
    parameters = datum.shift.similarity
    if parameters is None or datum.plane:
        return None
    if len(profile.limits) == 5 and (any(parameters.rotation_arcsec) or parameters.scale_ppm):
        return None
    affine = parameters.affine()
    if datum.shift.is_from_wgs84 == profile.is_to_wgs84:
        affine = affine.inverted()
    matrix = affine.matrix
    scale = (matrix[0][0] + matrix[1][1] + matrix[2][2]) / 3
    unit = 2 * scale * RADIANS_PER_ARCSEC * (-1 if profile.is_position_vector else 1)
    rotation = [(matrix[i][j] - matrix[j][i]) / unit for i, j in ((1, 2), (2, 0), (0, 1))]
    return _in_units((*affine.offset, *rotation, round((scale - 1) * 1e6, 8)), datum, profile)


def _out_of_range(figures: tuple[float, ...], profile: Profile) -> str:
    for name, value, limit in zip(FIGURES, figures, profile.limits, strict=False):
        if not limit.lowest <= value <= limit.highest:
            return _beyond(name, say("{lowest:g} to {highest:g}", lowest=limit.lowest, highest=limit.highest))
    return ""


def _beyond(figure: str, span: Text) -> Text:
    if figure == "a":
        return say("a semi-major axis is beyond its range of {span}", span=span)
    if figure == "invf":
        return say("a flattening is beyond its range of {span}", span=span)
    if figure in ("dx", "dy", "dz"):
        return say("a shift is beyond its range of {span}", span=span)
    if figure in ("rx", "ry", "rz"):
        return say("a rotation is beyond its range of {span}", span=span)
    return say("a scale is beyond its range of {span}", span=span)


def _obstacle(datum: Datum, profile: Profile, whole: tuple[float, ...] | None) -> str:
    if whole:
        return _out_of_range(whole, profile)
    if datum.plane:
        return say("it has no plane correction")
    if datum.shift.similarity is None:
        return say("it has no {method} method", method=datum.shift.method)
    return say("it takes only three shifts")


def _work_area(
    datum: Datum, true_shift: Step, place: Place | None, radius_m: float, *, is_needed: bool
) -> tuple[list[tuple[Place, Normal]], str]:
    """Points of the work area, the centre first, each with where the datum really puts it."""
    if place:
        lat, lon, height = place
        step = radius_m / METRES_PER_DEGREE
        rim = (math.radians(azimuth) for azimuth in range(0, 360, 30))
        around = [
            (lat + step * math.cos(angle), lon + step * math.sin(angle) / math.cos(math.radians(lat)))
            for angle in rim
        ]
        points = [(*point, height) for point in [(lat, lon), *around]]
        description = say(
            "within {radius:g} km of {lat:.4f}°, {lon:.4f}°", radius=radius_m / 1000, lat=lat, lon=lon
        )
    elif datum.area:
        points, description = (
            [(*point, 0.0) for point in datum.area.samples()],
            say("in all of {datum}'s area", datum=datum.name),
        )
    elif is_needed:
        raise FieldgeoError(
            say(
                "{datum} must be simplified for this receiver; {remedy}", datum=datum.name, remedy=_GIVE_PLACE
            )
        )
    else:
        points, description = (
            [(lat, lon, 0.0) for lat in (-45.0, 45.0) for lon in (-150.0, -60.0, 30.0, 120.0)],
            say("anywhere"),
        )
    samples = []
    for point in points:
        with suppress(OutsideDomainError):
            samples.append((point, true_shift(*point, math)))
    if not samples or samples[0][0] != points[0]:
        raise FieldgeoError(
            say(
                "{datum} gives no position {where}; {remedy}",
                datum=datum.name,
                where=description,
                remedy=_GIVE_PLACE,
            )
        )
    return samples, description


def _best_translation(
    datum: Datum, profile: Profile, samples: list[tuple[Place, Normal]]
) -> tuple[float, ...]:
    """The mean geocentric shift, which is the least-squares one."""
    shifts = [
        [
            a - b
            for a, b in zip(
                datum.ellipsoid.to_geocentric(truth, math),
                WGS84.to_geocentric(normal_at(*point, math), math),
                strict=True,
            )
        ]
        for point, truth in samples
    ]
    sign = -1 if profile.is_to_wgs84 else 1
    return _in_units(
        tuple(round(sign * sum(axis) / len(shifts), 4) for axis in zip(*shifts, strict=True)), datum, profile
    )


def _neighbours(value: float, limit: Limit, *, is_shift: bool) -> list[float]:
    if not limit.step:
        return [value + 0.0]
    steps = round(value / limit.step, 6)
    counts = [round(steps), math.floor(steps), math.ceil(steps)] if is_shift else [round(steps)]
    return [round(count * limit.step, 12) + 0.0 for count in dict.fromkeys(counts)]


def _metres_apart(first: Normal, second: Normal) -> float:
    return math.dist(first[:3], second[:3]) * (WGS84.a + float(second[3]))
