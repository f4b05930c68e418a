"""Distances and areas in a job."""

import math
from dataclasses import dataclass, replace

from fieldgeo.geometry.shapes import Point
from fieldgeo.language import say
from fieldgeo.operations.job_contents import InJob
from fieldgeo.operations.registry import file_operation
from fieldgeo.operations.situation import Situation
from fieldgeo.survey.distances import Extent, Leg, extent, leg
from fieldgeo.survey.job import Job
from fieldgeo.survey.job_file import JobError
from fieldgeo.survey.measurement import STORED
from fieldgeo.survey.targets import find_point, shape_through


class Measure(InJob, kw_only=True):
    names: list[str]  # a line or a parcel; two points; or three or more, for their polygon
    height: float | None = None  # of the ground, where points have none


@dataclass(frozen=True, slots=True)
class MeasuredLeg:
    start: str
    end: str
    system: str
    leg: Leg


@dataclass(frozen=True, slots=True)
class MeasuredShape:
    name: str
    system: str
    extent: Extent


@file_operation("measure", on_page=False)
def measure(situation: Situation, request: Measure) -> MeasuredLeg | MeasuredShape:
    job, names = situation.job_at_hand(request.job), tuple(request.names)
    if len(names) == 2:
        start, end = (_with_height(job, find_point(job, name), request.height) for name in names)
        return MeasuredLeg(start.name, end.name, job.system.name, leg(job.system, start, end))
    first = names[0] if names else ""
    shape = shape_through(job, names, is_closed=True) if len(names) > 2 else job.shape(first)
    if shape is None:
        raise JobError(
            say("the job has no line or parcel {name!r}; between points, name two or more", name=first)
        )
    name = shape.name.removeprefix(STORED) if len(names) == 1 else shape.name
    return MeasuredShape(name, job.system.name, extent(job.system, shape, request.height))


def _with_height(job: Job, point: Point, height: float | None) -> Point:
    for one in job.measurements() if point.attributes else ():
        if one.name == point.name and one.ellipsoidal_height is not None:
            local = job.system.forward(one.lat, one.lon, one.ellipsoidal_height, math)[2]
            return replace(point, attributes={"ellipsoidal_height": local})
    return replace(point, height=height) if point.height is None else point
