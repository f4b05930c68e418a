"""All that the page shows apart from the position and the map."""

import asyncio
import os

from msgspec import Struct

from fieldgeo.errors import FieldgeoError
from fieldgeo.language import audience, joined
from fieldgeo.operations.auto_storing import AutoOverview, auto_overview
from fieldgeo.operations.phones import PairedPhone, paired_phones
from fieldgeo.operations.recovery import Care, care_of
from fieldgeo.operations.registry import live_operation
from fieldgeo.operations.storing import LastStore, Question, last_stores, question_of
from fieldgeo.service.locator import NoSystem
from fieldgeo.service.preferences import USUAL_POLE_M, Preferences
from fieldgeo.service.state import job_name
from fieldgeo.service.station import Station
from fieldgeo.survey.figures import open_figure
from fieldgeo.survey.job import Job
from fieldgeo.survey.point_series import recent_codes, series_of
from fieldgeo.survey.stake_history import Standings
from fieldgeo.survey.targets import Aim, Target

_MOST_NAMES = 2000
_RUN = os.urandom(6).hex()  # by which a page sees that the service has restarted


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


class OpenFigure(Struct):
    name: str
    points: int


class JobOverview(Struct, kw_only=True):
    name: str
    counts: dict[str, int]
    files: list[str]
    stored: list[StoredPoint]
    design: list[tuple[str, float, float, float | None]]
    points_revision: int  # changes when stored points or figures may have
    next_name: str
    next_code: str
    recent_codes: list[str]
    figure: OpenFigure | None


class JobProblem(Struct):
    name: str
    error: str


class TargetOverview(Struct):
    name: str
    aim: Aim
    point: tuple[float, float] | None  # east, then north
    standing: str = "pending"


class Told(Struct):
    """What the box did by itself."""

    id: str
    text: str


class CasterOverview(Struct):
    url: str
    has_password: bool
    is_on: bool


class Overview(Struct, kw_only=True):
    run: str = _RUN
    system: str
    language: str
    preferences: Preferences
    jobs: list[str]
    target: TargetOverview | None
    ntrip: CasterOverview | None
    phones: list[PairedPhone]
    last_store: LastStore | None
    care: Care
    usual_pole: tuple[float, float]
    is_pole_set: bool
    question: Question | None
    auto: AutoOverview | None
    announcement: Told | None
    job: JobOverview | None = None
    job_problem: JobProblem | None = None


@live_operation("state")
async def get_overview(station: Station, request: GetOverview) -> Overview:
    jobs = await asyncio.to_thread(station.jobs.names)
    care = await asyncio.to_thread(care_of, station)
    # No wait from here until the job is read, so that the system, the target and the job belong together.
    arrangement, work, corrections = station.arrangement, station.fieldwork, station.corrections
    job, target, caster = work.job, work.target, corrections.last_caster
    overview = Overview(
        system=station.system_name,
        language=station.chosen_language or audience().language,
        preferences=work.preferences,
        jobs=jobs,
        target=_target_overview(target) if target else None,
        ntrip=CasterOverview(caster.url, bool(caster.password), bool(corrections.caster)) if caster else None,
        phones=paired_phones(station),
        last_store=last_stores.get(station),
        care=care,
        usual_pole=USUAL_POLE_M,
        is_pole_set=arrangement.is_pole_set,
        question=question_of(station.keeper.held) if station.keeper.held else None,
        auto=auto_overview(station),
        announcement=Told(*work.announcement) if work.announcement else None,
    )
    if job:
        try:
            overview.job = await asyncio.to_thread(_job_overview, job, work.points_revision, request.brief)
            if overview.target and target and target.point:
                standings = await asyncio.to_thread(Standings, job, target.point)
                overview.target.standing = standings.of(target.point)
        except FieldgeoError as error:
            overview.job_problem = JobProblem(job.name, joined([error]))
    elif (name := job_name(arrangement.saved)) and isinstance(arrangement.locator, NoSystem):
        overview.job_problem = JobProblem(name, arrangement.locator.reason)
    return overview


def _target_overview(target: Target) -> TargetOverview:
    return TargetOverview(
        target.name, target.aim, (target.point.east, target.point.north) if target.point else None
    )


def _job_overview(job: Job, points_revision: int, is_brief: bool) -> JobOverview:
    stored = [
        StoredPoint(*(getattr(one, key) for key in StoredPoint.__struct_fields__))
        for one in ([] if is_brief else job.measurements())
    ]
    design = [] if is_brief else job.points("design", most=_MOST_NAMES)
    series, figure = series_of(job), open_figure(job)
    return JobOverview(
        name=job.name,
        counts=job.counts(),
        files=job.files(),
        stored=stored,
        design=[(one.name, one.north, one.east, one.height) for one in design],
        points_revision=points_revision,
        next_name=series.name,
        next_code=series.code,
        recent_codes=recent_codes(job),
        figure=OpenFigure(figure.name, len(figure.points)) if figure else None,
    )
