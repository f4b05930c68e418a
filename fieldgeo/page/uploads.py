"""Receives files from the phone, and holds them in the state folder until they have been used."""

import asyncio
import re
import secrets
import shutil
from pathlib import Path, PureWindowsPath

from aiohttp import web

from fieldgeo.backup.room import SPARE_BYTES
from fieldgeo.errors import FieldgeoError
from fieldgeo.files import free_bytes
from fieldgeo.formats.maps.drawing import MAX_FILE_BYTES, tidy
from fieldgeo.formats.maps.scanned_sheet import MAX_SCAN_BYTES, SUFFIXES
from fieldgeo.language import Text, os_reason, say
from fieldgeo.operations.requests import RequestError
from fieldgeo.operations.uploads import FOLDER
from fieldgeo.page.gatekeeper import refusal

MAX_FILES = 12
_KEPT = 3


def _failed(error: OSError) -> FieldgeoError:
    reason = os_reason(error) if error.errno else say("the connection was lost")
    return FieldgeoError(say("the upload failed: {reason}", reason=reason))


def _is_scan(path: Path) -> bool:
    return path.suffix.lower() in SUFFIXES


class Uploads:
    """The box picks the name of each batch's folder."""

    def __init__(self, home: Path) -> None:
        self._root = home / FOLDER
        self._batches: dict[str, list[Path]] = {}

    async def receive(self, request: web.Request) -> web.Response:
        is_backup = request.query.get("kind") == "backup"
        if is_backup and request.query.get("batch"):
            raise FieldgeoError(say("a backup is one zip file; choose it alone"))
        batch = request.query.get("batch") or await self._new_batch()
        if batch not in self._batches or not (self._root / batch).is_dir():
            raise RequestError(say("the box no longer has that upload; choose the file again"), "batch")
        if len(self._batches[batch]) >= MAX_FILES:
            raise FieldgeoError(
                say("an upload holds at most {count} files; choose them again", count=MAX_FILES)
            )
        files, original = self._batches[batch], PureWindowsPath(request.query.get("name", ""))
        stem = re.sub(r"^\.+", "", tidy(original.stem)[:50]) or "file"
        path = self._root / batch / (stem + re.sub(r"[^\w.]", "", original.suffix[:10], flags=re.ASCII))
        if is_backup:
            room = await asyncio.to_thread(self._room_for_backup)
            problem = say(
                "the card has room for a backup of only {limit} MB; make room, or empty the bin",
                limit=room // 10**6,
            )
        else:
            room, problem = await asyncio.to_thread(self._room_for_file, path, files)
        too_large = refusal(problem, 413)
        draft = path.with_name(f".{secrets.token_hex(4)}")
        if (request.content_length or 0) > room:
            return too_large
        try:
            with await asyncio.to_thread(draft.open, "wb") as file:
                async for piece in request.content.iter_chunked(262_144):
                    if (room := room - len(piece)) < 0:
                        return too_large
                    await asyncio.to_thread(file.write, piece)
            files.append(draft.replace(path))
        except OSError as error:
            raise _failed(error) from None
        finally:
            draft.unlink(missing_ok=True)
        return web.json_response({"batch": batch})

    def _room_for_file(self, path: Path, earlier: list[Path]) -> tuple[int, Text]:
        """And what to say past it. An upload never takes the room that stored points need."""
        limit = MAX_SCAN_BYTES if _is_scan(path) else MAX_FILE_BYTES
        room = limit - sum(one.stat().st_size for one in earlier if _is_scan(one) == _is_scan(path))
        free = max(free_bytes(self._root) - SPARE_BYTES, 0)
        if free < room:
            return free, say(
                "the card has room for only {limit} MB; make room, or empty the bin", limit=free // 10**6
            )
        return room, say("the upload is over the limit of {limit} MB", limit=limit // 10**6)

    def _room_for_backup(self) -> int:
        """Half of what is free, since it has to be unpacked beside itself."""
        return max(free_bytes(self._root) - SPARE_BYTES, 0) // 2

    async def _new_batch(self) -> str:
        batch = secrets.token_hex(8)
        self._batches = {**dict(list(self._batches.items())[1 - _KEPT :]), batch: []}
        try:
            await asyncio.to_thread(self._make_room, batch, set(self._batches))
        except OSError as error:
            raise _failed(error) from None
        return batch

    def _make_room(self, batch: str, kept: set[str]) -> None:
        (self._root / batch).mkdir(parents=True)
        for folder in self._root.iterdir():
            if folder.name not in kept:
                shutil.rmtree(folder, ignore_errors=True)
