"""The log of a job's changes: what each did, and to which points, figures and photos."""

import json
import sqlite3
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple

NAMES_KEPT = 3  # in the facts of a change to many
DELETION = "deletion"
UNDOING = "undoing"  # it has a row so that a backup can tell what was taken back since
DELETABLE_TABLES = ("points", "shapes", "sheets")
_COLUMNS = "id, time, kind, facts, undone_by IS NOT NULL, is_final"  # not a message
_CLOCK_SLACK = timedelta(minutes=1)

Values = dict[str, Any]


class Change(NamedTuple):
    id: int
    time: str | None
    kind: str
    facts: Values
    is_undone: bool = False
    is_final: bool = False  # it can be read, but not undone


class Item(NamedTuple):
    """What a change did to one thing."""

    subject: str  # point, figure or photo
    item: int
    before: Values
    after: Values


class Entry:
    """A change that is being made, within the transaction that makes it. Nothing is logged until `finish`."""

    def __init__(self, database: sqlite3.Connection, receiver_time: str | None) -> None:
        log_earlier_deletions(database)
        # After damage, items may have outlived their change.
        last_ids = "SELECT max(id) AS id FROM changes UNION ALL SELECT max(change) FROM change_items"
        self.id: int = database.execute(f"SELECT coalesce(max(id), 0) + 1 FROM ({last_ids})").fetchone()[0]
        self._database, self._receiver_time = database, receiver_time

    def add(self, subject: str, item: int, before: Values, after: Values) -> None:
        insert_item(self._database, self.id, Item(subject, item, before, after))

    def finish(self, kind: str, facts: Values) -> int:
        time = self._receiver_time or _own_time(self._database)
        insert_change(self._database, Change(self.id, time, kind, facts))
        return self.id


def insert_change(database: sqlite3.Connection, change: Change) -> None:
    values = [change.id, change.time, change.kind, _as_json(change.facts), change.is_final]
    database.execute("INSERT INTO changes VALUES (?, ?, ?, ?, NULL, ?)", values)


def insert_item(database: sqlite3.Connection, change: int, item: Item) -> None:
    values = [change, item.subject, item.item, _as_json(item.before), _as_json(item.after)]
    database.execute("INSERT INTO change_items VALUES (NULL, ?, ?, ?, ?, ?)", values)


def _as_json(values: Values) -> str:
    """Python writes a float with the digits that read back as the very same."""
    return json.dumps(values, ensure_ascii=False, separators=(",", ":"))


def changes_where(database: sqlite3.Connection, ending: str, *values: object) -> list[Change]:
    rows = database.execute(f"SELECT {_COLUMNS} FROM changes WHERE kind != '{UNDOING}' AND {ending}", values)
    return [Change(row[0], row[1], row[2], json.loads(row[3]), bool(row[4]), bool(row[5])) for row in rows]


def items_of(database: sqlite3.Connection, change: int) -> Iterator[Item]:
    """The last first, which is the order in which to take them back."""
    query = "SELECT subject, item, before, after FROM change_items WHERE change = ? ORDER BY id DESC"
    for subject, item, before, after in database.execute(query, [change]):
        yield Item(subject, item, json.loads(before), json.loads(after))


def unlogged_deletions(database: sqlite3.Connection) -> list[Change]:
    """Format 1 numbered its deletions, and kept no log. The newest comes first."""
    marks = " UNION ".join(
        f"SELECT deleted FROM {table} WHERE deleted NOT NULL" for table in DELETABLE_TABLES
    )
    query = f"SELECT deleted FROM ({marks}) WHERE deleted NOT IN (SELECT id FROM changes) ORDER BY 1 DESC"
    return [
        Change(mark, None, DELETION, deletion_facts(database, mark))
        for (mark,) in database.execute(query).fetchall()
    ]


def log_earlier_deletions(database: sqlite3.Connection) -> None:
    for change in unlogged_deletions(database):
        insert_change(database, change)
        add_deleted_points(database, change.id)


def deletion_facts(database: sqlite3.Connection, mark: int) -> Values:
    named = (
        "SELECT name FROM points WHERE deleted = ?1 AND kind != 'label'"
        " UNION ALL SELECT name FROM shapes WHERE deleted = ?1"
        " UNION ALL SELECT file FROM sheets JOIN imports ON import = id WHERE deleted = ?1"
    )
    return {
        "names": [name for (name,) in database.execute(f"{named} LIMIT {NAMES_KEPT}", [mark])],
        "count": database.execute(f"SELECT count(*) FROM ({named})", [mark]).fetchone()[0],
    }


def add_deleted_points(database: sqlite3.Connection, mark: int) -> None:
    """Only stored points have a history of their own."""
    database.execute(
        "INSERT INTO change_items SELECT NULL, ?1, 'point', id, '{}', '{}'"
        " FROM measurements CROSS JOIN points ON point = id WHERE deleted = ?1",
        [mark],
    )


def _own_time(database: sqlite3.Connection) -> str | None:
    """A board that is off keeps no time. Its clock is believed only if it is not behind what the job has seen."""
    now = datetime.now(UTC)
    seen = (
        "SELECT * FROM (SELECT time FROM measurements ORDER BY point DESC LIMIT 1)"
        " UNION ALL SELECT max(time) FROM changes"
        " UNION ALL SELECT json_extract(value, '$') FROM job WHERE key = 'created'"
    )
    latest_possible = (now + _CLOCK_SLACK).isoformat()
    # A receiver that gave no date leaves a time of day alone, which has no T.
    if any(time and "T" in time and time > latest_possible for (time,) in database.execute(seen)):
        return None
    return now.strftime("%Y-%m-%dT%H:%M:%SZ")
