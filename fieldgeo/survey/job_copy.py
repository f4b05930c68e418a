"""A job's points and lines, carried into another system."""

import math
from dataclasses import replace

import numpy as np

from fieldgeo.formats.maps.drawing import Drawing
from fieldgeo.geometry.alignment import without_arcs
from fieldgeo.survey.job import Job
from fieldgeo.survey.measurement import Measurement
from fieldgeo.survey.system_change import (
    Carrier,
    carrier,
    carry_drawing,
    cota_in,
    is_same_map,
    places_of,
    unchanged,
    working_height,
)
from fieldgeo.systems.heights import Heights
from fieldgeo.systems.system import System


def usual_height(job: Job) -> float:
    heights = [one.height for one in job.points("stored") if one.height is not None]
    return sum(heights) / len(heights) if heights else 0.0


def map_carrier(job: Job, system: System, keep: bool | None) -> tuple[Carrier, bool]:
    """For the map's own figures, and whether they are still its own after. `keep` overrules the datums' word."""
    on_map = is_same_map(job.system, system) if keep is None else keep
    return unchanged if keep else carrier(job.system, system, on_map=on_map), on_map


def design_in(
    job: Job, system: System, keep: bool | None = None, *, with_sheets: bool = False
) -> list[tuple[Drawing, bool]]:
    if system is job.system:
        return job.drawings(with_sheets=with_sheets)
    drawings = []
    for drawing, is_on_map in job.drawings(with_sheets=with_sheets):
        if system.axes[0] == "lat":
            drawing.shapes = list(map(without_arcs, drawing.shapes))
        carry, is_on_map = map_carrier(job, system, keep if is_on_map else False)
        carry_drawing(drawing, carry, usual_height(job))
        drawings.append((drawing, is_on_map))
    return drawings


def stored_in(job: Job, system: System, keep: bool | None = None) -> list[Measurement]:
    """Computed again from what was measured. `north` and `east` hold the system's first two axes."""
    if system is job.system:
        return job.measurements()
    heights, usual = Heights(system.datum), usual_height(job)
    carry, _ = map_carrier(job, system, keep)
    by_ground, results = carrier(job.system, system, on_map=False), []
    for one in job.measurements():
        working = working_height(one, usual)
        north, east, _ = system.forward(one.lat, one.lon, working, math)
        height, source = cota_in(heights, one)
        results.append(replace(one, north=north, east=east, height=height, height_source=source))
        if one.design_north is not None:
            design = (by_ground if one.is_revisit else carry)(
                np.array([one.design_north]), np.array([one.design_east]), np.array([working])
            )
            results[-1] = replace(
                results[-1], design_north=float(design[0][0]), design_east=float(design[1][0])
            )
        if one.is_revisit and (misclosure := one.misclosure) and misclosure[2] is not None:
            results[-1] = replace(
                results[-1], design_height=None if height is None else height - misclosure[2]
            )
    return results


def copy_into(old: Job, new: Job, keep: bool | None) -> float | None:
    """Returns the most that the map's own figures changed by, or None when the job has none."""
    drawings = design_in(old, new.system, keep, with_sheets=True)
    changes = [
        np.hypot(*(places_of(after) - places_of(before))[:, :2].T).max(initial=-1)
        for (before, is_on_map), (after, _) in zip(old.drawings(with_sheets=True), drawings, strict=True)
        if is_on_map
    ]
    new.add(drawings)
    new.store(*stored_in(old, new.system, keep))
    return float(most) if (most := max(changes, default=-1)) >= 0 else None
