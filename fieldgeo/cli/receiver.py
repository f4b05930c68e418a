import sys
from collections.abc import Callable
from functools import wraps
from typing import Any

from fieldgeo.cli import options, usage
from fieldgeo.cli.dispatch import ask_service, command, command_here
from fieldgeo.cli.output import confirmed, echo, print_labelled
from fieldgeo.errors import FieldgeoError
from fieldgeo.language import joined, looked_up, say, say_as
from fieldgeo.operations.receiver import COSTS, plan_result
from fieldgeo.receiver.datums.load_plan import WORK_RADIUS_M
from fieldgeo.receiver.datums.profiles import Profile
from fieldgeo.receiver.ports.sources import is_source_of, source_named
from fieldgeo.service.commands import Result
from fieldgeo.service.station import Settings
from fieldgeo.systems.named_systems import pinned
from fieldgeo.systems.system import System


class _Port:
    """The receiver: through the running service when that holds the port, else directly."""

    def __init__(self, source: str | None, baud: int | None, profile: Profile | None) -> None:
        self.profile = profile
        running = ask_service("system")
        is_theirs = running is not None and (source is None or is_source_of(source, running.get("port", "")))
        with options.as_wrong_call():
            self._source = (
                None if is_theirs else source_named(source or "auto", baud, profile.bauds if profile else ())
            )

    def command(self, name: str, **arguments: Any) -> Result:
        arguments = {"profile": self.profile.name if self.profile else None, **arguments}
        if self._source:
            return command_here(self._source, Settings(profile=self.profile), name, arguments)
        try:
            return command(name, **arguments)
        except KeyboardInterrupt:
            if name != "receiver-load":
                raise
            raise FieldgeoError(
                say("the service goes on writing; see the outcome with: fieldgeo receiver read")
            ) from None


def _on_a_port(function: Callable[..., None]) -> Callable[..., None]:
    @usage.option("--source", metavar="PORT", help=say("[default: the running service's receiver, or auto]"))
    @options.baud_option
    @options.profile_option
    @wraps(function)
    def with_port(source: str | None, baud: int | None, profile: Profile | None, **others: Any) -> None:
        function(_Port(source, baud, profile), **others)

    return with_port


_save_option = usage.option(
    "--save", is_flag=True, help=say("Keep it through a power cycle, where the family can.")
)


@usage.group(help=say("Read or change the datum inside the receiver."))
def receiver() -> None:
    pass


def _datum_line(found: Result) -> str:
    if "datum" in found:
        return str(found["datum"])
    if found["claim"]:
        return say("{datum}, by its own sentences", datum=found["claim"])
    return say("not stated; taken to be WGS84")


@receiver.command(help=say("Find the receiver's family."))
@_on_a_port
def detect(port: _Port) -> None:
    found = port.command("receiver-read")
    if "profile" not in found and not found["messages"]:
        raise FieldgeoError(
            say("no receiver is heard on {port}; check its power, or give --baud", port=found["port"])
        )
    family = (
        f"{found['profile']} ({looked_up(found['title'])})"
        if "profile" in found
        else f"nmea ({found['problem']})"
    )
    rows = [
        (say("Port:"), found["port"]),
        (say("Profile:"), family),
        (say("Datum:"), _datum_line(found)),
        (say("Messages:"), ", ".join(found["messages"]) or say_as("list", "none")),
    ]
    print_labelled(rows, 9)
    for doubt in (str(looked_up(one)) for one in found.get("unconfirmed", ())):
        echo(say("Not confirmed for this family: {doubt}.", doubt=doubt[:1].lower() + doubt[1:]))
    if "profile" not in found and found["recognised"]:
        families = joined(found["recognised"], " " + say("or") + " ")
        echo(say("It looks like {families}: is the wire to the receiver's RX connected?", families=families))


@receiver.command(help=say("Show the datum that the receiver holds."))
@_on_a_port
def read(port: _Port) -> None:
    found = port.command("receiver-read")
    if "datum" not in found and not found["claim"]:
        raise FieldgeoError(
            say("the receiver's sentences name no datum, and {problem}", problem=found["problem"])
        )
    echo(say("The receiver is in {datum}.", datum=_datum_line(found)))


@receiver.command(help=say("Load a datum, check it, and put the old one back if anything fails."))
@usage.argument("system", type=options.SYSTEM, metavar="DATUM")
@usage.option(
    "--at", type=options.PLACE, help=say("Where you work.  [default: the fix, or the datum's area]")
)
@usage.option(
    "--radius", type=options.number(1, 1e6, "METRES"), default=WORK_RADIUS_M, help=say("Of the work area.")
)
@_save_option
@usage.option("--yes", is_flag=True, help=say("Do not ask before writing."))
@usage.option("--dry-run", is_flag=True, help=say("Print the frames, and write nothing."))
@_on_a_port
def load(
    port: _Port, system: System, at: list[float] | None, radius: float, save: bool, yes: bool, dry_run: bool
) -> None:
    if dry_run and port.profile:
        plan = plan_result(system.datum, port.profile, (at[0], at[1], 0.0) if at else None, radius, save=save)
    else:
        plan = port.command("receiver-plan", system=pinned(system), at=at, radius_m=radius, save=save)
    echo(
        say(
            "{receiver}: {datum} becomes {setting}.",
            receiver=looked_up(plan["title"]),
            datum=system.datum.name,
            setting=plan["description"],
        )
    )
    if plan["compromise"]:
        echo(say("This is not exact, because {reason}.", reason=plan["compromise"]))
    if plan["figures"]:
        echo(
            say(
                "Error against {datum}: up to {metres:.3f} m {where}.",
                datum=system.datum.name,
                metres=plan["error_m"],
                where=plan["work_area"],
            )
        )
    for cost in plan["costs"]:
        echo(COSTS[cost], err=True)
    if dry_run:
        for frame in map(bytes.fromhex, plan["frames"]):
            echo(frame.decode().strip() if frame.isascii() else frame.hex(" ").upper())
        return
    if not yes and not confirmed(say("It is now in {datum}. Write?", datum=plan["previous"])):
        if sys.stdin.isatty():
            raise FieldgeoError(say("nothing was written"))
        raise FieldgeoError(say("nothing was written; give --yes to write without asking"))
    done = port.command("receiver-load", profile=plan["profile"], figures=plan["figures"], save=save)
    if not plan["figures"]:
        proof = say("It is in WGS84.")
    elif done["doubt"]:
        proof = say("The sign is unverified: {doubt}.", doubt=done["doubt"])
    else:
        proof = say("The position moved as predicted.")
    echo(joined([say("Loaded and read back."), proof, done["lasts"]], " "))


@receiver.command(help=say("Return the receiver to WGS84."))
@_save_option
@_on_a_port
def restore(port: _Port, save: bool) -> None:
    done = port.command("receiver-load", figures=None, save=save)
    echo(say("The receiver is in WGS84. It was in {datum}.", datum=done["previous"]))
