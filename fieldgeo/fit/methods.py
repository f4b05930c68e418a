"""Runs a method, and judges it through the very datum that would be saved."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.special import stdtrit

from fieldgeo import progress
from fieldgeo.errors import DefinitionError, OutsideDomainError
from fieldgeo.fit import planar
from fieldgeo.fit.adjustment import Adjustment, FitError
from fieldgeo.fit.marks import Marks, Setting, metres_between
from fieldgeo.fit.method_names import METHOD_NAMES
from fieldgeo.fit.model import Fit, Model
from fieldgeo.fit.regression import fit_regression
from fieldgeo.fit.significance import FALSE_ALARM, NOISE_FLOOR_M
from fieldgeo.fit.spatial import compared_heights, fit_spatial
from fieldgeo.fit.vertical import fit_vertical
from fieldgeo.formats.tables.point_table import Floats
from fieldgeo.geodesy.maths import angles_of
from fieldgeo.language import Text, either, say
from fieldgeo.systems.datum import FORMAT, Datum, read_datum
from fieldgeo.systems.grids import grid_table
from fieldgeo.systems.heights import Heights
from fieldgeo.systems.system import build_system
from fieldgeo.toml_table import Table

# Simplest first. Of two with equal freedom, the one that stays sound further from the points comes first.
HORIZONTAL: dict[str, Callable[[Marks, Setting, str], Model]] = {
    "translation": fit_spatial,
    "plane-shift": planar.fit_planar,
    "plane-rigid": planar.fit_planar,
    "plane-helmert": planar.fit_planar,
    "helmert": fit_spatial,
    "molodensky-badekas": fit_spatial,
    "plane-affine": planar.fit_planar,
    "plane-polynomial": planar.fit_planar,
    "regression": fit_regression,
}
_EVERYWHERE = {"south": -90, "north": 90, "west": -180, "east": 180}
_MOST_POINTS_TO_REFIT = 60


def _datum(values: Mapping[str, object]) -> Datum:
    try:
        return read_datum(
            Table({**values, "format": FORMAT, "name": "fit", "area": _EVERYWHERE}, say("the fit"))
        )
    except DefinitionError as error:
        raise FitError(
            either(
                terminal=say(
                    "the points disagree too much to give a datum ({error}); look for a mistyped one",
                    error=error,
                ),
                page=say(
                    "the points disagree too much to give a datum; look for a mistyped coordinate,"
                    " or a point paired with the wrong mark"
                ),
            )
        ) from None


def residuals_of(datum: Datum, marks: Marks, method: str) -> Floats:
    """Known minus transformed, in north, east and up. NaN where the method has nothing to compare."""
    residuals = np.full((len(marks), 3), np.nan)
    measured = marks.lat, marks.lon, marks.working_height
    if method == "vertical":
        levelled = Heights(datum).levelled(marks.lat, marks.lon, marks.ellipsoidal_height, marks.height, np)
        residuals[:, 2] = marks.known_height - levelled
    elif datum.plane:
        north, east, _ = build_system(datum, datum.grid).forward(*measured, np)
        residuals[:, 0], residuals[:, 1] = marks.known_north - north, marks.known_east - east
    else:
        lat, lon, height = angles_of(datum.shift.from_wgs84(*measured, np), np)
        north, east = metres_between(marks.known_lat, marks.known_lon, lat, lon, datum.ellipsoid, height)
        residuals[:, 0], residuals[:, 1], residuals[:, 2] = -north, -east, compared_heights(marks)[0] - height
    return residuals


def _judged(method: str, values: Mapping[str, object], model: Model, marks: Marks) -> Fit:
    datum = _datum({**values, **model.tables})
    residuals = residuals_of(datum, marks, method)
    residuals[~model.design.used] = np.nan
    adjustment = Adjustment(model.design, residuals)
    return Fit(method, datum, model, adjustment, residuals, adjustment.left_out_errors())


def fit_horizontal(marks: Marks, setting: Setting, method: str) -> Fit:
    values: Mapping[str, object] = setting.header
    if method in planar.FEWEST_POINTS:
        base = setting.base or fit_horizontal(marks, setting, "translation").datum
        setting = replace(setting, base=base)
        values = {**values, "grid": grid_table(setting.zone), "shift": base.definition["shift"]}
    elif setting.is_site_grid:
        raise FitError(
            say(
                "{method} needs marks on a map's grid; on a site's own grid use a plane method",
                method=METHOD_NAMES[method],
            )
        )
    fit = _judged(method, values, HORIZONTAL[method](marks, setting, method), marks)
    if not fit.model.chose_its_terms or fit.left_out is None or len(marks) > _MOST_POINTS_TO_REFIT:
        return fit
    # Terms chosen with a point in sight flatter that point, so they are chosen anew without it.
    try:
        errors = []
        for index in range(len(marks)):
            others = marks.only(np.arange(len(marks)) != index)
            datum = _datum({**values, **HORIZONTAL[method](others, setting, method).tables})
            errors.append(residuals_of(datum, marks.only([index]), method)[0])
    except (FitError, OutsideDomainError):
        return replace(fit, left_out=None)
    return replace(fit, left_out=np.where(fit.model.design.used, errors, 0.0))


def fit_heights(marks: Marks, setting: Setting, on: Datum, surface: str | None) -> Fit:
    values = {key: value for key, value in on.definition.items() if key in ("shift", "plane")}
    values.update(setting.header, grid=on.definition["grid"] if on.plane else grid_table(setting.zone))
    return _judged("vertical", values, fit_vertical(marks, _datum(values), surface), marks)


def fit_all(marks: Marks, setting: Setting) -> tuple[list[Fit], dict[str, Text]]:
    """The fits, best first by leave-one-out error; and why each other method was left out."""
    fits, skipped = [], {}
    for done, method in enumerate(HORIZONTAL):
        progress.report(say("Comparing the methods"), done / len(HORIZONTAL))
        if method == "plane-shift" and setting.base is None:
            continue  # it would only repeat the translation
        try:
            fit = fit_horizontal(marks, setting, method)
        except (FitError, OutsideDomainError) as error:
            skipped[method] = error.args[0]
        else:
            fits.append(fit)
    if not fits:
        raise FitError(next(reversed(skipped.values())))
    return sorted(
        fits, key=lambda fit: np.inf if fit.left_out_rms_m is None else round(fit.left_out_rms_m, 5)
    ), skipped


def recommended(ranked: list[Fit], is_site_grid: bool = False) -> Fit:
    """The simplest whose mean square error is within the confidence bound of the best's."""
    candidates = ranked
    if (best := ranked[0].left_out) is not None:
        squares = (best[:, :2] ** 2).sum(axis=1)
        margin = stdtrit(len(squares) - 1, 1 - FALSE_ALARM) * squares.std(ddof=1) / len(squares) ** 0.5
        bound = (squares.mean() + margin) ** 0.5 + NOISE_FLOOR_M
        candidates = [fit for fit in ranked if fit.left_out_rms_m is not None and fit.left_out_rms_m <= bound]
    if (
        is_site_grid and len(ranked[0].residuals) == 2
    ):  # a site's north is its own, and two points can find it
        with suppress(StopIteration):
            return next(fit for fit in ranked if fit.method == "plane-rigid")
    return min(candidates, key=lambda fit: list(HORIZONTAL).index(fit.method))
