"""The box's buttons and buzzer, through gpiozero."""

import asyncio
import logging
import warnings
from collections.abc import Callable, Coroutine, Mapping
from contextlib import ExitStack
from typing import Any

from fieldgeo.errors import FieldgeoError, import_extra
from fieldgeo.language import detail, say
from fieldgeo.operations.dispatcher import perform
from fieldgeo.operations.stakeout import Stake, stake
from fieldgeo.operations.storing import Store, store
from fieldgeo.service.messages import Message, Notice, Position
from fieldgeo.service.station import Station

log = logging.getLogger(__name__)

_BOUNCE_S = 0.03
_LEFT_AGAIN = 2.0  # tolerances from the target, before arriving beeps anew


class Controls:
    """Pins are BCM numbers. Each button joins its pin to ground."""

    def __init__(
        self, station: Station, pins: Mapping[str, int], buzzer: int | None, flip_screen: Callable[[], None]
    ) -> None:
        gpiozero = import_extra("gpiozero", "gpio")
        self._station, self._loop = station, asyncio.get_running_loop()
        self._devices = ExitStack()
        self._tasks: set[asyncio.Task[None]] = set()
        self._announced = ""
        actions = {
            "screen": flip_screen,
            "next": lambda: self._start(self._next()),
            "store": lambda: self._start(self._store()),
        }
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # one for each pin library that it tries
                self._buzzer = (
                    None if buzzer is None else self._devices.enter_context(gpiozero.Buzzer(buzzer))
                )
                for name, pin in pins.items():
                    button = self._devices.enter_context(gpiozero.Button(pin, bounce_time=_BOUNCE_S))
                    button.when_pressed = self._from_its_thread(actions[name])
        except Exception as error:  # noqa: BLE001 - each pin library has its own
            self.close()
            raise FieldgeoError(
                say(
                    "the buttons cannot be used{detail}; they need a Raspberry Pi, lgpio, and the group gpio",
                    detail=detail(error),
                )
            ) from None
        station.service.subscribe(self._on_message)

    def close(self) -> None:
        self._devices.close()

    def _from_its_thread(self, action: Callable[[], None]) -> Callable[[], Any]:
        return lambda: self._loop.call_soon_threadsafe(action)

    def _start(self, work: Coroutine[None, None, None]) -> None:
        task = self._loop.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)

    def _beep(self, seconds: float, times: int = 1) -> None:
        if self._buzzer:
            self._buzzer.beep(seconds, 0.08, times)

    async def _next(self) -> None:
        try:
            await perform(self._station, stake, Stake(choose="next"))
        except FieldgeoError as error:
            log.warning("%s", error)
            self._station.fieldwork.announce(Notice("no-next"))
            self._beep(0.7)

    async def _store(self) -> None:
        if self._station.averager.occupation:
            return  # pressed twice
        try:
            stored = await perform(self._station, store, Store())
        except FieldgeoError as error:
            log.warning("%s", error)
            self._beep(0.7)
        else:
            log.info("%s", say("stored {name}", name=stored.point.name))
            self._beep(0.06, times=2)

    def _on_message(self, message: Message) -> None:
        if not (isinstance(message, Position) and (guidance := message.stakeout)):
            return
        if guidance.has_arrived and guidance.target != self._announced:
            self._announced = guidance.target
            self._beep(0.25)
        elif guidance.distance > _LEFT_AGAIN * guidance.tolerance:
            self._announced = ""
