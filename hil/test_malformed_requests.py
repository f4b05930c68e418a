"""Every operation in the registry, asked for wrongly over the real page and the real control socket."""

import json
import os
import shutil
import socket
import socketserver
import threading
from pathlib import Path

import pytest

import fieldgeo
from fieldgeo.operations.registry import LiveOperation, all_operations
from fieldgeo.simulator.receivers import MediaTek
from hil.phone import Box
from tests.support.datums import gtx_file
from tests.support.requests import (
    DATUM,
    EXAMPLES,
    NOT_OBJECTS,
    brief,
    fields_of,
    files_in,
    malformed_requests,
    nasty_requests,
    stock,
)

ON_PAGE = [one for one in all_operations().values() if one.route]
LIVE = [one for one in all_operations().values() if isinstance(one, LiveOperation)]
CRASHED = "could not do that"

# Loaded by the service and its workers. Whatever a request says, they reach nothing but this test's caster.
WATCHER = """
import sys

def watch(event, arguments):
    if event == "socket.getaddrinfo" and arguments[0] != "127.0.0.1":
        kind = "strayed"
    elif event == "socket.connect" and isinstance(arguments[1], tuple) and arguments[1] != {caster!r}:
        kind = "strayed"
    elif event.startswith(("open", "os.", "shutil.", "sqlite3.connect")) and {bait!r} in str(arguments[:2]):
        kind = "took the bait"
    else:
        return
    with open({notes!r}, "a") as notes:
        print(kind, event, ascii(arguments)[:200], file=notes)
    raise PermissionError(kind)

sys.addaudithook(watch)
"""


class _Caster(socketserver.StreamRequestHandler):
    def handle(self):
        while self.rfile.readline().strip():
            pass
        self.wfile.write(
            b"SOURCETABLE 200 OK\r\n\r\nSTR;M;M;RTCM 3;;2;GPS;;ARG;-31.6;-68.5;0;0\r\nENDSOURCETABLE\r\n"
        )


@pytest.fixture
def caster():
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), _Caster) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,)).start()
        yield server.server_address
        server.shutdown()


class Service(Box):
    def post(self, route, body, language="en"):
        response = self.request("POST", route, body, Accept_Language=language)
        assert response.status in (200, 400), (route, brief(body), self.program.log[-1500:])
        answer = (
            json.loads(response.data) if response.headers.get_content_type() == "application/json" else {}
        )
        assert response.status == 200 or CRASHED not in answer["error"], (
            brief(body),
            self.program.log[-1500:],
        )
        return response.status, answer

    def send(self, line):
        with socket.socket(socket.AF_UNIX) as connection, connection.makefile("rb") as replies:
            connection.settimeout(60)
            connection.connect("home/control.sock")  # the whole path may be too long for a socket
            connection.sendall(line.encode() + b"\n")
            reply = json.loads(replies.readline())
        assert CRASHED not in reply.get("error", ""), (brief(line), self.program.log[-1500:])
        return reply

    def command(self, name, values, language="en"):
        return self.send(json.dumps({"command": name, "arguments": values, "language": language}))


@pytest.fixture
def start(launch, pseudo_line, bench, caster, home, tmp_path, monkeypatch):
    """In a job with points, with a live position. Modules in tmp_path/python come before the installed ones."""
    (python := tmp_path / "python").mkdir()
    (notes := tmp_path / "notes").touch()
    (python / "sitecustomize.py").write_text(
        WATCHER.format(caster=caster, bait="forbidden", notes=str(notes))
    )
    monkeypatch.setenv("PYTHONPATH", str(python), prepend=os.pathsep)
    monkeypatch.chdir(tmp_path)
    stock(home)
    receiver = bench(MediaTek(), period_s=0.02)
    yield lambda: Service(launch, pseudo_line, receiver).start("--profile", "mediatek").pair()
    assert notes.read_text() == ""


def test_a_malformed_request_is_refused_by_its_field_and_changes_nothing(start, home):
    box = start()
    before = files_in(home)
    for operation in ON_PAGE:
        for field, values in malformed_requests(operation, from_page=True):
            errors = set()
            for language in ("en", "es"):
                status, answer = box.post(operation.route, json.dumps(values), language)
                assert (status, answer.get("field")) == (400, field), (operation.name, brief(values))
                assert field in answer["error"]
                errors.add(answer["error"])
            assert len(errors) == 2, errors
        for body in (*NOT_OBJECTS, b"\xff\xfe\xfd"):
            assert box.post(operation.route, body) == (
                400,
                {"error": "a command's body must be a JSON object"},
            )
    for route, values, field in (
        ("/api/stake", {"aim": {"place": [1]}}, "aim.place"),
        ("/api/ntrip", {"url": "ftp://127.0.0.1"}, "url"),
        ("/upload?name=a.csv&batch=zz", {}, "batch"),
    ):
        assert box.post(route, json.dumps(values))[1]["field"] == field
    for operation in LIVE:
        for field, values in malformed_requests(operation, from_page=False):
            for language in ("en", "es"):
                reply = box.command(operation.name, values, language)
                assert reply.get("field") == field and field in reply["error"], brief(values)
        for text in NOT_OBJECTS:
            assert (
                "JSON object" in box.send(f'{{"command": "{operation.name}", "arguments": {text}}}')["error"]
            )
    for text in NOT_OBJECTS:
        assert "JSON object" in box.send(text)["error"]
    assert files_in(home) == before


def _put_back(box):
    box.command("ntrip", {})
    assert "result" in box.command("job-open", {"name": "a"})
    assert "result" in box.command("setup", {"epochs": 1, "language": "en", "require": "autonomous"})


def test_nasty_values_crash_nothing_that_runs_in_the_service(start, caster):
    """tests/operations/test_requests.py tries them on the heavy operations, which cost a process each here."""
    box, address = start(), f"127.0.0.1:{caster[1]}"
    for operation in ON_PAGE:
        if not getattr(operation, "is_heavy", False):
            _put_back(box)
            requests = nasty_requests(operation, from_page=True, caster=address)
            statuses = [box.post(operation.route, json.dumps(values))[0] for values in requests]
            assert statuses[0] == 200 or operation.name not in EXAMPLES, operation.name
            assert box.post("/api/state", "")[0] == 200
    for operation in LIVE:
        _put_back(box)
        for values in nasty_requests(
            operation, from_page=False, caster=address, only_barred=bool(operation.route)
        ):
            box.command(operation.name, values)
    assert box.api("datum-add", status=400, values=DATUM | {"fit": {"date": None}})["field"] == "values"
    _put_back(box)
    box.client.fresh()


def test_the_page_cannot_name_a_path(start, caster, tmp_path):
    """Of the heavy operations only two, since the fields are dropped before the worker starts."""
    box, bait = start(), gtx_file(tmp_path, "forbidden.gtx")
    before = bait.read_bytes()
    for operation in ON_PAGE:
        barred = [field for field in fields_of(operation.request, from_page=True) if field.is_barred]
        values = next(nasty_requests(operation, from_page=True, caster=f"127.0.0.1:{caster[1]}"))
        for field in barred:
            values = field.put(values, next(field.tempting(str(bait))))
        if barred and (not getattr(operation, "is_heavy", False) or operation.name in ("import", "export")):
            _put_back(box)
            status, answer = box.post(operation.route, json.dumps(values))
            assert status == 200 or operation.name not in EXAMPLES, answer
            assert bait.name not in str(answer)
    assert bait.read_bytes() == before

    # The same from a terminal is heeded, which shows that the watcher would have seen it.
    box.command("job-new", {"name": "b", "geoid": str(bait)})
    notes = (tmp_path / "notes").read_text().splitlines()
    assert notes and all(note.startswith("took the bait open") for note in notes)
    (tmp_path / "notes").write_text("")


NEW_SUBJECT = """
from typing import Annotated

from msgspec import Struct

from fieldgeo.operations.registry import file_operation, live_operation
from fieldgeo.operations.requests import Between, TerminalOnly


class Pace(Struct):
    steps: Annotated[int, Between(1, 100)]
    step_m: TerminalOnly[float] = 0.75


@live_operation("pace")
async def pace(station, request: Pace) -> dict:
    return {"metres": request.steps * request.step_m}


@file_operation("pace-slowly", is_heavy=True)
def pace_slowly(situation, request: Pace) -> dict:
    return {"metres": request.steps * request.step_m}
"""


def test_a_new_operation_is_one_new_file(start, tmp_path):
    package, copy = Path(fieldgeo.__file__).parent, tmp_path / "python/fieldgeo"
    shutil.copytree(package, copy)
    (copy.parent / "firmware_profiles").symlink_to(Path(__file__).parent.parent / "firmware_profiles")
    (copy / "operations/pacing.py").write_text(NEW_SUBJECT)
    box = start()

    for name in ("pace", "pace-slowly"):
        assert box.api(name, steps=4, step_m=1) == {"metres": 3}
        assert box.api(name, status=400) == {"error": "steps is missing", "field": "steps"}
        assert box.api(name, status=400, steps=101)["error"] == "steps is 101, and must be from 1 to 100"
    assert box.command("pace", {"steps": 4, "step_m": 1}) == {"result": {"metres": 4}}
    assert box.command("pace", {"steps": 4, "step_m": "long"}) == {
        "error": "step_m must be a number",
        "field": "step_m",
    }
