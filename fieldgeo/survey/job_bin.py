"""Deleted jobs, each with its snapshots in a numbered folder of `bin/`, until the bin is emptied."""

import shutil
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from msgspec import Struct

from fieldgeo.errors import UnknownNameError
from fieldgeo.language import say
from fieldgeo.survey.job_file import JobError, file_transaction
from fieldgeo.survey.job_moves import clear_name, move_folder, move_job_file, numbered_names, writing_in
from fieldgeo.survey.jobs import SUFFIX, Jobs
from fieldgeo.text import folded

_SNAPSHOTS = "snapshots"


class BinnedJob(Struct):
    number: int  # grows with each deletion, since the board has no clock
    name: str
    stored: int | None  # None when it cannot be read
    size_bytes: int
    not_backed_up: int | None = None  # its points that no backup holds, where that can be told


class Bin:
    def __init__(self, home: Path) -> None:
        self._jobs, self._folder = Jobs(home), home / "bin"

    def contents(self) -> list[BinnedJob]:
        """The latest first."""
        found = []
        for number in self._numbers():
            for file in (self._folder / str(number)).glob(f"*{SUFFIX}"):
                with suppress(OSError):  # it is being emptied
                    size = sum(path.stat().st_size for path in file.parent.rglob("*") if path.is_file())
                    found.append(BinnedJob(number, file.stem, _stored_points(file), size))
        return found

    def file_of(self, job: BinnedJob) -> Path:
        return self._folder / str(job.number) / f"{job.name}{SUFFIX}"

    def put(self, name: str) -> None:
        """The snapshots go first, so that none is ever left under a name that has no job."""
        folder, file = self._folder / str(max(self._numbers(), default=0) + 1), self._jobs.file_of(name)
        with writing_in(self._folder):
            folder.mkdir(parents=True)
            move_folder(self._jobs.snapshots(name).folder, folder / _SNAPSHOTS)
            move_job_file(file, folder / file.name)

    def bring_back(self, name: str, number: int | None, reserved: Collection[str]) -> str:
        """By default the latest of that name. Returns its name now, which has a number if it was taken."""
        namesakes = [one for one in self.contents() if folded(one.name) == folded(name)]
        namesakes.sort(key=lambda one: one.name != name)
        if not (job := next((one for one in namesakes if number in (None, one.number)), None)):
            raise UnknownNameError(say("the bin has no job {name!r}", name=name[:100]))
        taken = {one.casefold() for one in (*self._jobs.names(), *reserved)}
        free = next(one for one in numbered_names(job.name) if one.casefold() not in taken)
        folder = self._folder / str(job.number)
        with writing_in(self._jobs.folder):
            clear_name(self._jobs, free)
            move_job_file(folder / f"{job.name}{SUFFIX}", self._jobs.file_of(free))
            move_folder(folder / _SNAPSHOTS, self._jobs.snapshots(free).folder)
        shutil.rmtree(folder, ignore_errors=True)
        return free

    def empty(self, up_to: int | None) -> int:
        """`up_to` is the latest number that the user saw. Returns how many jobs are gone."""
        count = 0
        with writing_in(self._folder):
            for number in self._numbers():
                if up_to is None or number <= up_to:
                    count += len(list((self._folder / str(number)).glob(f"*{SUFFIX}")))
                    shutil.rmtree(self._folder / str(number))
        return count

    def _numbers(self) -> list[int]:
        names = (path.name for path in self._folder.glob("[1-9]*"))
        return sorted((int(name) for name in names if name.isascii() and name.isdecimal()), reverse=True)


def _stored_points(file: Path) -> int | None:
    query = "SELECT count(*) FROM measurements JOIN points ON point = id WHERE deleted IS NULL"
    with suppress(JobError), file_transaction(file) as database:
        return int(database.execute(query).fetchone()[0])
    return None
