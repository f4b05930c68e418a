"""A service with all its parts and all its commands."""

import logging
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from fieldgeo.operations.receiver import ReceiverCommands
from fieldgeo.receiver.datums.profiles import Profile
from fieldgeo.receiver.ntrip.caster import Caster
from fieldgeo.receiver.ports.link import Source
from fieldgeo.receiver.ports.outbox import Outbox
from fieldgeo.service.averager import Storing
from fieldgeo.service.commands import Commands, Result
from fieldgeo.service.corrections import Corrections
from fieldgeo.service.datum_guard import DatumGuard
from fieldgeo.service.fieldwork import Fieldwork
from fieldgeo.service.live import Service
from fieldgeo.service.locator import Levelling, Locator
from fieldgeo.service.messages import Position, Status
from fieldgeo.service.paired_phones import Pairings
from fieldgeo.service.preferences import Preferences
from fieldgeo.service.state import SavedState
from fieldgeo.systems.system import System

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Choices:
    """What can also be chosen while the service runs. `preferences` has only those that were stated."""

    system: System | None = None
    preferences: dict[str, Any] = field(default_factory=dict)
    caster: Caster | None = None


@dataclass(frozen=True, slots=True)
class Settings:
    """Flags win over what was saved, and that over the defaults. An open job's system wins over all."""

    flags: Choices = field(default_factory=Choices)
    defaults: Choices = field(default_factory=Choices)
    geoid_file: Path | None = None
    altitude_is: str | None = None
    profile: Profile | None = None
    passive: bool = False
    simulated: bool = False


class Station:
    def __init__(self, source: Source | None, state: SavedState, settings: Settings) -> None:
        flags, defaults, saved = settings.flags, settings.defaults, state.read()
        preferences = (
            Preferences()
            .changed(defaults.preferences)
            .changed(saved.get("preferences", {}))
            .changed(flags.preferences)
        )
        system = state.job_system() or flags.system or state.chosen_system(defaults.system)
        if flags.system and system is not flags.system and source:
            log.warning("the job %s is open, so positions are in %s", saved["job"]["name"], system.name)
        elif defaults.system and system.name != defaults.system.name and not flags.system and source:
            log.info(
                "positions are in %s, as was last chosen, and not in the configuration's system", system.name
            )
        levelling = Levelling(preferences.antenna_height, settings.geoid_file, settings.altitude_is)
        self.state = state
        self.gauges: dict[str, Callable[[], object]] = {}  # what the outputs add to the status
        locator = Locator(system, levelling, simulated=settings.simulated, in_job="job" in saved)
        self.service = Service(source, locator)
        self.guard = DatumGuard(self.service, state, settings.profile, passive=settings.passive)
        self.corrections = Corrections(self.service, state.folder, flags.caster, defaults.caster)
        self.corrections.is_allowed = not settings.passive
        self.commands = Commands(self.service, state, flags.system, defaults.system)
        self.fieldwork = Fieldwork(self.commands, preferences)
        self.storing = Storing(self.service, self.fieldwork)
        self.pairings = Pairings(state)
        for part in (ReceiverCommands(self.service, self.guard), self.fieldwork, self.storing, self.pairings):
            self.commands.add(part.handlers())
        self.commands.add({"setup": self._setup, "status": self._status})
        self.fieldwork.resume()

    async def _status(self) -> Result:
        service, work, client = self.service, self.fieldwork, self.corrections.client
        pipeline, latest, finding = service.pipeline, service.latest, service.pipeline.gate.finding
        fix = latest.fix if isinstance(latest, Position) else None
        status = {
            "running_s": round(time.monotonic() - service.started_at),
            "state": latest.cause.state if isinstance(latest, Status) else "position" if fix else None,
            "cause": latest.cause if isinstance(latest, Status) else None,
            "reason": latest.reason if isinstance(latest, Status) else None,
            "system": latest.system if isinstance(latest, Position) else pipeline.locator.system.name,
            "fix": fix and fix.kind,
            "satellites": fix and fix.satellites,
            "warnings": list(latest.warnings) if isinstance(latest, Position) else None,
            "job": work.job and work.job.name,
            "target": work.target and work.target.name,
            "port": service.port or None,
            "baud": service.talk.outlet.port.baudrate if isinstance(service.talk.outlet, Outbox) else None,
            "profile": finding.profile and finding.profile.name,
            "receiver_datum": finding.profile
            and finding.setting
            and finding.setting.describe(finding.profile),
            "messages": sorted(pipeline.reader.addresses),
            "connections": service.connections,
            "epochs": pipeline.epochs,
            "positions": pipeline.positions,
            "dropped_bytes": pipeline.reader.dropped_bytes,
            "corrections": client and client.state,
            "correction_bytes": client and client.bytes_passed,
            **{name: read() for name, read in self.gauges.items()},
        }
        return {key: value for key, value in status.items() if value is not None}

    async def _setup(self, **changes: Any) -> Result:
        work = self.fieldwork
        if changes:
            preferences = work.preferences.changed(changes)
            kept = {**self.state.read().get("preferences", {}), **changes}
            kept.update({key: getattr(preferences, key) for key in ("epochs", "seconds") if "epochs" in kept})

            def adopt() -> None:
                work.preferences = preferences
                work.revision += 1

            levelling = replace(
                self.service.pipeline.locator.levelling, antenna_height=preferences.antenna_height
            )
            await self.commands.switch(None, adopt, levelling, preferences=kept)
        return asdict(work.preferences)
