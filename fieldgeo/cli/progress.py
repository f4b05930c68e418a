"""A progress bar on standard error, for long work and for commands that read a long file."""

import os
import stat
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import IO

from fieldgeo.cli.output import printable
from fieldgeo.language import Text, audience, say, speaking
from fieldgeo.progress import Listener

_SHOWN_AFTER_S = 1.0
_REDRAW_S = 0.1


@contextmanager
def reading_progress(
    file: IO[bytes], name: str, *, prints_results: bool = True
) -> Iterator[Callable[[], None]]:
    """Yields a function to call now and then. There is no bar when results scroll on the terminal."""
    if not sys.stderr.isatty() or (prints_results and sys.stdout.isatty()):
        yield lambda: None
        return

    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    status = os.fstat(file.fileno())
    size = status.st_size if stat.S_ISREG(status.st_mode) else None
    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(escape(str(name)), total=size)
        yield lambda: bar.update(task, completed=file.tell() if size else None)


@contextmanager
def work_progress() -> Iterator[Listener]:
    """Only work that lasts gets a bar, and only on a terminal."""
    if not sys.stderr.isatty():
        yield lambda stage, share: None
        return
    bar = _WorkBar()
    drawing = threading.Thread(target=bar.draw, daemon=True)
    drawing.start()
    try:
        yield bar.advance
    finally:
        bar.ended.set()
        drawing.join()


class _WorkBar:
    """Drawn by a thread of its own, where Ctrl-C cannot leave the cursor hidden."""

    def __init__(self) -> None:
        self.ended = threading.Event()
        self._language = audience().language
        self._latest: tuple[Text, float | None] = (say("Working…"), None)

    def advance(self, stage: Text, share: float | None) -> None:
        self._latest = stage, share

    def draw(self) -> None:
        if self.ended.wait(_SHOWN_AFTER_S):
            return

        from rich.console import Console
        from rich.markup import escape
        from rich.progress import BarColumn, Progress, TaskProgressColumn

        columns = ("{task.description}", BarColumn(), TaskProgressColumn())
        bar = Progress(
            *columns, console=Console(stderr=True), transient=True, auto_refresh=False, redirect_stdout=False
        )
        with bar, speaking(self._language):
            while not self.ended.is_set():
                stage, share = self._latest
                # A new task each time, since rich cannot take a total back.
                task = bar.add_task(
                    escape(printable(stage)),
                    total=None if share is None else 1000,
                    completed=int(1000 * (share or 0)),
                )
                self.ended.wait(_REDRAW_S)
                bar.remove_task(task)
