"""Timing the absences at a site's waypoints, for reports, replays and simulations alike."""

import math
from collections.abc import Iterable


class AbsenceClock:
    """Knows when each waypoint's present absence began. Times are seconds on a site's timeline.

    Absences count from ``began``: those of ``names``, or of every waypoint if none are given. The
    length of any other is NaN until its next visit.
    """

    def __init__(self, began: float, names: Iterable[str] | None = None) -> None:
        self.since = dict.fromkeys(names or (), began)
        self._began = began if names is None else math.nan
        self._visitors: dict[str, int] = {}  # the robot whose visit began each absence, if any did

    def absence(self, name: str, time: float) -> float:
        """Return how long a waypoint has gone without a visit at ``time``."""
        return time - self.since.get(name, self._began)

    def visit(self, name: str, time: float, robot: int = 0) -> tuple[float, bool]:
        """Take a visit. Return the absence that it ends, and whether that began with a visit."""
        ended = self.absence(name, time), name in self._visitors
        self.since[name], self._visitors[name] = time, robot
        return ended

    def restart(self, name: str, time: float) -> None:
        """Count from ``time``, as what came before is unknown, or is another robot's."""
        self.since[name] = time
        self._visitors.pop(name, None)

    def lose_visits(self, robot: int) -> list[str]:
        """Forget and return the waypoints that a robot's unrecorded visits may have gone to."""
        lost = [name for name in self.since if self._visitors.get(name, robot) == robot]
        for name in lost:
            del self.since[name]
            self._visitors.pop(name, None)
        return lost
