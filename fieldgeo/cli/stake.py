import re
import sys
import time
from contextlib import suppress
from typing import Any

import click

from fieldgeo.cli import options, usage
from fieldgeo.cli.dispatch import command
from fieldgeo.cli.output import accuracy_text, echo, warn_of_wide_tolerance
from fieldgeo.errors import DefinitionError
from fieldgeo.formats.numbers import read_angle
from fieldgeo.language import say
from fieldgeo.service.commands import Result

_WORDS = ("nearest", "next", "off")
_METRES = options.number(-1e7, 1e7, "METRES")
_WATCH_S = 0.2


def _azimuth(text: str) -> float:
    with suppress(ValueError):
        if not re.search("[A-Za-z]", text) and 0 <= (degrees := read_angle(text, "lon")) <= 360:
            return degrees
    raise DefinitionError(f"{text!r} is not an azimuth from 0° to 360°; write it like 123.5 or 123°30'00\"")


@usage.command(
    help=say(
        "Choose what to stake, and show the way to it.\n\n"
        "TARGET is a point's name; NORTH,EAST[,HEIGHT]; a parcel's vertex, as in lote/3; a line's name; "
        "two or more points, for the line through them; or nearest, next or off."
    )
)
@usage.argument("target", nargs=-1)
@usage.option(
    "--azimuth", type=options.Parsed("DEGREES", _azimuth), help=say("On the grid, from the point given.")
)
@usage.option(
    "--distance", type=options.number(0, 1e6, "METRES"), help=say("On the grid, from the point given.")
)
@usage.option("--ground", "is_ground_distance", is_flag=True, help=say("That distance is on the ground."))
@usage.option("--station", type=_METRES, help=say("A point this far along the line."))
@usage.option(
    "--interval",
    type=options.number(0.01, 1e6, "METRES"),
    help=say("Stakes this far apart; `next` moves on."),
)
@usage.option(
    "--offset", type=_METRES, default=0.0, help=say("A parallel to the right; negative, to the left.")
)
@options.tolerance_option
@usage.option("--watch", is_flag=True, help=say("Keep showing the way, until Ctrl-C."))
def stake(target: tuple[str, ...], tolerance: float | None, watch: bool, **aim: Any) -> None:
    if not target and any(aim.values()):
        raise click.UsageError("name the point or line that those options start from")
    if tolerance is not None:
        command("setup", tolerance=tolerance)
    if len(target) == 1 and target[0].lower() in _WORDS:
        result = command("stake", choose=target[0].lower())
    else:
        result = command("stake", aim={**_named_or_typed(target), **aim} if target else None)
    if not result["target"]:
        echo("Nothing is being staked.")
        return
    north, east, height = result["point"] or (None, None, None)
    place = (
        ""
        if north is None
        else f": north {north:.3f}, east {east:.3f}"
        + (f", height {height:.3f}" if height is not None else "")
    )
    warn_of_wide_tolerance(tolerance)
    accuracy = result["datum_accuracy_m"]
    echo(f"Staking {result['target']}{place}. The datum's accuracy is {accuracy_text(accuracy)}.")
    if not result["is_saved"]:
        echo("The job cannot be written, so this target will not outlast a restart.", err=True)
    echo(_way(result), nl=not (watch and sys.stdout.isatty()))
    with suppress(KeyboardInterrupt):
        while watch:
            time.sleep(_WATCH_S)
            line = _way(command("stake"))
            echo(f"\r{line}\033[K" if sys.stdout.isatty() else line, nl=not sys.stdout.isatty())


def _named_or_typed(target: tuple[str, ...]) -> dict[str, Any]:
    for count in (2, 3):
        with suppress(click.UsageError):
            if len(target) == 1:
                return {"place": options.number_list(count, "NORTH,EAST").convert(target[0], None, None)}
    if len(target) in (2, 3) and all(re.fullmatch(r"\d{7,}|\d{6,}[.,]\d+", figure) for figure in target[:2]):
        return _named_or_typed((";".join(target),))  # too long to be points' names
    if len(target) == 1 and re.fullmatch(r"\d{6,}(?:,\d+){3,}", target[0]):
        raise click.UsageError("with decimal commas, part north and east with a space")
    return {"names": target}


def _way(result: Result) -> str:
    if not (way := result["guidance"]):
        return "There is no position."
    parts = [
        f"north {way['north']:+z.3f}",
        f"east {way['east']:+z.3f}",
        f"{way['distance']:.3f} m at {way['azimuth']:.1f}°",
    ]
    if way["station"] is not None:
        parts.append(
            f"station {way['station']:z.3f}, {abs(way['offset']):.3f} {'right' if way['offset'] > 0 else 'left'}"
        )
    if way["cut"] is not None:
        parts.append(f"{'cut' if way['cut'] > 0 else 'fill'} {abs(way['cut']):.3f}")
    verdict = (
        "ARRIVED"
        if way["has_arrived"]
        else ""
        if way["is_accurate"]
        else "the fix is too coarse for the tolerance"
    )
    return f"To go: {'; '.join(filter(None, [*parts, verdict]))}"
