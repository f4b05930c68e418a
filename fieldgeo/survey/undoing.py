"""Takes a change back, to the last bit. Storing and importing are not changes: deleting takes them back."""

import sqlite3
from dataclasses import replace
from typing import NamedTuple

from fieldgeo.language import Text, say
from fieldgeo.survey.change_words import change_text
from fieldgeo.survey.changes import DELETION, UNDOING, Change, Entry, Item, changes_where, items_of
from fieldgeo.survey.deletions import bring_back
from fieldgeo.survey.edits import EDIT
from fieldgeo.survey.figure_rows import open_figure_row
from fieldgeo.survey.job import Job
from fieldgeo.survey.job_file import JobError
from fieldgeo.survey.job_rows import stored_with_id
from fieldgeo.survey.names import Names, point_names, shape_names
from fieldgeo.survey.point_rewriter import PointRewriter, free_names
from fieldgeo.text import folded

_LATER_ON_THE_SAME = (
    "undone_by IS NULL AND id IN (SELECT later.change FROM change_items AS own"
    " JOIN change_items AS later USING (subject, item) WHERE own.change = ?1 AND later.change > ?1)"
    " ORDER BY id DESC LIMIT 1"
)


class Undone(NamedTuple):
    names: list[str]  # as they are now; of a great many, only the first
    things: int
    text: Text  # of the change
    was_deletion: bool
    renamed: dict[str, str]  # where an old name has been taken since


def undo_change(job: Job, wanted: int | None = None, receiver_time: str | None = None) -> Undone:
    """By default the newest that stands. A name that has been taken since gets a suffix."""
    with job.transaction(writes=True) as database:
        entry = Entry(database, receiver_time)
        change = _newest(database) if wanted is None else _chosen(database, wanted)
        renamed: dict[str, str] = {}
        if change.kind == DELETION:
            names, count = bring_back(database, change.id, renamed)
        elif change.kind == EDIT:
            names = _undo_edit(database, change.id, renamed)
            count = change.facts["count"]
        else:
            names = [_undo_item(database, item, renamed) for item in list(items_of(database, change.id))]
            count = len(names)
        entry.finish(UNDOING, {})
        database.execute("UPDATE changes SET undone_by = ? WHERE id = ?", [entry.id, change.id])
    return Undone(names, count, change_text(change), change.kind == DELETION, renamed)


def _newest(database: sqlite3.Connection) -> Change:
    if not (found := changes_where(database, "undone_by IS NULL AND NOT is_final ORDER BY id DESC LIMIT 1")):
        if changes_where(database, "undone_by IS NULL LIMIT 1"):
            raise JobError(
                say("the changes that are left were made before a copy or a recovery, and cannot be undone")
            )
        raise JobError(say("there is no deletion to undo, nor any other change"))
    return found[0]


def _chosen(database: sqlite3.Connection, wanted: int) -> Change:
    if not (found := changes_where(database, "id = ?", wanted)):
        raise JobError(say("the job has no change {number}", number=wanted))
    if found[0].is_undone:
        raise JobError(say("that change has been undone already"))
    if found[0].is_final:
        raise JobError(
            say("that change was made before the job was copied or recovered, and cannot be undone")
        )
    if later := changes_where(database, _LATER_ON_THE_SAME, wanted):
        raise JobError(say("undo this later change first: {change}", change=change_text(later[0])))
    return found[0]


def _undo_edit(database: sqlite3.Connection, change: int, renamed: dict[str, str]) -> list[str]:
    """The revisits that followed the edit get their old values back. Those stored since follow the undoing."""
    named, compared = [], set()
    for item in items_of(database, change):
        if "name" in item.before:
            named.append(item.item)
        if any(key.startswith("design_") for key in item.before):
            compared.add(item.item)
    free_names(database, named)
    rewriter, free, names = PointRewriter(database, None, compared), point_names(database, "stored"), {}
    for item in items_of(database, change):
        now = stored_with_id(database, item.item)
        assert now  # a recovery that loses rows makes every edit final
        restored = replace(now, **item.before)
        if "name" in item.before:
            restored = replace(restored, name=_claimed(free, restored.name, renamed))
        rewriter.rewrite(item.item, now, restored)
        names[item.item] = restored.name
    rewriter.finish()
    return list(names.values())[::-1]


def _claimed(names: Names, wanted: str, renamed: dict[str, str]) -> str:
    if (name := names.claim(wanted, "")) != wanted:
        renamed[wanted] = name
    return name


def _undo_item(database: sqlite3.Connection, item: Item, renamed: dict[str, str]) -> str:
    """Returns the name of the figure, or of the photo's point."""
    if item.subject == "figure":
        return _undo_figure(database, item, renamed)
    database.execute("UPDATE point_photos SET deleted = ? WHERE id = ?", [item.before["deleted"], item.item])
    query = "SELECT name FROM point_photos JOIN points ON point = points.id WHERE point_photos.id = ?"
    return str(database.execute(query, [item.item]).fetchone()[0])


def _undo_figure(database: sqlite3.Connection, item: Item, renamed: dict[str, str]) -> str:
    name: str
    name, was_deleted = database.execute(
        "SELECT name, deleted FROM figures WHERE id = ?", [item.item]
    ).fetchone()
    state, deleted = item.before["state"], item.before["deleted"]
    if deleted is None:
        other = open_figure_row(database)
        if state == "open" and other and other.id != item.item:
            raise JobError(say("the line {name} is being surveyed; end it first", name=other.name))
        if was_deleted is not None:
            name = _claimed(shape_names(database), name, renamed)
    database.execute(
        "UPDATE figures SET name = ?, key = ?, state = ?, deleted = ? WHERE id = ?",
        [name, folded(name), state, deleted, item.item],
    )
    return name
