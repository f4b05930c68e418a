"""Gives a job's file another name or place, with its journal and its snapshots. Call with the change lock held."""

import errno
import itertools
import os
import shutil
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from fieldgeo.errors import DefinitionError
from fieldgeo.files import replacing, sync_folder
from fieldgeo.kept_files import set_aside
from fieldgeo.language import os_reason, say
from fieldgeo.survey.job_file import JobError, copy_job_file, file_transaction
from fieldgeo.survey.jobs import JOB_NAME, Jobs

_LONGEST_NAME = 60


def numbered_names(name: str) -> Iterator[str]:
    """`finca`, `finca (2)`, `finca (3)` and so on."""
    yield name
    for number in itertools.count(2):
        suffix = f" ({number})"
        yield name[: _LONGEST_NAME - len(suffix)] + suffix


def free_name(jobs: Jobs, old: str, typed: str, left_open: str) -> str:
    """The name that is left open is taken even if its file is lost, or positions would change system."""
    name = unicodedata.normalize("NFC", typed).strip()
    if not JOB_NAME.fullmatch(name):
        raise DefinitionError(say("a job's name is up to 60 letters, digits, spaces, dots or hyphens"))
    others = [one for one in jobs.names() if one != old]
    if left_open.casefold() != old.casefold():
        others.append(left_open)
    if taken := next((one for one in others if one.casefold() == name.casefold()), None):
        raise JobError(say("there is already a job {name}; choose another name", name=taken))
    return name


@contextmanager
def writing_in(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise JobError(say("cannot write {path}: {reason}", path=folder, reason=os_reason(error))) from None


def move_file(source: Path, destination: Path) -> None:
    """It appears whole or not at all, also when a folder of the state folder is a link to another disk."""
    destination.parent.mkdir(parents=True, exist_ok=True)
    try:
        source.replace(destination)
    except OSError as error:
        if error.errno != errno.EXDEV:
            raise
        with source.open("rb") as original, replacing(destination) as copy:
            shutil.copyfileobj(original, copy)
        source.unlink()
    sync_folder(destination.parent)
    sync_folder(source.parent)


def move_folder(source: Path, destination: Path) -> None:
    if source.is_dir():
        destination.parent.mkdir(parents=True, exist_ok=True)
        shutil.move(source, destination)


def move_job_file(source: Path, destination: Path) -> None:
    # A read rolls back what a killed writer left, after which the file is whole without its journal.
    with suppress(JobError), file_transaction(source) as database:
        database.execute("SELECT count(*) FROM sqlite_master").fetchone()
    move_file(source, destination)
    if _journal_of(source).exists():  # of a damaged job
        move_file(_journal_of(source), _journal_of(destination))


def clear_name(jobs: Jobs, name: str) -> None:
    """A lost job may have left its journal or its snapshots, whose rows would get into the next of that name."""
    for leftover in (_journal_of(jobs.file_of(name)), jobs.snapshots(name).folder):
        if leftover.exists():
            set_aside(leftover)


def rename_closed_job(jobs: Jobs, old: str, new: str) -> None:
    with writing_in(jobs.folder):
        if not jobs.file_of(new).exists():  # where case makes no difference, it is the job itself
            clear_name(jobs, new)
        move_job_file(jobs.file_of(old), jobs.file_of(new))
        move_folder(jobs.snapshots(old).folder, jobs.snapshots(new).folder)


def copy_under_name(jobs: Jobs, old: str, new: str) -> None:
    """The first step of renaming the open job, which must be whole under the saved name at every moment."""
    draft = jobs.folder / f".{os.urandom(6).hex()}.part"
    with writing_in(jobs.folder):
        try:
            copy_job_file(jobs.file_of(old), draft)
            clear_name(jobs, new)
            move_file(draft, jobs.file_of(new))
        finally:
            draft.unlink(missing_ok=True)


def drop_old_name(jobs: Jobs, old: str, new: str) -> None:
    """The last step, once the copy is the open job."""
    with writing_in(jobs.folder):
        if jobs.snapshots(old).folder.is_dir():
            shutil.rmtree(jobs.snapshots(new).folder, ignore_errors=True)  # at most one, of the same content
            move_folder(jobs.snapshots(old).folder, jobs.snapshots(new).folder)
        jobs.file_of(old).unlink()
        _journal_of(jobs.file_of(old)).unlink(missing_ok=True)
        sync_folder(jobs.folder)


def _journal_of(job_file: Path) -> Path:
    return job_file.with_name(f"{job_file.name}-journal")
