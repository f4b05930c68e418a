"""What the service can be told to do. Arguments and results are plain JSON values.

Slow work goes to a thread; the change itself is one assignment in the loop, so it falls between two epochs.
"""

import asyncio
from collections.abc import Awaitable, Callable
from typing import Any

from fieldgeo.errors import FieldgeoError
from fieldgeo.service.live import Service
from fieldgeo.service.locator import Levelling
from fieldgeo.service.state import SavedState
from fieldgeo.systems.named_systems import pinned, unpinned
from fieldgeo.systems.system import System

Result = dict[str, Any]
Handler = Callable[..., Awaitable[Result]]


class Commands:
    """`flagged` is the system that was given at the start, and `fallback` the one for when none was ever chosen."""

    def __init__(
        self, service: Service, state: SavedState, flagged: System | None, fallback: System | None
    ) -> None:
        self.service, self.state = service, state
        self._flagged, self._fallback = flagged, fallback
        self._had_flag = flagged is not None and service.is_live
        self._one_at_a_time = asyncio.Lock()
        self._handlers: dict[str, Handler] = {"system": self._system, "use": self._use, "where": self._where}

    def add(self, handlers: dict[str, Handler]) -> None:
        self._handlers.update(handlers)

    async def call(self, name: str, arguments: dict[str, Any]) -> Result:
        if name not in self._handlers:
            raise FieldgeoError(f"the running service has no command {name!r}; restart it after an upgrade")
        return await self._handlers[name](**arguments)

    def system_without_job(self) -> System:
        return self._flagged or self.state.chosen_system(self._fallback)

    async def switch(
        self,
        system: System | None,
        adopt: Callable[[], None],
        levelling: Levelling | None = None,
        /,
        **saved: Any,
    ) -> None:
        """If the system cannot be built or the choice cannot be saved, nothing changes."""
        pipeline = self.service.pipeline
        async with self._one_at_a_time:
            in_job = bool(saved["job"]) if "job" in saved else None
            locator = await asyncio.to_thread(pipeline.locator.changed, system, levelling, in_job=in_job)
            await asyncio.to_thread(self.state.update, **saved)
            pipeline.locator = locator
            adopt()

    async def _system(self) -> Result:
        system = self.service.pipeline.locator.system
        return {"system": system.name, "pinned": pinned(system), "port": self.service.port}

    async def _where(self) -> Result:
        position = self.service.position()
        place = position.wgs84
        return {
            "lat": place.lat,
            "lon": place.lon,
            "ellipsoidal_height": place.ellipsoidal_height,
            **position.coordinates,
        }

    async def _use(self, system: dict[str, Any]) -> Result:
        if job := self.state.read().get("job"):
            raise FieldgeoError(
                f"the job {job['name']} is open, and keeps its own system; run: fieldgeo job close,"
                " or: fieldgeo job copy NAME --system DATUM"
            )
        chosen = await asyncio.to_thread(unpinned, system, "the datum")

        def forget_flag() -> None:
            self._flagged = None

        await self.switch(chosen, forget_flag, system=system)
        return {"system": chosen.name, "live": self.service.is_live, "flag_wins": self._had_flag}
