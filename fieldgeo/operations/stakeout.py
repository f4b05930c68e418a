"""Choosing what to stake."""

import asyncio
from dataclasses import asdict
from typing import Annotated

from msgspec import Struct, structs

from fieldgeo.language import say
from fieldgeo.operations.registry import live_operation
from fieldgeo.operations.requests import Between, Called, OneOf, RequestError
from fieldgeo.service.messages import Notice, Position
from fieldgeo.service.station import Station
from fieldgeo.survey.job import Job
from fieldgeo.survey.next_target import Finished, LineEndError, nearest_unfinished, target_after
from fieldgeo.survey.targets import (
    RANGES,
    Aim,
    Guidance,
    Target,
    nothing_to_stake,
    target_for,
)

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

    def is_next(self) -> bool:
        return self.choose == "next" and not self.has_aim()

    def is_choice(self) -> bool:
        return self.has_aim() or self.choose is not None


class Staking(Struct):
    target: str | None
    point: tuple[float, float, float | None] | None  # north, east, height
    guidance: Guidance | None
    is_saved: bool
    datum_accuracy_m: float | None
    finished: str | None = None  # `next` found nothing left, and so nothing is being staked
    is_last_left: bool = False  # `next` found only the same target left

    def for_page(self) -> object:
        way = self.guidance
        return structs.asdict(self) | {
            "guidance": asdict(way) | {"has_arrived": way.has_arrived} if way else None
        }


@live_operation("stake", changes_state=Stake.is_choice)
async def stake(station: Station, request: Stake) -> Staking:
    work, is_saved, finished, is_last_left = station.fieldwork, True, None, False
    job = work.open_job()
    if request.is_choice():
        chosen = await _chosen(station, job, request)
        if isinstance(chosen, Finished):
            finished, chosen = chosen.account, None
        is_last_left = request.is_next() and chosen is not None and chosen == work.target
        is_saved = await work.aim_at(chosen)
        if finished or is_last_left:
            work.announce(Notice("finished" if finished else "last-left"))
    target, latest = work.target, station.service.latest
    point = target.point if target else None
    return Staking(
        target.name if target else None,
        (point.north, point.east, point.height) if point else None,
        work.refined(latest).stakeout if isinstance(latest, Position) else None,
        is_saved,
        job.system.datum.accuracy_m,
        finished,
        is_last_left,
    )


async def _chosen(station: Station, job: Job, request: Stake) -> Target | Finished | None:
    if request.aim and request.has_aim():
        if not request.aim.names and request.aim.place and len(request.aim.place) not in (2, 3):
            raise RequestError(say("give a point's name, or north,east") + " (aim.place)", "aim.place")
        return await asyncio.to_thread(target_for, job, Aim.of(structs.asdict(request.aim)))
    if request.choose == "off":
        return None
    current, has_position = station.fieldwork.target, isinstance(station.service.latest, Position)
    if request.choose == "next" and (current or not has_position):
        try:
            return await asyncio.to_thread(target_after, job, current)
        except LineEndError as error:
            station.fieldwork.announce(Notice("finished" if error.is_finished else "line-end"))
            raise
    here = station.service.position().coordinates
    if request.choose == "next":
        return await asyncio.to_thread(nearest_unfinished, job, here["north"], here["east"])
    if not (nearest := await asyncio.to_thread(job.nearest, here["north"], here["east"])):
        raise nothing_to_stake()
    return await asyncio.to_thread(target_for, job, Aim((nearest[0],)))
