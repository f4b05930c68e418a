"""Averages the positions that pass the gates into one measurement."""

import math
from dataclasses import dataclass

from fieldgeo.geodesy.maths import wrapped
from fieldgeo.language import say
from fieldgeo.receiver.fix import FixKind, millis_between
from fieldgeo.service.messages import OF_THE_BOX, Position
from fieldgeo.service.preferences import FIX_GATES, Preferences
from fieldgeo.survey.measurement import Measurement

MOVED = "moved-while-averaging"
_STILL_M = 0.03  # scatter that a hand-held pole has anyway


@dataclass(slots=True)
class _Mean:
    """Welford's running mean and variance, so that a long occupation costs no memory."""

    count: int = 0
    value: float = 0.0
    _squares: float = 0.0

    def add(self, sample: float | None) -> None:
        if sample is not None:
            self.count += 1
            step = sample - self.value
            self.value += step / self.count
            self._squares += step * (sample - self.value)

    @property
    def scatter(self) -> float | None:
        return math.sqrt(self._squares / (self.count - 1)) if self.count > 1 else None


class Occupation:
    def __init__(self, preferences: Preferences) -> None:
        self.preferences = preferences
        self.epochs = 0
        self.rejection: str = say("no position came")
        self._means = {
            key: _Mean() for key in ("north", "east", "height", "lat", "lon", "ellipsoidal", "altitude")
        }
        self._seconds = 0.0
        self._first: Position | None = None
        self._last: Position | None = None  # while the run of good epochs is unbroken
        self._latest: Position
        self._rank = 0
        self._accuracy: float | None = 0.0
        self._satellites: int | None = None
        self._age: float | None = None
        self._warnings: dict[str, None] = {}

    @property
    def progress(self) -> float:
        wanted = self.preferences
        return min(self._seconds / wanted.seconds if wanted.seconds else self.epochs / wanted.epochs, 1.0)

    @property
    def scatter_m(self) -> float | None:
        north, east = self._means["north"].scatter, self._means["east"].scatter
        return None if north is None or east is None else math.hypot(north, east)

    def add(self, position: Position) -> bool:
        """Whether it passed the gates."""
        if rejection := self._rejection(position):
            self.rejection, self._last = rejection, None
            return False
        fix, first = position.fix, self._first or position
        if self._last:  # time spent outside the gates, or with no position, does not count
            self._seconds += (
                min(
                    millis_between(self._last.fix.time.millis, fix.time.millis) / 1000,
                    max(position.lasts_s, 1.0),
                )
                + 1e-9
            )
        self._first, self._last, self._latest = first, position, position
        self.epochs += 1
        lon = first.wgs84.lon + wrapped(position.wgs84.lon - first.wgs84.lon)
        values = (
            *position.coordinates.values(),
            position.height,
            position.wgs84.lat,
            lon,
            position.wgs84.ellipsoidal_height,
            fix.altitude,
        )
        for mean, value in zip(self._means.values(), values, strict=True):
            mean.add(value)
        self._rank = max(self._rank, FIX_GATES.index(fix.kind))
        self._accuracy = (
            None
            if None in (self._accuracy, fix.accuracy_m)
            else max(self._accuracy or 0, fix.accuracy_m or 0)
        )
        self._satellites = min(filter(None, (self._satellites, fix.satellites)), default=None)
        self._age = max((age for age in (self._age, fix.corrections_age_s) if age is not None), default=None)
        self._warnings.update(dict.fromkeys(one for one in position.warnings if one not in OF_THE_BOX))
        return True

    def _rejection(self, position: Position) -> str:
        fix, gates = position.fix, self.preferences
        if position.lasts_s <= 0:
            return say("the position is stale")
        if fix.kind not in FIX_GATES[: FIX_GATES.index(gates.require) + 1]:
            return say(
                "the fix is {kind}, and {required} is required",
                kind=fix.kind.words,
                required=FixKind(gates.require).words,
            )
        if most := gates.max_accuracy:
            if fix.accuracy_m is None:
                return say("the accuracy is unknown, and at most {most:g} is allowed", most=most)
            if fix.accuracy_m > most:
                return say(
                    "the accuracy is {found:.3g}, and at most {most:g} is allowed",
                    found=fix.accuracy_m,
                    most=most,
                )
        if most := gates.max_age:
            if fix.corrections_age_s is None:
                return say("the corrections' age is unknown, and at most {most:g} is allowed", most=most)
            if fix.corrections_age_s > most:
                return say(
                    "the corrections' age is {found:.3g}, and at most {most:g} is allowed",
                    found=fix.corrections_age_s,
                    most=most,
                )
        return ""

    def measurement(self, name: str, code: str) -> Measurement:
        means, last = self._means, self._latest
        # A height that some epochs lacked would be the mean of other moments than the position's.
        height, ellipsoidal, altitude = (
            means[key].value if means[key].count == self.epochs else None
            for key in ("height", "ellipsoidal", "altitude")
        )
        has_moved = (self.scatter_m or 0) > max(3 * (self._accuracy or 3.0), _STILL_M)
        return Measurement(
            name=name,
            north=means["north"].value,
            east=means["east"].value,
            height=height,
            code=code,
            time=last.fix.time.iso_text() or last.fix.time.clock_text(),
            lat=means["lat"].value,
            lon=wrapped(means["lon"].value),
            antenna_ellipsoidal_height=None if ellipsoidal is None else ellipsoidal + last.antenna_height,
            antenna_height=last.antenna_height,
            receiver_altitude=altitude,
            height_source=None if height is None else last.height_source,
            fix=FIX_GATES[self._rank],
            accuracy=self._accuracy,
            satellites=self._satellites,
            corrections_age=self._age,
            epochs=self.epochs,
            scatter_north=means["north"].scatter,
            scatter_east=means["east"].scatter,
            scatter_up=None if height is None else means["height"].scatter,
            warnings=" ".join([*self._warnings, *[MOVED] * has_moved]),
        )
