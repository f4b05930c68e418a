"""The worker's side: one heavy operation, and then it ends."""

import importlib
import os
import signal
import sys
import time
from contextlib import suppress
from pathlib import Path

import msgspec

from fieldgeo.errors import FieldgeoError
from fieldgeo.language import LANGUAGES, Text, os_reason, say, speaking
from fieldgeo.operations.cancelling import CancelledError, cancellable
from fieldgeo.operations.registry import FileOperation
from fieldgeo.operations.replies import Reply, page_reply, scratch_file
from fieldgeo.operations.requests import RequestError
from fieldgeo.operations.worker_memory import comes_of_no_memory, limit_own_memory
from fieldgeo.operations.worker_messages import (
    Advance,
    Cancelled,
    Done,
    Errand,
    LastStep,
    OutOfMemory,
    Refused,
    WorkerMessage,
)

_SHORTEST_GAP_S = 0.1
_LONGEST_ERROR = 10_000  # characters, so that its line fits the service's buffer
_PIPED_BYTES = 1_000_000  # a larger body would be the service's memory too, so it goes by way of a file
_PIPED_AT_NEED_BYTES = 8_000_000


class _Pipe:
    """To the service. If that has been killed, the work is finished all the same."""

    def __init__(self) -> None:
        self._descriptor = os.dup(sys.stdout.fileno())
        os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # what a library prints is no message
        self._stage, self._quiet_until = "", 0.0

    def send(self, message: WorkerMessage, body: bytes = b"") -> None:
        data = memoryview(msgspec.json.encode(message) + b"\n" + body)
        with suppress(BrokenPipeError):
            while data:
                data = data[os.write(self._descriptor, data) :]

    def advance(self, stage: Text, share: float | None) -> None:
        if stage == self._stage and time.monotonic() < self._quiet_until:
            return
        self._stage, self._quiet_until = stage, time.monotonic() + _SHORTEST_GAP_S
        words = {}
        for language in LANGUAGES:
            with speaking(language, is_on_page=True):
                words[language] = _encodable(stage)
        self.send(Advance(words, None if share is None else float(share)))


def _encodable(words: object) -> str:
    return str(words).encode(errors="replace").decode()


def _reply_to(errand: Errand) -> Reply:
    operation = getattr(importlib.import_module(errand.module), errand.attribute)
    assert isinstance(operation, FileOperation)
    request = msgspec.json.decode(errand.request, type=operation.request)
    with speaking("en"):
        result = operation.function(errand.situation, request)
    body, file_name = page_reply(result)
    return Reply(_set_down(body) if isinstance(body, bytes) else body, file_name)


def _set_down(body: bytes) -> bytes | Path:
    if len(body) <= _PIPED_BYTES:
        return body
    try:
        path = scratch_file()
        path.write_bytes(body)
    except (OSError, FieldgeoError) as error:
        if len(body) <= _PIPED_AT_NEED_BYTES:
            return body  # a full card must not take the map away
        if isinstance(error, FieldgeoError):
            raise
        raise FieldgeoError(
            say("cannot write {path}: {reason}", path=path, reason=os_reason(error))
        ) from None
    return path


def _carry_out(errand: Errand, pipe: _Pipe) -> None:
    try:
        with cancellable(pipe.advance, lambda: pipe.send(LastStep())):
            body, file_name = _reply_to(errand)
    except CancelledError:
        pipe.send(Cancelled())
    except Exception as error:
        if comes_of_no_memory(error):
            pipe.send(OutOfMemory())
        elif isinstance(error, FieldgeoError):
            field = error.field if isinstance(error, RequestError) else None
            pipe.send(Refused(_encodable(error)[:_LONGEST_ERROR], field))
        else:
            raise
    else:
        if isinstance(body, Path):
            pipe.send(Done(file_name, str(body), 0))
        else:
            pipe.send(Done(file_name, None, len(body)), body)


def main() -> None:
    os.nice(10)
    limit_own_memory()
    errand = msgspec.json.decode(sys.stdin.buffer.read(), type=Errand)
    # Outside the work itself, a signal would only lose its outcome. The service repeats one that came too early.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: None)
    with speaking(errand.situation.language, errand.is_on_page):
        _carry_out(errand, _Pipe())


if __name__ == "__main__":
    main()
