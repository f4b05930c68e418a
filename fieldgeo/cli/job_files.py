"""`job import` and `job export`."""

import shlex
from pathlib import Path

import click

from fieldgeo.cli import options, table_options, usage
from fieldgeo.cli.dispatch import perform
from fieldgeo.cli.options import job_option
from fieldgeo.cli.output import echo, output_file
from fieldgeo.formats.companions import written_beside
from fieldgeo.formats.maps.drawing import Drawing
from fieldgeo.formats.maps.drawing_summary import layer_count
from fieldgeo.language import Text, joined, say, say_plural
from fieldgeo.operations.job_export import Export, export_job
from fieldgeo.operations.job_import import Import, import_cartography
from fieldgeo.reports import job_export
from fieldgeo.reports.map_origin import fate_text
from fieldgeo.systems.named_systems import pinned
from fieldgeo.systems.system import System

design_option = usage.option(
    "--design",
    "keep",
    type=click.Choice(["keep", "transform"]),
    callback=lambda context, option, choice: choice and choice == "keep",
    help=say("The map's figures.  [default: kept when both datums serve the same maps]"),
)


def _contents(drawing: Drawing) -> Text:
    if drawing.sheet:
        return say("a scanned sheet")
    return joined(
        [
            say_plural("{count} point", "{count} points", drawing.point_count),
            say_plural("{count} line", "{count} lines", drawing.shape_count),
            say_plural("{count} layer", "{count} layers", layer_count(drawing)),
        ]
    )


@usage.command(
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


@usage.command(help=say("Write CSV, XLSX, DXF, GeoJSON, KML, a plain point list, or a report."))
@usage.argument("file", type=options.FILE)
@usage.option(
    "--format",
    "form",
    type=click.Choice(job_export.FORMS),
    help=say(
        "html is the as-staked report, monograph a sheet for each mark, and points a plain list."
        "  [default: by the suffix]"
    ),
)
@usage.option(
    "--point",
    "points",
    multiple=True,
    metavar="NAME",
    help=say("A stored point to have a monograph. Give it once for each.  [default: the job's marks]"),
)
@usage.option("--system", "--to", "system", type=options.SYSTEM, help=say("[default: the job's]"))
@design_option
@usage.option("--only", type=click.Choice(["design", "stored"]))
@job_option
@options.language_option
def export(
    file: Path,
    form: str | None,
    points: tuple[str, ...],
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
        Export(
            job=job_name,
            format=form,
            system=record,
            points=list(points),
            only=only,
            keep=keep,
            destination=str(file),
        ),
    )
    with written_beside(file, done.companions) as companions, output_file(file) as written:
        done.copy_to(written)
    echo(say("Wrote {files}.", files=joined([file, *companions])), err=True)
    for warning in done.warnings:
        echo(say("Warning: {warning}", warning=warning), err=True)
    if system and keep is None and done.design_fate:
        note = fate_text(done.design_fate, done.job_system)
        if done.design_fate == "kept" or system.axes[0] == "north":
            other = "transform" if done.design_fate == "kept" else "keep"
            note += " " + say("If that is wrong, give --design {other}.", other=other)
        echo(note, err=True)
