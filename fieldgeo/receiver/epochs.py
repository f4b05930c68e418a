"""Groups reports into epochs, and delivers each epoch exactly once, as early as it is whole.

Only a sentence with a position and a new time opens an epoch. An epoch is delivered when all that it
usually brings has come; failing that, when the next one opens or when `flush` is called.
"""

from collections import deque
from datetime import date

from fieldgeo.language import say
from fieldgeo.receiver.arrivals import Arrivals
from fieldgeo.receiver.cadence import Cadence
from fieldgeo.receiver.calendar import Calendar
from fieldgeo.receiver.datum_watch import DatumWatch
from fieldgeo.receiver.epoch_merge import Epoch, merge
from fieldgeo.receiver.fix import Event, NoFix, UtcTime, millis_between
from fieldgeo.receiver.reports import (
    UBX_RANKS,
    Dated,
    DatumClaim,
    Geometry,
    Motion,
    Rank,
    Report,
    Sigmas,
    Sky,
    Solution,
    Stamp,
)

NO_FIX = say("the receiver has no fix; give the antenna a clear sky")
FROZEN = say("the receiver repeats an old position")

# Times in a row that a sentence is awaited in vain. Giving up on GGA costs the height and the RTK state.
_PATIENCE, _PATIENCE_FOR_HEIGHTS = 2, 10
_BRINGS_HEIGHTS = Rank.NAV_SOL
_SIGMAS_LAST_MILLIS = 2000
_UNTIMED_LAST_EPOCHS = 10
_LONGEST_STEP_MILLIS = 1500
_MAX_SOURCES = 32


class EpochAssembler:
    def __init__(self, today: date | None = None, datum: DatumWatch | None = None) -> None:
        self.datum = datum or DatumWatch()
        self.has_cycled = False  # some sentence has come round a second time
        self.calendar = Calendar(today)
        self._cadence = Cadence()
        self._arrivals = Arrivals(None)
        self._number = 0
        self._epoch: Epoch | None = None
        self._ended: deque[Epoch] = deque(maxlen=3)
        self._last_arrival = 0.0
        self._last_millis: dict[str, int] = {}
        self._frozen: dict[str, tuple[Rank, int]] = {}  # with the epoch in which it repeated
        self._early_sigmas: Sigmas | None = None
        self._last_with_sigmas: Epoch | None = None
        self._geometry: list[Geometry] = []
        self._motion: Motion | None = None
        self._geometry_epoch = self._motion_epoch = 0
        self._in_view: dict[str, int] = {}

    def add(self, report: Report | None, now: float) -> list[Event]:
        """None stands for a sentence of no use, which still shows that the burst goes on."""
        self._arrivals.pause(now - self._last_arrival)
        self._last_arrival = now
        events: list[Event] = []
        if isinstance(report, Solution):
            events = self._add_solution(report)
        elif isinstance(report, Sigmas):
            self._add_sigmas(report)
        elif isinstance(report, Sky):
            if len(self._in_view) < _MAX_SOURCES or report.source in self._in_view:
                self._in_view[report.source] = report.in_view
        elif report:
            self._add_untimed(report)
        return events + self.flush() if self._arrivals.complete else events

    @property
    def is_open(self) -> bool:
        return self._epoch is not None and not self._epoch.delivered

    def flush(self) -> list[Event]:
        """Deliver the open epoch as it stands."""
        epoch = self._epoch
        if epoch is None or epoch.delivered:
            return []
        epoch.delivered = True
        best = epoch.best()
        if best is None or best.stamp is None:
            return [self._no_fix(self.calendar.time_of(epoch.stamp.millis))]
        time = self.calendar.time_of(best.stamp.millis)
        for rank, number in self._frozen.values():
            if rank > best.rank and number >= self._number - 1:
                return [self._no_fix(time, is_frozen=True)]
        geometry = self._geometry if self._number - self._geometry_epoch <= _UNTIMED_LAST_EPOCHS else []
        motion = self._motion if self._number - self._motion_epoch <= _UNTIMED_LAST_EPOCHS else None
        sigmas = epoch.sigmas or self._lasting_sigmas(time, best)
        return [merge(epoch, best, time, sigmas, geometry, motion, self.datum.says_wgs84)]

    def _add_solution(self, solution: Solution) -> list[Event]:
        epoch, stamp, source = self._epoch, solution.stamp, solution.source
        if not solution.is_time_certain and stamp and self._is_at_odds_with_nmea(stamp):
            return []
        repeated = stamp is not None and self._last_millis.get(source) == stamp.millis
        if stamp is None or (repeated and solution.kind is None):
            # An empty sentence from an idle constellation does not cancel the others' fix.
            if epoch and source not in epoch.solutions and epoch.best():
                return []
            return [*self.flush(), self._no_fix(None)]

        self.has_cycled |= source in self._last_millis
        if len(self._last_millis) >= _MAX_SOURCES:
            self._last_millis.clear()
            self._frozen.clear()
        self._last_millis[source] = stamp.millis
        if repeated:
            self._frozen[source] = solution.rank, self._number
            return []

        events: list[Event] = []
        if epoch is None or source in epoch.solutions or not epoch.stamp.matches(stamp):
            for old in self._ended:
                if old.stamp.millis == stamp.millis and source not in old.solutions:
                    return []  # a straggler
            events = self.flush()
            epoch = self._open(Epoch(stamp))
        self._frozen.pop(source, None)
        if len(epoch.solutions) < _MAX_SOURCES:
            epoch.solutions[source] = solution
        if solution.day:
            self.calendar.set(solution.day, stamp.millis)
        patience = _PATIENCE_FOR_HEIGHTS if solution.rank >= _BRINGS_HEIGHTS else _PATIENCE
        self._arrivals.add(source, patience, timed=True)
        return events

    def _is_at_odds_with_nmea(self, stamp: Stamp) -> bool:
        """A receiver that has not yet heard the leap seconds would otherwise give each epoch twice."""
        epoch = self._epoch
        if epoch is None or all(one.rank in UBX_RANKS for one in epoch.solutions.values()):
            return False
        return not 0 <= millis_between(epoch.stamp.millis, stamp.millis) + 10 <= _LONGEST_STEP_MILLIS

    def _open(self, epoch: Epoch) -> Epoch:
        if ended := self._epoch:
            self._ended.append(ended)
            self._cadence.learn(self._number, self._arrivals.own())
            if ended.sigmas:
                self._last_with_sigmas = ended
        self._number += 1
        self._arrivals = Arrivals(self._cadence.due(self._number) if ended else None)
        self.datum.next_epoch()
        epoch.other_datum = self.datum.other
        self._epoch = epoch
        if early := self._early_sigmas:
            self._early_sigmas = None
            self._add_sigmas(early)
        return epoch

    def _add_sigmas(self, sigmas: Sigmas) -> None:
        if self._epoch and self._epoch.stamp.matches(sigmas.stamp):
            self._epoch.sigmas = sigmas
            self._arrivals.add(sigmas.source, _PATIENCE, timed=True)
        else:
            self._early_sigmas = sigmas  # Septentrio opens the epoch with GST

    def _lasting_sigmas(self, time: UtcTime, best: Solution) -> Sigmas | None:
        """A slower GST serves the epochs in between, but never across a change in the kind of fix."""
        old = self._last_with_sigmas
        if not (old and old.sigmas and (then := old.best()) and then.kind is best.kind):
            return None
        recent = 0 <= millis_between(old.sigmas.stamp.millis, time.millis) <= _SIGMAS_LAST_MILLIS
        return old.sigmas if recent else None

    def _add_untimed(self, report: Geometry | Motion | Dated | DatumClaim) -> None:
        self._arrivals.add(report.source, _PATIENCE, timed=False)
        if isinstance(report, Geometry):
            kept = self._geometry[-_MAX_SOURCES:] if self._geometry_epoch == self._number else []
            self._geometry, self._geometry_epoch = [*kept, report], self._number
        elif isinstance(report, Motion):
            self._motion, self._motion_epoch = report, self._number
        elif isinstance(report, Dated):
            self.calendar.set(report.day, report.stamp.millis)
        else:
            self.datum.stated(report.other_datum)
            # The claim may be about this epoch or the next, so it taints both.
            if self._epoch and report.other_datum:
                self._epoch.other_datum = report.other_datum

    def _no_fix(self, time: UtcTime | None, *, is_frozen: bool = False) -> NoFix:
        in_view = sum(self._in_view.values()) if self._in_view else None
        return NoFix(FROZEN if is_frozen else NO_FIX, time, in_view, is_frozen)
