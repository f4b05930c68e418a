"""Multiple regression of the change in latitude, longitude and height."""

import numpy as np

from fieldgeo.fit.marks import Marks, Setting, metres_between, metres_per_degree
from fieldgeo.fit.method_names import METHOD_NAMES
from fieldgeo.fit.model import MethodTable, Model
from fieldgeo.fit.polynomial_terms import Surface, polynomial_tables, term_count
from fieldgeo.fit.spatial import compared_heights
from fieldgeo.geodesy.maths import wrapped
from fieldgeo.language import say


def fit_regression(marks: Marks, setting: Setting, method: str) -> Model:
    fewest = term_count(setting.degree) if setting.degree is not None else 4
    marks.require(fewest, METHOD_NAMES[method], spread=True)
    origin = [round(angle, 5) for angle in marks.centre]
    north, east = marks.lat - origin[0], wrapped(marks.lon - origin[1])
    per_degree = float(f"{1 / max(abs(north).max(), abs(east).max()):.3g}")
    heights, notes = compared_heights(marks)
    has_up = ~np.isnan(heights)
    if has_up.sum() < term_count(setting.degree or 0):
        has_up = np.zeros(len(marks), bool)
        notes = [say("For lack of heights the fit is horizontal only.")]

    at = marks.known_lat, marks.known_lon
    shift = metres_between(*at, marks.lat, marks.lon, setting.ellipsoid, marks.working_height)
    per_arcsec = np.array(metres_per_degree(at[0], setting.ellipsoid, marks.working_height)) / 3600
    surface = Surface(
        north * per_degree,
        east * per_degree,
        units=np.column_stack([*per_arcsec, np.ones(len(marks))]),
        observed=np.column_stack([-shift[0], -shift[1], heights - marks.working_height]),
        used=np.column_stack([np.ones((len(marks), 2), bool), has_up]),
        weights=marks.weights,
    )
    terms = surface.chosen_terms((0, 1), 0, setting.degree)
    if has_up.any():
        terms += surface.chosen_terms((2,), 0, setting.degree)
    adjustment = surface.adjusted(terms)
    tables, parameters = polynomial_tables(
        terms, adjustment.solution, ("lat_arcsec", "lon_arcsec", "height_m")
    )
    table: MethodTable = {
        "method": method,
        "direction": "from-wgs84",
        "origin_lat": origin[0],
        "origin_lon": origin[1],
    }
    return Model(
        {"shift": {**table, "per_degree": per_degree, **tables}},
        parameters,
        adjustment.design,
        notes=notes,
        chose_its_terms=setting.degree is None,
    )
