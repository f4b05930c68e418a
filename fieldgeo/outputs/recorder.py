"""Keeps the receiver's bytes in FILE, and the older half in FILE.1."""

import asyncio
import logging
import threading
from pathlib import Path

from fieldgeo.language import os_reason, say
from fieldgeo.receiver.datums.gate import DatumGate
from fieldgeo.receiver.nmea_output import sentence

log = logging.getLogger(__name__)

_FLUSH_S = 2.0
_MAX_WAITING_BYTES = 4_000_000
_SHIFTED, _UNSHIFTED = (b"\r\n" + sentence(f"GPDTM,{code},,,,,,,W84") for code in ("999", "W84"))


class Recorder:
    """A replay cannot ask the receiver for its datum. So while it holds one a DTM is added, and `track` refuses."""

    def __init__(self, path: Path, limit_bytes: int, gate: DatumGate) -> None:
        self.problem = ""
        self._path, self._half, self._gate = path, limit_bytes // 2, gate
        self._waiting = bytearray()
        self._is_tainted = False  # at any moment since the last write
        self._unvouched = gate.unvouched
        self._in_force: bytes | None = (
            None if path.exists() else _UNSHIFTED
        )  # an earlier run may have left either
        self._writing = threading.Lock()

    def add(self, data: bytes) -> None:
        if len(self._waiting) < _MAX_WAITING_BYTES:
            self._waiting += data
        self._is_tainted |= bool(self._gate.suspension) or self._gate.finding.may_be_shifted

    async def run(self) -> None:
        try:
            while True:
                await asyncio.sleep(_FLUSH_S)
                if self._waiting and not (self._gate.is_holding or self._gate.suspension):
                    await asyncio.to_thread(self._write, *self._taken())
        finally:
            self._write(*self._taken())

    def _taken(self) -> tuple[bytes, bytes]:
        """The waiting bytes with their marks, and what a new file must start with."""
        gate, data = self._gate, bytes(self._waiting)
        if not data:
            return b"", b""
        is_shifted = gate.finding.may_be_shifted
        is_tainted = is_shifted or self._is_tainted or gate.is_holding or gate.unvouched != self._unvouched
        first, last = (
            _SHIFTED if flag else _UNSHIFTED for flag in (is_tainted, is_shifted or gate.is_holding)
        )
        data = first * (first != self._in_force) + data + last * (last != first)
        self._waiting, self._in_force = bytearray(), last
        self._is_tainted, self._unvouched = is_shifted, gate.unvouched
        return data, _SHIFTED * is_tainted

    def _write(self, data: bytes, heading: bytes) -> None:
        try:
            with self._writing:
                while data:
                    size = self._path.stat().st_size if self._path.exists() else 0
                    if size >= self._half:
                        self._path.replace(self._path.with_name(f"{self._path.name}.1"))
                        size, data = 0, heading + data
                    with self._path.open("ab") as file:
                        data = data[file.write(data[: self._half - size]) :]
            self.problem = ""
        except OSError as error:
            reason = os_reason(error)
            if not self.problem:
                log.warning(
                    "%s",
                    say("cannot record to {file}: {reason}; positions go on", file=self._path, reason=reason),
                )
            self.problem, self._in_force = reason, None  # a mark may be among what was lost
