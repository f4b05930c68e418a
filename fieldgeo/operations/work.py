"""The heavy work that is under way: how far each has come, and cancelling it."""

import asyncio
import secrets
import time
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager
from weakref import WeakKeyDictionary

from msgspec import Struct

from fieldgeo import progress
from fieldgeo.errors import FieldgeoError
from fieldgeo.language import Text, audience, joined, say
from fieldgeo.operations.cancelling import CancelledError
from fieldgeo.operations.registry import live_operation
from fieldgeo.operations.requests import Nothing
from fieldgeo.service.station import Station

_SHOWN_AFTER_S = 1.0
_FAILURE_SHOWN_S = 30.0


class ShownWork(Struct):
    id: str
    operation: str
    stage: str
    share: float | None  # of the stage, from 0 to 1
    can_cancel: bool


class Failure(Struct):
    id: str
    error: str


class Work:
    def __init__(self, operation: str) -> None:
        self.id, self.operation, self.began_at = secrets.token_hex(4), operation, time.monotonic()
        self.is_from_page = audience().is_on_page
        self.is_cancel_asked = False
        self.is_finishing = False  # its last step has begun
        self.was_cancelled = False
        self.ended = asyncio.Event()
        self._wait: asyncio.Timeout | None = None
        self._stage = say("Working…")
        self._share: float | None = None

    def advance(self, stage: Text, share: float | None = None) -> None:
        self._stage, self._share = stage, share
        progress.report(stage, share)  # a terminal listens, when the station is made for its one command

    def cancel(self) -> None:
        if self._wait and not self.is_cancel_asked:
            self._wait.reschedule(0)
        self.is_cancel_asked = True

    @asynccontextmanager
    async def waiting(self) -> AsyncIterator[None]:
        """Round a wait for other work, which a cancel ends at once."""
        if self.is_cancel_asked:
            raise CancelledError
        self.advance(say("Waiting for other work to end"))
        try:
            async with asyncio.timeout(None) as self._wait:
                yield
        except TimeoutError:
            raise CancelledError from None
        finally:
            self._wait = None
        self.advance(say("Working…"))

    def shown(self) -> ShownWork:
        if self.is_finishing:
            return ShownWork(self.id, self.operation, say("Finishing…"), None, can_cancel=False)
        if self.is_cancel_asked:
            return ShownWork(self.id, self.operation, say("Cancelling…"), None, can_cancel=False)
        return ShownWork(self.id, self.operation, self._stage, self._share, can_cancel=True)


class WorkList:
    def __init__(self) -> None:
        self.by_id: dict[str, Work] = {}
        self._unheard: Failure | None = None
        self._unheard_until = 0.0

    @contextmanager
    def begun(self, operation: str) -> Iterator[Work]:
        work = Work(operation)
        self.by_id[work.id] = work
        try:
            yield work
        except CancelledError:
            work.was_cancelled = True
            raise
        finally:
            del self.by_id[work.id]
            work.ended.set()

    def lasting(self) -> list[ShownWork]:
        now = time.monotonic()
        return [work.shown() for work in self.by_id.values() if now - work.began_at > _SHOWN_AFTER_S]

    def keep_unheard(self, error: FieldgeoError) -> None:
        """The phone that asked has reloaded, and would take the end of the progress for success."""
        self._unheard = Failure(secrets.token_hex(4), joined([error]))
        self._unheard_until = time.monotonic() + _FAILURE_SHOWN_S

    @property
    def unheard(self) -> Failure | None:
        return self._unheard if time.monotonic() < self._unheard_until else None


_lists: WeakKeyDictionary[Station, WorkList] = WeakKeyDictionary()


def work_of(station: Station) -> WorkList:
    return _lists.setdefault(station, WorkList())


class TerminalWork(Struct):
    work: list[ShownWork]


class CancelWork(Struct):
    id: str


class CancelledWork(Struct):
    cancelled: bool  # or else it ended in its own way first


@live_operation("work-progress", on_page=False)
async def get_terminal_work(station: Station, request: Nothing) -> TerminalWork:
    return TerminalWork([work.shown() for work in work_of(station).by_id.values() if not work.is_from_page])


@live_operation("work-cancel")
async def cancel_work(station: Station, request: CancelWork) -> CancelledWork:
    """It answers once the work has ended."""
    if not (work := work_of(station).by_id.get(request.id)):
        return CancelledWork(cancelled=False)
    work.cancel()
    await work.ended.wait()
    return CancelledWork(work.was_cancelled)
