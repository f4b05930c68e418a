"""Numbers and angles as people write them. A figure that could be read two ways is never guessed."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from fieldgeo.language import either, say

_PLAIN = re.compile(r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)", re.ASCII)
_TWO_WAYS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([., '’])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d*)?", re.ASCII)
_SCIENTIFIC = re.compile(r"[-+]?\d(?:[.,](\d+))?[eE]([-+]?\d{1,2})", re.ASCII)
_PART = r"(\d+(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([NSEWO])? ?([-+])? ?{_PART}(?:(?: ?[°d:] ?| ){_PART}(?:(?: ?[':] ?| ){_PART} ?(?:\"+|'')?| ?'?)| ?°?)"
    r" ?(N|S|E|W|O|NORTE|SUR|ESTE|OESTE|NORTH|SOUTH|EAST|WEST)?",
    re.ASCII | re.IGNORECASE,
)
_LOOKALIKES = str.maketrans(
    {
        **dict.fromkeys("−–‐‑", "-"),
        **dict.fromkeys("º˚", "°"),
        **dict.fromkeys("′’‘´`", "'"),
        **dict.fromkeys("″”“¨", '"'),
        **dict.fromkeys("\u200b\u200e\u200f\u2060", ""),
    }
)
_UNKNOWN = {"", "-", "--", "n/a", "na", "s/d", "s/c", "nan", "null", "none"}


class Stored(str):
    """The text of a spreadsheet's numeric cell, whose point is always the decimal mark."""

    __slots__ = ()


@dataclass(frozen=True, slots=True)
class Marks:
    """What a column's other figures show. None where they show nothing."""

    decimal: str | None = None
    thousands: str | None = None


def _cleaned(cell: str) -> str:
    text = unicodedata.normalize("NFKC", cell[:200].translate(_LOOKALIKES))
    return " ".join(text.split()).removeprefix("'")


def _shown(cell: str) -> str:
    return cell.strip()[:40]


def _without_unit(cell: str) -> str:
    return _cleaned(cell).removesuffix("m").rstrip()


def marks_in(cells: Iterable[str]) -> Marks:
    decimals: set[str] = set()
    groupings: set[str] = set()
    for cell in cells:
        text = _without_unit(cell)
        if isinstance(cell, Stored) or _TWO_WAYS.fullmatch(text):
            continue
        if grouped := _GROUPED.fullmatch(text):
            groupings.update({grouped[1]} & set(".,"))
            decimals.update(grouped[2] or {".": ",", ",": "."}.get(grouped[1], ""))
        elif _PLAIN.fullmatch(text):
            decimals.update(set(text) & set(".,"))
    if len(decimals) > 1:
        return Marks("mixed")
    return Marks(next(iter(decimals), None), next(iter(groupings), None))


def read_number(cell: str, marks: Marks) -> float:
    """NaN for an empty cell. Raises ValueError with the reason."""
    if isinstance(cell, Stored):
        return float(cell)
    text = _without_unit(cell)
    if text.lower() in _UNKNOWN and "m" not in cell:
        return math.nan
    if two_ways := _TWO_WAYS.fullmatch(text):
        if two_ways[1] == marks.thousands:
            return float(text.replace(two_ways[1], ""))
        if two_ways[1] != marks.decimal:
            raise ValueError(
                either(
                    terminal=say(
                        "{cell!r} could have a decimal mark or a thousands mark;"
                        " give --decimal point or --decimal comma",
                        cell=_shown(cell),
                    ),
                    page=say(
                        "{cell!r} could have a decimal mark or a thousands mark;"
                        " save the file with four decimals and no thousands marks",
                        cell=_shown(cell),
                    ),
                )
            )
    elif grouped := _GROUPED.fullmatch(text):
        return float(text.replace(grouped[1], "").replace(",", "."))
    elif scientific := _SCIENTIFIC.fullmatch(text):
        return _scientific(cell, scientific, finest_lost=0)
    elif not _PLAIN.fullmatch(text):
        raise ValueError(say("{cell!r} is not a number", cell=_shown(cell)))
    return float(text.replace(",", "."))


def _scientific(cell: str, match: re.Match[str], finest_lost: int) -> float:
    """A spreadsheet saves 6495726.087 as it shows it: 6.50E+06."""
    if int(match[2]) - len(match[1] or "") >= finest_lost:
        raise ValueError(
            say(
                "{cell!r} has lost its digits; format the column as a number and save it again",
                cell=_shown(cell),
            )
        )
    return float(match[0].replace(",", "."))


def read_angle(cell: str, role: str) -> float:
    """Degrees, from `-31.68`, `31°40'48,0"S`, `31 40 48 S` and the like. O is west."""
    text = _cleaned(cell)
    if text.lower() in _UNKNOWN:
        return math.nan
    if isinstance(cell, Stored):
        return float(cell)
    if scientific := _SCIENTIFIC.fullmatch(text):
        return _scientific(cell, scientific, finest_lost=-4)
    match = _ANGLE.fullmatch(text)
    if not match or (match[1] and match[6]):
        raise ValueError(
            say("{cell!r} is not an angle; write it like -31.68 or 31°40'48\"S", cell=_shown(cell))
        )
    parts = [float(part.replace(",", ".")) for part in match.group(3, 4, 5) if part]
    if any(part >= 60 for part in parts[1:]) or not all(part.is_integer() for part in parts[:-1]):
        raise ValueError(
            say("{cell!r} has minutes or seconds of 60 or more, or a fraction before them", cell=_shown(cell))
        )
    side = (match[1] or match[6] or "")[:1].upper()
    if side and (side in "NS") != (role == "lat"):
        raise ValueError(
            say(
                "{cell!r} has the letter of the other axis; latitude and longitude look swapped",
                cell=_shown(cell),
            )
        )
    if side in ("N", "E") and match[2] == "-":
        raise ValueError(say("{cell!r} is both negative and {side}", cell=_shown(cell), side=side))
    degrees = sum(part / 60**place for place, part in enumerate(parts))
    return -degrees if match[2] == "-" or side in ("S", "W", "O") else degrees


def dms_text(degrees: float, role: str) -> str:
    """Six decimals of a second are 0.03 mm."""
    minutes, micros = divmod(round(abs(degrees) * 3600e6), 60_000_000)
    side = ("NS" if role == "lat" else "EW")[degrees < 0]
    return f"{minutes // 60}°{minutes % 60:02d}'{micros / 1e6:09.6f}\"{side}"
