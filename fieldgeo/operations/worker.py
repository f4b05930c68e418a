"""Heavy operations run in a process of their own, so that neither their time nor their memory is the service's."""

import asyncio
import logging
import os
import sys
from pathlib import Path

import msgspec
from msgspec import Raw, Struct

from fieldgeo.errors import FieldgeoError
from fieldgeo.language import say
from fieldgeo.operations.registry import FileOperation, Request, Result
from fieldgeo.operations.replies import Reply
from fieldgeo.operations.requests import RequestError
from fieldgeo.operations.situation import Situation
from fieldgeo.service.locks import ChangeLock

log = logging.getLogger(__name__)

LIMIT_S = 600.0


class Errand(Struct):
    """What the process reads from its standard input."""

    module: str
    name: str
    situation: Situation
    request: Raw


class Outcome(Struct):
    """The first line of its output. The reply's body follows."""

    file_name: str | None = None
    path: str | None = None  # of the body, when it does not follow
    error: str | None = None
    field: str | None = None


class Worker:
    def __init__(self, folder: Path) -> None:
        self._environment = {**os.environ, "FIELDGEO_HOME": str(folder), "OPENBLAS_NUM_THREADS": "1"}
        # Changes go one at a time already, and no reading waits for one.
        self._readings = asyncio.Semaphore(2)

    async def run(
        self,
        operation: FileOperation[Request, Result],
        situation: Situation,
        request: Request,
        held: ChangeLock | None,
    ) -> Reply:
        errand = Errand(
            operation.function.__module__, operation.name, situation, Raw(msgspec.json.encode(request))
        )
        if held:
            # The process shares the lock, so that it holds even if the service is killed.
            output = await self._output(errand, [] if held.descriptor is None else [held.descriptor])
        else:
            async with self._readings:
                output = await self._output(errand, [])
        line, _, body = output.partition(b"\n")
        outcome = msgspec.json.decode(line, type=Outcome)
        if outcome.error is None:
            return Reply(Path(outcome.path) if outcome.path else body, outcome.file_name)
        raise RequestError(outcome.error, outcome.field) if outcome.field else FieldgeoError(outcome.error)

    async def _output(self, errand: Errand, descriptors: list[int]) -> bytes:
        pipe, command = (
            asyncio.subprocess.PIPE,
            (sys.executable, "-P", "-m", "fieldgeo.operations.worker_process"),
        )
        process = await asyncio.create_subprocess_exec(
            *command, stdin=pipe, stdout=pipe, stderr=pipe, env=self._environment, pass_fds=descriptors
        )
        try:
            async with asyncio.timeout(LIMIT_S):
                output, errors = await process.communicate(msgspec.json.encode(errand))
        except TimeoutError:
            raise FieldgeoError(
                say("that took over {minutes:.0f} minutes, and was stopped", minutes=LIMIT_S / 60)
            ) from None
        finally:
            if process.returncode is None:
                process.kill()
        if process.returncode:
            trace = errors.decode(errors="replace")[-2000:]
            log.error("%s", say("{operation} failed: {trace}", operation=errand.name, trace=trace))
            raise FieldgeoError(say("the box could not do that; it may have run out of memory. See its log"))
        return output
