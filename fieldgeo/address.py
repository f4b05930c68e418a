"""HOST:PORT as users write it."""

import re
from typing import NamedTuple

from fieldgeo.errors import DefinitionError
from fieldgeo.language import say

LOOPBACK = "127.0.0.1"
_HOST = re.compile(r"(?:[\w-]{1,63}\.)*[\w-]{1,63}\.?|\[[\w:.%]+\]|", re.ASCII)


class Address(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def parse_address(text: str, default_port: int | None = None) -> Address:
    """A missing host means loopback, never every interface."""
    host, _, port = text.rpartition(":")
    if default_port and (":" not in text or text.endswith("]")):
        host, port = text, str(default_port)
    if not (_HOST.fullmatch(host) and re.fullmatch(r"[0-9]{1,5}", port) and int(port) < 65536):
        example = f"{LOOPBACK}:6900"
        raise DefinitionError(
            say("{text!r} is not HOST:PORT; write it like {example}", text=text, example=example)
        )
    return Address(host.strip("[]") or LOOPBACK, int(port))
