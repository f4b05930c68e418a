"""Deleting from a job. Rows are only marked, with the deletion's number, so that each can be undone in turn."""

import sqlite3
from collections.abc import Iterable

from fieldgeo.language import say
from fieldgeo.survey.job import Job
from fieldgeo.survey.job_file import JobError
from fieldgeo.survey.names import point_names, shape_names
from fieldgeo.text import folded

_PAGE_ROWS = 2000
_MOST_NAMES = 10_000
_TABLES = ("points", "shapes", "sheets")
_NAMED = {
    "stored": {"points": "key = ? AND kind = 'stored'"},
    "design": {"points": "key = ? AND kind = 'design'", "shapes": "key = ?"},
}
_IMPORTED = dict.fromkeys(_TABLES, "import IN (SELECT id FROM imports WHERE file = ?)")


def delete_from(job: Job, names: Iterable[str], kind: str, file: str | None = None) -> int:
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
    with job.transaction(writes=True) as database:
        mark = _last_deletion(database) + 1
        count = 0
        for conditions, value, refusal in wanted:
            before = count
            for table, condition in conditions.items():
                count += database.execute(
                    f"UPDATE {table} SET deleted = ? WHERE deleted IS NULL AND {condition}", [mark, value]
                ).rowcount
            if count == before:
                raise JobError(refusal)
        return count


def undo_deletion(job: Job) -> tuple[list[str], int]:
    """Takes back the last one. A name that has been taken since gets a suffix.

    Returns the first names, and how many there are in all.
    """
    restored, count = list[str](), 0
    with job.transaction(writes=True) as database:
        if not (mark := _last_deletion(database)):
            raise JobError(say("there is no deletion to undo"))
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
    return restored, count


def _last_deletion(database: sqlite3.Connection) -> int:
    query = " UNION ".join(f"SELECT deleted FROM {table}" for table in _TABLES)
    return int(database.execute(f"SELECT max(deleted) FROM ({query})").fetchone()[0] or 0)
