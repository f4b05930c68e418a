from pathlib import Path
from typing import Any

import click

from fieldgeo.cli import codes, options, table_options, usage
from fieldgeo.cli.output import echo, for_programs, output_file, refuse_overwriting
from fieldgeo.cli.progress import reading_progress
from fieldgeo.formats.companions import written_beside
from fieldgeo.formats.tables.conversion import Conversion
from fieldgeo.formats.tables.point_table import PointTable, opened
from fieldgeo.formats.tables.stated_system import DEFINITION_SUFFIX, is_built_in, stated_system
from fieldgeo.formats.tables.table_writer import FORMS, write_table
from fieldgeo.language import joined, say, say_plural
from fieldgeo.systems.named_systems import user_folder
from fieldgeo.systems.system import System
from fieldgeo.systems.user_datums import system_text


@usage.command(help=say("Take a point table (CSV, TXT, XLSX or -) from one system to another."))
@usage.argument("file")
@usage.option("--from", "source", type=options.SYSTEM, help=say("[default: the table's system column]"))
@usage.option("--to", "target", type=options.SYSTEM, required=True)
@usage.option("-o", "--output", type=options.FILE, help=say("A .csv or .xlsx.  [default: standard output]"))
@usage.option(
    "--format", "form", type=click.Choice(FORMS), help=say("excel-es has semicolons and decimal commas.")
)
@usage.option(
    "--angles", type=click.Choice(["degrees", "dms"]), default="degrees", help=say("How to write them.")
)
@options.geoid_option
@table_options.reading_options
def convert(
    file: str,
    source: System | None,
    target: System,
    output: Path | None,
    form: str | None,
    angles: str,
    geoid: Path | None,
    **reading: Any,
) -> None:
    refuse_overwriting(output, file)
    name = say("standard input") if file == "-" else file
    with opened(file) as stream:
        table = PointTable(stream, name, table_options.reading(**reading))
        is_stated, source = source is None, source or stated_system(table)
        if source is None:
            raise click.UsageError(
                say("{file} does not name its system; give --from, such as wgs84:geo", file=name)
            )
        conversion = Conversion(table, source, target, geoid, as_dms=angles == "dms", is_stated=is_stated)
        with for_programs():
            definition = (
                {} if is_built_in(target.datum) else {DEFINITION_SUFFIX: system_text(target).encode()}
            )
        with (
            written_beside(output, definition) as companions,
            output_file(output) as written,
            reading_progress(stream, name, prints_results=False) as advance,
            for_programs(),
        ):
            write_table(
                written,
                table_options.table_form(form, output),
                conversion.headings,
                conversion.batches(advance),
            )
    if is_stated and (user_folder() / f"{source.datum.name}.toml").exists():
        echo(
            say(
                "{file} was read in your datum {datum}, as it is now defined",
                file=name,
                datum=source.datum.name,
            ),
            err=True,
        )
    for code, count in conversion.warnings.items():
        echo(
            say(
                "warning: {warning} in {count} of {total} points",
                warning=codes.CAUTIONS[code],
                count=count,
                total=conversion.rows,
            ),
            err=True,
        )
    if output:
        written_to = say_plural(
            "{count} point in {system} written to {file}",
            "{count} points in {system} written to {file}",
            conversion.rows,
            system=target.name,
            file=output,
        )
        beside = [say("and its datum to {file}", file=path) for path in companions]
        echo(joined([written_to, *beside]), err=True)
