"""Carries out operations on a station: one at a time, where they change anything."""

import asyncio
from collections.abc import AsyncIterator, Mapping
from contextlib import AsyncExitStack, asynccontextmanager, nullcontext
from typing import NamedTuple

from fieldgeo.errors import FieldgeoError
from fieldgeo.language import audience, say, speaking
from fieldgeo.operations.registry import (
    AnyOperation,
    FileOperation,
    LiveOperation,
    Operation,
    Request,
    Result,
    all_operations,
)
from fieldgeo.operations.replies import Reply, as_json, page_reply
from fieldgeo.operations.requests import checked
from fieldgeo.operations.situation import Situation
from fieldgeo.operations.status import situation_of
from fieldgeo.operations.work import work_of
from fieldgeo.operations.worker import worker_of
from fieldgeo.service.state import job_name
from fieldgeo.service.station import Station


class Shown(NamedTuple):
    """What the phone had on its screen. None is not checked."""

    job: str | None
    system: str | None


async def perform(
    station: Station,
    operation: LiveOperation[Request, Result],
    request: Request,
    shown: Shown | None = None,
) -> Result:
    async with _admitted(station, operation, request, shown):
        return await operation.function(station, request)


async def answer_terminal(station: Station, name: str, values: Mapping[str, object]) -> bytes:
    """Operations on files do not come here: the command line runs them itself, with its user's rights."""
    operation = all_operations().get(name)
    if not isinstance(operation, LiveOperation):
        raise FieldgeoError(
            say("the running service has no command {name!r}; restart it after an upgrade", name=name)
        )
    return as_json(await perform(station, operation, checked(operation.request, values, from_page=False)))


async def answer_page(
    station: Station, operation: AnyOperation, values: Mapping[str, object], shown: Shown
) -> Reply:
    request = checked(operation.request, values, from_page=True)
    if isinstance(operation, LiveOperation):
        return page_reply(await perform(station, operation, request, shown))
    if operation.is_heavy:
        return await _in_worker(station, operation, request, shown)
    async with _on_files(station, operation, request, shown) as situation:
        with speaking("en"):
            result = await asyncio.to_thread(operation.function, situation, request)
        return page_reply(result)


async def _in_worker(
    station: Station, operation: FileOperation[Request, Result], request: Request, shown: Shown
) -> Reply:
    with work_of(station).begun(operation.name) as work:
        async with AsyncExitStack() as turn:
            async with work.waiting():
                situation = await turn.enter_async_context(_on_files(station, operation, request, shown))
            held = station.lock if operation.needs_turn(request) else None
            return await worker_of(station).run(work, operation, situation, request, held)


@asynccontextmanager
async def _on_files(
    station: Station, operation: FileOperation[Request, Result], request: Request, shown: Shown
) -> AsyncIterator[Situation]:
    async with _admitted(station, operation, request, shown):
        try:
            # The job is named now, or a reading could land on one that is opened while it waits.
            yield situation_of(station, audience().language, job_name(station.arrangement.saved) or "")
        finally:
            if operation.needs_turn(request):
                if station.arrangement.have_grids_changed():
                    await station.load_again(station.settings)
                await station.fieldwork.reread()


@asynccontextmanager
async def _admitted(
    station: Station, operation: Operation[Request, Result], request: Request, shown: Shown | None
) -> AsyncIterator[None]:
    """A phone acts on the job that it shows, and another may have been opened, or put in its place, since."""
    async with station.turn() if operation.needs_turn(request) else nullcontext():
        job = station.fieldwork.job
        if shown and shown.job not in (None, job.name if job else ""):
            raise FieldgeoError(say("another job was opened meanwhile"))
        if shown and job and shown.system not in (None, job.system.name):
            raise FieldgeoError(
                say("the job's file was replaced meanwhile by one in {system}", system=job.system.name)
            )
        if operation.needs_turn(request):
            await station.write_what_waits()
        yield
