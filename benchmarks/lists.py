"""Lists and suggestions in a large job, beside reading its rows plainly: python -m benchmarks.lists"""

import json
import re
import sqlite3
import statistics
import sys
import time
from collections.abc import Callable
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
_QUESTIONS: list[tuple[str, str, dict[str, object]]] = [
    ("First page of stored points", "find", {}),
    ("Last page of stored points", "find", {"skip": POINTS - 50}),
    ("Stored points with a code", "find", {"text": "arbol"}),
    ("Design points with a name", "find", {"kind": "design", "text": "p1"}),
    ("Names that begin with a letter", "suggest", {"text": "p"}),
    ("Names that hold some digits", "suggest", {"text": "7777"}),
]


def _fill(subject: Subject) -> None:
    subject.command("job", "new", "large", "--system", "ci69:gk2")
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
        assert answer.get("points") or answer.get("names"), answer
        return answer

    return ask


def _ms(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return 1000 * (time.perf_counter() - start)


def searching() -> list[bool]:
    """Ours is the whole request to a running service. The peer is Python's sqlite3 fetching the rows to filter."""
    port = reserved_port()
    with Subject() as subject:
        _fill(subject)
        subject.fieldgeo("--web-listen", f"127.0.0.1:{port}")
        ask = _paired(subject, port)

        def read_rows() -> object:
            with closing(sqlite3.connect(Jobs(subject.folder).file_of("large"))) as database:
                query = "SELECT name, north, east, height, code FROM points WHERE kind = 'stored'"
                return database.execute(query).fetchall()

        met = []
        for what, name, values in _QUESTIONS:
            turns = [(_ms(partial(ask, name, values)), _ms(read_rows)) for _ in range(_TURNS)]
            ours, theirs = (statistics.median(times) for times in zip(*turns, strict=True))
            met.append(report(what, ours, theirs, "ms", 1.0))
    return met


if __name__ == "__main__":
    run_parts([searching], sys.argv[1:])
