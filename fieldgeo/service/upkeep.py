"""What the service says of the box itself: a disk that is nearly full, and notices that nobody has read."""

import logging
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from fieldgeo import notices
from fieldgeo.errors import FieldgeoError
from fieldgeo.files import LITTLE_ROOM_BYTES, free_bytes
from fieldgeo.language import Text, say
from fieldgeo.service.live import Service
from fieldgeo.service.messages import Caution, Position
from fieldgeo.service.state import SavedState
from fieldgeo.survey.job_file import DamagedJobError, sound_stamps
from fieldgeo.survey.jobs import Jobs
from fieldgeo.systems.named_systems import SystemRecord, load_datum, user_folder

log = logging.getLogger(__name__)


def little_room(free: int) -> Text:
    return say(
        "the disk is nearly full, with {megabytes} MB left; make a backup, then delete old jobs and empty the bin",
        megabytes=free // 10**6,
    )


class Upkeep:
    def __init__(self, service: Service, folder: Path) -> None:
        self.notices: dict[str, Text] = {}
        self.free_bytes: int | None = None  # only while the disk is nearly full
        self._folder = folder
        self._cautions: tuple[Caution, ...] = ()
        service.refiners.append(self._refined)

    def look(self) -> bool:
        """Whether anything is new. It writes nothing."""
        before = list(self.notices), self._cautions
        self.notices = notices.standing()
        with suppress(OSError):
            free = free_bytes(self._folder)
            if free < LITTLE_ROOM_BYTES and self.free_bytes is None:
                log.warning("%s", little_room(free))
            self.free_bytes = free if free < LITTLE_ROOM_BYTES else None
        raised = {
            Caution.UNREAD_NOTICES: bool(self.notices),
            Caution.DISK_NEARLY_FULL: self.free_bytes is not None,
        }
        self._cautions = tuple(caution for caution, is_raised in raised.items() if is_raised)
        return (list(self.notices), self._cautions) != before

    def _refined(self, position: Position) -> Position:
        return (
            replace(position, warnings=(*position.warnings, *self._cautions)) if self._cautions else position
        )


def protect_files(state: SavedState, open_job: str | None) -> None:
    """Call it with the change lock held. What another program left here gets its checksums and its copies."""
    with suppress(FieldgeoError):
        state.protect()
    for path in user_folder().glob("[!.]*.toml"):
        try:
            load_datum(path.stem)
        except FieldgeoError as error:
            log.warning("%s", error)
    jobs = Jobs(state.folder)
    jobs.clear_drafts()
    for name in jobs.names():
        with suppress(FieldgeoError):
            try:
                jobs.protect(name, checks_snapshots=name == open_job)
            except DamagedJobError:
                recover_if_damaged(jobs, name)


def recover_if_damaged(jobs: Jobs, name: str, system: SystemRecord | None = None) -> Text | None:
    """Call it with the change lock held. Returns what became of it. One that cannot be recovered stays as it is."""
    sound_stamps.pop(jobs.file_of(jobs.known_name(name)), None)  # a card's damage leaves no stamp
    try:
        jobs.open(name)
    except DamagedJobError:
        from fieldgeo.survey.job_recovery import recover_job  # here, to spare the running service its memory

        return recover_job(jobs, jobs.known_name(name), system).account
    return None
