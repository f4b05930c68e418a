"""One NMEA sentence to one report. pynmea2 names the fields; their values are checked here.

pynmea2's own parsing is not used: its conversions turn an empty latitude into 0.0, and cannot hold second 60.
"""

import math
from collections.abc import Callable, Container
from functools import lru_cache

import pynmea2

from fieldgeo.language import say
from fieldgeo.receiver import nmea_fields as read
from fieldgeo.receiver.fix import FixKind
from fieldgeo.receiver.nmea_fields import MalformedError
from fieldgeo.receiver.reports import Dated, DatumClaim, Geometry, Motion, Rank, Report, Sigmas, Sky, Solution

Fields = dict[str, str]

_METRES_PER_SECOND_PER_KNOT = 1852 / 3600
_METRES = ("M", "m", "")
_QUALITIES = {
    "0": None,
    "1": FixKind.AUTONOMOUS,
    "2": FixKind.DGPS,
    "3": FixKind.AUTONOMOUS,  # the military code
    "4": FixKind.RTK_FIXED,
    "5": FixKind.RTK_FLOAT,
    "6": FixKind.ESTIMATED,
    "7": FixKind.MANUAL,
    "8": FixKind.SIMULATED,
    "9": FixKind.DGPS,  # SBAS, on NovAtel
}
# Best first: GNS has one letter per constellation.
_MODES = {
    "R": FixKind.RTK_FIXED,
    "F": FixKind.RTK_FLOAT,
    "D": FixKind.DGPS,
    "P": FixKind.AUTONOMOUS,
    "A": FixKind.AUTONOMOUS,
    "E": FixKind.ESTIMATED,
    "M": FixKind.MANUAL,
    "S": FixKind.SIMULATED,
    "N": None,
}


def _solution(source: str, rank: Rank, kind: FixKind | None, fields: Fields) -> Solution:
    time = fields["timestamp"]
    if kind is None or not (fields["lat"] or fields["lon"]):
        # Without a fix, receivers fill the coordinates with anything: 8960.0, 36000.0, the last ones.
        return Solution(source, rank, read.stamp(time) if time else None)
    lat, lon, step_m = read.position(fields["lat"], fields["lat_dir"], fields["lon"], fields["lon_dir"])
    return Solution(source, rank, read.stamp(time), kind if lat or lon else None, lat, lon, step_m)


def _with_heights(solution: Solution, fields: Fields, hdop: str) -> Solution:
    if solution.kind:
        solution.altitude = read.number(fields["altitude"], -2000, 50_000)
        # The geoid stays within 110 m of WGS84; a user datum can add a few hundred.
        solution.geoid_separation = read.number(fields["geo_sep"], -600, 600)
        solution.satellites = read.count(fields["num_sats"])
        solution.hdop = read.dilution(hdop)
        solution.corrections_age_s = read.hint(fields["age_gps_data"], 0, 9999)
        # Garmin and Hemisphere receivers keep the fix's quality while they coast on no satellites.
        if solution.satellites == 0 and solution.kind.is_measured:
            solution.kind, solution.is_coasting = FixKind.ESTIMATED, True
    return solution


def _gga(source: str, fields: Fields) -> Solution:
    quality = fields["gps_qual"] or ("" if fields["lat"] else "0")
    if quality not in _QUALITIES:
        raise MalformedError(quality)
    solution = _solution(source, Rank.GGA, _QUALITIES[quality], fields)
    if solution.kind and not (fields["altitude_units"] in _METRES and fields["geo_sep_units"] in _METRES):
        raise MalformedError(fields)
    return _with_heights(solution, fields, fields["horizontal_dil"])


def _gns(source: str, fields: Fields) -> Solution:
    letters = fields["mode_indicator"]
    if not set(letters) <= _MODES.keys():
        raise MalformedError(letters)
    kind = next((kind for letter, kind in _MODES.items() if letter in letters), None)
    return _with_heights(_solution(source, Rank.GNS, kind, fields), fields, fields["hdop"])


@lru_cache(maxsize=4)
def _kind_by_status(status: str, mode: str) -> FixKind | None:
    if status in ("V", "N", ""):  # N: Magellan eXplorist
        return None
    if status not in ("A", "D") or (mode and mode not in _MODES):
        raise MalformedError(status, mode)
    kind = _MODES[mode or "A"]
    # Unicore receivers turn the status itself to D once corrections flow.
    return FixKind.DGPS if status == "D" and kind is FixKind.AUTONOMOUS else kind


def _speed(knots: str) -> float | None:
    value = read.hint(knots, 0, 2000)
    return None if value is None else value * _METRES_PER_SECOND_PER_KNOT


def _rmc(source: str, fields: Fields) -> Solution:
    solution = _solution(
        source, Rank.RMC, _kind_by_status(fields["status"], fields["mode_indicator"]), fields
    )
    if solution.kind:
        day = fields["datestamp"]
        if day and not (day.isdigit() and len(day) == 6):
            raise MalformedError(day)
        solution.day = read.calendar_day(day[:2], day[2:4], day[4:])
        solution.speed_mps = _speed(fields["spd_over_grnd"])
        solution.course = read.hint(fields["true_course"], 0, 360)
    return solution


def _gll(source: str, fields: Fields) -> Solution:
    return _solution(source, Rank.GLL, _kind_by_status(fields["status"], fields["faa_mode"]), fields)


@lru_cache(maxsize=16)
def _sigma(metres: str) -> float | None:
    return read.hint(metres, 1e-6, 9999)


def _gst(source: str, fields: Fields) -> Sigmas | None:
    first, second = _sigma(fields["std_dev_latitude"]), _sigma(fields["std_dev_longitude"])
    if first is None or second is None:
        first, second = _sigma(fields["std_dev_major"]), _sigma(fields["std_dev_minor"])
    if first is None or second is None or not fields["timestamp"]:
        return None
    vertical = _sigma(fields["std_dev_altitude"])
    return Sigmas(source, read.stamp(fields["timestamp"]), math.hypot(first, second), vertical)


def _gsa(source: str, fields: Fields) -> Geometry:
    used = frozenset(number for name, number in fields.items() if number and name.startswith("sv_id"))
    return Geometry(source, read.count(fields["mode_fix_type"]) or 1, used, read.dilution(fields["hdop"]))


def _gsv(source: str, fields: Fields) -> Sky:
    return Sky(source, read.count(fields["num_sv_in_view"]) or 0)


def _vtg(source: str, fields: Fields) -> Motion:
    if fields["faa_mode"] == "N":
        return Motion(source, None, None)
    return Motion(source, _speed(fields["spd_over_grnd_kts"]), read.hint(fields["true_track"], 0, 360))


def _zda(source: str, fields: Fields) -> Dated | None:
    day = read.calendar_day(fields["day"], fields["month"], fields["year"])
    return Dated(source, read.stamp(fields["timestamp"]), day) if day else None


def _datum(source: str, fields: Fields) -> DatumClaim | None:
    name = fields["datum"].strip()
    if not name:
        return None
    if name.upper().replace(" ", "").replace("-", "") not in ("W84", "WGS84", "WGS1984"):
        return DatumClaim(source, name)
    shifted = any(read.hint(fields.get(offset, ""), -9999, 9999) for offset in ("lat", "lon", "altitude"))
    return DatumClaim(source, say("{datum} with an offset", datum=name) if shifted else None)


_ANY_COUNT = range(1, 100)
_SELDOM_CHANGING = ("GSA", "GSV", "DTM", "PGRMM")
# Each sentence's reader, and how many fields it has across NMEA versions.
_READERS: dict[str, tuple[Callable[[str, Fields], Report | None], Container[int]]] = {
    "GGA": (_gga, (13, 14, 15)),  # 13: Saab R4
    "GNS": (_gns, (12, 13)),
    "RMC": (_rmc, (11, 12, 13)),
    "GLL": (_gll, (6, 7)),
    "GST": (_gst, (8,)),
    "GSA": (_gsa, (17, 18)),
    "GSV": (_gsv, range(3, 22)),
    "VTG": (_vtg, (8, 9)),
    "ZDA": (_zda, (4, 5, 6)),
    "DTM": (_datum, _ANY_COUNT),
    "PGRMM": (_datum, _ANY_COUNT),
}


class _Layout:
    """How to read one address's sentences."""

    def __init__(self, source: str, name: str) -> None:
        self._source = source
        self._reader, self._counts = _READERS[name]
        # pynmea2 counts the end of a maker's address as its first field.
        names = (
            pynmea2.grm.GRMM.name_to_idx
            if name == "PGRMM"
            else ["address", *getattr(pynmea2, name).name_to_idx]
        )
        self._blank = dict.fromkeys(names, "")
        self.is_steady = name in _SELDOM_CHANGING

    def read(self, sentence: str) -> Report | None:
        values = sentence.split(",")
        if len(values) - 1 not in self._counts:
            raise MalformedError(sentence)
        fields = self._blank.copy()
        fields.update(zip(self._blank, values))  # noqa: B905 - older versions of NMEA have fewer fields
        return self._reader(self._source, fields)


_read_again = lru_cache(maxsize=32)(_Layout.read)


@lru_cache(maxsize=64)
def _layout(source: str) -> _Layout | None:
    # Makers' own sentences start with P: Garmin's PGRMC is no RMC.
    name = source if source.startswith("P") or len(source) != 5 else source[2:]
    if name not in _READERS:
        return None
    if len(source) != 5 or not source.isalnum():
        raise MalformedError(source)
    return _Layout(source, name)


def decode(source: str, sentence: str) -> Report | None:
    """`source` is its address. None for a sentence of no use; raises MalformedError for a damaged one."""
    if not (layout := _layout(source)):
        return None
    return _read_again(layout, sentence) if layout.is_steady else layout.read(sentence)
