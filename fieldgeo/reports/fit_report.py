"""A fit as one printable page."""

import math
from collections.abc import Iterator
from functools import partial

from fieldgeo.fit.notes import note_text
from fieldgeo.fit.study import Part, Study
from fieldgeo.language import translated
from fieldgeo.reports.html_page import Html, figure, page, table, tag
from fieldgeo.reports.sketch import Spot, sketch
from fieldgeo.systems.datum import Datum
from fieldgeo.systems.grids import name_of
from fieldgeo.systems.named_systems import system_of
from fieldgeo.systems.user_datums import system_text

_SPANISH = {
    "Datum fit": "Ajuste de datum",
    "Method": "Método",
    "translation": "traslación (3 parámetros)",
    "helmert": "Helmert (7 parámetros)",
    "molodensky-badekas": "Molodensky-Badekas",
    "regression": "regresión múltiple",
    "plane-shift": "traslación plana",
    "plane-rigid": "rototraslación plana",
    "plane-helmert": "Helmert plano",
    "plane-affine": "afín plana",
    "plane-polynomial": "polinomio plano",
    "Direction": "Sentido",
    "from WGS84 to the map's datum": "de WGS84 al datum del plano",
    "Convention": "Convención",
    "coordinate frame (EPSG), exact matrix Rz·Ry·Rx": "rotación de ejes (coordinate frame), matriz exacta Rz·Ry·Rx",
    "Ellipsoid and grid": "Elipsoide y proyección",
    "Points": "Puntos",
    "{} used, {} excluded; {} degrees of freedom": "usados: {}; excluidos: {}; grados de libertad: {}",
    "Leave-one-out error": "Error por validación cruzada",
    "not checked": "sin control",
    "Date": "Fecha",
    "Suspect points, which are still in the fit: {}": "Puntos sospechosos, que siguen en el ajuste: {}",
    "Parameters": "Parámetros",
    "Vertical correction": "Corrección vertical",
    "Parameter": "Parámetro",
    "Value": "Valor",
    "shift_north": "traslación Norte",
    "shift_east": "traslación Este",
    "azimuth_change": "cambio de acimut",
    "scale": "escala",
    "offset": "desnivel",
    "slope_north": "pendiente al Norte",
    "slope_east": "pendiente al Este",
    "Residuals: known minus transformed, in metres": "Residuos: conocido menos transformado, en metros",
    "Point": "Punto",
    "North": "Norte",
    "East": "Este",
    "Up": "Altura",
    "suspect": "sospechoso",
    "excluded": "excluido",
    "Residual": "Residuo",
    "Map of residuals": "Croquis de residuos",
    "Methods compared": "Métodos comparados",
    "Unknowns": "Incógnitas",
    "recommended": "recomendado",
    "Correlations": "Correlaciones",
    "Not paired: {}": "Sin pareja: {}",
    "Datum file": "Archivo del datum",
}
UNSAVED_NAME = "fit"
_UNITS = {"m": "m", "arcsec": "″", "ppm": "ppm"}
_MOST_CORRELATED = 7


def fit_report(study: Study, datum: Datum, language: str) -> str:
    say, number = partial(translated, _SPANISH, language), partial(figure, language=language)
    fit, joined = study.main.fit, study.joined
    is_turned = "rotation" in fit.model.tables.get("shift", {})
    ellipsoid = datum.definition["ellipsoid"]
    facts = [
        ("Method", say(fit.method)),
        ("Direction", say("from WGS84 to the map's datum")),
        *([("Convention", say("coordinate frame (EPSG), exact matrix Rz·Ry·Rx"))] if is_turned else []),
        (
            "Ellipsoid and grid",
            f"{ellipsoid if isinstance(ellipsoid, str) else datum.ellipsoid}, {name_of(datum.grid)}",
        ),
        (
            "Points",
            say("{} used, {} excluded; {} degrees of freedom").format(
                len(joined.marks), len(joined.excluded), fit.adjustment.freedom
            ),
        ),
        *(
            (label, say("not checked") if value is None else f"{number(value)} m")
            for label, value in (("σ₀", fit.adjustment.sigma0), ("Leave-one-out error", fit.left_out_rms_m))
        ),
        ("Date", datum.definition["fit"]["date"]),
    ]
    parts = [table([], [(say(label), text) for label, text in facts])]
    parts += [tag("p", note_text(note, language)) for note in study.notes if note[0] != "vertical-offer"]
    parts += _part(study.main, study, "Parameters", language)
    parts += [tag("h2", say("Map of residuals")), _map(study, language)]
    if study.vertical:
        parts += _part(study.vertical, study, "Vertical correction", language)
    if unpaired := joined.only_measured + joined.only_known:
        parts.append(
            tag("p", say("Not paired: {}").format(", ".join(unpaired[:50]) + "…" * (len(unpaired) > 50)))
        )
    if study.ranking:
        rows = [
            (
                say(one.method),
                str(one.model.design.slopes.shape[2]),
                number(one.left_out_rms_m),
                number(one.adjustment.sigma0),
                say("recommended") * (one is fit),
            )
            for one in study.ranking
        ]
        headings = [say("Method"), say("Unknowns"), say("Leave-one-out error") + " (m)", "σ₀ (m)", ""]
        marked = [at for at, one in enumerate(study.ranking) if one is fit]
        parts += [tag("h2", say("Methods compared")), table(headings, rows, range(1, 4), marked)]
    names = [say(name.rpartition("_")[0]) for name in fit.model.parameters]
    if 1 < len(names) <= _MOST_CORRELATED:
        matrix = [
            [name, *(number(value, decimals=2) for value in row)]
            for name, row in zip(names, study.main.correlations, strict=True)
        ]
        parts += [tag("h2", say("Correlations")), table(["", *names], matrix, range(1, 8))]
    parts += [tag("h2", say("Datum file")), tag("pre", system_text(system_of(datum), with_hull=False))]
    return page(say("Datum fit") + f": {datum.name}" * (datum.name != UNSAVED_NAME), language, parts)


def _part(part: Part, study: Study, heading: str, language: str) -> Iterator[Html]:
    say, number = partial(translated, _SPANISH, language), partial(figure, language=language)
    if part.suspects:
        yield tag(
            "p",
            say("Suspect points, which are still in the fit: {}").format(", ".join(part.suspects)),
            class_="alert",
        )
    yield tag("h2", say(heading))
    rows = []
    for key, value in part.fit.model.parameters.items():
        name, _, unit = key.rpartition("_")
        decimals = 4 if unit == "m" else 6
        rows.append(
            (
                say(name),
                number(value, decimals=decimals),
                number((part.sigmas and part.sigmas[key]) or None, decimals=decimals),
                _UNITS[unit],
            )
        )
    yield table([say("Parameter"), say("Value"), "σ", ""], rows, range(1, 3))

    joined = study.joined
    used = zip(joined.marks.names, part.fit.residuals, strict=True) if part.sigmas else ()
    lines = [(name, *map(number, values), say("suspect") * (name in part.suspects)) for name, values in used]
    lines += [
        (name, *map(number, values), say("excluded"))
        for name, values in zip(joined.excluded.names, part.excluded_residuals, strict=True)
    ]
    if lines:
        yield tag("h2", say("Residuals: known minus transformed, in metres"))
        marked = [at for at, line in enumerate(lines) if line[-1]]
        yield table([*map(say, ("Point", "North", "East", "Up")), ""], lines, range(1, 4), marked)


def _map(study: Study, language: str) -> Html:
    """A vertical fit's residuals are drawn pointing up or down the page."""
    part, marks = study.main, study.joined.marks
    spots = []
    for name, (north, east), residual in zip(
        marks.names, marks.layout().tolist(), part.fit.residuals.tolist(), strict=True
    ):
        vector = (residual[2], 0.0) if part.fit.method == "vertical" else (residual[0], residual[1])
        is_known = part.sigmas is not None and not math.isnan(vector[0])
        spots.append(Spot(name, north, east, vector if is_known else None, name in part.suspects))
    return sketch(spots, translated(_SPANISH, language, "Residual"), language)
