"""Copying the open job into another system."""

import asyncio
from dataclasses import asdict
from pathlib import Path

from msgspec import Struct, structs

from fieldgeo.operations.jobs import OpenedJob, make_job
from fieldgeo.operations.registry import live_operation, worker_step
from fieldgeo.operations.situation import Situation, SystemChoice, chosen_system
from fieldgeo.operations.worker import in_worker
from fieldgeo.service.station import Station
from fieldgeo.survey.datum_effect import DatumEffect, datum_effect, one_by_one
from fieldgeo.survey.fit_marks import earlier_marks
from fieldgeo.survey.job import Job
from fieldgeo.survey.known_marks import stored_point
from fieldgeo.survey.lineage import Lineage, keep_lineage, lineage_of
from fieldgeo.survey.targets import Aim
from fieldgeo.systems.named_systems import pinned
from fieldgeo.systems.system import System


class CopyJob(Struct):
    name: str
    system: SystemChoice
    keep: bool | None = None  # the map's figures; by default, when both datums serve one map


class _Outcome(Struct, kw_only=True):
    moved_m: float | None
    effect: DatumEffect
    aims: dict[str, Aim]


class CopiedJob(OpenedJob, kw_only=True):
    original: str
    moved_m: float | None  # the most that the map's own figures changed by
    effect: DatumEffect
    aims: dict[str, Aim]  # for `stake`, by the name of each stake in `effect.spoiled`


class _Filling(Struct):
    original: str  # the paths of their files
    draft: str
    keep: bool | None


@worker_step("job-copy")
def fill_copy(situation: Situation, request: _Filling) -> _Outcome:
    from fieldgeo.survey.job_copy import copy_into  # brings numpy
    from fieldgeo.survey.restaking import aim_in_copy, aim_of_stake

    old, new = Job(Path(request.original)), Job(Path(request.draft))
    moved_m = copy_into(old, new, request.keep)
    keep_lineage(new, _lineage_of_copy(old, new.system, request.keep))
    if aim := aim_in_copy(old, new, request.keep):
        new.set("target", asdict(aim))
    effect = datum_effect(old, one_by_one(new), new.system.datum)
    aims = {stake.name: aim_of_stake(new, stored_point(new, stake.name)) for stake in effect.spoiled}
    return _Outcome(moved_m=moved_m, effect=effect, aims=aims)


def _lineage_of_copy(old: Job, system: System, keep: bool | None) -> Lineage:
    from fieldgeo.reports.job_export import design_fate
    from fieldgeo.reports.map_origin import words_by_language

    origins = lineage_of(old).transformed_from
    if design_fate(old, system, keep) == "transformed":
        origins = [*origins, words_by_language(old.system)]
    return Lineage(earlier_marks(old, system, keep), origins)


def in_zone_of(job: Job, system: System) -> System:
    """gk becomes gk2, where the job is in gk2."""
    if system.grid_name == job.system.grid_name[:2]:
        return chosen_system({**pinned(system), "grid": job.system.grid_name})
    return system


@live_operation("job-copy", changes_state=True, is_heavy=True)
async def copy_job(station: Station, request: CopyJob) -> CopiedJob:
    system, old = await asyncio.to_thread(chosen_system, request.system), station.fieldwork.open_job()
    system = await asyncio.to_thread(in_zone_of, old, system)
    # Without the old geoid, the copy's cotas would fall back to the receiver's, metres away.
    has_heights = system.datum.definition.keys() & {"geoid", "vertical"}
    geoid = None if has_heights else old.system.datum.geoid_file

    fill_in_worker = in_worker(station, fill_copy)
    outcome: _Outcome | None = None

    def fill(new: Job) -> None:
        nonlocal outcome
        outcome = fill_in_worker(_Filling(str(old.path), str(new.path), request.keep))

    opened = await make_job(station, request.name, system, geoid, fill)
    assert outcome
    return CopiedJob(**structs.asdict(opened), **structs.asdict(outcome), original=old.name)
