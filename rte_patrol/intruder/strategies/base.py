"""What a strategy is, and the part that those which aim by priority share."""

import random
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence

from rte_patrol.intruder.attack import NextAttack
from rte_patrol.markov import WaypointRisk
from rte_patrol.patrol import Visit
from rte_patrol.roadmap.sight import InSight


class Strategy(ABC):
    """Fills in the next attack from the visits that it sees. It serves for one policy."""

    def __init__(self, attack: NextAttack) -> None:
        self.attack = attack
        self.priorities: dict[str, float] = {}  # of the waypoints that it knows
        self.in_sight: InSight = {}  # a visit is given once for each waypoint that it counts for
        self.last_visits: dict[str, float] = {}  # patrol times, by waypoint, if it learns from them
        # With memory, an absence depends on the state that it starts in, and the first absence to
        # come along is no fair sample. So each wait at a waypoint begins in the state in which the
        # last one there ended. That is None until the robot's return shows it.
        self.start_states: dict[str, int | None] = {}

    @property
    def target(self) -> str | None:
        """The waypoint that it means to attack next."""
        return self.attack.waypoint

    @property
    def target_weights(self) -> Mapping[str, float]:
        """How it shares its attacks among the waypoints."""
        return self.priorities

    def follow(self, forecast: Sequence[WaypointRisk]) -> None:
        """Take the policy's forecast, if it is informed."""
        return

    def look_back(self, published: Visit, time: float) -> float | None:
        """Take a visit first of all, as its robot published it, with the site's ``time``.

        One who sees the robot may have struck as that set out. Return when it was then caught, if
        that was before this visit.
        """
        return None

    @abstractmethod
    def learn(self, visit: Visit) -> None:
        """Take a visit, before that may end an attack."""

    @abstractmethod
    def prepare(self, visit: Visit) -> None:
        """Choose the next attack, or begin to time it, if this visit allows."""


class PriorityStrategy(Strategy):
    """Draws a waypoint by priority, and strikes there after the best wait."""

    def __init__(self, attack: NextAttack, rng: random.Random) -> None:
        super().__init__(attack)
        self._rng = rng

    @abstractmethod
    def best_wait(self, waypoint: str) -> float:
        """Return the seconds of absence after which to strike."""

    def knows_enough(self, waypoint: str) -> bool:
        return True

    def prepare(self, visit: Visit) -> None:
        attack, name = self.attack, visit.waypoint
        if self.start_states.get(name, -1) is None:
            self.start_states[name] = visit.state
        if attack.waypoint is None and self.priorities:
            names, weights = zip(*self.priorities.items(), strict=True)
            attack.waypoint = self._rng.choices(names, weights)[0]
        if name != attack.waypoint or attack.is_timed or not self.knows_enough(name):
            return
        if self.start_states.get(name, visit.state) == visit.state:
            attack.wait = self.best_wait(name)
            attack.time_from(name, visit.patrol_time)
