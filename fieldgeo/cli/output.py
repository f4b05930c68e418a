"""Results on standard output, or in a file."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import IO

import click

from fieldgeo import notices
from fieldgeo.errors import FieldgeoError
from fieldgeo.files import replacing, spooling
from fieldgeo.language import Text, joined, number, say, say_as, speaking


def echo(message: object = "", *, err: bool = False, nl: bool = True) -> None:
    """`click.echo` alone would print a Text's English."""
    click.echo(str(message), err=err, nl=nl)


def echo_account(text: str) -> None:
    """Of damage. It is not said again among the notices when the command ends."""
    echo(printable(text))
    notices.posted_here[:] = [one for one in notices.posted_here if str(one) != str(text)]


def for_programs() -> AbstractContextManager[None]:
    """Around the making of JSON, tables and files. An error that leaves it is still told in the user's language."""
    return speaking("en")


def confirmed(question: Text) -> bool:
    """Not `click.confirm`, which takes only English for an answer. The end of the input is a no."""
    agreeing = ["y", "yes", *str(say_as("answers that agree", "y yes")).split()]
    prompt = str(say("{question} [y/N]", question=question))
    while True:
        try:
            answer = click.prompt(prompt, default="", show_default=False, err=True).strip().lower()
        except click.Abort:
            return False
        if answer in (*agreeing, "n", "no", ""):
            return answer in agreeing
        echo(say("Error: invalid input"), err=True)


def accuracy_text(metres: float | None) -> str:
    return say_as("accuracy", "unknown") if metres is None else f"{number(metres, 'g')} m"


def shortened(names: Sequence[str], most: int = 20) -> Text:
    return joined([*names[:most], "…"] if len(names) > most else names)


def warn_of_wide_tolerance(metres: float | None) -> None:
    if metres and metres >= 1:
        echo(
            say(
                "Warning: the tolerance is now {given:g} metres; {given:g} cm is {meant:g}.",
                given=metres,
                meant=metres / 100,
            ),
            err=True,
        )


def printable(text: str) -> str:
    """So that text from a file or a receiver cannot drive the terminal."""
    return "".join(c if c.isprintable() else " " for c in str(text))


def print_table(heading: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Columns of figures go to the right."""
    lines = [list(map(printable, row)) for row in (heading, *rows)]
    columns: list[list[str]] = []
    for cells in zip(*lines, strict=True):
        is_figures = len(columns) > 0 and all(cell[:1] in "0123456789+-?±" for cell in cells[1:])
        width = max(map(len, cells))
        columns.append([cell.rjust(width) if is_figures else cell.ljust(width) for cell in cells])
    for cells in zip(*columns, strict=True):
        echo("  ".join(cells).rstrip())


def print_labelled(rows: Sequence[tuple[str, str]], least_width: int) -> None:
    """The values line up, however long a language makes the labels."""
    width = max([least_width, *(len(str(label)) for label, _ in rows)])
    for label, value in rows:
        echo(f"{label:<{width}} {value}")


def refuse_overwriting(output: Path | None, *inputs: str) -> None:
    if output and output.is_file() and any(Path(one).is_file() and output.samefile(one) for one in inputs):
        raise click.UsageError(
            say("{file} is being read, and would be lost; choose another name", file=output)
        )


@contextmanager
def output_file(path: Path | None) -> Iterator[IO[bytes]]:
    """All or nothing, on standard output too, which is often a file."""
    if path and path.is_file():
        _refuse_job(path)
    with replacing(path) if path and str(path) != "-" else spooling(sys.stdout.buffer) as file:
        yield file


def _refuse_job(path: Path) -> None:
    from fieldgeo.survey.job_file import is_job_file  # here, since most commands need no SQLite

    if is_job_file(path):
        raise FieldgeoError(say("{file} is a job, and would be lost; choose another name", file=path))


def write_output(path: Path | None, content: str | bytes) -> None:
    with output_file(path) as file:
        file.write(content.encode() if isinstance(content, str) else content)
