"""Making, opening and closing jobs."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from msgspec import UNSET, Struct, structs

from fieldgeo.errors import FieldgeoError
from fieldgeo.language import say
from fieldgeo.operations.registry import live_operation
from fieldgeo.operations.requests import Nothing, TerminalOnly
from fieldgeo.operations.settings import AntennaHeight, Setup, set_up
from fieldgeo.operations.situation import SystemChoice, chosen_system
from fieldgeo.service.locator import NoSystem
from fieldgeo.service.messages import Position
from fieldgeo.service.station import Station
from fieldgeo.service.upkeep import recover_if_damaged
from fieldgeo.survey.job import Job
from fieldgeo.systems.grid_content import DamagedGridError
from fieldgeo.systems.heights import Heights
from fieldgeo.systems.named_systems import unpinned
from fieldgeo.systems.system import System
from fieldgeo.systems.user_datums import pinned_with_grids


class OpenJob(Struct):
    name: str


class NewJob(Struct):
    name: str
    system: SystemChoice = ""  # by default, the one in use
    geoid: TerminalOnly[str] = ""
    antenna_height: AntennaHeight = UNSET  # by default, the one in force


class OpenedJob(Struct, kw_only=True):
    name: str
    system: str
    target: str | None
    is_outside_zone: bool  # the live position is
    recovery: str | None = None  # what became of it, if it was damaged
    auto_stopped: str | None = None  # that this ended the automatic storing in the job before


class Closed(Struct):
    system: str
    auto_stopped: str | None = None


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
    return Closed(station.system.name, await station.auto_store.catch_up())


@live_operation("job-new", changes_state=True)
async def new_job(station: Station, request: NewJob) -> OpenedJob:
    system = await asyncio.to_thread(chosen_system, request.system) if request.system else station.system
    made = await make_job(station, request.name, system, Path(request.geoid) if request.geoid else None)
    await set_up.function(station, Setup(antenna_height=request.antenna_height))
    return made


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
    stopped = await station.auto_store.catch_up()
    return OpenedJob(
        name=job.name, system=system.name, target=target, is_outside_zone=is_outside, auto_stopped=stopped
    )
