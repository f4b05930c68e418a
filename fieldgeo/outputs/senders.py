"""Outputs that send without being called: UDP, and a second serial port. Neither ever waits."""

import asyncio
import logging
import socket
import termios
from contextlib import suppress
from typing import Protocol

import serial

from fieldgeo.address import Address, parse_address
from fieldgeo.errors import DefinitionError
from fieldgeo.language import say
from fieldgeo.receiver.ports.driver_errors import driver_reason
from fieldgeo.receiver.ports.outbox import Outbox

log = logging.getLogger(__name__)

_RETRY_S = 2.0


class Sender(Protocol):
    async def run(self) -> None:
        """Keeps the way open, until cancelled."""

    def send(self, data: bytes) -> None: ...


def sender_named(name: str, baud: int) -> Sender:
    scheme, is_url, rest = name.partition("://")
    if is_url and scheme != "udp":
        raise DefinitionError(
            say("{name} is no place to send NMEA; use udp://HOST:PORT or a serial port", name=name)
        )
    return UdpSender(parse_address(rest.rstrip("/"))) if is_url else SerialSender(name, baud)


class UdpSender:
    def __init__(self, address: Address) -> None:
        self._address = address
        self._way: tuple[socket.socket, tuple[object, ...]] | None = None

    async def run(self) -> None:
        loop, found = asyncio.get_running_loop(), None
        while not found:
            with suppress(OSError):
                found = await loop.getaddrinfo(*self._address, type=socket.SOCK_DGRAM)
            await asyncio.sleep(0 if found else _RETRY_S)
        family, kind, *_, place = found[0]
        with socket.socket(family, kind) as datagrams:
            datagrams.setblocking(False)
            datagrams.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
            self._way = datagrams, place
            await asyncio.Event().wait()

    def send(self, data: bytes) -> None:
        with suppress(OSError):  # as when the network is down
            if self._way:
                self._way[0].sendto(data, self._way[1])


class SerialSender:
    def __init__(self, path: str, baud: int) -> None:
        self._path, self._baud = path, baud
        self._outbox: Outbox | None = None

    async def run(self) -> None:
        problem = ""
        while True:
            try:
                with serial.Serial(self._path, self._baud, timeout=0, exclusive=True) as port:
                    self._outbox = outbox = Outbox(port)
                    try:
                        while not outbox.has_failed:
                            await asyncio.sleep(_RETRY_S / 4)
                    finally:
                        self._outbox = None
                        outbox.close()
                        with suppress(termios.error):
                            port.reset_output_buffer()  # or closing would wait for a slow line
            except (OSError, termios.error, ValueError) as error:
                if (reason := driver_reason(error)) != problem:
                    log.warning(
                        "%s",
                        say(
                            "NMEA cannot go to {port} ({reason}); it will be tried again",
                            port=self._path,
                            reason=reason,
                        ),
                    )
                problem = reason
            await asyncio.sleep(_RETRY_S)

    def send(self, data: bytes) -> None:
        """On a line too slow for them all, whole epochs are left out, so that none arrives stale."""
        with suppress(OSError):
            if (
                (outbox := self._outbox)
                and not outbox.get_write_buffer_size()
                and outbox.port.out_waiting < len(data)
            ):
                outbox.write(data)
