"""The live service beside (a) gpsd with a pyproj client and (b) a plain script: python -m benchmarks.service"""

import asyncio
import gzip
import itertools
import json
import os
import re
import selectors
import socket
import statistics
import sys
import time
from contextlib import suppress
from pathlib import Path

import aiohttp

from benchmarks.reporting import report, run_parts, verdict
from benchmarks.rig import HERE, Subject, in_turns
from tests.support.ports import reserved_port

DAY_RECORDING = "recordings/south-america/porto-alegre-24h.log.gz"


def beside_the_peers() -> list[bool]:
    with Subject() as ours, Subject() as gpsd, Subject() as script:
        ours.fieldgeo(), gpsd.gpsd_and_client(), script.serial_script()
        cost, a, b = in_turns([ours, gpsd, script], turns=5, epochs=120)
        print(f"(b) takes {b.cpu_ms:.2f} ms of CPU per epoch and {script.memory_mb():.1f} MB")
        return [
            report("CPU per epoch, beside (a)", cost.cpu_ms, a.cpu_ms, "ms", 1),
            report("Median latency, beside (a)", cost.latency_ms, a.latency_ms, "ms", 2),
            report("Median latency, beside (b)", cost.latency_ms, b.latency_ms, "ms", 0.5),
            report("Memory, beside (a)", ours.memory_mb(), gpsd.memory_mb(), "MB", 1),
        ]


def starting() -> list[bool]:
    def seconds(start: str) -> float:
        with Subject() as subject:
            return getattr(subject, start)()

    turns = [(seconds("fieldgeo"), seconds("serial_script")) for _ in range(11)]
    return [
        report(
            "Start to first position, beside (b)", *map(statistics.median, zip(*turns, strict=True)), "s", 2
        )
    ]


async def _use_the_page(box: Subject, origin: str) -> None:
    code = re.findall(r"type (\d+)", box.command("pair"))[0]
    jar, headers = aiohttp.CookieJar(unsafe=True), {"Origin": origin}
    async with aiohttp.ClientSession(origin, headers=headers, cookie_jar=jar, raise_for_status=True) as phone:
        await phone.post("/pair", data={"code": code})
        for command in ("state", "map", "datums"):
            await (await phone.post(f"/api/{command}")).read()
        async with phone.ws_connect("/live"):
            playing = asyncio.create_task(asyncio.to_thread(box.play, 400))
            await asyncio.sleep(1)
            await (await phone.post("/api/store")).read()
            print(f"The whole box takes {(await playing).cpu_ms:.2f} ms of CPU per epoch")


def whole_box() -> list[bool]:
    with Subject() as box:
        box.command("job", "new", "lote", "--system", "ci69:gk2")
        box.command("job", "import", HERE.parent / "examples/lote.dxf")
        box.command("stake", "next")
        box.environment["MALLOC_ARENA_MAX"] = "1"  # as in the unit
        page = f"127.0.0.1:{reserved_port()}"
        box.fieldgeo("--display", "st7789", "--button", "store=13", "--web-listen", page, dummy_hardware=True)
        asyncio.run(_use_the_page(box, f"http://{page}"))
        assert "stakeout" in box.latest
        assert json.loads(box.command("status", "--json"))["display"] == "working"
        peak_mb, stopping = box.memory_mb("VmHWM"), time.perf_counter()
        box.processes[0].terminate()
        assert box.processes[0].wait() == 0
        stop_s = time.perf_counter() - stopping
    return [
        verdict(f"Peak memory with display, page and job {peak_mb:.1f} MB, at most 64", peak_mb <= 64),
        verdict(f"SIGTERM to exit {stop_s:.2f} s, at most 2", stop_s <= 2),
    ]


def crowd(count: int = 3000) -> list[bool]:
    with Subject(hertz=100) as ours, selectors.DefaultSelector() as selector:
        ours.fieldgeo()
        ours.warm_up()
        heard = [bytearray() for _ in range(44)]  # and the subject's own client
        for data in [*heard, *[None] * 5]:
            client = ours.enter_context(socket.create_connection(("127.0.0.1", ours.port)))
            if data is not None:
                selector.register(client, selectors.EVENT_READ, data)
        selector.register(ours.client, selectors.EVENT_READ, own := bytearray())
        time.sleep(0.2)
        stamps, due = set(), time.perf_counter()
        for stamp, data in itertools.islice(ours.epochs, count):
            stamps.add(stamp)
            ours.line.write(data)  # like a receiver, it does not wait
            due += ours.period_s + (len(stamps) == count)
            while (left := due - time.perf_counter()) > 0:
                for key, _ in selector.select(left):
                    key.data.extend(key.fileobj.recv(65_536))
        dropped = json.loads(ours.command("status", "--json"))["socket_dropped"]
    lost = sum(len(stamps - set(re.findall(rb'"position","time":"(.*?)Z', data))) for data in [*heard, own])
    text = f"100 Hz, {count} epochs, 50 clients: {dropped} stalled ones dropped, {lost} epochs lost to the other 45"
    return [verdict(text, (dropped, lost) == (5, 0))]


def whole_day() -> list[bool]:
    if not (shared := os.environ.get("FIELDGEO_SHARED")):
        print(f"The 24-hour replay is left out: set FIELDGEO_SHARED to the folder that has {DAY_RECORDING}")
        return []
    with Subject() as ours, gzip.open(Path(shared, DAY_RECORDING)) as recording:
        ours.fieldgeo("--system", "wgs84:utm")
        ours.line.unplug()
        time.sleep(0.5)
        ours.line.plug()
        time.sleep(1)
        ours.client.recv(1_000_000)
        ours.client.setblocking(False)
        positions, first_hour_mb, lines = 0, None, ours.client.makefile("rb", 0)
        rest = b""

        def count_positions() -> None:
            nonlocal positions, rest
            with suppress(BlockingIOError):
                whole, _, rest = (rest + (lines.read(1_000_000) or b"")).rpartition(b"\n")
                positions += whole.count(b'"class":"position"')

        while piece := recording.read(2048):
            ours.line.send(piece)
            count_positions()
            first_hour_mb = first_hour_mb or (ours.memory_mb() if positions >= 3600 else None)
        for _ in range(200):
            time.sleep(0.01)
            count_positions()
        growth_mb = ours.memory_mb() - first_hour_mb
    text = f"24 hours: {positions} of 86400 epochs; {growth_mb:.2f} MB more after the first hour, under 2"
    return [verdict(text, positions == 86_400 and growth_mb < 2)]


if __name__ == "__main__":
    run_parts([beside_the_peers, starting, whole_box, crowd, whole_day], sys.argv[1:])
