"""The visits that the intruder node hears, from each robot's topic onto the site's timeline."""

import time
from collections import deque
from collections.abc import Sequence
from functools import partial
from typing import Any

from rte_patrol import topics
from rte_patrol.messages import event_from, stamp_of
from rte_patrol.nodes.common.node import IDLE, PatrolNode
from rte_patrol.nodes.common.presence import PresenceListener
from rte_patrol.nodes.common.state_listener import StateListener
from rte_patrol.nodes.intruder.live_visit_filter import LiveVisitFilter
from rte_patrol.patrol import Visit
from rte_patrol.visits.timeline import SiteVisit, Timeline

_LONE = ""  # the namespace of a robot that has no team: the intruder's own
_DRILL = "this is a drill: only the live visits of the real robot count"
_BACKLOG = 250_000  # visits that can wait for a forecast: two minutes of the fastest simulation


class VisitFeed:
    """Puts the visits that count into ``ready``, in the site's order.

    Beside a real robot this is a drill, in which only the live visits of real robots count.
    ``driver`` is the patroller's, or empty if that is not known.
    """

    def __init__(self, node: PatrolNode, driver: str) -> None:
        self.ready: deque[SiteVisit] = deque(maxlen=_BACKLOG)
        self.robots: list[str] = []
        self.stamps: dict[str, float] = {}  # of each robot's latest visit
        self.is_drill = driver not in ("", "sim")
        self._node, self._is_simulation = node, driver == "sim"
        self._timeline = Timeline(())
        self._patrollers: dict[str, PresenceListener] = {}
        self._filters: dict[str, LiveVisitFilter] = {}
        self._states: dict[str, StateListener] = {}
        self._resting: dict[str, bool] = {}
        self._has_simulated = self._has_taken = False  # visits
        # A clock that stands still while this process does, since visits then queue up unheard.
        self._now, self._looked = 0.0, time.monotonic()
        self.follow([_LONE])

    @property
    def is_holding(self) -> bool:
        """Whether any visit has come that the intruder has yet to take."""
        return bool(self.ready) or self._timeline.is_holding

    @property
    def is_resting(self) -> bool:
        """Whether every robot was sent to its dock."""
        return all(self._resting.get(robot) for robot in self.robots)

    def follow(self, robots: Sequence[str]) -> None:
        """Take the visits of these robots from now on, which are named by their namespaces."""
        if list(robots) != self.robots:
            self.robots, self._timeline = list(robots), Timeline(robots)
            self.ready.clear()
        for robot in set(robots) - self._patrollers.keys():
            self._patrollers[robot] = PresenceListener(self._node, topics.PRESENCE.of(robot))
            self._filters[robot] = LiveVisitFilter()
            self._node.subscribe(topics.VISITS.of(robot), partial(self._on_visit, robot))
            self._states[robot] = StateListener(self._node, robot)

    def update(self) -> None:
        """Hear the patrollers, and add the visits that are due to ``ready``."""
        real_runs = [
            (robot, patroller.run_id)
            for robot, listener in self._patrollers.items()
            for patroller in listener.heard()
            if not (patroller.simulated or self._is_simulation)
        ]
        if real_runs and not self.is_drill:
            self._begin_drill(dict(real_runs))
        for robot, run_id in real_runs:
            for message in self._filters[robot].hear(run_id):
                self._add(robot, message)
        for robot, listener in self._states.items():
            for state in listener.heard():
                if not (self.is_drill and state.simulated):
                    self._resting[robot] = state.is_resting
        before, self._looked = self._looked, time.monotonic()
        self._now += min(self._looked - before, 2 * IDLE)
        self.ready += self._timeline.ready(self._now)

    def _begin_drill(self, runs: dict[str, str]) -> None:
        """Forget the waiting visits of a simulation, or of an earlier run that a bag has played."""
        self.is_drill = True
        self._node.say("drill", _DRILL)
        waiting = [*self.ready, *self._timeline.ready(self._now)]
        self.ready.clear()
        if self._has_simulated:
            self._timeline = Timeline(self.robots)
        for seen in waiting:
            run_id = seen.visit.run_id
            if not seen.visit.simulated and runs.get(seen.robot, run_id) == run_id:
                self.ready.append(seen)

    def _on_visit(self, robot: str, message: Any) -> None:
        if not event_from(Visit, message).is_sound():
            self._node.say("visit", "ignoring visits whose times, tick or priority make no sense")
        elif not self.is_drill:
            if message.simulated or not self._is_simulation:
                self._filters[robot].note_counted(message)
                self._add(robot, message)
        elif self._filters[robot].admits(message):
            self._add(robot, message)
        elif message.simulated or self._has_taken:
            self._node.say("drill", _DRILL)

    def _add(self, robot: str, message: Any) -> None:
        if robot not in self.robots:
            return
        self._has_taken, self._has_simulated = True, self._has_simulated or message.simulated
        if robot == _LONE and self._timeline.has_had(robot, message):  # a bag is played again
            self.ready += self._timeline.ready()
            self._timeline = Timeline(self.robots)
        self.stamps[robot] = stamp_of(message)
        line, name = self._timeline, robot or message.robot_id
        before = line.lost[robot], line.late[robot]
        line.add(robot, event_from(Visit, message), stamp_of(message), self._now)
        if line.lost[robot] != before[0]:
            self._node.say(f"lost {robot}", f"visits of {name} missed: {line.lost[robot]:,}")
        if line.late[robot] != before[1]:
            self._node.warn(
                f"late {robot}",
                f"visits of {name} come too late to count. Check the network, and that the "
                "robots' clocks agree",
            )
