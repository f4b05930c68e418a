"""Operations over a Unix socket in the state folder: one JSON line in, one out."""

import asyncio
import fcntl
import json
import logging
import os
import socket
from collections.abc import Awaitable, Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

from fieldgeo.errors import FieldgeoError
from fieldgeo.language import audience, first_known, os_reason, say, speaking
from fieldgeo.service.station import Station

log = logging.getLogger(__name__)

_SOCKET = "control.sock"
_MAX_REQUEST_BYTES = 8_000_000


@contextmanager
def _socket_path(folder: Path) -> Iterator[str]:
    """By way of the open folder, because a socket's path is limited to 107 bytes."""
    descriptor = os.open(folder, os.O_PATH)
    try:
        yield f"/proc/self/fd/{descriptor}/{_SOCKET}"
    finally:
        os.close(descriptor)


class ControlSocket:
    def __init__(self, station: Station) -> None:
        self._station = station

    async def open(self) -> None:
        folder = self._station.state.folder
        self._path = folder / _SOCKET
        try:
            folder.mkdir(parents=True, exist_ok=True)
            self._lock = os.open(folder, os.O_RDONLY)
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            with _socket_path(folder) as path:
                self._server = await asyncio.start_unix_server(self._answer, path, limit=_MAX_REQUEST_BYTES)
            self._path.chmod(0o660)
        except BlockingIOError:
            raise FieldgeoError(
                say(
                    "commands go to the fieldgeo that already runs in {folder}; set FIELDGEO_HOME to part them",
                    folder=folder,
                )
            ) from None
        except OSError as error:
            raise FieldgeoError(
                say(
                    "commands cannot reach this service: {folder}: {reason}",
                    folder=folder,
                    reason=os_reason(error),
                )
            ) from None

    def close(self) -> None:
        self._server.close()
        with suppress(OSError):
            self._path.unlink()
        os.close(self._lock)

    async def _answer(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with suppress(OSError, ValueError, asyncio.CancelledError):
            if request := await reader.readline():
                writer.write(await self._reply(request) + b"\n")
                await writer.drain()
        writer.close()

    async def _reply(self, line: bytes) -> bytes:
        request = _parsed(line)
        name, values = request.get("operation", request.get("command")), request.get("arguments")
        field = None
        with speaking(first_known([str(request.get("language"))]) or "en"):
            try:
                if not (isinstance(name, str) and isinstance(values, dict)):
                    raise FieldgeoError(
                        say("a request must be a JSON object with a command and its arguments")
                    )
                answer = await asyncio.to_thread(_load_operations)
                return b'{"result":%b}' % await answer(self._station, name, values)
            except FieldgeoError as error:
                problem, field = str(error), getattr(error, "field", None)
            except Exception as error:
                log.exception("%s", say("a command failed"))
                problem = str(say("the service could not do that ({error!r}); see its log", error=error))
        return json.dumps({"error": problem, "field": field}).encode()


def _parsed(line: bytes) -> dict[str, object]:
    with suppress(ValueError, RecursionError):
        if isinstance(request := json.loads(line), dict):
            return request
    return {}


@cache
def _load_operations() -> Callable[[Station, str, Mapping[str, object]], Awaitable[bytes]]:
    """At the first command, so that a service that only serves positions is spared the time and the memory."""
    from fieldgeo.operations.dispatcher import answer_terminal
    from fieldgeo.operations.registry import all_operations

    all_operations()
    return answer_terminal


def ask(folder: Path, command: str, arguments: object, timeout_s: float | None) -> dict[str, object] | None:
    """None when no service runs there."""
    with socket.socket(socket.AF_UNIX) as connection:
        connection.settimeout(timeout_s)
        try:
            with _socket_path(folder) as path:
                connection.connect(path)
        except (FileNotFoundError, ConnectionRefusedError, NotADirectoryError):
            return None
        except PermissionError:
            raise FieldgeoError(
                say("no permission to command the service in {folder}; join its group", folder=folder)
            ) from None
        try:
            # A service of the first release knows only the key "command", and so does nothing with this.
            request = {"operation": command, "arguments": arguments, "language": audience().language}
            connection.sendall(json.dumps(request).encode() + b"\n")
            with connection.makefile("rb") as replies:
                reply = json.loads(replies.readline())
        except (OSError, ValueError):
            raise FieldgeoError(
                say("the service did not answer; check whether the command took effect")
            ) from None
    if "error" in reply:
        raise FieldgeoError(reply["error"]) if "field" in reply else other_version()
    return dict(reply["result"])


def other_version() -> FieldgeoError:
    return FieldgeoError(say("the running service is of another version; restart it"))
