"""When each waypoint was last visited, by this robot or by its team, and which are overdue."""

import heapq
import math
from collections.abc import Container, Iterable, Mapping

from rte_patrol.patrol.context import PatrolContext
from rte_patrol.patrol.deadlines.move_filter import MoveFilter
from rte_patrol.patrol.team_protocol import Absence

_SLACK = 1e-6  # s; a visit at the deadline is in time
_NEWS = 1.0  # s of the node's clock; the age of one visit varies by less from message to message


class AbsenceLog:
    """Keeps each waypoint's last visit and deadline, and says when one is missed.

    Times are patrol time. A closed waypoint has no deadline until it is opened, and during a rest
    none has.
    """

    def __init__(self, context: PatrolContext, closed: Container[str]) -> None:
        self.last: dict[str, float] = {}  # for each waypoint of the policy
        self.assumed: set[str] = set()  # no visit is known, and `last` is when the count began
        self.taken_over: set[str] = set()  # from another policy, and not visited since
        self.relieved = False  # others stand in for the robot, and report what is missed
        self._is_outage_unknown = False  # until the first policy after a restart
        self._context, self._closed = context, closed
        self._own: dict[str, float] = {}  # this robot's visits where it, or a teammate, has a limit
        self._reported: set[str] = set()
        self._restarted: dict[str, float] = {}  # before which the team's word does not count
        self._team: tuple[float, list[Absence]] = (0.0, [])  # the planner's list, and when it came
        self._index: Mapping[str, int] = {}
        self._limits: Mapping[str, float] = {}
        self._filter: MoveFilter | None = None
        self._queue: list[tuple[float, str]] = []  # a heap of deadlines, which visits may put off
        self._queued: dict[str, float] = {}  # each waypoint's earliest in that heap

    @property
    def due(self) -> float:
        """When the next deadline passes that this robot must report."""
        queue = self._queue
        while queue:
            deadline, name = queue[0]
            if deadline == self._deadline(name) and not self._is_excused(name):
                is_excused = self.relieved or self._context.holds.is_resting
                return math.inf if is_excused else deadline + _SLACK
            heapq.heappop(queue)
            if self._queued.get(name) == deadline:
                del self._queued[name]
                if not self._is_excused(name):
                    self.schedule(name)
        return math.inf

    def take_missed(self) -> tuple[str, float, float]:
        """Return the waypoint whose deadline is ``due``, its limit and that deadline, once."""
        deadline, name = self._queue[0]
        self._reported.add(name)
        return name, self._limits[name], deadline

    def overdue(self) -> list[str]:
        if self._context.holds.is_resting:
            return []
        late = (name for name in self._limits if self._deadline(name) < self._context.now - _SLACK)
        return [name for name in late if name not in self._closed]

    def follow(
        self, index: Mapping[str, int], limits: Mapping[str, float], moves: MoveFilter | None
    ) -> None:
        """Take the waypoints of a new policy. ``moves`` is told of their visits from now on."""
        self.taken_over = index.keys() - self.last.keys() if self.last else set()
        self.assumed = {name for name in index if name in self.assumed or name not in self.last}
        self.last = {name: self.last.get(name, self._context.now) for name in index}
        self._reported &= index.keys()
        for name in limits if self._is_outage_unknown else ():
            self.last[name] = min(self.last[name], self._context.now - limits[name] - 2 * _SLACK)
        self._is_outage_unknown = False
        self._index, self._limits, self._filter = index, limits, moves
        self._queue, self._queued = [], {}
        for name in index:
            self.schedule(name)
        self._take(*self._team)

    def begin_rest(self) -> None:
        self._own, self._reported = {}, set()

    def end_rest(self) -> None:
        """Count every absence from now, unless the team knows better."""
        self.assumed, self._reported = set(self.last), set()
        self.last, self._team = dict.fromkeys(self.last, self._context.now), (0.0, [])
        for name in self.last:
            self.schedule(name)

    def restart(self, name: str) -> None:
        """Count one waypoint's absence from now, as it was not meant to be guarded so far."""
        self._restarted[name] = self._context.now
        self._own.pop(name, None)
        if name in self.last:
            self._note(name, self._context.now)
            self.assumed.add(name)

    def restore(self, absences: Mapping[str, float], assumed: set[str], seconds_ago: float) -> None:
        """Take the seconds since each last visit as they were some time ago, before any policy.

        If that time is infinite, it is unknown, and every limit counts as just exceeded.
        """
        self._is_outage_unknown = seconds_ago == math.inf
        then = self._context.now - (0.0 if self._is_outage_unknown else seconds_ago)
        self.last = {name: then - seconds for name, seconds in absences.items()}
        self.assumed = assumed
        if not (self._context.holds.is_resting or self._is_outage_unknown):
            self._own = {name: time for name, time in self.last.items() if name not in assumed}

    def visit(self, name: str) -> None:
        if name in self._limits or name == self._context.settings.dock_waypoint:
            self._own[name] = self._context.now
        self.taken_over.discard(name)
        self._note(name, self._context.now)

    def schedule(self, name: str) -> None:
        """Set a waypoint's deadline by its last visit, as is needed when it is opened."""
        if (limit := self._limits.get(name)) is None:
            return
        last = self.last[name]
        if last + limit < self._queued.get(name, math.inf):
            self._queued[name] = last + limit
            heapq.heappush(self._queue, (last + limit, name))
        if self._filter:
            self._filter.note_visit(self._index[name], last)

    def own(self) -> list[Absence]:
        """Return what to tell the team. What it said is not told back, or ages would drift."""
        now, times = self._context.now, dict.fromkeys(self._reported, -math.inf) | self._own
        return [
            Absence(name, max(now - time, 0.0), name in self._reported)
            for name, time in times.items()
        ]

    def hear(self, absences: list[Absence], now: float) -> None:
        """Take what the team's planner knows."""
        self._team = (now, absences)
        self._take(*self._team)

    def _take(self, heard: float, absences: Iterable[Absence]) -> None:
        slack = _NEWS * self._context.settings.time_scale
        for name, seconds, reported, by_other in absences:
            if name not in self._limits:
                continue
            time = max(heard - seconds, self._restarted.get(name, -math.inf))
            last = self.last[name]
            own = self._own.get(name, -math.inf)
            if by_other and (time > last + slack or name in self.assumed):
                self._note(name, time)
            elif (by_other or name in self.assumed) and max(time, own) < last - slack:
                self.last[name] = max(time, own)  # a late message makes a visit seem later
                self.schedule(name)
            if reported and self._deadline(name) <= heard + slack:
                self._reported.add(name)

    def _note(self, name: str, time: float) -> None:
        self.last[name] = time
        self.assumed.discard(name)
        self._reported.discard(name)
        self.schedule(name)

    def _deadline(self, name: str) -> float:
        return self.last[name] + self._limits[name]

    def _is_excused(self, name: str) -> bool:
        return name in self._reported or name in self._closed
