"""Wires the service to its outputs and runs it until a signal comes. Shared by `run` and `demo`."""

import asyncio
import logging
import os
import signal
import sys
from collections.abc import Awaitable, Callable, Iterable
from contextlib import AsyncExitStack, suppress
from importlib.util import find_spec
from pathlib import Path
from typing import NoReturn

from fieldgeo.address import Address
from fieldgeo.cli.output import for_programs
from fieldgeo.errors import FieldgeoError, import_extra
from fieldgeo.language import audience, joined, language_from_locale, say, say_as, speaking
from fieldgeo.outputs.broadcast import Broadcast
from fieldgeo.outputs.control import ControlSocket
from fieldgeo.outputs.display.device import Device
from fieldgeo.outputs.display.device_choice import device_opener
from fieldgeo.outputs.display.refresher import Refresher
from fieldgeo.outputs.json_lines import json_line
from fieldgeo.outputs.nmea_sentences import NmeaWriter
from fieldgeo.outputs.recorder import Recorder
from fieldgeo.outputs.senders import Sender
from fieldgeo.outputs.systemd import keep_watchdog_fed
from fieldgeo.service.messages import Message
from fieldgeo.service.station import Station

log = logging.getLogger(__name__)

# How long another thread may keep the interpreter while a position waits. The default is 5 ms.
_SWITCH_INTERVAL_S = 0.0005
_CERTIFICATES = "SSL_CERT_FILE"


class _LogFormatter(logging.Formatter):
    """A record may come from any thread, and a thread does not know the language."""

    def __init__(self, language: str) -> None:
        super().__init__("fieldgeo: %(message)s")
        self._language = language

    def format(self, record: logging.LogRecord) -> str:
        with speaking(self._language):
            return super().format(record)


def choose_display(name: str | None, options: Iterable[str]) -> Callable[[], Device] | None:
    """Also sets up the log, which would tear a display drawn on the same terminal."""
    shares_terminal = name == "terminal" and sys.stdout.isatty() and sys.stderr.isatty()
    handler = logging.StreamHandler()
    # A log that is kept, or read by a program, does not change with what the surveyor chooses.
    handler.setFormatter(
        _LogFormatter(audience().language if sys.stderr.isatty() else language_from_locale())
    )
    logging.basicConfig(handlers=[handler], level=logging.WARNING)
    logging.getLogger("fieldgeo").setLevel(logging.WARNING if shares_terminal else logging.INFO)
    return device_opener(name, options) if name else None


async def _broadcast(
    station: Station,
    name: str,
    address: Address,
    outputs: AsyncExitStack,
    greeting: Callable[[], bytes] = bytes,
) -> tuple[Broadcast, Address]:
    server = Broadcast(greeting)
    address = await server.open(address)
    outputs.callback(server.close)
    station.gauges.update(
        {f"{name}_clients": lambda: len(server.clients), f"{name}_dropped": lambda: server.dropped}
    )
    listening = say("listening on {address}", address=address)
    log.info(listening if name == "socket" else joined([name, listening], ": "))
    return server, address


async def open_socket(station: Station, address: Address, outputs: AsyncExitStack) -> Address:
    def standing_status() -> bytes:
        """A new client gets this at once, but never a position from before it came."""
        status = station.service.pipeline.status
        return json_line(status).encode() if status else b""

    server, address = await _broadcast(station, "socket", address, outputs, standing_status)
    station.service.subscribe(lambda message: server.send(json_line(message).encode()))
    return address


async def open_nmea(
    station: Station,
    writer: NmeaWriter,
    address: Address | None,
    senders: list[Sender],
    outputs: AsyncExitStack,
) -> None:
    ways = [sender.send for sender in senders]
    station.service.chores += [sender.run for sender in senders]
    if address:
        ways.append((await _broadcast(station, "nmea", address, outputs))[0].send)

    def send(message: Message) -> None:
        data = writer.epoch(message)
        for way in ways:
            way(data)

    station.service.subscribe(send)


async def open_raw(station: Station, address: Address, outputs: AsyncExitStack) -> None:
    station.service.taps.append((await _broadcast(station, "raw", address, outputs))[0].send)


def open_recording(station: Station, path: Path, limit_bytes: int) -> None:
    recorder = Recorder(path, limit_bytes, station.service.pipeline.gate)
    station.service.taps.append(recorder.add)
    station.service.chores.append(recorder.run)
    station.gauges["recording"] = lambda: (
        joined([path, recorder.problem], ": ") if recorder.problem else str(path)
    )


async def open_control(station: Station, outputs: AsyncExitStack) -> None:
    """Positions matter more than commands, so the service runs on without them."""
    control = ControlSocket(station)
    try:
        await control.open()
        outputs.callback(control.close)
        station.service.chores.append(station.catch_up)  # on what a command did while it found no service
    except FieldgeoError as error:
        log.warning("%s", error)


def open_display(
    station: Station, open_device: Callable[[], Device], outputs: AsyncExitStack, *, shows_codes: bool = True
) -> Refresher:
    refresher = Refresher(
        open_device, lambda: station.system_name, lambda: station.fieldwork.preferences.language
    )
    outputs.callback(refresher.close)
    station.service.subscribe(refresher.update)
    station.gauges["display"] = lambda: refresher.fault or say_as("display", "working")
    station.gauges["display_ok"] = lambda: not refresher.fault
    if station.pairings.find_address and shows_codes:
        refresher.invitation, refresher.invite = station.pairings.invitation, station.pairings.new_code
        station.pairings.on_invited = lambda: refresher.turn_to("pairing")
    return refresher


def _import_web_server() -> None:
    """On import, aiohttp loads every root certificate for its client, which is never used here."""
    # Its list of routes gains nothing from being compiled, and would bring in the C++ library: 1 MB.
    os.environ.setdefault("FROZENLIST_NO_EXTENSIONS", "1")
    before = os.environ.get(_CERTIFICATES)
    os.environ[_CERTIFICATES] = os.devnull
    try:
        import_extra("aiohttp", "web")
    finally:
        if before is None:
            del os.environ[_CERTIFICATES]
        else:
            os.environ[_CERTIFICATES] = before


async def open_page(station: Station, address: Address, outputs: AsyncExitStack) -> str:
    """Returns where a phone finds it."""
    _import_web_server()
    if not find_spec("segno"):  # it is needed only on the day that a phone pairs
        import_extra("segno", "web")
    from fieldgeo.page.addresses import reachable
    from fieldgeo.page.server import PageServer

    server, pairings = PageServer(station), station.pairings
    address = await server.open(address)
    outputs.push_async_callback(server.close)
    pairings.find_address = lambda: reachable(address)  # the hotspot may come up later than the service
    log.info(say("the page is at http://{address}/", address=reachable(address)))
    return reachable(address)


def open_controls(
    station: Station,
    pins: dict[str, int],
    buzzer: int | None,
    display: Refresher | None,
    outputs: AsyncExitStack,
) -> None:
    from fieldgeo.outputs.buttons import Controls  # brings the operations

    try:
        outputs.callback(Controls(station, pins, buzzer, display.flip if display else lambda: None).close)
    except FieldgeoError as error:
        log.warning("%s", error)


def run_until_stopped(
    station: Station, open_outputs: Callable[[AsyncExitStack], Awaitable[None]], seconds: float | None = None
) -> NoReturn:
    async def serve() -> None:
        loop, task = asyncio.get_running_loop(), asyncio.current_task()
        assert task
        for stop in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            if stop != signal.SIGHUP or signal.getsignal(stop) != signal.SIG_IGN:  # as under nohup
                loop.add_signal_handler(stop, lambda: task.cancelling() or task.cancel())
        if seconds is not None:
            loop.call_later(seconds, task.cancel)
        async with AsyncExitStack() as outputs:
            with suppress(asyncio.CancelledError):
                await open_outputs(outputs)
                station.service.chores.append(keep_watchdog_fed)
                await station.service.run()

    sys.setswitchinterval(_SWITCH_INTERVAL_S)
    with for_programs():  # the log, the display and the page each have a language of their own
        asyncio.new_event_loop().run_until_complete(serve())
    # Leaving the usual way would wait for every thread, and one may be stuck in a name look-up or a dead panel.
    # Whatever they write is atomic.
    logging.shutdown()
    os._exit(0)
