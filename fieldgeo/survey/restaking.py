"""The way back to a target: that of a stored stake, or that of a job which is copied into another system."""

from collections.abc import Iterator
from contextlib import suppress

from fieldgeo.errors import FieldgeoError
from fieldgeo.geometry.alignment import azimuth_of
from fieldgeo.geometry.shapes import Point
from fieldgeo.survey.job import Job
from fieldgeo.survey.measurement import STORED, Measurement
from fieldgeo.survey.stake_history import is_same_place
from fieldgeo.survey.target_names import BY_AZIMUTH, ON_A_LINE, transformed_targets
from fieldgeo.survey.targets import Aim, find_design, saved_target, target_for


def aim_of_stake(job: Job, stake: Measurement) -> Aim:
    """A stake keeps only its target's name and place. Where the name no longer leads there, the place is aimed at."""
    assert stake.design_name is not None and stake.design_north is not None and stake.design_east is not None
    design = Point(stake.design_name, stake.design_north, stake.design_east, stake.design_height)
    for aim in _aims_named_like(job, design):
        with suppress(FieldgeoError):
            if (point := target_for(job, aim).point) and is_same_place(point, design):
                return aim
    return _aim_at(design.north, design.east, design.height)


def _aim_at(north: float, east: float, height: float | None) -> Aim:
    return Aim(place=(north, east) if height is None else (north, east, height))


def _aims_named_like(job: Job, design: Point) -> Iterator[Aim]:
    yield Aim((design.name,))
    with suppress(FieldgeoError, ValueError):
        if found := ON_A_LINE.fullmatch(design.name):
            station, offset = float(found["station"]), float(found["offset"] or 0)
            yield Aim((found["line"],), station=station, offset=offset)
            yield Aim(tuple(found["line"].split(">")), station=station, offset=offset)
        elif found := BY_AZIMUTH.fullmatch(design.name):
            origin = find_design(job, found["origin"])
            way = complex(design.east - origin.east, design.north - origin.north)
            yield Aim((found["origin"],), azimuth=azimuth_of(way), distance=abs(way))


def aim_in_copy(old: Job, new: Job, keep: bool | None) -> Aim | None:
    """Names lead to the copy's own points. Typed figures, a grid azimuth among them, go as their point does."""
    import numpy as np

    from fieldgeo.survey.job_copy import map_carrier, usual_height
    from fieldgeo.survey.system_change import unchanged

    if (target := saved_target(old)) is None:
        return None
    is_on_the_ground = target.name.startswith(STORED) or transformed_targets(old, [target.name])
    carry, _ = map_carrier(old, new.system, False if is_on_the_ground else keep)
    is_typed = bool(target.aim.place) or target.aim.azimuth is not None
    if carry is unchanged or not is_typed or target.point is None:
        return target.aim
    point = target.point
    height = usual_height(old) if point.height is None else point.height
    with suppress(FieldgeoError):
        north, east = carry(np.array([point.north]), np.array([point.east]), np.array([height]))
        return _aim_at(float(north[0]), float(east[0]), point.height)
    return None
