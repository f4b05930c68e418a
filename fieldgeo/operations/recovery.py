"""The ways out of damage, and the notices of it."""

import asyncio
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from msgspec import Struct

from fieldgeo import notices
from fieldgeo.errors import FieldgeoError
from fieldgeo.language import joined, say
from fieldgeo.operations.registry import file_operation, live_operation
from fieldgeo.operations.requests import Nothing, TerminalOnly
from fieldgeo.operations.situation import Situation, SystemChoice, optional_system
from fieldgeo.operations.uploads import only_file
from fieldgeo.progress import uninterrupted
from fieldgeo.service.locator import ANTENNA_HEIGHT_LOST, NoSystem
from fieldgeo.service.lost_configuration import give_up
from fieldgeo.service.state import job_name
from fieldgeo.service.station import Station
from fieldgeo.service.upkeep import little_room, recover_if_damaged
from fieldgeo.survey.job_file import LaterFormatError
from fieldgeo.systems.geoid_files import load_geoid
from fieldgeo.systems.grid_checks import put_back
from fieldgeo.systems.ntv2 import read_ntv2
from fieldgeo.systems.user_datums import pinned_with_grids


class Notice(Struct):
    id: str
    text: str


class Fault(Struct):
    """What is wrong now. `way_out` is `job`, `system`, `antenna-height`, `grid`, `configuration` or `disk`."""

    reason: str
    way_out: str


class Care(Struct):
    faults: list[Fault]
    notices: list[Notice]


class ClearNotices(Struct):
    ids: list[str]  # those that were shown, so that a later one is not cleared unread


class RecoverJob(Struct):
    name: str
    system: SystemChoice = ""  # only for one that no longer says


class RecoverGrid(Struct):
    batch: str = ""
    file: TerminalOnly[str] = ""  # in place of a batch


class Account(Struct):
    text: str


def care_of(station: Station) -> Care:
    """It reads files."""
    told = [Notice(*one) for one in notices.standing().items()]
    return Care(_faults(station), told)


def _faults(station: Station) -> list[Fault]:
    arrangement, faults = station.arrangement, []
    locator = arrangement.locator
    if isinstance(locator, NoSystem):
        way_out = "job" if job_name(arrangement.saved) else "system"
        faults.append(Fault(locator.reason, "grid" if _lacks_shift_grid(arrangement.grids) else way_out))
    elif locator.no_cota:
        reason = say("there is no height: {reason}", reason=locator.no_cota)
        faults.append(
            Fault(
                reason,
                "configuration" if station.settings.lost_configuration and not arrangement.grids else "grid",
            )
        )
    if arrangement.is_antenna_height_lost:
        faults.append(Fault(ANTENNA_HEIGHT_LOST, "antenna-height"))
    if (free := station.upkeep.free_bytes) is not None:
        faults.append(Fault(little_room(free), "disk"))
    return faults


def _lacks_shift_grid(grids: Iterable[Path]) -> bool:
    try:
        for path in grids:
            if path.suffix.lower() == ".gsb":
                read_ntv2(path)
    except FieldgeoError:
        return True
    return False


@live_operation("care", on_page=False)
async def get_care(station: Station, request: Nothing) -> Care:
    station.look_at_box()
    return await asyncio.to_thread(care_of, station)


@live_operation("notices-clear")
async def clear_notices(station: Station, request: ClearNotices) -> Nothing:
    await asyncio.to_thread(notices.clear, set(request.ids))
    station.look_at_box()
    return Nothing()


@live_operation("job-recover", changes_state=True)
async def recover_a_job(station: Station, request: RecoverJob) -> Account:
    account = await asyncio.to_thread(_recovered, station, request)
    await station.load_again(station.settings)
    station.look_at_box()
    return Account(account)


def _recovered(station: Station, request: RecoverJob) -> str:
    from fieldgeo.survey.job_recovery import recover_job

    jobs, system = station.jobs, optional_system(request.system)
    record = pinned_with_grids(system) if system else None
    if lost := next((one for one in jobs.lost_names() if one.casefold() == request.name.casefold()), None):
        return recover_job(jobs, lost, record).account
    name = jobs.known_name(request.name)
    try:
        return recover_if_damaged(jobs, name, record) or say("The job {name} is sound.", name=name)
    except LaterFormatError:
        if not jobs.snapshots(name).is_newest_sound():
            raise
    return recover_job(jobs, name).account  # the format's number is what was damaged


@file_operation("grid-recover", changes_state=True, is_heavy=True)
def recover_grid(situation: Situation, request: RecoverGrid) -> Account:
    given = Path(request.file) if request.file else only_file(request.batch, ())
    with uninterrupted():
        mended = put_back(given, [Path(one) for one in situation.grids], _check_grid)
    if not mended:
        raise FieldgeoError(
            say("{file} is not the file of any damaged grid, so nothing was changed", file=given.name)
        )
    return Account(say("The box has a sound {names} again.", names=joined(mended)))


def _check_grid(path: Path) -> None:
    (read_ntv2 if path.suffix.lower() == ".gsb" else load_geoid)(path)


@live_operation("configuration-forget", changes_state=True)
async def go_on_without_configuration(station: Station, request: Nothing) -> Account:
    """What is left of it becomes its last good copy."""
    path = station.settings.lost_configuration
    if path is None:
        raise FieldgeoError(say("no running service has lost its configuration"))
    arrangement = station.arrangement
    if isinstance(arrangement.locator, NoSystem) or arrangement.is_antenna_height_lost:
        raise FieldgeoError(say("first open a job or choose a datum, and give the antenna height"))
    await asyncio.to_thread(give_up, path)
    await station.load_again(replace(station.settings, lost_configuration=None))
    return Account(say("The box goes on without its configuration, and so without any geoid that it named."))
