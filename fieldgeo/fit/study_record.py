"""A study as plain values: what `fit --json` prints. What is unknown is left out."""

import math
from collections.abc import Iterable
from typing import NotRequired, TypedDict, cast

from fieldgeo.fit.marks import EllipsoidValue, GridValue
from fieldgeo.fit.model import Fit
from fieldgeo.fit.study import Part, Study
from fieldgeo.formats.tables.point_table import Floats
from fieldgeo.language import audience, speaking


class Residual(TypedDict):
    """Known minus transformed, in metres."""

    name: str
    north: NotRequired[float]
    east: NotRequired[float]
    up: NotRequired[float]


class _Constants(TypedDict, total=False):
    """What the parameters are relative to, under the keys of the datum file."""

    pivot_m: list[float]
    origin_m: list[float]
    unit_m: float
    origin_lat: float
    origin_lon: float
    per_degree: float
    rotation: str
    applies_to: str


class _Method(TypedDict):
    method: str
    direction: str
    convention: NotRequired[str]


class _Sigmas(TypedDict, total=False):
    sigmas: dict[str, float]


class _Errors(TypedDict, total=False):
    sigma0_m: float
    leave_one_out_m: float


class PartRecord(_Method, _Constants, _Sigmas, _Errors):
    points: int
    degrees_of_freedom: int
    parameters: dict[str, float]
    correlations: list[list[float]]
    residuals: list[Residual]
    suspects: list[str]
    excluded: list[Residual]


class RankedMethod(_Errors):
    method: str
    unknowns: int


class Unmatched(TypedDict):
    measured: list[str]
    known: list[str]


class _Extras(TypedDict, total=False):
    vertical: PartRecord
    # Only when methods were compared:
    recommended: str
    ranking: list[RankedMethod]
    skipped: dict[str, str]  # why, by method


class StudyRecord(PartRecord, _Extras):
    ellipsoid: EllipsoidValue
    grid: GridValue
    unmatched: Unmatched
    notes: list[str]


def _metres(value: float) -> float:
    return round(value, 5) + 0.0


def _residuals(names: Iterable[str], residuals: Floats) -> list[Residual]:
    rows = []
    for name, (north, east, up) in zip(names, residuals.tolist(), strict=True):
        row = Residual(name=name)
        if not math.isnan(north):
            row["north"] = _metres(north)
        if not math.isnan(east):
            row["east"] = _metres(east)
        if not math.isnan(up):
            row["up"] = _metres(up)
        rows.append(row)
    return rows


def _part(part: Part, study: Study) -> PartRecord:
    fit, joined = part.fit, study.joined
    (table,) = fit.model.tables.values()
    constants = cast(_Constants, {key: table[key] for key in _Constants.__annotations__ if key in table})
    method, sigmas, errors = _Method(method=fit.method, direction="from-wgs84"), _Sigmas(), _Errors()
    if "translation_m" in table:
        method["convention"] = "coordinate-frame"
    if part.sigmas is not None:
        sigmas["sigmas"] = {name: float(f"{sigma:.6g}") for name, sigma in part.sigmas.items()}
    if fit.adjustment.sigma0 is not None:
        errors["sigma0_m"] = _metres(fit.adjustment.sigma0)
    if (left_out_m := fit.left_out_rms_m) is not None and not math.isnan(left_out_m):
        errors["leave_one_out_m"] = _metres(left_out_m)
    return {
        **method,
        **constants,
        "points": len(joined.marks),
        "degrees_of_freedom": fit.adjustment.freedom,
        "parameters": fit.model.parameters,
        **sigmas,
        "correlations": part.correlations.round(4).tolist(),
        **errors,
        "residuals": _residuals(joined.marks.names, fit.residuals) if part.sigmas else [],
        "suspects": part.suspects,
        "excluded": _residuals(joined.excluded.names, part.excluded_residuals),
    }


def _ranked(fit: Fit) -> RankedMethod:
    row = RankedMethod(method=fit.method, unknowns=fit.model.design.slopes.shape[2])
    if (left_out_m := fit.left_out_rms_m) is not None and not math.isnan(left_out_m):
        row["leave_one_out_m"] = _metres(left_out_m)
    if fit.adjustment.sigma0 is not None:
        row["sigma0_m"] = _metres(fit.adjustment.sigma0)
    return row


def study_record(study: Study, language: str | None = None) -> StudyRecord:
    """`notes` and `skipped` hold `Text`, which is English in JSON. With a `language`, they hold its plain words."""
    notes: list[str] = [*study.notes]
    if study.vertical_offer:
        notes.append(study.vertical_offer)
    skipped: dict[str, str] = {**study.skipped}
    if language:
        with speaking(language, audience().is_on_page):
            notes = list(map(str, notes))
            skipped = {method: str(reason) for method, reason in skipped.items()}
    extras = _Extras()
    if study.vertical:
        extras["vertical"] = _part(study.vertical, study)
    if study.ranking:
        extras["recommended"] = study.main.fit.method
        extras["ranking"] = list(map(_ranked, study.ranking))
        extras["skipped"] = skipped
    definition = study.main.fit.datum.definition
    return {
        **_part(study.main, study),
        "ellipsoid": definition["ellipsoid"],
        "grid": definition["grid"],
        "unmatched": {"measured": study.joined.only_measured, "known": study.joined.only_known},
        "notes": notes,
        **extras,
    }
