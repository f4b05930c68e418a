"""Adding photos to stored points, reading and deleting them."""

import asyncio
from pathlib import Path
from typing import Annotated

from msgspec import Struct

from fieldgeo.errors import FieldgeoError
from fieldgeo.files import typed_path
from fieldgeo.formats.photo import kept_photo
from fieldgeo.language import say
from fieldgeo.operations.job_contents import InJob
from fieldgeo.operations.registry import file_operation, live_operation, worker_step
from fieldgeo.operations.requests import Between, TerminalOnly, missing
from fieldgeo.operations.situation import Situation
from fieldgeo.operations.status import receiver_time
from fieldgeo.operations.uploads import discard, files_of
from fieldgeo.operations.worker import in_worker
from fieldgeo.service.station import Station
from fieldgeo.survey import photos
from fieldgeo.survey.job_file import JobError


class AddUpload(Struct):
    point: str
    batch: str


class AddFile(InJob, kw_only=True):
    point: str
    file: TerminalOnly[str] = ""


class AddedPhoto(Struct):
    id: int
    change: int


class NamedPhoto(InJob, kw_only=True):
    id: Annotated[int, Between(1, photos.MAX_ID)]


class DeletedPhoto(Struct):
    change: int


class OfPoint(InJob, kw_only=True):
    point: str = ""  # by default, all of them


class PhotoList(Struct):
    photos: dict[str, list[int]]  # ids, by their point's name


class Picture(Struct):
    jpeg: bytes


class _Shrinking(Struct):
    file: str


@worker_step("photo-add")
def shrink_photo(situation: Situation, request: _Shrinking) -> Picture:
    return Picture(kept_photo(Path(request.file)))


@live_operation("photo-add", changes_state=True, is_heavy=True)
async def add_upload(station: Station, request: AddUpload) -> AddedPhoto:
    """The service writes it. After a write by the worker, it would have to check every row of the job again."""
    job = station.fieldwork.open_job()
    file, *others = await asyncio.to_thread(files_of, request.batch)
    if others:
        raise FieldgeoError(say("add photos one at a time"))
    await asyncio.to_thread(photos.check_room_for_photo, job, request.point)
    picture = await asyncio.to_thread(in_worker(station, shrink_photo), _Shrinking(str(file)))
    added = await asyncio.to_thread(
        photos.add_photo, job, request.point, picture.jpeg, receiver_time(station)
    )
    await asyncio.to_thread(discard, request.batch)
    station.fieldwork.revision += 1
    return AddedPhoto(*added)


@file_operation("photo-add-file", changes_state=True, on_page=False, is_heavy=True)
def add_file(situation: Situation, request: AddFile) -> AddedPhoto:
    if not request.file:
        raise missing("file")
    job = situation.job_at_hand(request.job)
    photos.check_room_for_photo(job, request.point)
    jpeg = kept_photo(typed_path(request.file))
    return AddedPhoto(*photos.add_photo(job, request.point, jpeg, situation.time))


@file_operation("photo-delete", changes_state=True)
def delete_photo(situation: Situation, request: NamedPhoto) -> DeletedPhoto:
    return DeletedPhoto(photos.delete_photo(situation.job_at_hand(request.job), request.id, situation.time))


@file_operation("photo-list", on_page=False)
def list_photos(situation: Situation, request: OfPoint) -> PhotoList:
    job = situation.job_at_hand(request.job)
    if not request.point:
        return PhotoList(photos.photos_by_point(job))
    if (point := job.measurement(request.point)) is None:
        raise JobError(say("the job has no stored point {name!r}", name=request.point[:100]))
    return PhotoList({point.name: photos.photos_of(job, point.name)})


@file_operation("photo-read", on_page=False)
def read_photo(situation: Situation, request: NamedPhoto) -> Picture:
    if (jpeg := photos.photo(situation.job_at_hand(request.job), request.id)) is None:
        raise JobError(say("the job has no such photo"))
    return Picture(jpeg)
