"""`--source auto`: listen on every likely port at once, and keep the first that speaks GNSS."""

import asyncio
import math
import time
from pathlib import Path
from typing import NoReturn

from fieldgeo.language import joined, say
from fieldgeo.receiver.ports.link import LinkError, Listener, Outlet
from fieldgeo.receiver.ports.serial_port import SerialSource
from fieldgeo.receiver.reader import Reader

_PATTERNS = ("serial/by-id/*", "gnss", "ttyACM*", "ttyUSB*", "serial0")  # stable names first
_RESCAN_S = 0.5


class _Trial:
    """Listens to one port, and passes everything on once it has proved to be the receiver."""

    def __init__(self, listener: Listener, winner: asyncio.Future["_Trial"]) -> None:
        self._listener, self._winner = listener, winner
        self._reader = Reader()
        self._description = ""
        self._outlet: Outlet | None = None
        self._heard = b""
        self._sentence_at = -math.inf
        self._won = False

    def opened(self, description: str, outlet: Outlet | None) -> None:
        self._description, self._outlet = description, outlet

    def received(self, data: bytes) -> None:
        if self._won:
            self._listener.received(data)
            return
        sentences = self._reader.sentences
        self._heard = (self._heard + data)[-8192:]
        # A wind sensor speaks NMEA too; only a receiver has epochs.
        is_receiver = self._reader.feed(data)
        if self._reader.sentences > sentences:
            self._sentence_at = time.monotonic()
        if is_receiver and not self._winner.done():
            self._won = True
            self._winner.set_result(self)
            self._listener.opened(self._description, self._outlet)
            self._listener.received(self._heard)

    def seconds_since_sentence(self) -> float:
        return self._listener.seconds_since_sentence() if self._won else time.monotonic() - self._sentence_at

    def explain_silence(self, note: str) -> None:
        if self._won or not self._winner.done():
            self._listener.explain_silence(note)


class SearchingSource:
    def __init__(self, baud: int | None, devices: Path = Path("/dev")) -> None:
        self._baud, self._devices = baud, devices

    async def __call__(self, listener: Listener) -> NoReturn:
        winner: asyncio.Future[_Trial] = asyncio.get_running_loop().create_future()
        trials: dict[Path, tuple[_Trial, asyncio.Task[NoReturn]]] = {}
        try:
            await self._search(listener, winner, trials)
            for trial, task in trials.values():
                if trial is not winner.result():
                    task.cancel()
            await next(task for trial, task in trials.values() if trial is winner.result())
        finally:
            for _, task in trials.values():
                task.cancel()
            await asyncio.gather(*(task for _, task in trials.values()), return_exceptions=True)

    async def _search(
        self,
        listener: Listener,
        winner: asyncio.Future[_Trial],
        trials: dict[Path, tuple[_Trial, asyncio.Task[NoReturn]]],
    ) -> None:
        problem = say("no serial port found; plug the receiver in")
        announced = False
        while not winner.done():
            for device, path in self._candidates().items():
                if device not in trials:
                    trial = _Trial(listener, winner)
                    source = SerialSource(str(path), self._baud, self._devices / "serial/by-id")
                    trials[device] = trial, asyncio.create_task(source(trial))
            if trials:
                await asyncio.wait([winner], timeout=_RESCAN_S)
            if winner.done():
                return
            for device, (_, task) in list(trials.items()):
                if task.done():
                    problem = joined([task.exception()])
                    listener.explain_silence(problem)
                    del trials[device]
            if not trials:
                raise LinkError(problem)
            if not announced:
                announced = True
                listener.opened(say("{ports}, in search of a receiver", ports=joined(trials)), None)

    def _candidates(self) -> dict[Path, Path]:
        found: dict[Path, Path] = {}
        for pattern in _PATTERNS:
            for path in sorted(self._devices.glob(pattern)):
                if path.exists():
                    found.setdefault(path.resolve(), path)
        return found
