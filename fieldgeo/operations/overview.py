"""All that the page shows apart from the position and the map."""

import asyncio

from msgspec import Struct

from fieldgeo.errors import FieldgeoError
from fieldgeo.language import audience, joined
from fieldgeo.operations.phones import PairedPhone, paired_phones
from fieldgeo.operations.recovery import Care, care_of
from fieldgeo.operations.registry import live_operation
from fieldgeo.operations.storing import LastStore, last_stores
from fieldgeo.service.locator import NoSystem
from fieldgeo.service.preferences import Preferences
from fieldgeo.service.state import job_name
from fieldgeo.service.station import Station
from fieldgeo.survey.job import Job
from fieldgeo.survey.targets import Aim, Target

_MOST_NAMES = 2000


class GetOverview(Struct):
    brief: bool = False  # without the lists of points


class StoredPoint(Struct):
    name: str
    north: float
    east: float
    height: float | None
    code: str
    fix: str
    purpose: str
    design_name: str | None
    is_revisit: bool
    verdict: str
    misclosure: tuple[float, float, float | None] | None


class JobOverview(Struct):
    name: str
    counts: dict[str, int]
    files: list[str]
    stored: list[StoredPoint]
    design: list[tuple[str, float, float, float | None]]


class JobProblem(Struct):
    name: str
    error: str


class TargetOverview(Struct):
    name: str
    aim: Aim
    point: tuple[float, float] | None  # east, then north


class CasterOverview(Struct):
    url: str
    has_password: bool
    is_on: bool


class Overview(Struct, kw_only=True):
    system: str
    language: str
    preferences: Preferences
    jobs: list[str]
    target: TargetOverview | None
    ntrip: CasterOverview | None
    phones: list[PairedPhone]
    last_store: LastStore | None
    care: Care
    job: JobOverview | None = None
    job_problem: JobProblem | None = None


@live_operation("state")
async def get_overview(station: Station, request: GetOverview) -> Overview:
    jobs = await asyncio.to_thread(station.jobs.names)
    care = await asyncio.to_thread(care_of, station)
    # No wait from here until the job is read, so that the system, the target and the job belong together.
    arrangement, work, corrections = station.arrangement, station.fieldwork, station.corrections
    job, caster = work.job, corrections.last_caster
    overview = Overview(
        system=station.system_name,
        language=station.chosen_language or audience().language,
        preferences=work.preferences,
        jobs=jobs,
        target=_target_overview(work.target) if work.target else None,
        ntrip=CasterOverview(caster.url, bool(caster.password), bool(corrections.caster)) if caster else None,
        phones=paired_phones(station),
        last_store=last_stores.get(station),
        care=care,
    )
    if job:
        try:
            overview.job = await asyncio.to_thread(_job_overview, job, request.brief)
        except FieldgeoError as error:
            overview.job_problem = JobProblem(job.name, joined([error]))
    elif (name := job_name(arrangement.saved)) and isinstance(arrangement.locator, NoSystem):
        overview.job_problem = JobProblem(name, arrangement.locator.reason)
    return overview


def _target_overview(target: Target) -> TargetOverview:
    return TargetOverview(
        target.name, target.aim, (target.point.east, target.point.north) if target.point else None
    )


def _job_overview(job: Job, is_brief: bool) -> JobOverview:
    if is_brief:
        return JobOverview(job.name, job.counts(), job.files(), [], [])
    stored = [
        StoredPoint(*(getattr(one, key) for key in StoredPoint.__struct_fields__))
        for one in job.measurements()
    ]
    design = [(one.name, one.north, one.east, one.height) for one in job.points("design", most=_MOST_NAMES)]
    return JobOverview(job.name, job.counts(), job.files(), stored, design)
