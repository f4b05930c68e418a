"""`datum add`, whose flags become a datum file's values."""

import re
import sys
from pathlib import Path

import click

from fieldgeo.cli import options, usage
from fieldgeo.cli.dispatch import perform
from fieldgeo.cli.output import echo
from fieldgeo.errors import FieldgeoError
from fieldgeo.language import joined, say
from fieldgeo.operations.datum_add import AddDatum, ShiftNeeded, add_datum
from fieldgeo.systems.datum import Definition
from fieldgeo.systems.shift_methods import CONVENTIONS, DIRECTIONS, READERS
from fieldgeo.systems.user_datums import DEFAULT_NAME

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
    if source is None and "shift" not in changes:
        raise click.UsageError(
            say("give a file, an EPSG code, a PROJ string, or --translation and its companions")
        )
    wanted = re.sub(r"(?i)epsg:*|\s", "", transformation or "")
    request = AddDatum(changes, source=source or "", transformation=wanted, replace=replace)
    while isinstance(done := perform(add_datum, request), ShiftNeeded):
        request.transformation = _chosen_code(done, wanted)
    echo(say("Added {name}. {summary}", name=done.name, summary=done.summary))
    echo(say("To work in it: fieldgeo datum use {name}", name=done.name))
    for hint in done.hints:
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


def _chosen_code(needed: ShiftNeeded, wanted: str) -> str:
    origin, known = needed.origin, [candidate.code for candidate in needed.candidates]
    if wanted:
        problem = say("{origin} has no transformation {code}", origin=origin, code=wanted)
    else:
        problem = say("{origin} carries no shift to WGS84", origin=origin)
    remedy = say(
        "give the parameters with --translation and --direction, or --method none if it needs no shift"
    )
    if not known:
        raise FieldgeoError(joined([problem, remedy], "; "))
    echo(say("{problem}. EPSG lists these:", problem=problem), err=True)
    for candidate in needed.candidates:
        echo(f"  {candidate.code:<10} {candidate.description}", err=True)
    if sys.stdin.isatty():
        return str(
            click.prompt(str(say("Which one")), type=click.Choice(known), show_choices=False, err=True)
        )
    raise FieldgeoError(say("choose one with --transformation CODE, or {remedy}", remedy=remedy))
