"""The page's requests in a large job, beside reading its rows plainly: python -m benchmarks.stored_points"""

import json
import re
import sqlite3
import statistics
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial
from http.client import HTTPConnection

from benchmarks.reporting import report, run_parts
from benchmarks.rig import Subject
from fieldgeo.formats.maps.drawing import Drawing
from fieldgeo.survey.jobs import Jobs
from tests.support.drawings import measurement
from tests.support.ports import reserved_port

POINTS = 100_000
_CODES = ("alambrado", "árbol", "poste", "")
_TURNS = 9
_TEN = [f"S{number}" for number in range(10)]
# Each with its values at a given turn, and the most that it may take over the peer.
_REQUESTS: list[tuple[str, str, Callable[[int], dict[str, object]], float]] = [
    ("First page of stored points", "find", lambda turn: {}, 1),
    ("Last page of stored points", "find", lambda turn: {"skip": POINTS - 50}, 1),
    ("Stored points with a code", "find", lambda turn: {"text": "arbol"}, 1),
    ("Design points with a name", "find", lambda turn: {"kind": "design", "text": "p1"}, 1),
    ("Names that begin with a letter", "suggest", lambda turn: {"text": "p"}, 1),
    ("Names that hold some digits", "suggest", lambda turn: {"text": "7777"}, 1),
    ("The page's state", "state", lambda turn: {"brief": True}, 1),
    ("The map's stored points", "map-stored", lambda turn: {}, 2),
    ("Storing one epoch", "store", lambda turn: {"again": True}, 2),
    (
        "Mending the pole of ten points",
        "edit",
        lambda turn: {"names": _TEN, "antenna_height": 1 + turn / 10},
        6,
    ),
]


def _fill(subject: Subject) -> None:
    subject.command("job", "new", "large", "--system", "ci69:gk2")
    subject.command("setup", "--epochs", "1")
    job, drawing = Jobs(subject.folder).open("large"), Drawing("points.csv")
    for number in range(POINTS):
        drawing.add_point(f"P{number}", 6_495_000 + number / 100, 2_539_000, None, _CODES[number % 4])
    job.add([(drawing, True)])
    job.store(*(measurement(f"S{number}", code=_CODES[number % 4]) for number in range(POINTS)))


def _paired(subject: Subject, port: int) -> Callable[[str, dict[str, object]], object]:
    connection = subject.enter_context(closing(HTTPConnection("127.0.0.1", port)))
    headers = {"Origin": f"http://127.0.0.1:{port}"}
    code = re.findall(r"type (\d+)", subject.command("pair"))[0]
    connection.request("POST", "/pair", f"code={code}", headers)
    with connection.getresponse() as response:
        headers["Cookie"] = response.headers["Set-Cookie"].partition(";")[0]
        response.read()

    def ask(name: str, values: dict[str, object]) -> object:
        connection.request("POST", f"/api/{name}", json.dumps(values), headers)
        answer = json.load(connection.getresponse())
        assert answer.keys() & {"points", "names", "name", "job"} and answer.get("count") != 0, answer
        return answer

    return ask


def _ms(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return 1000 * (time.perf_counter() - start)


def requests() -> list[bool]:
    """Ours is the whole request to a running service. The peer is Python's sqlite3 fetching the rows to filter."""
    port = reserved_port()
    with Subject() as subject, ThreadPoolExecutor() as threads:
        _fill(subject)
        subject.fieldgeo("--web-listen", f"127.0.0.1:{port}")
        subject.warm_up()
        ask = _paired(subject, port)

        def read_rows() -> object:
            with closing(sqlite3.connect(Jobs(subject.folder).file_of("large"))) as database:
                query = "SELECT name, north, east, height, code FROM points WHERE kind = 'stored'"
                return database.execute(query).fetchall()

        def measured() -> list[bool]:
            met = []
            for what, name, values, most in _REQUESTS:
                turns = [(_ms(partial(ask, name, values(turn))), _ms(read_rows)) for turn in range(_TURNS)]
                ours, theirs = (statistics.median(times) for times in zip(*turns, strict=True))
                met.append(report(what, ours, theirs, "ms", most))
            return met

        outcome = threads.submit(measured)
        while not outcome.done():
            subject.play_one()
            time.sleep(subject.period_s)
    return outcome.result()


if __name__ == "__main__":
    run_parts([requests], sys.argv[1:])
