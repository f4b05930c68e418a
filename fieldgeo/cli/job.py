import shlex
from pathlib import Path

import click

from fieldgeo.cli import codes, options, table_options, usage
from fieldgeo.cli.dispatch import perform
from fieldgeo.cli.job_measure import measure
from fieldgeo.cli.options import job_option
from fieldgeo.cli.output import accuracy_text, echo, print_table, shortened, write_output
from fieldgeo.formats.companions import written_beside
from fieldgeo.formats.maps.drawing import Drawing
from fieldgeo.geometry.shapes import Point
from fieldgeo.language import Text, joined, looked_up, number, say, say_as, say_plural
from fieldgeo.operations import job_contents, jobs
from fieldgeo.operations.job_export import Export, export_job
from fieldgeo.operations.job_import import Import, import_cartography
from fieldgeo.operations.requests import Nothing
from fieldgeo.reports import job_export
from fieldgeo.reports.staking_report import fate_text
from fieldgeo.survey.measurement import Measurement
from fieldgeo.systems.named_systems import pinned
from fieldgeo.systems.system import System
from fieldgeo.systems.user_datums import kept_geoid, pinned_with_grids

_MOST_ROWS = 40
_design_option = usage.option(
    "--design",
    "keep",
    type=click.Choice(["keep", "transform"]),
    callback=lambda context, option, choice: choice and choice == "keep",
    help=say("The map's figures.  [default: kept when both datums serve the same maps]"),
)


@usage.group(help=say("Keep a site's cartography and stored points."))
def job() -> None:
    pass


job.add_command(measure)


def _print_opened(job: jobs.OpenedJob) -> None:
    echo(say("The job {name} is open, in {system}.", name=job.name, system=job.system))


@job.command(help=say("Make a job and open it. It keeps its system for good."))
@usage.argument("name")
@options.system_option
@options.geoid_option
def new(name: str, system: System | None, geoid: Path | None) -> None:
    record = pinned_with_grids(system) if system else ""
    done = perform(jobs.new_job, jobs.NewJob(name, record, str(kept_geoid(geoid)) if geoid else ""))
    _print_opened(done)
    if done.is_outside_zone:
        echo(say("Warning: you are outside that zone now; is it the map's faja?"), err=True)


@job.command(help=say("Copy the open job into another system, and open the copy."))
@usage.argument("name")
@usage.option(
    "--system", type=options.SYSTEM, required=True, help=say("A better fit to the same map, or any other.")
)
@_design_option
@options.geoid_option
def copy(name: str, system: System, keep: bool | None, geoid: Path | None) -> None:
    done = perform(jobs.copy_job, jobs.CopyJob(name, pinned_with_grids(system, geoid), keep))
    _print_opened(done)
    if done.moved_m == 0:
        echo(say("The map's own figures stay as they were."))
    elif done.moved_m:
        echo(
            say(
                "The map's own figures were transformed, and changed by up to {metres:.3f} m. If they were"
                " right as they stood, open {job} and copy it again with --design keep.",
                metres=done.moved_m,
                job=done.original,
            )
        )


@job.command("open", help=say("Go on with a job."))
@usage.argument("name")
def open_named(name: str) -> None:
    _print_opened(perform(jobs.open_job, jobs.OpenJob(name)))


@job.command(help=say("Work without a job."))
def close() -> None:
    echo(say("No job is open. Positions are in {system}.", system=perform(jobs.close_job, Nothing()).system))


@job.command("list", help=say("All jobs. A star marks the open one."))
def list_jobs() -> None:
    found = perform(job_contents.list_jobs, Nothing())
    for problem in found.problems:
        echo(f"fieldgeo: {problem}", err=True)
    rows = [
        [
            f"{'*' if one.is_open else ' '} {one.name}",
            one.system,
            *map(str, one.counts.values()),
            one.created[:10],
        ]
        for one in found.jobs
    ]
    print_table(
        [
            "  " + say("job"),
            say("system"),
            say("points"),
            say("lines"),
            say_as("count of points", "stored"),
            say("created"),
        ],
        rows,
    )


@job.command(help=say("A job's system, points and lines."))
@usage.argument("name", required=False)
@usage.option(
    "--all", "whole", is_flag=True, help=say("Not only the first {count} of each kind.", count=_MOST_ROWS)
)
def show(name: str | None, whole: bool) -> None:
    one = perform(job_contents.show_job, job_contents.InJob(job=name or ""))
    datum = one.system.datum
    echo(
        say(
            "{name}: {system}, {title}, datum accuracy {accuracy}",
            name=one.name,
            system=one.system.name,
            title=looked_up(datum.title),
            accuracy=accuracy_text(datum.accuracy_m),
        )
    )
    echo(say("File: {file}", file=one.file))

    def figures(point: Point | Measurement) -> list[str]:
        return [
            point.name,
            number(point.north, ".3f"),
            number(point.east, ".3f"),
            "?" if point.height is None else number(point.height, ".3f"),
            point.code,
        ]

    place = [say("north"), say("east"), say_as("cota", "height"), say("code")]
    for heading, rows in (
        (
            [say("design point"), *place, say("layer")],
            [[*figures(point), point.layer] for point in one.design],
        ),
        (
            [say("line"), say("vertices"), say("layer"), ""],
            [
                [
                    shape.name,
                    str(len(shape)),
                    shape.layer,
                    say_as("line", "closed") if shape.is_closed else "",
                ]
                for shape in one.shapes
            ],
        ),
        (
            [say("stored point"), *place, say("fix"), say("tolerance")],
            [
                [*figures(point), codes.FIXES[point.fix], codes.VERDICTS[point.verdict]]
                for point in one.stored
            ],
        ),
    ):
        if rows:
            echo()
            print_table(heading, rows if whole else rows[:_MOST_ROWS])
            if len(rows) > _MOST_ROWS and not whole:
                echo(say("… and {count} more; see --all", count=len(rows) - _MOST_ROWS))


def _contents(drawing: Drawing) -> Text:
    if drawing.sheet:
        return say("a scanned sheet")
    layers = {thing.layer for things in (drawing.points, drawing.shapes) for thing in things}
    return joined(
        [
            say_plural("{count} point", "{count} points", len(drawing.points)),
            say_plural("{count} line", "{count} lines", len(drawing.shapes)),
            say_plural("{count} layer", "{count} layers", len(layers)),
        ]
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
def import_file(
    file: Path,
    source: System | None,
    swap_axes: bool,
    add_faja: bool,
    dry_run: bool,
    job_name: str,
    columns: str | None,
    decimal: str | None,
    sheet: str | None,
) -> None:
    request = Import(
        job=job_name,
        file=str(file),
        source=pinned(source) if source else "",
        columns=columns or "",
        decimal_mark=table_options.decimal_mark(decimal),
        sheet=sheet,
        swap_axes=swap_axes,
        add_faja=add_faja,
        dry_run=dry_run,
    )
    done = perform(import_cartography, request)
    outcome = done.outcome
    for drawing, system in zip(outcome.drawings, outcome.read_as, strict=True):
        read = say(
            "{file}, read as {system}: {contents}",
            file=drawing.name,
            system=system,
            contents=_contents(drawing),
        )
        fate = say("not yet in {job}.", job=done.job) if dry_run else say("now in {job}.", job=done.job)
        echo(joined([read, fate], "; "))
    if outcome.skipped:
        kinds = [f"{count} {kind}" for kind, count in outcome.skipped.items()]
        echo(say("Skipped: {kinds}.", kinds=joined(kinds)))
    for doubt in outcome.warnings:
        echo(say("Warning: {warning}", warning=doubt.text), err=True)
    if any(doubt.code != "renamed" for doubt in outcome.warnings) and not dry_run:
        echo(
            say(
                "To take it out again: fieldgeo job delete --file {file}",
                file=shlex.quote(outcome.drawings[0].name),
            ),
            err=True,
        )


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
    job_name: str,
    lang: str,
) -> None:
    form = form or {"json": "geojson", "txt": "csv", "": "csv"}.get(suffix := file.suffix.lower()[1:], suffix)
    if form not in job_export.FORMS:
        raise click.UsageError(
            say(
                "{file} is of no kind that is written; give --format {forms}",
                file=file.name,
                forms="|".join(job_export.FORMS),
            )
        )
    record = pinned(system) if system else ""
    done = perform(
        export_job,
        Export(job=job_name, format=form, system=record, only=only, keep=keep, destination=str(file)),
    )
    with written_beside(file, done.companions) as companions:
        write_output(file, done.content)
    echo(say("Wrote {files}.", files=joined([file, *companions])), err=True)
    if system and keep is None and done.design_fate:
        note = fate_text(done.design_fate, done.job_system)
        if done.design_fate == "kept" or system.axes[0] == "north":
            other = "transform" if done.design_fate == "kept" else "keep"
            note += " " + say("If that is wrong, give --design {other}.", other=other)
        echo(note, err=True)


@job.command(help=say("Delete stored points, or cartography. `job undo` brings them back."))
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


@job.command(help=say("Take back the last deletion."))
@job_option
def undo(job_name: str) -> None:
    names = perform(job_contents.undo, job_contents.InJob(job=job_name)).names
    echo(say("Restored {names}.", names=shortened(names)))
