"""`doctor`: each check says what it found, and what to do about it."""

import asyncio
import os
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from fieldgeo.cli import options, usage
from fieldgeo.cli.configuration import read_configuration
from fieldgeo.cli.dispatch import ask_service
from fieldgeo.cli.output import echo, printable
from fieldgeo.cli.run import run
from fieldgeo.errors import FieldgeoError
from fieldgeo.files import home
from fieldgeo.language import say
from fieldgeo.outputs.display.device_choice import device_opener
from fieldgeo.outputs.display.screens import screen_for
from fieldgeo.receiver.ntrip.caster import read_password
from fieldgeo.receiver.ports.holders import describe_holder
from fieldgeo.receiver.ports.sources import is_source_of, source_named
from fieldgeo.service.commands import Result
from fieldgeo.service.messages import Cause, Status
from fieldgeo.service.state import SavedState
from fieldgeo.service.station import Settings, Station
from fieldgeo.systems.geoid_files import load_geoid

OK, WARN, FAIL = "ok", "warn", "FAIL"
_LITTLE_ROOM_BYTES = 100_000_000
_LISTEN_S = 1.5  # once it is understood, to hear its slower sentences


class Finding(NamedTuple):
    check: str
    verdict: str
    text: str


@usage.command(help=say("Check the receiver, the display and the disk."))
@usage.option(
    "--config", type=options.FILE, help=say("Take the source and the display from this configuration.")
)
@usage.option("--source", metavar="SOURCE", help=say("[default: the running service's, or auto]"))
@options.baud_option
@options.profile_option
@usage.option("--passive", is_flag=True, help=say("Write nothing to the receiver."))
@usage.option("--display", metavar="KIND", help=options.DISPLAY_HELP)
@options.display_wiring_option
@usage.option(
    "--seconds",
    type=options.number(1, 600, "N"),
    default="15",
    help=say("The longest to listen for the receiver."),
)
def doctor(config: Path | None, seconds: float, **flags: Any) -> None:
    wish = {
        **(read_configuration(config, run) if config else {}),
        **{key: value for key, value in flags.items() if value},
    }
    running = ask_service("status")
    if running and flags["source"] and not is_source_of(flags["source"], running.get("port", "")):
        running = None
    verdicts = []
    for check, verdict, text in (
        Finding(
            "service",
            OK,
            "running; the receiver is checked through it" if running else "not running on this port",
        ),
        *_receiver(running, wish, seconds),
        *_files(wish),
        _display(running, wish),
        _disk(),
    ):
        echo(f"{verdict:<4}  {check:<10}  {printable(text)}")
        verdicts.append(verdict)
    if FAIL in verdicts:
        sys.exit(1)


def _files(wish: dict[str, Any]) -> Iterator[Finding]:
    """Those of the configuration without which the service does not start."""
    for check, path, read in (
        ("geoid", wish.get("geoid"), load_geoid),
        ("password", wish.get("ntrip") and wish.get("ntrip_password_file"), read_password),
    ):
        if path:
            try:
                read(path)
                yield Finding(check, OK, f"{path} can be read")
            except FieldgeoError as error:
                yield Finding(check, FAIL, str(error))


def _receiver(running: Result | None, wish: dict[str, Any], seconds: float) -> Iterator[Finding]:
    source = wish.get("source", "auto")
    is_device = not running and source != "auto" and "://" not in source
    if is_device and Path(source).exists():
        if not os.access(source, os.R_OK | os.W_OK):
            yield Finding(
                "permission",
                FAIL,
                f"{source} may not be opened; run: sudo adduser $USER {Path(source).group()}, then log in again",
            )
            return
        yield Finding("permission", OK, f"{source} may be read and written")
    status, read = (running, _asked_datum()) if running else asyncio.run(_listened(source, wish, seconds))
    cause, reason = status.get("cause"), status.get("reason", "")
    if cause in (Cause.DISCONNECTED, Cause.PORT_BUSY):
        yield Finding("port" if cause == Cause.DISCONNECTED else "holder", FAIL, reason)
        return
    yield Finding("port", OK, status.get("port", source))
    if is_device and (holder := describe_holder(source)):
        yield Finding("holder", WARN, holder)
    if not status["messages"] or cause in (Cause.SILENT, Cause.UNREADABLE):
        yield Finding("baud rate", FAIL, reason)
        return
    if "baud" in status:
        yield Finding(
            "baud rate", OK, f"{status['baud']}; {status['dropped_bytes']} bytes were not NMEA or UBX"
        )
    yield _sentences(status["messages"])
    yield _datum(status, read)
    if status.get("state") == "position":
        yield Finding(
            "position",
            WARN if status["warnings"] else OK,
            " ".join([f"{status['fix']} in {status['system']}", *status["warnings"]]),
        )
    elif cause != Cause.RECEIVER_DATUM:
        yield Finding("position", FAIL if cause == Cause.OUTSIDE_DOMAIN else WARN, reason)
    if state := status.get("corrections"):
        yield Finding("caster", OK if state.startswith("connected") else WARN, state)


def _asked_datum() -> Result:
    with suppress(FieldgeoError):
        return ask_service("receiver-read") or {}
    return {}


async def _listened(source: str, wish: dict[str, Any], seconds: float) -> tuple[Result, Result]:
    profile = wish.get("profile")
    with options.as_wrong_call():
        port = source_named(source, wish.get("baud"), profile.bauds if profile else ())
    station = Station(port, SavedState(home()), Settings(profile=profile, passive=wish.get("passive", False)))
    station.corrections.is_allowed = False
    service, read = station.service, {}
    listening, deadline = asyncio.create_task(service.run()), time.monotonic() + seconds
    while time.monotonic() < deadline and not service.pipeline.reader.sentences:
        await asyncio.sleep(0.1)
        if isinstance(service.latest, Status) and service.latest.cause in (
            Cause.DISCONNECTED,
            Cause.PORT_BUSY,
        ):
            break
    if service.pipeline.reader.sentences:
        await asyncio.sleep(_LISTEN_S)
        with suppress(FieldgeoError):
            read = await station.commands.call("receiver-read", {})
    status = await station.commands.call("status", {})
    listening.cancel()
    await asyncio.wait([listening])
    return status, read


def _sentences(addresses: list[str]) -> Finding:
    kinds, heard = {address[-3:] for address in addresses}, ", ".join(addresses)
    if not kinds & {"GGA", "GNS", "RMC", "GLL", "UBX"}:
        return Finding(
            "sentences", FAIL, f"{heard}: none has a position; turn on GGA and RMC in the receiver"
        )
    wanted = (
        ({"GGA", "GNS"}, "GGA for heights and the RTK state"),
        ({"RMC", "ZDA"}, "RMC for the date"),
        ({"GST"}, "GST for the accuracy"),
    )
    lacking = [why for either, why in wanted if not kinds & {*either, "UBX"}]
    return Finding(
        "sentences", WARN if lacking else OK, heard + f"; turn on {', '.join(lacking)}" * bool(lacking)
    )


def _datum(status: Result, read: Result) -> Finding:
    if status.get("cause") == Cause.RECEIVER_DATUM:
        return Finding("datum", FAIL, status["reason"])
    found = read.get("datum") or read.get("claim")
    if found is None:
        return Finding(
            "datum", WARN, "the receiver does not say, and is taken to be in WGS84; check on a known mark"
        )
    remedy = "; fieldgeo undoes it, and `fieldgeo receiver restore` removes it" * (found != "WGS84")
    return Finding("datum", WARN if remedy else OK, f"the receiver is in {found}{remedy}")


def _display(running: Result | None, wish: dict[str, Any]) -> Finding:
    remedy = "check its wiring, and turn on I²C or SPI in raspi-config"
    if running and "display" in running:
        return (
            Finding("display", OK, "working")
            if running["display"] == "working"
            else Finding("display", FAIL, f"{running['display']}; {remedy}")
        )
    if wish.get("display", "terminal") == "terminal":
        return Finding("display", OK, "none to try; name one with --display")
    try:
        device = device_opener(wish["display"], wish.get("display_options", ()))()
        try:
            device.show(screen_for(Status(Cause.STOPPED, ""), "doctor:", 0.0, "en"), 0)
        finally:
            device.close()
    except FieldgeoError as error:
        return Finding("display", FAIL, str(error))
    except Exception as error:  # noqa: BLE001 - drivers raise all kinds
        return Finding("display", FAIL, f"{error}; {remedy}")
    return Finding("display", OK, f"{wish['display']} took a picture; it should now read STOPPED")


def _disk() -> Finding:
    folder = next(path for path in (home(), *home().parents) if path.exists())
    try:
        with tempfile.TemporaryFile(dir=folder) as file:
            file.write(b"fieldgeo")
            file.flush()
            os.fsync(file.fileno())
        SavedState(home()).read()
    except OSError as error:
        return Finding(
            "disk",
            FAIL,
            f"{home()}: {error.strerror}; no point can be stored until that is mended, or FIELDGEO_HOME moved",
        )
    except FieldgeoError as error:
        return Finding("disk", FAIL, str(error))
    free = shutil.disk_usage(folder).free
    is_short = free < _LITTLE_ROOM_BYTES
    return Finding(
        "disk",
        WARN if is_short else OK,
        f"{free // 10**6} MB free in {home()}" + "; delete old recordings" * is_short,
    )
