"""Copying the open job into another system."""

import asyncio
from pathlib import Path

from msgspec import Struct, structs

from fieldgeo.operations.jobs import OpenedJob, make_job
from fieldgeo.operations.registry import live_operation, worker_step
from fieldgeo.operations.situation import Situation, SystemChoice, chosen_system
from fieldgeo.operations.worker import in_worker
from fieldgeo.service.station import Station
from fieldgeo.survey.job import Job
from fieldgeo.systems.named_systems import pinned


class CopyJob(Struct):
    name: str
    system: SystemChoice
    keep: bool | None = None  # the map's figures; by default, when both datums serve one map


class CopiedJob(OpenedJob, kw_only=True):
    original: str
    moved_m: float | None  # the most that the map's own figures changed by


class _Filling(Struct):
    original: str  # the paths of their files
    draft: str
    keep: bool | None


@worker_step("job-copy")
def fill_copy(situation: Situation, request: _Filling) -> float | None:
    from fieldgeo.survey.job_copy import copy_into  # brings numpy

    return copy_into(Job(Path(request.original)), Job(Path(request.draft)), request.keep)


@live_operation("job-copy", changes_state=True, is_heavy=True)
async def copy_job(station: Station, request: CopyJob) -> CopiedJob:
    system, old = await asyncio.to_thread(chosen_system, request.system), station.fieldwork.open_job()
    if system.grid_name == old.system.grid_name[:2]:  # gk, where the job is in gk2
        system = await asyncio.to_thread(chosen_system, {**pinned(system), "grid": old.system.grid_name})
    # Without the old geoid, the copy's cotas would fall back to the receiver's, metres away.
    has_heights = system.datum.definition.keys() & {"geoid", "vertical"}
    geoid, moved_m = None if has_heights else old.system.datum.geoid_file, None

    fill_in_worker = in_worker(station, fill_copy)

    def fill(new: Job) -> None:
        nonlocal moved_m
        moved_m = fill_in_worker(_Filling(str(old.path), str(new.path), request.keep))

    opened = await make_job(station, request.name, system, geoid, fill)
    return CopiedJob(**structs.asdict(opened), original=old.name, moved_m=moved_m)
