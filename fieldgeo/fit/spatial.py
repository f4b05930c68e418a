"""Fits in three dimensions: translation, seven parameters, and Molodensky-Badekas.

All are solved about the points' centroid, where the parameters are nearly uncorrelated.
"""

from dataclasses import replace

import numpy as np

from fieldgeo.fit.adjustment import Adjustment, Design, FitError, Flags
from fieldgeo.fit.marks import Marks, Setting
from fieldgeo.fit.method_names import METHOD_NAMES
from fieldgeo.fit.model import MethodTable, Model
from fieldgeo.formats.tables.point_table import Floats
from fieldgeo.geodesy.ellipsoid import WGS84
from fieldgeo.geodesy.helmert import Similarity
from fieldgeo.geodesy.maths import normal_at
from fieldgeo.language import Text, say

_NAMES = ("tx_m", "ty_m", "tz_m", "rx_arcsec", "ry_arcsec", "rz_arcsec", "scale_ppm")
_MAX_PASSES = 30
_SETTLED_M = 1e-7
_WIDE_M = 30_000  # over this radius the Earth's curve lets positions alone fix the vertical shift

_COTA_AS_ELLIPSOIDAL = say(
    "The marks' levelled heights were taken as heights above the old datum's ellipsoid."
)
_HORIZONTAL_ONLY = say(
    "For lack of heights the fit is horizontal only: it assumes that the old ellipsoid lies at sea level,"
    " or on WGS84's, and is not tilted. Do not use its ellipsoidal heights."
)
_HORIZONTAL_WIDE = say(
    "For lack of heights the fit is horizontal only; the vertical shift comes from the Earth's curve, weakly."
)


def local_axes(lat: Floats, lon: Floats) -> Floats:
    """Each point's north, east and up, as rows of geocentric unit vectors."""
    up = np.column_stack(normal_at(lat, lon, 0.0, np)[:3])
    east = np.column_stack([-np.sin(np.radians(lon)), np.cos(np.radians(lon)), 0 * lon])
    return np.stack([np.cross(up, east), east, up], axis=1)


def compared_heights(marks: Marks) -> tuple[Floats, list[Text]]:
    """The old datum's ellipsoidal height where it can be set against a measured one."""
    is_cota = np.isnan(marks.known_ellipsoidal_height)
    heights = np.where(is_cota, marks.known_height, marks.known_ellipsoidal_height)
    heights[np.isnan(marks.ellipsoidal_height)] = np.nan
    return heights, [_COTA_AS_ELLIPSOIDAL] if (is_cota & ~np.isnan(heights)).any() else []


def fit_spatial(marks: Marks, setting: Setting, method: str) -> Model:
    is_translation = method == "translation"
    heights, notes = compared_heights(marks)
    has_up: Flags = ~np.isnan(heights)
    levelled = marks.only(has_up)
    is_spatial = (
        len(levelled) >= 1 if is_translation else len(levelled) >= 3 and levelled.slenderness() > 1e-3
    )
    if not is_translation:
        marks.require(3 if has_up.any() else 2, METHOD_NAMES[method], spread=bool(has_up.all()))
    freedoms = np.eye(7)[:, : 3 if is_translation else 7]
    if not is_spatial:
        has_up = np.zeros(len(marks), bool)
        is_wide = is_translation and np.sqrt((marks.layout() ** 2).sum(axis=1).mean()) > _WIDE_M
        freedoms = freedoms if is_wide else _horizontal_freedoms(marks, is_translation)
        notes = [_HORIZONTAL_WIDE if is_wide else _HORIZONTAL_ONLY]
    elif not has_up.all():
        notes.append(
            say("Only {count} points have both heights; the others count horizontally.", count=len(levelled))
        )

    # Where a point has no height, any near one serves: its north and east do not depend on it.
    stand_in = np.where(np.isnan(marks.height), marks.working_height, marks.height)
    heights = np.where(
        np.isnan(heights), np.where(np.isnan(marks.known_height), stand_in, marks.known_height), heights
    )
    measured = np.column_stack(
        WGS84.to_geocentric(normal_at(marks.lat, marks.lon, marks.working_height, np), np)
    )
    known = np.column_stack(
        setting.ellipsoid.to_geocentric(normal_at(marks.known_lat, marks.known_lon, heights, np), np)
    )
    axes = local_axes(marks.known_lat, marks.known_lon)
    pivot = measured.mean(axis=0).round(3)
    centred = measured - pivot

    values = np.concatenate([(known - measured).mean(axis=0), np.zeros(4)])
    used = np.column_stack([np.ones((len(marks), 2), bool), has_up])
    for _ in range(_MAX_PASSES):
        misses = known - measured - _displacements(values, centred)
        design = Design(axes @ _slopes(values, centred) @ freedoms, used, marks.weights)
        step = Adjustment(design, np.einsum("nij,nj->ni", axes, misses)).solution
        values += freedoms @ step
        if abs(design.slopes @ step).max() < _SETTLED_M:
            return replace(_model(method, values, pivot, design, freedoms), notes=notes)
    raise FitError(
        say("{method} does not settle on these points; look for a mistyped one", method=METHOD_NAMES[method])
    )


def _horizontal_freedoms(marks: Marks, is_translation: bool) -> Floats:
    """North and east; and for seven parameters, the turn about the vertical and the scale."""
    north, east, up = local_axes(*np.array([marks.centre]).T)[0]
    freedoms = np.zeros((7, 4))
    freedoms[:3, 0], freedoms[:3, 1], freedoms[3:6, 2], freedoms[6, 3] = north, east, up, 1
    return freedoms[:, :2] if is_translation else freedoms


def _displacements(values: Floats, points: Floats) -> Floats:
    affine = Similarity(tuple(values[:3]), tuple(values[3:6]), values[6], is_exact=True).affine()
    moved: Floats = points @ (np.array(affine.matrix) - np.eye(3)).T + affine.offset
    return moved


def _slopes(values: Floats, points: Floats) -> Floats:
    """By central differences of one metre, arcsecond or ppm, which are exact to eleven digits."""
    steps = [
        _displacements(values + step, points) - _displacements(values - step, points) for step in np.eye(7)
    ]
    return np.stack(steps, axis=-1) / 2


def _model(method: str, values: Floats, pivot: Floats, design: Design, freedoms: Floats) -> Model:
    to_parameters, values = np.eye(7), values.copy()
    if method == "helmert":  # its translation is what happens to the Earth's centre
        to_parameters[:3] = _slopes(values, -pivot[None])[0]
        values[:3] = _displacements(values, -pivot[None])[0]
    figures = values.round(7).tolist()
    shift: MethodTable = {"method": method, "direction": "from-wgs84", "translation_m": figures[:3]}
    if method != "translation":
        shift.update(
            convention="coordinate-frame",
            rotation="exact",
            rotation_arcsec=figures[3:6],
            scale_ppm=figures[6],
        )
    if method == "molodensky-badekas":
        shift["pivot_m"] = pivot.tolist()
    count = 3 if method == "translation" else 7
    parameters = dict(zip(_NAMES[:count], figures, strict=False))
    return Model({"shift": shift}, parameters, design, (to_parameters @ freedoms)[:count])
