"""Sends a reply to the phone. A file goes piece by piece, since a backup may be larger than the board's memory."""

import asyncio
import os
from contextlib import suppress
from typing import IO
from urllib.parse import quote

from aiohttp import web

from fieldgeo.operations.replies import Reply

_PIECE_BYTES = 262_144
_STALLED_S = 120.0


async def send(request: web.Request, reply: Reply) -> web.StreamResponse:
    headers = {"Content-Type": "application/json" if reply.file_name is None else "application/octet-stream"}
    if reply.file_name is not None:
        headers["Content-Disposition"] = (
            f"attachment; filename*=UTF-8''{quote(reply.file_name)}"  # not a message
        )
    if isinstance(reply.body, bytes):
        return web.Response(body=reply.body, headers=headers)
    with reply.body.open("rb") as file:
        reply.body.unlink()  # so its room is freed however this ends
        response = web.StreamResponse(headers=headers)
        response.content_length = os.fstat(file.fileno()).st_size
        with suppress(OSError):  # the phone has left or stalled, or the card fails
            await response.prepare(request)
            await _copy(file, response)
            return response
    if request.transport:
        request.transport.abort()  # the phone must not take a part for the whole
    return response


async def _copy(file: IO[bytes], response: web.StreamResponse) -> None:
    while piece := await asyncio.to_thread(file.read, _PIECE_BYTES):
        async with asyncio.timeout(_STALLED_S):
            await response.write(piece)
    await response.write_eof()
