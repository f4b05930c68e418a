"""Finding and mending points on the phone, and the Job tab."""

import io
import re
import zipfile

import pytest
from PIL import Image
from playwright.sync_api import expect

from fieldgeo.formats.maps.drawing import Drawing
from fieldgeo.simulator.receivers import Receiver
from fieldgeo.survey.figures import figures_of
from fieldgeo.survey.jobs import Jobs
from fieldgeo.survey.photos import photo, photos_of
from hil.hand import paired
from hil.phone import Box, look
from tests.support import proj
from tests.support.drawings import CORNERS, MARKS, measurement
from tests.support.program import fieldgeo
from tests.support.waiting import eventually

MARKUP = "<img src=x onerror=alert(1)>"
_COUNT_TAPS = "window.taps = 0; addEventListener('pointerup', () => (taps += 1), true)"
_EXIF_ORIENTATION, _QUARTER_TURN_RIGHT = 0x0112, 6


def surveyed(name, step, **changes):
    """So many steps of about 3 m from the first, with its coordinates from PROJ."""
    lat, lon = -31.68 + 3e-5 * step, -68.58 + 3e-5 * (step % 3)
    north, east = proj.ci69(2)(lat, lon, 650.0)[:2]
    return measurement(name, north, east, lat=lat, lon=lon, **changes)


def compared(name, purpose, design, off=0.0, up=0.0, **changes):
    one = surveyed(name, 0)
    place = {"design_north": one.north - off, "design_east": one.east, "design_height": one.height - up}
    return surveyed(name, 0, purpose=purpose, design_name=design, tolerance=0.05, **place, **changes)


@pytest.fixture
def job(home):
    fieldgeo("job", "new", "finca", "--system", "ci69:gk2")
    fieldgeo("setup", "--antenna-height", "2", "--epochs", "1")
    drawing = Drawing("plano.dxf")
    for name, place in {**MARKS, MARKUP: CORNERS[1]}.items():
        drawing.add_point(name, *place, None, "mojón")
    drawing.add_shape("Lote 7", "PARCELAS", ((*corner, 0.0, 0.0) for corner in CORNERS), is_closed=True)
    job = Jobs(home).open("finca")
    job.add([(drawing, True)])
    return job


@pytest.fixture
def start(phone, launch, pseudo_line, bench):
    def started(language):
        return paired(phone, Box(launch, pseudo_line, bench(Receiver())).start("--lang", language))

    return started


def rows(page):
    return page.locator("#points .list-row")


def open_row(page, name):
    rows(page).filter(has=page.get_by_text(name, exact=True)).get_by_role("button").tap()
    expect(page.locator("dialog[open] h2")).to_have_text(name)


def tick(hand, name):
    hand.page.get_by_label(hand.say("Select {}", name), exact=True).tap()


def undo(hand):
    hand.page.locator("#undo").get_by_role("button", name=hand.say("Undo")).tap()
    expect(hand.page.locator("#undo")).to_contain_text(hand.say("Undone"))


def heights(job):
    return [round(one.height, 3) for one in job.measurements()]


def test_a_wrong_pole_on_ten_points_is_mended_in_six_taps_and_many_are_joined_and_deleted(phone, job, start):
    job.store(*(surveyed(f"A{step}", step, code="alambrado") for step in range(1, 11)))
    job.store(*(surveyed(f"B{step}", 10 + step, antenna_height=1.5, code="Árbol") for step in (1, 2, 3)))
    hand = start("es")
    phone.evaluate(_COUNT_TAPS)
    hand.tab("points")
    tick(hand, "A10")
    hand.press("Same pole")
    expect(phone.locator(".counted")).to_contain_text("10")
    look(phone, "points-selected")
    hand.press("Edit")
    hand.field("Antenna height (m)").tap()
    phone.keyboard.type("1,8")
    look(phone, "points-edit-many")
    with phone.expect_request("**/api/edit?*") as sent:
        hand.press("Save")
    expect(phone.locator("#undo")).to_contain_text("10 puntos: bastón 1,800 m; cota +0,200 m")
    assert phone.evaluate("taps") <= 6
    assert sent.value.post_data_json == {
        "names": [f"A{step}" for step in range(1, 11)],
        "antenna_height": 1.8,
    }
    assert heights(job) == [624.9] * 10 + [624.7] * 3
    expect(rows(phone).nth(3)).to_contain_text(re.compile("A10.*bastón 1,800 m.*624,900"))
    look(phone, "points-mended")
    undo(hand)
    assert heights(job) == [624.7] * 13

    # An odd pole is questioned, and nothing changes until it is answered.
    hand.press("Mend the last pole")
    expect(hand.top).to_contain_text("B1, B2, B3")
    hand.field("Antenna height (m)").fill("20")
    hand.press("Save")
    hand.top.get_by_role("button", name=hand.say("Correct it")).tap()
    assert heights(job) == [624.7] * 13
    hand.field("Antenna height (m)").fill("1,5")
    hand.field("Number from").fill("T7")
    hand.press("Save")
    expect(phone.locator("#undo")).to_contain_text("3 puntos: ahora T7, T8, T9")

    for name in ("T9", "T7", "T8"):
        tick(hand, name)
    hand.press("Join")
    hand.field("The line's name (optional)").fill("monte")
    look(phone, "points-join")
    hand.press("Make an open line")
    expect(phone.locator("#undo")).to_contain_text("monte une 3 puntos")
    hand.press("Lines")
    expect(rows(phone)).to_have_text([re.compile("monte.*Árbol.*abierta"), re.compile("Lote 7.*cerrada.*4")])
    look(phone, "points-lines")
    open_row(phone, "monte")
    look(phone, "points-figure")
    hand.press("Close the figure")
    expect(rows(phone).first).to_contain_text("Figura cerrada")
    assert [(one.points, one.is_closed) for one in figures_of(job)] == [(["T9", "T7", "T8"], True)]
    open_row(phone, "monte")
    hand.press("Delete the line")
    expect(rows(phone)).to_have_count(1)

    hand.press("Stored")
    phone.get_by_role("searchbox").fill("ARBOL")
    expect(rows(phone)).to_have_count(3)
    hand.press("Select all")
    hand.press("Delete")
    expect(hand.top).to_contain_text("T7, T8, T9")
    hand.press("Delete")
    hand.sees("Nothing here matches “{}”.", "ARBOL")
    hand.press("Changes")
    expect(hand.top.locator(".change").first).to_contain_text("T7")
    look(phone, "points-changes")
    hand.press("Undo")
    expect(hand.top.locator(".change s").first).to_contain_text("T7")
    hand.press("Close")
    expect(rows(phone)).to_have_count(3)


def test_a_long_list_stays_light_and_all_that_match_are_selected(phone, job, start):
    job.store(*(measurement(f"S{number}", code="poste" if number % 2 else "") for number in range(400)))
    hand = start("en")
    hand.tab("points")
    expect(rows(phone).first).to_contain_text("S399")
    for number in range(375, -1, -25):
        phone.locator(".scrolling-list").evaluate("(list) => list.scrollBy(0, 25 * 72)")
        expect(phone.get_by_text(f"S{number}", exact=True)).to_be_attached()
        expect(phone.get_by_text(f"S{max(number - 25, 0)}", exact=True)).to_be_attached()
        assert rows(phone).count() <= 75
    expect(rows(phone).last).to_be_in_viewport()

    search = phone.get_by_role("searchbox")
    with hand.slow_answer("find"):
        with phone.expect_request("**/api/find"):
            search.fill("S12")
        search.fill("poste")
        expect(phone.locator("#points .search b")).to_have_text("200")
    expect(rows(phone).first).to_contain_text("S399")
    hand.press("Select all")
    hand.press("Edit")
    hand.field("Code").fill("")
    hand.press("Save")
    expect(phone.locator("#undo")).to_contain_text("200 points: no code")
    assert {one.code for one in job.measurements()} == {""}


def test_a_points_sheet_tells_its_standing_and_takes_notes_and_photos(phone, job, start, tmp_path):
    job.store(
        compared("E1", "stake", "Lote 7/1", accuracy=0.4),
        compared("E2", "stake", "Lote 7/1"),
        compared("E3", "stake", "Lote 7/2", off=7.6),
        compared("C1", "check", "M1", off=0.01, up=2.0),
        surveyed(MARKUP, 1, code="<b>x</b>"),
    )
    hand = start("es")
    hand.tab("points")
    standings = ["✖ Check fails in height", "✖ Stake failed", "✔ Staked", "↻ Stake replaced"]
    expect(rows(phone).locator(".standing")).to_have_text([one[:2] + hand.say(one[2:]) for one in standings])
    look(phone, "points")
    open_row(phone, "C1")
    expect(hand.top).to_contain_text(re.compile(r"✔.*0.050 m.*\+2.000 m✖.*0.100 m"))
    expect(hand.top).to_contain_text(re.compile(r"31°40′48.00000″\sS.*68°34′48.00000″\s[WO]"))
    look(phone, "point-sheet")
    hand.unfold("Changes")
    hand.sees("Nothing has been changed.")
    look(phone, "point-sheet-end")
    hand.press("Close")

    open_row(phone, MARKUP)
    hand.press("Edit")
    hand.field("Name").fill("E1")
    hand.top.locator("textarea").fill(f"{MARKUP}\njunto al sauce")
    hand.press("Save")
    expect(hand.top.get_by_role("alert")).to_contain_text("E1")
    hand.field("Name").fill(MARKUP)
    hand.press("Save")
    expect(hand.top.locator(".note")).to_have_text(f"{MARKUP}\njunto al sauce")
    assert phone.locator("#points img, dialog img").count() == 0

    (tmp_path / "notes.jpg").write_text("no picture")
    hand.upload("Choose a photo", tmp_path / "notes.jpg")
    expect(hand.top.get_by_role("alert")).to_contain_text("notes.jpg")
    sideways, exif = Image.new("RGB", (3200, 2400), "blue"), Image.Exif()
    sideways.paste("red", (0, 0, 1600, 2400))
    exif[_EXIF_ORIENTATION] = _QUARTER_TURN_RIGHT
    sideways.save(tmp_path / "mark.jpg", exif=exif)
    with phone.expect_request("**/upload?*"):
        hand.upload("Take a photo", tmp_path / "mark.jpg")
    thumbnail = hand.top.locator(".thumbnails img")
    expect(thumbnail).to_have_js_property("naturalHeight", 1600)
    kept = Image.open(io.BytesIO(photo(job, *photos_of(job, MARKUP))))
    assert kept.size == (1200, 1600)
    assert kept.getpixel((600, 100)) == pytest.approx((255, 0, 0), abs=8)  # its left is now its top
    look(phone, "point-with-photo")
    thumbnail.tap()
    look(phone, "point-photo")
    hand.press("Delete the photo")
    expect(phone.locator("#undo")).to_contain_text(hand.say("{}: photo deleted", MARKUP))
    expect(thumbnail).to_have_count(0)
    undo(hand)
    expect(thumbnail).to_have_count(1)
    hand.press("Delete")
    expect(rows(phone)).to_have_count(4)
    undo(hand)
    expect(rows(phone).first).to_contain_text(f"{hand.say('note')} · {hand.say('photos: {}', 1)}")

    # Another point takes the old name before the renaming is undone.
    open_row(phone, "E1")
    hand.press("Edit")
    hand.field("Name").fill("vieja")
    hand.press("Save")
    expect(hand.top.locator("h2")).to_have_text("vieja")
    job.store(surveyed("E1", 2))
    undo(hand)
    expect(hand.top.locator("h2")).to_have_text("E1-2")
    hand.press("Close")

    # The fence point that was taken for a corner, and then the reverse, with the corner's name suggested.
    open_row(phone, "E3")
    hand.press("Edit")
    hand.field("Purpose").select_option("survey")
    hand.press("Save")
    expect(hand.top.locator("h2")).to_have_text("E3")
    assert job.measurement("E3").design_name is None
    hand.press("Edit")
    hand.field("Purpose").select_option("stake")
    design, offers = hand.field("Its design point"), hand.top.locator(".suggestions span")
    phone.set_viewport_size({"width": 360, "height": 320})  # what a keyboard leaves
    with hand.slow_answer("suggest"):
        design.fill("m")
        design.fill("lote 7/")
        expect(offers).to_have_count(4)
    expect(offers).to_have_text([f"Lote 7/{number}" for number in (1, 2, 3, 4)])
    expect(offers.first).to_be_in_viewport(ratio=1)
    expect(design).to_be_in_viewport(ratio=1)
    look(phone, "point-edit")
    offers.nth(2).tap()
    phone.set_viewport_size({"width": 360, "height": 640})
    hand.press("Save")
    expect(hand.top.locator("h2")).to_have_text("E3")
    assert job.measurement("E3").design_north == CORNERS[2][0]
    hand.top.get_by_role("button", name=hand.say("Stake {}", "Lote 7/3"), exact=True).tap()
    expect(phone.locator("#map")).to_be_visible()
    assert job.get("target")["names"] == ["Lote 7/3"]  # the corner, and not where the failed stake went in
    hand.tab("points")
    for width, height in ((640, 360), (1024, 768), (360, 640)):
        phone.set_viewport_size({"width": width, "height": height})
        look(phone, f"points-{width}")

    hand.press("Design")
    expect(rows(phone).first).to_contain_text(hand.say("To be staked"))
    look(phone, "points-design")
    open_row(phone, MARKUP)
    look(phone, "design-point")
    hand.press("Stake")
    expect(phone.locator("#map")).to_be_visible()
    assert job.get("target")["names"] == [MARKUP]
    hand.tab("job")
    hand.unfold("Reports")
    look(phone, "job")


def test_the_job_tab_hands_in_reports_and_a_new_job_asks_for_the_pole(phone, job, start, home):
    job.store(compared("E1", "stake", "Lote 7/1"), compared("C1", "check", "M1"))
    hand = start("es")
    hand.tab("job")
    hand.unfold("Reports")
    hand.press("Download the as-staked report")
    hand.sees("The report will not name its surveyor.")
    look(phone, "job-no-details")
    hand.press("Fill in the details")
    hand.field("Surveyor").fill("Nombre del agrimensor")
    hand.field("Licence number").fill("1234")
    look(phone, "job-details")
    assert "Nombre del agrimensor" in hand.download("Save").decode()
    assert "Nombre del agrimensor" in hand.download("Download the marks' records").decode()
    for index, figure in enumerate((b"E1;6495726,087", b"E1,6495726.087")):
        with phone.expect_download() as download:
            hand.top.get_by_role("button", name="Lista de puntos").nth(index).tap()
        with zipfile.ZipFile(download.value.path()) as files:  # the list, and the file that names its system
            assert figure in files.read(files.namelist()[0])

    hand.unfold("Files in the job")
    hand.top.get_by_role("button", name="plano.dxf").tap()
    hand.press("Take it out of the job")
    expect(phone.locator("#undo")).to_contain_text("plano.dxf")
    undo(hand)
    assert job.counts()["shapes"] == 1

    hand.tab("points")
    open_row(phone, "C1")
    assert "C1" in hand.download("Mark's record").decode()
    hand.press("Close")
    hand.press("Design")
    open_row(phone, "M2")
    hand.press("Check on it: I am on this mark")
    expect(phone.locator("#map")).to_be_visible()
    expect(phone.get_by_text("M2").locator("visible=true").first).to_be_visible()
    eventually(lambda: job.measurement("M2"))
    assert job.measurement("M2").purpose == "check"

    phone.reload()
    hand.tab("job")
    hand.press("New job")
    hand.field("Name").fill("camino")
    hand.field("Antenna height (m)").fill("18")
    hand.press("Create")
    hand.sees("Yes, it is")
    look(phone, "job-new")
    assert Jobs(home).names() == ["finca"]
    hand.field("Antenna height (m)").fill("1,8")
    hand.press("Create")
    expect(phone.locator("#map")).to_be_visible()
    expect(phone.locator("dialog[open]")).to_have_count(0)
    assert re.search(r"1[.,]8", fieldgeo("setup").stdout)
    hand.tab("points")
    hand.sees("No point has been stored yet.")
