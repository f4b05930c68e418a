"""Storing a point: it is averaged at once, and confirmed when it is on disk."""

import asyncio
import math
from contextlib import AsyncExitStack
from dataclasses import asdict
from weakref import WeakKeyDictionary

from msgspec import Struct, field

from fieldgeo.errors import FieldgeoError
from fieldgeo.formats.maps.drawing import tidy
from fieldgeo.language import audience, joined, say
from fieldgeo.operations.registry import live_operation
from fieldgeo.operations.requests import Nothing, TerminalOnly
from fieldgeo.operations.settings import Gates
from fieldgeo.service.messages import Notice
from fieldgeo.service.station import Station
from fieldgeo.survey.measurement import Measurement
from fieldgeo.survey.misclosures import closing_datum, compared
from fieldgeo.survey.targets import find_design

_WAIT_S = math.inf  # a measured point outwaits the longest import, unless it is cancelled


class Store(Struct):
    name: str = ""
    code: str = ""
    check: str = ""  # a known mark to compare with
    ticket: str = ""  # under which the page can learn the outcome later
    gates: TerminalOnly[Gates] = field(default_factory=Gates)


class Stored(Struct):
    point: Measurement
    asked_name: str
    system: str
    datum_accuracy_m: float | None
    closes_in: tuple[str, float] | None  # a datum in which the mark closes far better, and to what

    def for_page(self) -> object:
        return asdict(self.point) | {
            "asked_name": self.asked_name,
            "system": self.system,
            "misclosure": self.point.misclosure,
            "verdict": self.point.verdict,
            "datum_accuracy_m": self.datum_accuracy_m,
            "closes_in": self.closes_in,
        }


class LastStore(Struct, omit_defaults=True):
    """For a phone that reloads, or loses the answer."""

    ticket: str
    point: object = None
    error: str | None = None


class Progress(Struct):
    progress: float | None = None  # from 0 to 1, while a point is being stored
    scatter_m: float | None = None


last_stores: WeakKeyDictionary[Station, LastStore] = WeakKeyDictionary()


@live_operation("store")
async def store(station: Station, request: Store) -> Stored:
    """It takes its turn only to write, since the averaging may last for hours."""
    outcome = LastStore(request.ticket)
    try:
        stored = await _measured_and_written(station, request)
        outcome.point = stored.for_page()
        return stored
    except FieldgeoError as error:
        outcome.error = joined([error])
        raise
    finally:
        if audience().is_on_page:
            last_stores[station] = outcome
            station.fieldwork.revision += 1


@live_operation("store-progress", on_page=False)
async def get_progress(station: Station, request: Nothing) -> Progress:
    now = station.averager.occupation
    return Progress(now.progress, now.scatter_m) if now else Progress()


@live_operation("store-cancel")
async def cancel_store(station: Station, request: Nothing) -> Nothing:
    station.averager.cancel()
    return Nothing()


async def _measured_and_written(station: Station, request: Store) -> Stored:
    work, averager, failure = station.fieldwork, station.averager, "not-stored"
    if averager.occupation:
        raise FieldgeoError(say("a point is being stored already"))
    try:
        job, target, name = work.open_job(), work.target, tidy(request.name)
        station.service.position()
        preferences = work.preferences.changed(request.gates.stated())
        with averager.occupying(preferences) as occupation:
            mark = await asyncio.to_thread(find_design, job, request.check) if request.check else None
            namesake = await asyncio.to_thread(job.point, name, "design")
            await averager.average(occupation)
            measured = occupation.measurement(name, tidy(request.code))
            measured = compared(measured, mark, target, namesake, preferences.tolerance)
            async with AsyncExitStack() as turn:
                async with averager.unless_cancelled():
                    await turn.enter_async_context(station.turn(_WAIT_S))
                averager.require_undisturbed()
                failure = "not-stored-disk"
                (point,) = await asyncio.to_thread(job.store, measured)
                if point.height_source:
                    work.height_sources |= {point.height_source}
    except FieldgeoError:
        work.announce(Notice(failure))
        raise
    work.revision += 1
    work.announce(Notice("stored", point.name))
    is_on_mark = point.purpose == "check" and not point.is_revisit
    better = await asyncio.to_thread(closing_datum, job, point) if is_on_mark else None
    return Stored(point, measured.name, job.system.name, job.system.datum.accuracy_m, better)
