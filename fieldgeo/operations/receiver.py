"""`receiver detect`, `read`, `load` and `restore`, carried out by whichever service owns the port."""

import asyncio
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import Any

from fieldgeo.errors import FieldgeoError
from fieldgeo.receiver.datums.conversation import ReceiverError
from fieldgeo.receiver.datums.dialects import dialect_of
from fieldgeo.receiver.datums.load_plan import Place, plan
from fieldgeo.receiver.datums.loader import Loader
from fieldgeo.receiver.datums.profiles import Profile, load_profile
from fieldgeo.receiver.datums.setting import Setting
from fieldgeo.receiver.fix import Fix
from fieldgeo.service.commands import Handler, Result
from fieldgeo.service.datum_guard import DatumGuard
from fieldgeo.service.live import Service
from fieldgeo.service.messages import Cause, Status
from fieldgeo.systems.datum import Datum
from fieldgeo.systems.named_systems import unpinned

_FIND_BAUD_S = 40.0  # two rounds of the rates
_MUTE_S = 3.0
_FIX_S = 2.5

COSTS = {
    "no-heights": "While it holds a datum, fieldgeo gives no height.",
    "no-corrected-fixes": "While it holds a datum, fieldgeo refuses its DGPS and RTK fixes.",
}


def plan_result(
    datum: Datum, profile: Profile, place: Place | None, radius_m: float, *, save: bool
) -> Result:
    planned, dialect = plan(datum, profile, place, radius_m), dialect_of(profile)
    costs = {
        "no-heights": profile.heights == "unknown",
        "no-corrected-fixes": "corrected_fixes_are_ambiguous" in profile.flags,
    }
    return {
        "profile": profile.name,
        "title": profile.title,
        "datum": datum.name,
        "costs": [cost for cost, applies in costs.items() if applies and planned.setting.figures],
        "figures": planned.setting.figures,
        "description": planned.setting.describe(profile),
        "compromise": planned.compromise,
        "error_m": planned.error_m,
        "work_area": planned.work_area,
        "lasts": _lasts(profile, save and dialect.can_save),
        "frames": [frame.hex() for frame in dialect.frames(planned.setting, save=save)],
    }


def _lasts(profile: Profile, is_saved: bool) -> str:
    if "always_saved" in profile.flags:
        return "This family always keeps its datum through a power cycle."
    return (
        "It is kept through a power cycle."
        if is_saved
        else "It is in RAM only, and a power cycle may undo it."
    )


class ReceiverCommands:
    def __init__(self, service: Service, guard: DatumGuard) -> None:
        self._service, self._guard, self._gate = service, guard, service.pipeline.gate
        self._awaited: asyncio.Future[Fix] | None = None
        self._gate.on_fix = self._on_fix

    def handlers(self) -> dict[str, Handler]:
        return {"receiver-read": self._read, "receiver-plan": self._plan, "receiver-load": self._load}

    async def _read(self, profile: str | None = None) -> Result:
        """A receiver that answers no family is a result here, not an error."""
        await self._wait_for_receiver()
        result: Result = {
            "port": self._service.port,
            "recognised": [one.name for one in self._guard.recognised()],
        }
        try:
            async with self._asked(profile) as (family, setting):
                await self._guard.believe(family, setting)
            result.update(profile=family.name, title=family.title, datum=setting.describe(family))
            result["unconfirmed"] = family.unconfirmed
        except ReceiverError as error:
            fix = await self._next_fix()
            result.update(
                problem=str(error), claim=fix and (fix.other_datum or ("WGS84" if fix.says_wgs84 else None))
            )
        return {**result, "messages": sorted(self._service.pipeline.reader.addresses)}

    async def _plan(
        self, system: dict[str, Any], profile: str | None, at: list[float] | None, radius_m: float, save: bool
    ) -> Result:
        async with self._asked(profile) as (family, previous):
            await self._guard.believe(family, previous)
        fix = None if at else await self._next_fix()
        # A fix in the receiver's own datum is within a kilometre, which is near enough for a work area.
        place = (
            (at[0], at[1], 0.0) if at else (fix.lat, fix.lon, fix.ellipsoidal_height or 0.0) if fix else None
        )
        datum = (await asyncio.to_thread(unpinned, system, "the datum")).datum
        result = await asyncio.to_thread(plan_result, datum, family, place, radius_m, save=save)
        return {**result, "previous": previous.describe(family), "is_previous_wgs84": previous.is_wgs84}

    async def _load(self, profile: str | None, figures: list[float] | None, save: bool) -> Result:
        """No figures means WGS84."""
        guard, setting = self._guard, Setting(tuple(figures) if figures else None)
        async with self._asked(profile) as (family, previous):
            await guard.believe(family, previous)  # out go any positions that wait for an answer
            earlier = guard.records.get(family.name)
            # What was saved must be undone where it was saved, or it would be back at the next start.
            was_saved = bool(earlier and earlier.get("saved"))
            save = save or (was_saved and setting.is_wgs84)
            record = {
                "previous": previous.describe(family),
                "saved": save or was_saved,
            }
            await guard.remember(family, record)
            self._gate.suspension = "a datum is being written to the receiver"
            dialect = dialect_of(family)
            try:
                doubt = await Loader(dialect, self._service.talk, self._next_fix).load(
                    setting, previous, save=save
                )
            except (ReceiverError, asyncio.CancelledError):
                with suppress(ReceiverError):
                    if (await dialect.read(self._service.talk)).matches(previous, family):
                        await guard.remember(family, earlier)
                raise
            finally:
                self._gate.suspension = ""
                guard.doubt()
            proof = {} if doubt else {"proven": figures}
            # A restored family is still asked, since another receiver of it may hold the datum.
            restored: Result | None = None if earlier is None else {}
            await guard.remember(family, restored if setting.is_wgs84 else {**record, **proof})
        lasts = _lasts(family, save and dialect.can_save)
        return {
            "datum": setting.describe(family),
            "previous": record["previous"],
            "doubt": doubt,
            "lasts": lasts,
        }

    @asynccontextmanager
    async def _asked(self, name: str | None) -> AsyncIterator[tuple[Profile, Setting]]:
        """Sole use of the receiver, with its family and what it holds."""
        guard = self._guard
        if guard.passive:
            raise ReceiverError("the service runs with --passive, so it writes nothing to the receiver")
        await self._wait_for_receiver()
        if self._service.talk.outlet is None:
            raise ReceiverError("commands cannot pass through gpsd; stop it, and give the port as --source")
        chosen = load_profile(name) if name else guard.given
        async with guard.talking:
            yield await guard.ask([chosen] if chosen else guard.likeliest_first())

    async def _wait_for_receiver(self) -> None:
        """Until the baud rate is found. A receiver that sends nothing at all may still answer."""
        service, started = self._service, time.monotonic()
        while service.seconds_since_sentence() > _FIX_S:
            waited, status = time.monotonic() - started, service.latest
            if not service.is_live:
                raise FieldgeoError("the service is not running; give the receiver's port with --source")
            if (
                isinstance(status, Status)
                and status.cause in (Cause.DISCONNECTED, Cause.PORT_BUSY)
                and waited > 0.3
            ):
                raise FieldgeoError(status.reason)
            if service.talk.outlet and service.last_data_at < started and waited > _MUTE_S:
                return
            if waited > _FIND_BAUD_S:
                raise FieldgeoError(
                    status.reason if isinstance(status, Status) else "the receiver is not heard"
                )
            await asyncio.sleep(0.05)

    def _on_fix(self, fix: Fix) -> None:
        if self._awaited and not self._awaited.done():
            self._awaited.set_result(fix)

    async def _next_fix(self) -> Fix | None:
        if self._awaited is None or self._awaited.done():
            self._awaited = asyncio.get_running_loop().create_future()
        awaited = self._awaited
        await asyncio.wait([awaited], timeout=_FIX_S)
        return awaited.result() if awaited.done() else None
