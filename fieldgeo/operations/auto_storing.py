"""Starting and stopping the storing of a point every so many metres or seconds."""

import asyncio
from typing import Annotated

from msgspec import UNSET, Struct, UnsetType

from fieldgeo.formats.maps.drawing import tidy
from fieldgeo.language import say
from fieldgeo.operations.registry import live_operation
from fieldgeo.operations.requests import Between, Called, RequestError
from fieldgeo.service.auto_store import RANGES, Run
from fieldgeo.service.station import Station
from fieldgeo.survey.point_series import free_name, series_of


class StoreAuto(Struct, forbid_unknown_fields=True):
    metres: Annotated[float | UnsetType, Between(*RANGES["metres"]), Called(say("the distance"))] = UNSET
    seconds: Annotated[float | UnsetType, Between(*RANGES["seconds"]), Called(say("the interval"))] = UNSET
    off: bool = False
    name: str = ""  # of the first point; by default, the next number
    code: str | UnsetType = UNSET  # by default, the last point's


class AutoOverview(Struct):
    metres: float | None
    seconds: float | None
    count: int
    waiting: str | None


class AutoStoring(Struct):
    auto: AutoOverview | None
    count: int  # that the run which this ended had stored
    name: str = ""  # with which a new one begins
    code: str = ""


@live_operation("store-auto", changes_state=True)
async def store_automatically(station: Station, request: StoreAuto) -> AutoStoring:
    metres, seconds = request.metres or None, request.seconds or None
    if sum(map(bool, (metres, seconds, request.off))) != 1:
        raise RequestError(say("give one of these: a distance, a time, or that it stop"), "metres")
    if request.off:
        return AutoStoring(None, await station.auto_store.stop())
    job = station.fieldwork.open_job()
    station.service.position()
    count = await station.auto_store.stop()
    series = await asyncio.to_thread(series_of, job)
    name = await asyncio.to_thread(free_name, job, tidy(request.name) or series.name)
    code = series.code if request.code is UNSET else tidy(request.code)
    station.auto_store.start(Run(job, metres, seconds, name, code))
    return AutoStoring(auto_overview(station), count, name, code)


def auto_overview(station: Station) -> AutoOverview | None:
    run = station.auto_store.run
    return AutoOverview(run.metres, run.seconds, run.count, run.waiting) if run else None
