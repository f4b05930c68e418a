"""Choosing an NTRIP caster."""

import asyncio
from dataclasses import replace
from typing import Annotated

from msgspec import Struct

from fieldgeo.errors import DefinitionError
from fieldgeo.language import joined
from fieldgeo.operations.registry import live_operation
from fieldgeo.operations.requests import Nothing, RequestError, TerminalOnly, Verbatim
from fieldgeo.receiver.ntrip.caster import Caster, parse_caster
from fieldgeo.receiver.ntrip.source_table import Stream, read_streams
from fieldgeo.service.station import Station

_Password = Annotated[str | None, Verbatim()]


class UseCaster(Struct):
    url: str = ""  # empty turns corrections off
    password: _Password = None


class ListStreams(Struct):
    url: str
    password: _Password = None
    at: TerminalOnly[tuple[float, float] | None] = None  # by default, the last fix
    most: TerminalOnly[int | None] = 20


class Streams(Struct):
    streams: list[Stream]


def _caster(station: Station, url: str, password: str | None) -> Caster:
    """The kept password goes only to the caster and user that it was given for."""
    try:
        caster, kept = parse_caster(url), station.corrections.last_caster
    except DefinitionError as error:
        raise RequestError(joined([error]), "url") from None
    if not password and kept and replace(kept, mountpoint="", password="") == replace(caster, mountpoint=""):
        password = kept.password
    return replace(caster, password=password or "")


@live_operation("ntrip", changes_state=True)
async def use_caster(station: Station, request: UseCaster) -> Nothing:
    await station.corrections.keep(_caster(station, request.url, request.password) if request.url else None)
    station.fieldwork.revision += 1
    return Nothing()


@live_operation("ntrip-table")
async def list_streams(station: Station, request: ListStreams) -> Streams:
    from fieldgeo.receiver.ntrip.session import fetch_table

    table, fix = (
        await fetch_table(_caster(station, request.url, request.password)),
        station.service.pipeline.last_fix,
    )
    streams = await asyncio.to_thread(
        read_streams, table, request.at or ((fix.lat, fix.lon) if fix else None)
    )
    return Streams(streams[: request.most])
