"""One run of `fit`: the chosen method, its statistics, and the datum that it amounts to."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from typing import TypedDict

import numpy as np
from scipy.spatial import ConvexHull

from fieldgeo.errors import OutsideDomainError
from fieldgeo.fit import methods
from fieldgeo.fit.adjustment import FitError
from fieldgeo.fit.joined_tables import Joined
from fieldgeo.fit.marks import Marks, metres_per_degree
from fieldgeo.fit.model import Fit
from fieldgeo.fit.significance import suspects
from fieldgeo.formats.tables.point_table import Floats
from fieldgeo.geodesy.ellipsoid import WGS84
from fieldgeo.geodesy.maths import wrapped
from fieldgeo.language import Text, either, say
from fieldgeo.systems.datum import FORMAT, Datum, read_datum
from fieldgeo.systems.kept_fits import FittedMark
from fieldgeo.toml_table import Table

METHODS = (*methods.HORIZONTAL, "vertical", "compare")
_POLYNOMIALS = ("regression", "plane-polynomial")
_MOST_HULL_CORNERS = 24
_MOST_NAMED_POINTS = 2000
_CLOUDED = say(
    "A suspect point clouds the comparison of methods: check it, or exclude it, and compare again."
)
_UNCHECKED = say(
    "Nothing was checked: with no redundancy any points fit, wrong ones too. Occupy another mark."
)
_LITTLE_CHECKED = say("There is little redundancy, so a blunder could hide. Occupy another mark.")
# A report's reader can do nothing about the fit, so these notes lose their advice there.
WITHOUT_ADVICE: dict[str, Text] = {
    _CLOUDED: say("A suspect point clouds the comparison of methods."),
    _UNCHECKED: say("Nothing was checked: with no redundancy any points fit, wrong ones too."),
    _LITTLE_CHECKED: say("There is little redundancy, so a blunder could hide."),
}


class _AreaTable(TypedDict):
    south: float
    north: float
    west: float
    east: float
    hull: list[list[float]]


@dataclass(frozen=True, slots=True)
class Part:
    """A fit with its statistics. Sigmas are None when there was no redundancy."""

    fit: Fit
    sigmas: dict[str, float] | None
    correlations: Floats
    suspects: list[str]
    plan_suspects: list[str]  # the others are suspect only in height
    excluded_residuals: Floats


@dataclass(frozen=True, slots=True)
class Study:
    joined: Joined
    main: Part
    vertical: Part | None  # fitted on top of `main`
    ranking: list[Fit]  # empty unless methods were compared
    skipped: dict[str, Text]
    notes: list[Text]
    vertical_offer: Text | None  # advice for the next run, so it is no part of a report

    def datum(self, name: str, margin_m: float | None = None, today: str | None = None) -> Datum:
        fit, marks = self.main.fit, self.joined.marks
        values = (self.vertical or self.main).fit.datum.definition
        record = {
            "method": fit.method,
            "date": today or date.today().isoformat(),
            "points": marks.names[:_MOST_NAMED_POINTS].tolist(),
            "excluded": self.joined.excluded.names.tolist(),
            "assumption": " ".join(fit.model.notes),  # in English, as is the whole file
            "sigma0_m": round(fit.adjustment.sigma0 or 0, 4),
        }
        base = self.joined.setting.base
        accuracy = base.accuracy_m if fit.method == "vertical" and base else fit.left_out_rms_m
        values = {
            "format": FORMAT,
            "name": name,
            "title": f"{name}: {fit.method} on {len(marks)} points",  # not a message
            **({} if accuracy is None else {"accuracy_m": max(math.ceil(accuracy * 1000), 1) / 1000}),
            **{key: value for key, value in values.items() if key != "name"},
            "area": _area(marks, margin_m, fit.method in _POLYNOMIALS),
            "fit": {key: value for key, value in record.items() if value},
        }
        return read_datum(Table(values, "--save"))

    def height_suspects(self) -> list[str]:
        """Those whose north and east are sound."""
        names = self.main.suspects + (self.vertical.suspects if self.vertical else [])
        return [name for name in dict.fromkeys(names) if name not in self.main.plan_suspects]

    def fitted_marks(self) -> list[FittedMark]:
        marks = self.joined.marks
        misses = np.nan_to_num(np.hypot(*self.main.fit.residuals[:, :2].T))  # a vertical fit has none in plan
        return [FittedMark(*row) for row in np.column_stack([marks.lat, marks.lon, misses]).tolist()]


def study(joined: Joined, method: str, surface: str | None = None) -> Study:
    marks, setting = joined.marks, joined.setting
    ranking: list[Fit] = []
    skipped: dict[str, Text] = {}
    vertical = None
    if method == "vertical":
        if setting.base is None:
            raise FitError(
                say("a vertical fit goes on top of a datum; name it with --base, such as ci69:gk2")
            )
        fit = methods.fit_heights(marks, setting, setting.base, surface)
    else:
        if method == "compare":
            ranking, skipped = methods.fit_all(marks, setting)
            fit = methods.recommended(ranking, setting.is_site_grid)
        else:
            fit = methods.fit_horizontal(marks, setting, method)
        if surface:
            vertical = _part(methods.fit_heights(marks, setting, fit.datum, surface), joined)
    main = _part(fit, joined)
    notes = [*fit.model.notes, *(vertical.fit.model.notes if vertical else ()), *_cautions(main, joined)]
    # A method that is too simple can hide a blunder in its own misfit, where the best one shows it.
    if ranking:
        best = _part(ranking[0], joined)
        main = replace(
            main,
            suspects=list(dict.fromkeys(main.suspects + best.suspects)),
            plan_suspects=list(dict.fromkeys(main.plan_suspects + best.plan_suspects)),
        )
    if ranking and main.suspects:
        notes.append(_CLOUDED)
    vertical_offer = None
    if method == "compare" and not vertical:
        with suppress(FitError, OutsideDomainError):
            offer = methods.fit_heights(marks, setting, fit.datum, None)
            vertical_offer = _vertical_offer(offer)
    return Study(joined, main, vertical, ranking, skipped, notes, vertical_offer)


def _vertical_offer(fit: Fit) -> Text:
    return either(
        terminal=say(
            "Cotas are left as the receiver gives them. To tie them to the marks too, add --vertical {surface}.",
            surface=fit.model.tables["vertical"]["method"],
        ),
        page=say(
            "Cotas are left as the receiver gives them. To change that, use “Tie heights to the marks”."
        ),
    )


def _part(fit: Fit, joined: Joined) -> Part:
    cofactors, jacobian = fit.adjustment.cofactors, fit.model.to_parameters
    if jacobian is not None:
        cofactors = jacobian @ cofactors @ jacobian.T
    roots = np.maximum(np.sqrt(cofactors.diagonal()), 1e-150)
    sigma0 = fit.adjustment.sigma0
    try:
        excluded = methods.residuals_of(fit.datum, joined.excluded, fit.method)
    except OutsideDomainError:
        excluded = np.full((len(joined.excluded), 3), np.nan)
    excluded[:, ~fit.model.design.used.any(axis=0)] = np.nan
    found = suspects(fit.adjustment)
    return Part(
        fit,
        None if sigma0 is None else dict(zip(fit.model.parameters, (sigma0 * roots).tolist(), strict=True)),
        cofactors / np.outer(roots, roots),
        joined.marks.names[list(found)].tolist(),
        joined.marks.names[[index for index, is_in_plan in found.items() if is_in_plan]].tolist(),
        excluded,
    )


def _cautions(part: Part, joined: Joined) -> list[Text]:
    fit, marks, base = part.fit, joined.marks, joined.setting.base
    notes: list[Text] = []
    if part.sigmas is None:
        notes.append(_UNCHECKED)
    elif fit.left_out is None or fit.adjustment.freedom < 4:
        notes.append(_LITTLE_CHECKED)
    if len(marks) >= 3 and len(fit.model.parameters) > 4 and marks.slenderness() < 0.05:
        notes.append(say("The points are nearly on a line, so the fit is weak away from it."))
    if fit.datum.plane and fit.method != "vertical" and not joined.setting.is_site_grid:
        if base:
            notes.append(say("The plane correction applies after the shift of {base}.", base=base.name))
        else:
            notes.append(say("The plane correction applies after a translation fitted to the same points."))
    if joined.is_weighted:
        notes.append(
            say(
                "Points are weighted by the tables' sigma or weight column; σ₀ is that of a point of average weight."
            )
        )
    return notes


def _area(marks: Marks, margin_m: float | None, is_polynomial: bool) -> _AreaTable:
    """The points' hull, widened. A polynomial gets less room, because it strays fast."""
    layout = marks.layout()
    extent = float(np.linalg.norm(np.ptp(layout, axis=0)))
    if margin_m is None:
        margin_m = max(0.1 * extent, 50) if is_polynomial else max(0.25 * extent, 1000)
    angles = np.linspace(0, 2 * np.pi, _MOST_HULL_CORNERS, endpoint=False)
    directions = np.column_stack([np.cos(angles), np.sin(angles)])
    # Where neighbouring tangents meet, so that a few corners hold any number of points.
    reaches = (layout @ directions.T).max(axis=0) + margin_m
    pairs = np.stack([directions, np.roll(directions, -1, axis=0)], axis=1)
    corners = np.linalg.solve(pairs, np.column_stack([reaches, np.roll(reaches, -1)])[..., None])[..., 0]
    corners = (marks.centre + corners / metres_per_degree(marks.centre[0], WGS84)).round(6)
    lat, lon = corners[ConvexHull(corners).vertices].T
    return {
        "south": float(lat.min()),
        "north": float(lat.max()),
        "west": round(float(wrapped(lon.min())), 6),
        "east": round(float(wrapped(lon.max())), 6),
        "hull": np.column_stack([lat, wrapped(lon).round(6)]).tolist(),
    }
