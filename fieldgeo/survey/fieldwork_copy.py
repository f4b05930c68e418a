"""Carries into a copy of a job what hangs on its stored points: photos, figures and the log; and its own keys."""

import sqlite3
from collections.abc import Mapping

from fieldgeo.survey.figure_rows import add_to_figure

_OF_ITS_OWN = ("system", "created", "target")  # keys that a copy does not inherit

Ids = Mapping[int, int]  # in the copy, by those in the original


def copy_fieldwork(old: sqlite3.Connection, new: sqlite3.Connection, points: Ids) -> None:
    """What was deleted stays behind. So the log can be read in the copy, but not undone."""
    keys = old.execute("SELECT key, value FROM job WHERE key NOT IN (?, ?, ?)", _OF_ITS_OWN)
    new.executemany("REPLACE INTO job VALUES (?, ?)", keys)
    ids = {
        "point": points,
        "photo": _copy_photos(old, new, points),
        "figure": _copy_figures(old, new, points),
    }
    new.executemany(
        "INSERT INTO changes VALUES (?, ?, ?, ?, ?, 1)",
        old.execute("SELECT id, time, kind, facts, undone_by FROM changes"),
    )
    for change, subject, item, before, after in old.execute(
        "SELECT change, subject, item, before, after FROM change_items ORDER BY id"
    ):
        if item in ids[subject]:
            values = [change, subject, ids[subject][item], before, after]
            new.execute("INSERT INTO change_items VALUES (NULL, ?, ?, ?, ?, ?)", values)


def _copy_photos(old: sqlite3.Connection, new: sqlite3.Connection, points: Ids) -> Ids:
    query = (
        "SELECT id, token, point, checksum, jpeg FROM point_photos JOIN photo_pictures ON photo = id"
        " WHERE deleted IS NULL ORDER BY id"
    )
    ids: dict[int, int] = {}
    for number, token, point, checksum, jpeg in old.execute(query):
        if point in points:
            ids[number] = len(ids) + 1
            values = [ids[number], token, points[point], checksum]
            new.execute("INSERT INTO point_photos VALUES (?, ?, ?, ?, NULL)", values)
            new.execute("INSERT INTO photo_pictures VALUES (?, ?)", [ids[number], jpeg])
    return ids


def _copy_figures(old: sqlite3.Connection, new: sqlite3.Connection, points: Ids) -> Ids:
    ids: dict[int, int] = {}
    for number, *columns in old.execute(
        "SELECT id, name, key, state FROM figures WHERE deleted IS NULL ORDER BY id"
    ):
        ids[number] = len(ids) + 1
        new.execute("INSERT INTO figures VALUES (?, ?, ?, ?, NULL)", [ids[number], *columns])
    for figure, point in old.execute("SELECT figure, point FROM figure_points ORDER BY id"):
        if figure in ids and point in points:
            add_to_figure(new, ids[figure], points[point])
    return ids
