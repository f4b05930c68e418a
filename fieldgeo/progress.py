"""How far long work has come. The work reports it; the page or the terminal, if either listens, shows it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from fieldgeo.language import Text

Listener = Callable[[Text, float | None], None]

_listener: ContextVar[Listener | None] = ContextVar("progress", default=None)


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
