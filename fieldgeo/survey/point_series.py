"""What carries on from one stored point to the next: the count in its name, its code, and the pole."""

import itertools
import re
from contextlib import closing
from operator import itemgetter
from typing import NamedTuple

from fieldgeo.formats.maps.drawing import MAX_NAME
from fieldgeo.survey.job import Job
from fieldgeo.text import folded

_FIRST_NAME = "S1"
_RECENT_CODES = 8
_RECENT_POINTS = 5000  # in which codes are looked for
_LAST_NUMBER = re.compile(r"(.*?)([0-9]+)([^0-9]*)", re.DOTALL)
_NEWEST = (
    "FROM measurements CROSS JOIN points ON point = id WHERE deleted IS NULL {} ORDER BY point DESC LIMIT ?"
)
# The last condition lets SQLite use the index of names.
_TAKEN = "SELECT 1 FROM points WHERE kind IN ('stored', 'design') AND key = ? AND deleted IS NULL AND kind != 'label'"


class Series(NamedTuple):
    name: str
    code: str


def name_after(name: str) -> str:
    """Its last number goes up, and keeps its width. A name without one was the first of its kind."""
    if parts := _LAST_NUMBER.fullmatch(name):
        stem, digits, tail = parts.groups()
        ending = str(int(digits) + 1).zfill(len(digits)) + tail
    else:
        stem, ending = name, "2"
    return stem[: max(MAX_NAME - len(ending), 0)] + ending


def free_name(job: Job, name: str) -> str:
    """It, or the first after it that names nothing. A design point's or a vertex's name would pass for that point."""
    owner, _, number = name.rpartition("/")
    if number.isdecimal() and job.shape(owner):
        name = _FIRST_NAME
    with job.transaction() as database:
        while database.execute(_TAKEN, [folded(name)]).fetchone():
            name = name_after(name)
    return name


def series_of(job: Job) -> Series:
    """What the next survey point gets. Stakes and checks are no part of it."""
    last = _last_survey_point(job)
    if last is None:
        return Series(free_name(job, _FIRST_NAME), "")
    return Series(free_name(job, name_after(last.name)), last.code)


def plain_name(job: Job) -> str:
    """S1, S2…, for a point that has no name and follows no series."""
    last = _last_survey_point(job)
    if last and re.fullmatch("S[0-9]+", last.name):
        return free_name(job, name_after(last.name))
    return free_name(job, _FIRST_NAME)


def _last_survey_point(job: Job) -> Series | None:
    query = "SELECT name, code " + _NEWEST.format("AND purpose = 'survey'")  # not a message
    with job.transaction() as database:
        last = database.execute(query, [1]).fetchone()
    return Series(*last) if last else None


def recent_codes(job: Job) -> list[str]:
    """Newest first."""
    newest = "SELECT point, code " + _NEWEST.format("")  # not a message
    query = f"SELECT code FROM ({newest}) WHERE code != '' GROUP BY code ORDER BY max(point) DESC LIMIT ?"
    with job.transaction() as database:
        return [code for (code,) in database.execute(query, [_RECENT_POINTS, _RECENT_CODES])]


def last_pole_run(job: Job) -> tuple[float | None, list[str]]:
    """The last point's antenna height, and the points stored with it since the last that had another, oldest first."""
    query = "SELECT antenna_height, name " + _NEWEST.format("")  # not a message
    with job.transaction() as database, closing(database.execute(query, [-1])) as rows:
        for height, run in itertools.groupby(rows, itemgetter(0)):
            return height, [name for _, name in run][::-1]
    return None, []
