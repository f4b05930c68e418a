"""A job's points and lines, carried into another system."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from fieldgeo.formats.maps.drawing import Drawing
from fieldgeo.geometry.alignment import straightened
from fieldgeo.language import Text, say
from fieldgeo.survey.fieldwork_copy import copy_fieldwork
from fieldgeo.survey.job import Import, Job
from fieldgeo.survey.job_rows import insert_import, insert_portion, insert_stored, insert_tiles, stored_id
from fieldgeo.survey.measurement import Measurement
from fieldgeo.survey.system_change import (
    Carrier,
    carrier,
    carry_portion,
    cota_in,
    is_same_map,
    unchanged,
    working_height,
)
from fieldgeo.survey.target_names import transformed_targets
from fieldgeo.systems.heights import Heights
from fieldgeo.systems.system import System

_COPYING = say("Copying the job")


def usual_height(job: Job) -> float:
    query = "SELECT avg(height) FROM measurements CROSS JOIN points ON point = id WHERE deleted IS NULL"
    with job.transaction() as database:
        return database.execute(query).fetchone()[0] or 0.0


def map_carrier(job: Job, system: System, keep: bool | None) -> tuple[Carrier, bool]:
    """For the map's own figures, and whether they are still its own after. `keep` overrules the datums' word."""
    on_map = is_same_map(job.system, system) if keep is None else keep
    return unchanged if keep else carrier(job.system, system, on_map=on_map), on_map


class CarriedDesign:
    """A job's cartography in another system, or in its own, a portion at a time."""

    def __init__(self, job: Job, system: System, keep: bool | None = None) -> None:
        self._job, self._system = job, system
        self._imports, self._usual_height = job.imports(), usual_height(job)
        self._ways: dict[bool, tuple[Carrier, bool]]  # by whether the figures are the map's own
        if system is job.system:
            self._ways = {True: (unchanged, True), False: (unchanged, False)}
        else:
            self._ways = {True: map_carrier(job, system, keep), False: map_carrier(job, system, False)}
        self.moved_m: float | None = None  # the most that the map's own figures have changed by, so far

    def imports(self) -> dict[int, Import]:
        return {
            origin: Import(one.file, self._ways[one.is_on_map][1]) for origin, one in self._imports.items()
        }

    def points(self, stage: Text | None = None) -> Iterator[tuple[int, Drawing]]:
        """Each portion comes with the number of its import."""
        for origin, page in self._job.point_pages("design", stage):
            yield self._carried(origin, points=page)

    def labels(self, stage: Text | None = None) -> Iterator[tuple[int, Drawing]]:
        for origin, page in self._job.point_pages("label", stage):
            yield self._carried(origin, labels=page)

    def shapes(self, stage: Text | None = None) -> Iterator[tuple[int, Drawing]]:
        for origin, page in self._job.shape_pages(stage):
            # Latitude and longitude are not conformal.
            for shapes in straightened(page) if self._system.axes[0] == "lat" else [page]:
                yield self._carried(origin, shapes=shapes)

    def sheets(self) -> Iterator[tuple[int, Drawing]]:
        """Without their tiles."""
        for origin, sheet in self._job.sheets().items():
            yield self._carried(origin, sheet=sheet)

    def _carried(self, origin: int, **contents: Any) -> tuple[int, Drawing]:
        if origin not in self._imports:
            raise self._job.changed_meanwhile()
        file, is_on_map = self._imports[origin]
        portion = Drawing(file, **contents)
        moved_m = carry_portion(portion, self._ways[is_on_map][0], self._usual_height)
        if is_on_map:
            self.moved_m = max(moved_m, self.moved_m or 0.0)
        return origin, portion


def stored_in(job: Job, system: System, keep: bool | None = None) -> list[Measurement]:
    """Computed again from what was measured. `north` and `east` hold the system's first two axes."""
    if system is job.system:
        return job.measurements()
    heights, usual = Heights(system.datum), usual_height(job)
    carry, _ = map_carrier(job, system, keep)
    by_ground, results = carrier(job.system, system, on_map=False), []
    stored = job.measurements()
    transformed = transformed_targets(job, {one.design_name for one in stored if one.design_name})
    for one in stored:
        working = working_height(one, usual)
        north, east, _ = system.forward(one.lat, one.lon, working, math)
        height, source = cota_in(heights, one)
        results.append(replace(one, north=north, east=east, height=height, height_source=source))
        if one.design_north is not None:
            design = (by_ground if one.is_revisit or one.design_name in transformed else carry)(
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
    design, stored = CarriedDesign(old, new.system, keep), stored_in(old, new.system, keep)
    portions = itertools.chain(
        design.points(_COPYING), design.labels(_COPYING), design.shapes(_COPYING), design.sheets()
    )
    with new.transaction(writes=True) as database:
        numbers = {origin: insert_import(database, *one) for origin, one in design.imports().items()}
        for origin, portion in portions:
            insert_portion(database, numbers[origin], portion)
        insert_tiles(database, ((numbers[tile[0]], *tile[1:]) for tile in old.tiles()))
    with old.transaction() as original, new.transaction(writes=True) as database:
        points = {}
        for one in stored:
            if (number := stored_id(original, one.name)) is None:
                raise old.changed_meanwhile()
            points[number] = insert_stored(database, one)
        copy_fieldwork(original, database, points)
    return design.moved_m
