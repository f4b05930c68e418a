"""What an operation on files is told of the running service, and how it finds its job and its systems."""

import re
from pathlib import Path
from typing import Annotated

from msgspec import Struct

from fieldgeo.files import Stamp, home
from fieldgeo.language import say
from fieldgeo.operations.requests import OnPage, RequestError, missing
from fieldgeo.service.preferences import Preferences
from fieldgeo.service.state import SavedState, job_name
from fieldgeo.survey.job import Job
from fieldgeo.survey.job_file import sound_stamps
from fieldgeo.survey.jobs import SUFFIX, Jobs, no_job_open
from fieldgeo.systems.named_systems import SystemRecord, load_system, unpinned
from fieldgeo.systems.system import System

# A name, such as ci69:gk2, and never a file. The command line loads its own, and sends it pinned.
SystemChoice = Annotated[str | SystemRecord, OnPage(str)]

_SYSTEM_NAME = re.compile(r"[a-z0-9][a-z0-9_-]{0,199}(:[a-z0-9-]{1,99})?", re.IGNORECASE)


class LivePlace(Struct, frozen=True):
    """In WGS84."""

    lat: float
    lon: float
    ellipsoidal_height: float | None


class Situation(Struct, frozen=True):
    """With no service running, only the language is known."""

    language: str  # for reports; all else that goes into a file is English
    job: str | None = None  # the open one, or ""; with None, it is looked up when it is wanted
    here: LivePlace | None = None
    last_place: tuple[float, float] | None = None  # of the last fix, however old
    system: str = ""  # of the positions
    port: str = ""
    grids: tuple[str, ...] = ()  # the files that the positions need
    checked_job: Stamp = None  # of the open job's file, if the service has found it sound
    time: str | None = None  # UTC, by the receiver, while there is a position
    tolerance: float | None = None

    def tolerance_in_use(self) -> float:
        if self.tolerance is not None:
            return self.tolerance
        return Preferences().changed(SavedState(home()).read().get("preferences", {})).tolerance

    def job_to_draw(self) -> Job:
        """The open one, on the service's word that it is sound. The map asks for it again at each zoom."""
        if self.job and self.checked_job:
            sound_stamps[Jobs(home()).file_of(self.job)] = self.checked_job
        return self.job_at_hand()

    def job_at_hand(self, name: str = "") -> Job:
        """By name, or by the path of its file; by default the open one."""
        if name.endswith(SUFFIX) and Path(name).is_file():
            job = Job(Path(name))
            job.check()
            return job
        if name:
            return Jobs(home()).open(name)
        if not (left_open := self.open_job_name()):
            raise no_job_open()
        return Jobs(home()).reopen(left_open)

    def open_job_name(self) -> str | None:
        return job_name(SavedState(home()).read()) if self.job is None else self.job

    def is_in_use(self, datum: str) -> bool:
        system = self.system or SavedState(home()).system_in_use().name
        return system.partition(":")[0] == datum.lower()


def chosen_system(choice: str | SystemRecord, field: str = "system") -> System:
    if not choice:
        raise missing(field)
    if not isinstance(choice, str):
        return unpinned(choice, say("the datum"))
    if not _SYSTEM_NAME.fullmatch(choice):
        problem = say("{name!r} is not a system's name, such as ci69:gk2", name=choice[:60])
        raise RequestError(problem + f" ({field})", field)
    return load_system(choice)


def optional_system(choice: str | SystemRecord, field: str = "system") -> System | None:
    return chosen_system(choice, field) if choice else None
