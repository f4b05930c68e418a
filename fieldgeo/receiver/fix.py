"""What the reader gives out: one event per receiver epoch.

Nothing changes an event once it is made. Those of every epoch are not frozen only because that takes
three times as long to build.
"""

from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from functools import lru_cache

from fieldgeo.language import Text, say_as

MILLIS_PER_DAY = 86_400_000


class FixKind(StrEnum):
    AUTONOMOUS = "autonomous"
    DGPS = "dgps"
    RTK_FLOAT = "rtk-float"
    RTK_FIXED = "rtk-fixed"
    ESTIMATED = "estimated"
    MANUAL = "manual"
    SIMULATED = "simulated"

    @property
    def is_measured(self) -> bool:
        return self not in (FixKind.ESTIMATED, FixKind.MANUAL, FixKind.SIMULATED)

    @property
    def words(self) -> Text:
        """For use in a sentence."""
        return _KIND_WORDS[self]


_KIND_WORDS = {
    FixKind.AUTONOMOUS: say_as("fix", "autonomous"),
    FixKind.DGPS: say_as("fix", "dgps"),
    FixKind.RTK_FLOAT: say_as("fix", "rtk-float"),
    FixKind.RTK_FIXED: say_as("fix", "rtk-fixed"),
    FixKind.ESTIMATED: say_as("fix", "estimated"),
    FixKind.MANUAL: say_as("fix", "manual"),
    FixKind.SIMULATED: say_as("fix", "simulated"),
}


@dataclass(slots=True)
class UtcTime:
    """Not a datetime, which can hold neither a leap second nor a time whose date is unknown."""

    day: date | None
    millis: int  # since midnight; a leap second runs past MILLIS_PER_DAY

    def clock_text(self) -> str:
        return f"{_second_text(self.millis // 1000)}.{self.millis % 1000:03d}"

    def iso_text(self) -> str | None:
        return f"{_day_text(self.day)}T{self.clock_text()}Z" if self.day else None


_day_text = lru_cache(maxsize=1)(date.isoformat)


@lru_cache(maxsize=1)
def _second_text(seconds: int) -> str:
    minutes = min(seconds // 60, 1439)
    return f"{minutes // 60:02d}:{minutes % 60:02d}:{seconds - 60 * minutes:02d}"


def millis_between(earlier: int, later: int) -> int:
    """The shorter way round the clock, so that midnight is no jump."""
    half_day = MILLIS_PER_DAY // 2
    return (later - earlier + half_day) % MILLIS_PER_DAY - half_day


@dataclass(slots=True)
class Fix:
    """One epoch from the receiver, in the receiver's own datum."""

    time: UtcTime
    kind: FixKind
    lat: float
    lon: float
    altitude: float | None = None  # of the antenna, above the receiver's built-in geoid
    geoid_separation: float | None = None
    satellites: int | None = None
    accuracy_m: float | None = None  # horizontal, root mean square
    accuracy_is_estimated: bool = False  # from HDOP, because the receiver states none
    vertical_accuracy_m: float | None = None
    is_2d: bool = False
    speed_mps: float | None = None
    course: float | None = None  # degrees from true north
    corrections_age_s: float | None = None
    other_datum: str | None = None  # what the receiver calls its datum, when that is not WGS84
    says_wgs84: bool = False
    hdop: float | None = None
    geocentric_height: float | None = None  # ellipsoidal, from a receiver that sends x, y and z and no geoid
    is_geocentric: bool = False
    # Set once the receiver's own datum has been looked into:
    was_shifted: bool = False
    rough_height: float | None = None  # ellipsoidal: good enough for a datum shift, but not to be shown
    is_datum_unconfirmed: bool = False

    @property
    def ellipsoidal_height(self) -> float | None:
        if self.altitude is None or self.geoid_separation is None:
            return self.geocentric_height
        return self.altitude + self.geoid_separation


@dataclass(frozen=True, slots=True)
class NoFix:
    """An epoch without a position."""

    reason: str
    time: UtcTime | None = None
    satellites_in_view: int | None = None
    is_frozen: bool = False  # the receiver claims a fix, but repeats an old one


@dataclass(frozen=True, slots=True)
class Refusal:
    """An epoch whose position may not be in WGS84."""

    reason: str
    time: UtcTime | None


Event = Fix | NoFix | Refusal
