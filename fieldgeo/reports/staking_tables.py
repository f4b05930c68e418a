"""The as-staked report's tables of points."""

import math
from collections.abc import Iterator, Mapping, Sequence

from fieldgeo.language import joined, say, say_as
from fieldgeo.reports.document import alert
from fieldgeo.reports.html_page import Html
from fieldgeo.reports.measurement_words import design_name, fix_words, mended_words, verdict_words
from fieldgeo.reports.notation import clock, day, figure
from fieldgeo.reports.tables import Column, name_column, table
from fieldgeo.survey.measurement import Measurement

MOST_POINTS = 2000  # in one table: some 50 sheets, or three times that for stakes
_POINT = name_column(say("Point"))
_AXES = [Column(say("North")), Column(say("East")), Column(say("Height"))]
_TIME = Column(say("Time (UTC)"), "word", "below")
_IN_PLAN = [
    Column(say("Distance"), on_phone="below"),
    Column(say("Tolerance"), on_phone="below"),
    Column(say("In plan"), "word", "below"),
]


def _is_sound(one: Measurement) -> bool:
    return one.verdict in ("within", "") and one.height_verdict in ("within", "")


def _listed(points: Sequence[Measurement]) -> tuple[Sequence[Measurement], list[Html]]:
    """Those that the table has room for, in their order, and what to say of the rest. Failures get room first."""
    if len(points) <= MOST_POINTS:
        return points, []
    chosen = sorted(range(len(points)), key=lambda at: _is_sound(points[at]))[:MOST_POINTS]
    words = say(
        "This table lists only {most} of its {count} points. The job's exported table has them all.",
        most=MOST_POINTS,
        count=len(points),
    )
    return [points[at] for at in sorted(chosen)], [alert(words)]


def _time(one: Measurement) -> str:
    return f"{day(one.time)} {clock(one.time)}".strip()


def _distance(one: Measurement) -> str:
    return figure(math.hypot(*one.misclosure[:2]) if one.misclosure else None)


def comparison(
    points: Sequence[Measurement], given: str, measured: str, *, are_fitted: bool = False
) -> Iterator[Html]:
    """Three rows to a point, and a fourth where cotas are judged. `given` and `measured` name the first two."""
    points, limit = _listed(points)
    are_cotas_judged = any(verdict_words(one.height_verdict, is_fitted=are_fitted) for one in points)
    columns = [_POINT, Column("", "word"), *_AXES, *_IN_PLAN]
    if are_cotas_judged or (are_fitted and all(one.verdict != "outside" for one in points)):
        columns[-1] = Column("", "word", "below")
    rows, marked = [], set()
    for one in points:
        own_name = "" if one.name == one.design_name else one.name
        rows += [
            [design_name(one), given, *map(figure, (one.design_north, one.design_east, one.design_height))],
            [own_name, measured, *map(figure, (one.north, one.east, one.height))],
        ]
        for row, verdict in _differences(one, is_fitted=are_fitted, is_cota_apart=are_cotas_judged):
            if verdict not in ("within", ""):
                marked.add(len(rows))
            rows.append(row)
    yield from limit
    padded = (row + [""] * (len(columns) - len(row)) for row in rows)
    yield table(columns, padded, marked, group=4 if are_cotas_judged else 3)


def _differences(
    one: Measurement, *, is_fitted: bool, is_cota_apart: bool
) -> Iterator[tuple[list[str], str]]:
    """Each row with its verdict, which stands beside the difference and the tolerance that it is about."""
    assert one.misclosure
    north, east, up = map(figure, one.misclosure)
    start, plan = ["", say("difference")], [_distance(one), figure(one.tolerance)]
    in_plan, in_height = (
        verdict_words(verdict, is_fitted=is_fitted) for verdict in (one.verdict, one.height_verdict)
    )
    if not is_cota_apart:
        yield [*start, north, east, up, *plan, in_plan], one.verdict
        return
    in_plan = in_plan and say("{verdict} in plan", verdict=in_plan)
    in_height = in_height and say("{verdict} in height", verdict=in_height)
    tolerance = figure(one.height_tolerance) if one.height_verdict else ""
    yield [*start, north, east, up, *plan, in_plan], one.verdict
    yield ["", say_as("difference", "in height"), "", "", up, "", tolerance, in_height], one.height_verdict


def replaced_stakes(points: Sequence[Measurement]) -> Iterator[Html]:
    points, limit = _listed(points)
    columns = [
        _POINT,
        Column(say_as("report", "Stake of"), "long", "below"),
        _TIME,
        *_AXES[:2],
        *_IN_PLAN[:1],
    ]
    rows = (
        [one.name, design_name(one), _time(one), figure(one.north), figure(one.east), _distance(one)]
        for one in points
    )
    yield from limit
    yield table(columns, rows)


def coordinates(points: Sequence[Measurement]) -> Iterator[Html]:
    points, limit = _listed(points)
    rows = ([one.name, *map(figure, (one.north, one.east, one.height)), one.code] for one in points)
    yield from limit
    yield table([_POINT, *_AXES, Column(say("Code"), "long", "below")], rows)


def remarks(points: Sequence[Measurement], mendings: Mapping[str, Sequence[str]]) -> Iterator[Html]:
    points, limit = _listed(points)
    rows = []
    for one in points:
        lines = [one.note] if one.note else []
        if one.name in mendings:
            lines.append(mended_words(mendings[one.name]))
        rows.append([one.name, joined(lines, "\n")])
    yield from limit
    yield table([_POINT, Column(say_as("report", "Remarks"), "long")], rows)


def quality(points: Sequence[Measurement]) -> Iterator[Html]:
    points, limit = _listed(points)
    headings = [say("Epochs"), say("Accuracy"), say("Scatter"), say("Antenna")]
    rows = (
        [
            one.name,
            _time(one),
            fix_words(one),
            str(one.epochs),
            *map(figure, (one.accuracy, scatter_in_plan(one), one.antenna_height)),
        ]
        for one in points
    )
    yield from limit
    yield table([_POINT, _TIME, Column(say("Fix"), "word", "below"), *map(Column, headings)], rows)


def scatter_in_plan(one: Measurement) -> float | None:
    return None if one.scatter_north is None else math.hypot(one.scatter_north, one.scatter_east or 0.0)
