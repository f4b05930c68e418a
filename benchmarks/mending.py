"""What a store, an edit and a photo cost in a job of 100,000 stored points and 300 photos, snapshots included.

python -m benchmarks.mending
"""

import os
import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from fieldgeo.survey.edits import Mending, edit_points
from fieldgeo.survey.history import history_of
from fieldgeo.survey.jobs import Jobs
from fieldgeo.survey.photos import add_photo
from fieldgeo.survey.undoing import undo_change
from fieldgeo.systems.named_systems import load_system
from tests.support.drawings import measurement

POINTS, PHOTOS, PHOTO_BYTES = 100_000, 300, 400_000


def report(what: str, work: Callable[[int], object], times: int = 5) -> None:
    """In processor time, so that other programs do not count; nor does the wait for the card."""
    seconds = []
    for turn in range(times):
        start = time.process_time()
        work(turn)
        seconds.append(time.process_time() - start)
    print(f"{what:<44} median {statistics.median(seconds):6.3f} s, worst {max(seconds):6.3f} s", flush=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        job = Jobs(Path(folder)).create("large", load_system("ci69:gk2"), "2026-01-01")
        job.store(*(measurement(f"P{number}") for number in range(PHOTOS)))
        report("a store, with 300 points", lambda turn: job.store(measurement(f"A{turn}")))
        report("a photo, up to 300", lambda turn: add_photo(job, f"P{turn}", os.urandom(PHOTO_BYTES)), PHOTOS)
        report("a store, with 300 photos", lambda turn: job.store(measurement(f"B{turn}")))
        job.store(*(measurement(f"P{number}") for number in range(PHOTOS, POINTS)))
        report("a store, with 100,000 points too", lambda turn: job.store(measurement(f"C{turn}")))
        ten, many = ([f"P{number}" for number in range(count)] for count in (10, 10_000))
        report(
            "the pole of 10 points", lambda turn: edit_points(job, ten, Mending(antenna_height=turn), 0.05)
        )
        report("undoing that", lambda turn: undo_change(job), 2)
        report("a store after those", lambda turn: job.store(measurement(f"D{turn}")))
        report("the history", lambda turn: history_of(job, 100))
        report(
            "the pole of 10,000 points",
            lambda turn: edit_points(job, many, Mending(antenna_height=1.5), 0.05),
            1,
        )
        report("undoing that", lambda turn: undo_change(job), 1)


if __name__ == "__main__":
    main()
