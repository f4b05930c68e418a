"""From marks to a fitted datum on the phone, on ground that is really in ci69-pocito."""

import math
import re

import pytest
from playwright.sync_api import expect

from fieldgeo.simulator.receivers import Receiver
from fieldgeo.survey.jobs import Jobs
from hil.hand import paired
from hil.phone import Box, look
from tests.support import proj
from tests.support.drawings import CORNERS, MARKS, parcel_dxf
from tests.support.fitted_days import store_on_the_ground, where_ci69_puts
from tests.support.program import fieldgeo


def figures_in(locator):
    return [float(text.replace(",", ".")) for text in re.findall(r"-?\d+[.,]\d+", locator.inner_text())]


def is_in_sight(page, locator):
    box, tabs = locator.bounding_box(), page.locator("nav").bounding_box()
    return box["y"] >= 0 and box["y"] + box["height"] <= tabs["y"]


def new_job(tmp_path, marks):
    fieldgeo("job", "new", "Finca Peñón", "--system", "ci69:gk2")
    fieldgeo("job", "import", parcel_dxf(tmp_path / "plano.dxf"))
    rows = "".join(",".join(map(str, [name, *place])) + "\n" for name, place in marks.items())
    columns = ["name", "north", "east", "height"][: 1 + len(marks["M1"])]
    (tmp_path / "mojones.csv").write_text(",".join(columns) + "\n" + rows)
    fieldgeo("job", "import", tmp_path / "mojones.csv")


@pytest.mark.parametrize("language", ["es", "en"])
def test_a_fit_is_a_short_path_that_ends_with_what_it_did(
    phone, launch, pseudo_line, bench, tmp_path, home, language
):
    new_job(tmp_path, MARKS)
    job = Jobs(home).open("Finca Peñón")
    store_on_the_ground(job, "M1 temprano", (MARKS["M1"][0] + 1, MARKS["M1"][1]), "check", "M1")
    for name, place in MARKS.items():
        store_on_the_ground(job, name, place, "check", name)
    for number in range(30):
        store_on_the_ground(job, f"A{number + 1}", (6495715.0, 2539905.0 + number))
    store_on_the_ground(job, "A1 otra vez", (6495715.0, 2539905.0), "check", "stored:A1")
    for number in (1, 1, 2, 3):
        store_on_the_ground(
            job, f"Lote 7/{number}", where_ci69_puts(CORNERS[number - 1]), "stake", f"Lote 7/{number}"
        )
    store_on_the_ground(job, "control", where_ci69_puts(CORNERS[2]), "check", "Lote 7/3")
    fieldgeo("stake", "Lote 7/4")
    box = Box(launch, pseudo_line, bench(Receiver(), period_s=0.02), proj.POCITO).start("--lang", language)
    gap = math.dist(CORNERS[0], where_ci69_puts(CORNERS[0]))
    assert 4.0 < gap < 4.3

    hand = paired(phone, box)
    hand.tab("datum")
    expect(hand.top.get_by_role("button", name=hand.say("Download the fit's report"))).to_have_count(0)
    assert is_in_sight(phone, hand.top.get_by_role("button", name=hand.say("Fit to known marks")))
    hand.press("Fit to known marks")
    expect(phone.locator("#fit .mark")).to_have_text([re.compile(rf"^{name}4[.,]") for name in MARKS])
    expect(phone.locator("#fit .mark input:checked")).to_have_count(4)
    hand.sees("Not listed, since they were made on your own stakes: {}", "control")
    assert is_in_sight(phone, phone.locator("#fit .bar button"))
    look(phone, "fit-1-marks")

    hand.press("Fit")
    shift = hand.top.locator(".spread", has_text=hand.say("Shift from the job's datum"))
    assert figures_in(shift) == pytest.approx([gap], abs=0.005)
    assert is_in_sight(phone, phone.locator("#fit canvas"))
    warning = hand.top.get_by_text(hand.say("Good stakes that would go out of tolerance: {}", 3))
    assert is_in_sight(phone, warning)
    look(phone, "fit-2-result")
    hand.unfold("Names")
    look(phone, "fit-3-residuals")

    hand.press("Apply the fit")
    hand.press("Fill in the details")
    hand.field("Surveyor").fill("Nombre del agrimensor")
    hand.press("Save")
    account = phone.locator("dialog[open]", has_text=hand.say("Points that move"))
    expect(account).to_contain_text(hand.say("{} of {}", 41, 41))
    expect(account.locator(".caution")).to_contain_text(hand.say("{} of {}", 3, 3))
    expect(account.locator("button.item")).to_have_count(3)
    assert figures_in(account.locator("button.item small").first)[0] == pytest.approx(gap, abs=0.005)
    expect(phone.locator("#status")).to_contain_text("finca-penon faja 2")
    assert box.pair().api("state")["target"]["name"] == "Lote 7/4"
    assert Jobs(home).names() == [
        "Finca Peñón",
        "Finca Peñón " + {"es": "ajustado", "en": "fitted"}[language],
    ]
    look(phone, "fit-4-account")

    account.locator("button.item", has_text="Lote 7/2").tap()
    expect(phone.locator("#map")).to_be_visible()
    box.walk_to(*CORNERS[1])
    stakeout = box.client.fresh()["stakeout"]
    assert (stakeout["target"], stakeout["distance"]) == ("Lote 7/2", pytest.approx(0, abs=0.03))

    phone.reload()
    hand.tab("datum")
    report = hand.download("Download the fit's report").decode()
    assert f'lang="{language}"' in report
    assert ("Nombre del agrimensor" in report, "M4" in report, "A17" in report) == (True, True, False)
    look(phone, "fit-5-datum")

    # Any other change of datum gives the same account.
    hand.unfold("Sets that apply here")
    hand.top.locator("button.item", has_text=re.compile("^ci69(?!-)")).tap()
    hand.press("Copy the job")
    mended = hand.top.locator(".spread", has_text=hand.say("Stakes that come within tolerance"))
    expect(mended.locator("b")).to_have_text("3")
    hand.press("Close")
    expect(hand.top.get_by_role("button", name=hand.say("Download the fit's report"))).to_have_count(0)


def test_suspects_added_points_late_answers_and_a_second_try(
    phone, launch, pseudo_line, bench, tmp_path, home
):
    others = {"M5": (6495735.0, 2539895.0), "M6": (6495757.0, 2539928.0)}
    new_job(tmp_path, {name: (*place, 600.0) for name, place in (MARKS | others).items()})
    job = Jobs(home).open("Finca Peñón")
    rises = dict(zip(MARKS, (0.0, 0.004, -0.002, 0.006), strict=True))
    for name, (north, east) in MARKS.items():
        store_on_the_ground(job, name, (north + 0.3 * (name == "M3"), east), "check", name, rise=rises[name])
    store_on_the_ground(job, "<b>P5", others["M5"])
    store_on_the_ground(job, "P6", others["M6"])
    box = Box(launch, pseudo_line, bench(Receiver(), period_s=0.02), proj.POCITO).start("--lang", "es")
    hand = paired(phone, box)
    hand.go_to("fit")

    hand.press("Add another point")
    hand.field("Stored point").fill("<b>p5")
    hand.field("Its known mark").fill("P6")
    hand.press("Add")
    expect(hand.top.get_by_role("alert")).to_contain_text("P6 es un punto guardado")
    hand.field("Its known mark").fill("m5")
    hand.press("Add")
    hand.press("Add another point")
    hand.field("Stored point").fill("P6")
    hand.unfold("Or type the mark's coordinates")
    for label, text in (("North", "2539928"), ("East", "6495757"), ("Height", "600")):
        hand.field(label).fill(text)
    hand.press("Add with these coordinates")
    expect(hand.top.get_by_role("alert")).to_contain_text(re.compile("invertid|intercambiad|cambiad"))
    look(phone, "fit-6-add")
    for label, text in (("North", "6495757,0"), ("East", "2539928")):
        hand.field(label).fill(text)
    hand.press("Add with these coordinates")
    expect(phone.locator("#fit .mark").nth(4)).to_contain_text("<b>P5 → M5")
    expect(phone.locator("#fit .mark input:checked")).to_have_count(6)

    hand.unfold("Method and heights")
    hand.field("Method").select_option("plane-rigid")
    look(phone, "fit-7-added")
    with hand.slow_answer("fit-preview"):
        hand.press("Fit")
        hand.field("Tie heights to the marks").select_option("constant")
    hand.sees("Expected error in height")
    ups = [figures_in(cell)[0] for cell in hand.top.locator("td:last-child").all()]
    all_rises = [*rises.values(), 0, 0]
    assert ups == pytest.approx([sum(all_rises) / 6 - rise for rise in all_rises], abs=0.0015)
    look(phone, "fit-8-suspect")

    names = hand.top.locator("td:first-child")
    with hand.slow_answer("fit-preview"):
        hand.top.get_by_role("button", name=hand.say("{} is suspect: leave it out", "M3")).tap()
        expect(phone.locator("#fit .bar .main")).to_be_disabled()
        hand.top.locator("td", has_text="M4").locator("input").uncheck()
        expect(names).to_have_text(["M1", "M2", "✖ M3", "✖ M4", "<b>P5", "P6"])
    expect(names).to_have_text(["M1", "M2", "✖ M3", "✖ M4", "<b>P5", "P6"])
    assert figures_in(hand.top.locator("tr", has_text="M3"))[:2] == pytest.approx([-0.3, 0], abs=0.005)
    phone.locator("#fit canvas").scroll_into_view_if_needed()
    look(phone, "fit-9-left-out")

    box.pair().api("job-details", surveyor="Nombre del agrimensor")
    hand.unfold("Names")
    hand.field("Name of the copy").fill("nuevo")
    (blocked := home / "datums").write_text("a file, where the folder would be")
    hand.press("Apply the fit")
    expect(hand.top.get_by_role("alert")).to_contain_text("finca-penon")
    hand.press("Close")
    blocked.unlink()
    hand.press("Apply the fit")
    hand.sees("Now in {}", "finca-penon faja 2")
    fitted = Jobs(home).open("nuevo")
    assert fitted.system.datum.definition["fit"]["excluded"] == ["M3", "M4"]
    assert (fitted.measurement("P6").north, fitted.measurement("P6").height) == pytest.approx(
        (6495757, 600), abs=0.005
    )

    # A second fit starts as the first was made, and warns before it leaves the cotas behind.
    hand.press("Close")
    hand.press("Fit to known marks")
    expect(phone.locator("#fit .mark")).to_have_count(6)
    expect(phone.locator("#fit .mark input:checked")).to_have_count(4)
    hand.unfold("Method and heights")
    expect(hand.field("Tie heights to the marks")).to_have_value("constant")
    hand.field("Tie heights to the marks").select_option("")
    hand.press("Fit")
    hand.sees("Points that keep an earlier datum's heights: {}. New points will not match them.", 6)
    look(phone, "fit-10-untied")
    hand.press("Apply the fit")
    hand.sees("Now in {}", "nuevo faja 2")
    hand.press("Close")
    hand.tab("job")
    hand.unfold("Reports")
    hand.top.get_by_role("button", name="Lista de puntos").first.tap()
    expect(hand.top.locator(".caution")).to_contain_text("datum anterior")
    look(phone, "fit-11-list")
    hand.press("Close")

    hand.tab("points")
    hand.top.get_by_role("button", name=re.compile("P6")).first.tap()
    hand.press("Edit")
    hand.field("Antenna height (m)").fill("1,8")
    hand.press("Save")
    expect(phone.locator("#undo")).to_contain_text("bastón anterior de P6")
    look(phone, "fit-12-pole")
