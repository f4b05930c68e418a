"""What `doctor` finds in the state folder. A small file comes back from its copy as it is read."""

import os
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

from fieldgeo import notices
from fieldgeo.errors import FieldgeoError
from fieldgeo.files import LITTLE_ROOM_BYTES, free_bytes, home
from fieldgeo.language import os_reason, say, say_as
from fieldgeo.operations.recovery import Fault
from fieldgeo.receiver.datums.profiles import read_profile
from fieldgeo.service.corrections import caster_file
from fieldgeo.service.state import SavedState
from fieldgeo.service.upkeep import little_room
from fieldgeo.survey.jobs import Jobs
from fieldgeo.systems import grid_checks
from fieldgeo.systems.heights import Heights
from fieldgeo.systems.named_systems import load_datum, user_folder

OK, WARN, FAIL = say_as("doctor", "ok"), say_as("doctor", "warn"), say_as("doctor", "FAIL")
_SETTINGS, _DATUMS, _GRIDS = (
    say_as("doctor", "settings"),
    say_as("doctor", "datums"),
    say_as("doctor", "grids"),
)
_PROFILES, _JOBS, _NOTICE = say_as("doctor", "profiles"), say_as("doctor", "jobs"), say_as("doctor", "notice")
_DISK = say_as("doctor", "disk")


class Finding(NamedTuple):
    check: str
    verdict: str
    text: str


def stored_files(faults: list[Fault]) -> Iterator[Finding]:
    """`faults` are those of the positions. One that a file's own check also finds is given once."""
    jobs = Jobs(home())
    kinds: dict[str, list[Callable[[], object]]] = {
        _SETTINGS: [SavedState(home()).read, *_caster_check()],
        _DATUMS: [partial(_check_datum, path.stem) for path in _in(user_folder(), "*.toml")],
        _PROFILES: [partial(read_profile, path) for path in _in(home() / "profiles", "*.toml")],
        _GRIDS: [partial(grid_checks.sound_copy, path) for path in _in(home() / grid_checks.FOLDER, "*/*")],
        _JOBS: [partial(_check_job, jobs, name) for name in jobs.names()],
    }
    told: list[str] = []
    for kind, checks in kinds.items():
        problems = list(filter(None, map(_problem_of, checks)))
        if checks and not problems:
            yield Finding(kind, OK, say("checked: {count}", count=len(checks)))
        for problem in problems:
            if problem not in told:
                told.append(problem)
                yield Finding(kind, FAIL, problem)
    for fault in faults:
        if fault.way_out != "disk" and not any(problem in str(fault.reason) for problem in told):
            yield Finding(_SETTINGS, FAIL, fault.reason)
    for name in jobs.names():
        if jobs.snapshots(name).damaged_ones():
            yield Finding(
                _JOBS, WARN, say("a snapshot of {name} is damaged; opening the job renews it", name=name)
            )
    for name in jobs.lost_names():
        yield Finding(
            _JOBS,
            WARN,
            say("{name} has snapshots but no file; to bring it back: fieldgeo recover job NAME", name=name),
        )
    for text in notices.standing().values():
        yield Finding(_NOTICE, WARN, text)
    notices.posted_here.clear()
    yield _disk()


def _in(folder: Path, pattern: str) -> list[Path]:
    return sorted(path for path in folder.glob(pattern) if not path.name.startswith("."))


def _problem_of(check: Callable[[], object]) -> str | None:
    try:
        check()
    except FieldgeoError as error:
        return str(error)
    return None


def _caster_check() -> list[Callable[[], object]]:
    """It is private, so only the service's user can look."""
    file = caster_file(home())
    return [file.read_or_mend] if os.access(file.path, os.R_OK) else []


def _check_datum(name: str) -> None:
    Heights(load_datum(name))


def _check_job(jobs: Jobs, name: str) -> None:
    Heights(jobs.open(name).system.datum)


def _disk() -> Finding:
    folder = next(path for path in (home(), *home().parents) if path.exists())
    try:
        with tempfile.TemporaryFile(dir=folder) as file:
            file.write(b"fieldgeo")
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        return Finding(
            _DISK,
            FAIL,
            say(
                "{folder}: {reason}; no point can be stored until that is mended, or FIELDGEO_HOME moved",
                folder=home(),
                reason=os_reason(error),
            ),
        )
    free = free_bytes(folder)
    if free < LITTLE_ROOM_BYTES:
        return Finding(_DISK, WARN, little_room(free))
    return Finding(_DISK, OK, say("{megabytes} MB free in {folder}", megabytes=free // 10**6, folder=home()))
