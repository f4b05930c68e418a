"""What jobs hold: listing it, deleting from it, and taking a change back."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from msgspec import Struct

from fieldgeo.errors import FieldgeoError
from fieldgeo.files import home
from fieldgeo.geometry.shapes import Point, Shape
from fieldgeo.language import joined
from fieldgeo.operations.registry import file_operation
from fieldgeo.operations.requests import Between, Nothing, TerminalOnly
from fieldgeo.operations.situation import Situation
from fieldgeo.survey.deletions import delete_from
from fieldgeo.survey.jobs import Jobs
from fieldgeo.survey.measurement import Measurement
from fieldgeo.survey.undoing import undo_change
from fieldgeo.systems.system import System


class InJob(Struct, kw_only=True):
    job: TerminalOnly[str] = ""  # by default, the open one


class ListedJob(Struct):
    name: str
    is_open: bool
    system: str
    counts: dict[str, int]
    created: str


class JobList(Struct):
    jobs: list[ListedJob]
    problems: list[str]  # one for each file that cannot be read


@dataclass(frozen=True, slots=True)
class Contents:
    name: str
    file: Path
    system: System
    counts: dict[str, int]
    design: Iterator[Point]  # read as it is gone through, and so are the shapes
    shapes: Iterator[Shape]
    stored: list[Measurement]


class Delete(InJob, kw_only=True):
    stored: list[str] = []
    file: str = ""  # all that was imported from it
    design: TerminalOnly[list[str]] = []
    either: TerminalOnly[list[str]] = []  # stored points if any of them is one, and else design


class Deleted(Struct):
    count: int
    are_stored: bool
    change: int | None  # its id in the log


class Undo(InJob, kw_only=True):
    change: Annotated[int | None, Between(1, 2**40)] = None  # by default, the newest that stands


class Restored(Struct):
    names: list[str]  # of a great many, only the first
    count: int
    text: str  # the change that was taken back
    was_deletion: bool  # and so `names` are back
    renamed: dict[str, str]  # where an old name has been taken since


@file_operation("job-list", on_page=False)
def list_jobs(situation: Situation, request: Nothing) -> JobList:
    jobs, current, found = Jobs(home()), situation.open_job_name(), JobList([], [])
    for name in jobs.names():
        try:
            job = jobs.open(name)
            found.jobs.append(
                ListedJob(name, name == current, job.system.name, job.counts(), job.get("created"))
            )
        except FieldgeoError as error:
            found.problems.append(joined([error]))
    return found


@file_operation("job-show", on_page=False)
def show_job(situation: Situation, request: InJob) -> Contents:
    job = situation.job_at_hand(request.job)
    design = (point for _, page in job.point_pages("design") for point in page)
    shapes = (shape for _, page in job.shape_pages() for shape in page)
    return Contents(job.name, job.path, job.system, job.counts(), design, shapes, job.measurements())


@file_operation("delete", changes_state=True)
def delete(situation: Situation, request: Delete) -> Deleted:
    job = situation.job_at_hand(request.job)
    are_stored = bool(request.stored) or any(job.point(name, "stored") for name in request.either)
    names = request.stored or request.design or request.either
    kind = "stored" if are_stored else "design"
    count, change = delete_from(job, names, kind, request.file or None, situation.time)
    return Deleted(count, are_stored, change)


@file_operation("undo", changes_state=True)
def undo(situation: Situation, request: Undo) -> Restored:
    return Restored(*undo_change(situation.job_at_hand(request.job), request.change, situation.time))
