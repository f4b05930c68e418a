"""Who gets in: the checks on every request, and the pairing page."""

import re
from collections.abc import Awaitable, Callable

from aiohttp import web

from fieldgeo.errors import FieldgeoError
from fieldgeo.language import say, speaking
from fieldgeo.operations.requests import RequestError
from fieldgeo.page.addresses import is_ours
from fieldgeo.page.phone_language import asked_language, page_language
from fieldgeo.reports.html_page import Html, tag
from fieldgeo.service.paired_phones import TooManyGuessesError
from fieldgeo.service.station import Station

Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]

COOKIE = "fieldgeo"
_COOKIE_LASTS_S = 400 * 86_400  # the most that browsers allow
_SHOWN_S = 120.0
_POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:;"  # not a message
    " base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
)
_HEAD = Html(
    '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
    '<link rel="icon" href="data:,">'
)
_STYLE = """body { font: 1.2rem/1.4 system-ui, sans-serif; margin: 1rem auto; padding: 0 1rem; max-width: 24rem }
input, button { font: bold 1.8rem system-ui; width: 100%; box-sizing: border-box; padding: .7rem; margin: .4rem 0;
  border: 3px solid #000; border-radius: .5rem; text-align: center }
button { background: #000; color: #fff } strong { display: block; border: 3px solid; padding: .5rem }
"""  # not a message
_WRONG_CODE = say("That code is wrong, used or too old.")


def refusal(message: object, status: int, **more: str) -> web.Response:
    text = str(message).encode(errors="replace").decode()
    return web.json_response({"error": text, **more}, status=status)


class Gatekeeper:
    def __init__(self, station: Station) -> None:
        self._station, self._pairings = station, station.pairings

    def phone_of(self, request: web.Request) -> str | None:
        return self._pairings.phone_with(request.cookies.get(COOKIE, ""))

    @web.middleware
    async def check(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        with speaking(asked_language(request, self._station), is_on_page=True):
            return await self._checked(request, handler)

    async def _checked(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        host, origin = request.headers.get("Host", ""), request.headers.get("Origin")
        local = request.transport.get_extra_info("sockname")[0] if request.transport else ""
        must_say_origin = request.method != "GET" or "Upgrade" in request.headers
        is_front_door = request.path == "/" and request.method == "GET"
        is_foreign = (
            request.headers.get("Sec-Fetch-Site", "none") not in ("none", "same-origin") and not is_front_door
        )
        if (
            not is_ours(host, local)
            or is_foreign
            or ((origin or must_say_origin) and origin != f"http://{host}")
        ):
            return refusal(say("this request does not come from the box's own page"), 403)
        try:
            if request.path == "/pair" and request.method == "POST":
                return await self._pair(request)
            if self.phone_of(request):
                return await handler(request)
        except RequestError as error:
            return refusal(error, 400, field=error.field)
        except FieldgeoError as error:
            return refusal(error, 400)
        if is_front_door:
            self._pairings.new_code(_SHOWN_S)
            return self._pairing_page(request, "", request.query.get("code", "")[:20], 200)
        return refusal(say("this phone is not paired"), 401)

    async def add_headers(self, request: web.Request, response: web.StreamResponse) -> None:
        response.headers.update(
            {
                "Content-Security-Policy": _POLICY,
                "X-Content-Type-Options": "nosniff",
                "Referrer-Policy": "same-origin",
            }
        )
        response.headers.update({"Cache-Control": "no-store", "Server": "fieldgeo"})

    async def _pair(self, request: web.Request) -> web.Response:
        if (request.content_length or 0) > 200 or request.content_length is None:
            return self._pairing_page(request, _WRONG_CODE, "", 403)
        form = dict(re.findall(r"(\w+)=([^&]*)", (await request.read()).decode("latin-1")))
        device = re.search(
            r"Android|iPhone|iPad|Windows|Macintosh|Linux",
            request.headers.get("User-Agent", "").replace("Linux; Android", "Android"),
        )
        try:
            guess = form.get("code", "").replace("+", "")
            token = await self._pairings.pair(
                guess, request.remote or "", device[0] if device else "?", self._station.service.today()
            )
        except TooManyGuessesError:
            return self._pairing_page(request, say("Too many tries. Wait a minute."), "", 429)
        if token is None:
            return self._pairing_page(request, _WRONG_CODE, "", 403)
        response = web.Response(status=303, headers={"Location": "/"})
        response.set_cookie(COOKIE, token, max_age=_COOKIE_LASTS_S, httponly=True, samesite="Strict")
        return response

    def _pairing_page(self, request: web.Request, problem: str, code: str, status: int) -> web.Response:
        language = page_language(request, self._station)
        with speaking(language, is_on_page=True):
            page = tag(
                "html",
                tag("head", _HEAD, tag("title", "fieldgeo"), tag("style", Html(_STYLE))),
                tag("body", *_pairing_form(problem, code)),
                lang=language,
            )
        return web.Response(text=f"<!DOCTYPE html>{page}", content_type="text/html", status=status)


def _pairing_form(problem: str, code: str) -> list[Html]:
    field = tag(
        "input", name="code", value=code, inputmode="numeric", autocomplete="off", aria_label=say("Code")
    )
    return [
        tag("h1", say("Pair this phone")),
        tag("p", say("Type the code that the box's display shows. Without a display, run: fieldgeo pair")),
        *([tag("strong", problem, role="alert")] if problem else []),
        tag(
            "form",
            Html(field.removesuffix("</input>")),
            tag("button", say("Pair")),
            method="post",
            action="/pair",
        ),
    ]
