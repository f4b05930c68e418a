"""The job that a command works on."""

from contextlib import suppress
from pathlib import Path

from fieldgeo.cli import usage
from fieldgeo.cli.dispatch import ask_service
from fieldgeo.errors import FieldgeoError
from fieldgeo.files import home
from fieldgeo.language import say
from fieldgeo.service.state import SavedState
from fieldgeo.survey.job import Job, JobError
from fieldgeo.survey.jobs import SUFFIX, Jobs

job_option = usage.option("--job", "job_name", metavar="NAME", help=say("[default: the open one]"))


def open_job(name: str | None) -> Job:
    """By name, or by the path of its file; by default the open one."""
    name = name or SavedState(home()).read().get("job", {}).get("name")
    if not name:
        raise JobError(say("no job is open; make one with: fieldgeo job new NAME"))
    return Job(Path(name)) if name.endswith(SUFFIX) and Path(name).is_file() else Jobs(home()).open(name)


def live_place(job: Job) -> tuple[tuple[float, float] | None, float | None]:
    """The live north and east in the job's system, and the ellipsoidal height, where there are any."""
    with suppress(FieldgeoError):
        if place := ask_service("where"):
            point = job.system.from_wgs84(place["lat"], place["lon"], place["ellipsoidal_height"] or 0.0)
            return (point.north, point.east), place["ellipsoidal_height"]
    return None, None
