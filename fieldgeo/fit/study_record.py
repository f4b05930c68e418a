"""A study as plain values: what `fit --json` prints. What is unknown is left out."""

import math
from typing import Any

from fieldgeo.fit.notes import note_text
from fieldgeo.fit.study import Part, Study
from fieldgeo.formats.tables.point_table import Floats


def _without_unknown(values: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}


def _metres(value: float | None) -> float | None:
    return None if value is None or math.isnan(value) else round(value, 5) + 0.0


def _rows(names: Any, residuals: Floats) -> list[dict[str, Any]]:
    return [
        _without_unknown({"name": name, "north": _metres(north), "east": _metres(east), "up": _metres(up)})
        for name, (north, east, up) in zip(names, residuals.tolist(), strict=True)
    ]


def _part(part: Part, study: Study) -> dict[str, Any]:
    fit, joined = part.fit, study.joined
    (table,) = fit.model.tables.values()
    constants = (
        "pivot_m",
        "origin_m",
        "unit_m",
        "origin_lat",
        "origin_lon",
        "per_degree",
        "rotation",
        "applies_to",
    )
    is_spatial = "translation_m" in table
    return _without_unknown(
        {
            "method": fit.method,
            "direction": "from-wgs84",
            "convention": "coordinate-frame" if is_spatial else None,
            **{key: table[key] for key in constants if key in table},
            "points": len(joined.marks),
            "degrees_of_freedom": fit.adjustment.freedom,
            "parameters": fit.model.parameters,
            "sigmas": part.sigmas and {name: float(f"{sigma:.6g}") for name, sigma in part.sigmas.items()},
            "correlations": part.correlations.round(4).tolist(),
            "sigma0_m": _metres(fit.adjustment.sigma0),
            "leave_one_out_m": _metres(fit.left_out_rms_m),
            "residuals": _rows(joined.marks.names, fit.residuals) if part.sigmas else [],
            "suspects": part.suspects,
            "excluded": _rows(joined.excluded.names, part.excluded_residuals),
        }
    )


def study_record(study: Study, language: str = "en") -> dict[str, Any]:
    definition = study.main.fit.datum.definition
    record = {
        **_part(study.main, study),
        "ellipsoid": definition["ellipsoid"],
        "grid": definition["grid"],
        "unmatched": {"measured": study.joined.only_measured, "known": study.joined.only_known},
        "notes": [note_text(note, language) for note in study.notes],
    }
    if study.vertical:
        record["vertical"] = _part(study.vertical, study)
    if study.ranking:
        record["recommended"] = study.main.fit.method
        record["ranking"] = [
            _without_unknown(
                {
                    "method": fit.method,
                    "unknowns": fit.model.design.slopes.shape[2],
                    "leave_one_out_m": _metres(fit.left_out_rms_m),
                    "sigma0_m": _metres(fit.adjustment.sigma0),
                }
            )
            for fit in study.ranking
        ]
        record["skipped"] = study.skipped
    return record
