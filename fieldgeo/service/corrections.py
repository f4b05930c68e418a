"""The service's NTRIP client, and what it adds to each position."""

import asyncio
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from fieldgeo import notices
from fieldgeo.errors import DamagedFileError, DefinitionError, FieldgeoError
from fieldgeo.language import say
from fieldgeo.receiver.ntrip.caster import Caster, parse_caster
from fieldgeo.receiver.ports.link import Outlet
from fieldgeo.service.checked_json import CheckedJson, Values
from fieldgeo.service.live import Service
from fieldgeo.service.messages import Caution, Position

if TYPE_CHECKING:
    from fieldgeo.receiver.ntrip.client import NtripClient

FORMAT = 2  # format 1 lacks only the checksum
LOST_AFTER_S = 10.0
_HEARD_WITHIN_S = 5.0


def _is_well_formed(values: Values) -> bool:
    if values.keys() == {"format"}:
        return True
    try:
        parse_caster(str(values["url"]))
        return isinstance(values["password"], str) and values.keys() <= {"format", "url", "password", "off"}
    except (KeyError, DefinitionError):
        return False


def caster_file(folder: Path) -> CheckedJson:
    return CheckedJson(folder / "ntrip.json", FORMAT, _is_well_formed, private=True)


class Corrections:
    def __init__(
        self, service: Service, folder: Path, flagged: Caster | None, default: Caster | None
    ) -> None:
        self._file = caster_file(folder)
        is_kept = not flagged and service.is_live and self._file.path.exists()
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
        await asyncio.to_thread(self._file.write, values)
        self.last_caster, self._is_on = last, caster is not None
        self._changed.set()

    def _kept(self) -> tuple[Caster | None, bool]:
        """The configuration's caster does not stand in for a lost one: another base gives other positions."""
        try:
            values = self._file.read_or_mend() or {}
        except FieldgeoError as error:
            problem = say(
                "{file} cannot be read, so there are no corrections; set them up again", file="ntrip.json"
            )
            notices.post(problem)
            if isinstance(error, DamagedFileError):
                with suppress(FieldgeoError):
                    self._file.replace_damaged({})
            return None, False
        with suppress(FieldgeoError):
            if not self._file.has_twin():
                self._file.write(values)
        if "url" not in values:
            return None, False
        return replace(parse_caster(str(values["url"])), password=str(values["password"])), not values.get(
            "off"
        )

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
