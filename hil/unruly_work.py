"""Heavy operations that misbehave on request, for a service that a test starts with them added."""

import os
import signal
import time
from pathlib import Path

from msgspec import Struct

from fieldgeo import progress
from fieldgeo.errors import FormatError
from fieldgeo.files import home
from fieldgeo.language import say
from fieldgeo.operations.registry import file_operation
from fieldgeo.operations.replies import Reply, scratch_file
from fieldgeo.operations.situation import Situation


class Steps(Struct):
    steps: list[str]
    changes: bool = True
    megabytes: int = 0


def _wait_for_go(situation):
    (home() / "waiting").write_text(str(os.getpid()))
    while not (home() / "go").exists():
        progress.report(say("Working…"), 0.4)
        time.sleep(0.02)


def _grow(situation):
    kept = []
    while True:
        kept.append(os.urandom(2**20))


def _ask_for_too_much(situation):
    try:
        bytes(2**30)
    except Exception:  # noqa: BLE001 - as the readers do
        raise FormatError(say("the file is damaged")) from None


def _write_and_wait(situation):
    with situation.job_at_hand().transaction(writes=True) as database:
        database.execute("PRAGMA cache_spill = 10")  # so that the file itself is half written
        database.execute("REPLACE INTO job VALUES ('note', ?)", [f'"{"x" * 2_000_000}"'])
        _wait_for_go(situation)


def _go_deaf(situation):
    """As in a long call to a library."""
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTERM])


def _commit(situation):
    with progress.uninterrupted():
        situation.job_at_hand().set("note", "kept")


STEPS = {
    "wait": _wait_for_go,
    "grow": _grow,
    "ask for too much": _ask_for_too_much,
    "write and wait": _write_and_wait,
    "go deaf": _go_deaf,
    "commit": _commit,
    "litter": lambda situation: scratch_file().write_text("left"),
    "be killed": lambda situation: os.kill(os.getpid(), signal.SIGKILL),
    "crash": lambda situation: os._exit(3),
}


@file_operation("unruly", changes_state=lambda request: request.changes, is_heavy=True)
def take_steps(situation: Situation, request: Steps) -> dict[str, int]:
    held = os.urandom(request.megabytes * 2**20)
    for step in request.steps:
        STEPS[step](situation)
    return {"held": len(held), "oom_score_adj": int(Path("/proc/self/oom_score_adj").read_text())}


@file_operation("large", route="/download/large", is_heavy=True)
def large_reply(situation: Situation, request: Steps) -> Reply:
    return Reply(b"fieldgeo" * (request.megabytes * 2**17), "large.bin")
