"""Keeps a device showing the latest message, from its own thread so that it never delays the socket."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from contextvars import copy_context
from dataclasses import replace

from fieldgeo.language import say
from fieldgeo.outputs.display.device import Device
from fieldgeo.outputs.display.screens import Screen, pairing_screen, screen_for, with_code
from fieldgeo.receiver.ports.driver_errors import driver_reason
from fieldgeo.service.messages import Invitation, Message, Position

log = logging.getLogger(__name__)

SHORTEST_FRAME_S = 0.1
BEAT_S = 0.5
RETRY_S = 2.0
_CLOSE_S = 1.0


class Refresher:
    """While staking it shows the way, unless `page` has been turned to `position` or `pairing`."""

    def __init__(
        self, open_device: Callable[[], Device], system: Callable[[], str], language: Callable[[], str]
    ) -> None:
        self.page = "stakeout"
        self.invitation: Callable[[], Invitation | None] = lambda: None  # while a pairing code is valid
        self.invite: Callable[[], object] | None = None
        self._open_device, self._system, self._language = open_device, system, language
        self._latest: tuple[Message, float] | None = None
        self._target: str | None = None
        self._news = threading.Event()
        self._closing = threading.Event()
        self.fault = ""
        # The copy lets the thread log in the service's language, which need not be the display's.
        self._thread = threading.Thread(
            target=copy_context().run, args=(self._run,), name="display", daemon=True
        )
        self._thread.start()

    def update(self, message: Message) -> None:
        if isinstance(message, Position):
            target = message.stakeout.target if message.stakeout else None
            if target != self._target:
                self._target, self.page = target, "stakeout"
        self._latest = message, time.monotonic()
        self._news.set()

    def turn_to(self, page: str) -> None:
        self.page = page
        self._news.set()

    def flip(self) -> None:
        pages = ["stakeout"] * bool(self._target) + ["position"] + ["pairing"] * bool(self.invite)
        is_shown = self.page in pages and (self.page != "pairing" or self.invitation())
        following = pages[((pages.index(self.page) if is_shown else 0) + 1) % len(pages)]
        if following == "pairing" and self.invite:
            self.invite()
        self.turn_to(following)

    def close(self) -> None:
        """Shows the last message, unless the device is stuck."""
        self.invitation = lambda: None
        self._closing.set()
        self._news.set()
        self._thread.join(_CLOSE_S)

    def _run(self) -> None:
        while not self._closing.is_set():
            try:
                device = self._open_device()
                try:
                    self._keep_showing(device)
                finally:
                    with suppress(Exception):
                        device.close()
            except Exception as error:  # noqa: BLE001 - drivers raise all kinds, and none may stop the service
                if (reason := driver_reason(error)) != self.fault:
                    log.warning(
                        "%s",
                        say(
                            "the display failed ({reason}); positions go on, and it will be tried again",
                            reason=reason,
                        ),
                    )
                self.fault = reason
                self._closing.wait(RETRY_S)

    def _screen(self, message: Message, age_s: float) -> Screen:
        invitation, language = self.invitation(), self._language()
        if invitation and self.page == "pairing":
            return pairing_screen(invitation, language)
        if self.page == "position" and isinstance(message, Position):
            message = replace(message, stakeout=None)
        screen = screen_for(message, self._system(), age_s, language)
        return with_code(screen, invitation, language) if invitation else screen

    def _keep_showing(self, device: Device) -> None:
        while True:
            self._news.clear()
            last_frame = self._closing.is_set()
            if latest := self._latest:
                now = time.monotonic()
                # The age is judged here, so a stalled service cannot leave a position looking live.
                device.show(self._screen(latest[0], now - latest[1]), int(now / BEAT_S))
                self.fault = ""
            if last_frame:
                return
            self._closing.wait(SHORTEST_FRAME_S)
            self._news.wait(BEAT_S - SHORTEST_FRAME_S)
