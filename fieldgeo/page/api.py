"""The page's commands. Each takes only names and figures, never a path, and hands on to the service."""

import asyncio
import json
import re
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import asdict, replace
from typing import Any

from fieldgeo.errors import DefinitionError, FieldgeoError
from fieldgeo.operations.worker import Errands
from fieldgeo.page.uploads import Uploads
from fieldgeo.receiver.datums.load_plan import WORK_RADIUS_M
from fieldgeo.receiver.ntrip.caster import Caster, parse_caster
from fieldgeo.service.commands import Result
from fieldgeo.service.station import Station
from fieldgeo.survey.deletions import delete_from, undo_deletion
from fieldgeo.survey.job import Job
from fieldgeo.systems.named_systems import load_system
from fieldgeo.systems.user_datums import pinned_with_grids
from fieldgeo.toml_table import Table

Action = Callable[[Table], Awaitable[Result | bytes]]

_SYSTEM = re.compile(r"[a-z0-9][a-z0-9_-]*(:[a-z0-9-]+)?", re.IGNORECASE)
_MAIN_FILES = (
    ".shp",
    ".dxf",
    ".png",
    ".jpg",
    ".jpeg",
    ".tif",
    ".tiff",
    ".csv",
    ".txt",
    ".xlsx",
    ".zip",
    ".kmz",
    ".kml",
    ".gpx",
    ".geojson",
    ".json",
)
_FIT_METHODS = (
    "compare",
    "translation",
    "helmert",
    "plane-rigid",
    "plane-helmert",
    "plane-affine",
    "plane-polynomial",
    "regression",
)
_MOST_NAMES = 2000


def optional(asked: Table, key: str) -> str:
    return asked.text(key) if key in asked else ""


def system_name(asked: Table, key: str = "system") -> str:
    """Empty when none is given. On the command line this could also be a file, which here it must not be."""
    if (name := optional(asked, key)) and not _SYSTEM.fullmatch(name):
        raise DefinitionError(f"{name!r} is not a system's name, such as ci69:gk2")
    return name


class Api:
    def __init__(self, station: Station, uploads: Uploads, errands: Errands) -> None:
        self._station, self._uploads, self._errands = station, uploads, errands
        self._work, self._call = station.fieldwork, station.commands.call
        self._plan: Result | None = None
        self._last_store: Result | None = None
        self.actions: dict[str, Action] = {
            "state": self._state,
            "map": lambda asked: errands.run("map_data", job=self._work.open_job().name),
            "job-new": lambda asked: self._with_system("job-new", asked),
            "job-copy": lambda asked: self._with_system("job-copy", asked),
            "job-open": lambda asked: self._call("job-open", {"name": asked.text("name")}),
            "job-close": lambda asked: self._call("job-close", {}),
            "import": self._import,
            "delete": self._delete,
            "undo": lambda asked: self._edit(undo_deletion),
            "stake": self._stake,
            "store": self._store,
            "store-cancel": lambda asked: self._call("store-cancel", {}),
            "datums": lambda asked: errands.run("datums", at=self._place()),
            "datum-use": self._use,
            "datum-add": self._add_datum,
            "fit": self.fit,
            "receiver-plan": self._plan_receiver,
            "receiver-load": self._load_receiver,
            "receiver-restore": lambda asked: self._call(
                "receiver-load", {"profile": None, "figures": None, "save": False}
            ),
            "setup": lambda asked: self._call("setup", asked.values),
            "ntrip": self._set_caster,
            "ntrip-table": self._list_mountpoints,
            "revoke": lambda asked: self._call("revoke", {"which": asked.text("id")}),
        }

    def require_job(self, name: str) -> None:
        """A phone acts on the job that it shows, and another may have been opened since."""
        if name != (self._work.job.name if self._work.job else ""):
            raise FieldgeoError("another job was opened meanwhile")

    def _place(self) -> list[float] | None:
        fix = self._station.service.pipeline.last_fix
        return [fix.lat, fix.lon] if fix else None

    async def _state(self, asked: Table) -> Result:
        station, work, caster = self._station, self._work, self._station.corrections.last_caster
        system, target = station.service.pipeline.locator.system, work.target
        state = {
            "system": system.name,
            "preferences": asdict(work.preferences),
            "jobs": await asyncio.to_thread(work.jobs.names),
            "target": target
            and {
                "name": target.name,
                "aim": target.aim.values(),
                "point": target.point and [target.point.east, target.point.north],
            },
            "ntrip": caster
            and {
                "url": caster.url,
                "has_password": bool(caster.password),
                "is_on": bool(station.corrections.caster),
            },
            "phones": station.pairings.listed(),
            "last_store": self._last_store,
        }
        return {**state, "job": work.job and await asyncio.to_thread(_job_state, work.job)}

    async def _pinned(self, asked: Table) -> dict[str, Any] | None:
        name = system_name(asked)
        return await asyncio.to_thread(lambda: pinned_with_grids(load_system(name))) if name else None

    async def _with_system(self, command: str, asked: Table) -> Result:
        system = await self._pinned(asked)
        if system is None and command == "job-copy":
            raise DefinitionError("choose a datum for the copy")
        keep = {"keep": asked.flag("keep")} if command == "job-copy" and "keep" in asked else {}
        return await self._call(command, {"name": asked.text("name"), "system": system, **keep})

    async def _use(self, asked: Table) -> Result:
        asked.text("system")
        return await self._call("use", {"system": await self._pinned(asked) or {}})

    async def _stake(self, asked: Table) -> Result:
        if "aim" in asked:
            return await self._call("stake", {"aim": asked.table("aim").values})
        return await self._call("stake", {"choose": asked.choice("choose", ["nearest", "next", "off"])})

    async def _store(self, asked: Table) -> Result:
        """The outcome is kept under the page's `ticket`, for a phone that reloads or loses the answer."""
        values, outcome = {key: optional(asked, key) for key in ("name", "code", "check")}, Result()
        outcome["ticket"] = optional(asked, "ticket")
        try:
            outcome["point"] = point = await self._call("store", values)
            return point
        except FieldgeoError as error:
            outcome["error"] = str(error)
            raise
        finally:
            self._last_store = outcome
            self._work.revision += 1

    async def _edit(self, change: Callable[[Job], object]) -> Result:
        await asyncio.to_thread(change, self._work.open_job())
        return await self._call("job-changed", {})

    async def _delete(self, asked: Table) -> Result:
        names, file = asked.texts("stored"), optional(asked, "file")
        return await self._edit(lambda job: delete_from(job, names, "stored", file or None))

    async def _import(self, asked: Table) -> bytes:
        job, work, height = self._work.open_job(), None, 0.0
        with suppress(FieldgeoError):
            here = await self._call("where", {})
            work, height = [here["north"], here["east"]], here["ellipsoidal_height"] or 0.0
        file = self._uploads.only_file(asked.text("batch"), _MAIN_FILES)
        options = {key: asked.flag(key) for key in ("swap_axes", "add_faja", "dry_run")}
        try:
            return await self._errands.run(
                "import_upload",
                job=job.name,
                file=str(file),
                source=system_name(asked, "from"),
                columns=optional(asked, "columns"),
                work=work,
                usual_height=height,
                **options,
            )
        finally:
            if not options["dry_run"]:
                await self._call("job-changed", {})

    async def _add_datum(self, asked: Table) -> bytes:
        file = (
            self._uploads.file(asked.text("batch"), (".toml", ".prj", ".wkt")) if "batch" in asked else None
        )
        try:
            return await self._errands.run(
                "add_datum",
                values=asked.table("values").values,
                file=file and str(file),
                transformation=optional(asked, "transformation"),
                replace=asked.flag("replace"),
                at=self._place(),
            )
        except FieldgeoError as error:
            raise FieldgeoError(str(error).replace(f"{file.parent}/", "") if file else str(error)) from None

    async def fit(self, asked: Table, *, as_report: bool = False) -> bytes:
        pairs = asked.table("marks")
        marks = {
            name: mark if isinstance(mark, str) else pairs.numbers(name, None, 1e9)[:3]
            for name, mark in pairs.values.items()
        }
        if any(len(mark) < 2 for mark in marks.values() if not isinstance(mark, str)):
            raise DefinitionError("a known mark needs its north and its east")
        return await self._errands.run(
            "fit",
            job=self._work.open_job().name,
            marks=marks,
            exclude=asked.texts("exclude"),
            method=asked.choice("method", _FIT_METHODS),
            vertical=asked.choice("vertical", ["constant", "tilted-plane"])
            if optional(asked, "vertical")
            else "",
            language=self._work.preferences.language,
            save=optional(asked, "save").lower(),
            replace=asked.flag("replace"),
            as_report=as_report,
        )

    async def _plan_receiver(self, asked: Table) -> Result:
        system = (await self._call("system", {}))["pinned"]
        self._plan = await self._call(
            "receiver-plan",
            {"system": system, "profile": None, "at": None, "radius_m": WORK_RADIUS_M, "save": False},
        )
        return self._plan

    async def _load_receiver(self, asked: Table) -> Result:
        """Only the plan that was shown."""
        plan, self._plan = self._plan, None
        if plan is None or json.loads(json.dumps(plan["figures"])) != asked.values.get("figures"):
            raise FieldgeoError("the plan has changed; look at it again")
        return await self._call(
            "receiver-load",
            {"profile": plan["profile"], "figures": plan["figures"], "save": asked.flag("save")},
        )

    def _caster(self, asked: Table) -> Caster:
        """The kept password goes only to the caster and user that it was given for."""
        caster, kept = parse_caster(asked.text("url")), self._station.corrections.last_caster
        is_same = kept and replace(kept, mountpoint="", password="") == replace(caster, mountpoint="")
        password = asked.values.get("password")
        return replace(
            caster,
            password=password
            if isinstance(password, str) and password
            else kept.password
            if kept and is_same
            else "",
        )

    async def _set_caster(self, asked: Table) -> Result:
        await self._station.corrections.keep(self._caster(asked) if optional(asked, "url") else None)
        self._work.revision += 1
        return {}

    async def _list_mountpoints(self, asked: Table) -> Result:
        from fieldgeo.receiver.ntrip.session import fetch_table
        from fieldgeo.receiver.ntrip.source_table import read_streams

        table, place = await fetch_table(self._caster(asked)), self._place()
        streams = await asyncio.to_thread(read_streams, table, (place[0], place[1]) if place else None)
        return {"streams": [asdict(stream) for stream in streams[:20]]}


def _job_state(job: Job) -> Result:
    keys = (
        "name",
        "north",
        "east",
        "height",
        "code",
        "fix",
        "purpose",
        "design_name",
        "is_revisit",
        "verdict",
        "misclosure",
    )
    stored = [{key: getattr(one, key) for key in keys} for one in job.measurements()]
    return {
        "name": job.name,
        "counts": job.counts(),
        "files": job.files(),
        "stored": stored,
        "design": [
            [one.name, one.north, one.east, one.height] for one in job.points("design", most=_MOST_NAMES)
        ],
    }
