"""Fills a new job file with the rows that can be trusted, from a damaged one and from its snapshots."""

import json
import math
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import NamedTuple

from fieldgeo.survey.job_file import file_transaction, make_job_file
from fieldgeo.survey.loose_rows import LooseRow, Value, loose_rows
from fieldgeo.survey.seals import BASES, ROWS_A_TABLE, TABLES, seal_of
from fieldgeo.survey.snapshot_pictures import restore_pictures

_TYPES = {"INTEGER": int, "REAL": float, "TEXT": str, "BLOB": bytes}
# Their ids have no gaps, since a deleted row is only marked.
_NUMBERED = ("points", "shapes", "point_photos", "figures", "figure_points", "change_items")
_LEDGER = """
    CREATE TABLE own_seals (id INTEGER PRIMARY KEY, crc INTEGER);  -- those read in the damaged file
    CREATE TABLE old_seals (id INTEGER PRIMARY KEY, crc INTEGER);  -- those of its snapshots, the newest winning
    CREATE TABLE doubted (id INTEGER PRIMARY KEY);  -- rows that were seen, but could not be trusted
"""  # not a message


class Losses(NamedTuple):
    rows: int
    is_count_whole: bool  # without a snapshot, nothing says how many rows the file had


class _Column(NamedTuple):
    name: str
    kind: type
    is_needed: bool
    is_rowid: bool


class _Row(NamedTuple):
    table: str
    figures: tuple[Value, ...]  # its rowid, and then its columns
    is_near_zeros: bool

    @property
    def id(self) -> int:
        """Of its seal."""
        assert isinstance(self.figures[0], int)
        return BASES[self.table] + self.figures[0]


def salvage(damaged: Path, snapshots: Sequence[Path], folder: Path, draft: Path) -> Losses:
    """`snapshots` are the sound ones in `folder`, and the newest comes first. `damaged` may be missing."""
    make_job_file(draft)
    with file_transaction(draft, writes=True) as job, closing(sqlite3.connect("")) as ledger:
        ledger.executescript(_LEDGER)
        rescue = _Rescue(damaged, job, ledger)
        own_identity = rescue.read_own_seals()
        snapshots = [one for one in snapshots if _may_be_of(one, own_identity)]
        for snapshot in snapshots:
            rescue.read_old_seals(snapshot)
        rescue.take_proven_rows()
        for snapshot in snapshots:
            rescue.take_rows_of(snapshot)
        rescue.take_unsealed_rows()
        restore_pictures(job, folder)
        return Losses(rescue.count_lost(), any(".points" not in one.name for one in snapshots))


def _may_be_of(snapshot: Path, identity: dict[Value, Value]) -> bool:
    """Another job's file may have been put in its place. `identity` has what is sure of the damaged one."""
    with file_transaction(snapshot) as database:
        values = dict(database.execute("SELECT key, value FROM job"))
    return all(values.get(key) == value for key, value in identity.items())


class _Rescue:
    def __init__(self, damaged: Path, job: sqlite3.Connection, ledger: sqlite3.Connection) -> None:
        self._damaged, self._job, self._ledger = damaged, job, ledger
        self._unreadable = 0  # cells, of whichever table
        self._layouts = {table: _layout(job, table) for table in TABLES}

    def read_own_seals(self) -> dict[Value, Value]:
        """Returns its system and its date, where they are proven or the file never had seals."""
        about = []
        for loose in self._loose():
            match loose.values:
                case []:
                    self._unreadable += 1
                case [None, int() | None as crc] if loose.rowid > ROWS_A_TABLE and not loose.is_near_zeros:
                    self._ledger.execute("INSERT OR IGNORE INTO own_seals VALUES (?, ?)", [loose.rowid, crc])
                case ["system" | "created", str()]:
                    about.append(_Row("job", (loose.rowid, *loose.values), loose.is_near_zeros))
        has_seals = self._ledger.execute("SELECT 1 FROM own_seals").fetchone()
        return {
            row.figures[1]: row.figures[2]
            for row in about
            if (self._seal("own_seals", row) == seal_of(*row.figures) if has_seals else _is_plausible(row))
        }

    def read_old_seals(self, snapshot: Path) -> None:
        with file_transaction(snapshot) as database:
            seals = database.execute("SELECT id, crc FROM seals WHERE id > ?", [ROWS_A_TABLE])
            self._ledger.executemany("INSERT OR IGNORE INTO old_seals VALUES (?, ?)", seals)

    def take_proven_rows(self) -> None:
        for row in self._own_rows():
            if seal_of(*row.figures) in (self._seal("own_seals", row), self._seal("old_seals", row)):
                self._insert(row)

    def take_rows_of(self, snapshot: Path) -> None:
        """But not one that is known to have changed since, such as by being deleted."""
        with file_transaction(snapshot) as database:
            for table in TABLES:
                for figures in database.execute(f"SELECT rowid, * FROM {table}"):
                    row, seal = _Row(table, figures, False), seal_of(*figures)
                    if self._seal("old_seals", row) == seal and self._seal("own_seals", row) in (None, seal):
                        self._insert(row)

    def take_unsealed_rows(self) -> None:
        """Those of format 1, and those whose seal was on a lost page."""
        for row in self._own_rows():
            if self._has(row.id):
                continue
            if self._seal("own_seals", row) is None and _is_plausible(row):
                self._insert(row)
            else:
                self._ledger.execute("INSERT OR IGNORE INTO doubted VALUES (?)", [row.id])

    def count_lost(self) -> int:
        """The target and the like are not counted: they are no part of the work."""
        known = "SELECT id FROM own_seals UNION SELECT id FROM old_seals UNION SELECT id FROM doubted"
        lost = dict.fromkeys(TABLES[1:], 0)
        for (number,) in self._ledger.execute(known):
            if (table := _table_of(number)) in lost and not self._has(number):
                lost[table] += 1
        for table in _NUMBERED:
            gaps = self._job.execute(f"SELECT coalesce(max(id), 0) - count(*) FROM {table}").fetchone()[0]
            lost[table] = max(lost[table], gaps)
        stored, measured = (
            self._job.execute(query).fetchone()[0]
            for query in (
                "SELECT count(*) FROM points WHERE kind = 'stored' AND id NOT IN (SELECT point FROM measurements)",
                "SELECT count(*) FROM measurements WHERE point NOT IN (SELECT id FROM points)",
            )
        )
        lost["measurements"], lost["points"] = (
            max(lost["measurements"], stored),
            max(lost["points"], measured),
        )
        unpictured = "SELECT count(*) FROM point_photos WHERE id NOT IN (SELECT photo FROM photo_pictures)"
        lost["photo_pictures"] = max(lost["photo_pictures"], self._job.execute(unpictured).fetchone()[0])
        has_seals = self._ledger.execute(
            "SELECT 1 FROM own_seals UNION ALL SELECT 1 FROM old_seals"
        ).fetchone()
        return sum(lost.values()) if has_seals else max(sum(lost.values()), self._unreadable)

    def _loose(self) -> Iterator[LooseRow]:
        return loose_rows(self._damaged) if self._damaged.is_file() else iter(())

    def _own_rows(self) -> Iterator[_Row]:
        for loose in self._loose():
            for table, layout in self._layouts.items():
                if (figures := _fitted(loose, layout)) is not None:
                    yield _Row(table, figures, loose.is_near_zeros)

    def _seal(self, source: str, row: _Row) -> int | None:
        found = self._ledger.execute(f"SELECT crc FROM {source} WHERE id = ?", [row.id]).fetchone()
        return found[0] if found else None

    def _has(self, number: int) -> bool:
        query = f"SELECT 1 FROM {_table_of(number)} WHERE rowid = ?"
        return self._job.execute(query, [number % ROWS_A_TABLE]).fetchone() is not None

    def _insert(self, row: _Row) -> None:
        names = ", ".join(column.name for column in self._layouts[row.table])
        places = ", ".join("?" * len(row.figures))
        self._job.execute(
            f"INSERT OR IGNORE INTO {row.table} (rowid, {names}) VALUES ({places})", row.figures
        )


def _table_of(number: int) -> str:
    index = number // ROWS_A_TABLE - 1
    return TABLES[index] if 0 <= index < len(TABLES) else ""


def _layout(database: sqlite3.Connection, table: str) -> list[_Column]:
    rows = database.execute(f"PRAGMA table_info({table})").fetchall()
    keys = sum(bool(row[5]) for row in rows)
    return [
        _Column(
            name, _TYPES[kind], bool(is_needed or is_key), bool(is_key) and keys == 1 and kind == "INTEGER"
        )
        for _, name, kind, is_needed, _, is_key in rows
    ]


def _fitted(loose: LooseRow, layout: list[_Column]) -> tuple[Value, ...] | None:
    """As SQL would give it, if it has this table's columns. No two tables have the same."""
    if len(loose.values) != len(layout) or not 0 < loose.rowid < ROWS_A_TABLE:
        return None
    figures: list[Value] = [loose.rowid]
    for value, column in zip(loose.values, layout, strict=True):
        if column.is_rowid:
            if value is not None:
                return None
            value = loose.rowid
        elif column.kind is float and isinstance(value, int):
            value = float(value)
        if not (isinstance(value, column.kind) or (value is None and not column.is_needed)):
            return None
        figures.append(value)
    return tuple(figures)


def _is_plausible(row: _Row) -> bool:
    """For a row that has no seal."""
    if row.is_near_zeros or any(isinstance(value, str) and "\0" in value for value in row.figures):
        return False
    if row.table == "job":
        with suppress(ValueError):
            json.loads(str(row.figures[2]))
            return True
        return False
    return all(math.isfinite(value) and abs(value) < 1e9 for value in row.figures if isinstance(value, float))
