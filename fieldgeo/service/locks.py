"""Locks that hold across processes, and that the kernel frees when their holder dies."""

import asyncio
import fcntl
import os
import time
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager, suppress
from pathlib import Path

from fieldgeo.errors import FieldgeoError
from fieldgeo.language import say

USUAL_WAIT_S = 60.0
_RETRY_S = 0.01


@contextmanager
def _opened(path: Path) -> Iterator[int | None]:
    """None where it cannot even be made. Nothing can be written there, but staking goes on."""
    descriptor = None
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        descriptor = os.open(path, os.O_RDONLY | os.O_CREAT)
        if os.fstat(descriptor).st_mode & 0o444 != 0o444:
            os.fchmod(descriptor, 0o644)  # whatever the umask, or one user would shut the others out
    try:
        yield descriptor
    finally:
        if descriptor is not None:
            os.close(descriptor)


def _is_taken_by_us(descriptor: int | None) -> bool:
    try:
        if descriptor is not None:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def _busy() -> FieldgeoError:
    return FieldgeoError(say("another command is still at work, so nothing was changed; try again later"))


@contextmanager
def file_lock(path: Path) -> Iterator[None]:
    deadline = time.monotonic() + USUAL_WAIT_S
    with _opened(path) as descriptor:
        while not _is_taken_by_us(descriptor):
            if time.monotonic() > deadline:
                raise _busy()
            time.sleep(_RETRY_S)
        yield


class ChangeLock:
    """Held by whatever changes a job, the system or the settings, from its first check to its last write."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / ".change.lock"
        self.descriptor: int | None = None  # while held; a child that inherits it holds the lock too
        self._queue = asyncio.Lock()  # first come, first served

    @property
    def is_held(self) -> bool:
        return self._queue.locked()

    @asynccontextmanager
    async def held(self, wait_s: float = USUAL_WAIT_S) -> AsyncIterator[None]:
        with _opened(self.path) as descriptor:
            try:
                async with asyncio.timeout(wait_s):
                    await self._take(descriptor)
            except TimeoutError:
                raise _busy() from None
            self.descriptor = descriptor
            try:
                yield
            finally:
                self.descriptor = None
                self._queue.release()

    async def _take(self, descriptor: int | None) -> None:
        await self._queue.acquire()
        try:
            while not _is_taken_by_us(descriptor):
                await asyncio.sleep(_RETRY_S)
        except BaseException:
            self._queue.release()
            raise
