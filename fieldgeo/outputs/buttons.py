"""The box's buttons and buzzer, through gpiozero."""

import asyncio
import logging
import math
import warnings
from collections.abc import Awaitable, Callable, Coroutine, Mapping
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from typing import Any

from fieldgeo.errors import FieldgeoError, import_extra
from fieldgeo.language import detail, say
from fieldgeo.operations.dispatcher import perform
from fieldgeo.operations.stakeout import Stake, stake
from fieldgeo.operations.storing import Answer, Outcome, Store, answer_store, store
from fieldgeo.service.messages import Message, Notice, Position
from fieldgeo.service.station import Station
from fieldgeo.survey.measurement import Measurement
from fieldgeo.survey.next_target import LineEndError

log = logging.getLogger(__name__)

_BOUNCE_S = 0.03
_LEFT_AGAIN = 2.0  # tolerances from the target, before arriving beeps anew
HOLD_S = 1.5
ANSWER_S = 20.0
# Only a button that is held down makes a stake or discards, so a user who does not look can do neither.
_HELD_ANSWERS = {"next": "stake", "screen": "discard"}

Beeps = tuple[float, ...]  # the length of each, in seconds
_SHORT, _MIDDLING, _LONG, _PAUSE_S = 0.06, 0.25, 0.7, 0.08
ARRIVED: Beeps = (_MIDDLING,)
FAILURE: Beeps = (_LONG,)
SURVEY_POINT: Beeps = (_SHORT, _SHORT)
GOOD: Beeps = (_SHORT, _SHORT, _SHORT)
UNPROVEN: Beeps = (_SHORT, _SHORT, _LONG)
OUT_IN_PLAN: Beeps = (_LONG, _LONG)
OUT_IN_HEIGHT: Beeps = (_LONG, _SHORT, _LONG)
QUESTION: Beeps = (_LONG, _LONG, _LONG)
DISCARDED: Beeps = (_MIDDLING, _LONG)
FINISHED: Beeps = (_SHORT, _SHORT, _SHORT, _SHORT, _MIDDLING)


def beeps_for(point: Measurement) -> Beeps:
    if point.purpose == "survey":
        return SURVEY_POINT
    if point.verdict == "outside":
        return OUT_IN_PLAN
    if point.height_verdict == "outside":
        return OUT_IN_HEIGHT
    return GOOD if point.verdict == "within" else UNPROVEN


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
        self._names, self._flip_screen = tuple(pins), flip_screen
        self._question = ""  # the id of the last that the store button raised
        self._holds: dict[str, asyncio.TimerHandle] = {}  # of the buttons that are down during a question
        self._sound: asyncio.Task[None] | None = None
        self._sounded: Notice | None = None
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # one for each pin library that it tries
                self._buzzer = (
                    None if buzzer is None else self._devices.enter_context(gpiozero.Buzzer(buzzer))
                )
                for name, pin in pins.items():
                    button = self._devices.enter_context(gpiozero.Button(pin, bounce_time=_BOUNCE_S))
                    button.when_pressed = self._from_its_thread(partial(self._pressed, name))
                    button.when_released = self._from_its_thread(partial(self._released, name))
        except Exception as error:  # noqa: BLE001 - each pin library has its own
            self.close()
            raise FieldgeoError(
                say(
                    "the buttons cannot be used{detail}; they need a Raspberry Pi, lgpio, and the group gpio",
                    detail=detail(error),
                )
            ) from None
        station.fieldwork.on_stored.append(self._on_stored)
        station.service.subscribe(self._on_message)

    def close(self) -> None:
        if self._sound:
            self._sound.cancel()
        self._devices.close()

    def _from_its_thread(self, action: Callable[[], None]) -> Callable[[], Any]:
        return lambda: self._loop.call_soon_threadsafe(action)

    def _start(self, work: Coroutine[None, None, None]) -> None:
        task = self._loop.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)

    def _beep(self, beeps: Beeps) -> None:
        if self._sound:
            self._sound.cancel()
        self._sound = self._loop.create_task(self._play(beeps))

    async def _play(self, beeps: Beeps) -> None:
        if self._buzzer is None:
            return
        for seconds in beeps:
            self._buzzer.off()
            await asyncio.sleep(_PAUSE_S)
            self._buzzer.on()
            await asyncio.sleep(seconds)
            self._buzzer.off()

    def _is_asking(self) -> bool:
        held = self._station.keeper.held
        return held is not None and held.id == self._question

    def _pressed(self, name: str) -> None:
        if name == "store":
            self._start(self._store())
        elif self._is_asking():
            self._holds[name] = self._loop.call_later(HOLD_S, self._held_down, name, self._question)
        elif name == "next":
            self._start(self._next())
        else:
            self._flip_screen()

    def _released(self, name: str) -> None:
        if hold := self._holds.pop(name, None):
            hold.cancel()
            if name == "next":
                self._start(self._answer(self._question, "survey"))

    def _held_down(self, name: str, question: str) -> None:
        self._holds.pop(name, None)
        self._start(self._answer(question, _HELD_ANSWERS[name]))

    async def _next(self) -> None:
        try:
            if (await perform(self._station, stake, Stake(choose="next"))).finished:
                self._beep(FINISHED)
        except LineEndError as error:
            log.info("%s", error)
            self._beep(FINISHED if error.is_finished else FAILURE)
        except FieldgeoError as error:
            log.warning("%s", error)
            self._station.fieldwork.announce(Notice("no-next"))
            self._beep(FAILURE)

    async def _store(self) -> None:
        """It always measures, and never answers: its user may be at the next post by now."""
        if self._station.averager.occupation:
            return  # pressed twice
        outcome = await self._heard(perform(self._station, store, Store(again=True, ask=True)))
        if not (outcome and outcome.question):
            return
        work, asked = self._station.fieldwork, outcome.question.id
        self._question = asked
        if work.question:
            work.question = replace(work.question, buttons=self._names)
        log.info(
            "%s",
            say(
                "{distance:.3f} m from {target}; asking",
                distance=outcome.question.distance,
                target=outcome.question.target,
            ),
        )
        await asyncio.sleep(ANSWER_S)
        while self._holds and self._is_asking():
            await asyncio.sleep(HOLD_S)
        if self._is_asking():
            await self._give_up(asked)

    async def _give_up(self, question: str) -> None:
        """With no beep, which could be taken for that of the next point."""
        keeper = self._station.keeper
        try:
            async with self._station.turn(math.inf):
                if keeper.held and keeper.held.id == question:
                    await keeper.keep_unanswered()
        except FieldgeoError as error:
            log.warning("%s", error)
            self._beep(FAILURE)

    async def _answer(self, question: str, answer: str) -> None:
        await self._heard(perform(self._station, answer_store, Answer(question, answer)))

    async def _heard(self, storing: Awaitable[Outcome]) -> Outcome | None:
        try:
            outcome = await storing
        except FieldgeoError as error:
            log.warning("%s", error)
            self._beep(FAILURE)
            return None
        if outcome.stored:
            log.info("%s", say("stored {name}", name=outcome.stored.point.name))
        else:
            self._beep(QUESTION if outcome.question else DISCARDED)
        return outcome

    def _on_stored(self, point: Measurement) -> None:
        self._beep(beeps_for(point))

    def _on_message(self, message: Message) -> None:
        if not isinstance(message, Position):
            return
        if message.notice and message.notice.code == "auto-stopped" and message.notice is not self._sounded:
            self._sounded = message.notice
            self._beep(FAILURE)
        if not (guidance := message.stakeout):
            return
        if guidance.has_arrived and guidance.target != self._announced:
            self._announced = guidance.target
            if self._sound is None or self._sound.done():
                self._beep(ARRIVED)
        elif guidance.distance > _LEFT_AGAIN * guidance.tolerance:
            self._announced = ""
