"""A fit's report."""

import math
from collections.abc import Iterator

import numpy as np

from fieldgeo.fit.marks import metres_between
from fieldgeo.fit.study import WITHOUT_ADVICE, Part, Study
from fieldgeo.geodesy.ellipsoid import WGS84
from fieldgeo.language import say, say_as, speaking
from fieldgeo.reports import sketch_symbols as signs
from fieldgeo.reports.document import alert, aside, document, folded_definition, signed, title_block
from fieldgeo.reports.html_page import Html, tag
from fieldgeo.reports.notation import day, figure, metres, some_names
from fieldgeo.reports.sketch import Spot, Spots, View, box_round, sketch
from fieldgeo.reports.sketch_lines import MapLines
from fieldgeo.reports.system_description import system_description, term_symbol
from fieldgeo.reports.system_words import FIT_METHODS, UNSAVED_NAME, datum_words, system_words
from fieldgeo.reports.tables import Column, facts, name_column, table
from fieldgeo.reports.total_shift import total_shift
from fieldgeo.survey.job import Job
from fieldgeo.survey.job_details import JobDetails
from fieldgeo.systems.datum import Datum
from fieldgeo.systems.named_systems import system_of

__all__ = ["UNSAVED_NAME", "fit_report"]

_UNITS = {"m": "m", "arcsec": "″", "ppm": "ppm"}
_MOST_CORRELATED = 7
_PARAMETER_NAMES = {
    "tx": "ΔX",
    "ty": "ΔY",
    "tz": "ΔZ",
    "rx": "Rx",
    "ry": "Ry",
    "rz": "Rz",
    "shift_north": say_as("fit parameter", "Shift to the north"),
    "shift_east": say_as("fit parameter", "Shift to the east"),
    "azimuth_change": say("Change of azimuths"),
    "scale": say("Change of scale"),
    "north_by_north": say_as("fit parameter", "North by north"),
    "north_by_east": say_as("fit parameter", "North by east"),
    "east_by_north": say_as("fit parameter", "East by north"),
    "east_by_east": say_as("fit parameter", "East by east"),
    "offset": say("Vertical correction"),
    "slope_north": say_as("fit parameter", "Slope to the north"),
    "slope_east": say_as("fit parameter", "Slope to the east"),
}
_POLYNOMIALS = {
    "lat": say_as("fit parameter", "Latitude"),
    "lon": say_as("fit parameter", "Longitude"),
    "height": say_as("fit parameter", "Height"),
    "north": say("North"),
    "east": say("East"),
}


def fit_report(
    study: Study, datum: Datum, language: str, details: JobDetails | None = None, job: Job | None = None
) -> str:
    """`job` is the one on whose grid the known marks are."""
    title = say("Datum fit") if datum.name == UNSAVED_NAME else say("Datum fit: {name}", name=datum.name)
    with speaking(language):
        return "".join(document(title, _parts(title, study, datum, details or JobDetails(), job)))


def _parts(title: str, study: Study, datum: Datum, details: JobDetails, job: Job | None) -> Iterator[Html]:
    joined, system = study.joined, system_of(datum)
    yield title_block(title, details, say("Date"), day(datum.definition["fit"]["date"]))
    yield tag("h2", say_as("report", "Summary"))
    yield _summary(study, system_words(system))
    yield from (tag("p", note) for note in _notes(study))
    if unpaired := joined.only_measured + joined.only_known:
        yield tag("p", say("Not paired: {names}", names=some_names(unpaired)))
    if suspects := study.main.plan_suspects:
        yield alert(say("Suspect points, which are still in the fit: {names}", names=some_names(suspects)))
    if suspects := study.height_suspects():
        yield alert(
            say(
                "Points suspect only in height, which are still in the fit: {names}",
                names=some_names(suspects),
            )
        )
    yield from total_shift(joined, datum, job)
    yield tag("h2", say("Map of residuals"))
    yield _map(study, job)
    yield tag("h2", say("Fitted parameters"))
    if datum.plane and study.main.fit.method != "vertical" and datum.shift.method != "none":
        yield aside(
            say(
                "These are only the correction on the plane. It adds to the shift from WGS 84,"
                " which is under “Datum and projection”."
            )
        )
    yield from _part(study.main, study)
    if study.vertical:
        yield tag("h2", say("Vertical correction"))
        yield from _part(study.vertical, study)
    if study.ranking:
        yield tag("h2", say("Methods compared"))
        yield _ranking(study)
    if 1 < len(study.main.fit.model.parameters) <= _MOST_CORRELATED:
        yield tag("h2", say("Correlations"))
        yield _correlations(study.main)
    yield from signed(system_description(system), details)
    yield folded_definition(system)


def _notes(study: Study) -> list[str]:
    """One of them calls the base by its code."""
    notes: list[str] = [WITHOUT_ADVICE.get(note, note) for note in study.notes]
    if (base := study.joined.setting.base) is None:
        return notes
    by_code = say("The plane correction applies after the shift of {base}.", base=base.name)
    in_words = say("The plane correction applies after the shift of {base}.", base=datum_words(base))
    return [in_words if note == by_code else note for note in notes]


def _summary(study: Study, system: str) -> Html:
    def checked(value: float | None) -> str:
        return say("not checked") if value is None else metres(value)

    fit, joined = study.main.fit, study.joined
    counts = say(
        "{used} used, {excluded} excluded; {freedom} degrees of freedom",
        used=len(joined.marks),
        excluded=len(joined.excluded),
        freedom=fit.adjustment.freedom,
    )
    in_plan, in_height = (
        say("Expected error in plan (leave-one-out)"),
        say("Expected error in height (leave-one-out)"),
    )
    errors = [(in_height if fit.method == "vertical" else in_plan, checked(fit.left_out_rms_m))]
    if study.vertical:
        errors.append((in_height, checked(study.vertical.fit.left_out_rms_m)))
    return facts(
        [
            (say("System"), system),
            (say("Method"), FIT_METHODS[fit.method]),
            (say("Points"), counts),
            (say("Standard deviation of the fit (σ₀)"), checked(fit.adjustment.sigma0)),
            *errors,
        ]
    )


def _ranking(study: Study) -> Html:
    rows = [
        (
            FIT_METHODS[one.method],
            str(one.model.design.slopes.shape[2]),
            figure(one.left_out_rms_m),
            figure(one.adjustment.sigma0),
            say("recommended") if one is study.main.fit else "",
        )
        for one in study.ranking
    ]
    headings = [say("Unknowns"), say("Leave-one-out error") + " (m)", "σ₀ (m)"]
    columns = [name_column(say("Method")), *map(Column, headings), Column("", "word", "below")]
    return table(columns, rows, marked=[at for at, row in enumerate(rows) if row[-1]])


def _name_and_unit(parameter: str) -> tuple[str, str]:
    """From tx_m, or from a polynomial's lat_21_arcsec."""
    name, _, unit = parameter.rpartition("_")
    if name in _PARAMETER_NAMES:
        return _PARAMETER_NAMES[name], _UNITS[unit]
    quantity, _, powers = name.rpartition("_")
    return f"{_POLYNOMIALS[quantity]}: {term_symbol(powers) or say('constant term')}", _UNITS[unit]


def _correlations(part: Part) -> Html:
    names = [_name_and_unit(parameter)[0] for parameter in part.fit.model.parameters]
    matrix = [
        [f"{at}. {name}", *(figure(value, decimals=2) for value in row)]
        for at, (name, row) in enumerate(zip(names, part.correlations, strict=True), 1)
    ]
    return table([name_column(""), *(Column(str(at + 1)) for at in range(len(names)))], matrix)


def _part(part: Part, study: Study) -> Iterator[Html]:
    rows = []
    for key, value in part.fit.model.parameters.items():
        name, unit = _name_and_unit(key)
        decimals = 4 if unit == "m" else 6
        sigma = part.sigmas[key] if part.sigmas else None
        rows.append((name, figure(value, decimals), figure(sigma or None, decimals), unit))
    columns = [name_column(say("Parameter")), Column(say("Value")), Column("σ"), Column(say("Unit"), "word")]
    yield table(columns, rows)

    joined, suspects = study.joined, set(part.suspects)
    used = zip(joined.marks.names, part.fit.residuals, strict=True) if part.sigmas else ()
    lines = [
        (name, *map(figure, values), say("suspect") if name in suspects else "") for name, values in used
    ]
    lines += [
        (name, *map(figure, values), say("excluded"))
        for name, values in zip(joined.excluded.names, part.excluded_residuals, strict=True)
    ]
    if lines:
        yield tag("h2", say("Residuals: known minus transformed, in metres"))
        axes = map(Column, (say("North"), say("East"), say("Up")))
        marked = {at for at, line in enumerate(lines) if line[-1]}
        yield table([name_column(say("Point")), *axes, Column("", "word", "below")], lines, marked)


def _excluded_spots(study: Study, *, is_on_grid: bool) -> list[Spot]:
    """Where they were measured, and without arrows, which would dwarf the others."""
    marks, excluded = study.joined.marks, study.joined.excluded
    if is_on_grid:
        # A mark is often left out for a mistyped coordinate, which would shrink the others to a dot.
        north = excluded.known_north - np.nan_to_num(study.main.excluded_residuals[:, 0])
        east = excluded.known_east - np.nan_to_num(study.main.excluded_residuals[:, 1])
    else:
        north, east = metres_between(*marks.centre, excluded.lat, excluded.lon, WGS84)
    places = zip(excluded.names.tolist(), north.tolist(), east.tolist(), strict=True)
    return [Spot(*place) for place in places if not math.isnan(place[1])]


def _map(study: Study, job: Job | None) -> Html:
    """A vertical fit's residuals are drawn pointing up or down the page."""
    part, marks, setting = study.main, study.joined.marks, study.joined.setting
    places = np.column_stack([marks.known_north, marks.known_east])
    is_on_grid = not np.isnan(places).any()
    is_vertical, spots = part.fit.method == "vertical", []
    layout = places if is_on_grid else marks.layout()
    for name, place, (north, east, up) in zip(
        marks.names, layout.tolist(), part.fit.residuals.tolist(), strict=True
    ):
        vector = (up, 0.0) if is_vertical else (north, east)
        is_known = part.sigmas is not None and not math.isnan(vector[0])
        spots.append(Spot(name, place[0], place[1], vector if is_known else None))
    suspects, excluded = (
        {*part.suspects, *study.height_suspects()},
        _excluded_spots(study, is_on_grid=is_on_grid),
    )
    points = [
        Spots(say("Suspect mark"), signs.CROSS, [spot for spot in spots if spot.name in suspects]),
        Spots(
            say("Mark used in the fit"),
            signs.FULL_TRIANGLE,
            [spot for spot in spots if spot.name not in suspects],
        ),
        Spots(say("Mark left out of the fit"), signs.SQUARE, excluded),
    ]
    view = View(box_round(spots + excluded))
    legend = say("Residual in height, enlarged") if is_vertical else say("Residual, enlarged")
    if job and is_on_grid and (setting.is_site_grid or job.system.zone == setting.zone):
        return MapLines(job, job.system).sketch(view, points, [], legend)
    return sketch(view, points, vector_legend=legend)
