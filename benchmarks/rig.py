"""A program between a pseudo-terminal and a socket, and what it costs."""

import itertools
import json
import os
import random
import re
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple

from fieldgeo.simulator.sentences import Sample, epoch_sentences
from hil.rig import PseudoLine, running_gpsd
from tests.support.ports import reserved_port
from tests.support.program import FIELDGEO

HERE = Path(__file__).parent
_START = datetime(2026, 12, 21, 12)


class Cost(NamedTuple):
    """Per epoch."""

    cpu_ms: float
    latency_ms: float


def walk(hertz: int) -> Iterator[tuple[bytes, bytes]]:
    """Each epoch's time as a position has it, and its RMC, GGA, GSA and GST. It goes north at 1.1 m/s.

    Place, height, speed and course shake as a real rover's do, so that no program can live off a cache.
    """
    shaken = random.Random(69).gauss
    for step in itertools.count():
        now = _START + timedelta(seconds=step / hertz)
        place = -31.68 + 1e-5 * step / hertz, shaken(-68.58, 1e-7), shaken(650, 0.1)
        sample = Sample(now, *place, speed_mps=shaken(1.1, 0.1), course=shaken(0, 5) % 360)
        yield now.isoformat(timespec="milliseconds").encode(), epoch_sentences(sample)


class Subject(ExitStack):
    """One program under test, with a line, a state folder and a client of its own."""

    def __init__(self, hertz: int = 20) -> None:
        super().__init__()
        self.folder = Path(self.enter_context(tempfile.TemporaryDirectory()))
        self.line, self.port = PseudoLine(self.folder / "receiver"), reserved_port()
        self.line.plug()
        self.callback(self.line.unplug)
        self.period_s, self.epochs = 1 / hertz, walk(hertz)
        self.processes: list[subprocess.Popen[bytes]] = []
        self.environment = {**os.environ, "FIELDGEO_HOME": str(self.folder)}
        self.latest: dict[str, Any] = {}

    def command(self, *arguments: object) -> str:
        command = [FIELDGEO, *map(str, arguments)]
        return subprocess.run(
            command, env=self.environment, capture_output=True, text=True, check=True
        ).stdout

    def spawn(self, *command: object) -> subprocess.Popen[bytes]:
        process = self.enter_context(
            subprocess.Popen(
                list(map(str, command)),
                env=self.environment,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
        )
        self.callback(process.terminate)
        return process

    def fieldgeo(self, *flags: object, dummy_hardware: bool = False) -> float:
        program = [sys.executable, HERE / "with_dummy_hardware.py"] if dummy_hardware else [FIELDGEO]
        return self._start(*program, "run", "--source", self.line.path, "--listen", f":{self.port}", *flags)

    def gpsd_and_client(self) -> float:
        device = self.line.path.resolve()
        device.chmod(0o666)  # gpsd runs as nobody
        port, daemon = self.enter_context(running_gpsd(str(device), self.folder))
        self.processes.append(daemon)
        return self._start(sys.executable, HERE / "peers/gpsd_client.py", port, self.port)

    def serial_script(self) -> float:
        return self._start(sys.executable, HERE / "peers/serial_script.py", self.line.path, self.port)

    def _start(self, *command: object) -> float:
        """Returns the seconds to its first position, with the receiver talking all along."""
        started = due = time.perf_counter()
        self.processes.append(self.spawn(*command))
        heard, client = b"", None
        while b'"north"' not in heard:
            assert time.perf_counter() - started < 30, f"no position from {command}"
            if time.perf_counter() >= due:
                self.line.write(next(self.epochs)[1])
                due += self.period_s
            with suppress(ConnectionRefusedError, BlockingIOError):
                client = client or self.enter_context(socket.create_connection(("127.0.0.1", self.port)))
                heard += client.recv(65_536, socket.MSG_DONTWAIT)
            time.sleep(0.002)
        assert client
        self.client = client
        client.settimeout(5)
        return time.perf_counter() - started

    def play(self, count: int) -> Cost:
        """Every epoch must come out."""
        latencies, cpu_ms, due = [], self._cpu_ms(), time.perf_counter()
        for stamp, data in itertools.islice(self.epochs, count):
            heard, sent = b"", time.perf_counter()
            self.line.write(data)
            while stamp not in heard or not heard.endswith(b"\n"):
                heard += self.client.recv(65_536)
            latencies.append(time.perf_counter() - sent)
            due += self.period_s
            time.sleep(max(due - time.perf_counter(), 0))
        self.latest = json.loads(heard.splitlines()[-1])
        return Cost((self._cpu_ms() - cpu_ms) / count, 1e3 * statistics.median(latencies))

    def warm_up(self) -> None:
        """For as long as a program may still be learning where an epoch ends."""
        for _, data in itertools.islice(self.epochs, 20):
            self.line.write(data)
            time.sleep(self.period_s)

    def play_one(self) -> None:
        """Without waiting for its position."""
        self.line.write(next(self.epochs)[1])
        self.client.setblocking(False)
        with suppress(BlockingIOError):
            self.client.recv(1_000_000)
        self.client.settimeout(5)

    def positions_so_far(self) -> int:
        return int(json.loads(self.command("status", "--json"))["positions"])

    def _cpu_ms(self) -> float:
        clocks = ((~process.pid << 3) | 2 for process in self.processes)  # as clock_getcpuclockid(3) gives
        return 1e3 * sum(map(time.clock_gettime, clocks))

    def memory_mb(self, field: str = "VmRSS") -> float:
        texts = (Path(f"/proc/{process.pid}/status").read_text() for process in self.processes)
        return sum(int(re.findall(rf"{field}:\s+(\d+)", text)[0]) for text in texts) * 1024 / 1e6


def started_peak_mb() -> float:
    """The peaks so far, added, of all that this process has started and that still runs, however indirectly."""
    total_kb, parents = 0, [os.getpid()]
    for parent in parents:
        with suppress(OSError):  # it has just ended
            own_command = Path(f"/proc/{parent}/cmdline").read_bytes()
            for listing in Path(f"/proc/{parent}/task").glob("*/children"):
                for child in map(int, listing.read_text().split()):
                    # Until it has started its own program, it shows its parent's memory.
                    if Path(f"/proc/{child}/cmdline").read_bytes() != own_command:
                        status = Path(f"/proc/{child}/status").read_text()
                        total_kb += sum(map(int, re.findall(r"VmHWM:\s+(\d+)", status)))
                        parents.append(child)
    return total_kb * 1024 / 1e6


def in_turns(subjects: list[Subject], turns: int, epochs: int) -> list[Cost]:
    """So that a busy spell of the machine falls on all alike. Each figure is the median of its turns."""
    costs: list[list[Cost]] = [[] for _ in subjects]
    for _ in range(turns):
        for subject, found in zip(subjects, costs, strict=True):
            subject.warm_up()
            found.append(subject.play(epochs))
    return [Cost(*map(statistics.median, zip(*found, strict=True))) for found in costs]
