"""A receiver behind a TCP server."""

import asyncio
import os
import socket
import ssl
from typing import NoReturn

from fieldgeo.address import Address
from fieldgeo.language import Text, os_reason, say
from fieldgeo.receiver.ports.link import LinkError, Listener

_CONNECT_S = 5.0
_SILENT_S = 15.0  # a peer that lost power never closes the connection


class NetworkSource:
    def __init__(self, address: Address) -> None:
        self.address = address

    async def begin(
        self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter, listener: Listener
    ) -> None:
        """Whatever must be said before the receiver's bytes flow."""
        listener.opened(str(self.address), writer.transport)

    async def __call__(self, listener: Listener) -> NoReturn:
        try:
            async with asyncio.timeout(_CONNECT_S):
                reader, writer = await asyncio.open_connection(*self.address)
        except OSError as error:
            raise LinkError(
                say("cannot connect to {address}: {reason}", address=self.address, reason=why_failed(error))
            ) from None
        try:
            async with asyncio.timeout(_CONNECT_S):
                await self.begin(reader, writer, listener)
            while True:
                async with asyncio.timeout(_SILENT_S):
                    data = await reader.read(4096)
                if not data:
                    raise LinkError(say("{address} closed the connection", address=self.address))
                listener.received(data)
                await asyncio.sleep(0)  # buffered reads never yield, and would starve the clients
        except OSError as error:
            raise LinkError(
                say("lost {address}: {reason}", address=self.address, reason=why_failed(error))
            ) from None
        finally:
            writer.close()


def why_failed(error: OSError) -> Text:
    if isinstance(error, socket.gaierror):
        return say("unknown host name")
    if isinstance(error, ssl.SSLError):
        return say("it does not speak TLS")
    if not error.errno:
        return say("no answer")
    reason = os_reason(
        OSError(error.errno, os.strerror(error.errno))
    )  # asyncio's own text repeats the address

    def in_small_letters() -> str:
        words = str(reason)
        return words if words.isupper() else words.lower()  # a symbol such as EPIPE stays

    return Text(in_small_letters)
