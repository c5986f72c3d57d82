"""What happens to a simulated patrol from outside: changes of shift, and false alarms."""

import heapq
import math
import random
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from rte_patrol.errors import require_positive
from rte_patrol.markov.top_ups import DAY
from rte_patrol.patrol.shift_orders import ShiftOrders
from rte_patrol.roadmap.model import Site
from rte_patrol.schedule.model import Period, Schedule
from rte_patrol.teams.plan import Plan


class ShiftChange(NamedTuple):
    """The start of a shift or a rest, with what the robots get for it."""

    patrol_time: float
    period: Period
    plan: Plan
    orders: ShiftOrders


class FalseAlarm(NamedTuple):
    """An alarm at a random place."""

    patrol_time: float
    draw: float  # from 0 to 1

    def arguments(self, site: Site) -> tuple[str, float, float, str]:
        """Return those of patrol/alarm: a guarded waypoint, or a point of a guarded floor."""
        if floor := site.guarded_floor:
            seen = [number for number, patch in enumerate(floor.patches) if patch.legs]
            x, y = floor.places[seen[int(self.draw * len(seen))]].tolist()
            return "", x, y, "simulate"
        names = [waypoint.name for waypoint in site.waypoints if waypoint.priority]
        return names[int(self.draw * len(names))], math.nan, math.nan, "simulate"


@dataclass(frozen=True)
class Timetable:
    """``start`` is the seconds since 1970 at a patrol time of 0."""

    start: float
    schedule: Schedule | None = None
    alarms_a_day: float = 0.0
    seed: int | None = None

    def __post_init__(self) -> None:
        require_positive("the number of alarms a day", self.alarms_a_day, or_zero=True)

    @property
    def is_empty(self) -> bool:
        return not (self.schedule or self.alarms_a_day)

    def __iter__(self) -> Iterator[ShiftChange | FalseAlarm]:
        return heapq.merge(self._changes(), self._alarms(), key=lambda own: own.patrol_time)

    def _changes(self) -> Iterator[ShiftChange]:
        clock = self.start
        while schedule := self.schedule:
            period = schedule.at(clock)
            yield ShiftChange(clock - self.start, period, *schedule.duty_at(period))
            clock = period.end

    def _alarms(self) -> Iterator[FalseAlarm]:
        rng, time = random.Random(None if self.seed is None else f"alarms {self.seed}"), 0.0
        while self.alarms_a_day:
            time += rng.expovariate(self.alarms_a_day / DAY)
            yield FalseAlarm(time, rng.random())
