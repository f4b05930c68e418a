"""Starting, ending, closing, joining and deleting figures."""

import itertools
import sqlite3
from collections.abc import Sequence
from typing import NamedTuple

from fieldgeo.language import say
from fieldgeo.survey.changes import NAMES_KEPT, Entry
from fieldgeo.survey.figure_rows import (
    LEAST_IN_CLOSED,
    LEAST_IN_LINE,
    FigureRow,
    add_to_figure,
    figure_row,
    open_figure_row,
    points_of_figure,
)
from fieldgeo.survey.figures import Figure, figure_from
from fieldgeo.survey.job import Job
from fieldgeo.survey.job_file import JobError
from fieldgeo.survey.job_rows import stored_id
from fieldgeo.survey.measurement import STORED
from fieldgeo.survey.names import chosen_name, shape_names
from fieldgeo.text import folded

ACTIONS = ("start", "end", "close", "join", "delete")
MAX_JOINED = 10_000


class ChangedFigure(NamedTuple):
    figure: Figure
    change: int | None  # None when it was so already


def change_figure(
    job: Job, action: str, name: str = "", points: Sequence[str] = (), receiver_time: str | None = None
) -> ChangedFigure:
    """`start` and `join` make up a name if there is none. The other actions then take the open figure."""
    if len(points) > MAX_JOINED:
        raise JobError(say("a line can be made through at most {limit} points", limit=MAX_JOINED))
    if points and action not in ("start", "join"):
        raise JobError(say("points can be given only to start a line, or to join them"))
    with job.transaction(writes=True) as database:
        entry = Entry(database, receiver_time)
        if action == "start":
            row = _start(database, entry, name, points)
        elif action == "join":
            row = _join(database, entry, name, points)
        else:
            row = _existing(database, name)
            if (action, row.state) in (("end", "line"), ("end", "closed"), ("close", "closed")):
                return ChangedFigure(figure_from(database, row), None)
            row = {"end": _end, "close": _close, "delete": _delete}[action](database, entry, row)
        figure = figure_from(database, row)
        facts = {"name": figure.name, "names": figure.points[:NAMES_KEPT], "count": len(figure.points)}
        return ChangedFigure(figure, entry.finish(f"figure-{action}", facts))


def _existing(database: sqlite3.Connection, name: str) -> FigureRow:
    if row := figure_row(database, name.removeprefix(STORED)) if name else open_figure_row(database):
        return row
    if name:
        raise JobError(say("the job has no surveyed line {name!r}", name=name[:100]))
    raise JobError(say("no line is being surveyed"))


def _start(database: sqlite3.Connection, entry: Entry, name: str, points: Sequence[str]) -> FigureRow:
    """It ends the one that was open."""
    if earlier := open_figure_row(database):
        _end(database, entry, earlier)
    return _create(database, entry, name, "open", _ids_of(database, points))


def _join(database: sqlite3.Connection, entry: Entry, name: str, points: Sequence[str]) -> FigureRow:
    ids = _ids_of(database, points)
    if len(set(ids)) < LEAST_IN_LINE:
        raise JobError(say("a line needs at least two stored points"))
    if ids[0] != ids[-1]:
        return _create(database, entry, name, "line", ids)
    _require_closable(len(set(ids)))
    return _create(database, entry, name, "closed", ids[:-1])


def _end(database: sqlite3.Connection, entry: Entry, row: FigureRow) -> FigureRow:
    """One that has too few points to be a line is dropped, so that it does not keep its name."""
    if len(points_of_figure(database, row.id)) < LEAST_IN_LINE:
        return _delete(database, entry, row)
    return _set(database, entry, row, "line", None)


def _close(database: sqlite3.Connection, entry: Entry, row: FigureRow) -> FigureRow:
    _require_closable(len(points_of_figure(database, row.id)))
    return _set(database, entry, row, "closed", None)


def _delete(database: sqlite3.Connection, entry: Entry, row: FigureRow) -> FigureRow:
    """Its points stay."""
    return _set(database, entry, row, row.state, entry.id)


def _require_closable(count: int) -> None:
    if count < LEAST_IN_CLOSED:
        raise JobError(say("a closed figure needs at least three points, and this has {count}", count=count))


def _ids_of(database: sqlite3.Connection, names: Sequence[str]) -> list[int]:
    """A point that is named twice in a row counts once."""
    ids = []
    for name in names:
        if (number := stored_id(database, name)) is None:
            raise JobError(say("the job has no stored point {name!r}", name=name[:100]))
        ids.append(number)
    return [number for number, _ in itertools.groupby(ids)]


def _create(
    database: sqlite3.Connection, entry: Entry, name: str, state: str, points: list[int]
) -> FigureRow:
    wanted = chosen_name(name) if name else ""
    name = shape_names(database).claim(wanted, "L")
    if wanted and name != wanted:
        raise JobError(say("there is already a line {name}; choose another name", name=wanted))
    number = database.execute(
        "INSERT INTO figures VALUES (NULL, ?, ?, ?, NULL)", [name, folded(name), state]
    ).lastrowid
    assert number is not None
    for point in points:
        add_to_figure(database, number, point)
    entry.add("figure", number, {"state": state, "deleted": entry.id}, {"state": state, "deleted": None})
    return FigureRow(number, name, state)


def _set(
    database: sqlite3.Connection, entry: Entry, row: FigureRow, state: str, deleted: int | None
) -> FigureRow:
    database.execute("UPDATE figures SET state = ?, deleted = ? WHERE id = ?", [state, deleted, row.id])
    entry.add("figure", row.id, {"state": row.state, "deleted": None}, {"state": state, "deleted": deleted})
    return row._replace(state=state)
