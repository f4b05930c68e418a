import math
import sys
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any

from fieldgeo.cli import options, usage
from fieldgeo.cli.dispatch import ask_service, command
from fieldgeo.cli.output import accuracy_text, echo
from fieldgeo.language import say
from fieldgeo.service.commands import Result

_VERDICTS = {"within": "within", "outside": "OUTSIDE", "unproven": "but the fix is too coarse for"}


@usage.command(help=say("Average the live position, and keep it in the job."))
@usage.argument("name", default="")
@usage.option("--code", default="", help=say("What it is."))
@usage.option("--check", default="", metavar="MARK", help=say("Compare with this known mark."))
@options.storing_options
def store(name: str, code: str, check: str, **gates: Any) -> None:
    stated = {key: value for key, value in gates.items() if value is not None}
    with ThreadPoolExecutor(1) as thread:
        storing = thread.submit(lambda: command("store", name=name, code=code, check=check, gates=stated))
        try:
            _show_progress(storing)
        except KeyboardInterrupt:
            ask_service("store-cancel")
        point = storing.result()

    def metres(value: float | None, form: str = ".3f") -> str:
        return "unknown" if value is None else format(value, form)

    renamed = f" ({point['asked_name']} was taken)" if point["asked_name"] not in ("", point["name"]) else ""
    echo(
        f"Stored {point['name']}{renamed} in {point['system']}:"
        f" north {point['north']:.3f}, east {point['east']:.3f}, height {metres(point['height'])}"
    )
    scatter = ", ".join(f"{axis} {metres(point[f'scatter_{axis}'])}" for axis in ("north", "east", "up"))
    echo(
        f"{point['fix']}, {point['epochs']} epochs, accuracy {metres(point['accuracy'])} m; scatter {scatter}"
    )
    if point["misclosure"]:
        north, east, up = point["misclosure"]
        what = "Misclosure on" if point["purpose"] == "check" else "Staked minus"
        echo(
            f"{what} {point['design_name']}: north {north:+z.3f}, east {east:+z.3f}, up {metres(up, '+z.3f')};"
            f" {math.hypot(north, east):.3f} m,"
            f" {_VERDICTS[point['verdict']]} the tolerance of {point['tolerance']:g} m."
            f" The datum's accuracy is {accuracy_text(point['datum_accuracy_m'])}."
        )
    if point["closes_in"]:
        (datum, miss), grid = point["closes_in"], point["system"].partition(":")[2]
        echo(
            f"Warning: is the job's datum right? In {datum} this mark closes to {miss:.2f} m."
            f" To go on in it: fieldgeo job copy NAME --system {datum}:{grid} --design keep",
            err=True,
        )
    if point["warnings"]:
        echo(f"Warning: {point['warnings']}", err=True)


def _show_progress(storing: Future[Result]) -> None:
    while not wait([storing], 0.2).done:
        if sys.stderr.isatty() and (now := ask_service("store-progress")):
            scatter = "" if now["scatter_m"] is None else f", scatter {now['scatter_m']:.3f} m"
            echo(f"\rAveraging: {now['progress']:.0%}{scatter}\033[K", nl=False, err=True)
    if sys.stderr.isatty():
        echo("\r\033[K", nl=False, err=True)
