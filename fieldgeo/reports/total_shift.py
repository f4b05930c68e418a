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
from fieldgeo.systems.system import build_system


def total_shift(joined: Joined, datum: Datum, job: Job | None) -> Iterator[Html]:
    """A site's own grid has figures that compare with no other's, so it has none."""
    marks, zone = joined.marks, joined.setting.zone
    if joined.setting.is_site_grid:
        return
    lat, lon, height = *marks.centre, float(marks.working_height.mean())
    try:
        north, east, _ = build_system(datum, zone).forward(lat, lon, height, math)
        unshifted = zone.on(WGS84).forward(normal_at(lat, lon, height, math), math)
    except FieldgeoError:  # marks so far apart that their centre is in no one's zone
        return
    others: dict[str, tuple[float, ...]] = {say("WGS 84, with no shift"): unshifted}
    for other in _peers(joined, datum, job):
        with suppress(FieldgeoError):
            others.setdefault(datum_words(other), build_system(other, zone).forward(lat, lon, height, math))
    rows = [
        [name, *map(figure, (north - place[0], east - place[1], math.dist((north, east), place[:2])))]
        for name, place in others.items()
    ]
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
