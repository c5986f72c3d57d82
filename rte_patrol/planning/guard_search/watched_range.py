"""The attacks of an intruder who sees the robot, that guard is planned for."""

import math
from bisect import bisect_left

from rte_patrol.errors import PlanningError, quoted
from rte_patrol.graphs import components
from rte_patrol.markov.threat import attack_ticks
from rte_patrol.planning.guard_search.attack_range import Mask, ticks_apart
from rte_patrol.planning.moves.move_set import Moves

_SHORTEST = 0.9  # of the longest attack, which covers a robot that is a tenth slower
_ROOM = 1.1  # times the shortest attack that can be defended, at which hardly any is caught


class WatchedReach:
    """How soon the robot can be anywhere, from the worst of the moves that it cannot do without.

    ``top_up`` is the seconds of the shortest top-up at the location ``dock``, if there are any.
    It looks at the targets ``among`` all, or else at all that are guarded.
    """

    def __init__(
        self, moves: Moves, dock: int | None = None, top_up: float = 0.0, among: Mask | None = None
    ) -> None:
        self._moves, self._tick = moves, moves.roadmap.tick
        apart = ticks_apart(moves) * (moves.target_priority > 0 if among is None else among)
        self._farthest, self._onward = apart.argmax(axis=1), apart.max(axis=1)
        trips = [route for route in moves.routes if route.source != route.target]
        costs = [route.ticks - route.dwell + self._onward[route.target] for route in trips]

        def connects(ticks: float) -> bool:
            arcs = (route[:2] for route, cost in zip(trips, costs, strict=True) if cost <= ticks)
            return len(components(len(moves.guarded), arcs)) == 1

        limits = sorted(set(costs))
        ticks = limits[bisect_left(limits, True, key=connects)]
        worst = trips[costs.index(ticks)]
        self.shortest_attack = float(ticks) * self._tick  # s
        self._move = (
            f"sets out from {quoted(moves.name(worst.source))} to {self._name(worst.target)}"
        )
        self._target = self._farthest[worst.target]
        if dock is not None and (seconds := top_up + self.onward(dock)) > self.shortest_attack:
            self.shortest_attack, self._target = seconds, self._farthest[dock]
            self._move = f"begins a top-up at {self._name(dock)}"

    def onward(self, location: int) -> float:
        """Return the seconds from an arrival at a location to the farthest target."""
        return float(self._onward[location]) * self._tick

    @property
    def comfortable_attack(self) -> float:
        """The shortest attack that is worth planning for, in seconds."""
        return math.ceil(_ROOM * self.shortest_attack / self._tick) * self._tick

    def spans(self, shortest: float, longest: float) -> tuple[int, ...]:
        """Return the ticks of the attacks to plan for within a range. Raise if there are none."""
        if attack_ticks(longest, self._tick) * self._tick < self.shortest_attack - 1e-9:
            raise PlanningError(
                f"no policy catches an attack of {longest:g} s by an intruder who sees the robot. "
                f"Once the robot {self._move}, it needs {self.shortest_attack:g} s to reach "
                f"{quoted(self._moves.targets[self._target].name)}. That is the shortest attack "
                "that can be defended. Give a longer one, or add a robot."
            )
        least = min(max(shortest, _SHORTEST * longest, self.comfortable_attack), longest)
        return tuple(sorted({attack_ticks(seconds, self._tick) for seconds in (least, longest)}))

    def _name(self, location: int) -> str:
        return quoted(self._moves.name(int(location)))
