from pathlib import Path
from typing import Any

import click

from fieldgeo.cli import options, table_options, usage
from fieldgeo.cli.output import echo, output_file, refuse_overwriting
from fieldgeo.cli.progress import reading_progress
from fieldgeo.formats.companions import written_beside
from fieldgeo.formats.tables.conversion import Conversion
from fieldgeo.formats.tables.point_table import PointTable, opened
from fieldgeo.formats.tables.stated_system import DEFINITION_SUFFIX, is_built_in, stated_system
from fieldgeo.formats.tables.table_writer import FORMS, write_table
from fieldgeo.language import say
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
    name = "standard input" if file == "-" else file
    with opened(file) as stream:
        table = PointTable(stream, name, table_options.reading(**reading))
        is_stated, source = source is None, source or stated_system(table)
        if source is None:
            raise click.UsageError(f"{name} does not name its system; give --from, such as wgs84:geo")
        conversion = Conversion(table, source, target, geoid, as_dms=angles == "dms", is_stated=is_stated)
        definition = {} if is_built_in(target.datum) else {DEFINITION_SUFFIX: system_text(target).encode()}
        with (
            written_beside(output, definition) as companions,
            output_file(output) as written,
            reading_progress(stream, name, prints_results=False) as advance,
        ):
            write_table(
                written,
                table_options.table_form(form, output),
                conversion.headings,
                conversion.batches(advance),
            )
    if is_stated and (user_folder() / f"{source.datum.name}.toml").exists():
        echo(f"{name} was read in your datum {source.datum.name}, as it is now defined", err=True)
    for code, count in conversion.warnings.items():
        echo(f"warning: {code} in {count} of {conversion.rows} points", err=True)
    if output:
        points = f"{conversion.rows} point{'s' * (conversion.rows != 1)} in {target.name}"
        beside = "".join(f", and its datum to {path}" for path in companions)
        echo(f"{points} written to {output}{beside}", err=True)
