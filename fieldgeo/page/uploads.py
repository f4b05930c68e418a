"""Files from the phone, held in the state folder until they have been used."""

import asyncio
import re
import secrets
import shutil
from pathlib import Path, PureWindowsPath

from aiohttp import web

from fieldgeo.errors import FieldgeoError
from fieldgeo.formats.maps.drawing import MAX_FILE_BYTES, tidy

MAX_FILES = 12
_KEPT = 3


class Uploads:
    """A batch is the files of one choice, such as a Shapefile's parts. The box picks its folder's name."""

    def __init__(self, home: Path) -> None:
        self._root = home / "uploads"
        self._batches: dict[str, list[Path]] = {}

    def file(self, batch: str, first: tuple[str, ...]) -> Path:
        """The batch's main file: by the earliest of these suffixes, or else the only one."""
        if not (files := self._batches.get(batch)):
            raise FieldgeoError("the box no longer has that upload; choose the file again")
        return min(files, key=lambda path: (*first, path.suffix.lower()).index(path.suffix.lower()))

    def only_file(self, batch: str, mains: tuple[str, ...]) -> Path:
        """As `file`, but all the others must be its companions, so that none is passed over."""
        main = self.file(batch, mains)
        separate = [
            path.name
            for path in self._batches[batch]
            if path.suffix.lower() in mains or not path.name.lower().startswith(f"{main.stem.lower()}.")
        ]
        if len(names := dict.fromkeys([main.name, *separate])) > 1:
            raise FieldgeoError(f"{', '.join(names)} are separate files; add them one at a time")
        return main

    async def receive(self, request: web.Request) -> web.Response:
        batch = request.query.get("batch") or await self._new_batch()
        if batch not in self._batches or len(self._batches[batch]) >= MAX_FILES:
            raise FieldgeoError(f"an upload holds at most {MAX_FILES} files; choose them again")
        files, original = self._batches[batch], PureWindowsPath(request.query.get("name", ""))
        stem = re.sub(r"^\.+", "", tidy(original.stem)[:50]) or "file"
        path = self._root / batch / (stem + re.sub(r"[^\w.]", "", original.suffix[:10], flags=re.ASCII))
        room = MAX_FILE_BYTES - sum(one.stat().st_size for one in files)
        too_large = web.json_response(
            {"error": f"the upload is over the limit of {MAX_FILE_BYTES // 10**6} MB"}, status=413
        )
        if (request.content_length or 0) > room:
            return too_large
        try:
            with await asyncio.to_thread(path.open, "wb") as file:
                async for piece in request.content.iter_chunked(262_144):
                    if (room := room - len(piece)) < 0:
                        return too_large
                    await asyncio.to_thread(file.write, piece)
            files.append(path)
        except OSError as error:
            raise FieldgeoError(f"the upload failed: {error.strerror or 'the connection was lost'}") from None
        finally:
            if path not in files:
                path.unlink(missing_ok=True)
        return web.json_response({"batch": batch})

    async def _new_batch(self) -> str:
        batch = secrets.token_hex(8)
        self._batches = {**dict(list(self._batches.items())[1 - _KEPT :]), batch: []}
        try:
            await asyncio.to_thread(self._make_room, batch, set(self._batches))
        except OSError as error:
            raise FieldgeoError(f"the upload failed: {error.strerror}") from None
        return batch

    def _make_room(self, batch: str, kept: set[str]) -> None:
        (self._root / batch).mkdir(parents=True)
        for folder in self._root.iterdir():
            if folder.name not in kept:
                shutil.rmtree(folder, ignore_errors=True)
