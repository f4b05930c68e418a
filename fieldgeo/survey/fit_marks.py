"""Which stored points stand on a mark that went into a datum's fit. They cannot check that datum."""

import bisect
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

from fieldgeo.errors import FieldgeoError
from fieldgeo.geodesy.maths import wrapped
from fieldgeo.survey.height_sources import has_own_heights
from fieldgeo.survey.job import Job
from fieldgeo.survey.lineage import lineage_of
from fieldgeo.survey.measurement import Measurement
from fieldgeo.systems.datum import Datum
from fieldgeo.systems.kept_fits import FittedMark, digest_of, fit_file, marks_in
from fieldgeo.systems.system import System
from fieldgeo.text import folded

_SAME_MARK_M = 0.5
_SAME_POINT_M = 0.0002  # what a table's rounding leaves
_METRES_PER_DEGREE = 111_000  # near enough for telling marks apart


def fitted_marks(
    job: Job, system: System, stored: Iterable[Measurement], keep: bool | None = None
) -> set[str]:
    """The names among `stored`, whose figures are in `system`. Stakes are no checks, and are never among them.

    A mark is known by its place on the ground, which neither a new name nor a copy of the job changes.
    """
    if not (marks := _all_marks(job, system, keep)):
        return set()
    reach_m = _SAME_MARK_M + max(mark.residual_m for mark in marks)

    def is_on_a_mark(lat: float, lon: float) -> bool:
        return any(
            _metres_from(mark, lat, lon) <= _SAME_MARK_M + mark.residual_m
            for mark in _near(marks, lat, reach_m)
        )

    return {
        one.name
        for one in stored
        if one.purpose != "stake" and any(is_on_a_mark(*place) for place in _places_of(one, system))
    }


def fitted_points(
    job: Job, system: System, stored: Iterable[Measurement], keep: bool | None = None
) -> set[str]:
    """The names of the very measurements that went into a fit, and not of later visits to their marks."""
    if not (marks := _all_marks(job, system, keep)):
        return set()
    return {
        one.name
        for one in stored
        if any(
            _metres_from(mark, one.lat, one.lon) <= _SAME_POINT_M
            for mark in _near(marks, one.lat, _SAME_POINT_M)
        )
    }


def earlier_marks(job: Job, system: System, keep: bool | None) -> list[FittedMark]:
    """Those of other datums' fits, through which the job's known figures or its cotas come into `system`."""
    marks, old = lineage_of(job).marks, job.system.datum
    if system is job.system or "fit" not in old.definition:
        return marks
    if digest_of(old.definition) == digest_of(system.datum.definition):
        return marks
    from fieldgeo.survey.system_change import is_same_map  # brings numpy

    are_figures_kept = is_same_map(job.system, system) if keep is None else keep
    are_cotas_kept = old.vertical is not None and not has_own_heights(system.datum)
    if are_figures_kept and not are_cotas_kept:
        return marks
    return list(dict.fromkeys(marks + _own_marks(job, old)))


def _all_marks(job: Job, system: System, keep: bool | None) -> list[FittedMark]:
    """From south to north."""
    return sorted(_own_marks(job, system.datum) + earlier_marks(job, system, keep))


def _own_marks(job: Job, datum: Datum) -> list[FittedMark]:
    return (_kept_marks(datum) or _marks_by_name(job, datum)) if "fit" in datum.definition else []


def _near(marks: list[FittedMark], lat: float, reach_m: float) -> list[FittedMark]:
    first, last = (bisect.bisect(marks, (lat + side * reach_m / _METRES_PER_DEGREE,)) for side in (-1, 1))
    return marks[first:last]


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
