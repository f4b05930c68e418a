"""What the reports say of a job that was fitted, mended and copied on."""

import re

import pytest

from fieldgeo.cli.dispatch import perform
from fieldgeo.errors import FieldgeoError
from fieldgeo.formats.maps.drawing import Drawing
from fieldgeo.geometry.shapes import Point
from fieldgeo.operations import fit_path, job_export
from fieldgeo.survey.jobs import Jobs
from tests.support.fitted_days import store_on_the_ground
from tests.support.program import fieldgeo
from tests.support.report_text import CODE, section, shown
from tests.support.staked_lot import EAST, MARKS, NORTH, measured, stake

PLACES = {name: (north, east, 622.0) for name, (north, east, _) in MARKS.items()}
TYPED, BLUNDER = (NORTH + 90, EAST + 120, 622.0), (NORTH - 90, EAST + 60, 622.0)
CHOICE = {
    "marks": {name: name for name in ("M1", "M2", "M3", "M4", "M5")} | {"T1": list(TYPED)},
    "method": "plane-helmert",
    "exclude": ["M5"],
}
EARLIER = "An earlier datum's heights, which this datum does not give"


def exported(form, *flags):
    return fieldgeo("job", "export", "-", "--format", form, *flags).stdout


@pytest.fixture
def measured_job(home):
    """PF 12 is a check that no fit uses, and M5's known north is 3 m wrong."""
    fieldgeo("job", "new", "a", "--system", "ci69:gk2")
    job = Jobs(home).open("a")
    known = PLACES | {"M5": (BLUNDER[0] + 3, *BLUNDER[1:])}
    job.add([(Drawing("marks.csv", points=[Point(name, *place) for name, place in known.items()]), True)])
    for name, place in (PLACES | {"M5": BLUNDER}).items():
        store_on_the_ground(job, name, place[:2], "check", name)
    store_on_the_ground(job, "T1", TYPED[:2])
    return job


@pytest.fixture
def fitted(measured_job, home):
    perform(fit_path.apply_fit, fit_path.ApplyFit(**CHOICE, vertical="constant", datum="finca", name="b"))
    return Jobs(home).open("b")


def test_fitted_marks_are_no_checks_wherever_their_figures_went_through_the_fit(fitted):
    pages = [exported("html"), exported("html", "--system", "posgar07:gk2")]
    for name, system in (("c", "posgar07:gk2"), ("d", "posgar07:utm19s")):
        fieldgeo("job", "copy", name, "--system", system)
        pages.append(exported("html"))
    for page in pages:
        assert "Independent checks|In plan: 1 within tolerance, 1 outside tolerance" in shown(page)
        assert "Other stored points" not in shown(page)
        assert not CODE.findall(shown(page))
    for page in pages[1:]:
        assert re.search("figures were transformed from .*fitted to marks as “finca”", shown(page))
        assert "T1|" in section(page, "Marks used in a datum's fit")
    for name in ("M1", "T1"):
        sheet = shown(exported("monograph", "--point", name))
        assert f"Mark {name}, used in the fit of a datum" in sheet
        assert "within" not in sheet


def test_cotas_that_came_through_a_fit_are_no_checks_and_are_not_said_to_be_the_datums(
    fitted, home, tmp_path
):
    assert perform(fit_path.preview_fit, fit_path.FitChoice(**CHOICE)).effect.earlier_cotas == 7
    assert not perform(
        fit_path.preview_fit, fit_path.FitChoice(**CHOICE, vertical="constant")
    ).effect.earlier_cotas
    assert "The datum's ellipsoidal height, with the vertical correction" in shown(exported("html"))
    assert "and this fit has not" in fieldgeo("fit", "job", "job", "--exclude", "M5").stdout
    assert perform(job_export.warn_of_export, job_export.AskWarnings()).warnings == []

    assert (
        "earlier datum's vertical correction"
        in fieldgeo("job", "copy", "c", "--system", "ci69-pocito").stderr
    )
    summary = section(exported("html"), "Summary")
    assert f"Heights from|{EARLIER}" in summary
    assert "In height: 2 within tolerance" in summary
    assert f"Heights from|{EARLIER}" in shown(exported("monograph", "--point", "M1"))

    Jobs(home).open("c").store(measured("new", NORTH, EAST))
    mixed = "The cotas come from different sources"
    assert re.search(f'class="alert">{mixed}.*M1.*own geoid model: new', exported("html"))
    assert mixed in fieldgeo("job", "export", tmp_path / "list.csv", "--format", "points").stderr
    assert mixed in (tmp_path / "list.system.toml").read_text()
    assert mixed in perform(job_export.warn_of_export, job_export.AskWarnings()).warnings[0]


def test_mending_a_fitted_pole_warns_until_it_is_put_back(fitted):
    def edit(*arguments):
        return fieldgeo("job", "edit", *arguments).stderr

    edit("M1", "--name", "first")
    assert "earlier pole of first, T1." in edit("first", "M5", "PF 12", "T1", "--antenna-height", "1.8")
    assert "changed later: first (2.000 m then, 1.800 m now), T1 (" in section(exported("html"), "Summary")
    assert "earlier antenna height, 2.000 m" in shown(exported("monograph", "--point", "T1"))
    assert "earlier pole" not in edit("first", "T1", "--antenna-height", "2")
    assert "changed later" not in exported("html")


def test_a_second_fit_starts_as_the_first_was_made(fitted):
    fieldgeo("job", "edit", "T1", "--name", "typed")
    earlier = perform(fit_path.list_marks, fit_path.ListMarks()).earlier
    assert (earlier.added, earlier.left_out, earlier.vertical) == ({"typed": list(TYPED)}, ["M5"], "constant")
    assert "Mark typed, used in the datum's fit" in shown(exported("monograph"))


def test_the_fits_report_says_what_the_phone_does(measured_job):
    fieldgeo("job", "edit", "M4", "--antenna-height", "4")
    choice = CHOICE | {"method": "compare", "vertical": "constant"}
    preview = perform(fit_path.preview_fit, fit_path.FitChoice(**choice))
    assert preview.height_suspects == ["M4"]
    blundered = perform(fit_path.preview_fit, fit_path.FitChoice(**choice | {"exclude": []}))
    assert "M5" in blundered.fit["suspects"]
    assert "M5" not in blundered.height_suspects

    perform(fit_path.apply_fit, fit_path.ApplyFit(**choice, datum="finca", name="b"))
    page = fieldgeo("datum", "report").stdout
    text = shown(page)
    # One of five is 2 m out: without it, it misses by 2 m, and each of the others by 0.5 m.
    assert "Expected error in height (leave-one-out)|1.000 m" in text
    assert re.search(r"Datum's accuracy\|±0\.\d+ m in plan", text)
    assert "suspect only in height, which are still in the fit: M4" in text
    assert "compare again" not in text
    assert "WGS 84, with no shift|{:.3f}|{:.3f}".format(*preview.wgs84_shift_m) in text
    assert {"M5", "Mark left out of the fit"} <= set(section(page, "Map of residuals").splitlines())


def test_a_plane_too_steep_is_refused_with_its_likely_cause(measured_job):
    marks = {name: list(PLACES[name]) for name in ("M1", "M2", "M3")}
    marks["M2"][2] += 10
    with pytest.raises(FieldgeoError, match=r"tilts \d\d\.\d m per km.*wrong cota or a wrong pole"):
        perform(
            fit_path.preview_fit,
            fit_path.FitChoice(marks=marks, method="plane-shift", vertical="tilted-plane"),
        )


def test_a_restaked_corner_goes_by_its_own_name_and_a_coarse_point_is_a_finding(lot):
    lot.store(
        stake(3, (0.0, 0.01), "Lote 7/3-2"),
        stake(2, (0.0, 0.0), "E2"),
        measured("F1", NORTH, EAST + 9, fix="rtk-float"),
    )
    names = [row.partition(",")[0] for row in exported("points").splitlines()]
    assert (names.count("Lote 7/3"), "Lote 7/3-2" in names, "E2" in names) == (1, False, True)
    page = exported("html")
    labels = section(page, "Sketch of the stakes").splitlines()
    assert ("Lote 7/3" in labels, "Lote 7/3-2" in labels) == (True, False)
    assert "Lote 7/3-2|staked" in section(page, "Staked points")
    assert "Points surveyed without a fixed RTK solution: F1\n" in shown(page)


def test_a_monograph_says_that_the_pole_is_taken_off(lot):
    sheet = shown(exported("monograph", "--point", "M1"))
    assert "Ellipsoidal height of the mark|647.320 m" in sheet  # a cota of 622.020 and a geoid of 25.3
    assert "Antenna height|2.000 m, already taken off" in sheet
