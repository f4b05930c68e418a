import shlex
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from fieldgeo.cli import options, table_options, usage
from fieldgeo.cli.dispatch import ask_service, command
from fieldgeo.cli.job_measure import measure
from fieldgeo.cli.open_job import job_option, live_place, open_job
from fieldgeo.cli.output import accuracy_text, echo, print_table, write_output
from fieldgeo.errors import FieldgeoError
from fieldgeo.files import home
from fieldgeo.formats.companions import written_beside
from fieldgeo.language import say
from fieldgeo.reports import job_export
from fieldgeo.reports.staking_report import FATES
from fieldgeo.service.state import SavedState
from fieldgeo.survey.deletions import delete_from, undo_deletion
from fieldgeo.survey.job_copy import usual_height
from fieldgeo.survey.jobs import Jobs
from fieldgeo.survey.map_import import WARNINGS, Request, import_file
from fieldgeo.systems.named_systems import unpinned
from fieldgeo.systems.system import System
from fieldgeo.systems.user_datums import pinned_with_grids

_MOST_ROWS = 40
_design_option = usage.option(
    "--design",
    "keep",
    type=click.Choice(["keep", "transform"]),
    callback=lambda context, option, choice: choice and choice == "keep",
    help=say("The map's figures.  [default: kept when both datums serve the same maps]"),
)


def _counted(count: int, word: str) -> str:
    return f"{count} {word}{'s' * (count != 1)}"


@usage.group(help=say("Keep a site's cartography and stored points."))
def job() -> None:
    pass


job.add_command(measure)


@job.command(help=say("Make a job and open it. It keeps its system for good."))
@usage.argument("name")
@options.system_option
@options.geoid_option
def new(name: str, system: System | None, geoid: Path | None) -> None:
    system = system or unpinned(command("system")["pinned"], "the datum in use")
    done = command("job-new", name=name, system=pinned_with_grids(system, geoid))
    echo(f"The job {done['name']} is open, in {done['system']}.")
    with suppress(FieldgeoError):
        if (here := ask_service("where")) and not open_job(None).system.zone.covers(here["lon"]):
            echo("Warning: you are outside that zone now; is it the map's faja?", err=True)


@job.command(help=say("Copy the open job into another system, and open the copy."))
@usage.argument("name")
@usage.option(
    "--system", type=options.SYSTEM, required=True, help=say("A better fit to the same map, or any other.")
)
@_design_option
@options.geoid_option
def copy(name: str, system: System, keep: bool | None, geoid: Path | None) -> None:
    done = command("job-copy", name=name, system=pinned_with_grids(system, geoid), keep=keep)
    echo(f"The job {done['name']} is open, in {done['system']}.")
    if done["moved_m"] == 0:
        echo("The map's own figures stay as they were.")
    elif done["moved_m"]:
        echo(
            f"The map's own figures were transformed, and changed by up to {done['moved_m']:.3f} m. If they were"
            f" right as they stood, open {done['original']} and copy it again with --design keep."
        )


@job.command("open", help=say("Go on with a job."))
@usage.argument("name")
def open_named(name: str) -> None:
    done = command("job-open", name=name)
    echo(f"The job {done['name']} is open, in {done['system']}.")


@job.command(help=say("Work without a job."))
def close() -> None:
    echo(f"No job is open. Positions are in {command('job-close')['system']}.")


@job.command("list", help=say("All jobs. A star marks the open one."))
def list_jobs() -> None:
    jobs, current = Jobs(home()), SavedState(home()).read().get("job", {}).get("name")
    rows = []
    for name in jobs.names():
        try:
            one = jobs.open(name)
            rows.append(
                [
                    f"{'*' if name == current else ' '} {name}",
                    one.system.name,
                    *map(str, one.counts().values()),
                    one.get("created")[:10],
                ]
            )
        except FieldgeoError as error:
            echo(f"fieldgeo: {error}", err=True)
    print_table(["  job", "system", "points", "lines", "stored", "created"], rows)


@job.command(help=say("A job's system, points and lines."))
@usage.argument("name", required=False)
@usage.option("--all", "whole", is_flag=True, help=f"Not only the first {_MOST_ROWS} of each kind.")
def show(name: str | None, whole: bool) -> None:
    one = open_job(name)
    accuracy = one.system.datum.accuracy_m
    echo(f"{one.name}: {one.system.name}, {one.system.datum.title}, datum accuracy {accuracy_text(accuracy)}")
    echo(f"File: {one.path}")

    def figures(point: Any) -> list[str]:
        return [
            point.name,
            f"{point.north:.3f}",
            f"{point.east:.3f}",
            "?" if point.height is None else f"{point.height:.3f}",
            point.code,
        ]

    place = ["north", "east", "height", "code"]
    for heading, rows in (
        (
            ["design point", *place, "layer"],
            [[*figures(point), point.layer] for point in one.points("design")],
        ),
        (
            ["line", "vertices", "layer", ""],
            [
                [shape.name, str(len(shape)), shape.layer, "closed" * shape.is_closed]
                for shape in one.shapes()
            ],
        ),
        (
            ["stored point", *place, "fix", "tolerance"],
            [[*figures(point), point.fix, point.verdict] for point in one.measurements()],
        ),
    ):
        if rows:
            echo()
            print_table(heading, rows if whole else rows[:_MOST_ROWS])
            echo(
                f"… and {len(rows) - _MOST_ROWS} more; see --all\n" * (len(rows) > _MOST_ROWS and not whole),
                nl=False,
            )


@job.command(
    "import", help=say("Add a point table, DXF, Shapefile, GeoJSON, KML, KMZ or GPX; or a scanned sheet.")
)
@usage.argument("file", type=options.FILE)
@usage.option(
    "--from",
    "source",
    type=options.SYSTEM,
    help=say("[default: its .prj's, WGS84 for KML, GPX and GeoJSON, or the job's]"),
)
@usage.option("--swap-axes", is_flag=True, help=say("It has north where east should be."))
@usage.option("--add-faja", is_flag=True, help=say("Its eastings lack the faja digit."))
@usage.option("--dry-run", is_flag=True, help=say("Only say how it would be read."))
@job_option
@table_options.reading_options
def import_cartography(
    file: Path,
    source: System | None,
    swap_axes: bool,
    add_faja: bool,
    dry_run: bool,
    job_name: str | None,
    **reading: Any,
) -> None:
    one = open_job(job_name)
    work, height = live_place(one)
    request = Request(
        source,
        table_options.reading(**reading),
        swap_axes,
        add_faja,
        work,
        usual_height(one) if height is None else height,
    )
    outcome = import_file(one, file, request, dry_run=dry_run)
    for drawing, system in zip(outcome.drawings, outcome.read_as, strict=True):
        layers = Counter(thing.layer for things in (drawing.points, drawing.shapes) for thing in things)
        counts = ", ".join(
            _counted(len(group), word)
            for group, word in ((drawing.points, "point"), (drawing.shapes, "line"), (layers, "layer"))
        )
        counts = "a scanned sheet" if drawing.sheet else counts
        echo(
            f"{drawing.name}, read as {system}: {counts}; {'not yet in' if dry_run else 'now in'} {one.name}."
        )
    if outcome.skipped:
        echo(f"Skipped: {', '.join(f'{count} {kind}' for kind, count in outcome.skipped.items())}.")
    for code, figures in outcome.warnings:
        echo(f"Warning: {WARNINGS[code].format(**figures)}", err=True)
    if any(code != "renamed" for code, _ in outcome.warnings) and not dry_run:
        echo(
            f"To take it out again: fieldgeo job delete --file {shlex.quote(outcome.drawings[0].name)}",
            err=True,
        )
    ask_service("job-changed")


@job.command(help=say("Write CSV, XLSX, DXF, GeoJSON, KML, or the as-staked report."))
@usage.argument("file", type=options.FILE)
@usage.option(
    "--format",
    "form",
    type=click.Choice(job_export.FORMS),
    help=say("html is the as-staked report.  [default: by the suffix]"),
)
@usage.option("--system", "--to", "system", type=options.SYSTEM, help=say("[default: the job's]"))
@_design_option
@usage.option("--only", type=click.Choice(["design", "stored"]))
@job_option
@options.language_option
def export(
    file: Path,
    form: str | None,
    system: System | None,
    keep: bool | None,
    only: str | None,
    job_name: str | None,
    lang: str,
) -> None:
    form = form or {"json": "geojson", "txt": "csv", "": "csv"}.get(suffix := file.suffix.lower()[1:], suffix)
    if form not in job_export.FORMS:
        raise click.UsageError(
            f"{file.name} is of no kind that is written; give --format {'|'.join(job_export.FORMS)}"
        )
    one = open_job(job_name)
    if file.is_file() and file.name in one.files():
        raise FieldgeoError(f"{file} was imported into this job, and would be lost; choose another name")
    files = job_export.export(one, form, system, only, lang, keep)
    content = files.pop("")
    with written_beside(file, files) as companions:
        write_output(file, content)
    echo(f"Wrote {', '.join(map(str, [file, *companions]))}.", err=True)
    if system and only != "stored" and keep is None and (fate := job_export.design_fate(one, system, keep)):
        other = "transform" if fate == "kept" else "keep" if system.axes[0] == "north" else None
        remedy = f" If that is wrong, give --design {other}." if other else ""
        echo(FATES[fate].format(one.system.name) + remedy, err=True)


@job.command(help=say("Delete stored points, or cartography. `job undo` brings them back."))
@usage.argument("names", nargs=-1)
@usage.option("--design", is_flag=True, help=say("Design points and lines, not stored points."))
@usage.option("--file", help=say("All that was imported from this file."))
@job_option
def delete(names: tuple[str, ...], design: bool, file: str | None, job_name: str | None) -> None:
    if not (names or file):
        raise click.UsageError("name what to delete, or give --file")
    one = open_job(job_name)
    is_stored = not design and any(one.point(name, "stored") for name in names)
    count = delete_from(one, names, "stored" if is_stored else "design", file and Path(file).name)
    what = _counted(count, "stored point" if is_stored else "design item")
    echo(f"Deleted {what}. To take that back: fieldgeo job undo")
    ask_service("job-changed")


@job.command(help=say("Take back the last deletion."))
@job_option
def undo(job_name: str | None) -> None:
    names = undo_deletion(open_job(job_name))
    echo(f"Restored {', '.join(names[:20])}{', …' * (len(names) > 20)}.")
    ask_service("job-changed")
