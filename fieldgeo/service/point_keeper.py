"""Writes measured points to the job, and holds the one that waits for its user's answer."""

import asyncio
import logging
import os
from dataclasses import dataclass, field, replace

from fieldgeo import notices
from fieldgeo.errors import FieldgeoError
from fieldgeo.language import Text, joined, say
from fieldgeo.service.fieldwork import Fieldwork
from fieldgeo.service.messages import Notice
from fieldgeo.survey.job import Job
from fieldgeo.survey.measurement import Measurement
from fieldgeo.survey.misclosures import miss_of
from fieldgeo.survey.point_series import free_name

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Held:
    """One measurement that missed its target, as each of the two things that it may become."""

    job: Job
    as_stake: Measurement
    as_survey: Measurement
    is_named: bool  # by its user; otherwise its name is merely the next that was free
    id: str = field(default_factory=lambda: os.urandom(6).hex())

    def survey_point(self) -> Measurement:
        """It reads the job."""
        if self.is_named:
            return self.as_survey
        return replace(self.as_survey, name=free_name(self.job, self.as_survey.name))


class PointKeeper:
    """Call what writes during a turn."""

    def __init__(self, fieldwork: Fieldwork) -> None:
        self.held: Held | None = None
        self.last_kept: tuple[str, str] | None = None  # a question's id, and the survey point that it became
        self._work = fieldwork

    async def write(self, job: Job, *measurements: Measurement) -> list[Measurement]:
        points = await asyncio.to_thread(job.store, *measurements)
        await self._work.take_in(job, points)
        return points

    def hold(self, held: Held) -> None:
        assert self.held is None
        self._show(held)

    async def answer(self, answer: str) -> Measurement | None:
        """If it cannot be written, the question stands."""
        held, asking = self.held, self._work.question
        assert held
        self._show(None)  # first, or a stop during the write would store it twice
        if answer == "discard":
            self._work.announce(Notice("discarded"))
            return None
        try:
            chosen = held.as_stake if answer == "stake" else await asyncio.to_thread(held.survey_point)
            (point,) = await self.write(held.job, chosen)
        except FieldgeoError:
            self._show(held)
            self._work.question = asking
            self._work.announce(Notice("not-stored-disk"))
            raise
        return point

    async def keep_unanswered(self) -> str:
        """As a survey point, whose name it returns; empty when nothing was held."""
        if (held := self.held) is None:
            return ""
        point = await self.answer("survey")
        assert point
        self.last_kept = held.id, point.name
        self._work.tell(_kept(held, point))
        self._work.announce(Notice("kept", point.name))
        return point.name

    async def keep_if_possible(self) -> None:
        """A disk that cannot be written must not stop staking, nor the closing of its job."""
        try:
            await self.keep_unanswered()
        except FieldgeoError as error:
            log.warning("%s", error)
            if self.held and not self._work.is_open(self.held.job):
                lost, self.held, self._work.question = self.held, None, None
                await asyncio.to_thread(_post_loss, lost, error)

    async def keep_at_stop(self) -> None:
        """A chore. It takes no turn, which an import could hold for longer than a stop may last."""
        try:
            await asyncio.Event().wait()
        finally:
            if held := self.held:
                try:
                    notices.post(_kept(held, *held.job.store(held.survey_point())))
                except FieldgeoError as error:
                    _post_loss(held, error)

    def _show(self, held: Held | None) -> None:
        self.held, self._work.question = held, None
        if held:
            stake = held.as_stake
            self._work.question = Notice("question", held.as_survey.name, point=stake)
        self._work.revision += 1


def _kept(held: Held, point: Measurement) -> Text:
    return say(
        "The point measured {distance:.3f} m from {target} got no answer, and was kept as the survey point {name}.",
        distance=miss_of(held.as_stake),
        target=held.as_stake.design_name,
        name=point.name,
    )


def _post_loss(held: Held, error: FieldgeoError) -> None:
    point = held.as_survey
    notices.post(
        say(
            "A point of the job {job} could not be stored ({reason})."
            " It was at north {north:.3f}, east {east:.3f} in {system}.",
            job=held.job.name,
            reason=joined([error]),
            north=point.north,
            east=point.east,
            system=held.job.system.name,
        )
    )
