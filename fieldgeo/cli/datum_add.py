"""`datum add`: a file, an EPSG code, a PROJ string or flags, each turned into a datum file's values."""

import re
import sys
from contextlib import nullcontext
from pathlib import Path

import click

from fieldgeo.cli import options, usage
from fieldgeo.cli.output import echo, for_programs
from fieldgeo.errors import DefinitionError, FieldgeoError
from fieldgeo.language import joined, say
from fieldgeo.systems.datum import FORMAT, read_datum
from fieldgeo.systems.datum_checks import hints_for
from fieldgeo.systems.datum_comparison import shift_summary
from fieldgeo.systems.named_systems import datum_file, datum_files, load_datum
from fieldgeo.systems.proj_import import Imported, import_system
from fieldgeo.systems.proj_pipeline import Definition
from fieldgeo.systems.shift_methods import CONVENTIONS, DIRECTIONS, READERS
from fieldgeo.systems.user_datums import DEFAULT_NAME, save_datum
from fieldgeo.text import read_text
from fieldgeo.toml_table import MAX_FILE_BYTES, Table

_MAX_WKT_BYTES = 100_000
_ANY = options.number(-1e9, 1e9)
_SHIFT_KEYS = (
    "method",
    "direction",
    "convention",
    "rotation",
    "translation_m",
    "rotation_arcsec",
    "scale_ppm",
    "pivot_m",
    "file",
)
_GRID_KEYS = ("central_meridian", "scale", "origin_lat", "false_north_m", "false_east_m")


@usage.command(help=say("Add a datum of your own. Flags complete or override what the first argument says."))
@usage.argument("source", required=False, metavar="[FILE|EPSG:CODE|PROJ-STRING|DATUM]")
@usage.option("--name", help=say("[default: the datum file's, or {name}]", name=DEFAULT_NAME))
@usage.option("--title")
@usage.option("--transformation", metavar="CODE", help=say("Which of EPSG's transformations to pin."))
@usage.option("--ellipsoid", type=options.ELLIPSOID, help=say("Such as intl1924."))
@usage.option(
    "--method",
    type=click.Choice(["none", *(m for m in READERS if m != "regression")]),
    help=say("[default: by the parameters given]"),
)
@usage.option("--direction", type=click.Choice(DIRECTIONS), help=say("As published; no default."))
@usage.option(
    "--translation",
    "translation_m",
    type=options.number_list(3, "148,-136,-90"),
    metavar="X,Y,Z",
    help=say("Metres."),
)
@usage.option(
    "--rotation",
    "rotation_arcsec",
    type=options.number_list(3, "-0.142,0.344,0.301"),
    metavar="X,Y,Z",
    help=say("Arcseconds."),
)
@usage.option("--convention", type=click.Choice(CONVENTIONS), help=say("Of the rotations; no default."))
@usage.option("--exact", "rotation", flag_value="exact", default=None, help=say("The exact rotation matrix."))
@usage.option("--scale", "scale_ppm", type=_ANY, metavar="PPM")
@usage.option(
    "--pivot",
    "pivot_m",
    type=options.number_list(3, "2464351,-5783466,974809"),
    metavar="X,Y,Z",
    help=say("For Molodensky-Badekas."),
)
@usage.option("--ntv2", "file", metavar="FILE", help=say("A .gsb shift grid."))
@usage.option(
    "--grid", help=say("gk (the default), gk2, utm19s and the like; or tm or mtm with the next five.")
)
@usage.option("--central-meridian", type=_ANY, metavar="DEGREES")
@usage.option("--grid-scale", "scale", type=_ANY, metavar="FACTOR")
@usage.option("--origin-lat", type=_ANY, metavar="DEGREES")
@usage.option("--false-north", "false_north_m", type=_ANY, metavar="METRES")
@usage.option("--false-east", "false_east_m", type=_ANY, metavar="METRES")
@options.geoid_option
@usage.option(
    "--area", type=options.number_list(4, "-32,-31,-69,-68"), metavar="S,N,W,E", help=say("Degrees.")
)
@usage.option("--accuracy", "accuracy_m", type=_ANY, metavar="METRES")
@usage.option("--replace", is_flag=True, help=say("Overwrite your datum of the same name."))
def add(
    source: str | None, transformation: str | None, replace: bool, area: list[float] | None, **flags: object
) -> None:
    changes = _flag_values({key: value for key, value in flags.items() if value is not None}, area)
    text = None
    if source is None:
        if "shift" not in changes:
            raise click.UsageError(
                say("give a file, an EPSG code, a PROJ string, or --translation and its companions")
            )
        table = Table({"grid": "gk"}, say("the flags"))
    elif source.lower().endswith(".toml"):
        table = Table.read(datum_file(source))
        text = read_text(datum_file(source), MAX_FILE_BYTES) if changes.keys() <= {"name"} else None
    elif source.lower() in datum_files():
        table = Table({**load_datum(source).definition, "name": DEFAULT_NAME, "scope": "own"}, source)
        table.values.setdefault("family", source.lower())
    else:
        table = _imported(source, transformation, has_shift="shift" in changes)
    if "shift" in changes:  # what was said of the old parameters does not hold for the new
        table.values = {
            key: value for key, value in table.values.items() if key not in ("accuracy_m", "source")
        }
    header = {} if text else {"format": FORMAT}
    table.values = {**header, "name": DEFAULT_NAME, **table.values, **changes}

    with options.as_wrong_call() if source is None else nullcontext():
        datum = read_datum(table)
    hints = hints_for(datum)
    with for_programs():
        datum = save_datum(datum, replace=replace, text=text)
    echo(say("Added {name}. {summary}", name=datum.name, summary=shift_summary(datum)))
    echo(say("To work in it: fieldgeo datum use {name}", name=datum.name))
    for hint in hints:
        echo(say("Check: {hint}", hint=hint), err=True)


def _flag_values(flags: dict[str, object], area: list[float] | None) -> Definition:
    shift = {key: flags.pop(key) for key in _SHIFT_KEYS if key in flags}
    if shift:
        is_helmert = shift.keys() & {"rotation_arcsec", "scale_ppm", "pivot_m"}
        if is_helmert:
            shift = {"rotation_arcsec": [0.0] * 3, "scale_ppm": 0.0, **shift}
        method = "molodensky-badekas" if "pivot_m" in shift else "helmert" if is_helmert else "translation"
        if "file" in shift:
            method, shift["file"] = "ntv2", str(Path(str(shift["file"])).absolute())
        flags["shift"] = {"method": method, **shift}
    projection = {key: flags.pop(key) for key in _GRID_KEYS if key in flags}
    if projection or flags.get("grid") in ("tm", "mtm"):
        flags["grid"] = {"projection": flags.get("grid", "tm"), **projection}
    if area:
        flags["area"] = dict(zip(("south", "north", "west", "east"), area, strict=True))
    if "geoid" in flags:
        flags["geoid"] = str(flags["geoid"])
    return flags


def _imported(source: str, transformation: str | None, *, has_shift: bool) -> Table:
    is_file = (
        not re.fullmatch(r"(?i)(epsg:*\s*)?\d+|.*(proj=|\[).*", source, re.DOTALL)
        or Path(source[:250]).is_file()
    )
    origin = source if len(source) < 200 and (is_file or "proj=" not in source) else say("the text given")
    text = read_text(Path(source).expanduser(), _MAX_WKT_BYTES) if is_file else source
    try:
        with for_programs():  # its title and source are kept in the datum file
            imported = import_system(text)
    except DefinitionError as error:
        raise DefinitionError(joined([origin, error], ": ")) from None
    values = dict(imported.values)
    if "shift" not in values and not has_shift:
        values.update(_chosen(imported, origin, transformation))
    return Table(values, origin, Path(source).absolute().parent if is_file else Path.cwd())


def _chosen(imported: Imported, origin: str, transformation: str | None) -> Definition:
    by_code = {candidate.code: candidate.values for candidate in imported.candidates}
    wanted = re.sub(r"(?i)epsg:*|\s", "", transformation or "")
    if wanted in by_code:
        return by_code[wanted]
    if wanted:
        problem = say("{origin} has no transformation {code}", origin=origin, code=wanted)
    else:
        problem = say("{origin} carries no shift to WGS84", origin=origin)
    remedy = say(
        "give the parameters with --translation and --direction, or --method none if it needs no shift"
    )
    if not by_code:
        raise FieldgeoError(joined([problem, remedy], "; "))
    echo(say("{problem}. EPSG lists these:", problem=problem), err=True)
    for candidate in imported.candidates:
        echo(f"  {candidate.code:<10} {candidate.description}", err=True)
    if sys.stdin.isatty():
        return by_code[_asked_code(list(by_code))]
    raise FieldgeoError(say("choose one with --transformation CODE, or {remedy}", remedy=remedy))


def _asked_code(known: list[str]) -> str:
    return str(click.prompt(str(say("Which one")), type=click.Choice(known), show_choices=False, err=True))
