"""What a fitted datum does to a position, all its steps together. A plane correction alone may be millimetres."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from fieldgeo.errors import FieldgeoError
from fieldgeo.fit.joined_tables import Joined
from fieldgeo.geodesy.ellipsoid import WGS84
from fieldgeo.geodesy.maths import normal_at
from fieldgeo.language import say
from fieldgeo.reports.document import aside
from fieldgeo.reports.html_page import Html, tag
from fieldgeo.reports.notation import figure, latitude, longitude
from fieldgeo.reports.system_words import datum_words, grid_words, is_site_grid, published_datum
from fieldgeo.reports.tables import Column, name_column, table
from fieldgeo.survey.job import Job
from fieldgeo.systems.datum import Datum
from fieldgeo.systems.datum_comparison import family_of
from fieldgeo.systems.system import System, build_system


def _centre(joined: Joined) -> tuple[float, float, float]:
    """With the marks' height, since a shift up there is some millimetres less than on the ellipsoid."""
    return *joined.marks.centre, float(joined.marks.working_height.mean())


def shift_between(joined: Joined, new: System, old: System) -> tuple[float, float]:
    """North and east, at the marks' centre."""
    after, before = (system.forward(*_centre(joined), math) for system in (new, old))
    return after[0] - before[0], after[1] - before[1]


def shift_from_wgs84(joined: Joined, datum: Datum) -> tuple[float, float]:
    zone, centre = joined.setting.zone, _centre(joined)
    after = build_system(datum, zone).forward(*centre, math)
    before = zone.on(WGS84).forward(normal_at(*centre, math), math)
    return after[0] - before[0], after[1] - before[1]


def total_shift(joined: Joined, datum: Datum, job: Job | None) -> Iterator[Html]:
    """A site's own grid has figures that compare with no other's, so it has none."""
    marks, zone = joined.marks, joined.setting.zone
    if joined.setting.is_site_grid:
        return
    lat, lon = marks.centre
    try:
        shifts: dict[str, tuple[float, float]] = {
            say("WGS 84, with no shift"): shift_from_wgs84(joined, datum)
        }
    except FieldgeoError:  # marks so far apart that their centre is in no one's zone
        return
    for other in _peers(joined, datum, job):
        with suppress(FieldgeoError):
            shift = shift_between(joined, build_system(datum, zone), build_system(other, zone))
            shifts.setdefault(datum_words(other), shift)
    rows = [[name, *map(figure, (*shift, math.hypot(*shift)))] for name, shift in shifts.items()]
    yield tag("h2", say("Total shift"))
    yield aside(
        say(
            "The coordinates in the fitted datum, minus those in another, in metres."
            " At the marks' centre ({lat}, {lon}), both in this projection: {grid}.",
            lat=latitude(lat, 0),
            lon=longitude(lon, 0),
            grid=grid_words(zone),
        )
    )
    yield table(
        [name_column(say("Compared with")), *map(Column, (say("North"), say("East"), say("Distance")))], rows
    )


def _peers(joined: Joined, datum: Datum, job: Job | None) -> list[Datum]:
    """The datum that the marks were measured in, the fit's base, and the published one for the same maps."""
    published = published_datum(replace(datum, family=family_of(datum)))
    peers = [job.system.datum if job else None, joined.setting.base, published]
    return [one for one in peers if one and not is_site_grid(one)]
