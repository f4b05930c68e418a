"""Tells a change of a job's cartography from one of its stored points, without reading either."""

import sqlite3

from fieldgeo.survey.job import Job
from fieldgeo.survey.seals import BASES, has_seals

_SUMS = "SELECT count(*), coalesce(sum(crc), 0) FROM"  # not a message


def cartography_sums(database: sqlite3.Connection) -> tuple[int, int]:
    """How many rows it has, and the sum of their seals."""
    of_drawings = f"seals WHERE id BETWEEN {BASES['imports']} AND {BASES['measurements'] - 1}"
    of_stored = f"measurements CROSS JOIN seals ON id = {BASES['points']} + point"
    rows, total = database.execute(f"{_SUMS} {of_drawings}").fetchone()
    stored_rows, stored_total = database.execute(f"{_SUMS} {of_stored}").fetchone()
    return rows - stored_rows, total - stored_total


def cartography_stamp(job: Job) -> object:
    """Equal for equal cartography. Format 1 has no seals to go by, so there any write counts."""
    with job.transaction() as database:
        return cartography_sums(database) if has_seals(database) else job.stamp()
