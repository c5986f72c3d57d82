"""A schedule, which says for any moment which shift it is. It fires no events and reads no clock.

So a reboot, a clock that is set late and a change of the clocks all come right.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta, tzinfo
from itertools import pairwise
from typing import Any, NamedTuple

from rte_patrol.markov.top_ups import DAY
from rte_patrol.patrol.shift_orders import ShiftOrders
from rte_patrol.teams.plan import Plan

_HORIZON = 9 * DAY  # s, within which the rest between two weekly shifts begins and ends


@dataclass(frozen=True, eq=False)
class Shift:
    """One line of a schedule."""

    name: str
    days: frozenset[int]  # on which it begins, where Monday is 0
    start: timedelta  # on the wall clock, from the midnight that begins its day
    end: timedelta  # likewise, and so over a day for a night's
    policy: str  # its file, as the schedule names it
    plan: Plan
    closed: tuple[str, ...] = ()  # the zones and waypoints, as the schedule names them
    closed_waypoints: tuple[str, ...] = ()  # in those zones

    @property
    def orders(self) -> ShiftOrders:
        return ShiftOrders(False, tuple(dict.fromkeys((*self.closed, *self.closed_waypoints))))


class Period(NamedTuple):
    """A time in which one shift is in force, or none. It includes its start, and not its end."""

    start: float  # s since 1970
    end: float
    shift: Shift | None


@dataclass(frozen=True)
class Schedule:
    """Shifts by the day of the week. ``exceptions`` has the weekday that a date is like, if any."""

    timezone: tzinfo
    shifts: tuple[Shift, ...]
    exceptions: Mapping[date, int | None]

    @property
    def plans(self) -> dict[str, Plan]:
        """Each plan once, by its file."""
        return {shift.policy: shift.plan for shift in self.shifts}

    def with_plans(self, adapted: Callable[[Plan], Plan]) -> "Schedule":
        plans = {file: adapted(plan) for file, plan in self.plans.items()}
        return replace(self, shifts=tuple(replace(s, plan=plans[s.policy]) for s in self.shifts))

    def at(self, clock: float) -> Period:
        """Return the period that a moment lies in."""
        return self.periods(clock, clock + 1e-3)[0]

    def periods(self, start: float, end: float) -> list[Period]:
        """Return the whole of each period that has some time from ``start`` to before ``end``.

        Where two shifts overlap, the one that began later counts, or else the later in the file.
        """
        first, last = max(start - _HORIZON, min(start, 0.0)), end + _HORIZON
        runs = sorted(self._runs(first, last), key=lambda run: run.start)
        edges = sorted({first, last, *(time for run in runs for time in run[:2])})
        found: list[Period] = []
        before, under_way, coming = None, list[Period](), runs[::-1]
        for begins, ends in pairwise(edges):
            while coming and coming[-1].start <= begins:
                under_way.append(coming.pop())
            under_way = [run for run in under_way if run.end > begins]
            run = under_way[-1] if under_way else None
            begins = found.pop().start if found and run is before else begins
            found.append(Period(begins, ends, run and run.shift))
            before = run
        return [period for period in found if period.start < end and period.end > start]

    def duty_at(self, period: Period) -> tuple[Plan, ShiftOrders]:
        """Return what the robots get in a period. In a rest, that is the next shift's plan."""
        if period.shift:
            return period.shift.plan, period.shift.orders
        return (self.at(period.end).shift or self.shifts[0]).plan, ShiftOrders(rests=True)

    def message_fields(self, period: Period) -> dict[str, Any]:
        """Return what a Shift message says of a period."""
        plan, orders = self.duty_at(period)
        return {
            "name": period.shift.name if period.shift else "",
            "start": float(period.start),
            "end": float(period.end),
            "timezone": str(self.timezone),
            "plan_id": plan.id,
            "closed": list(orders.closed),
            "is_next_a_shift": self.at(period.end).shift is not None,
        }

    def local(self, clock: float) -> datetime:
        return datetime.fromtimestamp(clock, self.timezone)

    def _runs(self, start: float, end: float) -> Iterator[Period]:
        """Yield each time that a shift is worked, whether or not another overlaps it."""
        first, last = (self.local(clock).date() for clock in (start, end))
        for number in range(first.toordinal() - 1, last.toordinal() + 1):
            day = date.fromordinal(number)
            midnight = datetime(day.year, day.month, day.day, tzinfo=self.timezone)
            for shift in self.shifts:
                if self.exceptions.get(day, day.weekday()) in shift.days:
                    begins, ends = ((midnight + t).timestamp() for t in (shift.start, shift.end))
                    if begins < ends:  # unless the clocks skip all of it
                        yield Period(begins, ends, shift)
