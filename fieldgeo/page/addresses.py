"""The names by which this box may be called."""

import fcntl
import socket
import struct
from contextlib import suppress

from fieldgeo.address import LOOPBACK, Address

_SIOCGIFADDR = 0x8915


def reachable(listening: Address) -> str:
    """What to type into a phone. Where it listens everywhere, the Wi-Fi's own address comes first."""
    host = listening.host
    if host in ("0.0.0.0", "::"):
        names = sorted(
            (name for _, name in socket.if_nameindex()),
            key=lambda name: (name == "lo", not name.startswith(("wl", "ap", "uap"))),
        )
        host = next(filter(None, map(_address_of, names)), LOOPBACK)
    return str(Address(host, listening.port)).removesuffix(":80")


def _address_of(interface: str) -> str | None:
    with suppress(OSError), socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        return socket.inet_ntoa(
            fcntl.ioctl(probe, _SIOCGIFADDR, struct.pack("256s", interface.encode()))[20:24]
        )
    return None


def is_ours(host_header: str, local_address: str) -> bool:
    """Any other name could be a stranger's, pointed at the box to get round the browser's same-origin rule."""
    host = host_header.lower()
    host = host[1:].partition("]")[0] if host.startswith("[") else host.partition(":")[0]
    name = socket.gethostname().lower().partition(".")[0]
    return host in (local_address.removeprefix("::ffff:"), "localhost", name, f"{name}.local")
