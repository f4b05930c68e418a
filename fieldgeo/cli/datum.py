from pathlib import Path

import click

from fieldgeo.cli import options, usage
from fieldgeo.cli.datum_add import add
from fieldgeo.cli.dispatch import command
from fieldgeo.cli.output import echo, print_table, write_output
from fieldgeo.errors import FieldgeoError, UnknownNameError
from fieldgeo.language import say
from fieldgeo.systems import proj_export
from fieldgeo.systems.datum import Datum
from fieldgeo.systems.datum_comparison import all_datums, family_of, ranked_at, shift_summary
from fieldgeo.systems.grids import name_of
from fieldgeo.systems.named_systems import unpinned
from fieldgeo.systems.system import System
from fieldgeo.systems.user_datums import datum_text, pinned_with_grids, remove_datum

_FORMS_BY_SUFFIX = {".prj": "prj", ".wkt": "wkt2", ".toml": "toml"}


@usage.group(help=say("List, add, choose and export datums."))
def datum() -> None:
    pass


datum.add_command(add)


def _row(one: Datum) -> list[str]:
    accuracy = "?" if one.accuracy_m is None else f"{one.accuracy_m:g} m"
    return [one.name, one.scope, accuracy, name_of(one.grid), one.title]


@datum.command("list", help=say("All datums, or those that apply at a place, best first."))
@usage.option(
    "--at",
    type=options.PLACE,
    help=say("Rank those that apply there."),
)
@usage.option("--here", is_flag=True, help=say("The same, at the live position."))
def list_datums(at: list[float] | None, here: bool) -> None:
    datums, problems = all_datums()
    for problem in problems:
        echo(f"fieldgeo: {problem}", err=True)
    heading = ["name", "scope", "accuracy", "grid", "title"]
    if here and not at:
        place = command("where")
        at = [place["lat"], place["lon"]]
    if not at:
        print_table(heading, map(_row, datums))
        return
    rows = []
    for ranked in ranked_at(datums, *at):
        name, *others = _row(ranked.datum)
        gap = "?" if ranked.from_best_m is None else f"{ranked.from_best_m:.1f} m"
        rows.append([name, family_of(ranked.datum), gap, *others])
    print_table(["name", "for maps in", "from best", *heading[1:]], rows)
    echo("\nTake the first one that serves your map's datum, and check it on a known mark.")


@datum.command(help=say("A datum's parameters, and its shift in metres. By default, the datum in use."))
@usage.argument("system", type=options.SYSTEM, required=False, metavar="[DATUM]")
def show(system: System | None) -> None:
    chosen = (system or unpinned(command("system")["pinned"], "the datum in use")).datum
    echo(f"# {shift_summary(chosen)}\n{datum_text(chosen.definition)}", nl=False)


@datum.command(help=say("Switch the service to this system, now and after a restart."))
@usage.argument("system", type=options.SYSTEM, metavar="DATUM[:GRID]")
def use(system: System) -> None:
    result = command("use", system=pinned_with_grids(system))
    echo(f"Positions {'are now' if result['live'] else 'will be'} in {result['system']}.")
    if result["flag_wins"]:
        echo("The service was started with --system; leave that out, or it wins at the next start.", err=True)


@datum.command(help=say("Write a PROJ pipeline, WKT2 or a .prj for QGIS, or a datum file."))
@usage.argument("system", type=options.SYSTEM, metavar="DATUM[:GRID]")
@usage.option(
    "--format",
    "form",
    type=click.Choice(["proj", "wkt2", "prj", "toml"]),
    help=say("[default: by -o, or proj]"),
)
@usage.option("-o", "--output", type=options.FILE, help=say("[default: standard output]"))
@usage.option("--horizontal-only", is_flag=True, help=say("Leave out the geoid and the vertical correction."))
def export(system: System, form: str | None, output: Path | None, horizontal_only: bool) -> None:
    form = form or _FORMS_BY_SUFFIX.get(output.suffix.lower() if output else "", "proj")
    if form == "toml":
        text = datum_text(system.datum.definition)
    elif form == "proj":
        text = proj_export.as_pipeline(system, horizontal_only=horizontal_only) + "\n"
    else:
        text = proj_export.as_wkt(system, is_prj=form == "prj", horizontal_only=horizontal_only) + "\n"
    write_output(output, text)
    if form != "toml" and (caveat := proj_export.caveat(system, form)):
        echo(f"Note: {caveat}.", err=True)


@datum.command(help=say("Remove one of your own datums. Jobs keep their copy of it."))
@usage.argument("name")
def remove(name: str) -> None:
    if command("system")["system"].partition(":")[0] == name.lower():
        raise FieldgeoError(f"{name} is in use; choose another first with: fieldgeo datum use")
    with options.as_wrong_call(UnknownNameError):
        echo(f"Removed {name}. Its file is kept as {remove_datum(name)}")
