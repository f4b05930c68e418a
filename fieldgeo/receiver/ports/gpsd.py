"""One receiver behind gpsd, in its own bytes.

The NMEA that gpsd writes for a binary receiver is rounded to 18 cm, and pairs the receiver's altitude with gpsd's
own geoid, which is metres off. And unless told which device, gpsd mixes all of them in one stream.
"""

import asyncio
import json
import re
from typing import TypedDict

from fieldgeo.address import Address, parse_address
from fieldgeo.language import joined, say
from fieldgeo.receiver.ports.link import LinkError, Listener
from fieldgeo.receiver.ports.network import NetworkSource

_PORT = 2947
_NO_RECEIVERS = ("/dev/pps", "ntrip://", "dgpsip://")  # pulses and corrections
_VERBATIM = 2
_MOST_LINES_BEFORE_REPLY = 5
_HINT = say("behind gpsd it must speak NMEA or UBX, and gpsd -b does not switch it to another protocol")

_Reply = TypedDict("_Reply", {"class": str, "message": str, "devices": list[dict[str, str]]}, total=False)


def parse_gpsd(text: str) -> tuple[Address, str]:
    """HOST[:PORT[:DEVICE]], as gpsd's own programs take it."""
    if match := re.fullmatch(r"(\[.*?\]|[^:\[]*):([0-9]*):(.+)", text):
        return parse_address(f"{match[1]}:{match[2] or _PORT}"), match[3]
    return parse_address(text.rstrip("/"), _PORT), ""


class GpsdSource(NetworkSource):
    def __init__(self, address: Address, device: str) -> None:
        super().__init__(address)
        self._device = device

    async def begin(
        self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter, listener: Listener
    ) -> None:
        try:
            writer.write(b"?DEVICES;\n")
            devices = (await _reply(reader, "DEVICES"))["devices"]
            device = self._chosen([one["path"] for one in devices if "path" in one])
            watch = json.dumps({"enable": True, "raw": _VERBATIM, "device": device}, separators=(",", ":"))
            writer.write(f"?WATCH={watch};\n".encode())
            await _reply(reader, "WATCH")
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
            raise LinkError(
                say("{address} does not answer as gpsd does; is it a tcp:// source?", address=self.address)
            ) from None
        listener.opened(f"{self.address}:{device}", None)  # gpsd takes no commands
        listener.explain_silence(_HINT)

    def _chosen(self, paths: list[str]) -> str:
        receivers = [path for path in paths if not path.startswith(_NO_RECEIVERS)]
        if self._device in receivers or (not self._device and len(receivers) == 1):
            return self._device or receivers[0]
        if not receivers:
            raise LinkError(say("gpsd at {address} holds no receiver; plug it in", address=self.address))
        raise LinkError(
            say(
                "gpsd holds {receivers}; name the receiver, as in --source gpsd://{address}:{first}",
                receivers=joined(receivers, say(" and ")),
                address=self.address,
                first=receivers[0],
            )
        )


async def _reply(reader: asyncio.StreamReader, kind: str) -> _Reply:
    for _ in range(_MOST_LINES_BEFORE_REPLY):
        reply: _Reply = json.loads(await reader.readline())
        if reply["class"] == kind:
            return reply
        if reply["class"] == "ERROR":
            raise LinkError(say("gpsd refuses: {reply}", reply=reply["message"]))
    raise LookupError(kind)
