"""Heavy operations run in processes of their own, so that neither their time nor their memory is the service's.

They share one budget of memory. When they pass it, the latest reading gives way, and is run again once it is alone.
A change holds the lock, and so never waits for a reading.
"""

import asyncio
from collections.abc import Callable
from contextlib import AsyncExitStack
from pathlib import Path
from typing import get_type_hints
from weakref import WeakKeyDictionary

import msgspec

from fieldgeo.language import audience
from fieldgeo.operations.registry import FileOperation, Request, Result
from fieldgeo.operations.replies import Reply
from fieldgeo.operations.situation import Situation
from fieldgeo.operations.work import Work, work_of
from fieldgeo.operations.worker_memory import BUDGET_MB
from fieldgeo.operations.worker_messages import Errand
from fieldgeo.operations.worker_run import GaveWayError, Run
from fieldgeo.service.locks import ChangeLock
from fieldgeo.service.station import Station

_RETRY_S = 0.1


class Worker:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._reading_places = asyncio.Semaphore(2)
        self._changes: list[Run] = []
        self._readings: list[Run] = []  # the oldest first

    async def run(
        self,
        work: Work,
        operation: FileOperation[Request, Result],
        situation: Situation,
        request: Request,
        held: ChangeLock | None,
    ) -> Reply:
        function, encoded = operation.function, msgspec.Raw(msgspec.json.encode(request))
        errand = Errand(function.__module__, function.__name__, situation, encoded, audience().is_on_page)
        if held:
            return await self._reply(Run(work, self._folder, held.descriptor), errand, self._changes)
        async with AsyncExitStack() as place:
            async with work.waiting():
                await place.enter_async_context(self._reading_places)
            while True:
                try:
                    return await self._reply(Run(work, self._folder, None), errand, self._readings)
                except GaveWayError:
                    async with work.waiting():
                        while self._changes or self._readings:
                            await asyncio.sleep(_RETRY_S)

    async def _reply(self, run: Run, errand: Errand, among: list[Run]) -> Reply:
        among.append(run)
        try:
            return await run.reply(errand, self._hold_budget)
        finally:
            among.remove(run)

    def _hold_budget(self) -> None:
        living = [run for run in (*self._changes, *self._readings) if run.used_mb and not run.is_killed]
        if sum(run.used_mb for run in living) <= BUDGET_MB:
            return
        repeatable = [run for run in living if run in self._readings and not run.work.is_finishing]
        if repeatable and len(living) > 1:
            repeatable[-1].give_way()
        else:
            max(living, key=lambda run: run.used_mb).kill_for_memory()


_workers: WeakKeyDictionary[Station, Worker] = WeakKeyDictionary()


def worker_of(station: Station) -> Worker:
    return _workers.setdefault(station, Worker(station.state.folder))


def _taken_from(scratch: Path) -> bytes:
    try:
        return scratch.read_bytes()
    finally:
        scratch.unlink(missing_ok=True)


def in_worker(station: Station, step: FileOperation[Request, Result]) -> Callable[[Request], Result]:
    """For a live operation, during its turn. What it gives blocks, and so is called from a thread."""
    loop, situation = asyncio.get_running_loop(), Situation(audience().language)

    async def carry_out(request: Request) -> Result:
        with work_of(station).begun(step.name) as work:
            body, _ = await worker_of(station).run(work, step, situation, request, station.lock)
        if isinstance(body, Path):
            body = await asyncio.to_thread(_taken_from, body)
        result: Result = msgspec.json.decode(body, type=get_type_hints(step.function)["return"])
        return result

    return lambda request: asyncio.run_coroutine_threadsafe(carry_out(request), loop).result()
