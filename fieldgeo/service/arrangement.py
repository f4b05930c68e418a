"""What the service works with, as it follows from `state.json`, the open job's file and the flags."""

from dataclasses import dataclass, field
from pathlib import Path

from fieldgeo.errors import FieldgeoError
from fieldgeo.language import joined, language_from_locale
from fieldgeo.receiver.datums.profiles import Profile
from fieldgeo.receiver.ntrip.caster import Caster
from fieldgeo.service.locator import Levelling, Locator, NoSystem
from fieldgeo.service.preferences import Preferences, Stated
from fieldgeo.service.state import Saved, SavedState, job_name
from fieldgeo.survey.job import Job
from fieldgeo.survey.jobs import Jobs
from fieldgeo.survey.targets import Target, saved_target
from fieldgeo.systems.named_systems import SystemRecord
from fieldgeo.systems.system import System


@dataclass(frozen=True, slots=True)
class Choices:
    """What can also be chosen while the service runs."""

    system: System | None = None
    preferences: Stated = field(default_factory=dict)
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


@dataclass(frozen=True, slots=True, eq=False)
class OpenedJob:
    """A job, and what it held when it was opened."""

    job: Job
    target: Target | None
    height_sources: frozenset[str]


@dataclass(frozen=True, slots=True)
class Arrangement:
    saved: Saved
    preferences: Preferences
    is_language_chosen: bool  # and not merely the locale's
    opened: OpenedJob | None
    origin: OpenedJob | System | SystemRecord | None  # of the system
    locator: Locator | NoSystem

    @property
    def is_job_unreadable(self) -> bool:
        return self.opened is None and job_name(self.saved) is not None


def arranged(state: SavedState, saved: Saved, settings: Settings, earlier: Arrangement | None) -> Arrangement:
    """It reads files, so call it outside the event loop. What has not changed stays the very same object."""
    layers = (settings.defaults.preferences, saved.get("preferences", {}), settings.flags.preferences)
    preferences = Preferences(language=language_from_locale())
    for stated in layers:
        preferences = preferences.changed(stated)
    is_language_chosen = any("language" in stated for stated in layers)

    name = job_name(saved)
    try:
        opened = _opened(Jobs(state.folder), name, earlier.opened if earlier else None) if name else None
    except FieldgeoError as error:
        return Arrangement(saved, preferences, is_language_chosen, None, None, NoSystem(joined([error])))

    origin = opened or settings.flags.system or saved.get("system")
    levelling = Levelling(preferences.antenna_height, settings.geoid_file, settings.altitude_is)
    before = earlier.locator if earlier and isinstance(earlier.locator, Locator) else None
    locator: Locator | NoSystem
    try:
        if earlier and before and origin == earlier.origin:
            system = before.system
        elif opened:
            system = opened.job.system
        else:
            system = settings.flags.system or state.chosen_system(saved, settings.defaults.system)
        if before and system is before.system and levelling == before.levelling:
            locator = before
        else:
            locator = Locator(system, levelling, simulated=settings.simulated, in_job=opened is not None)
    except FieldgeoError as error:
        locator = NoSystem(joined([error]))
    return Arrangement(saved, preferences, is_language_chosen, opened, origin, locator)


def _opened(jobs: Jobs, name: str, earlier: OpenedJob | None) -> OpenedJob:
    if earlier and earlier.job.name == name and earlier.job.is_current():
        return earlier
    job = jobs.reopen(name)
    return OpenedJob(job, saved_target(job), job.height_sources())
