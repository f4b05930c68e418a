"""The open job's stored points and figures, as the page draws them.

It is asked for after each store, so it starts no worker, and what it holds at once is bounded.
"""

import itertools
import sqlite3
from array import array
from collections.abc import Iterator
from operator import itemgetter

from msgspec import Struct

from fieldgeo.geometry.shapes import Box
from fieldgeo.operations.job_map import MapPart, Window
from fieldgeo.operations.registry import file_operation
from fieldgeo.operations.situation import Situation
from fieldgeo.survey.figure_rows import LEAST_IN_CLOSED
from fieldgeo.survey.job_rows import stored_rows
from fieldgeo.survey.measurement import Measurement
from fieldgeo.survey.stake_history import SUPERSEDED_IDS

MOST_SURVEYED = 3000
MOST_COMPARED = 2000  # stakes and checks, which survey points must not crowd out
MOST_FIGURE_VERTICES = 10_000
_NEWEST = 100  # are in every sample
_STANDINGS = {"within": "good", "outside": "failed"}

_STORED = "measurements CROSS JOIN points ON point = id WHERE deleted IS NULL"  # not a message
_INSIDE = "north BETWEEN ?1 AND ?2 AND east BETWEEN ?3 AND ?4"
_SURVEYED = f"purpose = 'survey' AND {_INSIDE}"
_COMPARED = (
    f"purpose != 'survey' AND ({_INSIDE} OR design_north BETWEEN ?1 AND ?2 AND design_east BETWEEN ?3 AND ?4)"
    f" AND point NOT IN ({SUPERSEDED_IDS})"
)
# Fibonacci hashing: a sample is spread evenly, and stays the same from one store to the next.
_LOT = "(point * 2654435761 % 4294967296) / 4294967296.0"
_FIGURE_VERTICES = (
    "SELECT figures.name, state, east, north FROM figures CROSS JOIN figure_points ON figure = figures.id"
    " CROSS JOIN points ON point = points.id WHERE figures.deleted IS NULL AND points.deleted IS NULL"
    " ORDER BY figures.id DESC, figure_points.id"
)


class Design(Struct):
    name: str
    north: float
    east: float


class Marker(Struct, omit_defaults=True):
    name: str
    north: float
    east: float
    standing: str  # survey; a stake is good, failed or unproven; a check is check-good, and so on
    design: Design | None = None  # of a stake


class FigurePiece(Struct):
    name: str
    is_open: bool  # the next stored point joins it
    vertex_count: int  # of the whole figure
    first: int  # how many vertices come before this piece
    path: list[float]  # east, north, east…; a closed figure's ends on its first vertex


class StoredMap(Struct):
    job: str
    extent: Window | None  # of all the job's stored points
    points: list[Marker]  # oldest first, and no stake that a later one has replaced
    figures: list[FigurePiece]
    is_sample: bool


def _standing_of(one: Measurement) -> str:
    if one.purpose == "survey":
        return "survey"
    if one.purpose == "stake":
        return _STANDINGS.get(one.verdict, "unproven")
    verdicts = {one.verdict, one.height_verdict or one.verdict}
    if "outside" in verdicts:
        return "check-failed"
    return "check-good" if verdicts == {"within"} else "check-unproven"


def _marker(one: Measurement) -> Marker:
    marker = Marker(one.name, round(one.north, 4), round(one.east, 4), _standing_of(one))
    if one.purpose == "stake" and one.design_north is not None and one.design_east is not None:
        marker.design = Design(one.design_name or "", one.design_north, one.design_east)
    return marker


def _markers(
    database: sqlite3.Connection, condition: str, box: Box, most: int
) -> tuple[dict[int, Marker], bool]:
    """By their ids, and whether they are a sample."""
    (count,) = database.execute(f"SELECT count(*) FROM {_STORED} AND {condition}", box).fetchone()

    def newest(limit: int, share: float) -> dict[int, Marker]:
        ending = f"deleted IS NULL AND {_LOT} < ?5 AND {condition} ORDER BY point DESC LIMIT ?6"
        return {number: _marker(one) for number, one in stored_rows(database, ending, [*box, share, limit])}

    if count <= most:
        return newest(count, 1.0), False
    return newest(_NEWEST, 1.0) | newest(most - _NEWEST, (most - _NEWEST) / count), True


def _runs_within(path: "array[float]", box: Box) -> Iterator[tuple[int, int]]:
    """The first and last vertex of each run of sides that may cross the box."""

    def meets(side: int) -> bool:
        east, north, next_east, next_north = path[2 * side : 2 * side + 4]
        is_level = min(north, next_north) <= box.north and max(north, next_north) >= box.south
        return is_level and min(east, next_east) <= box.east and max(east, next_east) >= box.west

    first = 0
    for is_met, sides in itertools.groupby(range(len(path) // 2 - 1), meets):
        last = first + sum(1 for _ in sides)
        if is_met:
            yield first, last
        first = last


def _figure_pieces(database: sqlite3.Connection, box: Box) -> tuple[list[FigurePiece], bool]:
    """The newest, and whether some were left out. A line is cut short and never thinned, which would move it."""
    pieces: list[FigurePiece] = []
    room = MOST_FIGURE_VERTICES
    for (name, state), rows in itertools.groupby(database.execute(_FIGURE_VERTICES), itemgetter(0, 1)):
        path = array("d", (value for row in rows for value in row[2:]))
        count = len(path) // 2
        if state == "closed" and count >= LEAST_IN_CLOSED:
            path += path[:2]
        for wanted, last in reversed(list(_runs_within(path, box))):
            first = max(wanted, last + 1 - room)
            if first < last:
                places = [round(value, 4) for value in path[2 * first : 2 * last + 2]]
                pieces.append(FigurePiece(name, state == "open", count, first, places))
            if first > wanted:
                return pieces, True
            room -= last + 1 - first
    return pieces, False


def _extent(database: sqlite3.Connection) -> Window | None:
    query = f"SELECT min(north), max(north), min(east), max(east) FROM {_STORED}"
    edges = database.execute(query).fetchone()
    return None if edges[0] is None else Window(*edges)


@file_operation("map-stored")
def get_stored_map(situation: Situation, request: MapPart) -> StoredMap:
    job, box = situation.job_to_draw(), request.box()
    with job.transaction() as database:
        surveyed, lacks_surveyed = _markers(database, _SURVEYED, box, MOST_SURVEYED)
        compared, lacks_compared = _markers(database, _COMPARED, box, MOST_COMPARED)
        figures, lacks_figures = _figure_pieces(database, box)
        extent = _extent(database)
    points = [marker for _, marker in sorted((surveyed | compared).items())]
    return StoredMap(job.name, extent, points, figures, lacks_surveyed or lacks_compared or lacks_figures)
