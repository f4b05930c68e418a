"""The choices that gave a job's datum, with which a second fit starts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from fieldgeo.survey.fit_points import points_of_fit
from fieldgeo.survey.job import Job
from fieldgeo.survey.known_marks import Pair
from fieldgeo.survey.measurement import Measurement

_SAME_FIGURES_M = 0.001


@dataclass(frozen=True, slots=True)
class EarlierFit:
    added: dict[str, list[float]]  # the points that were paired by hand, with their marks' figures
    left_out: list[str]
    vertical: str  # how the datum has its heights tied; empty when it has not


def earlier_fit(job: Job, checked: Sequence[Pair]) -> EarlierFit:
    """`checked` are the pairs that the job's checks give by themselves."""
    datum, by_mark = job.system.datum, {pair.mark: pair for pair in checked}
    points = points_of_fit(job, datum)
    return EarlierFit(
        {
            one.name: then.known
            for one, then in points
            if then.known and not _is_listed(one, then.known, by_mark)
        },
        [one.name for one, then in points if not then.is_used],
        datum.definition["vertical"]["method"].lower() if datum.vertical else "",
    )


def _is_listed(one: Measurement, known: list[float], by_mark: dict[str, Pair]) -> bool:
    """It was paired with the mark that it checks, and the list has that mark, perhaps by a later visit."""
    pair = by_mark.get(one.design_name or "")
    if one.purpose != "check" or pair is None or one.design_north is None or one.design_east is None:
        return False
    places = pair.known[:2], [one.design_north, one.design_east]
    return any(math.dist(known[:2], place) <= _SAME_FIGURES_M for place in places)
