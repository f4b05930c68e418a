"""A new measurement against the design point that it belongs to."""

import math
from contextlib import suppress
from dataclasses import replace

from fieldgeo.errors import FieldgeoError
from fieldgeo.geometry.shapes import Point
from fieldgeo.survey.job import Job
from fieldgeo.survey.measurement import STORED, Measurement
from fieldgeo.survey.targets import Target
from fieldgeo.systems.datum_comparison import all_datums
from fieldgeo.systems.system import build_system

_NEAR_TARGET_M = 5.0


def compared(
    one: Measurement, mark: Point | None, target: Target | None, namesake: Point | None, tolerance: float
) -> Measurement:
    """With its design point: the mark being checked, or the target, or the design point of the same name."""
    design, purpose = mark, "check"
    if mark is None and target:
        aimed = target.design_at(one.north, one.east)
        is_near = math.hypot(aimed.north - one.north, aimed.east - one.east) <= max(_NEAR_TARGET_M, tolerance)
        if not one.name or (namesake.name == aimed.name if namesake else is_near):
            design, purpose = aimed, "stake"
    design = design or namesake
    return against(one, design, purpose, tolerance) if design else one


def is_far_off(stake: Measurement) -> bool:
    """Too far from its target to have been meant for it."""
    return miss_of(stake) > max(_NEAR_TARGET_M, stake.tolerance or 0)


def miss_of(one: Measurement) -> float:
    """In plan, of a stake or a check."""
    assert one.misclosure
    return math.hypot(*one.misclosure[:2])


def against(one: Measurement, design: Point, purpose: str, tolerance: float) -> Measurement:
    return replace(
        one,
        name=one.name or design.name.replace(STORED, ""),
        purpose=purpose,
        design_name=design.name,
        tolerance=tolerance,
        design_north=design.north,
        design_east=design.east,
        design_height=design.height,
    )


def closing_datum(job: Job, one: Measurement) -> tuple[str, float] | None:
    """Another datum in which the mark would close far better, which is how a wrong one gets caught."""
    assert one.design_north is not None and one.design_east is not None
    miss = miss_of(one)
    if miss <= max(one.tolerance or 0, 1.0):
        return None
    found = []
    for datum in all_datums()[0]:
        if datum.area and datum.area.contains(one.lat, one.lon):
            with suppress(FieldgeoError):
                place = build_system(datum, job.system.zone).forward(
                    one.lat, one.lon, one.ellipsoidal_height or 0.0, math
                )
                found.append((math.dist(place[:2], (one.design_north, one.design_east)), datum.name))
    distance, name = min(found, default=(math.inf, ""))
    return (name, distance) if distance < miss / 3 else None
