"""Choosing what to stake."""

import asyncio
import logging
from dataclasses import asdict
from typing import Annotated

from msgspec import Struct, structs

from fieldgeo.language import say
from fieldgeo.operations.registry import live_operation
from fieldgeo.operations.requests import Between, Called, OneOf, RequestError
from fieldgeo.service.messages import Position
from fieldgeo.service.station import Station
from fieldgeo.survey.job import Job
from fieldgeo.survey.job_file import JobError
from fieldgeo.survey.targets import (
    RANGES,
    Aim,
    Guidance,
    Target,
    nothing_to_stake,
    save_target,
    target_after,
    target_for,
)

log = logging.getLogger(__name__)

CHOICES = ("nearest", "next", "off")


class Aiming(Struct, forbid_unknown_fields=True, kw_only=True):
    """An `Aim`, in which null means not given."""

    names: list[str] | None = None
    place: Annotated[list[float] | None, Between(-1e9, 1e9), Called(say("a coordinate"))] = None
    azimuth: Annotated[float | None, Between(*RANGES["azimuth"]), Called(say("the azimuth"))] = None
    distance: Annotated[float | None, Between(*RANGES["distance"]), Called(say("the distance"))] = None
    is_ground_distance: bool | None = None
    station: Annotated[float | None, Between(*RANGES["station"]), Called(say("the station"))] = None
    interval: Annotated[float | None, Between(*RANGES["interval"]), Called(say("the interval"))] = None
    offset: Annotated[float | None, Between(*RANGES["offset"]), Called(say("the offset"))] = None


class Stake(Struct):
    """With neither field, it only tells what is being staked."""

    aim: Aiming | None = None
    choose: Annotated[str | None, OneOf(CHOICES)] = None

    def has_aim(self) -> bool:
        return self.aim not in (None, Aiming())

    def is_choice(self) -> bool:
        return self.has_aim() or self.choose is not None


class Staking(Struct):
    target: str | None
    point: tuple[float, float, float | None] | None  # north, east, height
    guidance: Guidance | None
    is_saved: bool
    datum_accuracy_m: float | None

    def for_page(self) -> object:
        way = self.guidance
        return structs.asdict(self) | {
            "guidance": asdict(way) | {"has_arrived": way.has_arrived} if way else None
        }


@live_operation("stake", changes_state=Stake.is_choice)
async def stake(station: Station, request: Stake) -> Staking:
    work, is_saved = station.fieldwork, True
    job = work.open_job()
    if request.is_choice():
        work.target = await _chosen(station, job, request)
        work.revision += 1
        try:
            await asyncio.to_thread(save_target, job, work.target)
        except JobError as error:  # staking needs no disk
            log.warning("%s", error)
            is_saved = False
    target, latest = work.target, station.service.latest
    point = target.point if target else None
    return Staking(
        target.name if target else None,
        (point.north, point.east, point.height) if point else None,
        work.refined(latest).stakeout if isinstance(latest, Position) else None,
        is_saved,
        job.system.datum.accuracy_m,
    )


async def _chosen(station: Station, job: Job, request: Stake) -> Target | None:
    if request.aim and request.has_aim():
        if not request.aim.names and request.aim.place and len(request.aim.place) not in (2, 3):
            raise RequestError(say("give a point's name, or north,east") + " (aim.place)", "aim.place")
        return await asyncio.to_thread(target_for, job, Aim.of(structs.asdict(request.aim)))
    if request.choose == "off":
        return None
    current, has_position = station.fieldwork.target, isinstance(station.service.latest, Position)
    if request.choose == "next" and (current or not has_position):
        return await asyncio.to_thread(target_after, job, current)
    here = station.service.position().coordinates
    if not (nearest := await asyncio.to_thread(job.nearest, here["north"], here["east"])):
        raise nothing_to_stake()
    return await asyncio.to_thread(target_for, job, Aim((nearest[0],)))
