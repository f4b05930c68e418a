"""Who else has a serial port open, and how to make them let go."""

import os
from contextlib import suppress
from pathlib import Path

from fieldgeo.language import joined, say

_REMEDIES = {
    "gpsd": say("use --source gpsd://127.0.0.1:2947, or run: sudo systemctl stop gpsd.socket gpsd"),
    "agetty": say("turn off the serial login console in raspi-config"),
    "login": say("turn off the serial login console in raspi-config"),
    "ModemManager": say("run: sudo systemctl disable --now ModemManager"),
}
_MOST_NAMED = 3


def describe_holder(port: str, proc: Path = Path("/proc")) -> str:
    """Empty when nobody is found. Only root can see into other users' processes."""
    device, holders = os.path.realpath(port), []
    for process in proc.glob("[0-9]*"):
        with suppress(OSError):  # the process has ended, or is someone else's
            name = (process / "comm").read_text(errors="replace").strip()
            if int(process.name) != os.getpid() and _holds(process, name, {device, port}):
                remedy = _REMEDIES.get(name) or say("close it, or run: kill {pid}", pid=process.name)
                holders.append(
                    say(
                        "{program} (process {pid}) holds {port}: {remedy}",
                        program=name,
                        pid=process.name,
                        port=port,
                        remedy=remedy,
                    )
                )
    if holders:
        return joined(holders[:_MOST_NAMED], "; ")
    with suppress(OSError):
        if f"console={Path(device).name}," in (proc / "cmdline").read_text(errors="replace"):
            return say("the system console is on {port}: {remedy}", port=port, remedy=_REMEDIES["agetty"])
    return ""


def _holds(process: Path, name: str, paths: set[str]) -> bool:
    if name in _REMEDIES:
        # These run as other users, so their descriptors are hidden; their arguments are not.
        arguments = set((process / "cmdline").read_text(errors="replace").split("\0"))
        if arguments & (paths | {Path(path).name for path in paths}):
            return True
    for descriptor in (process / "fd").iterdir():
        with suppress(OSError):
            if str(descriptor.readlink()) in paths:
                return True
    return False
