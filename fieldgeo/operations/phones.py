"""Letting phones use the page, and shutting them out."""

from msgspec import Struct

from fieldgeo.errors import FieldgeoError
from fieldgeo.language import say
from fieldgeo.operations.registry import live_operation
from fieldgeo.operations.requests import Nothing
from fieldgeo.service.messages import Invitation
from fieldgeo.service.station import Station


class PairedPhone(Struct):
    id: str
    label: str
    day: str


class Phones(Struct):
    phones: list[PairedPhone]


class Revoke(Struct):
    id: str  # or `all`


def paired_phones(station: Station) -> list[PairedPhone]:
    return [PairedPhone(phone["id"], phone["label"], phone["day"]) for phone in station.pairings.phones]


@live_operation("pair", on_page=False)
async def invite_phone(station: Station, request: Nothing) -> Invitation:
    pairings = station.pairings
    if pairings.find_address is None:
        raise FieldgeoError(say("no page is being served; start the service with --web-listen 0.0.0.0:8080"))
    invitation = Invitation(pairings.find_address(), pairings.new_code())
    pairings.on_invited()
    return invitation


@live_operation("phones", on_page=False)
async def list_phones(station: Station, request: Nothing) -> Phones:
    return Phones(paired_phones(station))


@live_operation("revoke")
async def revoke_phone(station: Station, request: Revoke) -> Phones:
    await station.pairings.revoke(request.id)
    return Phones(paired_phones(station))
