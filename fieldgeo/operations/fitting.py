"""Fitting a datum to marks. What brings numpy is imported only where it runs."""

from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from msgspec import Struct

from fieldgeo.errors import FieldgeoError
from fieldgeo.files import home
from fieldgeo.geometry.shapes import Point
from fieldgeo.language import say
from fieldgeo.operations.datum_add import still_in_use
from fieldgeo.operations.registry import file_operation
from fieldgeo.operations.replies import Reply
from fieldgeo.operations.requests import Between, RequestError, TerminalOnly, missing, one_of
from fieldgeo.operations.situation import Situation, SystemChoice, optional_system
from fieldgeo.survey.job import Job
from fieldgeo.survey.jobs import SUFFIX, Jobs
from fieldgeo.survey.targets import find_point
from fieldgeo.systems.user_datums import check_name_is_free, save_datum

if TYPE_CHECKING:
    from fieldgeo.fit.joined_tables import Joined
    from fieldgeo.fit.study_record import StudyRecord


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
    # For each stored point of the open job, its known mark: by name, or by north, east and perhaps height.
    marks: Annotated[dict[str, str | list[float]] | None, Between(-1e9, 1e9)] = None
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
    from fieldgeo.fit.study import METHODS, study
    from fieldgeo.fit.study_record import study_record
    from fieldgeo.fit.vertical import SURFACES
    from fieldgeo.reports.fit_report import UNSAVED_NAME, fit_report

    method, name = one_of("method", request.method, METHODS), request.save.lower()
    vertical = one_of("vertical", request.vertical, SURFACES) if request.vertical else None
    if request.tables:
        if saves:
            check_name_is_free(name, replace=request.replace)  # before the long work
        joined, today = _joined_tables(situation, request.tables, tuple(request.exclude)), None
    else:
        joined, today = _joined_marks(situation, request)
    result = study(joined, method, vertical)
    record, report = study_record(result), None
    if saves or reports:
        datum = result.datum(name or UNSAVED_NAME, request.margin_m, today=today)
        report = fit_report(result, datum, situation.language) if reports else None
        if saves:
            save_datum(datum, replace=request.replace)
            record["notes"] += still_in_use(situation, name) if request.replace else []
    return Fitted(record, report, saves and bool(situation.open_job_name()))


def _joined_marks(situation: Situation, request: Fit) -> tuple["Joined", str | None]:
    """Also the last day of measuring, since the board has no clock."""
    from fieldgeo.fit.joined_tables import Given, join
    from fieldgeo.survey.fit_tables import known_table, measured_table

    if request.marks is None:
        raise missing("marks")
    if any(len(mark) < 2 for mark in request.marks.values() if not isinstance(mark, str)):
        raise RequestError(say("a known mark needs its north and its east") + " (marks)", "marks")
    job = situation.job_at_hand()
    known = {name: _mark(job, name, mark) for name, mark in request.marks.items()}
    given = Given(exclude=tuple(request.exclude), map_system=job.system)
    days = [one.time[:10] for one in job.measurements() if "T" in one.time]
    return join(measured_table(job), known_table(job, known), given), max(days, default=None)


def _mark(job: Job, name: str, mark: str | list[float]) -> Point:
    if not isinstance(mark, str):
        return Point(name, mark[0], mark[1], mark[2] if len(mark) > 2 else None)
    point = find_point(job, mark)
    if point.attributes:
        raise FieldgeoError(say("{point} is a stored point, not a known mark", point=point.name))
    return point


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
