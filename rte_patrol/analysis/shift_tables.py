"""A schedule's shifts, each with its guard."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

from rte_patrol.analysis.tables import Table, percent
from rte_patrol.analysis.zone_tables import floor_seen, zones_of
from rte_patrol.markov.threat import Threat
from rte_patrol.schedule.closed_plans import with_closures
from rte_patrol.schedule.model import Period, Schedule, Shift
from rte_patrol.teams.assessment import assess_team
from rte_patrol.teams.plan import Plan


class ShiftGuard(NamedTuple):
    """How well a shift guards what it leaves open."""

    attack_duration: float  # s
    guard: float | None
    counts_charging: bool
    floor_seen: float | None


class ShiftTable:
    """The shifts between two times. ``attack_of`` gives the seconds of an attack on each plan."""

    def __init__(
        self, schedule: Schedule, start: float, end: float, attack_of: Callable[[Plan], float]
    ) -> None:
        self._schedule, self._periods = schedule, schedule.periods(start, end)

        plans = {plan.id: plan for plan in schedule.plans.values()}
        durations = {key: attack_of(plan) for key, plan in plans.items()}

        @functools.cache
        def guard_of(shift: Shift) -> ShiftGuard:
            plan, seconds = with_closures(shift.plan, shift.orders.closed), durations[shift.plan.id]
            found = assess_team(plan, Threat(seconds), watched=False).site
            seen = floor_seen(zones_of(plan, found))
            return ShiftGuard(seconds, found.guard, found.counts_charging, seen)

        self._guard_of = guard_of

    def fields(self) -> list[dict[str, Any]]:
        local = self._schedule.local
        return [
            {"start": local(start).isoformat(), "end": local(end).isoformat(), "name": shift.name}
            | {"policy": shift.policy, "closed": list(shift.closed)}
            | self._guard_of(shift)._asdict()
            for start, end, shift in self._periods
            if shift
        ]

    def table(self) -> Table:
        """Return a row for each shift, and for each rest between two."""
        header = ["from", "to", "hours", "shift", "closed", "attack", "guard", "charging"]
        has_floor = any(shift.plan.site.guarded_floor for shift in self._schedule.shifts)
        header += ["floor seen"] * has_floor
        return header, [self._row(period)[: len(header)] for period in self._periods]

    def _row(self, period: Period) -> list[str]:
        times = [f"{self._schedule.local(clock):%a %Y-%m-%d %H:%M}" for clock in period[:2]]
        times.append(f"{(period.end - period.start) / 3600:.4g}")
        if (shift := period.shift) is None:
            return [*times, "the robots rest", *["–"] * 5]
        found = self._guard_of(shift)
        return [
            *(*times, shift.name, ", ".join(shift.closed) or "–", f"{found.attack_duration:g} s"),
            *(percent(found.guard), "counted" if found.counts_charging else "not counted"),
            percent(found.floor_seen),
        ]
