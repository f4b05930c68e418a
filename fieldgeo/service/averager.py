"""`store`: averages the live position, and confirms the point once it is on disk."""

import asyncio
import math
from contextlib import suppress
from dataclasses import asdict, replace
from typing import Any

from fieldgeo.errors import FieldgeoError
from fieldgeo.formats.maps.drawing import tidy
from fieldgeo.geometry.shapes import Point
from fieldgeo.service.commands import Handler, Result
from fieldgeo.service.fieldwork import Fieldwork
from fieldgeo.service.live import Service
from fieldgeo.service.messages import Message, Notice, Position
from fieldgeo.service.occupation import Occupation
from fieldgeo.survey.job import Job
from fieldgeo.survey.measurement import STORED, Measurement
from fieldgeo.survey.targets import Target, find_design
from fieldgeo.systems.datum_comparison import all_datums
from fieldgeo.systems.system import build_system

PATIENCE_S = 10.0  # without an epoch that passes the gates
_NEAR_TARGET_M = 5.0


class Storing:
    def __init__(self, service: Service, fieldwork: Fieldwork) -> None:
        self.occupation: Occupation | None = None
        self._service, self._fieldwork = service, fieldwork
        self._arrivals: asyncio.Queue[Position | None] = asyncio.Queue()
        service.subscribe(self._on_message)

    def handlers(self) -> dict[str, Handler]:
        return {"store": self.store, "store-progress": self._progress, "store-cancel": self._cancel}

    async def _progress(self) -> Result:
        now = self.occupation
        return {"progress": now.progress, "epochs": now.epochs, "scatter_m": now.scatter_m} if now else {}

    async def _cancel(self) -> Result:
        if self.occupation:
            self._arrivals.put_nowait(None)
        return {}

    def _on_message(self, message: Message) -> None:
        if self.occupation and isinstance(message, Position):
            self._arrivals.put_nowait(message)

    async def store(
        self, name: str = "", code: str = "", check: str = "", gates: dict[str, Any] | None = None
    ) -> Result:
        if self.occupation:
            raise FieldgeoError("a point is being stored already")
        work, failure = self._fieldwork, "not-stored"
        try:
            job, target, name = work.open_job(), work.target, tidy(name)
            self._service.position()
            self.occupation, self._arrivals = (
                Occupation(work.preferences.changed(gates or {})),
                asyncio.Queue(),
            )
            try:
                mark = await asyncio.to_thread(find_design, job, check) if check else None
                namesake = await asyncio.to_thread(job.point, name, "design")
                await self._average(self.occupation)
                measured = self.occupation.measurement(name, tidy(code))
                measured = _compared(measured, mark, target, namesake, self.occupation.preferences.tolerance)
                failure = "not-stored-disk"
                (stored,) = await asyncio.to_thread(job.store, measured)
            finally:
                self.occupation = None
        except FieldgeoError:
            work.announce(Notice(failure))
            raise
        if stored.height_source and job is work.job:
            work.height_sources |= {stored.height_source}
        work.revision += 1
        work.announce(Notice("stored", stored.name))
        is_on_mark = stored.purpose == "check" and not stored.is_revisit
        better = await asyncio.to_thread(_closing_datum, job, stored) if is_on_mark else None
        return {
            **asdict(stored),
            "asked_name": measured.name,
            "system": job.system.name,
            "misclosure": stored.misclosure,
            "verdict": stored.verdict,
            "datum_accuracy_m": job.system.datum.accuracy_m,
            "closes_in": better,
        }

    async def _average(self, occupation: Occupation) -> None:
        locator = self._service.pipeline.locator
        loop = asyncio.get_running_loop()
        try:
            async with asyncio.timeout(PATIENCE_S) as patience:
                while occupation.progress < 1:
                    self._fieldwork.announce(Notice("storing", f"{occupation.progress:.0%}"))
                    position = await self._arrivals.get()
                    if position is None or self._service.pipeline.locator is not locator:
                        cause = "the job, datum or antenna height changed" if position else "it was cancelled"
                        raise FieldgeoError(f"nothing was stored: {cause}")
                    if occupation.add(position):
                        occupation.rejection = "the position was lost"
                        patience.reschedule(loop.time() + PATIENCE_S + position.lasts_s)
        except TimeoutError:
            raise FieldgeoError(f"nothing was stored: {occupation.rejection}") from None


def _compared(
    one: Measurement, mark: Point | None, target: Target | None, namesake: Point | None, tolerance: float
) -> Measurement:
    """With its design point: the mark being checked, or the target, or the design point of the same name."""
    design, purpose = mark, "check"
    if mark is None and target:
        aimed = target.design_at(one.north, one.east)
        is_near = math.hypot(aimed.north - one.north, aimed.east - one.east) <= max(_NEAR_TARGET_M, tolerance)
        if not one.name or (namesake.name == aimed.name if namesake else is_near):
            design, purpose = aimed, "stake"
    if (design := design or namesake) is None:
        return one
    figures: dict[str, Any] = {
        "design_north": design.north,
        "design_east": design.east,
        "design_height": design.height,
    }
    return replace(
        one,
        name=one.name or design.name.replace(STORED, ""),
        purpose=purpose,
        design_name=design.name,
        tolerance=tolerance,
        **figures,
    )


def _closing_datum(job: Job, one: Measurement) -> tuple[str, float] | None:
    """Another datum in which the mark would close far better, which is how a wrong one gets caught."""
    assert one.misclosure and one.design_north is not None and one.design_east is not None
    miss = math.hypot(*one.misclosure[:2])
    if miss <= max(one.tolerance or 0, 1.0):
        return None
    found = []
    for datum in all_datums()[0]:
        if datum.area and datum.area.contains(one.lat, one.lon):
            with suppress(FieldgeoError):
                place = build_system(datum, job.system.zone).forward(
                    one.lat, one.lon, one.ellipsoidal_height or 0.0, math
                )
                found.append((math.dist(place[:2], (one.design_north, one.design_east)), datum.name))
    distance, name = min(found, default=(math.inf, ""))
    return (name, distance) if distance < miss / 3 else None
