"""A job's SQLite file: its format, its transactions and its system."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any, cast

from fieldgeo.errors import FieldgeoError
from fieldgeo.language import Text, detail, say
from fieldgeo.systems.named_systems import SystemRecord, unpinned
from fieldgeo.systems.system import ZoneSystem

FORMAT = 1
APPLICATION_ID = int.from_bytes(b"fgeo")
_BUSY_S = 30.0
_SYSTEM = "SELECT value FROM job WHERE key = 'system'"


class JobError(FieldgeoError):
    pass


@contextmanager
def _transaction(path: Path, *, writes: bool = False) -> Iterator[sqlite3.Connection]:
    try:
        address = f"{path.absolute().as_uri()}?mode=rw"
        with closing(sqlite3.connect(address, timeout=_BUSY_S, uri=True, isolation_level=None)) as database:
            # EXTRA also syncs the folder, without which a power cut can bring the journal back and undo the commit.
            database.execute("PRAGMA synchronous = EXTRA")
            # A long import then shuts readers out only while it commits.
            database.execute("PRAGMA cache_spill = OFF")
            database.execute("BEGIN IMMEDIATE" if writes else "BEGIN")
            yield database
            database.execute("COMMIT")
    except sqlite3.Error as error:
        if writes:
            raise JobError(
                say("cannot write the job {file}: {cause}", file=path, cause=cause_of(error))
            ) from None
        raise JobError(say("cannot read the job {file}: {cause}", file=path, cause=cause_of(error))) from None


def cause_of(error: sqlite3.Error) -> Text:
    match "_".join(getattr(error, "sqlite_errorname", "").split("_")[:2]):
        case "SQLITE_FULL":
            return say("the disk is full")
        case "SQLITE_READONLY":
            return say("the disk or the file is read-only")
        case "SQLITE_NOTADB":
            return say("it is not a job file")
        case "SQLITE_CANTOPEN":
            return say("the file cannot be opened")
        case "SQLITE_BUSY":
            return say("another program has it locked")
        case "SQLITE_IOERR":
            return say("the disk gave an error, or is full")
    return say("the file is damaged") + detail(error)


def _system_in(row: tuple[str] | None, path: Path) -> ZoneSystem:
    try:
        record = json.loads(row[0]) if row else None
    except (TypeError, ValueError):
        record = None
    system = unpinned(cast(SystemRecord, record), str(path)) if isinstance(record, dict) else None
    if not isinstance(system, ZoneSystem):
        raise JobError(say("{file} does not say what its system is", file=path))
    return system


class JobFile:
    def __init__(self, path: Path) -> None:
        self.path, self.name = path, path.stem
        with _transaction(path) as database:
            kind, version = (
                database.execute(f"PRAGMA {name}").fetchone()[0]
                for name in ("application_id", "user_version")
            )
            if kind != APPLICATION_ID:
                raise JobError(say("{file} is not a job file", file=path))
            if version > FORMAT:
                raise JobError(
                    say(
                        "{file} has format {found}, and this fieldgeo reads up to {newest}; upgrade it",
                        file=path,
                        found=version,
                        newest=FORMAT,
                    )
                )
            self._system_row = database.execute(_SYSTEM).fetchone()
        self.system = _system_in(self._system_row, path)

    @contextmanager
    def transaction(self, *, writes: bool = False) -> Iterator[sqlite3.Connection]:
        """Refused when the file is no longer in this job's system, as after a restore."""
        with _transaction(self.path, writes=writes) as database:
            if database.execute(_SYSTEM).fetchone() != self._system_row:
                raise JobError(
                    say(
                        "the file of the job {name} was replaced by one in another system; open it again",
                        name=self.name,
                    )
                )
            yield database

    def is_current(self) -> bool:
        """Whether its file is still there, and in the same system."""
        try:
            with _transaction(self.path) as database:
                return bool(database.execute(_SYSTEM).fetchone() == self._system_row)
        except JobError:
            return False

    def stamp(self) -> tuple[int, int, int] | None:
        """Differs once the file has been written to or replaced."""
        with suppress(OSError):
            found = self.path.stat()
            return found.st_ino, found.st_size, found.st_ctime_ns
        return None

    def _rows(self, query: str, *values: Any) -> list[tuple[Any, ...]]:
        with self.transaction() as database:
            return database.execute(query, values).fetchall()

    def get(self, key: str) -> Any:
        return next(
            (json.loads(value) for (value,) in self._rows("SELECT value FROM job WHERE key = ?", key)), None
        )

    def set(self, key: str, value: Any) -> None:
        with self.transaction(writes=True) as database:
            database.execute("REPLACE INTO job VALUES (?, ?)", [key, json.dumps(value)])
