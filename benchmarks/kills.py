"""`kill -9` at seeded moments of stores, imports and restores: nothing confirmed may be lost, and nothing half made.

python -m benchmarks.kills [ROUNDS]
"""

import itertools
import os
import random
import shutil
import signal
import sys
import tempfile
import time
import traceback
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple, Protocol
from unittest.mock import patch

from benchmarks.reporting import verdict
from fieldgeo.backup.settings import has_settings
from fieldgeo.cli.dispatch import perform
from fieldgeo.operations.backups import WriteBackup, write_backup
from fieldgeo.operations.job_import import Import, import_cartography
from fieldgeo.operations.restoring import RestoreFile, restore_file
from fieldgeo.service.state import SavedState, job_name
from fieldgeo.survey.job_file import content_digest
from fieldgeo.survey.jobs import Jobs
from fieldgeo.systems.grid_checks import is_sound
from fieldgeo.systems.named_systems import load_system
from tests.support.drawings import measurement

ROUNDS = 1000
_SEED = 12
_ROUNDS_A_JOB = 30  # then the work begins anew, so that the last round is as quick as the first
_STEPS_A_ROUND = 2  # the kill comes within the time of so many
_POINTS_A_FILE = 400
_RELEASE_HOME = Path(__file__).parent.parent / "tests/data/release-0649fdd/home"


@contextmanager
def _at_home(folder: Path) -> Iterator[None]:
    with patch.dict(os.environ, FIELDGEO_HOME=str(folder)):
        yield


class Work(Protocol):
    def step(self, number: int) -> None:
        """It is confirmed when this returns."""

    def check(self, confirmed: list[int], interrupted: int) -> bool:
        """Raises if anything is lost or half made. Says whether the interrupted step had left its mark."""


class _InJob:
    def __init__(self, folder: Path) -> None:
        self.folder, self.jobs = folder, Jobs(folder / "home")
        self.held: set[int] = set()
        with _at_home(folder / "home"):
            self.jobs.create("finca", load_system("ci69:gk2"), "2026-12-21")

    def check(self, confirmed: list[int], interrupted: int) -> bool:
        had_journal = self.jobs.file_of("finca").with_suffix(".sqlite-journal").exists()
        with _at_home(self.folder / "home"):
            found = self.points_found()  # which checks every page and row
        self.held.update(confirmed)
        if is_done := found.keys() >= self.points_of(interrupted).keys():
            self.held.add(interrupted)
        wanted = {name: north for number in self.held for name, north in self.points_of(number).items()}
        assert found == wanted, f"these points differ: {sorted(found.items() ^ wanted.items())[:5]}"
        assert self.jobs.snapshots("finca").sound_ones(), "no snapshot is sound"
        return had_journal or is_done

    def points_of(self, number: int) -> dict[str, float]:
        raise NotImplementedError

    def points_found(self) -> dict[str, float]:
        raise NotImplementedError


class Stores(_InJob):
    def points_of(self, number: int) -> dict[str, float]:
        return {f"S{number}": 6_495_000 + number / 8}

    def points_found(self) -> dict[str, float]:
        return {one.name: one.north for one in self.jobs.open("finca").measurements()}

    def step(self, number: int) -> None:
        [(name, north)] = self.points_of(number).items()
        with _at_home(self.folder / "home"):
            self.jobs.open("finca").store(measurement(name, north))


class Imports(_InJob):
    def points_of(self, number: int) -> dict[str, float]:
        return {f"P{number}.{row}": 6_495_000 + row / 8 for row in range(_POINTS_A_FILE)}

    def points_found(self) -> dict[str, float]:
        return {one.name: one.north for one in self.jobs.open("finca").points("design")}

    def step(self, number: int) -> None:
        rows = (f"{name},{north:.3f},2539915\n" for name, north in self.points_of(number).items())
        (table := self.folder / f"{number}.csv").write_text("name,north,east\n" + "".join(rows))
        with _at_home(self.folder / "home"):
            perform(import_cartography, Import(job="finca", file=str(table)))


class Restores:
    """Each step restores a used box's backup onto a new box."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.backup = folder, folder / "backup.zip"
        original = Path(shutil.copytree(_RELEASE_HOME, folder / "original"))
        with _at_home(original):
            perform(write_backup, WriteBackup(str(self.backup)))
        self.wanted = self._contents(original)

    def step(self, number: int) -> None:
        with _at_home(self.folder / str(number)):
            perform(restore_file, RestoreFile(str(self.backup)))

    def check(self, confirmed: list[int], interrupted: int) -> bool:
        found = self._contents(self.folder / str(interrupted))
        assert found.items() <= self.wanted.items(), f"half made: {found.items() - self.wanted.items()}"
        self.step(interrupted)  # which must finish it, and double nothing
        for number in (*confirmed, interrupted):
            assert self._contents(self.folder / str(number)) == self.wanted
            shutil.rmtree(self.folder / str(number))
        return bool(found)

    @staticmethod
    def _contents(home: Path) -> dict[str, object]:
        """Each thing must work as it stands: a job with its grid, the settings with their job."""
        found: dict[str, object] = {}
        with _at_home(home):
            for name in (jobs := Jobs(home)).names():
                found[f"job {name}"] = content_digest(jobs.open(name).path)
            for path in home.glob("datums/*.toml"):
                found[f"datum {load_system(path.stem).name}"] = path.read_bytes()
            for path in home.glob("profiles/*.toml"):
                found[f"profile {path.stem}"] = path.read_bytes()
            for path in home.glob("grids/*/*"):
                found[f"grid {path.name}"] = is_sound(path)
            if has_settings(saved := (state := SavedState(home)).read()):
                height = saved["preferences"]["antenna_height"]
                found["settings"] = job_name(saved), state.system_in_use().name, height
        return found


def _killed(work: Work, first: int, head_start: int, delay_s: float) -> list[int]:
    """A process does step after step until it is killed. Returns those that it confirmed.

    The delay runs from when it has confirmed `head_start` steps, however busy the machine is.
    """
    hearing, telling = os.pipe()
    if (child := os.fork()) == 0:
        try:
            os.write(telling, b"\n")
            for number in itertools.count(first):
                work.step(number)
                os.write(telling, b"%d\n" % number)
        finally:
            traceback.print_exc()
            os._exit(1)
    os.close(telling)
    with os.fdopen(hearing) as said:
        try:
            heard = "".join(said.readline() for _ in range(1 + head_start))
            time.sleep(delay_s)
        finally:
            os.kill(child, signal.SIGKILL)
        assert os.waitpid(child, 0)[1] == signal.SIGKILL, "the work failed by itself"
        return list(map(int, (heard + said.read()).split()))


class Tally(NamedTuple):
    rounds: Counter[str]
    confirmed: Counter[str]
    marked: Counter[str]  # rounds whose interrupted step had begun to change the box


def kill_rounds(rounds: int, folder: Path) -> Tally:
    """Raises AssertionError, with the round, at the first loss."""
    chance, tally = random.Random(_SEED), Tally(Counter(), Counter(), Counter())
    kinds = itertools.cycle((Stores, Imports, Restores))
    rounds_a_job = min(_ROUNDS_A_JOB, max(rounds // 3, 1))
    while (left := rounds - tally.rounds.total()) > 0:
        with tempfile.TemporaryDirectory(dir=folder) as place:
            kind = next(kinds)
            work, name = kind(Path(place)), kind.__name__.lower()
            work.step(0)  # it brings the slow imports, which every fork then has
            started = time.perf_counter()
            work.step(1)
            step_s, first = time.perf_counter() - started, 3
            work.check([0, 1], 2)
            for _ in range(min(rounds_a_job, left)):
                confirmed = _killed(
                    work, first, chance.randrange(2), chance.uniform(0, _STEPS_A_ROUND * step_s)
                )
                try:
                    tally.marked[name] += work.check(confirmed, first + len(confirmed))
                except Exception as error:
                    raise AssertionError(f"round {tally.rounds.total() + 1}, of {name}: {error}") from error
                first += len(confirmed) + 1
                tally.rounds[name] += 1
                tally.confirmed[name] += len(confirmed)
    return tally


def main() -> None:
    rounds, started = int(sys.argv[1]) if sys.argv[1:] else ROUNDS, time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        tally = kill_rounds(rounds, Path(folder))
    for name, count in tally.rounds.items():
        print(
            f"{name:<10}{count:5} kills, {tally.marked[name]:4} of them in or just after a write;"
            f" {tally.confirmed[name]:5} confirmed, none lost"
        )
    text = f"{rounds} kills in {time.perf_counter() - started:.0f} s, each kind hit while writing"
    sys.exit(0 if verdict(text, all(tally.marked[name] for name in tally.rounds)) else 1)


if __name__ == "__main__":
    main()
