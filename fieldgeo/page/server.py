"""The page's HTTP server, in the service's own loop."""

import asyncio
import json
from pathlib import Path
from urllib.parse import quote

from aiohttp import web

from fieldgeo.address import Address
from fieldgeo.errors import DefinitionError
from fieldgeo.operations.worker import Errands
from fieldgeo.outputs.broadcast import cannot_listen
from fieldgeo.page.api import Api, system_name
from fieldgeo.page.gatekeeper import Gatekeeper
from fieldgeo.page.stream import Stream
from fieldgeo.page.uploads import Uploads
from fieldgeo.service.station import Station
from fieldgeo.toml_table import Table

MAX_COMMAND_BYTES = 1_000_000
_STATIC = Path(__file__).with_name("static")
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_EXPORTS = {
    "csv": "zip",
    "excel-es": "zip",
    "xlsx": "zip",
    "dxf": "zip",
    "geojson": "geojson",
    "kml": "kml",
    "html": "html",
}


async def _asked(request: web.Request) -> Table:
    try:
        values = json.loads(await request.read() or b"{}")
        json.dumps(values, ensure_ascii=False).encode()  # half a surrogate pair is no text
    except (ValueError, RecursionError):
        values = None
    if not isinstance(values, dict):
        raise DefinitionError("a command's body must be a JSON object")
    return Table(values, "the request")


def _download(data: bytes, name: str) -> web.Response:
    headers = {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name)}"}
    return web.Response(body=data, content_type="application/octet-stream", headers=headers)


class PageServer:
    def __init__(self, station: Station) -> None:
        self._work, self._errands = station.fieldwork, Errands(station.state.folder)
        gatekeeper, uploads = Gatekeeper(station), Uploads(station.state.folder)
        self.api = Api(station, uploads, self._errands)
        self._files = {path.name: path for path in _STATIC.iterdir()}
        self.app = web.Application(middlewares=[gatekeeper.check], client_max_size=MAX_COMMAND_BYTES)
        self.app.on_response_prepare.append(gatekeeper.add_headers)
        self.app.add_routes(
            [
                web.get("/", self._static),
                web.get("/static/{name}", self._static),
                web.get("/live", Stream(station, gatekeeper.phone_of).serve),
                web.get(r"/tile/{sheet:\d{1,9}}/{level:\d{1,2}}/{across:\d{1,6}}/{down:\d{1,6}}", self._tile),
                web.post("/upload", uploads.receive),
                web.post("/download/job", self._export),
                web.post("/download/fit", self._fit_report),
                web.post("/api/{name}", self._command),
            ]
        )

    async def open(self, address: Address) -> Address:
        self._runner = web.AppRunner(self.app, access_log=None, shutdown_timeout=0.1)
        await self._runner.setup()
        try:
            await web.TCPSite(self._runner, *address).start()
        except OSError as error:
            raise cannot_listen(address, error) from None
        return Address(address.host, self._runner.addresses[0][1])

    async def close(self) -> None:
        await self._runner.cleanup()

    async def _static(self, request: web.Request) -> web.Response:
        if not (path := self._files.get(request.match_info.get("name", "index.html"))):
            raise web.HTTPNotFound
        return web.Response(
            body=await asyncio.to_thread(path.read_bytes), content_type=_TYPES[path.suffix], charset="utf-8"
        )

    async def _command(self, request: web.Request) -> web.Response:
        if not (action := self.api.actions.get(request.match_info["name"])):
            raise web.HTTPNotFound
        asked = await _asked(request)
        if "job" in request.query:
            self.api.require_job(request.query["job"])
        result = await action(asked)
        body = (
            result
            if isinstance(result, bytes)
            else await asyncio.to_thread(lambda: json.dumps(result).encode())
        )
        return web.Response(body=body, content_type="application/json")

    async def _tile(self, request: web.Request) -> web.Response:
        if not (
            jpeg := await asyncio.to_thread(
                self._work.open_job().tile, *map(int, request.match_info.values())
            )
        ):
            raise web.HTTPNotFound
        return web.Response(body=jpeg, content_type="image/jpeg")

    async def _export(self, request: web.Request) -> web.Response:
        asked, job = await _asked(request), self._work.open_job().name
        form, language = asked.choice("format", _EXPORTS), self._work.preferences.language
        data = await self._errands.run(
            "export", job=job, form=form, system=system_name(asked), language=language
        )
        return _download(data, f"{job}-{form}.zip" if _EXPORTS[form] == "zip" else f"{job}.{_EXPORTS[form]}")

    async def _fit_report(self, request: web.Request) -> web.Response:
        return _download(
            await self.api.fit(await _asked(request), as_report=True),
            f"{self._work.open_job().name}-datum.html",
        )
