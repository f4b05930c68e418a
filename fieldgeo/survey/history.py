"""Reading the log of a job's changes."""

import json
import sqlite3
from typing import NamedTuple

from fieldgeo.language import Text, say
from fieldgeo.survey.change_words import change_text, edit_phrases, edit_text
from fieldgeo.survey.changes import DELETION, Change, Values, changes_where, unlogged_deletions
from fieldgeo.survey.edits import EDIT
from fieldgeo.survey.job import Job
from fieldgeo.survey.job_file import JobError
from fieldgeo.survey.job_rows import stored_id
from fieldgeo.text import folded

_OF_POINT = (
    "id IN (SELECT change FROM change_items WHERE subject = 'point' AND item = ?1"
    " UNION SELECT change FROM change_items WHERE subject = 'photo'"
    " AND item IN (SELECT id FROM point_photos WHERE point = ?1))"
)
_OF_A_REPORT = ("name", "antenna_height", "purpose", "design_name")


class Logged(NamedTuple):
    id: int
    time: str | None
    text: Text
    is_undone: bool


def history_of(job: Job, most: int, point: str = "") -> list[Logged]:
    """The newest first. With a `point`, what each change did to that one."""
    with job.transaction() as database:
        if point:
            number, name = _point_called(database, point)
            changes = changes_where(database, f"{_OF_POINT} ORDER BY id DESC LIMIT ?2", number, most)
            texts = [_text_for_point(database, one, number, name) for one in changes]
        else:
            changes = changes_where(database, "1 ORDER BY id DESC LIMIT ?", most) + unlogged_deletions(
                database
            )
            changes = sorted(changes, key=lambda one: -one.id)[:most]
            texts = [change_text(one) for one in changes]
    return [Logged(one.id, one.time, text, one.is_undone) for one, text in zip(changes, texts, strict=True)]


def mendings_of(job: Job) -> dict[str, list[Text]]:
    """By each stored point's present name: the changes that stand of its name, pole or purpose, oldest first."""
    query = (
        "SELECT name, before, after, json_type(facts, '$.after.purpose') NOT NULL"
        " FROM change_items JOIN changes ON change = changes.id JOIN points ON item = points.id"
        " WHERE subject = 'point' AND changes.kind = ? AND undone_by IS NULL AND deleted IS NULL"
        " ORDER BY change_items.id"
    )
    found: dict[str, list[Text]] = {}
    with job.transaction() as database:
        for name, before, after, is_of_purpose in database.execute(query, [EDIT]):
            told = {key: value for key, value in _own(after, is_of_purpose).items() if key in _OF_A_REPORT}
            if phrases := edit_phrases(json.loads(before), told):
                found.setdefault(name, []).extend(phrases)
    return found


def _own(after: str, is_of_purpose: bool) -> Values:
    """Without what a revisit only got by following the point that it is compared with."""
    values: Values = json.loads(after)
    if not is_of_purpose:
        values.pop("purpose", None)
    return values


def _point_called(database: sqlite3.Connection, name: str) -> tuple[int, str]:
    """Or else the last deleted one of that name."""
    last = "SELECT max(id) FROM points WHERE kind = 'stored' AND key = ?"
    query = f"SELECT id, name FROM points WHERE id = coalesce(?, ({last}))"
    if not (row := database.execute(query, [stored_id(database, name), folded(name)]).fetchone()):
        raise JobError(say("the job has no stored point {name!r}", name=name[:100]))
    return row[0], row[1]


def _text_for_point(database: sqlite3.Connection, change: Change, number: int, name: str) -> Text:
    if change.kind == DELETION:
        return say("Deleted {names}", names=name)
    if change.kind != EDIT:
        return change_text(change)
    query = "SELECT before, after FROM change_items WHERE subject = 'point' AND item = ? AND +change = ? ORDER BY id"
    phrases = [
        phrase
        for before, after in database.execute(query, [number, change.id])
        for phrase in edit_phrases(json.loads(before), _own(after, "purpose" in change.facts["after"]))
    ]
    return edit_text(name, phrases or [say("the point that it is compared with was changed")])
