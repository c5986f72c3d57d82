"""An overview of a site's recording: where its robots went, and which stretches to keep."""

from collections import deque
from collections.abc import Mapping

from rte_patrol.analysis.absence_clock import AbsenceClock
from rte_patrol.analysis.replay.steps import Step

_MOST_PLACES = 1000  # that no policy tells of
_MOST_TRIPS = 10_000


class Overview:
    """Goes through a site's steps to choose the windows, and to find the trips that were driven.

    Args:
        most: The visits in a window. A recording of up to three times as many is kept whole.
        planned: The waypoints that the policies have, and whether each is guarded.
    """

    def __init__(self, most: int, planned: Mapping[str, bool]) -> None:
        self.visits = 0
        self.start = self.end = 0.0
        self.unplanned: dict[str, bool] = {}  # the other waypoints, and whether each is guarded
        self.trips: dict[tuple[str, str], float] = {}  # the planned seconds of those driven
        self._most, self._planned = most, planned
        self._opening = 0.0  # when the first window ends
        self._recent: deque[float] = deque(maxlen=most)
        self._clock = AbsenceClock(0.0, ())
        self._longest = (0.0, "", 0.0, 0.0)  # an absence's length, waypoint, and window

    def add(self, step: Step) -> None:
        """Take the site's next step."""
        visit, time = step.visit, step.time
        if not self.visits:
            self.start = self.end = time
            self._clock = AbsenceClock(time, filter(self._planned.get, self._planned))
        self.end = max(self.end, time)
        if visit is None:
            return
        self.visits += 1
        self._recent.append(time)
        self._opening = time if self.visits <= self._most else self._opening
        if step.lost:
            self._clock.lose_visits(step.robot)
        name = visit.waypoint
        if name not in self._planned and name not in self.unplanned:
            if len(self.unplanned) == _MOST_PLACES:
                return
            self.unplanned[name] = visit.priority > 0
        if visit.direct and visit.previous != name and len(self.trips) < _MOST_TRIPS:
            self.trips[visit.previous, name] = visit.planned_time
        for own in (name, *step.in_sight) if visit.priority > 0 else step.in_sight:
            self._note_absence(own, time)
            self._clock.visit(own, time, step.robot)

    def spans(self) -> list[tuple[str, float, float]]:
        """Return the title, start and end of each window."""
        if self.visits <= 3 * self._most:
            return [("The whole recording", self.start, self.end)]
        for name in self._clock.since:
            self._note_absence(name, self.end)
        length, name, start, end = self._longest
        opening = ("The start", self.start, self._opening)
        if length and start >= self._recent[0]:
            return [
                opening,
                (f"The end, and the longest absence, at {name}", self._recent[0], self.end),
            ]
        absence = [(f"The longest absence, at {name}", start, min(end, self.end))] if length else []
        return [opening, *absence, ("The end", self._recent[0], self.end)]

    def _note_absence(self, name: str, time: float) -> None:
        if (length := self._clock.absence(name, time)) > self._longest[0]:
            start = max(time - 1.1 * length, self._recent[0])
            self._longest = length, name, start, time + 0.1 * (time - start)
