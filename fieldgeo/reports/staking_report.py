"""The as-staked report, as one printable page."""

import math
from functools import partial

from fieldgeo.language import Text, joined, looked_up, say, say_as, speaking
from fieldgeo.receiver.fix import FixKind
from fieldgeo.reports.html_page import Html, figure, page, table, tag
from fieldgeo.reports.sketch import Spot, sketch
from fieldgeo.survey.job import Job
from fieldgeo.survey.measurement import STORED, Measurement
from fieldgeo.systems.system import System
from fieldgeo.systems.user_datums import shown_system_text

_VERDICTS = {
    "within": say_as("verdict", "within"),
    "outside": say_as("verdict", "OUTSIDE"),
    "unproven": say_as("verdict", "fix too coarse"),
}
# In English, warnings and sources of heights go by the codes that the exported tables have.
_WARNINGS = {
    "simulated-receiver": say_as("report", "simulated-receiver"),
    "receiver-in-user-datum": say_as("report", "receiver-in-user-datum"),
    "receiver-datum-unconfirmed": say_as("report", "receiver-datum-unconfirmed"),
    "outside-datum-area": say_as("report", "outside-datum-area"),
    "outside-grid-zone": say_as("report", "outside-grid-zone"),
    "outside-geoid": say_as("report", "outside-geoid"),
    "no-corrections": say_as("report", "no-corrections"),
    "heights-differ": say_as("report", "heights-differ"),
    "no-height": say_as("report", "no-height"),
    "2d-fix": say_as("report", "2d-fix"),
    "no-geoid-separation": say_as("report", "no-geoid-separation"),
    "zero-geoid-separation": say_as("report", "zero-geoid-separation"),
    "moved-while-averaging": say_as("report", "moved-while-averaging"),
    "geoid-damaged": say_as("report", "geoid-damaged"),
    "unread-notices": say_as("report", "unread-notices"),
    "disk-nearly-full": say_as("report", "disk-nearly-full"),
}
_HEIGHT_SOURCES = {
    "receiver": say_as("height source", "receiver"),
    "ellipsoid": say_as("height source", "ellipsoid"),
}


def fate_text(fate: str, old_system: str) -> Text:
    """`fate` is `kept` or `transformed`."""
    if fate == "kept":
        return say(
            "The map's own figures, from {system}, were taken to be in this datum already.", system=old_system
        )
    return say("The map's own figures were transformed from {system}.", system=old_system)


def staking_report(
    job: Job, system: System, stored: list[Measurement], language: str, fate: str | None
) -> str:
    staked, checks, others = (
        [one for one in stored if one.purpose == purpose and not one.is_revisit]
        for purpose in ("stake", "check", "survey")
    )
    with speaking(language):
        parts = [_facts(system, stored, staked, language)]
        if fate:
            parts.append(tag("p", fate_text(fate, job.system.name)))
        if staked:
            labels = say_as("report", "design"), say_as("report", "staked")
            legend = say(
                "Differences are staked minus design, in metres. They do not include the datum's own error."
            )
            parts += [
                tag("h2", say("Staked points")),
                _comparison(staked, labels, language),
                tag("p", legend),
            ]
        if checks:
            labels = say_as("report", "known"), say_as("report", "measured")
            parts += [tag("h2", say("Checks on known marks")), _comparison(checks, labels, language)]
        if revisits := [one for one in stored if one.is_revisit]:
            labels = say_as("report", "earlier"), say_as("report", "measured")
            parts += [tag("h2", say("Returns to stored points")), _comparison(revisits, labels, language)]
        if others:
            parts += [tag("h2", say("Other stored points")), _coordinates(others, language)]
        if stored:
            parts += [tag("h2", say("Sketch")), _sketch(staked or stored, language)]
            parts += [tag("h2", say_as("report", "Quality")), _quality(stored, language)]
        definition = shown_system_text(system, with_hull=False)
        parts += [tag("h2", say("Datum and projection")), tag("pre", definition)]
    return page(say("As-staked report: {job}", job=job.name), language, parts)


def _facts(system: System, stored: list[Measurement], staked: list[Measurement], language: str) -> Html:
    accuracy, days = system.datum.accuracy_m, sorted({one.time[:10] for one in stored if "T" in one.time})
    sources = sorted({one.height_source for one in stored if one.height_source})
    within = sum(one.verdict == "within" for one in staked)
    facts = [
        (say("System"), f"{system.name}: {looked_up(system.datum.title)}"),
        (
            say("Datum's accuracy"),
            say_as("accuracy", "not known") if accuracy is None else f"±{figure(accuracy, language)} m",
        ),
        (say("Heights from"), joined(map(_height_source, sources)) or "–"),
        (say("Measured"), " – ".join(dict.fromkeys(days[:1] + days[-1:])) or "–"),
        (
            say("Staked points"),
            say("{staked} staked, {within} within tolerance", staked=len(staked), within=within),
        ),
    ]
    return table([], facts)


def _height_source(code: str) -> str:
    if code.endswith("+vertical"):
        return say("{source}+vertical", source=_height_source(code.removesuffix("+vertical")))
    if code.startswith("geoid:"):
        return say("geoid:{file}", file=code.removeprefix("geoid:"))
    return _HEIGHT_SOURCES.get(code, code)


def _comparison(points: list[Measurement], labels: tuple[Text, Text], language: str) -> Html:
    number = partial(figure, language=language)
    rows, marked = [], []
    for one in points:
        assert one.misclosure
        design_name = (one.design_name or "").replace(STORED, "")
        own_name = "" if one.name == one.design_name else one.name
        design = map(number, (one.design_north, one.design_east, one.design_height))
        measured = map(number, (one.north, one.east, one.height))
        verdict = number(math.hypot(*one.misclosure[:2])), number(one.tolerance), _VERDICTS[one.verdict]
        rows += [
            [design_name, labels[0], *design, "", "", ""],
            [own_name, labels[1], *measured, "", "", ""],
            ["", say("difference"), *map(number, one.misclosure), *verdict],
        ]
        if one.verdict != "within":
            marked.append(len(rows) - 1)
    axes = say("North"), say("East"), say("Height")
    headings = [say("Point"), "", *axes, say("Distance"), say("Tolerance"), say("In plan")]
    return table(headings, rows, range(2, 7), marked, group=3)


def _coordinates(points: list[Measurement], language: str) -> Html:
    number = partial(figure, language=language)
    rows = [(one.name, number(one.north), number(one.east), number(one.height), one.code) for one in points]
    return table([say("Point"), say("North"), say("East"), say("Height"), say("Code")], rows, range(1, 4))


def _sketch(points: list[Measurement], language: str) -> Html:
    spots = [
        Spot(one.name, one.north, one.east, one.misclosure and one.misclosure[:2], one.verdict == "outside")
        for one in points
    ]
    return sketch(spots, say("Difference"), language)


def _quality(points: list[Measurement], language: str) -> Html:
    number = partial(figure, language=language)
    rows = []
    for one in points:
        scatter = (
            None if one.scatter_north is None else math.hypot(one.scatter_north, one.scatter_east or 0.0)
        )
        figures = str(one.epochs), number(one.accuracy), number(scatter), number(one.antenna_height)
        clock = one.time.rpartition("T")[2][:8]
        rows.append((one.name, clock, FixKind(one.fix).words, *figures, _warnings(one.warnings)))
    headings = [
        say("Point"),
        say("Time (UTC)"),
        say("Fix"),
        say("Epochs"),
        say("Accuracy"),
        say("Scatter"),
        say("Antenna"),
        say("Warnings"),
    ]
    return table(headings, rows, range(3, 7))


def _warnings(codes: str) -> str:
    """A space parts codes well enough, but their translations are phrases."""
    first, *others = (_WARNINGS.get(code, code) for code in codes.split(" "))
    for other in others:
        first = say_as("list of warnings", "{first} {next}", first=first, next=other)
    return first
