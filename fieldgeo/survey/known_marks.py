"""A job's real marks: the stored points that were measured on a mark whose coordinates the old map gives."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from fieldgeo.errors import FieldgeoError
from fieldgeo.geometry.shapes import Point
from fieldgeo.language import say
from fieldgeo.survey.job import Job
from fieldgeo.survey.job_file import JobError
from fieldgeo.survey.measurement import STORED, Measurement
from fieldgeo.survey.targets import Aim, find_point, target_for

_ON_THE_STAKE_M = 0.2
_STORED = "FROM measurements CROSS JOIN points ON point = id WHERE deleted IS NULL"  # not a message
_LATEST_CHECKS = (
    f"SELECT name, max(point) {_STORED} AND purpose = 'check' AND instr(design_name, '{STORED}') != 1"
    " GROUP BY design_name ORDER BY 2"
)
_ON_OWN_STAKES = (
    "WITH stored AS (SELECT point, name, north, east, purpose, design_name, design_north, design_east, tolerance"
    f" {_STORED} AND purpose != 'survey')"
    " SELECT DISTINCT later.name FROM stored AS later JOIN stored AS stake USING (design_name)"
    " WHERE later.purpose = 'check' AND stake.purpose = 'stake' AND stake.point < later.point"
    " AND abs(later.north - stake.north) <= ?1 AND abs(later.east - stake.east) <= ?1"
    " AND (stake.north - stake.design_north) * (stake.north - stake.design_north)"
    " + (stake.east - stake.design_east) * (stake.east - stake.design_east) <= stake.tolerance * stake.tolerance"
)


@dataclass(frozen=True, slots=True)
class Pair:
    point: str
    mark: str  # empty when its figures were typed
    measured: list[float]  # north, east and, if there is one, the cota; in the job's system
    known: list[float]  # the same, as the map gives them
    distance_m: float  # between the two, in plan
    accuracy_m: float | None
    is_stake: bool


def known_mark(job: Job, mark: str | Sequence[float]) -> Point:
    """A design point or a vertex by its name, or north, east and perhaps the cota."""
    if not isinstance(mark, str):
        return Point("", mark[0], mark[1], mark[2] if len(mark) > 2 else None)
    point = find_point(job, mark)
    if point.attributes:
        raise FieldgeoError(say("{point} is a stored point, not a known mark", point=point.name))
    return point


def _figures(place: Point | Measurement) -> list[float]:
    return [value for value in (place.north, place.east, place.height) if value is not None]


def _pair(one: Measurement, mark: Point) -> Pair:
    distance = math.hypot(one.north - mark.north, one.east - mark.east)
    return Pair(
        one.name, mark.name, _figures(one), _figures(mark), distance, one.accuracy, one.purpose == "stake"
    )


def stored_point(job: Job, name: str) -> Measurement:
    if one := job.measurement(name) or job.measurement(name.removeprefix(STORED)):
        return one
    raise JobError(say("the job has no stored point {name!r}", name=name[:100]))


def chosen_pair(job: Job, name: str, mark: str | Sequence[float]) -> Pair:
    """Any stored point, on the user's word that it stands on that mark."""
    one = stored_point(job, name)
    if not isinstance(mark, str):
        target_for(job, Aim(place=tuple(mark)))  # refuses figures that are swapped, or off the job's grid
    return _pair(one, known_mark(job, mark))


def checked_marks(job: Job) -> list[str]:
    """The name of the latest check on each, oldest first. A second look at a stored point is no check on a mark."""
    with job.transaction() as database:
        return [name for name, _ in database.execute(_LATEST_CHECKS)]


def checked_pair(job: Job, check: Measurement) -> Pair:
    """With the mark's figures as the job has them now, since they may have been corrected; else as they were."""
    assert check.design_name is not None and check.design_north is not None and check.design_east is not None
    with suppress(FieldgeoError):
        return _pair(check, known_mark(job, check.design_name))
    return _pair(check, Point(check.design_name, check.design_north, check.design_east, check.design_height))


def checks_on_own_stakes(job: Job) -> set[str]:
    """A stake driven with the present datum says nothing of the old one, however often it is checked."""
    with job.transaction() as database:
        return {name for (name,) in database.execute(_ON_OWN_STAKES, [_ON_THE_STAKE_M])}
