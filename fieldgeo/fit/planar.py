"""Corrections on the grid, on top of a base datum: a wide shift in 3D, then a zonal one in 2D."""

import math

import numpy as np

from fieldgeo.fit.adjustment import Adjustment, Design, FitError
from fieldgeo.fit.marks import Marks, Setting
from fieldgeo.fit.method_names import METHOD_NAMES
from fieldgeo.fit.model import MethodTable, Model
from fieldgeo.fit.polynomial_terms import Surface, polynomial_tables, term_count
from fieldgeo.formats.tables.point_table import Floats
from fieldgeo.geodesy.helmert import RADIANS_PER_ARCSEC
from fieldgeo.language import say
from fieldgeo.systems.system import ZoneSystem

FEWEST_POINTS = {
    "plane-shift": 1,
    "plane-rigid": 2,
    "plane-helmert": 2,
    "plane-affine": 3,
    "plane-polynomial": 7,
}
_AFFINE = (
    "shift_north_m",
    "north_by_north_ppm",
    "north_by_east_ppm",
    "shift_east_m",
    "east_by_north_ppm",
    "east_by_east_ppm",
)
_SIMILARITY = ("shift_north_m", "shift_east_m", "azimuth_change_arcsec", "scale_ppm")


def fit_planar(marks: Marks, setting: Setting, method: str) -> Model:
    assert setting.base
    is_polynomial = method == "plane-polynomial"
    fewest = (
        term_count(setting.degree) if is_polynomial and setting.degree is not None else FEWEST_POINTS[method]
    )
    marks.require(fewest, METHOD_NAMES[method], spread=fewest >= 3)
    if np.isnan(marks.known_north).any():
        raise FitError(
            say(
                "the points do not fit in {zone}, and a plane correction needs one zone",
                zone=setting.zone.name,
            )
        )
    north, east, _ = ZoneSystem(setting.base, setting.zone).forward(
        marks.lat, marks.lon, marks.working_height, np
    )
    origin = [round(float(north.mean()), 3), round(float(east.mean()), 3)]
    plane: MethodTable = {"direction": "from-wgs84", "origin_m": origin}
    observed = np.column_stack([marks.known_north - north, marks.known_east - east, 0 * north])
    north, east = north - origin[0], east - origin[1]
    used = np.tile([True, True, False], (len(marks), 1))
    if method not in ("plane-affine", "plane-polynomial"):
        values, design = _similarity(
            method, north + 1j * east, observed, Design(observed, used, marks.weights)
        )
        figures = values.round(7).tolist()
        plane.update(shift_m=figures[:2], azimuth_change_arcsec=figures[2], scale_ppm=figures[3])
        parameters = dict(zip(_SIMILARITY[: design.slopes.shape[2]], figures, strict=False))
        return Model({"plane": {"method": "similarity", **plane}}, parameters, design)

    # In the affine form a coefficient is in ppm.
    unit = float(f"{max(abs(north).max(), abs(east).max(), 1):.2g}") if is_polynomial else 1e6
    surface = Surface(north / unit, east / unit, np.ones_like(observed), observed, used, marks.weights)
    terms = surface.chosen_terms((0, 1), 1, setting.degree if is_polynomial else 1)
    adjustment = surface.adjusted(terms)
    if is_polynomial:
        tables, parameters = polynomial_tables(terms, adjustment.solution, ("north_m", "east_m"))
        table: MethodTable = {"method": "polynomial", **plane, "unit_m": unit, **tables}
        return Model({"plane": table}, parameters, adjustment.design, chose_its_terms=setting.degree is None)
    shift_north, a, b, shift_east, c, d = figures = adjustment.solution.round(7).tolist()
    rows = {"north_row": [1 + a / unit, b / unit], "east_row": [c / unit, 1 + d / unit]}
    table = {"method": "affine", **plane, "shift_m": [shift_north, shift_east], **rows}
    return Model({"plane": table}, dict(zip(_AFFINE, figures, strict=True)), adjustment.design)


def _similarity(method: str, points: np.ndarray, observed: Floats, frame: Design) -> tuple[Floats, Design]:
    """As complex numbers, north + i·east, a similarity is a product; so any angle is found in one step."""

    def design(*slopes: np.ndarray | complex) -> Design:
        columns = np.column_stack([slope + 0 * points for slope in slopes])
        return Design(
            np.stack([columns.real, columns.imag, 0 * columns.real], axis=1), frame.used, frame.weights
        )

    factor = 1 + 0j
    if method != "plane-shift":
        factor += complex(*Adjustment(design(1, 1j, points, 1j * points), observed).solution[2:])
    if method == "plane-rigid":
        factor /= abs(factor)
    shift = np.average(observed[:, 0] + 1j * observed[:, 1] - (factor - 1) * points, weights=frame.weights)
    angle = math.atan2(factor.imag, factor.real) / RADIANS_PER_ARCSEC
    values = np.array(
        [shift.real, shift.imag, angle, 0.0 if method == "plane-rigid" else (abs(factor) - 1) * 1e6]
    )
    slopes = 1, 1j, 1j * factor * points * RADIANS_PER_ARCSEC, factor / abs(factor) * points * 1e-6
    return values, design(*slopes[: {"plane-shift": 2, "plane-rigid": 3}.get(method, 4)])
