"""Tells a change of a job's cartography from one of its stored points, without reading either."""

from fieldgeo.survey.job import Job
from fieldgeo.survey.seals import BASES, ROWS_A_TABLE, has_seals

_SUMS = "SELECT count(*), coalesce(sum(crc), 0) FROM seals WHERE "  # not a message
_STORED = f"id IN (SELECT {BASES['points']} + point FROM measurements)"


def cartography_stamp(job: Job) -> object:
    """Equal for equal cartography. Format 1 has no checksums to go by, so there any write counts."""
    with job.transaction() as database:
        if not has_seals(database):
            return job.stamp()
        sums = {
            table: database.execute(
                _SUMS + "id BETWEEN ? AND ?", [BASES[table], BASES[table] + ROWS_A_TABLE - 1]
            ).fetchone()
            for table in ("imports", "points", "shapes", "sheets")
        }
        stored = database.execute(_SUMS + _STORED).fetchone()
    sums["points"] = [of_all - of_stored for of_all, of_stored in zip(sums["points"], stored, strict=True)]
    return sums
