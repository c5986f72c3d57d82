"""The waypoints that operators have closed, which a team's robots and planner tell each other."""

from collections.abc import Iterable
from typing import NamedTuple


class Closure(NamedTuple):
    """The latest order to close or open one waypoint. Of two, the one that sorts last holds."""

    waypoint: str
    version: float  # s on the clock of whoever was told, but later than any order it knew
    closed: bool


class Closures:
    """The closed waypoints. Copies end up the same, in whatever order they are merged."""

    def __init__(self) -> None:
        self.closed: set[str] = set()
        self._latest: dict[str, Closure] = {}

    def all(self) -> list[Closure]:
        return list(self._latest.values())

    def order(self, waypoint: str, closed: bool, clock: float) -> Closure:
        """Return an operator's order, which overrides all that are known here."""
        known = self._latest.get(waypoint)
        return Closure(waypoint, max(clock, known.version + 1e-3) if known else clock, closed)

    def merge(self, closures: Iterable[Closure]) -> list[str]:
        """Take the words that are news. Return the waypoints that they close or open."""
        changed = []
        for closure in closures:
            name = closure.waypoint
            if name not in self._latest or closure > self._latest[name]:
                self._latest[name] = closure
                if closure.closed != (name in self.closed):
                    self.closed ^= {name}
                    changed.append(name)
        return changed
