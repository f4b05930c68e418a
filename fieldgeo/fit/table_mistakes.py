"""Mistakes in the two tables that a fit would only blur into its parameters."""

import math

import numpy as np
from scipy.spatial import KDTree

from fieldgeo.fit.adjustment import FitError
from fieldgeo.fit.marks import Marks, Setting, metres_between
from fieldgeo.formats.tables.point_table import Floats
from fieldgeo.geodesy.ellipsoid import WGS84, Ellipsoid
from fieldgeo.geodesy.maths import angles_of, normal_at
from fieldgeo.language import Text, either, say
from fieldgeo.systems.datum_comparison import SAME_DATUM_M, published_shifts

_SAME_PLACE_M = 0.02
_FURTHEST_DATUM_M = 5000


def check_geometry(marks: Marks, setting: Setting) -> None:
    measured = marks.layout()
    known = np.column_stack([marks.known_north, marks.known_east])
    if not setting.is_site_grid:
        known = np.column_stack(metres_between(*marks.centre, marks.known_lat, marks.known_lon, WGS84))
    for points in (measured, known):
        distances, nearest = KDTree(points).query(points, k=2)
        if distances[:, 1].min() < _SAME_PLACE_M:
            first, second = marks.names[sorted(nearest[distances[:, 1].argmin()])]
            raise FitError(_coincident(first, second, is_measured=points is measured))
    if setting.is_site_grid:
        _check_not_mirrored(measured, known)
        return

    typical = np.median(known - measured, axis=0)
    if (distance := math.hypot(*typical)) > _FURTHEST_DATUM_M:
        swapped = metres_between(marks.lon, marks.lat, marks.known_lat, marks.known_lon, WGS84)
        if np.median(np.hypot(*swapped)) < _FURTHEST_DATUM_M:
            raise FitError(say("latitude and longitude look swapped in one of the tables"))
        raise FitError(
            either(
                terminal=say(
                    "the known points lie {km:.0f} km from the measured ones, and no datum is that far off;"
                    " check --grid, the faja digit and the signs",
                    km=distance / 1000,
                ),
                page=say(
                    "the known points lie {km:.0f} km from the measured ones, and no datum is that far off;"
                    " check the marks' coordinates and their faja digit",
                    km=distance / 1000,
                ),
            )
        )
    _check_names(marks, measured, known - typical)


def _coincident(first: str, second: str, *, is_measured: bool) -> Text:
    names = {"first": first, "second": second}
    if is_measured:
        terminal = say(
            "{first} and {second} are coincident in the measured table; correct one, or --exclude it", **names
        )
    else:
        terminal = say(
            "{first} and {second} are coincident in the known table; correct one, or --exclude it", **names
        )
    return either(
        terminal=terminal, page=say("{first} and {second} are the same place: leave one out", **names)
    )


def _check_names(marks: Marks, measured: Floats, known: Floats) -> None:
    """`known` has had the common shift taken off, so each point should fall on its namesake."""
    misses = np.linalg.norm(known - measured, axis=1)
    distances, nearest = KDTree(measured).query(known)
    is_another = (distances < 0.1 * misses) & (misses > max(1.0, 10 * np.median(distances)))
    for index in np.flatnonzero(is_another & is_another[nearest]):
        if nearest[nearest[index]] == index:
            first, second = marks.names[[index, nearest[index]]]
            raise FitError(
                either(
                    terminal=say(
                        "the names {first} and {second} look mixed up: each lies where the other table has the other;"
                        " swap them in one table, or --exclude both",
                        first=first,
                        second=second,
                    ),
                    page=say("the marks of {first} and {second} look mixed up", first=first, second=second),
                )
            )


def _check_not_mirrored(measured: Floats, known: Floats) -> None:
    first, second = ((points - points.mean(axis=0)) @ [1, 1j] for points in (measured, known))
    if abs(first @ second) > 1.02 * abs(first.conj() @ second):
        raise FitError(
            say("the known points are a mirror image of the measured ones: north and east look swapped")
        )


def check_order(marks: Marks, setting: Setting, forms: tuple[str, str]) -> None:
    """Tables in the wrong order give the reverse of some datum that the catalogue has there."""
    if "grid" in forms:
        return
    one = marks.only(slice(0, 50))

    def reread(
        lat: Floats, lon: Floats, form: str, read_on: Ellipsoid, meant_on: Ellipsoid
    ) -> tuple[Floats, ...]:
        if form == "geo":
            return lat, lon
        return angles_of(
            meant_on.from_geocentric(*read_on.to_geocentric(normal_at(lat, lon, 0.0, np), np), np), np
        )[:2]

    def shift(wgs84: tuple[Floats, ...], local: tuple[Floats, ...]) -> list[float]:
        return [
            float(np.median(axis)) for axis in metres_between(wgs84[0], wgs84[1], local[0], local[1], WGS84)
        ]

    as_given = shift((one.lat, one.lon), (one.known_lat, one.known_lon))
    reversed_ = shift(
        reread(one.known_lat, one.known_lon, forms[1], setting.ellipsoid, WGS84),
        reread(one.lat, one.lon, forms[0], WGS84, setting.ellipsoid),
    )
    peers = published_shifts(*marks.centre)
    if peers and min(math.dist(as_given, peer) for peer in peers.values()) > 2 * SAME_DATUM_M:
        name = min(peers, key=lambda name: math.dist(reversed_, peers[name]))
        if math.dist(reversed_, peers[name]) < SAME_DATUM_M:
            raise FitError(
                say(
                    "the tables look to be in the wrong order: the first is near {name}, and the second near WGS84;"
                    " the GNSS measurements come first",
                    name=name,
                )
            )
