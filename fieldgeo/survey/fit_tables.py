"""A job's points as the two tables of a fit."""

import io
import math
from collections.abc import Iterable, Mapping

from fieldgeo.fit.joined_tables import MAX_POINTS, Joined
from fieldgeo.formats.tables.point_table import PointTable, Reading
from fieldgeo.formats.tables.table_writer import Column, Figures, write_table
from fieldgeo.geometry.shapes import Point
from fieldgeo.language import either, say
from fieldgeo.survey.job import Job
from fieldgeo.survey.job_file import JobError
from fieldgeo.survey.known_marks import stored_point
from fieldgeo.systems.kept_fits import FitPoint

_SAME_DEGREES = 1e-8


def _table(job: Job, names: list[str], figures: dict[str, list[float | None]]) -> PointTable:
    columns: list[Column] = [
        Figures([math.nan if one is None else one for one in values], 11) for values in figures.values()
    ]
    file = io.BytesIO()
    write_table(file, "csv", ["name", *figures], [[names, *columns]])
    file.seek(0)
    return PointTable(file, say("job {name}", name=job.name), Reading())


def measured_table(job: Job, names: Iterable[str] | None = None) -> PointTable:
    """In WGS84, as they were measured. Without `names`, all that it has."""
    stored = job.measurements() if names is None else [stored_point(job, name) for name in names]
    if not stored:
        raise JobError(
            either(
                terminal=say(
                    "the job {job} has no stored points; measure some marks with: fieldgeo store",
                    job=job.name,
                ),
                page=say("first store a point on each old mark"),
            )
        )
    figures: dict[str, list[float | None]] = {
        key: [getattr(one, key) for one in stored] for key in ("lat", "lon", "ellipsoidal_height")
    }
    figures["height"] = [
        None if one.receiver_altitude is None else one.receiver_altitude - one.antenna_height
        for one in stored
    ]
    return _table(job, [one.name for one in stored], figures)


def known_table(job: Job, marks: Mapping[str, Point] | None = None) -> PointTable:
    """`marks` gives each stored point's known mark. Without it: what it was staked or checked on, else its namesake."""
    if marks is None:
        if job.counts()["design"] > MAX_POINTS:
            raise JobError(
                say(
                    "the job {job} has more than the limit of {limit} points for a fit; give its marks as a table",
                    job=job.name,
                    limit=MAX_POINTS,
                )
            )
        marks = {point.name: point for point in job.points("design")} | {
            one.name: Point(one.name, one.design_north, one.design_east, one.design_height)
            for one in job.measurements()
            if one.design_north is not None and one.design_east is not None
        }
        # A stake driven by the present datum says nothing about the old one.
        driven = {one.name for one in job.measurements() if one.purpose == "stake" or one.is_revisit}
        # Of several visits to one mark, the last counts.
        visits = [one for one in job.measurements() if one.design_name and one.name not in driven]
        last = {one.design_name: one.name for one in visits}
        earlier = {one.name for one in visits if last[one.design_name] != one.name}
        marks = {name: mark for name, mark in marks.items() if name not in driven | earlier}
    if not marks:
        raise JobError(
            either(
                terminal=say(
                    "the job {job} has no known marks; import some with: fieldgeo job import", job=job.name
                ),
                page=say("pair at least one point with its mark"),
            )
        )
    figures = {key: [getattr(point, key) for point in marks.values()] for key in ("north", "east", "height")}
    return _table(job, list(marks), figures)


def points_in_fit(job: Job, joined: Joined) -> list[FitPoint]:
    """Those of its marks that are the job's own measurements."""
    points = []
    for marks, is_used in ((joined.marks, True), (joined.excluded, False)):
        columns = marks.names, marks.lat, marks.lon, marks.known_north, marks.known_east, marks.known_height
        for name, lat, lon, *figures in zip(*(column.tolist() for column in columns), strict=True):
            one = job.measurement(name)
            if one and math.dist((one.lat, one.lon), (lat, lon)) < _SAME_DEGREES:
                known = (
                    []
                    if math.isnan(figures[0])
                    else [round(value, 6) for value in figures if not math.isnan(value)]
                )
                points.append(FitPoint(one.time, one.lat, one.lon, one.antenna_height, known, is_used))
    return points
