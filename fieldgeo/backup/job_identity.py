"""What a job's file says of itself, read without building its system, whose grids may be elsewhere or lost."""

import hashlib
import json
import sqlite3
from pathlib import Path

import msgspec

from fieldgeo.language import say
from fieldgeo.survey.job_file import DamagedJobError, file_transaction
from fieldgeo.systems.named_systems import SystemRecord


def system_record(job_file: Path) -> SystemRecord:
    with file_transaction(job_file) as database:
        row = database.execute("SELECT value FROM job WHERE key = 'system'").fetchone()
    try:
        return msgspec.convert(json.loads(row[0]), SystemRecord)
    except (TypeError, ValueError, RecursionError, msgspec.ValidationError):
        raise DamagedJobError(say("{file} does not say what its system is", file=job_file.name)) from None


def origin_of(database: sqlite3.Connection) -> str:
    """The same for a job and all its copies, whatever they are called and whatever was stored in them since."""
    rows = database.execute(
        "SELECT value FROM job WHERE key IN ('created', 'system') ORDER BY key"
    ).fetchall()
    return hashlib.sha256(repr(rows).encode()).hexdigest()[:16]
