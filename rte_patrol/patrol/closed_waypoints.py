"""The waypoints that operators or a shift have closed."""

from collections.abc import Iterable
from typing import NamedTuple

from rte_patrol.errors import PatrolError, quoted


class Closure(NamedTuple):
    """The latest order to close or open one waypoint. Of two, the one that sorts last holds."""

    waypoint: str
    version: float  # s on the clock of whoever was told, but later than any order it knew
    closed: bool


class Closures:
    """The closed waypoints. Neither an operator nor a shift opens what the other has closed.

    A team tells each other the operators' orders. Copies end up the same in any order of merging.
    """

    def __init__(self) -> None:
        self.closed: set[str] = set()
        self.by_shift: set[str] = set()  # which may name zones too
        self._latest: dict[str, Closure] = {}

    def all(self) -> list[Closure]:
        return list(self._latest.values())

    def order(self, waypoint: str, closed: bool, clock: float) -> Closure:
        """Return an operator's order, which overrides all that are known here."""
        known = self._latest.get(waypoint)
        return Closure(waypoint, max(clock, known.version + 1e-3) if known else clock, closed)

    def merge(self, closures: Iterable[Closure]) -> list[str]:
        """Take the orders that are newer than those known. Return the waypoints that change."""
        news = []
        for closure in closures:
            name = closure.waypoint
            if name not in self._latest or closure > self._latest[name]:
                self._latest[name] = closure
                news.append(name)
        return self._update(news)

    def require_as_ordered(self, name: str, closed: bool) -> None:
        """Raise if a waypoint that an operator has opened stays closed."""
        if not closed and name in self.by_shift:
            raise PatrolError(
                f"{quoted(name)} stays closed until the shift ends, which has closed it."
            )

    def follow_shift(self, closed: Iterable[str]) -> list[str]:
        """Take what a shift has closed, in place of the last. Return the names that change."""
        before, self.by_shift = self.by_shift, set(closed)
        return self._update(sorted(before ^ self.by_shift))

    def _update(self, names: Iterable[str]) -> list[str]:
        changed = []
        for name in names:
            by_operator = name in self._latest and self._latest[name].closed
            if (by_operator or name in self.by_shift) != (name in self.closed):
                self.closed ^= {name}
                changed.append(name)
        return changed
