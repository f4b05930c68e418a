"""A job's surveyed figures, through its stored points as some system gives them."""

import math
from array import array
from collections.abc import Iterable, Iterator

from fieldgeo.geometry.shapes import Shape
from fieldgeo.survey.figures import figures_of
from fieldgeo.survey.job import Job
from fieldgeo.survey.measurement import Measurement

_LAYER = "figures"


def figures_through(job: Job, points: Iterable[Measurement], *, in_wgs84: bool = False) -> Iterator[Shape]:
    """`points` are all that the job has stored.

    Only an open line with every cota keeps them. CAD wants a parcel flat, and would put a missing cota at 0.
    """
    stored = {one.name: one for one in points}
    for figure in figures_of(job):
        if not all(name in stored for name in figure.points):
            raise job.changed_meanwhile()
        corners = [stored[name] for name in figure.points]
        is_flat = figure.is_closed or any(one.height is None for one in corners)
        vertices = array("d")
        for one in corners:
            height = math.nan if is_flat or one.height is None else one.height
            place = (one.lat, one.lon) if in_wgs84 else (one.north, one.east)
            vertices.extend((*place, height, 0.0))
        layer = f"{_LAYER}-{figure.code}" if figure.code else _LAYER
        yield Shape(figure.name, layer, vertices, figure.is_closed)
