"""The limits on absence of a whole site, whichever robot has a waypoint."""

import math
from collections.abc import Collection, Container, Iterable, Iterator, Mapping

from rte_patrol.patrol.team_protocol import Absence

_NEWS = 1.0  # s; the age of one visit varies by less from message to message


class SiteDeadlines:
    """The last visit to each waypoint by any robot, and the deadlines that nobody else reports.

    Times are on the caller's clock. Limits and absences are patrol time, as robots tell them.
    """

    def __init__(self, time_scale: float) -> None:
        self.limits: Mapping[str, float] = {}
        self._scale = time_scale
        self._last: dict[str, tuple[float, int | None]] = {}  # the last visit, and whose it was
        self._reported: set[str] = set()
        self._reopened: dict[str, float] = {}  # before which no visit counts

    def set_limits(self, limits: Mapping[str, float], began: float) -> None:
        """Take the limits. A waypoint of which no visit is known has waited since ``began``."""
        self.limits = limits
        self._last = dict.fromkeys(limits, (began, None)) | self._last

    def restart(self, now: float) -> None:
        """Count every absence from now."""
        self._last, self._reported = dict.fromkeys(self._last, (now, None)), set()

    def reopen(self, now: float, names: Collection[str]) -> None:
        """Count some absences from now, as a shift had closed those waypoints."""
        self._reopened |= dict.fromkeys(names, now)
        self._last |= dict.fromkeys(self._last.keys() & names, (now, None))
        self._reported.difference_update(names)

    def hear(self, robot: int, now: float, absences: Iterable[Absence]) -> None:
        """Take a robot's word on when it last visited some waypoints, and what it has reported."""
        for name, seconds, reported, _ in absences:
            if name not in self.limits:
                continue
            time, (last, visitor) = now - seconds / self._scale, self._last[name]
            if visitor == robot:  # a late message makes a visit seem later, and the next mends that
                is_news = abs(time - last) > _NEWS
            else:
                is_news = visitor is None or time > last
            if is_news and time > self._reopened.get(name, -math.inf):
                self._last[name] = (time, robot)
                if self._deadline(name) > now:
                    self._reported.discard(name)
            if reported and self._deadline(name) <= now + _NEWS:
                self._reported.add(name)

    def absences(self, names: Iterable[str], robot: int, now: float) -> list[Absence]:
        """Return what to tell a robot of some waypoints."""
        return [
            Absence(
                name, (now - time) * self._scale, name in self._reported, by not in (None, robot)
            )
            for name in names
            if name in self.limits
            for time, by in [self._last[name]]
        ]

    def due(self, excused: Container[str]) -> float:
        """Return when the next deadline passes that the planner must report."""
        return min(map(self._deadline, self._watched(excused)), default=math.inf)

    def take_missed(self, now: float, excused: Container[str]) -> Iterator[tuple[str, float]]:
        """Yield each waypoint whose deadline has passed, and that deadline, once."""
        for name in [name for name in self._watched(excused) if self._deadline(name) <= now]:
            self._reported.add(name)
            yield name, self._deadline(name)

    def overdue(self, now: float) -> list[str]:
        return [
            name for name in self.limits if name in self._reported and self._deadline(name) <= now
        ]

    def _watched(self, excused: Container[str]) -> Iterator[str]:
        return (name for name in self.limits if name not in excused and name not in self._reported)

    def _deadline(self, name: str) -> float:
        return self._last[name][0] + self.limits[name] / self._scale
