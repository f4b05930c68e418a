"""Searching a job, and suggesting its names."""

import click
import pytest

from fieldgeo.cli.dispatch import perform
from fieldgeo.formats.maps.drawing import Drawing
from fieldgeo.operations import finding, point_reading
from fieldgeo.operations.finding import Find, FindNames, Suggest
from fieldgeo.survey.job_file import JobError
from fieldgeo.survey.jobs import Jobs
from tests.support.drawings import CORNERS, measurement
from tests.support.program import fieldgeo

NORTH, EAST = CORNERS[0]


def compared(name, purpose, design, north=0.0, up=0.0, **changes):
    """So far from its design point, with a tolerance of 5 cm."""
    place = {"design_north": NORTH, "design_east": EAST, "design_height": 600.0, "tolerance": 0.05}
    return measurement(
        name, NORTH + north, EAST, height=600.0 + up, purpose=purpose, design_name=design, **place, **changes
    )


@pytest.fixture
def job(home):
    fieldgeo("job", "new", "a", "--system", "ci69:gk2")
    drawing = Drawing("plano.dxf")
    for number in range(120, 0, -1):
        drawing.add_point(f"P{number}", NORTH + number, EAST, None, "Árbol" if number == 7 else "")
    for name in ("Mojón 1", "50%", "a_b", "axb", "AP1"):
        drawing.add_point(name, NORTH - 9, EAST, None)
    drawing.add_shape("Lote 7", "PARCELAS", ((NORTH + step, EAST + step**2, 0.0, 0.0) for step in range(12)))
    drawing.add_shape("Lote 10", "PARCELAS", ((*corner, 0.0, 0.0) for corner in CORNERS))
    job = Jobs(home).open("a")
    job.add([(drawing, True)])
    return job


def found(kind, text="", **values):
    answer = perform(finding.find, Find(kind, text, **values))
    return answer.count, [one.name for one in (*answer.points, *answer.lines)]


def suggested(text, *kinds):
    return [one.reference for one in perform(finding.suggest, Suggest(text, list(kinds))).names]


def test_a_search_takes_names_codes_and_notes_as_plain_text_in_any_case_and_accents(job):
    job.store(
        measurement("1", code="ALAMBRADO"),
        measurement("2", note="Junto al ÁRBOL seco, 100% firme"),
        measurement("3", code="Peñón"),
        measurement("borrado", code="alambrado"),
    )
    fieldgeo("job", "delete", "borrado")
    assert found("stored") == (3, ["3", "2", "1"])
    assert found("stored", "alámbr") == (1, ["1"])
    assert found("stored", "arbol") == found("stored", "%") == (1, ["2"])
    assert found("stored", "PEÑON") == (1, ["3"])
    assert found("stored", "_") == found("stored", "' OR 1 --") == (0, [])
    assert found("design", "MOJON") == (1, ["Mojón 1"])
    assert found("design", "arbol") == (1, ["P7"])
    assert found("design", "%") == (1, ["50%"])
    assert found("design", "a_b") == (1, ["a_b"])
    assert found("line", "parcel") == (2, ["Lote 7", "Lote 10"])
    with pytest.raises(click.UsageError, match="at most 200"):
        found("design", "x" * 201)


def test_pages_hold_every_match_once_with_the_exact_name_first(job):
    expected = ["P1", *(f"P{number}" for number in range(120, 1, -1) if str(number)[0] == "1"), "AP1"]
    pages = [found("design", "p1", skip=skip, most=11) for skip in (0, 11, 22, 33, 44)]
    assert [count for count, _ in pages] == [33] * 5
    assert [name for _, names in pages for name in names] == expected


def test_each_point_has_its_standing(job):
    job.store(
        compared("first", "stake", "Lote 7/1", north=0.2),
        compared("second", "stake", "Lote 7/1", north=0.01),
        compared("off", "stake", "XY", north=0.2),
        compared("coarse", "stake", "other", accuracy=0.5),
        compared("closes", "check", "M"),
        compared("high", "check", "M", up=2.0),
        compared("wide", "check", "M", north=1.0, up=2.0),
        measurement("fence"),
        measurement(
            "P2", NORTH + 2, EAST, purpose="stake", design_name="P2", design_north=NORTH + 2,
            design_east=EAST, tolerance=0.05,
        ),
    )  # fmt: skip
    assert {one.name: one.standing for one in perform(finding.find, Find()).points} == {
        "first": "replaced",
        "second": "good",
        "off": "failed",
        "coarse": "unproven",
        "closes": "check-good",
        "high": "check-height-failed",
        "wide": "check-failed",
        "fence": "",
        "P2": "good",
    }
    design = perform(finding.find, Find("design", "p2", most=2)).points
    assert [(one.name, one.standing) for one in design] == [("P2", "good"), ("P29", "pending")]
    whole = perform(point_reading.stored_point, point_reading.Named("HIGH"))
    assert (whole.verdict, whole.height_verdict, whole.ellipsoidal_height) == ("within", "outside", 650.0)
    restakeable = {
        name: perform(point_reading.stored_point, point_reading.Named(name)).can_restake
        for name in ("first", "off", "fence")
    }
    assert restakeable == {"first": True, "off": False, "fence": False}
    with pytest.raises(JobError, match="no stored point 'P3'"):
        perform(point_reading.stored_point, point_reading.Named("P3"))


def test_names_are_suggested_exact_then_by_their_beginning_in_natural_order(job):
    job.store(measurement("P120"), measurement("Lote 7/2"), measurement("poste"))
    assert suggested("p1", "design") == ["P1", *(f"P{number}" for number in range(10, 17))]
    assert suggested("p12") == ["P12", "P120", "stored:P120"]
    assert suggested("p12", "stored") == ["P120"]
    assert suggested("jon") == ["Mojón 1"]
    assert suggested("%") == ["50%"]
    assert suggested("pos") == ["poste"]
    assert suggested("lote", "line") == ["Lote 7", "Lote 10"]
    assert suggested("lote", "vertex") == ["Lote 7/", "Lote 10/"]
    assert suggested("lote 7/", "vertex") == [f"Lote 7/{number}" for number in range(1, 9)]
    assert suggested("lote 7/1") == ["Lote 7/1", "Lote 7/10", "Lote 7/11", "Lote 7/12"]
    assert suggested("lote 7/2") == ["Lote 7/2", "stored:Lote 7/2"]
    assert suggested("lote 1", "vertex") == [f"Lote 10/{number}" for number in range(1, 5)]
    assert suggested("lote 7/13") == suggested("lote 7/0") == []


def test_a_selection_is_all_that_match_or_one_run_of_a_pole(job, monkeypatch):
    poles = [2.0, 1.8, 1.8, 2.5, 1.8, 2.0, 1.8]
    job.store(*(measurement(f"A{at}", antenna_height=pole, code="x") for at, pole in enumerate(poles)))
    fieldgeo("job", "delete", "A3")
    assert perform(finding.find_names, FindNames(same_pole_as="a2")).names == ["A1", "A2", "A4"]
    assert perform(finding.find_names, FindNames(same_pole_as="A6")).names == ["A6"]
    assert perform(finding.find_names, FindNames("X")).names == ["A0", "A1", "A2", "A4", "A5", "A6"]
    shared = perform(point_reading.points_in_common, point_reading.Several(["A0", "A1"]))
    assert (shared.code, shared.design, shared.antenna_height) == ("x", "", None)
    monkeypatch.setattr(finding, "MOST_SELECTED", 5)
    with pytest.raises(JobError, match="narrow the search"):
        perform(finding.find_names, FindNames())


def test_the_command_line_finds_the_same(job):
    job.store(compared("E1", "stake", "Lote 7/1", note="junto al lote vecino"))
    text = fieldgeo("job", "find", "LOTE", "--lang", "es").stdout
    assert text.splitlines()[1].split()[:5] == ["E1", "6495730,000", "2539915,000", "600,000", "replanteado"]
    assert "Lote 10" in text
    assert "P1" not in text
    assert "85 more" in fieldgeo("job", "find", "--kind", "design").stdout
    assert fieldgeo("job", "find", "--kind", "design", "--all").stdout.count("pending") == 125
    assert "Nothing" in fieldgeo("job", "find", "zzz").stdout
    assert "text" in fieldgeo("job", "find", "\udcff", status=2).stderr
