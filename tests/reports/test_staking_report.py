import re
from dataclasses import replace

import pytest

from fieldgeo.formats.maps.drawing import Drawing
from fieldgeo.reports.staking_tables import MOST_POINTS
from fieldgeo.survey.jobs import Jobs
from tests.support.program import fieldgeo
from tests.support.report_text import CODE, section, shown
from tests.support.staked_lot import CORNERS, EAST, MARKS, NORTH, measured, outline, stake


def report(*flags):
    return fieldgeo("job", "export", "-", "--format", "html", *flags).stdout


def test_four_corners_are_four_stakes_and_nothing_that_failed_is_hidden(lot):
    page = report()
    assert section(page, "Summary").splitlines()[3:] == [
        "Staked points|4 staked, 2 within tolerance, 1 outside tolerance, 1 not proven",
        "Independent checks|In plan: 5 within tolerance In height: 4 within tolerance, 1 outside tolerance",
        "Stakes outside tolerance: Lote 7/3",
        "Corners not staked: Lote 7/5",
        "Checks outside tolerance: PF 12",
    ]
    assert "1a" not in section(page, "Staked points")
    assert "1a|Lote 7/1|2026-12-21 12:00:00|6495707.600|2539900.400|7.611" in section(page, "Earlier stakes")
    checks = section(page, "Checks on known marks")
    assert (
        "difference|0.003|0.004|2.000|0.005|0.030|within in plan\nin height|||2.000||0.060|OUTSIDE in height"
        in checks
    )
    assert "The antenna moved while averaging. At: Lote 7/3" in section(page, "Warnings")
    remarks = section(page, "Notes and later changes")
    assert re.search(r"M1\|Mojón de hormigón.*\nA2\|Changed after measuring: .*2\.000 to 1\.800", remarks)
    assert "Client\nSite\n" in shown(page)  # blank, to be filled in by hand


def test_marks_that_went_into_the_fit_vouch_for_nothing(lot):
    fieldgeo("job", "details", "--client", "Comitente de prueba")
    fieldgeo("fit", "job", "job", "--method", "plane-helmert", "--exclude", "PF 12", "--save", "zonda")
    fieldgeo("job", "copy", "fitted", "--system", "zonda")
    for page in (report(), report("--job", "finca", "--system", "zonda")):
        assert "Independent checks|In plan: 1 within tolerance" in shown(page)
        assert re.findall(r"(?m)^(.+)\|known", section(page, "Checks on known marks")) == ["PF 12"]
        fitted = section(page, "Marks used in the datum's fit")
        assert (re.findall(r"(?m)^(.+)\|known", fitted), "within" in fitted) == (
            ["M1", "M2", "M3", "M4"],
            False,
        )
        assert "Corners not staked: Lote 7/5" in shown(page)
        assert "Client|Comitente de prueba" in shown(page)
        assert not CODE.findall(shown(page))


@pytest.mark.parametrize("system", ["ci69:gk2", "posgar07:utm19s"])
def test_the_sketch_puts_the_stakes_on_the_parcel_at_the_scale_of_its_bar(lot, system):
    picture = report("--system", system).split("<figure")[1]
    (path,) = re.findall(
        r'd="M([^"]+)Z" fill="none" stroke-linejoin="round" stroke="#000" stroke-width="2"', picture
    )
    corners = [complex(*map(float, corner.split())) for corner in path.split("L")]
    plan = picture.partition("<figcaption>")[0]
    signs = {
        complex(float(x), float(y)): sign
        for x, y, sign in re.findall(r'd="M([\d.]+) ([\d.]+)(m[^"]+)"', plan)
    }
    on_corners = [signs[min(signs, key=lambda place: abs(place - corner))] for corner in corners]
    assert all(min(abs(place - corner) for place in signs) < 0.7 for corner in corners)
    assert on_corners[0] == on_corners[1]  # both are good
    assert len(set(on_corners[1:])) == 4  # good, failed, not proven and pending
    half_bar = float(re.search(r'<rect [^>]*width="([\d.]+)"', picture)[1])
    assert ">20 m</text>" in picture
    first_side = (corners[1] - corners[0]) * 10 / half_bar
    assert first_side == pytest.approx(complex(CORNERS[1][1] - EAST, NORTH - CORNERS[1][0]), abs=0.2)


def test_a_table_past_its_limit_says_so_and_keeps_the_failures(home):
    fieldgeo("job", "new", "finca", "--system", "ci69:gk2")
    good, point = stake(1, (0.0, 0.0)), measured("", NORTH, EAST)
    Jobs(home).open("finca").store(
        *(replace(good, name=f"E{at}", design_name=f"E{at}") for at in range(MOST_POINTS)),
        stake(3, (0.5, 0.0)),
        *(
            replace(point, name=f"T{at}", north=NORTH + at % 50, east=EAST + at // 50)
            for at in range(2 * MOST_POINTS)
        ),
    )
    page = report()
    assert f"{MOST_POINTS + 1} staked, {MOST_POINTS} within tolerance, 1 outside" in shown(page)
    assert "Lote 7/3|design" in section(page, "Staked points")
    others = section(page, "Other stored points").splitlines()
    assert (f"only {MOST_POINTS} of its {2 * MOST_POINTS} points" in others[0], len(others)) == (
        True,
        MOST_POINTS + 2,
    )
    assert f"{MOST_POINTS} points are not drawn." in section(page, "Sketch")


def test_a_site_grid_has_no_latitude_of_its_own_and_no_total_shift(lot, tmp_path):
    rows = [f"{name},{north - NORTH + 1000},{east - EAST + 5000}" for name, (north, east, _) in MARKS.items()]
    (tmp_path / "obra.csv").write_text("\n".join(["name,north,east", *rows]))
    flags = "--grid", "site", "--method", "plane-rigid", "--save", "obra", "--report", tmp_path / "fit.html"
    fieldgeo("fit", "job", tmp_path / "obra.csv", *flags)
    sheet = fieldgeo(
        "job", "export", "-", "--format", "monograph", "--point", "M1", "--system", "obra"
    ).stdout
    for page in ((tmp_path / "fit.html").read_text(), report("--system", "obra"), sheet):
        text = shown(page)
        assert "Local datum, fitted to marks as “obra”. The site's own grid" in text
        assert ("Total shift" in text, "In this datum" in text, CODE.findall(text)) == (False, False, [])


def test_a_job_with_nothing_measured_has_a_report_that_says_so(home):
    fieldgeo("job", "new", "finca", "--system", "ci69:gk2")
    Jobs(home).open("finca").add([(Drawing("plano.dxf", shapes=[outline("Lote 7", CORNERS)]), True)])
    assert "Staked points|None\nIndependent checks|None" in shown(report())
