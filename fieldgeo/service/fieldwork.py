"""The open job and its target, and what they add to each position."""

import asyncio
import logging
import math
import time
from collections.abc import Callable
from dataclasses import asdict, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from fieldgeo.errors import FieldgeoError
from fieldgeo.geometry.alignment import azimuth_of
from fieldgeo.service.commands import Commands, Handler, Result
from fieldgeo.service.messages import Caution, Notice, Position
from fieldgeo.service.preferences import Preferences
from fieldgeo.survey.job import Job, JobError
from fieldgeo.survey.jobs import Jobs
from fieldgeo.survey.targets import Aim, Target, target_after, target_for
from fieldgeo.systems.named_systems import pinned, unpinned
from fieldgeo.systems.system import System

log = logging.getLogger(__name__)

WALKING_MPS = 0.6  # below this, course over ground is noise
_NOTICE_S = 4.0


class Fieldwork:
    def __init__(self, commands: Commands, preferences: Preferences) -> None:
        self.preferences = preferences
        self.jobs = Jobs(commands.state.folder)
        self.job: Job | None = None
        self.target: Target | None = None
        self.height_sources = frozenset[str]()  # of the job's stored points
        self.revision = 0  # grows with each change that a page should fetch anew
        self.drawing_revision = 0  # the same for the cartography, which is much larger
        self._commands, self._service, self._state = commands, commands.service, commands.state
        self._job_problem = "no job is open; make one with: fieldgeo job new NAME"
        self._notice: tuple[Notice, float] | None = None
        self._north: tuple[float, float] | None = None  # a longitude, and true north's grid azimuth there
        self._service.refiners.append(self._refined)

    def handlers(self) -> dict[str, Handler]:
        return {
            "job": self._job,
            "job-new": self.new_job,
            "job-copy": self._copy,
            "job-open": self._open,
            "job-close": self._close,
            "job-changed": self.changed,
            "stake": self.stake,
        }

    def resume(self) -> None:
        """Opens the job of the last run. If that fails, positions are still in its system."""
        if name := self._state.read().get("job", {}).get("name"):
            try:
                self.job = self.jobs.open(name)
                self.height_sources = self.job.height_sources()
                self.target = _saved_target(self.job)
            except FieldgeoError as error:
                self._job_problem = f"the job {name} cannot be opened: {error}"
                log.warning("%s", self._job_problem)

    def open_job(self) -> Job:
        if self.job is None:
            raise JobError(self._job_problem)
        return self.job

    def announce(self, notice: Notice) -> None:
        self._notice = notice, time.monotonic() + _NOTICE_S

    async def _job(self) -> Result:
        job = self.open_job()
        return {"name": job.name, "system": job.system.name, "target": self.target and self.target.name}

    async def new_job(
        self, name: str, system: dict[str, Any] | None, fill: Callable[[Job], None] = lambda job: None
    ) -> Result:
        """An automatic zone is settled by the live position."""
        chosen: System = (
            await asyncio.to_thread(unpinned, system, "the datum")
            if system
            else self._service.pipeline.locator.system
        )
        latest = self._service.latest
        created = datetime.now(UTC).isoformat(timespec="seconds")
        if isinstance(latest, Position):
            chosen = chosen.zone_at(*chosen.local_angles(latest.wgs84.lat, latest.wgs84.lon))
            created = latest.fix.time.iso_text() or created  # the board has no clock
        # A system that cannot run is refused before the file is made.
        locator = await asyncio.to_thread(self._service.pipeline.locator.changed, chosen, in_job=True)
        if locator.heights.geoid and not chosen.datum.geoid_file:
            chosen = await asyncio.to_thread(_with_geoid, chosen, locator.levelling.geoid_file)
        job = await asyncio.to_thread(self.jobs.create, name, chosen, created, fill)
        return await self._open(job.name)

    async def _copy(self, name: str, system: dict[str, Any], keep: bool | None = None) -> Result:
        """`keep` says whether the map's figures stay as they are; by default, when both datums serve one map."""
        old, change = self.open_job(), dict[str, float | None]()
        if system["grid"] == old.system.grid_name[:2]:  # gk, where the job is in gk2
            system = {**system, "grid": old.system.grid_name}
        if (geoid := old.system.datum.geoid_file) and not system["datum"].keys() & {"geoid", "vertical"}:
            # Or the copy's cotas would fall back to the receiver's geoid, metres away.
            system = {**system, "datum": {**system["datum"], "geoid": str(geoid)}}
        opened = await self.new_job(
            name, system, lambda new: change.update(moved_m=_copy_into(old, new, keep))
        )
        return {**opened, **change, "original": old.name}

    async def _open(self, name: str) -> Result:
        job = await asyncio.to_thread(self.jobs.open, name)
        target, sources = await asyncio.to_thread(lambda: (_saved_target(job), job.height_sources()))

        def adopt() -> None:
            self.job, self.target, self.height_sources, self._north = job, target, sources, None
            self.drawing_revision += 1
            self.revision += 1

        await self._commands.switch(job.system, adopt, job={"name": job.name, "system": pinned(job.system)})
        return await self._job()

    async def _close(self) -> Result:
        def drop() -> None:
            self.job = self.target = None
            self.drawing_revision += 1
            self._job_problem = "no job is open; open one with: fieldgeo job open NAME"
            self.revision += 1

        system = await asyncio.to_thread(self._commands.system_without_job)
        await self._commands.switch(system, drop, job=None)
        return {"system": system.name}

    async def changed(self) -> Result:
        """Another program has written to the job, and may have deleted the target."""
        if job := self.job:
            target = self.target and await asyncio.to_thread(_target_or_none, job, self.target.aim)
            sources = await asyncio.to_thread(job.height_sources)
            if job is self.job:
                self.target, self.height_sources = target, sources
        self.revision += 1
        self.drawing_revision += 1
        return {}

    async def stake(self, aim: dict[str, Any] | None = None, choose: str | None = None) -> Result:
        """`choose` is `nearest`, `next` or `off`. With neither argument, only tells."""
        job, target, saved = self.open_job(), self.target, True
        if choose == "nearest" or (
            choose == "next" and target is None and isinstance(self._service.latest, Position)
        ):
            here = self._service.position().coordinates
            if not (nearest := await asyncio.to_thread(job.nearest, here["north"], here["east"])):
                raise JobError("the job has nothing to stake; import some with: fieldgeo job import")
            aim = {"names": [nearest[0]]}
        elif choose:
            target = await asyncio.to_thread(target_after, job, target) if choose == "next" else None
        if aim:
            target = await asyncio.to_thread(target_for, job, Aim.of(aim))
        if job is not self.job:
            raise JobError("another job was opened meanwhile")
        if aim or choose:
            self.target = target
            self.revision += 1
            try:
                await asyncio.to_thread(job.set, "target", target and target.aim.values())
            except JobError as error:  # staking needs no disk
                log.warning("%s", error)
                saved = False
        latest = self._service.latest
        position = self._refined(latest) if isinstance(latest, Position) else None
        guidance = position.stakeout if position else None
        return {
            "target": target and target.name,
            "point": target and target.point and [target.point.north, target.point.east, target.point.height],
            "guidance": guidance and {**asdict(guidance), "has_arrived": guidance.has_arrived},
            "is_saved": saved,
            "datum_accuracy_m": job.system.datum.accuracy_m,
        }

    def _refined(self, position: Position) -> Position:
        if self._notice and time.monotonic() > self._notice[1]:
            self._notice = None
        notice, height = self._notice[0] if self._notice else None, position.height
        if self.job and height is not None and self.height_sources - {position.height_source}:
            height = None  # a cut or fill would be the gap between two geoids
            if Caution.HEIGHTS_DIFFER not in position.warnings:
                position = replace(position, warnings=(*position.warnings, Caution.HEIGHTS_DIFFER))
        if self.target is None or self.job is None or position.system != self.job.system.name:
            return (
                replace(position, notice=notice, stakeout=None) if notice or position.stakeout else position
            )
        fix, tolerance = position.fix, self.preferences.tolerance
        is_trusted = (
            fix.kind.is_measured
            and position.lasts_s > 0
            and Caution.RECEIVER_DATUM_UNCONFIRMED not in position.warnings
        )
        is_accurate = is_trusted and fix.accuracy_m is not None and fix.accuracy_m <= tolerance
        heading = None
        if fix.course is not None and (fix.speed_mps or 0) >= WALKING_MPS:
            heading = (fix.course + self._true_north(position, self.job.system)) % 360
        place = position.coordinates
        guidance = self.target.guidance(
            place["north"], place["east"], height, tolerance, is_accurate, heading
        )
        return replace(position, stakeout=guidance, notice=notice)

    def _true_north(self, position: Position, system: System) -> float:
        """Found by a step north, since a site's grid may be turned by any angle."""
        lat, lon = position.wgs84.lat, position.wgs84.lon
        if self._north is None or abs(lon - self._north[0]) > 0.1:
            try:
                here, ahead = (system.forward(lat + step, lon, 0.0, math) for step in (0.0, 1e-6))
                self._north = lon, azimuth_of(complex(ahead[1] - here[1], ahead[0] - here[0]))
            except FieldgeoError:
                return 0.0
        return self._north[1]


def _with_geoid(system: System, geoid: Path | None) -> System:
    from fieldgeo.systems.user_datums import pinned_with_grids  # brings tomlkit

    return unpinned(pinned_with_grids(system, geoid), "the datum")


def _copy_into(old: Job, new: Job, keep: bool | None) -> float | None:
    from fieldgeo.survey.job_copy import copy_into  # brings numpy

    return copy_into(old, new, keep)


def _target_or_none(job: Job, aim: Aim) -> Target | None:
    try:
        return target_for(job, aim)
    except FieldgeoError:
        return None


def _saved_target(job: Job) -> Target | None:
    aim = job.get("target")
    return _target_or_none(job, Aim.of(aim)) if aim else None
