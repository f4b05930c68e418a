"""Storing a point: it is averaged at once, and confirmed when it is on disk."""

import asyncio
import math
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from dataclasses import asdict, replace
from typing import Annotated
from weakref import WeakKeyDictionary

from msgspec import UNSET, Struct, UnsetType, field

from fieldgeo.errors import FieldgeoError
from fieldgeo.formats.maps.drawing import tidy
from fieldgeo.geometry.shapes import Point
from fieldgeo.language import audience, joined, say
from fieldgeo.operations.registry import file_operation, live_operation
from fieldgeo.operations.requests import Nothing, OneOf, RequestError, TerminalOnly
from fieldgeo.operations.settings import Gates
from fieldgeo.operations.situation import Situation
from fieldgeo.service.messages import Notice
from fieldgeo.service.point_keeper import Held
from fieldgeo.service.station import Station
from fieldgeo.survey.fit_marks import fitted_marks
from fieldgeo.survey.job import Job
from fieldgeo.survey.measurement import Measurement
from fieldgeo.survey.misclosures import against, closing_datum, compared, is_far_off, miss_of
from fieldgeo.survey.notes import tidy_note
from fieldgeo.survey.point_series import last_pole_run, plain_name, series_of
from fieldgeo.survey.targets import Target, find_design

KINDS = ("stake", "survey")
_WAIT_S = math.inf  # a measured point outwaits the longest import, unless it is cancelled


class Store(Struct):
    name: str = ""
    code: str | UnsetType = UNSET
    check: str = ""  # a known mark to compare with
    ticket: str = ""  # under which the page can learn the outcome later
    gates: TerminalOnly[Gates] = field(default_factory=Gates)
    again: bool = False  # a survey point takes the next number and the last code, where none is given
    note: str = ""
    ask: bool = False  # one that misses its target is held for an answer
    keep_as: Annotated[str | None, OneOf(KINDS)] = None


class Answer(Struct):
    id: str
    answer: Annotated[str, OneOf((*KINDS, "discard"))]


class Question(Struct):
    id: str
    target: str
    distance: float
    tolerance: float
    survey_name: str
    survey_code: str


class Miss(Struct):
    target: str
    distance: float


class Stored(Struct):
    point: Measurement
    asked_name: str
    system: str
    datum_accuracy_m: float | None
    closes_in: tuple[str, float] | None = None  # a datum in which the mark closes far better, and to what
    is_fitted_mark: bool = False  # the mark checked went into the datum's fit
    missed: Miss | None = None  # why a point that nobody could be asked about is no stake

    def for_page(self) -> object:
        return asdict(self.point) | {
            "asked_name": self.asked_name,
            "system": self.system,
            "misclosure": self.point.misclosure,
            "verdict": self.point.verdict,
            "height_verdict": self.point.height_verdict,
            "height_tolerance": self.point.height_tolerance,
            "datum_accuracy_m": self.datum_accuracy_m,
            "closes_in": self.closes_in,
            "is_fitted_mark": self.is_fitted_mark,
            "missed": self.missed,
        }


class Outcome(Struct):
    """With neither, the point was discarded."""

    stored: Stored | None = None
    question: Question | None = None

    def for_page(self) -> object:
        if self.stored:
            return self.stored.for_page()
        return {"question": self.question} if self.question else {}


class LastStore(Struct, omit_defaults=True):
    """For a phone that reloads, or loses the answer."""

    ticket: str
    point: object = None
    error: str | None = None


class Progress(Struct):
    progress: float | None = None  # from 0 to 1, while a point is being stored
    scatter_m: float | None = None


class PoleRun(Struct):
    antenna_height: float | None  # None while nothing is stored
    names: list[str]


last_stores: WeakKeyDictionary[Station, LastStore] = WeakKeyDictionary()
_asked_under: WeakKeyDictionary[Station, tuple[str, LastStore]] = (
    WeakKeyDictionary()
)  # with the question's id


@live_operation("store")
async def store(station: Station, request: Store) -> Outcome:
    """It takes its turn only to write, since the averaging may last for hours."""
    last = LastStore(request.ticket)
    try:
        outcome = await _measured_and_written(station, request)
        if outcome.question:
            _asked_under[station] = outcome.question.id, last
        else:
            last.point = outcome.for_page()
        return outcome
    except FieldgeoError as error:
        last.error = joined([error])
        raise
    finally:
        if audience().is_on_page:
            last_stores[station] = last
            station.fieldwork.revision += 1


@live_operation("store-answer")
async def answer_store(station: Station, request: Answer) -> Outcome:
    """Not declared to change state, or the held point would be kept as a survey point before this began."""
    keeper = station.keeper
    async with station.turn():
        held = keeper.held
        if held is None or held.id != request.id:
            if keeper.last_kept and keeper.last_kept[0] == request.id:
                problem = say(
                    "that point was kept meanwhile as the survey point {name}", name=keeper.last_kept[1]
                )
                raise FieldgeoError(problem)
            raise FieldgeoError(say("that question is no longer open; see the stored points"))
        point = await keeper.answer(request.answer)
    if point is None:
        return Outcome()
    asked_name = held.as_stake.name if point.purpose == "stake" or held.is_named else ""
    outcome = Outcome(await _confirmed(station, held.job, point, asked_name))
    if (asked := _asked_under.get(station)) and asked[0] == held.id:
        asked[1].point = outcome.for_page()
    return outcome


@live_operation("store-progress", on_page=False)
async def get_progress(station: Station, request: Nothing) -> Progress:
    now = station.averager.occupation
    return Progress(now.progress, now.scatter_m) if now else Progress()


@live_operation("store-cancel")
async def cancel_store(station: Station, request: Nothing) -> Nothing:
    station.averager.cancel()
    return Nothing()


@file_operation("last-pole")
def get_last_pole(situation: Situation, request: Nothing) -> PoleRun:
    return PoleRun(*last_pole_run(situation.job_at_hand("")))


def question_of(held: Held) -> Question:
    stake, survey = held.as_stake, held.as_survey
    return Question(
        held.id, stake.design_name or "", miss_of(stake), stake.tolerance or 0.0, survey.name, survey.code
    )


async def _measured_and_written(station: Station, request: Store) -> Outcome:
    work, averager, failure = station.fieldwork, station.averager, "not-stored"
    if averager.occupation:
        raise FieldgeoError(say("a point is being stored already"))
    try:
        job, target, name, note = work.open_job(), work.target, tidy(request.name), tidy_note(request.note)
        if request.keep_as and request.check:
            raise RequestError(say("a check on a mark is neither a stake nor a survey point"), "keep_as")
        if request.keep_as == "stake" and target is None:
            raise FieldgeoError(say("nothing is being staked, so the point cannot be a stake"))
        station.service.position()
        preferences = work.preferences.changed(request.gates.stated())
        with averager.occupying(preferences) as occupation:
            kept = ""
            if station.keeper.held:
                async with _turn(station):
                    kept = await station.keeper.keep_unanswered()
            mark = await asyncio.to_thread(find_design, job, request.check) if request.check else None
            await averager.average(occupation, kept)
            measured = replace(occupation.measurement(name, tidy(request.code or "")), note=note)
            async with _turn(station):
                chosen, missed = await asyncio.to_thread(
                    _sorted_out, job, request, measured, mark, target, preferences.tolerance
                )
                if isinstance(chosen, Held):
                    station.keeper.hold(chosen)
                    return Outcome(question=question_of(chosen))
                failure = "not-stored-disk"
                (point,) = await station.keeper.write(job, chosen)
    except FieldgeoError:
        work.announce(Notice(failure))
        raise
    stored = await _confirmed(station, job, point, name if chosen.purpose == "survey" else chosen.name)
    stored.missed = missed
    return Outcome(stored)


@asynccontextmanager
async def _turn(station: Station) -> AsyncIterator[None]:
    async with AsyncExitStack() as turn:
        async with station.averager.unless_cancelled():
            await turn.enter_async_context(station.turn(_WAIT_S))
        station.averager.require_undisturbed()
        yield


def _sorted_out(
    job: Job, request: Store, one: Measurement, mark: Point | None, target: Target | None, tolerance: float
) -> tuple[Measurement | Held, Miss | None]:
    """What the measurement is to be, or that its user must say. It reads the job."""
    if request.keep_as == "survey":
        return _as_survey(job, request, one), None
    if request.keep_as == "stake" and target:
        return against(one, target.design_at(one.north, one.east), "stake", tolerance), None
    judged = compared(one, mark, target, job.point(one.name, "design"), tolerance)
    if judged.purpose == "survey":
        return _as_survey(job, request, one), None
    if judged.purpose == "stake" and judged.verdict == "outside":
        if request.ask:
            return Held(job, judged, _as_survey(job, request, one), is_named=bool(one.name)), None
        if not one.name and (request.again or is_far_off(judged)):
            return _as_survey(job, request, one), Miss(judged.design_name or "", miss_of(judged))
    return judged, None


def _as_survey(job: Job, request: Store, one: Measurement) -> Measurement:
    if not request.again:
        return replace(one, name=one.name or plain_name(job))
    series = series_of(job)
    return replace(one, name=one.name or series.name, code=series.code if request.code is UNSET else one.code)


async def _confirmed(station: Station, job: Job, point: Measurement, asked_name: str) -> Stored:
    station.fieldwork.announce(Notice("stored", point.name, point))
    for listener in station.fieldwork.on_stored:
        listener(point)
    stored = Stored(point, asked_name, job.system.name, job.system.datum.accuracy_m)
    if point.purpose == "check" and not point.is_revisit:
        stored.closes_in = await asyncio.to_thread(closing_datum, job, point)
    if point.purpose == "check":
        with suppress(FieldgeoError):  # the point is stored, and its user must hear that
            stored.is_fitted_mark = bool(await asyncio.to_thread(fitted_marks, job, job.system, [point]))
    return stored
