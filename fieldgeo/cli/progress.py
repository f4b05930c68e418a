"""A progress bar on standard error, for commands that read a long file."""

import os
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import IO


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
