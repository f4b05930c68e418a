from pathlib import Path

import click

from fieldgeo.cli import usage
from fieldgeo.cli.dispatch import perform
from fieldgeo.cli.options import job_option
from fieldgeo.cli.output import echo, shortened
from fieldgeo.language import say, say_plural
from fieldgeo.operations import job_contents


@usage.command(help=say("Delete stored points, or cartography. `job undo` brings them back."))
@usage.argument("names", nargs=-1)
@usage.option("--design", is_flag=True, help=say("Design points and lines, not stored points."))
@usage.option("--file", help=say("All that was imported from this file."))
@job_option
def delete(names: tuple[str, ...], design: bool, file: str | None, job_name: str) -> None:
    if not (names or file):
        raise click.UsageError(say("name what to delete, or give --file"))
    request = job_contents.Delete(job=job_name, file=Path(file).name if file else "")
    if design:
        request.design = list(names)
    else:
        request.either = list(names)
    done = perform(job_contents.delete, request)
    count = done.count
    if done.are_stored:
        deleted = say_plural("Deleted {count} stored point.", "Deleted {count} stored points.", count)
    else:
        deleted = say_plural("Deleted {count} design item.", "Deleted {count} design items.", count)
    echo(deleted + " " + say("To take that back: fieldgeo job undo"))


@usage.command(help=say("Take back the last deletion."))
@job_option
def undo(job_name: str) -> None:
    names = perform(job_contents.undo, job_contents.InJob(job=job_name)).names
    echo(say("Restored {names}.", names=shortened(names)))


COMMANDS = [delete, undo]
