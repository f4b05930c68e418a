"""The open job and its target, and what they add to each position."""

import asyncio
import math
import time
from dataclasses import replace

from fieldgeo.errors import FieldgeoError
from fieldgeo.geometry.alignment import azimuth_of
from fieldgeo.service.arrangement import Arrangement
from fieldgeo.service.live import Service
from fieldgeo.service.locator import NoSystem
from fieldgeo.service.messages import Caution, Notice, Position
from fieldgeo.survey.job import Job
from fieldgeo.survey.job_file import JobError
from fieldgeo.survey.jobs import no_job_open
from fieldgeo.survey.targets import Target, target_or_none
from fieldgeo.systems.system import System

WALKING_MPS = 0.6  # below this, course over ground is noise
_NOTICE_S = 4.0


class Fieldwork:
    def __init__(self, service: Service, arrangement: Arrangement) -> None:
        self.preferences = arrangement.preferences
        self.job: Job | None = None
        self.target: Target | None = None
        self.height_sources = frozenset[str]()  # of the job's stored points
        self.revision = 0  # grows with each change that a page should fetch anew
        self.drawing_revision = 0  # the same for the cartography, which is much larger
        self._arrangement = arrangement
        self._notice: tuple[Notice, float] | None = None
        self._north: tuple[float, float] | None = None  # a longitude, and true north's grid azimuth there
        self.adopt(arrangement)
        service.refiners.append(self.refined)

    def adopt(self, new: Arrangement) -> None:
        if new != self._arrangement:
            self.revision += 1
        self._arrangement, self.preferences, opened = new, new.preferences, new.opened
        if opened is None and self.job:
            self.job = self.target = None
            self.drawing_revision += 1
        elif opened and opened.job is not self.job:
            self.job, self.target, self.height_sources = opened.job, opened.target, opened.height_sources
            self._north = None
            self.drawing_revision += 1

    def open_job(self) -> Job:
        if self.job:
            return self.job
        locator = self._arrangement.locator
        if self._arrangement.is_job_unreadable and isinstance(locator, NoSystem):
            raise JobError(locator.reason)
        raise no_job_open()

    def announce(self, notice: Notice) -> None:
        self._notice = notice, time.monotonic() + _NOTICE_S

    async def reread(self) -> None:
        """Call it during a turn, after the job's file was written to. The target may have been deleted."""
        if job := self.job:
            target = self.target and await asyncio.to_thread(target_or_none, job, self.target.aim)
            self.target, self.height_sources = target, await asyncio.to_thread(job.height_sources)
        self.revision += 1
        self.drawing_revision += 1

    def refined(self, position: Position) -> Position:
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
