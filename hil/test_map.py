"""The working screen's map, in a browser."""

import itertools
import math
import re

import pytest
from playwright.sync_api import expect

from fieldgeo.simulator.receivers import Receiver
from fieldgeo.survey.jobs import Jobs
from hil.hand import paired
from hil.map_watch import MapWatch, Patch
from hil.phone import Box, look
from tests.support.drawings import CORNERS, MARKS, measurement, parcel_dxf
from tests.support.program import fieldgeo

EXTENT = list(MARKS.values())
ADDITION = """async () => {
    const { addActions, addOverlay, repaintMap } = await import("/static/map_additions.js");
    addOverlay((pen, view, labels) => labels.add("added", view.left(2539925), view.top(6495722)));
    addActions(["spot"], ({ y }) => `offered at ${Math.round(y)}`);
    repaintMap();
}"""


def stake_of(corner, miss=0.0, **changes):
    north, east = CORNERS[corner - 1]
    name = f"Lote 7/{corner}"
    design = {"design_name": name, "design_north": north, "design_east": east, "tolerance": 0.02}
    return measurement(name, north + miss, east, purpose="stake", **design, **changes)


@pytest.fixture
def job(home, tmp_path):
    """A parcel and four marks."""
    rows = "".join(f"{name},{north},{east}\n" for name, (north, east) in MARKS.items())
    (marks := tmp_path / "marks.csv").write_text(f"name,north,east\n{rows}")
    fieldgeo("job", "new", "a", "--system", "ci69:gk2")
    fieldgeo("job", "import", parcel_dxf(tmp_path / "plano.dxf"))
    fieldgeo("job", "import", marks)
    return Jobs(home).open("a")


@pytest.fixture
def box(launch, pseudo_line, bench):
    return Box(launch, pseudo_line, bench(Receiver(), period_s=0.03))


def asked(phone, operation):
    """A list that grows with each such request."""
    requests = []
    phone.on("request", lambda one: one.url.endswith(f"/api/{operation}") and requests.append(one))
    return requests


def test_labels_never_overlap_and_stakes_differ_by_shape(phone, box, job):
    check = {"design_name": "M3", "design_north": MARKS["M3"][0], "design_east": MARKS["M3"][1]}
    job.store(
        stake_of(1, miss=-7.6),
        stake_of(1),
        stake_of(2),
        stake_of(2, miss=0.1),
        stake_of(3, accuracy=0.5),
        measurement("M3", *MARKS["M3"], purpose="check", tolerance=0.02, **check),
        *(measurement(f"alambrado {step}", 6495722.0 + step / 4, 2539921.0 + step) for step in range(8)),
    )
    watch = MapWatch(phone)
    hand = paired(phone, box.start("--lang", "es").pair())
    watch.is_read()
    look(phone, "map-stakes")
    watch.assert_tidy()
    phone.set_viewport_size({"width": 1024, "height": 768})
    hand.press("All")
    texts = watch.texts()
    assert sorted(text for text in texts if text.startswith(("Lote", "M"))) == [
        "Lote 7", "Lote 7/1", "Lote 7/2", "Lote 7/3", "Lote 7/4", *MARKS
    ]  # fmt: skip
    watch.assert_tidy()
    look(phone, "map-tablet")
    fence = {
        f"alambrado {step}": watch.spot_of(6495722.0 + step / 4, 2539921.0 + step, EXTENT)
        for step in range(8)
    }
    named = [Patch(*one) for one in watch.frame()["texts"] if one[0] in fence]
    assert named
    for label in named:
        nearest = min(label.distance_to(*symbol) for symbol in watch.frame()["symbols"][:-1])  # but the rover
        assert label.distance_to(*fence[label.text]) < nearest + 0.5

    # Good, failed (though an earlier one was good), unproven, pending, a check, and a survey point.
    places = [
        CORNERS[0],
        (CORNERS[1][0] + 0.1, CORNERS[1][1]),
        *CORNERS[2:],
        MARKS["M3"],
        (6495722.0, 2539921.0),
    ]
    hand.press("Layers")
    hand.sees("Stake outside tolerance")
    look(phone, "map-legend")
    hand.field("PARCELAS").uncheck()
    hand.press("Close")
    places[3] = MARKS["M1"]  # with no line through it
    watch.drops("Lote 7/4")
    shapes = [watch.silhouette(*watch.spot_of(*place, EXTENT)) for place in places]
    for one, other in itertools.combinations(shapes, 2):
        assert len(one) > 20 and len(one & other) / len(one | other) < 0.66
    replaced = watch.spot_of(CORNERS[0][0] - 7.6, CORNERS[0][1], EXTENT)
    assert all(math.dist(replaced, symbol) > 5 for symbol in watch.frame()["symbols"])
    hand.press("Layers")
    hand.field("PARCELAS").check()
    hand.press("Close")

    phone.set_viewport_size({"width": 640, "height": 360})
    hand.press("All")
    watch.assert_tidy()
    look(phone, "map-sideways")
    phone.set_viewport_size({"width": 360, "height": 640})
    hand.press("Follow")
    for sign in "+−−−":
        hand.press(sign)
        phone.wait_for_timeout(200)
        watch.assert_tidy()
    hand.press("All")
    hand.press("Follow")
    watch.record()
    box.walk_to(6495735.0, 2539930.0)
    frames = watch.recorded()
    assert len(frames) > 5
    watch.assert_tidy(frames)


def test_a_failed_reading_waits_for_a_tap_and_a_label_stays_where_the_rover_pushed_it(phone, box, job):
    drawings, watch = asked(phone, "map"), MapWatch(phone)
    phone.route("**/api/map", lambda route: route.abort(), times=1)
    hand = paired(phone, box.start())
    hand.sees("The drawing was not read: tap to try again")
    phone.set_viewport_size({"width": 360, "height": 600})
    look(phone, "map-unread")
    hand.press("The drawing was not read: tap to try again")
    watch.writes("Lote 7/4")
    assert len(drawings) == 2

    def label_of_mark():
        return next(one for one in watch.frame()["texts"] if one[0] == "M1")

    before = label_of_mark()
    north, east = MARKS["M1"]
    box.walk_to(north + 2.5, east)
    phone.wait_for_timeout(300)
    pushed = label_of_mark()
    box.walk_to(north + 12, east)
    phone.wait_for_timeout(300)
    assert before != pushed == label_of_mark()


def test_a_tap_reaches_each_thing_and_offers_what_can_be_done(phone, box, job):
    job.store(stake_of(1), stake_of(2, miss=0.1))
    job.store(
        *(measurement(f"P{at}", *place) for at, place in enumerate([(6495748, 2539920), (6495748, 2539936)]))
    )
    box.start("--lang", "es").pair().api("figure", action="join", name="cerco", points=["P0", "P1"])
    watch = MapWatch(phone)
    hand = paired(phone, box)
    watch.is_read()
    heading = phone.locator("dialog h2").first

    def tap(north, east):
        hand.press("All")
        watch.tap(*watch.spot_of(north, east, EXTENT))

    def comes_to_stake(name):
        expect(phone.locator("dialog[open]")).to_have_count(0)
        assert box.api("stake")["target"] == name

    tap(*CORNERS[1])
    expect(heading).to_have_text("Lote 7/2")
    hand.sees("Stake outside tolerance")
    look(phone, "map-vertex")
    hand.top.locator(".also-here button", has_text=hand.say("Stored point")).tap()
    expect(hand.top).to_contain_text("6495742,600")
    hand.top.locator(".also-here button", has_text=hand.say("Line of the drawing")).tap()
    look(phone, "map-line")
    hand.press("Stake its corners")
    comes_to_stake("Lote 7/2")  # the first is nearer to the rover, but is done

    tap(6495748, 2539928)
    expect(heading).to_have_text("cerco")
    hand.press("Stake its corners")
    comes_to_stake("stored:cerco/1")
    tap(6495748, 2539936)
    hand.press("Open the point")
    hand.sees("Antenna height")
    hand.press("Close")

    phone.evaluate(ADDITION)
    watch.writes("added")
    tap(6495734, 2539925)
    expect(hand.top).to_contain_text("offered at 6495734")
    hand.sees("Only as good as the finger: {}", "")
    look(phone, "map-spot")
    shown = [float(text.replace(",", ".")) for text in hand.top.locator(".spread b").all_inner_texts()]
    assert shown == pytest.approx([6495734, 2539925], abs=0.5)
    hand.press("Stake this spot")
    comes_to_stake("XY")
    assert box.api("stake")["point"][:2] == shown

    box.api("stake", choose="off")
    fieldgeo("setup", "--antenna-height", 2)
    box.walk_to(*MARKS["M1"])
    tap(*MARKS["M1"])
    hand.sees("Not staked yet")
    with phone.expect_response(lambda response: "/api/store?" in response.url):
        hand.press("Check on it")
    checked = job.measurements()[-1]
    assert (checked.purpose, checked.design_name, checked.verdict) == ("check", "M1", "within")


def test_the_bulls_eye_comes_near_the_target_and_gives_the_view_back(phone, box, job, pseudo_line):
    watch = MapWatch(phone)
    hand = paired(phone, box.start("--lang", "es").pair())
    watch.is_read()
    eye, (north, east) = phone.locator(".bulls-eye"), CORNERS[0]

    def view():
        """Where two marks are, from the middle of a map whose size may change."""
        first, second = watch.frame()["symbols"][:2]
        width, height = watch.canvas.evaluate("(canvas) => [canvas.clientWidth, canvas.clientHeight]")
        return [first[0] - width / 2, first[1] - height / 2, math.dist(first, second)]

    for _ in range(3):
        hand.press("+")
    watch.writes(hand.say("You"))  # at the edge
    box.api("stake", aim={"names": ["Lote 7/1"]})
    watch.writes("Lote 7/1")
    watch.drops(hand.say("You"))
    hand.press("All")
    look(phone, "map-far")
    before = view()

    box.walk_to(north - 1.7, east)
    phone.wait_for_timeout(300)
    expect(eye).to_be_hidden()
    box.walk_to(north - 0.3, east + 0.3)
    phone.wait_for_timeout(300)
    right, down = (float(eye.locator(".aim").get_attribute(name)) for name in ("cx", "cy"))
    assert math.degrees(math.atan2(right, -down)) == pytest.approx(-45, abs=3)  # to the north-west
    assert math.hypot(right, down) > float(eye.locator(".tolerance").get_attribute("r"))
    look(phone, "map-near")
    hand.press("Map")
    expect(eye).to_be_hidden()
    hand.press("Layers")
    hand.press("Close")
    watch.assert_tidy()
    look(phone, "map-aside")
    hand.press("Bull's-eye")
    box.walk_to(north, east)
    expect(eye.locator(".arrival")).to_be_visible()
    look(phone, "map-arrived")

    pseudo_line.unplug()
    expect(eye).to_have_text(hand.say("NO POSITION"))
    expect(eye.locator(".arrival, .aim")).to_have_count(0)
    look(phone, "map-lost")
    pseudo_line.plug()
    box.walk_to(north - 1.8, east)
    expect(eye.locator(".aim")).to_be_visible()
    box.walk_to(north - 2.2, east)
    expect(eye).to_be_hidden()
    assert view() == pytest.approx(before)
    phone.set_viewport_size({"width": 640, "height": 360})
    assert view() == pytest.approx(before)


def test_surveying_with_no_drawing_needs_no_worker_and_keeps_the_rover_in_sight(phone, box):
    drawings, layers, watch = asked(phone, "map"), asked(phone, "map-stored"), MapWatch(phone)
    hand = paired(phone, box.start().pair())
    watch.is_read()
    fieldgeo("job", "new", "a", "--system", "ci69:gk2")
    hand.sees("No drawing yet: add one under Job")
    look(phone, "map-empty")
    box.api("figure", action="start", name="fence")
    box.api("store", name="F1")
    watch.writes("F1")
    expect(watch.hint).to_be_empty()
    box.walk_to(6495726.0, 2539928.0)
    box.api("store", name="F2")
    watch.writes("fence")
    hand.press("All")
    look(phone, "map-figure")

    count = len(layers)
    box.api("stake", choose="off")
    box.walk_to(6495726.0, 2539945.0)
    watch.drops("F1")
    assert "You" not in watch.texts()
    assert (len(drawings), len(layers)) == (0, count)


def test_a_sample_of_stored_points_says_so_and_fills_in_on_zooming(phone, box, home):
    fieldgeo("job", "new", "a", "--system", "ci69:gk2")
    places = itertools.product(range(6495700, 6495770), range(2539880, 2539950))
    Jobs(home).open("a").store(
        *(measurement(f"{north % 100}.{east % 100}", north, east) for north, east in places)
    )
    watch = MapWatch(phone)
    hand = paired(phone, box.start("--lang", "es"))
    hand.sees("Only some stored points are shown: zoom in")
    watch.assert_tidy()
    look(phone, "map-sample")
    for _ in range(5):
        hand.press("+")
    expect(watch.hint).to_be_empty()
    watch.writes("34.14")
    watch.assert_tidy()
    assert sum(bool(re.fullmatch(r"\d+\.\d+", text)) for text in watch.texts()) >= 6
    hand.press("All")
    hand.sees("Only some stored points are shown: zoom in")
