"""Mending stored points, joining them into figures, and the log of it all."""

from typing import Annotated

from msgspec import Struct, field

from fieldgeo.operations.job_contents import InJob
from fieldgeo.operations.registry import file_operation
from fieldgeo.operations.requests import Between, OneOf
from fieldgeo.operations.situation import Situation
from fieldgeo.service.preferences import RANGES
from fieldgeo.survey.edits import PURPOSES, Mending, edit_points
from fieldgeo.survey.figure_changes import ACTIONS, change_figure
from fieldgeo.survey.figures import Figure, figures_of, open_figure
from fieldgeo.survey.fit_points import pole_warnings
from fieldgeo.survey.history import history_of

MAX_HISTORY = 10_000


class Edit(InJob, kw_only=True):
    """What is left out stays as it is. An empty code or note removes it."""

    names: list[str]
    name: str | None = None  # with several points, they are numbered upward from it
    code: str | None = None
    note: str | None = None
    purpose: Annotated[str | None, OneOf(PURPOSES)] = None
    design: str | None = None  # the design point of a stake or a check
    antenna_height: Annotated[float | None, Between(*RANGES["antenna_height"])] = None


class Edited(Struct):
    count: int  # of those that changed
    names: list[str]  # of all that were named, as they are now
    change: int | None  # None when nothing changed
    moved_m: float  # the most, in plan
    raised_m: float  # the largest change of cota, with its sign
    warnings: list[str]


class ReadHistory(InJob, kw_only=True):
    point: str = ""
    most: Annotated[int, Between(1, MAX_HISTORY)] = 100


class LoggedChange(Struct):
    id: int
    time: str | None  # UTC; None when no clock could be trusted
    text: str
    is_undone: bool


class History(Struct):
    changes: list[LoggedChange]  # the newest first


class ChangeFigure(InJob, kw_only=True):
    action: Annotated[str, OneOf(ACTIONS)]
    name: str = ""
    points: list[str] = field(default_factory=list)  # to join, or to start from


class FigureState(Struct):
    name: str
    points: int
    is_closed: bool
    change: int | None  # None when it was so already


class Figures(Struct):
    figures: list[Figure]
    open_name: str | None


@file_operation("edit", changes_state=True)
def edit(situation: Situation, request: Edit) -> Edited:
    mending = Mending(
        request.name,
        request.code,
        request.note,
        request.purpose,
        request.design or None,
        request.antenna_height,
    )
    job = situation.job_at_hand(request.job)
    done = edit_points(job, request.names, mending, situation.tolerance_in_use(), situation.time)
    is_pole_changed = request.antenna_height is not None and done.points > 0
    return Edited(*done, warnings=[*pole_warnings(job, done.names)] if is_pole_changed else [])


@file_operation("history")
def read_history(situation: Situation, request: ReadHistory) -> History:
    changes = history_of(situation.job_at_hand(request.job), request.most, request.point)
    return History([LoggedChange(*one) for one in changes])


@file_operation("figure", changes_state=True)
def figure(situation: Situation, request: ChangeFigure) -> FigureState:
    job = situation.job_at_hand(request.job)
    changed, change = change_figure(job, request.action, request.name, request.points, situation.time)
    return FigureState(changed.name, len(changed.points), changed.is_closed, change)


@file_operation("figure-list", on_page=False)
def list_figures(situation: Situation, request: InJob) -> Figures:
    job = situation.job_at_hand(request.job)
    figures, being_surveyed = figures_of(job), open_figure(job)
    if being_surveyed and being_surveyed not in figures:
        figures.append(being_surveyed)
    return Figures(figures, being_surveyed.name if being_surveyed else None)
