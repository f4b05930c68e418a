"""The folder of jobs."""

import json
import os
import re
import sqlite3
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from fieldgeo.errors import DefinitionError, FieldgeoError, UnknownNameError, suggestion
from fieldgeo.files import sync_folder
from fieldgeo.kept_files import set_aside
from fieldgeo.language import either, joined, os_reason, say
from fieldgeo.survey.job import Job
from fieldgeo.survey.job_details import JobDetails, details_of, set_details
from fieldgeo.survey.job_file import (
    DamagedJobError,
    JobError,
    LaterFormatError,
    cause_of,
    check_job_file,
    file_transaction,
    make_job_file,
)
from fieldgeo.survey.snapshots import Snapshots
from fieldgeo.systems.named_systems import pinned
from fieldgeo.systems.system import System, ZoneSystem

SUFFIX = ".sqlite"
JOB_NAME = re.compile(r"\w[\w .,()-]{0,59}")


def no_job_open() -> JobError:
    return JobError(
        either(
            terminal=say("no job is open; make one with: fieldgeo job new NAME"),
            page=say("no job is open: make one under Job"),
        )
    )


class Jobs:
    def __init__(self, home: Path) -> None:
        self.folder = home / "jobs"

    def names(self) -> list[str]:
        return sorted((path.stem for path in self.folder.glob(f"[!.]*{SUFFIX}")), key=str.casefold)

    def lost_names(self) -> list[str]:
        """Of those that have snapshots, and no file."""
        kept = {path.parent.name for path in self.folder.with_name("snapshots").glob(f"*/[!.]*{SUFFIX}")}
        return sorted(kept - set(self.names()))

    def _find(self, name: str) -> str | None:
        wanted = unicodedata.normalize("NFC", name).strip()
        names = self.names()
        return (
            wanted
            if wanted in names
            else next((one for one in names if one.casefold() == wanted.casefold()), None)
        )

    def file_of(self, name: str) -> Path:
        return self.folder / f"{name}{SUFFIX}"

    def snapshots(self, name: str) -> Snapshots:
        return Snapshots(self.folder.with_name("snapshots") / name)

    def _job(self, name: str) -> Job:
        return Job(self.file_of(name), lambda: self.snapshots(name).take(self.file_of(name)))

    def open(self, name: str) -> Job:
        """With every row checked."""
        found = self.known_name(name)
        try:
            job = self._job(found)
            job.check()
        except DamagedJobError:
            remedy = either(
                terminal=say("save what can be read with: fieldgeo recover job NAME"),
                page=say("open it to save what can be read"),
            )
            raise DamagedJobError(say("the job {name} is damaged", name=found) + "; " + remedy) from None
        return job

    def protect(self, name: str, *, checks_snapshots: bool = False) -> None:
        """Call it with the change lock held. Seals a job that another program wrote, and takes its snapshot."""
        path, snapshots = self.file_of(name), self.snapshots(name)
        damaged = snapshots.damaged_ones() if checks_snapshots else []
        if damaged or not snapshots.are_current(path):
            check_job_file(path)
            with file_transaction(path, writes=True):
                pass
            for one in damaged:
                with suppress(OSError):
                    one.unlink()
            snapshots.take(path)

    def clear_drafts(self) -> None:
        """Call it with the change lock held. A power cut leaves them."""
        for draft in self.folder.glob(".*.part*"):
            with suppress(OSError):
                draft.unlink()

    def known_name(self, name: str) -> str:
        """As its file has it."""
        if (found := self._find(name)) is None:
            problem = say("there is no job {name!r}", name=name)
            remedy = (
                suggestion(name, self.names()[:20])
                if self.names()
                else say("make one with: fieldgeo job new")
            )
            raise UnknownNameError(either(terminal=problem + "; " + remedy, page=problem))
        return found

    def reopen(self, name: str) -> Job:
        """For the job that was left open, so its error says how to leave it."""
        try:
            return self.open(name)
        except FieldgeoError as error:
            cause = say("its file is missing") if isinstance(error, UnknownNameError) else joined([error])
            if isinstance(error, DamagedJobError):
                cause = say("the file is damaged")
            is_header_doubted = isinstance(error, LaterFormatError) and self.snapshots(name).is_newest_sound()
            can_be_recovered = (
                isinstance(error, DamagedJobError) or is_header_doubted or name in self.lost_names()
            )
        remedy = either(
            terminal=say("open another, or run: fieldgeo job close"),
            page=say("open another, or close it, under Job"),
        )
        if can_be_recovered:
            remedy = either(
                terminal=say(
                    "save what can be read with `fieldgeo recover job NAME`, open another, or run: fieldgeo job close"
                ),
                page=say("save what can be read, restore a backup, or open another"),
            )
        raise JobError(
            say("the job {name} cannot be opened ({error}); {remedy}", name=name, error=cause, remedy=remedy)
        )

    def _latest_details(self) -> JobDetails | None:
        """All from one job, so that no surveyor gets another's matrícula. A job that cannot be read is passed over."""
        found = []
        for name in self.names():
            with suppress(FieldgeoError, OSError), file_transaction(self.file_of(name)) as database:
                dates = database.execute("SELECT value FROM job WHERE key = 'created'").fetchall()
                found += [(str(created), self.file_of(name).stat().st_mtime, name) for (created,) in dates]
        for _, _, name in sorted(found, reverse=True):
            with suppress(FieldgeoError):
                details = details_of(self._job(name)).for_next_job()
                if details != JobDetails():
                    return details
        return None

    def create(
        self, name: str, system: System, created: str, fill: Callable[[Job], None] = lambda job: None
    ) -> Job:
        """The file appears whole or not at all, and never over another."""
        name = unicodedata.normalize("NFC", name).strip()
        if not JOB_NAME.fullmatch(name):
            raise DefinitionError(say("a job's name is up to 60 letters, digits, spaces, dots or hyphens"))
        if not isinstance(system, ZoneSystem):
            raise JobError(
                say(
                    "a job keeps to one grid zone, and {system} names none; write it like {datum}:gk2",
                    system=system.name,
                    datum=system.datum.name,
                )
            )
        path, draft = self.file_of(name), self.folder / f".{os.urandom(6).hex()}.part"
        try:
            if self._find(name):
                raise FileExistsError
            self.folder.mkdir(parents=True, exist_ok=True)
            make_job_file(draft)
            with file_transaction(draft, writes=True) as database:
                values = {"system": pinned(system), "created": created}
                database.executemany(
                    "INSERT INTO job VALUES (?, ?)",
                    [(key, json.dumps(value)) for key, value in values.items()],
                )
            job = Job(draft)
            fill(job)  # a copy brings its own details
            if details_of(job) == JobDetails() and (details := self._latest_details()):
                set_details(job, details)
            if path.exists():
                raise FileExistsError
            if (of_a_lost_job := self.snapshots(name).folder).exists():
                set_aside(of_a_lost_job)
            draft.rename(path)
            sync_folder(self.folder)
        except FileExistsError:
            raise JobError(
                say("there is already a job {name}; choose another name, or open it", name=name)
            ) from None
        except (OSError, sqlite3.Error) as error:
            reason = os_reason(error) if isinstance(error, OSError) else cause_of(error)
            raise JobError(say("cannot write {path}: {reason}", path=path, reason=reason)) from None
        finally:
            with suppress(OSError):
                for leftover in self.folder.glob(f"{draft.name}*"):  # a killed worker leaves a journal too
                    leftover.unlink()
        self.snapshots(name).take(path)
        return self._job(name)
