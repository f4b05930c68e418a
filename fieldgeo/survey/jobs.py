"""The folder of jobs."""

import json
import os
import re
import sqlite3
import unicodedata
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from fieldgeo.errors import DefinitionError, FieldgeoError, UnknownNameError, suggestion
from fieldgeo.files import sync_folder
from fieldgeo.language import either, joined, os_reason, say
from fieldgeo.survey.job import Job
from fieldgeo.survey.job_file import APPLICATION_ID, FORMAT, JobError, cause_of
from fieldgeo.systems.named_systems import pinned
from fieldgeo.systems.system import System, ZoneSystem

SUFFIX = ".sqlite"
_NAME = re.compile(r"\w[\w .,()-]{0,59}")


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

    def _find(self, name: str) -> str | None:
        wanted = unicodedata.normalize("NFC", name).strip()
        names = self.names()
        return (
            wanted
            if wanted in names
            else next((one for one in names if one.casefold() == wanted.casefold()), None)
        )

    def open(self, name: str) -> Job:
        if (found := self._find(name)) is None:
            problem = say("there is no job {name!r}", name=name)
            remedy = (
                suggestion(name, self.names()[:20])
                if self.names()
                else say("make one with: fieldgeo job new")
            )
            raise UnknownNameError(either(terminal=problem + "; " + remedy, page=problem))
        return Job(self.folder / f"{found}{SUFFIX}")

    def reopen(self, name: str) -> Job:
        """For the job that was left open, so its error says how to leave it."""
        try:
            return self.open(name)
        except FieldgeoError as error:
            cause = say("its file is missing") if isinstance(error, UnknownNameError) else joined([error])
        remedy = either(
            terminal=say("open another, or run: fieldgeo job close"),
            page=say("open another, or close it, under Job"),
        )
        raise JobError(
            say("the job {name} cannot be opened ({error}); {remedy}", name=name, error=cause, remedy=remedy)
        )

    def create(
        self, name: str, system: System, created: str, fill: Callable[[Job], None] = lambda job: None
    ) -> Job:
        """The file appears whole or not at all, and never over another."""
        name = unicodedata.normalize("NFC", name).strip()
        if not _NAME.fullmatch(name):
            raise DefinitionError(say("a job's name is up to 60 letters, digits, spaces, dots or hyphens"))
        if not isinstance(system, ZoneSystem):
            raise JobError(
                say(
                    "a job keeps to one grid zone, and {system} names none; write it like {datum}:gk2",
                    system=system.name,
                    datum=system.datum.name,
                )
            )
        path, draft = self.folder / f"{name}{SUFFIX}", self.folder / f".{os.urandom(6).hex()}.part"
        try:
            if self._find(name):
                raise FileExistsError
            self.folder.mkdir(parents=True, exist_ok=True)
            draft.touch()  # with the user's umask, which SQLite would narrow
            with closing(sqlite3.connect(draft)) as database:
                header = f"PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {FORMAT};"
                database.executescript(
                    f"BEGIN; {header} {Path(__file__).with_name('schema.sql').read_text()} COMMIT;"
                )
                with database:
                    values = {"system": pinned(system), "created": created}
                    database.executemany(
                        "INSERT INTO job VALUES (?, ?)",
                        [(key, json.dumps(value)) for key, value in values.items()],
                    )
            fill(Job(draft))
            if path.exists():
                raise FileExistsError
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
            if draft.exists():
                draft.unlink()
        return Job(path)
