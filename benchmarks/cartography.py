"""What a large drawing costs, beside a small one: python -m benchmarks.cartography"""

import math
import re
import statistics
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import ezdxf

from benchmarks.reporting import report, run_parts, verdict
from benchmarks.rig import Subject, in_turns
from hil.phone import phone_page
from tests.support.ports import reserved_port

FEW, MANY = 100, 100_000
_NORTH, _EAST = 6_495_720.0, 2_539_914.0  # just behind where the walk starts
_WATCH_FRAMES = """() => {
    let last = performance.now();
    const next = (now) => { frames_ms.push(now - last); last = now; requestAnimationFrame(next) };
    window.frames_ms = [];
    requestAnimationFrame(next);
}"""


def _road(path: Path, vertices: int) -> Path:
    """One winding polyline, northwards."""
    document = ezdxf.new()
    document.modelspace().add_polyline2d(
        (_EAST + math.sin(step / 5), _NORTH + 2 * step) for step in range(vertices)
    )
    document.saveas(path)
    return path


def _town(path: Path, vertices: int) -> Path:
    """Parcels of four corners, in a square."""
    document, across = ezdxf.new(), math.ceil(math.sqrt(vertices / 4))
    for number in range(vertices // 4):
        east, north = _EAST + 20 * (number % across), _NORTH + 20 * (number // across)
        corners = [(east, north), (east + 18, north), (east + 18, north + 18), (east, north + 18)]
        document.modelspace().add_lwpolyline(corners, close=True)
    document.saveas(path)
    return path


def _with_job(*flags: object) -> Subject:
    subject = Subject()
    subject.command("job", "new", "plan", "--system", "ci69:gk2")
    subject.fieldgeo(*flags)
    return subject


def staking() -> list[bool]:
    """The dearest case: following the drawing's one line, all of whose sides could be the nearest."""
    with _with_job() as small, _with_job() as large:
        for subject, vertices in ((small, FEW), (large, MANY)):
            subject.command("job", "import", _road(subject.folder / "road.dxf", vertices))
            subject.command("stake", "L1")
        few, many = in_turns([small, large], turns=7, epochs=120)
        assert all(abs(one.latest["stakeout"]["offset"]) < 2 for one in (small, large))
    return [report(f"CPU per epoch, {MANY} beside {FEW} vertices", many.cpu_ms, few.cpu_ms, "ms", 1.2)]


def importing() -> list[bool]:
    with _with_job() as subject, ThreadPoolExecutor() as threads:
        drawing = _town(subject.folder / "town.dxf", MANY)
        subject.warm_up()
        before = subject.positions_so_far()
        subject.play(20)
        work, sent = threads.submit(subject.command, "job", "import", drawing), 20
        while not work.done():
            subject.play(20)
            sent += 20
        assert f"{MANY // 4} lines" in work.result()
        lost = sent - (subject.positions_so_far() - before)
    return [verdict(f"Importing {MANY} vertices: {lost} of {sent} epochs lost", lost == 0)]


def _frames_ms(vertices: int) -> tuple[float, float]:
    """The mean frame while the whole drawing is dragged, and the longest one while it is then drawn again."""
    address = f"127.0.0.1:{reserved_port()}"
    with _with_job("--web-listen", address) as box, phone_page() as page:
        box.command("job", "import", _town(box.folder / "town.dxf", vertices))
        page.goto(f"http://{address}/?code=" + re.findall(r"type (\d+)", box.command("pair"))[0])
        with page.expect_request_finished(lambda request: request.url.endswith("/map")):
            page.get_by_role("button").tap()
        page.wait_for_timeout(3000)
        page.mouse.move(180, 220)
        page.mouse.down()
        page.evaluate(_WATCH_FRAMES)
        for step in range(200):
            page.mouse.move(180 + 60 * math.sin(step / 10), 220)
        dragging = page.evaluate("frames_ms.splice(0)")
        page.mouse.up()
        page.wait_for_timeout(2000)
        return statistics.mean(dragging[1:]), max(page.evaluate("frames_ms"))


def panning() -> list[bool]:
    (few, _), (many, redrawing) = _frames_ms(FEW), _frames_ms(MANY)
    print(f"Drawing all {MANY} vertices again, once the finger rests, takes {redrawing:.0f} ms")
    return [report(f"Map frame, {MANY} beside {FEW} vertices", many, few, "ms", 1.2)]


if __name__ == "__main__":
    run_parts([staking, importing, panning], sys.argv[1:])
