"""How far long work has come. The work reports it; the page or the terminal, if either listens, shows it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from fieldgeo.language import Text

Listener = Callable[[Text, float | None], None]

_listener: ContextVar[Listener | None] = ContextVar("progress", default=None)
_before_last_step: ContextVar[Callable[[], None] | None] = ContextVar("last_step", default=None)


def report(stage: Text, share: float | None = None) -> None:
    """`share` is of this stage, from 0 to 1. Call it some times a second, and not for every row."""
    if listener := _listener.get():
        listener(stage, share)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Round the short last step, which makes a change real.

    Until it begins, a cancel may stop the work at any line. From then on the work is finished and not cancelled.
    """
    if announce := _before_last_step.get():
        announce()
    yield


@contextmanager
def before_last_step(announce: Callable[[], None] | None) -> Iterator[None]:
    """`announce` is called as each `uninterrupted` begins, and may raise to keep it from beginning."""
    token = _before_last_step.set(announce)
    try:
        yield
    finally:
        _before_last_step.reset(token)


@contextmanager
def provisional() -> Iterator[None]:
    """Round writes that are not yet the change, as to a draft: the work can still be cancelled after them."""
    with before_last_step(None):
        yield
