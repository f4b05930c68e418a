"""The working screen, in Spanish on a small phone: how many taps the work takes, and what it leaves in the job."""

import math
import re

import pyproj
import pytest
from playwright.sync_api import expect

from fieldgeo.simulator.receivers import Receiver
from fieldgeo.survey.figures import figures_of
from fieldgeo.survey.jobs import Jobs
from hil.hand import paired
from hil.phone import Box, look
from hil.still_box import StillBox
from tests.support import proj
from tests.support.drawings import CORNERS, parcel_dxf
from tests.support.program import fieldgeo
from tests.support.waiting import eventually

GOOD_TONE, BAD_TONE = 1800, 300
WATCH = """
window.seen = { taps: 0, screens: 0, dialogs: 0, tones: [] };
addEventListener("pointerdown", () => seen.taps++, true);
addEventListener("hashchange", () => seen.screens++);
{
  const { showModal } = HTMLDialogElement.prototype, { start } = OscillatorNode.prototype;
  HTMLDialogElement.prototype.showModal = function () { seen.dialogs++; showModal.call(this) };
  OscillatorNode.prototype.start = function () { seen.tones.push(this.frequency.value); start.call(this) };
}
"""
# What is wrong with the panel: anything in it that is off the screen, cut short or too small for a glove.
MISFITS = """() => {
  const panel = document.querySelector("#map .panel"), edge = panel.getBoundingClientRect();
  const shown = (selector) => [...panel.querySelectorAll(selector)].filter((one) => one.checkVisibility());
  const isOut = (box) => box.top < edge.top || box.bottom > Math.min(edge.bottom, innerHeight) || box.right > innerWidth;
  const isSmall = (box) => Math.min(box.width, box.height) < 44;
  return [
    ...shown("button:not(.codes *), input").filter((one) => isOut(one.getBoundingClientRect())),
    ...shown("button, input").filter((one) => isSmall(one.getBoundingClientRect())),
    ...shown(".news, button:not(.codes *), .distance, .ways").filter(
      (one) => one.scrollWidth > one.clientWidth + 1 || one.scrollHeight > one.clientHeight + 3,
    ),
  ].map((one) => `${one.className}: ${one.textContent}`);
}"""


class Screen:
    def __init__(self, page, box, home):
        page.add_init_script(WATCH)
        self.page, self.hand, self._home = page, paired(page, box), home
        self.result, self.dialog = page.locator(".panel .result"), page.locator("dialog[open]")
        self.target, self.pole = page.locator(".panel .target"), page.locator(".panel .pole")

    @property
    def job(self):
        return Jobs(self._home).open("a")

    def stored(self, *keys):
        return [tuple(getattr(one, key) for key in keys) for one in self.job.measurements()]

    def seen(self):
        """Since it was last asked."""
        return self.page.evaluate(
            "() => { const was = seen; seen = { taps: 0, screens: 0, dialogs: 0, tones: [] }; return was }"
        )

    def store(self, words):
        self.hand.press("Store")
        expect(self.result).to_contain_text(words)

    def answer(self, words):
        self.dialog.get_by_role("button", name=self.hand.say(words)).tap()
        expect(self.dialog).to_have_count(0)

    def undo(self):
        self.result.get_by_role("button", name="Deshacer").tap()

    def store_place(self):
        return self.page.locator(".panel .store:visible, .panel .averaging:visible").bounding_box()

    def fits(self, name):
        """A busy machine can let the position lapse for a moment, and the alarm then takes room."""

        def has_room():
            stage = self.page.locator("#map .stage").bounding_box()
            return min(stage["width"], stage["height"]) >= 220 and not self.page.evaluate(MISFITS)

        try:
            eventually(has_room)
        except AssertionError:
            pytest.fail(f"the map is too small, or these do not fit: {self.page.evaluate(MISFITS)}")
        look(self.page, name)


@pytest.fixture
def box(launch, pseudo_line, bench, tmp_path):
    """In a job with a parcel. No pole has been set."""
    fieldgeo("job", "new", "a", "--system", "ci69:gk2")
    fieldgeo("job", "import", parcel_dxf(tmp_path / "plano.dxf"))
    return Box(launch, pseudo_line, bench(Receiver(), period_s=0.02)).start("--lang", "es").pair()


def test_ten_fence_points_take_14_taps_and_their_wrong_pole_is_mended_in_6(phone, box, home):
    screen = Screen(phone, box, home)
    hand = screen.hand
    expect(screen.pole).to_have_text("⚠ Bastónsin dato")
    place = screen.store_place()
    screen.fits("w01-new")

    screen.seen()
    hand.field("Code").tap()
    phone.keyboard.type("alambrado")
    hand.press("Store")
    expect(screen.dialog).to_contain_text("¿cuánto mide el bastón?")
    assert screen.stored("name") == []
    phone.keyboard.type("2")
    look(phone, "w02-first-pole")
    hand.press("Store the point")
    expect(screen.result).to_contain_text("✔ Guardado S1")
    for number in range(2, 11):
        screen.store(f"✔ Guardado S{number}")
    assert screen.seen() == {"taps": 12, "screens": 0, "dialogs": 1, "tones": [GOOD_TONE] * 10}
    assert screen.stored("name", "code", "purpose", "antenna_height") == [
        (f"S{number}", "alambrado", "survey", 2.0) for number in range(1, 11)
    ]
    assert screen.store_place() == place
    screen.fits("w03-fence")

    heights = [height for (height,) in screen.stored("height")]
    screen.pole.tap()
    expect(screen.dialog).to_contain_text("los últimos 10 puntos, guardados con 2,000 mS1, S2, S3,")
    expect(screen.dialog.get_by_role("checkbox")).not_to_be_checked()
    phone.keyboard.type("1,8")
    screen.dialog.get_by_role("checkbox").tap()
    look(phone, "w04-mend")
    hand.press("Save")
    hand.sees("Points now with a pole of {}: {}", "1,800 m", 10)
    assert screen.seen()["taps"] == 3
    assert [height for (height,) in screen.stored("height")] == pytest.approx(
        [height + 0.2 for height in heights], abs=1e-4
    )
    phone.locator("#undo").get_by_role("button", name="Deshacer").tap()
    hand.sees("Undone")
    assert screen.stored("height", "antenna_height") == [(pytest.approx(height), 2.0) for height in heights]

    screen.pole.tap()
    phone.keyboard.type("20")
    hand.press("Save")
    expect(screen.dialog).to_contain_text("¿El bastón mide realmente 20,000 m?")
    look(phone, "w05-odd")
    assert box.api("state")["preferences"]["antenna_height"] == 2  # Undo took that back too
    screen.dialog.get_by_role("button", name="Corregir", exact=True).tap()
    phone.keyboard.type("12")
    hand.press("Save")
    screen.answer("Yes, it is")
    expect(screen.pole).to_have_text("⚠ Bastón12,000 m")
    assert set(screen.stored("antenna_height")) == {(2.0,)}


def test_each_corner_takes_2_taps_and_a_fence_point_never_becomes_one(phone, box, home):
    box.api("setup", antenna_height=2)
    screen = Screen(phone, box, home)
    hand = screen.hand
    place = screen.store_place()
    hand.press("Choose")
    hand.field("Point or line").fill("lote")
    screen.dialog.get_by_role("button", name="Lote 7 línea").tap()
    look(phone, "w06-choose")
    hand.press("Stake")
    hand.sees("Its corners")
    look(phone, "w07-corners")
    screen.dialog.get_by_role("button", name="Lote 7/1").tap()
    expect(screen.target).to_have_text("Lote 7/1")

    box.walk_to(CORNERS[0][0] - 7.6, CORNERS[0][1])
    expect(phone.locator(".panel .ways")).to_contain_text(re.compile(r"Norte7,(59|60)\d"))
    screen.fits("w08-far")
    screen.seen()
    hand.field("Code").fill("alambrado")
    hand.press("Store")
    question = re.compile(r"✖ A 7,(59|60)\d m de Lote 7/1")
    expect(screen.dialog.locator("h2")).to_have_text(question)
    assert screen.seen()["tones"] == [BAD_TONE]
    look(phone, "w09-question")
    hand.press("Close")
    hand.sees("Not stored yet")
    screen.fits("w10-held")
    phone.reload()
    expect(screen.dialog.locator("h2")).to_have_text(question)
    assert screen.stored("name") == []
    screen.answer("A survey point")
    expect(screen.result).to_contain_text("✔ Guardado S1")
    assert screen.stored("name", "code", "purpose", "design_name") == [("S1", "alambrado", "survey", None)]

    hand.press("Store")
    screen.answer("Discard")
    hand.press("Store")
    expect(screen.dialog.locator("h2")).to_have_text(question)
    box.api("store-answer", id=box.api("state")["question"]["id"], answer="discard")
    expect(screen.dialog).to_have_count(0)
    hand.press("Store")
    screen.answer("This stake")
    expect(screen.result).to_contain_text("✖ Fuera de tolerancia")
    expect(phone.locator(".panel .aim")).to_contain_text(hand.say("Stake failed"))
    screen.fits("w11-failed")
    screen.undo()
    expect(screen.result).to_contain_text("Se borró Lote 7/1")
    assert screen.stored("name") == [("S1",)]

    for number, corner in enumerate(CORNERS, 1):
        screen.seen()
        if number > 1:
            hand.press("Next")
        expect(screen.target).to_have_text(f"Lote 7/{number}")
        box.walk_to(*corner)
        hand.sees("ON THE POINT")
        screen.store(f"✔ En toleranciaLote 7/{number}: 0,00")
        seen = screen.seen()
        assert (seen["taps"], seen["screens"], seen["dialogs"]) == (min(number, 2), 0, 0)
        assert seen["tones"][-2:] == [1200, GOOD_TONE]
    assert screen.store_place() == place
    screen.fits("w12-staked")
    hand.press("Next")
    expect(screen.result).to_contain_text(re.compile("✔.*Lote 7"))
    expect(phone.locator(".panel .guidance")).to_be_hidden()
    screen.fits("w13-finished")
    stakes = screen.job.measurements()[1:]
    assert [(one.name, one.code, one.verdict) for one in stakes] == [
        (f"Lote 7/{number}", "", "within") for number in (1, 2, 3, 4)
    ]
    assert max(math.dist((one.north, one.east), at) for one, at in zip(stakes, CORNERS, strict=True)) < 0.02


def test_a_check_2_m_out_in_height_fails_and_the_panel_fits_every_screen(phone, box, home, tmp_path):
    box.api("setup", antenna_height=2)
    here = box.client.fresh(lambda position: position.get("antenna_height") == 2)
    marks = [f"M{up},{here['north']},{here['east']},{here['height'] + up}\n" for up in (0, 2)]
    in_pocito = pyproj.Transformer.from_pipeline(
        " +step ".join(["+proj=pipeline", *proj.geocentric_shift(proj.POCITO), proj.faja(2)])
    )
    east, north, _ = in_pocito.transform(here["wgs84"]["lon"], here["wgs84"]["lat"], 650)
    marks += [f"old,{north},{east},\n", "far,6495750,2539910,630\n"]
    (path := tmp_path / "m.csv").write_text("name,north,east,height\n" + "".join(marks))
    fieldgeo("job", "import", path)
    screen = Screen(phone, box, home)
    hand = screen.hand
    for mark, heading, tone in (
        ("M0", "✔ En tolerancia", GOOD_TONE),
        ("old", "✖ Fuera de tolerancia en planta", BAD_TONE),
        ("M2", "✖ Cota fuera de tolerancia", BAD_TONE),
    ):
        hand.press("More")
        look(phone, "w14-more")
        hand.press("Check on a known mark")
        phone.keyboard.type(mark)
        look(phone, "w15-mark")
        hand.press("Measure and compare")
        expect(screen.dialog.locator("h2")).to_have_text(heading)
        assert screen.seen()["tones"] == [tone]
        assert ("En ci69-pocito este mojón cierra" in screen.dialog.inner_text()) == (mark == "old")
        look(phone, f"w16-check-{mark}")
        hand.press("Close")
    expect(screen.result).to_contain_text(
        re.compile(r"✖ Cota fuera de toleranciaM2: 0,0\d\d m, cota -(1,9|2,0)")
    )
    assert screen.stored("name", "verdict", "height_verdict") == [
        ("M0", "within", "within"),
        ("old", "outside", ""),
        ("M2", "within", "outside"),
    ]

    # The most that staking shows: a line's station and offset, a fill, a warning and a result.
    box.api("setup", tolerance=0.005, epochs=100_000)
    box.api("stake", aim={"names": ["M2", "far"], "offset": 12.5, "station": 0})
    for words in ("Relleno", "Prog.", "Falta precisión"):
        expect(phone.locator(".panel .guidance")).to_contain_text(words)
    for width, height in ((640, 360), (844, 390), (1024, 768), (768, 1024), (390, 844), (360, 640)):
        phone.set_viewport_size({"width": width, "height": height})
        screen.fits(f"w17-{width}x{height}")

    place = screen.store_place()
    hand.press("Store")
    expect(phone.locator(".panel progress")).to_be_visible()
    expect(screen.pole).to_have_text("Bastón2,000 m")
    assert screen.store_place() == place
    screen.fits("w18-averaging")
    phone.wait_for_timeout(1000)  # for so long, Cancel takes a tap for the second of two on Store
    hand.press("Cancel")
    expect(screen.result).to_contain_text("Cancelado; no se guardó nada")
    expect(screen.dialog).to_have_count(0)
    assert (len(screen.stored("name")), screen.seen()["tones"]) == (3, [])

    phone.locator(".panel .position").tap()
    expect(phone.locator("#position")).to_be_visible()
    hand.tab("map")
    box.program.stop()
    expect(phone.locator(".panel .store")).to_be_disabled()
    assert not re.search(
        r"\d", "".join(phone.locator(".panel :is(.position, .distance, .ways)").all_inner_texts())
    )
    look(phone, "w19-lost")


def test_codes_lines_undo_and_automatic_storing(phone, box, home):
    box.api("setup", antenna_height=2)
    screen = Screen(phone, box, home)
    hand, (north, east) = screen.hand, CORNERS[0]
    hand.press("Start a line")
    hand.field("Name").fill("G07")
    hand.field("Code").fill("galpón")
    for name, place in (("G07", (north, east)), ("G08", (north + 1, east)), ("G09", (north, east + 1))):
        box.walk_to(*place)
        screen.store(f"Guardado {name}")
    expect(phone.locator(".panel .joining")).to_contain_text("3 ptos.")
    for width, height in ((1024, 768), (640, 360), (360, 640)):
        phone.set_viewport_size({"width": width, "height": height})
        screen.fits(f"w20-line-{width}x{height}")
    phone.locator(".panel .joining").tap()
    look(phone, "w21-endings")
    hand.press("Close the figure")
    expect(phone.locator(".panel .joining")).to_have_text("Iniciar línea")
    assert [(one.points, one.is_closed) for one in figures_of(screen.job)] == [(["G07", "G08", "G09"], True)]

    hand.field("Code").fill("poste")
    screen.store("Guardado G10")
    hand.field("Code").fill("")
    screen.store("Guardado G11")
    hand.press("galpón")
    hand.double_tap("Store")
    expect(screen.result).to_contain_text("Guardado G12")
    assert screen.stored("name", "code")[3:] == [("G10", "poste"), ("G11", ""), ("G12", "galpón")]
    hand.double_tap("Undo")
    expect(screen.result).to_contain_text("Se borró G12")
    assert screen.stored("name")[-1] == ("G11",)
    screen.undo()
    expect(screen.result).to_contain_text("Guardado G12")
    hand.press("More")
    screen.dialog.get_by_role("button", name="Nota o foto de G12").tap()
    expect(screen.dialog.locator("h2")).to_have_text("G12")
    hand.press("Close")

    # Undo must not be left pointing at a name that has gone to another point.
    box.api("delete", stored=["G12"])
    box.api("store", name="G12")
    expect(screen.result).to_be_hidden()

    hand.press("poste")
    hand.press("More")
    hand.press("Store automatically")
    hand.field("Every (m)").fill("2")
    look(phone, "w22-automatic")
    hand.press("Start")
    hand.sees("Storing every {}", "2 m")
    box.walk_to(north, east + 6)
    hand.sees("So far: {}", 3)
    screen.fits("w23-storing")
    hand.press("Stop")
    expect(screen.result).to_contain_text("automáticamente: 3")
    assert screen.stored("name", "code")[6:] == [("G13", "poste"), ("G14", "poste"), ("G15", "poste")]


def test_a_tired_hand_a_reload_and_a_restart_misfile_nothing(phone, box, home):
    box.api("setup", antenna_height=2)
    box.api("stake", aim={"names": ["Lote 7/3"]})
    screen = Screen(phone, box, home)
    hand, (north, east) = screen.hand, CORNERS[0]
    hand.field("Code").fill("molino")
    phone.reload()
    expect(hand.field("Code")).to_have_value("molino")

    # A question that is put aside must not swallow the next post.
    box.walk_to(north, east)
    thumb = screen.store_place()
    hand.press("Store")
    expect(screen.dialog).to_contain_text("S1 (molino)")
    asking = screen.dialog.bounding_box()
    assert asking["y"] + asking["height"] < thumb["y"]
    hand.press("Close")
    hand.press("Decide")
    hand.sees("This is the point measured before, wherever you stand now.")
    hand.press("Close")
    box.walk_to(north + 2, east)
    hand.press("Store")
    expect(screen.dialog).to_contain_text("S2 (molino)")
    screen.answer("A survey point")
    expect(screen.result).to_contain_text("Guardado S2")
    assert screen.stored("name", "north") == [
        ("S1", pytest.approx(north, abs=0.02)),
        ("S2", pytest.approx(north + 2, abs=0.02)),
    ]

    # A point that was deleted while the pole was mended comes back with the old one.
    screen.undo()
    expect(screen.result).to_contain_text("Se borró S2")
    box.api("setup", antenna_height=1.8)
    expect(screen.pole).to_contain_text("1,800")
    screen.undo()
    expect(screen.result).to_contain_text("Su bastón es de 2,000 m")

    box.api("store-auto", metres=5)
    hand.sees("Storing every {}", "5 m")
    box.program.kill()
    box.start("--lang", "es")
    expect(screen.result).to_contain_text("El equipo se reinició. El guardado automático se detuvo")
    screen.fits("w24-restarted")


def test_a_survey_point_without_rtk_does_not_look_good(phone, launch, pseudo_line, bench, home):
    fieldgeo("job", "new", "a", "--system", "ci69:gk2", "--antenna-height", 2)
    box = StillBox(launch, pseudo_line, bench, home).start("--lang", "es")
    screen = Screen(phone, box, home)
    box.quality = 1
    expect(phone.locator("#status .caution")).to_have_text("Autónoma")
    screen.seen()
    screen.store(re.compile("⚠ Guardado S1⚠ Autónoma ±"))
    assert screen.seen()["tones"] == [BAD_TONE]
    look(phone, "w25-autonomous")
