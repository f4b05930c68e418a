"""What one epoch's sentences amount to, when they overlap or disagree."""

import math

from fieldgeo.receiver.fix import Fix, FixKind, UtcTime
from fieldgeo.receiver.reports import UBX_RANKS, Geometry, Motion, Rank, Sigmas, Solution, Stamp

# Metres of horizontal error per unit of HDOP: cautious round figures, used only when there is no GST.
_ERROR_PER_HDOP = {
    FixKind.AUTONOMOUS: 3.0,
    FixKind.DGPS: 1.0,
    FixKind.RTK_FLOAT: 0.5,
    FixKind.RTK_FIXED: 0.02,
}
_SAME_PLACE_DEGREES = 5e-5
_ROUNDING_PER_STEP = math.sqrt(2 / 12)  # root mean square of rounding two coordinates


class Epoch:
    __slots__ = ("delivered", "other_datum", "sigmas", "solutions", "stamp")

    def __init__(self, stamp: Stamp) -> None:
        self.stamp = stamp
        self.solutions: dict[str, Solution] = {}
        self.sigmas: Sigmas | None = None
        self.other_datum: str | None = None
        self.delivered = False

    def best(self) -> Solution | None:
        """The solution to use, or None when there is no fix or the receiver contradicts itself."""
        best, is_tracking, is_placed, is_denied = None, False, False, False
        for one in self.solutions.values():
            if not one.kind:
                is_denied = True
                continue
            is_tracking, is_placed = is_tracking or not one.is_coasting, is_placed or one.step_m < math.inf
            if best is None or (one.rank, one.satellites or 0) > (best.rank, best.satellites or 0):
                best = one
        if not (best and is_tracking and is_placed) or (is_denied and self._is_overruled(best)):
            return None
        return best

    def _is_overruled(self, best: Solution) -> bool:
        # Denial by one constellation's talker is outweighed by another's fix in the same sentence.
        solutions = self.solutions.values()
        denied = {one.rank for one in solutions} - {one.rank for one in solutions if one.kind} - {Rank.BARE}
        if not denied:
            return False
        if best.rank < Rank.NAV_SOL or (max(denied) >= Rank.NAV_SOL and UBX_RANKS & {best.rank, max(denied)}):
            return True
        # RMC is void by definition for estimated, manual and simulated positions.
        return bool(Rank.RMC in denied and best.kind and best.kind.is_measured)


def _most_precise(best: Solution, others: list[Solution]) -> Solution:
    """UBX can refine the position, unless it is elsewhere: geocentric messages may ignore a user datum."""
    anchor = min([best, *others], key=lambda one: (one.step_m == math.inf, one.is_geocentric))
    near = [
        one for one in others if abs(one.lat - anchor.lat) + abs(one.lon - anchor.lon) < _SAME_PLACE_DEGREES
    ]
    return min([anchor, *near], key=lambda one: one.step_m)


def merge(
    epoch: Epoch,
    best: Solution,
    time: UtcTime,
    sigmas: Sigmas | None,
    geometry: list[Geometry],
    motion: Motion | None,
    says_wgs84: bool,
) -> Fix:
    """Plain loops, because this runs in every epoch and a generator costs more than the work in it."""
    assert best.kind
    is_ubx, is_geocentric = best.rank in UBX_RANKS, True
    moving: Solution | Motion | None = motion
    levelled, rivals = None, list[Solution]()
    for one in reversed(epoch.solutions.values()):  # so that the first to state a figure gives it
        if one.speed_mps is not None:
            moving = one
        if one.kind:
            is_geocentric = is_geocentric and (one.is_geocentric or one.step_m == math.inf)
            levelled = levelled if one.altitude is None else one
            if is_ubx or one.rank in UBX_RANKS:
                rivals.insert(0, one)

    place, stated, hdop, age_s = best, None, best.hdop, best.corrections_age_s
    if rivals:
        place = _most_precise(best, rivals)
        both = [best, *(one for one in rivals if (one.rank in UBX_RANKS) != is_ubx)]  # of each protocol
        stated = next((one for one in (place, *both) if one.accuracy_m), None)
        for one in both:
            hdop, age_s = hdop or one.hdop, age_s if one.corrections_age_s is None else one.corrections_age_s
    levelled = (
        place if place.altitude is not None else best if best.altitude is not None else levelled or place
    )
    altitude, separation = levelled.altitude, levelled.geoid_separation
    if place.ellipsoidal_height is not None and separation:
        altitude = place.ellipsoidal_height - separation

    dimensions, satellites = 0, best.satellites
    for listing in geometry:
        hdop, dimensions = hdop or listing.hdop, max(dimensions, listing.dimensions)
    if satellites is None:  # some receivers list the same ones under GP and again under GN
        satellites = sum(map(len, {listing.satellites for listing in geometry})) or None
    accuracy = sigmas.horizontal_m if sigmas else stated.accuracy_m if stated else None
    if accuracy is None and hdop and best.kind.is_measured:
        accuracy = hdop * _ERROR_PER_HDOP[best.kind]
    return Fix(
        time,
        best.kind,
        place.lat,
        place.lon,
        altitude,
        separation,
        satellites,
        accuracy_m=accuracy and max(accuracy, place.step_m * _ROUNDING_PER_STEP),
        accuracy_is_estimated=accuracy is not None and not (sigmas or stated),
        vertical_accuracy_m=sigmas.vertical_m if sigmas else stated.vertical_accuracy_m if stated else None,
        is_2d=best.is_2d or dimensions == 2,
        speed_mps=moving.speed_mps if moving else None,
        course=moving.course if moving else None,
        corrections_age_s=age_s,
        other_datum=epoch.other_datum,
        says_wgs84=says_wgs84 and not epoch.other_datum,
        hdop=hdop,
        geocentric_height=place.ellipsoidal_height,
        is_geocentric=is_geocentric,
    )
