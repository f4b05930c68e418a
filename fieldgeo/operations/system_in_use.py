"""The system of the positions."""

import asyncio
from dataclasses import replace

from msgspec import Struct

from fieldgeo.errors import FieldgeoError
from fieldgeo.language import either, say
from fieldgeo.operations.registry import live_operation
from fieldgeo.operations.requests import Nothing
from fieldgeo.operations.situation import SystemChoice, chosen_system
from fieldgeo.service.state import job_name
from fieldgeo.service.station import Station
from fieldgeo.systems.named_systems import SystemRecord, pinned
from fieldgeo.systems.user_datums import pinned_with_grids


class Use(Struct):
    system: SystemChoice


class Used(Struct):
    system: str
    live: bool
    flag_wins: bool  # at the next start


@live_operation("system", on_page=False)
async def get_system(station: Station, request: Nothing) -> SystemRecord:
    return pinned(station.system)


@live_operation("datum-use", changes_state=True)
async def use_system(station: Station, request: Use) -> Used:
    system = await asyncio.to_thread(chosen_system, request.system)
    if job := job_name(station.arrangement.saved):
        raise FieldgeoError(
            either(
                terminal=say(
                    "the job {job} is open, and keeps its own system; run: fieldgeo job close,"
                    " or: fieldgeo job copy NAME --system DATUM",
                    job=job,
                ),
                page=say("the job {job} is open, and keeps its own system; close it, or copy it", job=job),
            )
        )
    record = await asyncio.to_thread(pinned_with_grids, system)
    await station.change({"system": record}, replace(station.settings.flags, system=None))
    return Used(station.system.name, station.service.is_live, station.had_system_flag)
