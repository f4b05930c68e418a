"""Lets a fix through only as WGS84: unchanged, with the receiver's shift undone, or not at all. No I/O."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace

from fieldgeo.geodesy.maths import METRES_PER_DEGREE, angles_of
from fieldgeo.language import either, say
from fieldgeo.receiver.datums.profiles import Profile
from fieldgeo.receiver.datums.setting import Setting
from fieldgeo.receiver.fix import Event, Fix, FixKind, Refusal, millis_between

REMEDY = either(terminal=say("run: fieldgeo receiver restore"), page=say("return it to WGS84 under Datum"))
_MOST_HELD = 2000
_JUMP_M = 10.0


@dataclass(frozen=True, slots=True)
class Finding:
    """What asking the receiver came to. By default nothing, and then its own sentences are believed."""

    profile: Profile | None = None
    setting: Setting | None = None
    refusal: str = ""  # stands unless the receiver's sentences say WGS84
    is_unanswered: bool = False
    is_sign_doubted: bool = False

    @property
    def may_be_shifted(self) -> bool:
        return bool(self.refusal or (self.setting and not self.setting.is_wgs84))


def is_ambiguous(fix: Fix, profile: Profile) -> bool:
    return "corrected_fixes_are_ambiguous" in profile.flags and fix.kind is not FixKind.AUTONOMOUS


def _has_jumped(last: Fix, fix: Fix) -> bool:
    north, east = fix.lat - last.lat, (fix.lon - last.lon) * math.cos(math.radians(fix.lat))
    travelled_m = (fix.speed_mps or 0) * abs(millis_between(last.time.millis, fix.time.millis)) / 1000
    return math.hypot(north, east) * METRES_PER_DEGREE > _JUMP_M + 1.3 * travelled_m


class DatumGate:
    """`on_break` is called where the datum may have changed, and may `hold` the fixes until it has asked."""

    def __init__(self) -> None:
        self.on_break: Callable[[Event], None] = lambda event: None
        self.fix_watchers: list[Callable[[Fix], None]] = []
        self.suspension = ""  # why no fix may pass, while a datum is being loaded
        self.unvouched = 0  # fixes that were held, and dropped before any answer
        self._held: deque[Event] | None = None
        self._last: Event | None = None
        self._period_millis = math.inf
        self.settle(Finding())

    def restart(self) -> None:
        """It may be another receiver from now on. What is held was never vouched for, so it is dropped."""
        self.unvouched += len(self._held or ())
        self._held, self._last, self._period_millis = None, None, math.inf
        self.settle(Finding())

    def hold(self) -> None:
        if self._held is None:
            self._held = deque(maxlen=_MOST_HELD)

    @property
    def is_holding(self) -> bool:
        return self._held is not None

    def settle(self, finding: Finding) -> list[Event]:
        """Returns the events that were held."""
        self.finding = finding
        profile, setting = finding.profile, finding.setting
        self._undo = setting.steps(profile)[1] if profile and setting and setting.figures else None
        held, self._held = self._held or (), None
        return [self._judged(event) for event in held]

    def admit(self, events: list[Event]) -> list[Event]:
        passed: list[Event] = []
        for event in events:
            if self.fix_watchers and isinstance(event, Fix):
                for watch in self.fix_watchers:
                    watch(event)
            if self._is_break(event):
                self.on_break(event)
            self._last = event
            if self.suspension:
                passed.append(Refusal(self.suspension, event.time))
            elif self._held is not None and (self._held or isinstance(event, Fix)):
                self._keep(self._held, event)
            else:
                passed.append(self._judged(event))
        return passed

    def _keep(self, held: deque[Event], event: Event) -> None:
        """The answer will be about the present datum, so it cannot vouch for fixes from before a jump."""
        last = next((one for one in reversed(held) if isinstance(one, Fix)), None)
        if last and isinstance(event, Fix) and _has_jumped(last, event):
            self.unvouched += len(held)
            held.clear()
        held.append(event)

    def _is_break(self, event: Event) -> bool:
        """A power cycle shows as a gap or a lost fix; another program's command, as a jump."""
        last = self._last
        if not (isinstance(event, Fix) and isinstance(last, Fix)):
            return last is None or isinstance(event, Fix)
        millis = abs(millis_between(last.time.millis, event.time.millis))
        is_late, self._period_millis = millis > 2.5 * min(self._period_millis, 1000), millis
        return is_late or _has_jumped(last, event) or event.other_datum != last.other_datum

    def _judged(self, event: Event) -> Event:
        if not isinstance(event, Fix):
            return event
        finding, claim = self.finding, event.other_datum
        profile, setting = finding.profile, finding.setting
        if profile and setting and setting.unknown:
            return Refusal(
                say("the receiver is in {datum}; {remedy}", datum=setting.unknown, remedy=REMEDY), event.time
            )
        if profile and self._undo:
            return self._undone(event, profile)
        if claim and not (profile and setting and claim == "999" and "dtm_may_linger" in profile.flags):
            reason = say(
                "the receiver reports datum {datum}, not WGS84; set it back, or {remedy}",
                datum=claim,
                remedy=REMEDY,
            )
            return Refusal(reason, event.time)
        if event.says_wgs84:
            return event
        if finding.refusal:
            return Refusal(finding.refusal, event.time)
        return replace(event, is_datum_unconfirmed=True) if finding.is_unanswered else event

    def _undone(self, fix: Fix, profile: Profile) -> Event:
        assert self._undo
        if fix.is_geocentric:
            reason = say(
                "the receiver is in a user datum, which it may or may not apply to geocentric positions; {remedy}",
                remedy=REMEDY,
            )
            return Refusal(reason, fix.time)
        if is_ambiguous(fix, profile):
            reason = say(
                "the receiver is in a user datum, which it may or may not apply to {kind} fixes; {remedy}",
                kind=fix.kind.words,
                remedy=REMEDY,
            )
            return Refusal(reason, fix.time)
        local_height = fix.ellipsoidal_height
        lat, lon, height = angles_of(
            self._undo(fix.lat, fix.lon, local_height or fix.altitude or 0.0, math), math
        )
        altitude = separation = None
        if fix.altitude is not None and fix.geoid_separation and profile.heights != "unknown":
            is_cota = profile.heights == "separation-local"
            altitude = fix.altitude if is_cota else height - fix.geoid_separation
            separation = height - altitude
        return replace(
            fix,
            lat=lat,
            lon=lon,
            altitude=altitude,
            geoid_separation=separation,
            rough_height=height,
            other_datum=None,
            was_shifted=True,
            is_datum_unconfirmed=self.finding.is_sign_doubted,
        )
