"""What storing costs in a job that is full of stored points: python -m benchmarks.storing"""

import statistics
import sys
import time
from concurrent.futures import ThreadPoolExecutor

from benchmarks.reporting import run_parts, verdict
from benchmarks.rig import Subject
from fieldgeo.outputs.control import ask
from fieldgeo.survey.jobs import Jobs
from tests.support.drawings import measurement

FEW, MANY = 100, 100_000
_NORTH, _EAST = 6_495_000.0, 2_539_000.0
_TURNS = 9
# Each with the most that it may take among MANY, in milliseconds.
_REQUESTS: list[tuple[str, dict[str, object], float]] = [
    ("store", {"again": True, "gates": {"epochs": 1}}, 500),
    ("state", {"brief": True}, 200),
]


def _medians_ms(stored: int) -> list[float]:
    with Subject() as box, ThreadPoolExecutor() as threads:
        box.command("job", "new", "plan", "--system", "ci69:gk2")
        points = (measurement(f"P{number}", _NORTH + number / 100, _EAST) for number in range(stored))
        Jobs(box.folder).open("plan").store(*points)
        box.fieldgeo()
        box.warm_up()

        def took_ms(name: str, values: dict[str, object]) -> float:
            started = time.perf_counter()
            assert ask(box.folder, name, values, 60)
            return 1000 * (time.perf_counter() - started)

        def median_ms(name: str, values: dict[str, object]) -> float:
            return statistics.median(took_ms(name, values) for _ in range(_TURNS))

        medians = []
        for name, values, _ in _REQUESTS:
            median = threads.submit(median_ms, name, values)
            while not median.done():
                box.play_one()
                time.sleep(box.period_s)
            medians.append(median.result())
    return medians


def full_job() -> list[bool]:
    return [
        verdict(
            f"{name}: {many:.0f} ms among {MANY} points, {few:.0f} among {FEW}, at most {most:.0f}",
            many <= most,
        )
        for (name, _, most), few, many in zip(_REQUESTS, _medians_ms(FEW), _medians_ms(MANY), strict=True)
    ]


if __name__ == "__main__":
    run_parts([full_job], sys.argv[1:])
