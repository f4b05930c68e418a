"""Results on standard output, or in a file."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import click

from fieldgeo.files import replacing, spooling


def accuracy_text(metres: float | None) -> str:
    return "unknown" if metres is None else f"{metres:g} m"


def warn_of_wide_tolerance(metres: float | None) -> None:
    if metres and metres >= 1:
        click.echo(
            f"Warning: the tolerance is now {metres:g} metres; {metres:g} cm is {metres / 100:g}.", err=True
        )


def printable(text: str) -> str:
    """So that text from a file or a receiver cannot drive the terminal."""
    return "".join(c if c.isprintable() else " " for c in text)


def print_table(heading: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Columns of figures go to the right."""
    lines = [list(map(printable, row)) for row in (heading, *rows)]
    columns: list[list[str]] = []
    for cells in zip(*lines, strict=True):
        is_figures = len(columns) > 0 and all(cell[:1] in "0123456789+-?±" for cell in cells[1:])
        width = max(map(len, cells))
        columns.append([cell.rjust(width) if is_figures else cell.ljust(width) for cell in cells])
    for cells in zip(*columns, strict=True):
        click.echo("  ".join(cells).rstrip())


def refuse_overwriting(output: Path | None, *inputs: str) -> None:
    if output and output.is_file() and any(Path(one).is_file() and output.samefile(one) for one in inputs):
        raise click.UsageError(f"{output} is being read, and would be lost; choose another name")


@contextmanager
def output_file(path: Path | None) -> Iterator[IO[bytes]]:
    """All or nothing, on standard output too, which is often a file."""
    with replacing(path) if path and str(path) != "-" else spooling(sys.stdout.buffer) as file:
        yield file


def write_output(path: Path | None, content: str | bytes) -> None:
    with output_file(path) as file:
        file.write(content.encode() if isinstance(content, str) else content)
