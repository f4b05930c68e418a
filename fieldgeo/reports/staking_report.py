"""The as-staked report, as one printable page."""

import math
from functools import partial

from fieldgeo.language import translated
from fieldgeo.reports.html_page import Html, figure, page, table, tag
from fieldgeo.reports.sketch import Spot, sketch
from fieldgeo.survey.job import Job
from fieldgeo.survey.measurement import STORED, Measurement
from fieldgeo.systems.system import System
from fieldgeo.systems.user_datums import system_text

FATES = {
    "kept": "The map's own figures, from {}, were taken to be in this datum already.",
    "transformed": "The map's own figures were transformed from {}.",
}
_SPANISH = {
    FATES["kept"]: "Las coordenadas del plano, de {}, se tomaron como propias de este datum.",
    FATES["transformed"]: "Las coordenadas del plano se transformaron desde {}.",
    "As-staked report": "Informe de replanteo",
    "System": "Sistema",
    "Datum's accuracy": "Exactitud del datum",
    "not known": "desconocida",
    "Measured": "Medido",
    "Heights from": "Origen de las cotas",
    "receiver": "receptor",
    "Staked points": "Puntos replanteados",
    "{} staked, {} within tolerance": "replanteados: {}; en tolerancia: {}",
    "Checks on known marks": "Controles sobre mojones conocidos",
    "Other stored points": "Otros puntos relevados",
    "Quality": "Calidad de las mediciones",
    "Differences are staked minus design, in metres. They do not include the datum's own error.": (
        "Las diferencias son replanteado menos proyecto, en metros. No incluyen el error propio del datum."
    ),
    "Point": "Punto",
    "North": "Norte",
    "East": "Este",
    "Height": "Cota",
    "Code": "Código",
    "design": "proyecto",
    "known": "conocido",
    "earlier": "anterior",
    "Returns to stored points": "Reocupaciones de puntos relevados",
    "staked": "replanteado",
    "measured": "medido",
    "difference": "diferencia",
    "Distance": "Distancia",
    "Tolerance": "Tolerancia",
    "In plan": "En planta",
    "within": "cumple",
    "OUTSIDE": "NO CUMPLE",
    "fix too coarse": "sin precisión",
    "Difference": "Diferencia",
    "Sketch": "Croquis",
    "Time (UTC)": "Hora (UTC)",
    "Fix": "Solución",
    "Epochs": "Épocas",
    "Accuracy": "Precisión",
    "Scatter": "Dispersión",
    "Antenna": "Antena",
    "Warnings": "Avisos",
    "Datum and projection": "Datum y proyección",
    "autonomous": "autónoma",
    "rtk-float": "RTK flotante",
    "rtk-fixed": "RTK fija",
}
_VERDICTS = {"within": "within", "outside": "OUTSIDE", "unproven": "fix too coarse"}


def staking_report(
    job: Job, system: System, stored: list[Measurement], language: str, fate: str | None
) -> str:
    say, number = partial(translated, _SPANISH, language), partial(figure, language=language)
    staked, checks, others = (
        [one for one in stored if one.purpose == purpose and not one.is_revisit]
        for purpose in ("stake", "check", "survey")
    )
    accuracy, days = system.datum.accuracy_m, sorted({one.time[:10] for one in stored if "T" in one.time})
    facts = [
        (say("System"), f"{system.name}: {system.datum.title}"),
        (say("Datum's accuracy"), say("not known") if accuracy is None else f"±{number(accuracy)} m"),
        (
            say("Heights from"),
            ", ".join(sorted({say(one.height_source) for one in stored if one.height_source})) or "–",
        ),
        (say("Measured"), " – ".join(dict.fromkeys(days[:1] + days[-1:])) or "–"),
        (
            say("Staked points"),
            say("{} staked, {} within tolerance").format(
                len(staked), sum(one.verdict == "within" for one in staked)
            ),
        ),
    ]
    parts = [table([], facts)]
    if fate:
        parts.append(tag("p", say(FATES[fate]).format(job.system.name)))
    if staked:
        parts += [tag("h2", say("Staked points")), _comparison(staked, ("design", "staked"), language)]
        parts.append(
            tag(
                "p",
                say(
                    "Differences are staked minus design, in metres. They do not include the datum's own error."
                ),
            )
        )
    if checks:
        parts += [
            tag("h2", say("Checks on known marks")),
            _comparison(checks, ("known", "measured"), language),
        ]
    if revisits := [one for one in stored if one.is_revisit]:
        parts += [
            tag("h2", say("Returns to stored points")),
            _comparison(revisits, ("earlier", "measured"), language),
        ]
    if others:
        rows = [
            (one.name, number(one.north), number(one.east), number(one.height), one.code) for one in others
        ]
        parts += [
            tag("h2", say("Other stored points")),
            table([*map(say, ("Point", "North", "East", "Height", "Code"))], rows, range(1, 4)),
        ]
    if stored:
        spots = [
            Spot(
                one.name, one.north, one.east, one.misclosure and one.misclosure[:2], one.verdict == "outside"
            )
            for one in staked or stored
        ]
        parts += [
            tag("h2", say("Sketch")),
            sketch(spots, say("Difference"), language),
            tag("h2", say("Quality")),
            _quality(stored, language),
        ]
    parts += [tag("h2", say("Datum and projection")), tag("pre", system_text(system, with_hull=False))]
    return page(f"{say('As-staked report')}: {job.name}", language, parts)


def _comparison(points: list[Measurement], labels: tuple[str, str], language: str) -> Html:
    say, number = partial(translated, _SPANISH, language), partial(figure, language=language)
    rows, marked = [], []
    for one in points:
        assert one.misclosure
        rows.append(
            [
                (one.design_name or "").replace(STORED, ""),
                say(labels[0]),
                *map(number, (one.design_north, one.design_east, one.design_height)),
                "",
                "",
                "",
            ]
        )
        rows.append(
            [
                one.name * (one.name != one.design_name),
                say(labels[1]),
                *map(number, (one.north, one.east, one.height)),
                "",
                "",
                "",
            ]
        )
        verdict = number(math.hypot(*one.misclosure[:2])), number(one.tolerance), say(_VERDICTS[one.verdict])
        rows.append(["", say("difference"), *map(number, one.misclosure), *verdict])
        marked += [len(rows) - 1] * (one.verdict != "within")
    headings = [
        say(text) for text in ("Point", "", "North", "East", "Height", "Distance", "Tolerance", "In plan")
    ]
    return table(headings, rows, range(2, 7), marked, group=3)


def _quality(points: list[Measurement], language: str) -> Html:
    say, number = partial(translated, _SPANISH, language), partial(figure, language=language)
    rows = []
    for one in points:
        scatter = (
            None if one.scatter_north is None else math.hypot(one.scatter_north, one.scatter_east or 0.0)
        )
        figures = str(one.epochs), number(one.accuracy), number(scatter), number(one.antenna_height)
        rows.append((one.name, one.time.rpartition("T")[2][:8], say(one.fix), *figures, one.warnings))
    headings = "Point", "Time (UTC)", "Fix", "Epochs", "Accuracy", "Scatter", "Antenna", "Warnings"
    return table([*map(say, headings)], rows, range(3, 7))
