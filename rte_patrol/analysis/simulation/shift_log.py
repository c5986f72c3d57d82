"""What a simulation observes in each shift of a schedule."""

import functools
from dataclasses import dataclass, field

from rte_patrol.analysis.simulation.observed_guard import GuardEstimator
from rte_patrol.analysis.simulation.timetable import ShiftChange
from rte_patrol.analysis.tables import Table, duration, percent
from rte_patrol.intruder import Tally
from rte_patrol.intruder.attack import Attack
from rte_patrol.patrol import Visit
from rte_patrol.schedule.closed_plans import with_closures
from rte_patrol.schedule.model import Shift
from rte_patrol.teams.plan import Plan


@dataclass(frozen=True)
class ShiftOutcome:
    """One line of a schedule, over all the times that it was worked."""

    name: str
    patrol_time: float  # s
    attacks: int
    captures: int
    guard: float  # as observed


@functools.lru_cache(32)
def open_plan(shift: Shift) -> Plan:
    return with_closures(shift.plan, shift.orders.closed)


@dataclass
class _Worked:
    estimator: GuardEstimator
    seconds: float = 0.0  # up to its latest visit
    tally: Tally = field(default_factory=Tally)


class ShiftLog:
    """Takes a simulation's events. The times in which one shift is worked are put end to end."""

    def __init__(self) -> None:
        self._shifts: dict[Shift, _Worked] = {}
        self._current: _Worked | None = None
        self._skipped = 0.0  # s of the patrol so far, that were not in the current shift

    def add(self, event: object) -> None:
        if isinstance(event, ShiftChange):
            if (shift := event.period.shift) and shift not in self._shifts:
                self._shifts[shift] = _Worked(GuardEstimator(shift.plan, open_plan(shift)))
            self._current = self._shifts[shift] if shift else None
            self._skipped = event.patrol_time - (self._current.seconds if self._current else 0.0)
        elif (own := self._current) and isinstance(event, Visit):
            own.seconds = event.patrol_time - self._skipped
            own.estimator.add(event._replace(patrol_time=own.seconds))
        elif own and isinstance(event, Attack):
            own.tally += Tally(1, event.captured)

    def attacks(self, shift: Shift) -> int:
        return self._shifts[shift].tally.attacks if shift in self._shifts else 0

    def outcomes(self, attack_duration: float) -> tuple[ShiftOutcome, ...]:
        return tuple(
            ShiftOutcome(
                shift.name,
                own.seconds,
                own.tally.attacks,
                own.tally.captures,
                own.estimator.guard(attack_duration),
            )
            for shift, own in self._shifts.items()
            if own.seconds
        )

    def guard(self, attack_duration: float) -> float:
        """Return the weakest shift's."""
        return min((own.guard for own in self.outcomes(attack_duration)), default=0.0)


def outcome_table(outcomes: tuple[ShiftOutcome, ...]) -> Table:
    return ["shift", "played for", "attacks", "caught", "observed guard"], [
        [
            own.name,
            duration(own.patrol_time),
            f"{own.attacks:,}",
            percent(Tally(own.attacks, own.captures).rate),
            percent(own.guard),
        ]
        for own in outcomes
    ]
