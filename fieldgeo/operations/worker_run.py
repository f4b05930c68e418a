"""One run of a worker's process, as the service sees it: what it says, and how it ends."""

import asyncio
import logging
import os
import signal
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import msgspec

from fieldgeo.errors import FieldgeoError
from fieldgeo.language import Text, audience, say
from fieldgeo.operations.cancelling import CancelledError
from fieldgeo.operations.replies import Reply, clear_scratch_of
from fieldgeo.operations.requests import RequestError
from fieldgeo.operations.work import Work
from fieldgeo.operations.worker_memory import tells_of_no_memory, used_mb
from fieldgeo.operations.worker_messages import (
    Advance,
    Cancelled,
    Done,
    Errand,
    LastStep,
    Outcome,
    OutOfMemory,
    Refused,
    WorkerMessage,
)

log = logging.getLogger(__name__)

_SILENCE_S = 600.0  # with no report of progress
_CLEANING_UP_S = 3.0  # from a cancel to the kill
_LOOK_S = 0.02
_TRACE_BYTES = 2000
_DECODER: msgspec.json.Decoder[WorkerMessage] = msgspec.json.Decoder(WorkerMessage)


class GaveWayError(Exception):
    """It was stopped to leave its memory to other work, and can be run again."""


class Run:
    def __init__(self, work: Work, folder: Path, lock_descriptor: int | None) -> None:
        """The process shares the lock, so that it holds even if the service is killed."""
        self.work, self.used_mb = work, 0.0
        self._folder = folder
        self._descriptors = [] if lock_descriptor is None else [lock_descriptor]
        self._outcome: Outcome | None = None
        self._killed_for: Exception | None = None
        self._heard_at = time.monotonic()
        self._kill_at: float | None = None

    @property
    def is_killed(self) -> bool:
        return self._killed_for is not None

    async def reply(self, errand: Errand, check_memory: Callable[[], None]) -> Reply:
        pipe = asyncio.subprocess.PIPE
        self._process = await asyncio.create_subprocess_exec(
            *(sys.executable, "-P", "-m", "fieldgeo.operations.worker_process"),
            stdin=pipe,
            stdout=pipe,
            stderr=pipe,
            env={**os.environ, "FIELDGEO_HOME": str(self._folder), "OPENBLAS_NUM_THREADS": "1"},
            pass_fds=self._descriptors,
        )
        assert self._process.stdin
        self._process.stdin.write(msgspec.json.encode(errand))
        self._process.stdin.close()
        ending = asyncio.gather(self._listen(), self._last_errors(), self._process.wait())
        reply = None
        try:
            await self._watch(ending, check_memory)
            body, trace, _ = ending.result()
            reply = self._concluded(body, trace)
            return reply
        except asyncio.CancelledError:  # the service is stopping
            self._signal(signal.SIGTERM)
            await asyncio.wait([ending], timeout=_CLEANING_UP_S)
            raise
        finally:
            self._signal(signal.SIGKILL)
            kept = reply.body if reply and isinstance(reply.body, Path) else None
            await asyncio.to_thread(clear_scratch_of, self._folder, self._process.pid, kept)

    def give_way(self) -> None:
        self._kill(GaveWayError())

    def kill_for_memory(self) -> None:
        self._kill(MemoryError())

    def _kill(self, cause: Exception) -> None:
        self._killed_for = self._killed_for or cause
        self._signal(signal.SIGKILL)

    def _signal(self, number: int) -> None:
        """Not `send_signal`, which may reap the process behind the loop's back and lose its status."""
        if self._process.returncode is None:
            with suppress(ProcessLookupError):
                os.kill(self._process.pid, number)

    async def _watch(
        self, ending: asyncio.Future[tuple[bytes, str, int]], check_memory: Callable[[], None]
    ) -> None:
        while not ending.done():
            self.used_mb, now = used_mb(self._process.pid), time.monotonic()
            check_memory()
            if now - self._heard_at > _SILENCE_S:
                self._kill(TimeoutError())
            if self.work.is_cancel_asked and not self.work.is_finishing:
                self._kill_at = self._kill_at or now + _CLEANING_UP_S
                self._signal(signal.SIGTERM if now < self._kill_at else signal.SIGKILL)
            await asyncio.wait([ending], timeout=_LOOK_S)

    async def _listen(self) -> bytes:
        """Gives what follows the outcome. It reads to the end, so that a last step is known of even after a kill."""
        assert self._process.stdout
        while (line := await self._process.stdout.readline()).endswith(b"\n"):
            self._heard_at = time.monotonic()
            match message := _DECODER.decode(line):
                case Advance(stage, share):
                    self.work.advance(_in_any_language(stage), share)
                case LastStep():
                    self.work.is_finishing = True
                case _:
                    self._outcome = message
                    break
        return await self._process.stdout.read()

    async def _last_errors(self) -> str:
        assert self._process.stderr
        last = b""
        while piece := await self._process.stderr.read(65_536):
            last = (last + piece)[-_TRACE_BYTES:]
        return last.decode(errors="replace")

    def _concluded(self, body: bytes, trace: str) -> Reply:
        match self._outcome:
            case Done(file_name, path, size) if len(body) == size:
                return Reply(Path(path) if path else body, file_name)
            case Refused(error, field):
                raise RequestError(error, field) if field else FieldgeoError(error)
            case Cancelled():
                raise CancelledError
        if not self.work.is_finishing:
            if self.work.is_cancel_asked:
                raise CancelledError
            if isinstance(self._killed_for, GaveWayError):
                raise self._killed_for
        cause = self._cause_of_death(trace)
        account = cause + (f"\n{trace}" if trace else "")
        log.error("%s", say("{operation} failed: {trace}", operation=self.work.operation, trace=account))
        if self.work.is_finishing:
            raise FieldgeoError(
                say("{cause}. It was saving by then, so see whether it was done", cause=cause)
            )
        raise FieldgeoError(say("{cause}. Nothing was changed", cause=cause))

    def _cause_of_death(self, trace: str) -> Text:
        if isinstance(self._killed_for, TimeoutError):
            return say(
                "that made no progress for {minutes:.0f} minutes, and was stopped", minutes=_SILENCE_S / 60
            )
        status, last_words = self._process.returncode, trace.strip().rpartition("\n")[2]
        # A kill that is not the service's is the kernel's, for memory.
        if (
            isinstance(self._outcome, OutOfMemory)
            or status == -signal.SIGKILL
            or tells_of_no_memory(last_words)
        ):
            return say("the box ran out of memory; try a smaller file, or split the job")
        return say("the box could not do that, through a fault of its own; see its log")


def _in_any_language(words: dict[str, str]) -> Text:
    return Text(lambda: words[audience().language])
