"""What a box must hold after commands that ran one by one, and what its files really hold."""

import json
import sqlite3
from contextlib import closing
from copy import deepcopy
from dataclasses import dataclass, field
from typing import NamedTuple

import pytest

from tests.support import proj

LAT, LON, ELLIPSOIDAL = -31.68, -68.58, 650.0  # of the antenna
SYSTEMS = {
    "ci69:gk2": proj.ci69(2),
    "ci69-pocito:gk2": proj.ci69(2, proj.POCITO),  # 4 m from the first
    "posgar07:gk2": proj.pipeline(proj.faja(2, "WGS84")),  # 200 m from both
}
SETTINGS = {"antenna_height": 1.5, "tolerance": 0.05, "epochs": 1, "max_accuracy": 0.0}


def place_in(system):
    """North and east of the antenna."""
    return pytest.approx(SYSTEMS[system](LAT, LON, ELLIPSOIDAL)[:2], abs=0.002)


class Command(NamedTuple):
    name: str
    values: dict


@dataclass
class JobFile:
    system: str
    stored: dict = field(default_factory=dict)  # name: antenna height
    deleted: list = field(default_factory=list)  # the same as pairs, the latest last
    target: list | None = None

    def target_in(self, system):
        """Its figures stay on the same map. On another it keeps its ground, which is near the antenna."""
        if self.target is None or system.startswith("ci69") == self.system.startswith("ci69"):
            return self.target
        old, new = (SYSTEMS[one](LAT, LON, ELLIPSOIDAL) for one in (self.system, system))
        place = getattr(self.target, "expected", self.target)
        return pytest.approx([place[axis] + new[axis] - old[axis] for axis in (0, 1)], abs=0.1)


@dataclass
class Holdings:
    jobs: dict
    open: str | None
    chosen: str
    settings: dict

    @property
    def system(self):
        return self.jobs[self.open].system if self.open else self.chosen

    def carry_out(self, name, values):
        """Whether it is accepted."""
        job = self.jobs.get(self.open)
        match name:
            case "job-open" if values["name"] in self.jobs:
                self.open = values["name"]
            case "job-close":
                self.open = None
            case "job-new" if values["name"] not in self.jobs:
                self.jobs[values["name"]] = JobFile(values.get("system", self.system))
                self.open = values["name"]
            case "job-copy" if job and values["name"] not in self.jobs:
                self.jobs[values["name"]] = JobFile(
                    values["system"], dict(job.stored), target=job.target_in(values["system"])
                )
                self.open = values["name"]
            case "datum-use" if not job:
                self.chosen = values["system"]
            case "setup":
                self.settings |= values
            case "stake" if job:
                job.target = values["aim"]["place"] if "aim" in values else None
            case "store" if job:
                job.stored[values["name"]] = self.settings["antenna_height"]
            case "delete" if job and (point := values["stored"][0]) in job.stored:
                job.deleted.append((point, job.stored.pop(point)))
            case "undo" if job and job.deleted:
                job.stored.update([job.deleted.pop()])
            case "ntrip":
                pass
            case _:
                return False
        return True

    def after(self, commands, names):
        """For each serial order: which are accepted, and what is then held. Only these jobs may change."""
        for order in (commands, commands[::-1]):
            jobs = {name: deepcopy(job) if name in names else job for name, job in self.jobs.items()}
            then = Holdings(jobs, self.open, self.chosen, dict(self.settings))
            accepted = [then.carry_out(*command) for command in order]
            yield accepted if order is commands else accepted[::-1], then


def rows_of(path, query):
    with closing(sqlite3.connect(f"{path.as_uri()}?mode=ro", uri=True, timeout=30)) as database:
        return database.execute(query).fetchall()


def _system_named(record):
    return f"{record['datum']['name']}:{record['grid']}"


def job_on_disk(path):
    """Fails unless each point, even a deleted one, is in the file's own system."""
    values = {key: json.loads(value) for key, value in rows_of(path, "SELECT key, value FROM job")}
    job = JobFile(_system_named(values["system"]), target=(values.get("target") or {}).get("place"))
    place = place_in(job.system)
    for name, north, east, antenna, ellipsoidal, deleted in rows_of(
        path,
        "SELECT name, north, east, antenna_height, antenna_ellipsoidal_height, deleted"
        " FROM points JOIN measurements ON point = id ORDER BY deleted",
    ):
        assert (north, east) == place, f"{name} of {path.name} is not in {job.system}"
        assert abs(ellipsoidal - ELLIPSOIDAL) < 0.002, f"{name} mixes two antenna heights"
        if deleted:
            job.deleted.append((name, antenna))
        else:
            job.stored[name] = antenna
    return job


def on_disk(home, known=None, names=()):
    """Of the `known` jobs, only those named are read again."""
    saved, known = json.loads((home / "state.json").read_text()), known or {}
    jobs = {
        path.stem: known[path.stem] if path.stem in known and path.stem not in names else job_on_disk(path)
        for path in home.glob("jobs/*.sqlite")
    }
    settings = {key: saved["preferences"][key] for key in SETTINGS}
    return Holdings(jobs, (saved.get("job") or {}).get("name"), _system_named(saved["system"]), settings)
