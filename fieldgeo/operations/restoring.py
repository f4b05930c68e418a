"""Restoring a backup, and having the running service take it in."""

import asyncio
import shutil
from pathlib import Path
from weakref import WeakKeyDictionary

import msgspec
from msgspec import Struct

from fieldgeo.backup.report import RestoreReport
from fieldgeo.errors import FieldgeoError
from fieldgeo.files import home, typed_path
from fieldgeo.language import LANGUAGES, Text, audience, say, speaking
from fieldgeo.operations.registry import file_operation, live_operation, worker_step
from fieldgeo.operations.replies import as_json, clear_scratch, scratch_file
from fieldgeo.operations.requests import Nothing, TerminalOnly, missing
from fieldgeo.operations.situation import Situation
from fieldgeo.operations.uploads import discard, files_of
from fieldgeo.operations.worker import in_worker
from fieldgeo.service.locator import NoSystem
from fieldgeo.service.station import Station
from fieldgeo.survey.job_moves import writing_in

_Reports = dict[str, RestoreReport]  # by language, since the backup may change the page's


class RestoreFile(Struct):
    file: TerminalOnly[str] = ""


class RestoreUpload(Struct):
    batch: str


class InForce(Struct):
    """In words. The flags may win over what was restored."""

    summary: str


@file_operation("restore-file", changes_state=True, on_page=False, is_heavy=True)
def restore_file(situation: Situation, request: RestoreFile) -> RestoreReport:
    if not request.file:
        raise missing("file")
    return _restored(typed_path(request.file))


@worker_step("restore")
def restore_step(situation: Situation, request: RestoreFile) -> _Reports:
    report, reports = _restored(Path(request.file)), {}
    for language in LANGUAGES:
        with speaking(language, is_on_page=True):
            reports[language] = msgspec.json.decode(as_json(report), type=RestoreReport)
    return reports


_latest: WeakKeyDictionary[Station, tuple[str, asyncio.Task[_Reports]]] = WeakKeyDictionary()


@live_operation("restore", is_heavy=True)
async def restore_upload(station: Station, request: RestoreUpload) -> RestoreReport:
    """Asked again for the same batch, it gives the same outcome, which a page that has reloaded still needs."""
    if station not in _latest or _latest[station][0] != request.batch:
        _latest[station] = request.batch, asyncio.create_task(_restore_batch(station, request.batch))
    return (await asyncio.shield(_latest[station][1]))[audience().language]


async def _restore_batch(station: Station, batch: str) -> _Reports:
    """The second turn puts the restore in force, even if the phone has left."""
    file, *others = await asyncio.to_thread(files_of, batch)
    if others:
        raise FieldgeoError(say("a backup is one zip file; choose it alone"))
    try:
        async with station.turn():
            reports = await asyncio.to_thread(in_worker(station, restore_step), RestoreFile(str(file)))
    finally:
        await asyncio.to_thread(discard, batch)
        async with station.turn():
            in_force = await take_in_restore.function(station, Nothing())
    for report in reports.values():
        if report.changes_positions:
            report.cautions.insert(0, in_force.summary)
    return reports


@live_operation("restored", changes_state=True, on_page=False)
async def take_in_restore(station: Station, request: Nothing) -> InForce:
    await station.guard.read_again()
    station.fieldwork.revision += 1
    return InForce(_in_force(station))


def _restored(file: Path) -> RestoreReport:
    from fieldgeo.backup.restoring import restore_from

    clear_scratch(home())  # a killed restore may have left a whole backup there
    workshop = scratch_file()
    try:
        with writing_in(workshop):
            workshop.mkdir()
        return restore_from(file, workshop)
    finally:
        shutil.rmtree(workshop, ignore_errors=True)


def _in_force(station: Station) -> Text:
    locator, job = station.arrangement.locator, station.fieldwork.job
    if isinstance(locator, NoSystem):
        return say("Positions are refused: {reason}", reason=locator.reason)
    where = (
        say("The job {name} is open, in {system}.", name=job.name, system=locator.system.name)
        if job
        else say("No job is open. Positions are in {system}.", system=locator.system.name)
    )
    height = station.arrangement.preferences.antenna_height
    return (
        where + " " + say("The antenna height is {height:.3f} m: check it against the pole.", height=height)
    )
