"""Which stored points stand on a mark that went into a datum's fit. They cannot check that datum."""

import bisect
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

from fieldgeo.errors import FieldgeoError
from fieldgeo.geodesy.maths import wrapped
from fieldgeo.survey.job import Job
from fieldgeo.survey.measurement import Measurement
from fieldgeo.systems.datum import Datum
from fieldgeo.systems.kept_fits import FittedMark, fit_file, marks_in
from fieldgeo.systems.system import System
from fieldgeo.text import folded

_SAME_MARK_M = 0.5
_METRES_PER_DEGREE = 111_000  # near enough for telling marks apart


def fitted_marks(job: Job, system: System, stored: Iterable[Measurement]) -> set[str]:
    """The names among `stored`, whose figures are in `system`. Stakes are no checks, and are never among them.

    A mark is known by its place on the ground, which neither a new name nor a copy of the job changes.
    """
    if "fit" not in system.datum.definition:
        return set()
    marks = sorted(_kept_marks(system.datum) or _marks_by_name(job, system.datum))
    reach_degrees = (_SAME_MARK_M + max((mark.residual_m for mark in marks), default=0)) / _METRES_PER_DEGREE

    def is_on_a_mark(lat: float, lon: float) -> bool:
        first, last = (bisect.bisect(marks, (lat + side * reach_degrees,)) for side in (-1, 1))
        return any(
            _metres_from(mark, lat, lon) <= _SAME_MARK_M + mark.residual_m for mark in marks[first:last]
        )

    return {
        one.name
        for one in stored
        if one.purpose != "stake" and any(is_on_a_mark(*place) for place in _places_of(one, system))
    }


def _metres_from(mark: FittedMark, lat: float, lon: float) -> float:
    across = wrapped(lon - mark.lon) * math.cos(math.radians(lat))
    return _METRES_PER_DEGREE * math.hypot(lat - mark.lat, across)


def _places_of(one: Measurement, system: System) -> Iterator[tuple[float, float]]:
    """Where it was measured and where its mark should be, which a coarse fix can leave metres apart."""
    yield one.lat, one.lon
    if one.design_north is not None and one.design_east is not None:
        with suppress(FieldgeoError):
            yield system.inverse(one.design_north, one.design_east, one.ellipsoidal_height or 0.0, math)[:2]


def _kept_marks(datum: Datum) -> list[FittedMark]:
    with suppress(FieldgeoError):
        if file := fit_file(datum.definition):
            return marks_in(file)
    return []


def _keys(names: object) -> set[str]:
    """As a fit pairs names. A datum file's `fit` table is a record, whose values nothing has checked."""
    return {"".join(folded(str(name)).split()) for name in names} if isinstance(names, list) else set()


def _marks_by_name(job: Job, datum: Datum) -> list[FittedMark]:
    """For a datum with only its file, which has its marks' names, their hull and the day of the fit."""
    record = datum.definition["fit"]
    used, left_out = _keys(record.get("points")), _keys(record.get("excluded"))
    inside = [
        one
        for one in job.measurements()
        if one.purpose != "stake" and (datum.area is None or datum.area.contains(one.lat, one.lon))
    ]
    found = [one for one in inside if _names_of(one) & used]
    if found and used - {name for one in found for name in _names_of(one)}:
        # Some were renamed since. No check that was there on the day can be shown not to be one of them.
        found += _checks_until(
            str(record.get("date", "")), [one for one in inside if not _names_of(one) & left_out]
        )
    return [FittedMark(one.lat, one.lon, 0.0) for one in found]


def _names_of(one: Measurement) -> set[str]:
    return _keys([one.name, one.design_name or one.name])


def _checks_until(day: str, stored: Sequence[Measurement]) -> list[Measurement]:
    return [one for one in stored if one.purpose == "check" and one.time[:10] <= day]
