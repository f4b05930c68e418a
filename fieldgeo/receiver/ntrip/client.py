"""Keeps corrections flowing from a caster to the receiver, and backs off when they do not."""

import asyncio
import logging
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from fieldgeo.language import Text, say
from fieldgeo.receiver import nmea_output
from fieldgeo.receiver.fix import Fix
from fieldgeo.receiver.ntrip.caster import Caster
from fieldgeo.receiver.ntrip.session import (
    NotUnderstoodError,
    NtripError,
    RejectedError,
    Session,
    WrongMountpointError,
    connected,
    fetch_table,
)
from fieldgeo.receiver.ntrip.source_table import read_streams
from fieldgeo.receiver.ports.link import Outlet

log = logging.getLogger(__name__)

GGA_EVERY_S = 5.0
FIRST_WAIT_S, REJECTED_WAIT_S, LONGEST_WAIT_S = 2.0, 60.0, 300.0
_LONGEST_OUTAGE_WAIT_S = 60.0
_STEADY_S = 30.0  # a stream that lasted this long starts the waits afresh
_POLL_S = 0.1
_PARTIAL_FRAME_S = 0.5
_MAX_BACKLOG_BYTES = 2048


class NtripClient:
    """`outlet` gives the way to the receiver while there is one, and `fix` its latest WGS84 position.

    Corrections are held back while `must_wait`.
    """

    def __init__(
        self,
        caster: Caster,
        outlet: Callable[[], Outlet | None],
        fix: Callable[[], Fix | None],
        must_wait: Callable[[], bool],
    ) -> None:
        self.caster = caster
        self.state = say("waiting for the receiver")
        self.is_connected = False
        self.bytes_passed = 0
        self.last_data_at: float | None = None
        self._outlet, self._fix, self._must_wait = outlet, fix, must_wait
        self._version = 2
        self._partial = b""

    async def run(self) -> None:
        """Until cancelled."""
        wait_s = FIRST_WAIT_S
        while True:
            while self._outlet() is None:
                await asyncio.sleep(_POLL_S)
            started, passed = time.monotonic(), self.bytes_passed
            try:
                await self._stream()
            except NtripError as error:
                if self.bytes_passed > passed and time.monotonic() - started > _STEADY_S:
                    wait_s = FIRST_WAIT_S
                if isinstance(error, NotUnderstoodError):
                    self._version = 3 - self._version
                is_rejected = isinstance(error, RejectedError)
                wait_s = max(wait_s, REJECTED_WAIT_S) if is_rejected else min(wait_s, _LONGEST_OUTAGE_WAIT_S)
                self._report(
                    say("{error}; trying again in {seconds:.0f} s", error=error, seconds=wait_s),
                    is_connected=False,
                )
            await asyncio.sleep(wait_s)
            wait_s = min(2 * wait_s, LONGEST_WAIT_S)

    def _report(self, state: Text, *, is_connected: bool) -> None:
        if state != self.state:
            log.info("%s", say("corrections: {state}", state=state))
        self.state, self.is_connected = state, is_connected

    def _gga(self) -> bytes:
        """Casters want every field filled, and the standard's 82 characters."""
        if (fix := self._fix()) is None:
            return b""
        altitude = (
            fix.altitude if fix.altitude is not None else fix.ellipsoidal_height or fix.rough_height or 0.0
        )
        plain = replace(fix, satellites=fix.satellites or 8, corrections_age_s=None)
        where = nmea_output.place(fix.lat, fix.lon, decimals=4)
        return nmea_output.gga(plain, where, altitude, fix.geoid_separation or 0.0, fix.hdop or 1.0)

    async def _stream(self) -> None:
        table = None
        with suppress(WrongMountpointError):
            async with connected(self.caster, self.caster.mountpoint, self._version, self._gga()) as session:
                if not session.is_table:
                    await self._relay(session)
                    raise NtripError(say("{address} closed the connection", address=self.caster.address))
                table = await session.table()
        if table is None:
            with suppress(NtripError):
                table = await fetch_table(self.caster)
        fix = self._fix()
        streams = await asyncio.to_thread(read_streams, table or b"", (fix.lat, fix.lon) if fix else None)
        nearest = ", ".join(
            one.mountpoint + ("" if one.distance_km is None else f" ({one.distance_km:.0f} km)")
            for one in streams[:3]
        )
        problem = say("the caster has no mountpoint {mountpoint} running", mountpoint=self.caster.mountpoint)
        if nearest:
            problem = say("{problem}; the nearest are {mountpoints}", problem=problem, mountpoints=nearest)
        raise RejectedError(problem)

    async def _relay(self, session: Session) -> None:
        self._report(say("connected to {caster}", caster=self.caster), is_connected=True)
        loop = asyncio.get_running_loop()
        reporting = asyncio.create_task(self._keep_reporting(session))
        flushing = loop.call_later(0, self._pass_on, b"", True)
        try:
            async for piece in session.pieces():
                flushing.cancel()
                while self._must_wait():
                    await asyncio.sleep(_POLL_S / 5)
                self._pass_on(piece)
                flushing = loop.call_later(_PARTIAL_FRAME_S, self._pass_on, b"", True)
                await asyncio.sleep(0)  # buffered reads never yield, and would starve the positions
                while (outlet := self._outlet()) and outlet.get_write_buffer_size() > _MAX_BACKLOG_BYTES:
                    await asyncio.sleep(_POLL_S / 5)
        finally:
            reporting.cancel()
            flushing.cancel()
            self._pass_on(b"", True)

    async def _keep_reporting(self, session: Session) -> None:
        """A virtual base says nothing until it knows where the rover is."""
        while True:
            gga = self._gga()
            if not session.writer.transport.get_write_buffer_size():
                session.writer.write(gga)
            await asyncio.sleep(GGA_EVERY_S if gga else _POLL_S)

    def _pass_on(self, piece: bytes, at_once: bool = False) -> None:
        """Whole RTCM frames at a time, so that a command to the receiver never lands inside one."""
        data = self._partial + piece
        cut = len(data) if at_once else _whole_frames_end(data)
        self._partial = data[cut:]
        if cut and (outlet := self._outlet()):
            outlet.write(data[:cut])
            self.bytes_passed += cut
            if not data[:cut].isspace():  # casters keep an idle line open with blank lines
                self.last_data_at = time.monotonic()


def _whole_frames_end(data: bytes) -> int:
    """An RTCM 3 frame is D3, ten bits of length, the message, and three bytes of CRC."""
    position = 0
    while (start := data.find(b"\xd3", position)) >= 0:
        length = int.from_bytes(data[start + 1 : start + 3])
        position = start + (length + 6 if length < 1024 else 1)
        if position > len(data):
            return start
    return len(data)
