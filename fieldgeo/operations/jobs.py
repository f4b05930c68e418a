"""Making, copying, opening and closing jobs."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from msgspec import Struct, structs

from fieldgeo.errors import FieldgeoError
from fieldgeo.language import say
from fieldgeo.operations.registry import live_operation, worker_step
from fieldgeo.operations.requests import Nothing, TerminalOnly
from fieldgeo.operations.situation import Situation, SystemChoice, chosen_system
from fieldgeo.operations.worker import in_worker
from fieldgeo.service.locator import NoSystem
from fieldgeo.service.messages import Position
from fieldgeo.service.station import Station
from fieldgeo.service.upkeep import recover_if_damaged
from fieldgeo.survey.job import Job
from fieldgeo.systems.grid_content import DamagedGridError
from fieldgeo.systems.heights import Heights
from fieldgeo.systems.named_systems import pinned, unpinned
from fieldgeo.systems.system import System
from fieldgeo.systems.user_datums import pinned_with_grids


class OpenJob(Struct):
    name: str


class NewJob(Struct):
    name: str
    system: SystemChoice = ""  # by default, the one in use
    geoid: TerminalOnly[str] = ""


class CopyJob(Struct):
    name: str
    system: SystemChoice
    keep: bool | None = None  # the map's figures; by default, when both datums serve one map


class OpenedJob(Struct, kw_only=True):
    name: str
    system: str
    target: str | None
    is_outside_zone: bool  # the live position is
    recovery: str | None = None  # what became of it, if it was damaged


class CopiedJob(OpenedJob, kw_only=True):
    original: str
    moved_m: float | None  # the most that the map's own figures changed by


class Closed(Struct):
    system: str


@live_operation("job-open", changes_state=True)
async def open_job(station: Station, request: OpenJob) -> OpenedJob:
    account = await asyncio.to_thread(recover_if_damaged, station.jobs, request.name)
    opened = await _switched_to(station, await asyncio.to_thread(station.jobs.open, request.name))
    with suppress(FieldgeoError):
        await asyncio.to_thread(station.jobs.protect, opened.name, checks_snapshots=True)
    station.look_at_box()
    return structs.replace(opened, recovery=account)


@live_operation("job-close", changes_state=True)
async def close_job(station: Station, request: Nothing) -> Closed:
    await station.change({"job": None})
    if isinstance(locator := station.arrangement.locator, NoSystem):
        raise FieldgeoError(
            say(
                "no job is open now, but the datum chosen before cannot be used ({reason}); choose another",
                reason=locator.reason,
            )
        )
    return Closed(station.system.name)


@live_operation("job-new", changes_state=True)
async def new_job(station: Station, request: NewJob) -> OpenedJob:
    system = await asyncio.to_thread(chosen_system, request.system) if request.system else station.system
    return await make_job(station, request.name, system, Path(request.geoid) if request.geoid else None)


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


async def make_job(
    station: Station,
    name: str,
    system: System,
    geoid: Path | None,
    fill: Callable[[Job], None] = lambda job: None,
) -> OpenedJob:
    """Call it during a turn. An automatic zone is settled by the live position."""
    latest, created = station.service.latest, datetime.now(UTC).isoformat(timespec="seconds")
    if isinstance(latest, Position):
        system = system.zone_at(*system.local_angles(latest.wgs84.lat, latest.wgs84.lon))
        created = latest.fix.time.iso_text() or created  # the board has no clock
    system = await asyncio.to_thread(_with_its_grids, system, geoid, station.geoid_file)
    return await _switched_to(
        station, await asyncio.to_thread(station.jobs.create, name, system, created, fill)
    )


def _with_its_grids(system: System, geoid: Path | None, service_geoid: Path | None) -> System:
    """A system that cannot run is refused here, before the file is made."""
    # With the service's geoid damaged the job pins none, and has no cota until that is mended.
    with suppress(DamagedGridError):
        if not (geoid or system.datum.geoid_file) and Heights(system.datum, service_geoid).geoid:
            geoid = service_geoid
    return unpinned(pinned_with_grids(system, geoid), system.name)


async def _switched_to(station: Station, job: Job) -> OpenedJob:
    work = station.fieldwork
    was_open = work.job is not None and work.job.name == job.name
    await station.change({"job": {"name": job.name}})
    if was_open:
        await work.reread()
    system, latest = work.open_job().system, station.service.latest
    is_outside = isinstance(latest, Position) and not system.zone.covers(latest.wgs84.lon)
    target = work.target.name if work.target else None
    return OpenedJob(name=job.name, system=system.name, target=target, is_outside_zone=is_outside)
