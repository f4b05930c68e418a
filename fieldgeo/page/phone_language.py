"""Which language a phone is spoken to in."""

from aiohttp import web

from fieldgeo.language import first_known
from fieldgeo.service.station import Station


def asked_language(request: web.Request, station: Station) -> str:
    """That of the answer to a request. The page names its own in each one."""
    tags = request.headers.get("Accept-Language", "").split(",")  # browsers put the favourite first
    return first_known(tags) or station.fieldwork.preferences.language


def page_language(request: web.Request, station: Station) -> str:
    """A language that was chosen for the box wins over the phone's."""
    return station.chosen_language or asked_language(request, station)
