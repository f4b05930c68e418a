import click

from fieldgeo.cli import usage
from fieldgeo.cli.codes import Words
from fieldgeo.cli.dispatch import perform
from fieldgeo.cli.options import job_option
from fieldgeo.cli.output import echo, print_table
from fieldgeo.language import number, say, say_as
from fieldgeo.operations import finding

_KINDS = ("stored", "design", "line")
_MOST_ROWS = 40
_STANDINGS = Words(
    say_as("standing", "pending"),
    say_as("standing", "good"),
    say_as("standing", "failed"),
    say_as("standing", "unproven"),
    say_as("standing", "replaced"),
    say_as("standing", "check-good"),
    say_as("standing", "check-failed"),
    say_as("standing", "check-height-failed"),
    say_as("standing", "check-unproven"),
    say_as("standing", "survey-good"),
    say_as("standing", "survey-failed"),
    say_as("standing", "survey-unproven"),
)


@usage.command(help=say("Find points and lines by part of a name, code or note, in any case and accents."))
@usage.argument("text", default="")
@usage.option("--kind", type=click.Choice(_KINDS), help=say("Only stored points, design points or lines."))
@usage.option(
    "--all", "whole", is_flag=True, help=say("Not only the first {count} of each kind.", count=_MOST_ROWS)
)
@job_option
def find(text: str, kind: str | None, whole: bool, job_name: str) -> None:
    counts = [_print_kind(one, text.strip(), whole, job_name) for one in ([kind] if kind else _KINDS)]
    if not any(counts):
        echo(say("Nothing in the job matches."))


def _print_kind(kind: str, text: str, whole: bool, job_name: str) -> int:
    """Returns how many match."""
    skip = 0
    while True:
        found = perform(finding.find, finding.Find(kind, text, skip, _MOST_ROWS, whole, job_name))
        if found.lines:
            _print_lines(found.lines)
        if found.points:
            _print_points(kind, found.points)
        skip += len(found.points) + len(found.lines)
        if skip >= found.count:
            break
        if not whole:
            echo(say("… and {count} more; see --all", count=found.count - skip))
            break
    if found.count:
        echo()
    return found.count


def _figure(metres: float | None) -> str:
    return "?" if metres is None else number(metres, ".3f")


def _print_points(kind: str, points: list[finding.ListedPoint]) -> None:
    figures = [say("north"), say("east"), say_as("cota", "height"), say("code"), say("standing")]
    rows = [
        [one.name, *map(_figure, (one.north, one.east, one.height)), one.code, _STANDINGS[one.standing]]
        for one in points
    ]
    if kind == "design":
        print_table([say("design point"), *figures], rows)
        return
    for cells, one in zip(rows, points, strict=True):
        cells += [_figure(one.antenna_height), str(one.photos), "*" if one.has_note else ""]
    print_table([say("stored point"), *figures, say("pole"), say("photos"), say("note")], rows)


def _print_lines(lines: list[finding.ListedLine]) -> None:
    rows = [
        [one.name, str(one.vertices), one.code, say_as("line", "closed") if one.is_closed else ""]
        for one in lines
    ]
    print_table([say("line"), say("vertices"), say("layer"), ""], rows)


COMMANDS: list[click.Command] = [find]
