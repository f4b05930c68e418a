"""`job line`: lines and closed figures through stored points."""

from fieldgeo.cli import usage
from fieldgeo.cli.dispatch import perform
from fieldgeo.cli.options import job_option
from fieldgeo.cli.output import echo, print_table, shortened
from fieldgeo.language import say, say_as
from fieldgeo.operations import mending
from fieldgeo.operations.job_contents import InJob
from fieldgeo.survey.figure_rows import LEAST_IN_LINE

_SHOWN_POINTS = 8

_name_argument = usage.argument("name", required=False, default="")


@usage.group(help=say("Join stored points into lines and closed figures."))
def line() -> None:
    pass


@line.command(help=say("Start a line. The survey points stored from now on join it."))
@_name_argument
@usage.option("--from", "first", metavar="NAME", help=say("A stored point to start from."))
@job_option
def start(name: str, first: str | None, job_name: str) -> None:
    done = _changed(job_name, "start", name, [first] if first else [])
    echo(
        say("The next survey points join {name}. To finish: fieldgeo job line end, or close", name=done.name)
    )


@line.command(help=say("End the line that is being surveyed."))
@job_option
def end(job_name: str) -> None:
    done = _changed(job_name, "end", "", [])
    if done.points < LEAST_IN_LINE:
        echo(say("{name} had too few points for a line, and was dropped.", name=done.name))
    else:
        _print_made(done)


@line.command(help=say("Close a line back to its first point; by default, the one being surveyed."))
@_name_argument
@job_option
def close(name: str, job_name: str) -> None:
    _print_made(_changed(job_name, "close", name, []))


@line.command(help=say("Make a line through stored points. Repeat the first at the end to close it."))
@usage.argument("names", nargs=-1, required=True)
@usage.option("--name", default="", help=say("The line's name."))
@job_option
def join(names: tuple[str, ...], name: str, job_name: str) -> None:
    _print_made(_changed(job_name, "join", name, list(names)))


@line.command(help=say("Delete a line. Its points stay."))
@usage.argument("name")
@job_option
def delete(name: str, job_name: str) -> None:
    done = _changed(job_name, "delete", name, [])
    echo(say("Line {name} deleted", name=done.name) + ". " + say("To take that back: fieldgeo job undo"))


@line.command("list", help=say("The lines through stored points."))
@job_option
def list_lines(job_name: str) -> None:
    found = perform(mending.list_figures, InJob(job=job_name))
    if not found.figures:
        echo(say("The job has no lines through stored points."))
        return
    rows = []
    for one in found.figures:
        state = say_as("line", "closed") if one.is_closed else ""
        if one.name == found.open_name:
            state = say_as("line", "being surveyed")
        rows.append([one.name, str(len(one.points)), state, one.code, shortened(one.points, _SHOWN_POINTS)])
    print_table([say("line"), say("vertices"), "", say("code"), ""], rows)


def _changed(job_name: str, action: str, name: str, points: list[str]) -> mending.FigureState:
    return perform(
        mending.figure, mending.ChangeFigure(job=job_name, action=action, name=name, points=points)
    )


def _print_made(done: mending.FigureState) -> None:
    if done.is_closed:
        echo(
            say(
                "{name} is closed, with {count} points. For its area: fieldgeo job measure NAME",
                name=done.name,
                count=done.points,
            )
        )
    else:
        echo(say("{name} is a line of {count} points.", name=done.name, count=done.points))
