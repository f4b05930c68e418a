"""The demo's job, and the hand that presses its buttons."""

import asyncio
import math
from collections.abc import Callable
from contextlib import suppress

from fieldgeo.errors import FieldgeoError
from fieldgeo.formats.maps.drawing import Drawing
from fieldgeo.operations.dispatcher import perform
from fieldgeo.operations.jobs import make_job
from fieldgeo.operations.stakeout import Stake, stake
from fieldgeo.operations.storing import Store, store
from fieldgeo.service.messages import Position
from fieldgeo.service.station import Station
from fieldgeo.simulator.walk import PERIOD_S, Goal, place_at
from fieldgeo.survey.job import Job

_CORNERS = {"A": (4.0, 1.0), "B": (14.0, 3.0), "C": (11.0, 17.0), "D": (1.0, 15.0)}  # metres north and east
_POSITION_SHOWN_S = 4.0


def goal_of(station: Station) -> Goal | None:
    """The walker goes to whatever is being staked."""
    work, latest = station.fieldwork, station.service.latest
    if not (work.job and work.target and isinstance(latest, Position) and latest.stakeout):
        return None
    design = work.target.design_at(latest.coordinates["north"], latest.coordinates["east"])
    with suppress(FieldgeoError):
        return work.job.system.inverse(design.north, design.east, 625.0, math)[:2]
    return None


def _draw_parcel(job: Job) -> None:
    drawing = Drawing("lote.dxf")
    for name, corner in _CORNERS.items():
        north, east, _ = job.system.forward(*place_at(*corner), 650.0, math)
        drawing.add_point(name, round(north, 2), round(east, 2), 624.6, "mojón", "mojones")
    drawing.add_shape(
        "lote", "parcelas", [(one.north, one.east, math.nan, 0.0) for one in drawing.points], is_closed=True
    )
    job.add([(drawing, True)])


async def stake_the_parcel(station: Station, turn_to: Callable[[str], None]) -> None:
    """Stakes and stores each corner, and stands aside as soon as anyone else gives a command."""
    work, service = station.fieldwork, station.service
    while not isinstance(service.latest, Position):
        await asyncio.sleep(PERIOD_S)
    with suppress(FieldgeoError):  # as when the system has no grid
        async with station.turn():
            await make_job(station, "demo", station.system, None, _draw_parcel)
        for _ in _CORNERS:
            revision = work.revision
            turn_to("position")
            await asyncio.sleep(_POSITION_SHOWN_S)
            turn_to("stakeout")
            if work.revision != revision:
                return
            await perform(station, stake, Stake(choose="next"))
            revision, steady = work.revision, 0
            while steady < 5 and work.revision == revision:
                await asyncio.sleep(PERIOD_S)
                guidance = service.latest.stakeout if isinstance(service.latest, Position) else None
                steady = steady + 1 if guidance and guidance.has_arrived else 0
            if work.revision != revision:
                return
            await perform(station, store, Store())
            await asyncio.sleep(1.0)
