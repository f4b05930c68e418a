"""Deleting from a job. Rows are only marked, with the deletion's id in the log, so that it can be undone."""

import sqlite3
from collections.abc import Iterable
from typing import NamedTuple

from fieldgeo.language import say
from fieldgeo.survey.changes import DELETABLE_TABLES, DELETION, Entry, add_deleted_points, deletion_facts
from fieldgeo.survey.job import Job
from fieldgeo.survey.job_file import JobError
from fieldgeo.survey.names import point_names, shape_names
from fieldgeo.text import folded

_PAGE_ROWS = 2000
_MOST_NAMES = 10_000
_NAMED = {
    # The last condition lets SQLite use the index of names.
    "stored": {"points": "key = ? AND kind = 'stored' AND kind != 'label'"},
    "design": {"points": "key = ? AND kind = 'design' AND kind != 'label'", "shapes": "key = ?"},
}
_IMPORTED = dict.fromkeys(DELETABLE_TABLES, "import IN (SELECT id FROM imports WHERE file = ?)")


class Deletion(NamedTuple):
    rows: int
    change: int | None  # None when nothing was named


def delete_from(
    job: Job, names: Iterable[str], kind: str, file: str | None = None, receiver_time: str | None = None
) -> Deletion:
    """`kind` is `stored`, or `design`, which takes in shapes. `file` deletes all that came from it."""
    wanted = [
        (
            _NAMED[kind],
            folded(name),
            say("the job has nothing called {name!r}; nothing was deleted", name=name),
        )
        for name in names
    ]
    if file:
        refusal = say("the job has nothing imported from {file!r}; nothing was deleted", file=file)
        wanted.append((_IMPORTED, file, refusal))
    if not wanted:
        return Deletion(0, None)
    with job.transaction(writes=True) as database:
        entry, count = Entry(database, receiver_time), 0
        for conditions, value, refusal in wanted:
            before = count
            for table, condition in conditions.items():
                count += database.execute(
                    f"UPDATE {table} SET deleted = ? WHERE deleted IS NULL AND {condition}", [entry.id, value]
                ).rowcount
            if count == before:
                raise JobError(refusal)
        add_deleted_points(database, entry.id)
        facts = deletion_facts(database, entry.id)
        if file and len(wanted) == 1:
            facts["file"] = file
        return Deletion(count, entry.finish(DELETION, facts))


def bring_back(database: sqlite3.Connection, mark: int, renamed: dict[str, str]) -> tuple[list[str], int]:
    """What the deletion `mark` took. A name that has been taken since gets a suffix, and goes into `renamed`.

    Returns the first names, and how many there are in all.
    """
    restored, count = list[str](), 0
    database.execute("UPDATE points SET deleted = NULL WHERE deleted = ? AND kind = 'label'", [mark])
    database.execute("UPDATE sheets SET deleted = NULL WHERE deleted = ?", [mark])
    for table, of_kind, names in (
        ("points", "AND kind = 'design'", point_names(database, "design")),
        ("points", "AND kind = 'stored'", point_names(database, "stored")),
        ("shapes", "", shape_names(database)),
    ):
        query = f"SELECT id, name FROM {table} WHERE id > ? AND deleted = ? {of_kind} ORDER BY id LIMIT ?"
        change = f"UPDATE {table} SET deleted = NULL, name = ?, key = ? WHERE id = ?"
        number = 0
        while page := database.execute(query, [number, mark, _PAGE_ROWS]).fetchall():
            for number, old_name in page:
                name = names.claim(old_name, "")
                database.execute(change, [name, folded(name), number])
                if (count := count + 1) <= _MOST_NAMES:
                    restored.append(name)
                    if name != old_name:
                        renamed[old_name] = name
    return restored, count
