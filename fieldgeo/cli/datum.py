from pathlib import Path

import click

from fieldgeo.cli import codes, options, usage
from fieldgeo.cli.datum_add import add
from fieldgeo.cli.dispatch import command
from fieldgeo.cli.output import accuracy_text, echo, for_programs, print_table, write_output
from fieldgeo.errors import FieldgeoError, UnknownNameError
from fieldgeo.language import looked_up, number, say, say_as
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
    accuracy = "?" if one.accuracy_m is None else accuracy_text(one.accuracy_m)
    return [one.name, codes.SCOPES[one.scope], accuracy, name_of(one.grid), looked_up(one.title)]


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
    heading = [say("name"), say("scope"), say("accuracy"), say_as("projection", "grid"), say("title")]
    if here and not at:
        place = command("where")
        at = [place["lat"], place["lon"]]
    if not at:
        print_table(heading, map(_row, datums))
        return
    rows = []
    for ranked in ranked_at(datums, *at):
        name, *others = _row(ranked.datum)
        gap = "?" if ranked.from_best_m is None else f"{number(ranked.from_best_m, '.1f')} m"
        rows.append([name, family_of(ranked.datum), gap, *others])
    print_table([say("name"), say("for maps in"), say("from best"), *heading[1:]], rows)
    echo("\n" + say("Take the first one that serves your map's datum, and check it on a known mark."))


@datum.command(help=say("A datum's parameters, and its shift in metres. By default, the datum in use."))
@usage.argument("system", type=options.SYSTEM, required=False, metavar="[DATUM]")
def show(system: System | None) -> None:
    chosen = (system or unpinned(command("system")["pinned"], say("the datum in use"))).datum
    words: dict[str, str] = {
        key: str(looked_up(chosen.definition[key])) for key in ("title", "source") if key in chosen.definition
    }
    with for_programs():
        text = datum_text({**chosen.definition, **words})
    echo(f"# {shift_summary(chosen)}\n{text}", nl=False)


@datum.command(help=say("Switch the service to this system, now and after a restart."))
@usage.argument("system", type=options.SYSTEM, metavar="DATUM[:GRID]")
def use(system: System) -> None:
    result = command("use", system=pinned_with_grids(system))
    if result["live"]:
        echo(say("Positions are now in {system}.", system=result["system"]))
    else:
        echo(say("Positions will be in {system}.", system=result["system"]))
    if result["flag_wins"]:
        echo(
            say("The service was started with --system; leave that out, or it wins at the next start."),
            err=True,
        )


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
    with for_programs():
        if form == "toml":
            text = datum_text(system.datum.definition)
        elif form == "proj":
            text = proj_export.as_pipeline(system, horizontal_only=horizontal_only) + "\n"
        else:
            text = proj_export.as_wkt(system, is_prj=form == "prj", horizontal_only=horizontal_only) + "\n"
        write_output(output, text)
    if form != "toml" and (caveat := proj_export.caveat(system, form)):
        echo(say("Note: {note}", note=caveat) + ".", err=True)


@datum.command(help=say("Remove one of your own datums. Jobs keep their copy of it."))
@usage.argument("name")
def remove(name: str) -> None:
    if command("system")["system"].partition(":")[0] == name.lower():
        raise FieldgeoError(say("{name} is in use; choose another first with: fieldgeo datum use", name=name))
    with options.as_wrong_call(UnknownNameError):
        echo(say("Removed {name}. Its file is kept as {file}", name=name, file=remove_datum(name)))
