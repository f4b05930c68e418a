"""A fit as one printable page."""

import math
from collections.abc import Iterator
from functools import partial

from fieldgeo.fit.method_names import METHOD_NAMES
from fieldgeo.fit.study import Part, Study
from fieldgeo.language import say, say_as, speaking
from fieldgeo.reports.html_page import Html, figure, page, table, tag
from fieldgeo.reports.sketch import Spot, sketch
from fieldgeo.survey.job_details import JobDetails
from fieldgeo.systems.datum import Datum
from fieldgeo.systems.grids import name_of
from fieldgeo.systems.named_systems import system_of
from fieldgeo.systems.user_datums import shown_system_text

UNSAVED_NAME = "fit"
_UNITS = {"m": "m", "arcsec": "″", "ppm": "ppm"}
_MOST_CORRELATED = 7
_MOST_UNPAIRED = 50
# The others, such as tx or lat_21, are symbols.
_PARAMETER_NAMES = {
    "shift_north": say_as("fit parameter", "shift_north"),
    "shift_east": say_as("fit parameter", "shift_east"),
    "azimuth_change": say_as("fit parameter", "azimuth_change"),
    "scale": say_as("fit parameter", "scale"),
    "north_by_north": say_as("fit parameter", "north_by_north"),
    "north_by_east": say_as("fit parameter", "north_by_east"),
    "east_by_north": say_as("fit parameter", "east_by_north"),
    "east_by_east": say_as("fit parameter", "east_by_east"),
    "offset": say_as("fit parameter", "offset"),
    "slope_north": say_as("fit parameter", "slope_north"),
    "slope_east": say_as("fit parameter", "slope_east"),
}


def fit_report(study: Study, datum: Datum, language: str, details: JobDetails | None = None) -> str:
    with speaking(language):
        parts = [_facts(study, datum, language), *(tag("p", note) for note in study.notes)]
        parts += _part(study.main, study, say("Parameters"), language)
        parts += [tag("h2", say("Map of residuals")), _map(study, language)]
        if study.vertical:
            parts += _part(study.vertical, study, say("Vertical correction"), language)
        if unpaired := study.joined.only_measured + study.joined.only_known:
            names = ", ".join(unpaired[:_MOST_UNPAIRED]) + ("…" if len(unpaired) > _MOST_UNPAIRED else "")
            parts.append(tag("p", say("Not paired: {names}", names=names)))
        if study.ranking:
            parts += [tag("h2", say("Methods compared")), _ranking(study, language)]
        if 1 < len(study.main.fit.model.parameters) <= _MOST_CORRELATED:
            parts += [tag("h2", say("Correlations")), _correlations(study.main, language)]
        definition = shown_system_text(system_of(datum), with_hull=False)
        parts += [tag("h2", say("Datum file")), tag("pre", definition)]
    title = say("Datum fit") if datum.name == UNSAVED_NAME else say("Datum fit: {name}", name=datum.name)
    return page(title, language, parts)


def _facts(study: Study, datum: Datum, language: str) -> Html:
    def metres(value: float | None) -> str:
        return say("not checked") if value is None else f"{figure(value, language)} m"

    fit, joined = study.main.fit, study.joined
    ellipsoid = datum.definition["ellipsoid"]
    if not isinstance(ellipsoid, str):
        ellipsoid = say("Ellipsoid({a}, {rf})", a=datum.ellipsoid.a, rf=datum.ellipsoid.inverse_flattening)
    counts = say(
        "{used} used, {excluded} excluded; {freedom} degrees of freedom",
        used=len(joined.marks),
        excluded=len(joined.excluded),
        freedom=fit.adjustment.freedom,
    )
    facts: list[tuple[str, str]] = [
        (say("Method"), METHOD_NAMES[fit.method]),
        (say("Direction"), say("from WGS84 to the map's datum")),
    ]
    if "rotation" in fit.model.tables.get("shift", {}):
        facts.append((say("Convention"), say("coordinate frame (EPSG), exact matrix Rz·Ry·Rx")))
    facts += [
        (say("Ellipsoid and grid"), f"{ellipsoid}, {name_of(datum.grid)}"),
        (say("Points"), counts),
        ("σ₀", metres(fit.adjustment.sigma0)),
        (say("Leave-one-out error"), metres(fit.left_out_rms_m)),
        (say("Date"), datum.definition["fit"]["date"]),
    ]
    return table([], facts)


def _ranking(study: Study, language: str) -> Html:
    rows = [
        (
            METHOD_NAMES[one.method],
            str(one.model.design.slopes.shape[2]),
            figure(one.left_out_rms_m, language),
            figure(one.adjustment.sigma0, language),
            say("recommended") if one is study.main.fit else "",
        )
        for one in study.ranking
    ]
    headings = [say("Method"), say("Unknowns"), say("Leave-one-out error") + " (m)", "σ₀ (m)", ""]
    return table(headings, rows, range(1, 4), marked=[at for at, row in enumerate(rows) if row[-1]])


def _name_and_unit(parameter: str) -> tuple[str, str]:
    name, _, unit = parameter.rpartition("_")
    return _PARAMETER_NAMES.get(name, name), _UNITS[unit]


def _correlations(part: Part, language: str) -> Html:
    names = [_name_and_unit(parameter)[0] for parameter in part.fit.model.parameters]
    matrix = [
        [name, *(figure(value, language, decimals=2) for value in row)]
        for name, row in zip(names, part.correlations, strict=True)
    ]
    return table(["", *names], matrix, range(1, 8))


def _part(part: Part, study: Study, heading: str, language: str) -> Iterator[Html]:
    number = partial(figure, language=language)
    if part.suspects:
        alert = say("Suspect points, which are still in the fit: {names}", names=", ".join(part.suspects))
        yield tag("p", alert, class_="alert")
    yield tag("h2", heading)
    rows = []
    for key, value in part.fit.model.parameters.items():
        name, unit = _name_and_unit(key)
        decimals = 4 if unit == "m" else 6
        sigma = part.sigmas[key] if part.sigmas else None
        rows.append((name, number(value, decimals=decimals), number(sigma or None, decimals=decimals), unit))
    yield table([say("Parameter"), say("Value"), "σ", ""], rows, range(1, 3))

    joined = study.joined
    used = zip(joined.marks.names, part.fit.residuals, strict=True) if part.sigmas else ()
    lines = [
        (name, *map(number, values), say("suspect") if name in part.suspects else "") for name, values in used
    ]
    lines += [
        (name, *map(number, values), say("excluded"))
        for name, values in zip(joined.excluded.names, part.excluded_residuals, strict=True)
    ]
    if lines:
        yield tag("h2", say("Residuals: known minus transformed, in metres"))
        marked = [at for at, line in enumerate(lines) if line[-1]]
        yield table([say("Point"), say("North"), say("East"), say("Up"), ""], lines, range(1, 4), marked)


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
    return sketch(spots, say("Residual"), language)
