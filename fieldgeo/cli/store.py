import math
import sys
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextvars import copy_context
from typing import Any

from fieldgeo.cli import codes, options, usage
from fieldgeo.cli.dispatch import ask_service, perform
from fieldgeo.cli.output import accuracy_text, echo
from fieldgeo.language import joined, number, say, say_as
from fieldgeo.operations import storing
from fieldgeo.operations.requests import Nothing
from fieldgeo.operations.settings import Gates
from fieldgeo.operations.storing import Store, Stored


@usage.command(help=say("Average the live position, and keep it in the job."))
@usage.argument("name", default="")
@usage.option("--code", default="", help=say("What it is."))
@usage.option("--check", default="", metavar="MARK", help=say("Compare with this known mark."))
@options.storing_options
def store(name: str, code: str, check: str, **gates: Any) -> None:
    stated = Gates(**{key: value for key, value in gates.items() if value is not None})
    request = Store(name, code, check, gates=stated)
    with ThreadPoolExecutor(1) as thread:
        # With no time limit, since it may average for hours.
        outcome = thread.submit(copy_context().run, lambda: perform(storing.store, request, timeout_s=None))
        try:
            _show_progress(outcome)
        except KeyboardInterrupt:
            ask_service(storing.cancel_store, Nothing())
        stored = outcome.result()

    point = stored.point
    _print_stored(stored)
    if point.misclosure:
        _print_misclosure(stored, *point.misclosure)
    if stored.closes_in:
        (datum, miss), grid = stored.closes_in, stored.system.partition(":")[2]
        echo(
            say(
                "Warning: is the job's datum right? In {datum} this mark closes to {metres:.2f} m."
                " To go on in it: fieldgeo job copy NAME --system {system} --design keep",
                datum=datum,
                metres=miss,
                system=f"{datum}:{grid}",
            ),
            err=True,
        )
    if point.warnings:
        warnings = joined(
            (codes.CAUTIONS[code] for code in point.warnings.split(" ")), say_as("between warnings", " ")
        )
        echo(say("Warning: {warning}", warning=warnings), err=True)


def _metres(value: float | None, form: str = ".3f") -> str:
    return say_as("figure", "unknown") if value is None else number(value, form)


def _print_stored(stored: Stored) -> None:
    point, name = stored.point, stored.point.name
    if stored.asked_name not in ("", name):
        name = say("{name} ({asked} was taken)", name=name, asked=stored.asked_name)
    echo(
        say(
            "Stored {name} in {system}: north {north:.3f}, east {east:.3f}, height {height}",
            name=name,
            system=stored.system,
            north=point.north,
            east=point.east,
            height=_metres(point.height),
        )
    )
    echo(
        say(
            "{fix}, {epochs} epochs, accuracy {accuracy} m; scatter north {north}, east {east}, up {up}",
            fix=codes.FIXES[point.fix],
            epochs=point.epochs,
            accuracy=_metres(point.accuracy),
            north=_metres(point.scatter_north),
            east=_metres(point.scatter_east),
            up=_metres(point.scatter_up),
        )
    )


def _print_misclosure(stored: Stored, north: float, east: float, up: float | None) -> None:
    point = stored.point
    name, miss, tolerance = point.design_name, math.hypot(north, east), point.tolerance
    heading = (
        say("Misclosure on {name}", name=name)
        if point.purpose == "check"
        else say("Staked minus {name}", name=name)
    )
    parts = say(
        "north {north:+z.3f}, east {east:+z.3f}, up {up}", north=north, east=east, up=_metres(up, "+z.3f")
    )
    verdicts = {
        "within": say(
            "{miss:.3f} m, within the tolerance of {tolerance:g} m.", miss=miss, tolerance=tolerance
        ),
        "outside": say(
            "{miss:.3f} m, OUTSIDE the tolerance of {tolerance:g} m.", miss=miss, tolerance=tolerance
        ),
        "unproven": say(
            "{miss:.3f} m, but the fix is too coarse for the tolerance of {tolerance:g} m.",
            miss=miss,
            tolerance=tolerance,
        ),
    }
    accuracy = say("The datum's accuracy is {accuracy}.", accuracy=accuracy_text(stored.datum_accuracy_m))
    echo(f"{heading}: {parts}; {verdicts[point.verdict]} {accuracy}")


def _show_progress(outcome: Future[Stored]) -> None:
    while not wait([outcome], 0.2).done:
        now = ask_service(storing.get_progress, Nothing()) if sys.stderr.isatty() else None
        if now and now.progress is not None:
            line = say("Averaging: {share:.0%}", share=now.progress)
            if now.scatter_m is not None:
                line += ", " + say("scatter {metres:.3f} m", metres=now.scatter_m)
            echo(f"\r{line}\033[K", nl=False, err=True)
    if sys.stderr.isatty():
        echo("\r\033[K", nl=False, err=True)
