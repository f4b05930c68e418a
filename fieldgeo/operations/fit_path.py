"""The phone's way through a fit: its marks, what it would give, and applying it in one step."""

import asyncio
import itertools
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from msgspec import Struct

from fieldgeo.errors import FieldgeoError
from fieldgeo.files import home
from fieldgeo.language import joined, say, speaking
from fieldgeo.operations.fitting import KnownMarks, save_fit, study_of_marks
from fieldgeo.operations.job_copying import CopiedJob, CopyJob, copy_job, in_zone_of
from fieldgeo.operations.registry import file_operation, live_operation, worker_step
from fieldgeo.operations.requests import Between, RequestError
from fieldgeo.operations.situation import Situation
from fieldgeo.operations.worker import in_worker
from fieldgeo.service.station import Station
from fieldgeo.survey import known_marks
from fieldgeo.survey.datum_effect import DatumEffect, datum_effect
from fieldgeo.survey.earlier_fit import EarlierFit, earlier_fit
from fieldgeo.survey.job import Job
from fieldgeo.survey.job_moves import free_name, numbered_names
from fieldgeo.survey.jobs import Jobs
from fieldgeo.survey.target_names import transformed_targets
from fieldgeo.systems.datum import NAME, NAME_RULE, Datum
from fieldgeo.systems.kept_fits import digest_of
from fieldgeo.systems.named_systems import SystemRecord, datum_files, load_datum, pinned, system_of
from fieldgeo.systems.user_datums import DEFAULT_NAME, check_name_is_free
from fieldgeo.text import folded

if TYPE_CHECKING:
    from fieldgeo.fit.study import Study
    from fieldgeo.fit.study_record import StudyRecord

MOST_MARKS = 200
_MOST_FORECAST = 10_000  # stored points; more would make each fit wait
_LONGEST_OFFERED_NAME = 12  # of a datum, so that it fits the display
_LONGEST_JOB_STEM = 45


class ListMarks(Struct):
    added: Annotated[KnownMarks, Between(-1e9, 1e9)] = {}


class MarkList(Struct):
    marks: list[known_marks.Pair]
    unlisted: int  # the oldest, past the limit
    on_own_stakes: list[str]  # checks that are no marks
    transformed: list[str]  # likewise: their marks came from another datum, by way of the present one
    refused: dict[str, str]  # why, for each of `added` that makes no pair
    earlier: EarlierFit


class FitChoice(Struct, kw_only=True):
    marks: Annotated[KnownMarks, Between(-1e9, 1e9)]
    method: str
    vertical: str = ""
    exclude: list[str] = []


@dataclass(frozen=True, slots=True)
class Preview:
    fit: "StudyRecord"
    height_suspects: list[str]  # of the fit's suspects, those that are sound in plan
    figures: str  # a digest of the parameters
    shift_m: tuple[float, float] | None  # north and east, from the job's datum, at the marks
    wgs84_shift_m: tuple[float, float] | None  # the same from WGS84; a site's own grid has none
    effect: DatumEffect | None  # none with an obstacle, or with too many points
    obstacle: str | None  # why it cannot be applied
    datum: str  # names that are free
    name: str


class ApplyFit(FitChoice, kw_only=True):
    datum: str
    name: str  # of the job's copy
    replace: bool = False
    figures: str = ""  # as previewed


class _Saving(Struct):
    job: str
    fit: ApplyFit


@file_operation("fit-marks")
def list_marks(situation: Situation, request: ListMarks) -> MarkList:
    if len(request.added) > MOST_MARKS:
        raise RequestError(say("up to {limit} points can be added", limit=MOST_MARKS) + " (added)", "added")
    job = situation.job_to_draw()
    added: dict[str, known_marks.Pair] = {}
    refused: dict[str, str] = {}
    for name, mark in request.added.items():
        try:
            pair = known_marks.chosen_pair(job, name, mark)
            added[pair.point] = pair
        except FieldgeoError as error:
            refused[name] = joined([error])

    names, taken = known_marks.checked_marks(job), {pair.mark for pair in added.values()}
    checks = [known_marks.stored_point(job, name) for name in names[-MOST_MARKS:]]
    from_another_datum = transformed_targets(job, [check.design_name or "" for check in checks])
    staked = known_marks.checks_on_own_stakes(job)
    checked, on_own_stakes, transformed = [], [], []
    for check in checks:
        if check.name in added or check.design_name in taken:
            continue
        if check.design_name in from_another_datum:
            transformed.append(check.name)
        elif check.name in staked:
            on_own_stakes.append(check.name)
        else:
            checked.append(known_marks.checked_pair(job, check))
    unlisted = len(names) - len(checks)
    return MarkList(
        [*checked, *added.values()], unlisted, on_own_stakes, transformed, refused, earlier_fit(job, checked)
    )


def _studied(job: Job, choice: FitChoice, name: str) -> tuple["Study", Datum]:
    result, today = study_of_marks(
        job, choice.marks, choice.method, choice.vertical, choice.exclude, only_paired=True
    )
    return result, result.datum(name, today=today)


@file_operation("fit-preview", is_heavy=True)
def preview_fit(situation: Situation, request: FitChoice) -> Preview:
    from fieldgeo.fit.study_record import study_record
    from fieldgeo.reports.total_shift import shift_from_wgs84
    from fieldgeo.survey.job_copy import stored_in

    job = situation.job_at_hand()
    result, datum = _studied(job, request, DEFAULT_NAME)
    effect = obstacle = None
    try:
        if job.counts()["stored"] <= _MOST_FORECAST:
            after = stored_in(job, in_zone_of(job, system_of(datum)))
            effect = datum_effect(job, after, datum)
    except FieldgeoError as error:
        obstacle = say("the job cannot be copied into this fit: {reason}", reason=error)
    is_site_grid = bool(datum.plane and datum.plane.is_site_grid)
    return Preview(
        fit=study_record(result),
        height_suspects=result.height_suspects(),
        figures=digest_of(datum.definition),
        shift_m=_shift_from_job(job, result, datum),
        wgs84_shift_m=None if is_site_grid else shift_from_wgs84(result.joined, datum),
        effect=effect,
        obstacle=obstacle,
        datum=next(name for name in _datum_names(job) if name not in datum_files() or _is_saved(datum, name)),
        name=_free_job_name(job, situation.language),
    )


def _shift_from_job(job: Job, result: "Study", datum: Datum) -> tuple[float, float] | None:
    from fieldgeo.reports.total_shift import shift_between

    system = in_zone_of(job, system_of(datum))
    if system.grid_name != job.system.grid_name:
        return None
    return shift_between(result.joined, system, job.system)


def _datum_names(job: Job) -> Iterator[str]:
    """Finca Peñón gives finca-penon, then finca-penon-2."""
    words = re.findall("[a-z0-9]+", folded(job.name).replace("ñ", "n")) or [DEFAULT_NAME]
    while len(words) > 1 and len("-".join(words)) > _LONGEST_OFFERED_NAME:
        words.pop()
    yield (stem := "-".join(words)[:_LONGEST_OFFERED_NAME])
    for number in itertools.count(2):
        yield f"{stem}-{number}"


def _free_job_name(job: Job, language: str) -> str:
    with speaking(language):
        suffix = str(say("{job} fitted", job=""))
    stem = re.sub(rf"{re.escape(suffix)}( \(\d+\))?$", "", job.name)[:_LONGEST_JOB_STEM].rstrip()
    taken = {name.casefold() for name in Jobs(home()).names()}
    return next(name for name in numbered_names(stem + suffix) if name.casefold() not in taken)


def _is_saved(datum: Datum, name: str) -> bool:
    """By an earlier try, whose copy failed."""
    with suppress(FieldgeoError):
        return digest_of(load_datum(name).definition) == digest_of(datum.definition)
    return False


@worker_step("fit-apply")
def save_fitted_datum(situation: Situation, request: _Saving) -> SystemRecord:
    job, asked = situation.job_at_hand(request.job), request.fit
    result, datum = _studied(job, asked, asked.datum.lower())
    if asked.figures not in ("", digest_of(datum.definition)):
        raise FieldgeoError(say("the marks were changed meanwhile; fit again"))
    replace = asked.replace or _is_saved(datum, datum.name)
    check_name_is_free(datum.name, replace=replace)
    return pinned(system_of(save_fit(result, datum, job, is_on_job_grid=True, replace=replace)))


@live_operation("fit-apply", changes_state=True, is_heavy=True)
async def apply_fit(station: Station, request: ApplyFit) -> CopiedJob:
    """If the copy fails, the datum stays, and the same request can be made again."""
    job = station.fieldwork.open_job()
    if not NAME.fullmatch(request.datum.lower()):
        raise RequestError(say("the name must be {rule}", rule=NAME_RULE) + " (datum)", "datum")
    await asyncio.to_thread(free_name, station.jobs, "", request.name, job.name)
    system = await asyncio.to_thread(in_worker(station, save_fitted_datum), _Saving(str(job.path), request))
    return await copy_job.function(station, CopyJob(request.name, system))
