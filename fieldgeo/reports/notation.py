"""Figures, angles and dates as a report writes them, in the language of the moment."""

import math
from collections.abc import Sequence

from fieldgeo.language import number, say, say_as

UNKNOWN = "–"


def figure(value: float | None, decimals: int = 3) -> str:
    if value is None or math.isnan(value):
        return UNKNOWN
    return number(value, f"z.{decimals}f")


def metres(value: float | None) -> str:
    return UNKNOWN if value is None else f"{figure(value)}\u00a0m"


def constant(value: float, most_decimals: int = 9) -> str:
    """A parameter as it was given, without zeros that it never had."""
    return figure(value, most_decimals).rstrip("0").rstrip(".,")


def sexagesimal(degrees: float, decimals: int) -> str:
    """Rounded as a whole, so that no 60″ appears."""
    per_second = 10**decimals
    minutes, parts = divmod(round(degrees * 3600 * per_second), 60 * per_second)
    seconds = number(parts / per_second, f"0{decimals + 3 if decimals else 2}.{decimals}f")
    return f"{minutes // 60 % 360}°{minutes % 60:02d}′{seconds}″"


def latitude(degrees: float, decimals: int = 5) -> str:
    """Five decimals of a second are 0.3 mm."""
    return f"{sexagesimal(abs(degrees), decimals)}\u00a0{'S' if degrees < 0 else 'N'}"


def longitude(degrees: float, decimals: int = 5) -> str:
    degrees = (degrees + 180) % 360 - 180
    side = say_as("west, after a longitude", "W") if degrees < 0 else "E"
    return f"{sexagesimal(abs(degrees), decimals)}\u00a0{side}"


def day(iso: str) -> str:
    """From a date, or from a time that has one. A receiver may give only the time of day."""
    parts = iso[:10].split("-")
    if len(parts) != 3:
        return ""
    return str(say_as("date", "{year}-{month}-{day}", year=parts[0], month=parts[1], day=parts[2]))


def clock(iso: str) -> str:
    return iso.rpartition("T")[2][:8]


def some_names(names: Sequence[str], most: int = 50) -> str:
    listed = ", ".join(names[:most])
    if len(names) <= most:
        return listed
    return str(say("{names} and {count} more", names=listed, count=len(names) - most))
