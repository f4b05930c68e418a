"""Gives an operation to the running service or, when there is none, carries it out here."""

import asyncio
import json
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager, nullcontext, suppress
from contextvars import copy_context

import click
import msgspec

from fieldgeo import progress
from fieldgeo.cli.output import for_programs
from fieldgeo.cli.progress import work_progress
from fieldgeo.errors import FieldgeoError
from fieldgeo.files import home
from fieldgeo.language import audience, joined, say
from fieldgeo.operations import dispatcher
from fieldgeo.operations.cancelling import cancellable, handling_stop_signals
from fieldgeo.operations.registry import FileOperation, LiveOperation, Request, Result
from fieldgeo.operations.requests import Nothing, RequestError, checked, with_marks_checked
from fieldgeo.operations.situation import Situation
from fieldgeo.operations.status import get_situation, take_in_changes
from fieldgeo.operations.work import CancelWork, cancel_work, get_terminal_work
from fieldgeo.outputs.control import ask, other_version
from fieldgeo.receiver.ports.link import Source
from fieldgeo.service.arrangement import Settings
from fieldgeo.service.locks import USUAL_WAIT_S, ChangeLock, file_lock
from fieldgeo.service.state import SavedState
from fieldgeo.service.station import Station

_TIMEOUT_S = USUAL_WAIT_S + 120.0
_GLANCE_S = 10.0
_FOLLOW_S = 0.2


def perform(
    operation: LiveOperation[Request, Result] | FileOperation[Request, Result],
    request: Request,
    timeout_s: float | None = _TIMEOUT_S,
) -> Result:
    if isinstance(operation, FileOperation):
        return _on_files(operation, request)
    is_heavy = operation.is_heavy
    result = _ask_and_follow(operation, request) if is_heavy else ask_service(operation, request, timeout_s)
    if result is not None:
        return result
    try:
        with _shown_here() if is_heavy else nullcontext():
            return perform_here(operation, request, None, Settings())
    finally:
        if operation.needs_turn(request):
            tell_service()  # one may have started meanwhile


def ask_service(
    operation: LiveOperation[Request, Result], request: Request, timeout_s: float | None = _TIMEOUT_S
) -> Result | None:
    """None when no service runs."""
    reply = ask(home(), operation.name, msgspec.to_builtins(request), timeout_s)
    try:
        return None if reply is None else msgspec.convert(reply, operation.result)
    except msgspec.ValidationError:
        raise other_version() from None


def _ask_and_follow(operation: LiveOperation[Request, Result], request: Request) -> Result | None:
    """The service does the work. This shows how far it has come, and passes Ctrl-C on."""
    answer: Future[Result | None] = Future()
    interrupted = threading.Event()

    def ask_and_wait() -> None:
        try:
            answer.set_result(ask_service(operation, request, None))
        except Exception as error:  # noqa: BLE001 - the caller raises it
            answer.set_exception(error)

    threading.Thread(target=copy_context().run, args=[ask_and_wait], daemon=True).start()
    with work_progress() as show, handling_stop_signals(lambda *_: interrupted.set()):
        while not wait([answer], _FOLLOW_S).done:
            listed = ask_service(get_terminal_work, Nothing(), _GLANCE_S)
            for work in listed.work if listed else []:
                if work.operation == operation.name:
                    show(joined([work.stage]), work.share)
                    if interrupted.is_set():
                        ask_service(cancel_work, CancelWork(work.id))
    return answer.result()


@contextmanager
def _shown_here() -> Iterator[None]:
    with work_progress() as show, progress.listening(show):
        yield


def perform_here(
    operation: LiveOperation[Request, Result], request: Request, source: Source | None, settings: Settings
) -> Result:
    """With a source, a service runs on it for as long as the operation takes."""
    as_by_socket = checked(
        operation.request, json.loads(json.dumps(msgspec.to_builtins(request))), from_page=False
    )

    async def carry_out() -> Result:
        station = Station(source, SavedState(home()), settings)
        running = asyncio.create_task(station.service.run() if source else asyncio.sleep(0))
        task = asyncio.current_task()
        assert task
        # Even when the terminal hangs up, a load must get to put the receiver back.
        for stop in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP) if source else ():
            if signal.getsignal(stop) != signal.SIG_IGN:
                asyncio.get_running_loop().add_signal_handler(
                    stop, lambda: task.cancelling() or task.cancel()
                )
        try:
            return await dispatcher.perform(station, operation, as_by_socket)
        except asyncio.CancelledError as interruption:
            raise FieldgeoError(joined([interruption]) if interruption.args else say("interrupted")) from None
        finally:
            running.cancel()
            await asyncio.wait([running])

    return asyncio.run(carry_out())


def _on_files(operation: FileOperation[Request, Result], request: Request) -> Result:
    is_changing = operation.needs_turn(request)
    with file_lock(ChangeLock(home()).path) if is_changing else nullcontext():
        situation = _situation()
        try:
            with _cancellable_here() if operation.is_heavy else nullcontext(), for_programs():
                result = operation.function(situation, with_marks_checked(request))
        except RequestError as error:
            raise click.UsageError(str(error)) from None
    if is_changing:
        tell_service()
    return result


@contextmanager
def _cancellable_here() -> Iterator[None]:
    with work_progress() as show, cancellable(show):
        yield


def tell_service() -> None:
    """The change is made, whatever the answer. A service that is too busy takes it in at its next turn."""
    with suppress(FieldgeoError):
        ask_service(take_in_changes, Nothing(), _GLANCE_S)


def _situation() -> Situation:
    """Files can be worked on even when the service does not answer."""
    with suppress(FieldgeoError):
        if found := ask_service(get_situation, Nothing(), _GLANCE_S):
            return found
    return Situation(audience().language)
