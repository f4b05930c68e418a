"""Stops work on a signal, in the worker and on the command line, unless its last step has begun."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from fieldgeo import progress
from fieldgeo.errors import FieldgeoError
from fieldgeo.language import Text, say


class CancelledError(FieldgeoError):
    def __init__(self) -> None:
        super().__init__(say("cancelled; nothing was changed"))


class _Stop(KeyboardInterrupt):
    """No reader's `except Exception` takes it for a damaged file."""


class _Switch:
    def __init__(self, listener: progress.Listener, on_last_step: Callable[[], None]) -> None:
        self._listener, self._on_last_step = listener, on_last_step
        self.is_asked = self.is_too_late = False

    def on_signal(self, number: int, frame: object) -> None:
        """Only the first signal raises, so that a second does not cut the cleaning up short."""
        if not (self.is_asked or self.is_too_late):
            self.is_asked = True
            raise _Stop

    def on_report(self, stage: Text, share: float | None) -> None:
        self._stop_if_asked()
        self._listener(stage, share)

    def on_last_step(self) -> None:
        self._stop_if_asked()
        self.is_too_late = True
        self._on_last_step()

    def _stop_if_asked(self) -> None:
        """What a signal raises inside a library's callback may be swallowed there."""
        if self.is_asked:
            raise _Stop


@contextmanager
def cancellable(
    listener: progress.Listener, on_last_step: Callable[[], None] = lambda: None
) -> Iterator[None]:
    """SIGINT and SIGTERM unwind the block, which then raises CancelledError."""
    switch = _Switch(listener, on_last_step)
    with ExitStack() as stack:
        stack.enter_context(progress.listening(switch.on_report))
        stack.enter_context(progress.before_last_step(switch.on_last_step))
        try:
            stack.enter_context(handling_stop_signals(switch.on_signal))
            yield
            switch.is_too_late = True
        except BaseException:
            switch.is_too_late = True
            if switch.is_asked:  # whatever a library has made of it on the way
                raise CancelledError from None
            raise


@contextmanager
def handling_stop_signals(handler: Callable[[int, object], None]) -> Iterator[None]:
    """A signal that is ignored, as in a shell's background job, stays so."""
    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                if signal.getsignal(number) != signal.SIG_IGN:
                    stack.callback(signal.signal, number, signal.signal(number, handler))
        yield
