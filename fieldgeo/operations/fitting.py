"""Fitting a datum to marks. What brings numpy is imported only where it runs."""

from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from msgspec import Struct

from fieldgeo.errors import FieldgeoError
from fieldgeo.files import home
from fieldgeo.language import LANGUAGES, say
from fieldgeo.operations.datum_add import still_in_use
from fieldgeo.operations.registry import file_operation
from fieldgeo.operations.replies import Reply
from fieldgeo.operations.requests import Between, RequestError, TerminalOnly, missing, one_of
from fieldgeo.operations.situation import Situation, SystemChoice, optional_system
from fieldgeo.progress import uninterrupted
from fieldgeo.survey.datum_effect import one_by_one
from fieldgeo.survey.height_sources import has_own_heights
from fieldgeo.survey.job import Job
from fieldgeo.survey.job_details import details_of
from fieldgeo.survey.jobs import SUFFIX, Jobs
from fieldgeo.survey.known_marks import known_mark
from fieldgeo.systems.datum import Datum
from fieldgeo.systems.kept_fits import keep_fit
from fieldgeo.systems.user_datums import check_name_is_free, save_datum

if TYPE_CHECKING:
    from fieldgeo.fit.joined_tables import Joined
    from fieldgeo.fit.study import Study
    from fieldgeo.fit.study_record import StudyRecord

# For each stored point of a job, its known mark: by name, or by north, east and perhaps height.
KnownMarks = dict[str, str | list[float]]


class Tables(Struct, kw_only=True):
    """Two files or jobs, paired by name, and what the user says of them."""

    measured: str
    known: str
    measured_columns: str | None = None
    known_columns: str | None = None
    decimal_mark: str | None = None
    sheet: str | None = None
    measured_system: SystemChoice = ""
    base: SystemChoice = ""
    ellipsoid: str | dict[str, float] | None = None
    grid: str | None = None
    geoid: str | None = None
    degree: int | None = None


class Fit(Struct, kw_only=True):
    marks: Annotated[KnownMarks | None, Between(-1e9, 1e9)] = None
    tables: TerminalOnly[Tables | None] = None  # in place of marks
    method: str
    vertical: str = ""
    exclude: list[str] = []
    save: str = ""  # a name to keep the result under
    replace: bool = False
    margin_m: TerminalOnly[float | None] = None
    with_report: TerminalOnly[bool] = False


@dataclass(frozen=True, slots=True)
class Fitted:
    record: "StudyRecord"
    report: str | None
    is_job_open: bool

    def for_page(self) -> "StudyRecord":
        return self.record


@file_operation("fit", changes_state=lambda request: bool(request.save), is_heavy=True)
def fit(situation: Situation, request: Fit) -> Fitted:
    return _fitted(situation, request, saves=bool(request.save), reports=request.with_report)


@file_operation("fit-report", route="/download/fit", is_heavy=True)
def report_fit(situation: Situation, request: Fit) -> Reply:
    report = _fitted(situation, request, saves=False, reports=True).report
    assert report
    return Reply(report.encode(), f"{situation.job_at_hand().name}-datum.html")


def _fitted(situation: Situation, request: Fit, *, saves: bool, reports: bool) -> Fitted:
    from fieldgeo.fit.study import study
    from fieldgeo.fit.study_record import study_record
    from fieldgeo.reports.fit_report import UNSAVED_NAME

    name, choices = request.save.lower(), _checked_choices(request.method, request.vertical)
    if request.tables:
        if saves:
            check_name_is_free(name, replace=request.replace)  # before the long work
        result, today = (
            study(_joined_tables(situation, request.tables, tuple(request.exclude)), *choices),
            None,
        )
        job, is_on_job_grid = _job_of(situation, request.tables)
    elif request.marks is None:
        raise missing("marks")
    else:
        job, is_on_job_grid = situation.job_at_hand(), True
        result, today = study_of_marks(job, request.marks, request.method, request.vertical, request.exclude)
    record, report = study_record(result), None
    if (
        job
        and is_on_job_grid
        and job.system.datum.vertical
        and not has_own_heights((result.vertical or result.main).fit.datum)
    ):
        record["notes"].append(
            say(
                "The job's datum has its heights tied to marks, and this fit has not. A copy of the job would keep"
                " its cotas, and new points would get others."
            )
        )
    if (
        not request.tables
    ):  # the job's other points were never meant for the fit, and are no part of its report
        result = replace(result, joined=replace(result.joined, only_measured=[]))
    if saves or reports:
        datum = result.datum(name or UNSAVED_NAME, request.margin_m, today=today)
        report = _report(result, datum, situation.language, job, is_on_job_grid) if reports else None
        if saves:
            save_fit(result, datum, job, is_on_job_grid=is_on_job_grid, replace=request.replace)
            record["notes"] += still_in_use(situation, name) if request.replace else []
    return Fitted(record, report, saves and bool(situation.open_job_name()))


def _checked_choices(method: str, vertical: str) -> tuple[str, str | None]:
    from fieldgeo.fit.study import METHODS
    from fieldgeo.fit.vertical import SURFACES

    return one_of("method", method, METHODS), one_of("vertical", vertical, SURFACES) if vertical else None


def _report(result: "Study", datum: Datum, language: str, job: Job | None, is_on_job_grid: bool) -> str:
    from fieldgeo.reports.fit_report import fit_report

    return fit_report(
        result, datum, language, details_of(job) if job else None, job if is_on_job_grid else None
    )


def save_fit(result: "Study", datum: Datum, job: Job | None, *, is_on_job_grid: bool, replace: bool) -> Datum:
    """With its reports, which are signed as `job`'s are. They are written first, so that no datum lacks them."""
    from fieldgeo.survey.fit_tables import points_in_fit

    check_name_is_free(datum.name, replace=replace)
    reports = {language: _report(result, datum, language, job, is_on_job_grid) for language in LANGUAGES}
    points = points_in_fit(job, result.joined) if job else []
    with uninterrupted():
        keep_fit(datum.definition, result.fitted_marks(), points, reports)
        return save_datum(datum, replace=replace)


def study_of_marks(
    job: Job, marks: KnownMarks, method: str, vertical: str, exclude: list[str], *, only_paired: bool = False
) -> tuple["Study", str | None]:
    """Also the last day of measuring, since the board has no clock. Without `only_paired`, the rest are unmatched."""
    from fieldgeo.fit.joined_tables import Given, join
    from fieldgeo.fit.study import study
    from fieldgeo.survey.fit_tables import known_table, measured_table

    choices = _checked_choices(method, vertical)
    if any(len(mark) < 2 for mark in marks.values() if not isinstance(mark, str)):
        raise RequestError(say("a known mark needs its north and its east") + " (marks)", "marks")
    known = {name: known_mark(job, mark) for name, mark in marks.items()}
    given = Given(exclude=tuple(exclude), map_system=job.system)
    days = {one.time[:10] for one in one_by_one(job) if "T" in one.time}
    measured = measured_table(job, marks if only_paired and marks else None)
    return study(join(measured, known_table(job, known), given), *choices), max(days, default=None)


def _job_of(situation: Situation, tables: Tables) -> tuple[Job | None, bool]:
    """The one whose details go on the report, and whether the known marks are its own."""
    if job := _job_named(situation, tables.known):
        return job, True
    if job := _job_named(situation, tables.measured):
        return job, False
    with suppress(FieldgeoError):
        return situation.job_at_hand(), False
    return None, False


def _joined_tables(situation: Situation, tables: Tables, exclude: tuple[str, ...]) -> "Joined":
    from fieldgeo.fit.joined_tables import Given, join
    from fieldgeo.formats.tables.point_table import PointTable, Reading, opened
    from fieldgeo.survey.fit_tables import known_table, measured_table

    with ExitStack() as files:

        def from_file(name: str, columns: str | None, flag: str) -> PointTable:
            reading = Reading(columns, tables.decimal_mark, tables.sheet, flag)
            return PointTable(files.enter_context(opened(name)), name, reading)

        map_system = None
        if job := _job_named(situation, tables.measured):
            measured = measured_table(job)
            map_system = None if tables.base or tables.ellipsoid or tables.grid else job.system
        else:
            measured = from_file(tables.measured, tables.measured_columns, "--measured-columns")
        if job := _job_named(situation, tables.known):
            known, map_system = known_table(job), job.system
        else:
            known = from_file(tables.known, tables.known_columns, "--known-columns")
        given = Given(
            measured_system=optional_system(tables.measured_system),
            ellipsoid=tables.ellipsoid,
            grid=tables.grid,
            base=optional_system(tables.base),
            geoid=Path(tables.geoid) if tables.geoid else None,
            degree=tables.degree,
            exclude=exclude,
            map_system=map_system,
        )
        return join(measured, known, given)


def _job_named(situation: Situation, text: str) -> Job | None:
    if text.endswith(SUFFIX):
        return situation.job_at_hand(text)
    if text == "job" or text.startswith("job:"):
        return situation.job_at_hand(text[len("job:") :])
    return situation.job_at_hand(text) if not Path(text).exists() and text in Jobs(home()).names() else None
