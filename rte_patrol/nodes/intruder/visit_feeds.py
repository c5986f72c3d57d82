"""The visits that an intruder hears: one robot's, or those of a team on one time line."""

import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from rte_patrol import topics
from rte_patrol.messages import event_from
from rte_patrol.nodes.common.node import IDLE, PatrolNode
from rte_patrol.nodes.common.presence import PresenceListener
from rte_patrol.nodes.intruder.live_visit_filter import LiveVisitFilter
from rte_patrol.patrol import Visit
from rte_patrol.visits.timeline import SiteVisit, Timeline


class Feed:
    """Passes on those of one robot's visit messages that count."""

    def __init__(
        self, node: PatrolNode, driver: str, take: Callable[[Any], None], robot: str = ""
    ) -> None:
        self.drill = None if driver in ("", "sim") else LiveVisitFilter()
        self._node, self._driver, self._take = node, driver, take
        self._has_taken = False
        presence, visits = (t.of(robot) if robot else t for t in (topics.PRESENCE, topics.VISITS))
        self._neighbours = PresenceListener(node, presence)
        node.subscribe(visits, self._on_visit)

    def real_runs(self) -> list[str]:
        """Beside a real robot this is a drill, unless it is known to be part of a simulation."""
        heard = self._neighbours.heard()
        return [other.run_id for other in heard if not other.simulated and self._driver != "sim"]

    def admit(self, run_id: str, waiting: Sequence[Any] = ()) -> None:
        """Count this run's visits. If that begins the drill, judge those ``waiting`` again."""
        if self.drill is None:
            self.drill = LiveVisitFilter()
            self.drill.held += waiting
        for message in self.drill.hear(run_id):
            self._take(message)

    def _on_visit(self, message: Any) -> None:
        if not event_from(Visit, message).is_sound():
            self._node.say("visit", "ignoring visits whose times, tick or priority make no sense")
        elif self.drill is None:
            if message.simulated or self._driver != "sim":
                self._has_taken = True
                self._take(message)
        elif self.drill.admits(message):
            self._has_taken = True
            self._take(message)
        elif message.simulated or self._has_taken:
            self._node.say("drill", "this is a drill: only the live visits of the real robot count")


class TeamFeed:
    """Merges the feeds of a team's robots."""

    def __init__(self, node: PatrolNode, driver: str) -> None:
        self.robots: list[str] = []
        self.timeline = Timeline(())
        self._node, self._driver = node, driver
        self._feeds: dict[str, Feed] = {}
        self._has_simulated = False  # visits, which a drill must forget
        # A clock that stands still while this process does, since visits then queue up unheard.
        self._now, self._looked = 0.0, time.monotonic()

    @property
    def is_drill(self) -> bool:
        return any(feed.drill for feed in self._feeds.values())

    def follow(self, robots: Sequence[str]) -> None:
        if list(robots) != self.robots:
            self.robots, self.timeline = list(robots), Timeline(robots)
        for robot in set(robots) - self._feeds.keys():
            self._feeds[robot] = Feed(self._node, self._driver, partial(self._add, robot), robot)

    def hear_patrollers(self) -> None:
        """One real robot makes it a drill for all."""
        runs = [(feed, run) for feed in self._feeds.values() for run in feed.real_runs()]
        if runs and self._has_simulated:
            self.timeline, self._has_simulated = Timeline(self.robots), False
        for feed in self._feeds.values() if runs else ():
            feed.drill = feed.drill or LiveVisitFilter()
        for feed, run_id in runs:
            feed.admit(run_id)

    def moments(self) -> Iterator[SiteVisit]:
        before, self._looked = self._looked, time.monotonic()
        self._now += min(self._looked - before, 2 * IDLE)
        return self.timeline.ready(self._now)

    def _add(self, robot: str, message: Any) -> None:
        if robot not in self.robots:
            return
        self._has_simulated |= message.simulated
        line, stamp = self.timeline, message.header.stamp
        before = line.lost[robot], line.late[robot]
        line.add(robot, event_from(Visit, message), stamp.sec + stamp.nanosec / 1e9, self._now)
        if line.lost[robot] != before[0]:
            self._node.say(f"lost {robot}", f"visits of {robot} missed: {line.lost[robot]:,}")
        if line.late[robot] != before[1]:
            self._node.warn(
                f"late {robot}",
                f"visits of {robot} come too late to count. Check the network, and that the "
                "robots' clocks agree",
            )
