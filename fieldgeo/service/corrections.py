"""The service's NTRIP client, and what it adds to each position."""

import asyncio
import json
import logging
import time
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from fieldgeo.errors import DefinitionError
from fieldgeo.files import replacing
from fieldgeo.language import say
from fieldgeo.receiver.ntrip.caster import Caster, parse_caster
from fieldgeo.receiver.ports.link import Outlet
from fieldgeo.service.live import Service
from fieldgeo.service.messages import Caution, Position
from fieldgeo.toml_table import Table

if TYPE_CHECKING:
    from fieldgeo.receiver.ntrip.client import NtripClient

log = logging.getLogger(__name__)

FORMAT = 1
LOST_AFTER_S = 10.0
_HEARD_WITHIN_S = 5.0


class Corrections:
    def __init__(
        self, service: Service, folder: Path, flagged: Caster | None, default: Caster | None
    ) -> None:
        self._file = folder / "ntrip.json"
        is_kept = not flagged and service.is_live and self._file.exists()
        self.last_caster, self._is_on = self._kept() if is_kept else (flagged or default, True)
        self.is_allowed = True
        self.client: NtripClient | None = None
        self._service = service
        self._changed = asyncio.Event()
        self._since = time.monotonic()
        service.chores.append(self._run)
        service.refiners.append(self._refined)

    @property
    def caster(self) -> Caster | None:
        return self.last_caster if self._is_on else None

    async def keep(self, caster: Caster | None) -> None:
        """From now on, and after a restart. None turns corrections off, and remembers the caster.

        The file is apart from the other choices because it is private.
        """
        if caster and not self.is_allowed:
            raise DefinitionError(
                say("the service runs with --passive, so it passes no corrections to the receiver")
            )
        if caster and not caster.mountpoint:
            raise DefinitionError(say("the caster's address needs a mountpoint"))

        last = caster or self.last_caster
        values = {"url": last.url, "password": last.password, "off": caster is None} if last else {}

        def write() -> None:
            with replacing(self._file, private=True, make_folder=True) as file:
                file.write(json.dumps({"format": FORMAT, **values}).encode())

        await asyncio.to_thread(write)
        self.last_caster, self._is_on = last, caster is not None
        self._changed.set()

    def _kept(self) -> tuple[Caster | None, bool]:
        try:
            table = Table(dict(json.loads(self._file.read_bytes())), str(self._file))
            table.check_format(FORMAT)
            if "url" not in table:
                return None, False
            caster = replace(parse_caster(table.text("url")), password=table.values["password"])
            return caster, not table.flag("off")
        except (OSError, ValueError, TypeError, KeyError):
            log.warning(
                "%s",
                say("{file} cannot be read, so there are no corrections; set them up again", file=self._file),
            )
            return None, False

    async def _run(self) -> None:
        while True:
            self._changed.clear()
            self.client, self._since = None, time.monotonic()
            async with asyncio.TaskGroup() as tasks:
                relaying = None
                if self.caster and self.is_allowed:
                    from fieldgeo.receiver.ntrip import client

                    self.client = client.NtripClient(
                        self.caster,
                        self._outlet,
                        lambda: self._service.pipeline.last_fix,
                        lambda: self._service.talk.needs_quiet,
                    )
                    relaying = tasks.create_task(self.client.run())
                await self._changed.wait()
                if relaying:
                    relaying.cancel()

    def _outlet(self) -> Outlet | None:
        """Only while the receiver is understood, which shows that the baud rate is right."""
        return self._service.talk.outlet if self._service.seconds_since_sentence() < _HEARD_WITHIN_S else None

    def _refined(self, position: Position) -> Position:
        if self.client is None:
            return position
        last_data_at, now = self.client.last_data_at, time.monotonic()
        if position.fix.corrections_age_s is None and last_data_at is not None:
            position = replace(position, fix=replace(position.fix, corrections_age_s=now - last_data_at))
        if now - (last_data_at or self._since) > LOST_AFTER_S:
            position = replace(position, warnings=(*position.warnings, Caution.NO_CORRECTIONS))
        return position
