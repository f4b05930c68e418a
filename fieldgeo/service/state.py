"""What the user chose by command, kept across restarts in `state.json`."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import TypedDict, cast

from fieldgeo.errors import FieldgeoError
from fieldgeo.files import replacing
from fieldgeo.language import joined, os_reason, say
from fieldgeo.service.locks import file_lock
from fieldgeo.service.preferences import Stated
from fieldgeo.survey.jobs import Jobs
from fieldgeo.systems.named_systems import SystemRecord, load_system, unpinned
from fieldgeo.systems.system import System
from fieldgeo.toml_table import Table

FORMAT = 2
DEFAULT_SYSTEM = "ci69:gk"


class JobName(TypedDict):
    name: str


class Phone(TypedDict):
    id: str
    hash: str  # of its token
    label: str
    day: str


class Load(TypedDict, total=False):
    """A datum that this box wrote to a family of receivers. Empty when none stands."""

    previous: str
    saved: bool
    proven: list[float] | None  # the figures that were seen to move the position rightly


class Saved(TypedDict, total=False):
    """A key that holds None is not written."""

    format: int
    job: JobName | None  # only its name: the job's own file says what its system is
    system: SystemRecord | None  # for when no job is open
    preferences: Stated
    phones: list[Phone]
    receivers: dict[str, Load] | None


def job_name(saved: Saved) -> str | None:
    return job["name"] if (job := saved.get("job")) else None


def _is_well_formed(saved: Saved) -> bool:
    """An empty job or system would pass for none, and so for the choice of another datum."""
    job, system = saved.get("job"), saved.get("system")
    return (
        (job is None or (isinstance(job, dict) and isinstance(job.get("name"), str) and job["name"] != ""))
        and (system is None or (isinstance(system, dict) and bool(system)))
        and isinstance(saved.get("preferences", {}), dict)
    )


def _from_format_1(saved: Saved) -> Saved:
    """It also had a copy of the open job's system."""
    name = job_name(saved)
    return {**saved, "job": {"name": name}} if name else saved


class SavedState:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._path = folder / "state.json"

    def read(self) -> Saved:
        """A damaged file is an error: falling back to another datum would give plausible wrong numbers."""
        try:
            values = dict(json.loads(self._path.read_bytes()))
        except (FileNotFoundError, NotADirectoryError):
            return {}
        except OSError as error:
            raise FieldgeoError(joined([self._path, os_reason(error)], ": ")) from None
        except (ValueError, TypeError):
            raise self._damaged() from None
        Table(values, str(self._path)).check_format(FORMAT)
        saved = cast(Saved, values)
        if not _is_well_formed(saved):
            raise self._damaged()
        return _from_format_1(saved) if saved["format"] == 1 else saved

    def _damaged(self) -> FieldgeoError:
        return FieldgeoError(say("{file} is damaged; delete it, and choose the datum again", file=self._path))

    def update(self, changes_to: Callable[[Saved], Saved]) -> Saved:
        """`changes_to` is given the file as it is, and returns the keys to replace. Nobody writes in between."""
        with file_lock(self.folder / ".state.lock"):
            before = self.read()
            saved: Saved = {**before, **changes_to(before), "format": FORMAT}
            with replacing(self._path, make_folder=True) as file:
                kept = {key: value for key, value in saved.items() if value is not None}
                file.write(json.dumps(kept, indent=1).encode())
        return saved

    def chosen_system(self, saved: Saved, fallback: System | None = None) -> System:
        """The one for when no job is open."""
        if record := saved.get("system"):
            return unpinned(record, str(self._path))
        return fallback or load_system(DEFAULT_SYSTEM)

    def system_in_use(self) -> System:
        saved = self.read()
        name = job_name(saved)
        return Jobs(self.folder).reopen(name).system if name else self.chosen_system(saved)
