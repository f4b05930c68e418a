"""Renaming jobs, and deleting them by way of the bin."""

import asyncio
from contextlib import suppress
from typing import Annotated

from msgspec import Struct

from fieldgeo.backup.coverage import Coverage
from fieldgeo.errors import FieldgeoError
from fieldgeo.files import home
from fieldgeo.language import either, say
from fieldgeo.operations.registry import file_operation, live_operation
from fieldgeo.operations.requests import Between, Nothing
from fieldgeo.operations.situation import Situation
from fieldgeo.service.state import job_name
from fieldgeo.service.station import Station
from fieldgeo.survey.job_bin import Bin, BinnedJob
from fieldgeo.survey.job_moves import copy_under_name, drop_old_name, free_name, rename_closed_job
from fieldgeo.survey.jobs import Jobs

_BinNumber = Annotated[int | None, Between(1, 10**9)]


class NamedJob(Struct):
    name: str


class RenameJob(Struct):
    name: str
    to: str


class BringBack(Struct):
    name: str
    number: _BinNumber = None  # by default, the latest of that name


class EmptyBin(Struct):
    up_to: _BinNumber = None  # so that a job deleted since the list was shown stays


class BinContents(Struct):
    jobs: list[BinnedJob]


class Emptied(Struct):
    count: int


@live_operation("job-rename", changes_state=True)
async def rename_job(station: Station, request: RenameJob) -> NamedJob:
    jobs, left_open = station.jobs, job_name(station.arrangement.saved) or ""
    old = await asyncio.to_thread(jobs.known_name, request.name)
    new = await asyncio.to_thread(free_name, jobs, old, request.to, left_open)
    if new == old:
        return NamedJob(new)
    if left_open.casefold() != old.casefold():
        await asyncio.to_thread(rename_closed_job, jobs, old, new)
        station.fieldwork.revision += 1
        return NamedJob(new)

    station.fieldwork.open_job()  # or says why it cannot be opened
    if new.casefold() == old.casefold():  # the saved name finds it under either
        await asyncio.to_thread(rename_closed_job, jobs, old, new)
        await station.change({"job": {"name": new}})
        return NamedJob(new)
    await asyncio.to_thread(copy_under_name, jobs, old, new)
    try:
        await station.change({"job": {"name": new}})
    except FieldgeoError:
        if job_name(await asyncio.to_thread(station.state.read)) != new:
            await asyncio.to_thread(jobs.file_of(new).unlink)
        raise
    await asyncio.to_thread(drop_old_name, jobs, old, new)
    station.fieldwork.revision += 1
    return NamedJob(new)


@file_operation("job-discard", changes_state=True)
def discard_job(situation: Situation, request: NamedJob) -> NamedJob:
    name = Jobs(home()).known_name(request.name)
    if name.casefold() == (situation.open_job_name() or "").casefold():
        raise FieldgeoError(
            either(
                terminal=say(
                    "the job {name} is open, and positions are in its system; first open another,"
                    " or run: fieldgeo job close",
                    name=name,
                ),
                page=say(
                    "the job {name} is open, and positions are in its system; first open another, or close it",
                    name=name,
                ),
            )
        )
    Bin(home()).put(name)
    return NamedJob(name)


@file_operation("bin")
def list_bin(situation: Situation, request: Nothing) -> BinContents:
    binned, coverage = Bin(home()), Coverage(home())
    jobs = binned.contents()
    for job in jobs:
        with suppress(FieldgeoError):
            job.not_backed_up = coverage.points_not_held(binned.file_of(job))
    return BinContents(jobs)


@file_operation("bin-restore", changes_state=True)
def bring_back(situation: Situation, request: BringBack) -> NamedJob:
    # If the open job's file is lost, an older namesake from the bin must not become the open job.
    return NamedJob(Bin(home()).bring_back(request.name, request.number, [situation.open_job_name() or ""]))


@file_operation("bin-empty", changes_state=True)
def empty_bin(situation: Situation, request: EmptyBin) -> Emptied:
    return Emptied(Bin(home()).empty(request.up_to))
