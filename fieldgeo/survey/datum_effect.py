"""What a change of datum does to the points that a job has stored."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from fieldgeo.survey.height_sources import is_of_earlier_datum
from fieldgeo.survey.job import Job
from fieldgeo.survey.job_rows import stored_rows
from fieldgeo.survey.measurement import Measurement
from fieldgeo.survey.stake_history import superseded
from fieldgeo.systems.datum import Datum

MOST_LISTED = 200
_STILL_M = 0.0005  # less does not show in a coordinate


@dataclass(frozen=True, slots=True)
class SpoiledStake:
    name: str
    target: str
    distance_m: float  # from its target, in the new datum
    tolerance_m: float


@dataclass(frozen=True, slots=True)
class DatumEffect:
    """A stake stays in the ground while its coordinates change, and so it may no longer be on its target."""

    stored: int
    moved: int  # of those, in plan
    moved_m: tuple[float, float] | None  # the least and the most
    raised_m: tuple[float, float] | None  # likewise, of the cotas that changed
    earlier_cotas: int  # are kept from a vertical correction that the new datum lacks
    stakes: int  # the latest of each target
    mended_count: int  # were out of tolerance, and are now within it
    spoiled_count: int  # the other way round
    spoiled_by_m: tuple[float, float] | None  # from their targets
    spoiled: list[SpoiledStake]  # the first of them


def _span(values: Sequence[float]) -> tuple[float, float] | None:
    return (round(min(values), 4), round(max(values), 4)) if values else None


def _spoiled_stake(stake: Measurement) -> SpoiledStake:
    assert stake.misclosure and stake.design_name is not None and stake.tolerance is not None
    return SpoiledStake(
        stake.name, stake.design_name, round(math.hypot(*stake.misclosure[:2]), 4), stake.tolerance
    )


def one_by_one(job: Job) -> Iterator[Measurement]:
    """Oldest first. A list of 100,000 would take half the worker's memory."""
    with job.transaction() as database:
        yield from (one for _, one in stored_rows(database, "deleted IS NULL ORDER BY point"))


def datum_effect(job: Job, after: Iterable[Measurement], datum: Datum) -> DatumEffect:
    """`after` has the job's points in the new `datum`, in their order."""
    replaced = superseded(one_by_one(job))
    moves, rises, spoiled = [], [], []
    stored = stakes = mended = earlier_cotas = 0
    for old, new in zip(one_by_one(job), after, strict=False):  # a forecast does not stop the storing
        if old.name != new.name:
            raise job.changed_meanwhile()
        stored += 1
        earlier_cotas += is_of_earlier_datum(new.height_source, datum)
        if (move := math.hypot(new.north - old.north, new.east - old.east)) >= _STILL_M:
            moves.append(move)
        if old.height is not None and new.height is not None and abs(new.height - old.height) >= _STILL_M:
            rises.append(new.height - old.height)
        if old.purpose != "stake" or old.name in replaced:
            continue
        stakes += 1
        was_out, is_out = old.verdict == "outside", new.verdict == "outside"
        if is_out and not was_out:
            spoiled.append(_spoiled_stake(new))
        elif was_out and not is_out:
            mended += 1
    return DatumEffect(
        stored=stored,
        moved=len(moves),
        moved_m=_span(moves),
        raised_m=_span(rises),
        earlier_cotas=earlier_cotas,
        stakes=stakes,
        mended_count=mended,
        spoiled_count=len(spoiled),
        spoiled_by_m=_span([stake.distance_m for stake in spoiled]),
        spoiled=spoiled[:MOST_LISTED],
    )
