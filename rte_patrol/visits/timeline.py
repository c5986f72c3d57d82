"""A site's visits on one timeline. It does no I/O and reads no clock.

Simulated robots all begin at patrol time 0, so their visits are merged by it, exactly. Real robots
begin when they like, so theirs are merged by their stamps. A single robot's follow its patrol time,
and the stamps only tell how long a restart took.
"""

import math
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from rte_patrol.patrol import Visit

# Seconds on the clock:
_START = 30.0  # within which the robots of a team count as starting together
_HOLD = {False: 0.5, True: 5.0}  # for an earlier visit; a busy machine must not change a simulation
_TOO_LATE = 2.0  # by which a real robot's visit may trail the others, and still be counted


class SiteVisit(NamedTuple):
    """A visit, with its place on the timeline."""

    time: float  # s of the site's patrol time; it never falls
    robot: str
    visit: Visit  # as the robot told it
    unseen: frozenset[str] = frozenset()  # the robots whose visits just before may be lost
    lost: int = 0  # visits of this robot since its last one here
    missed: int = 0  # visits of all robots so far, that were lost or came too late

    @classmethod
    def of(cls, visit: Visit) -> "SiteVisit":
        """Place a visit of an unbroken simulation, whose patrol time is the site's."""
        return cls(visit.patrol_time, visit.robot_id, visit)


class _Held(NamedTuple):
    """A visit that waits, in case another robot has made an earlier one."""

    time: float
    visit: Visit
    stamp: float
    received: float
    lost: int


@dataclass
class _Track:
    """One robot's visits."""

    held: deque[_Held] = field(default_factory=deque)
    latest: _Held | None = None
    expected: dict[str, int] = field(default_factory=dict)  # the next sequence number, by run
    offset: float = 0.0  # from the present run's patrol time to the site's
    dropped: int = 0  # visits since the latest, which were lost or too late


class Timeline:
    """Takes each robot's visits in its own order, and gives them all out in the site's.

    Args:
        robots: Their names. Visits at the same time come out in this order.
        hold: Seconds to wait for a silent robot's visit, instead of as few as a live run needs.
    """

    def __init__(self, robots: Iterable[str], hold: float | None = None) -> None:
        self.time = -math.inf  # of the latest visit that was given out
        self.lost: Counter[str] = Counter()  # visits that never came, by robot
        self.late: Counter[str] = Counter()  # visits that came too late to be placed
        self._tracks = {robot: _Track() for robot in robots}
        self._hold = hold
        self._holding = self._missed = 0  # visits in all: held; lost or late
        self._began: float | None = None  # when the first visit was received
        self._newest: _Held | None = None  # by its stamp, or a single robot's latest

    @property
    def is_holding(self) -> bool:
        return self._holding > 0

    def has_had(self, robot: str, visit: Visit) -> bool:
        """Say whether a visit is a repeat, which ``add`` ignores."""
        return visit.sequence < self._tracks[robot].expected.get(visit.run_id, 0)

    def add(self, robot: str, visit: Visit, stamp: float = 0.0, now: float = 0.0) -> None:
        """Take a visit that was sent at ``stamp``, and received at ``now`` on any steady clock."""
        track = self._tracks[robot]
        skipped = visit.sequence - track.expected.get(visit.run_id, 0)
        if skipped < 0:
            return
        track.expected[visit.run_id] = visit.sequence + 1
        self.lost[robot] += skipped
        self._missed += skipped
        track.dropped += skipped
        time = self._place(track, visit, stamp)
        if not visit.simulated and time < self.time - _TOO_LATE * visit.time_scale:
            self.late[robot] += 1
            self._missed += 1
            track.dropped += 1
            return
        track.latest = held = _Held(time, visit, stamp, now, track.dropped)
        track.held.append(held)
        self._holding += 1
        track.dropped = 0
        self._began = now if self._began is None else self._began
        if self._newest is None or stamp >= self._newest.stamp or len(self._tracks) == 1:
            self._newest = held

    def ready(self, now: float = math.inf) -> Iterator[SiteVisit]:
        """Yield the visits that no other is still expected to precede; by default, all."""
        while self._holding:
            robot, first, unseen = "", None, []
            for name, track in self._tracks.items():
                if track.held:
                    head = track.held[0]
                    if first is None or head.time < first.time:
                        robot, first = name, head
                    if head.lost:
                        unseen.append(name)
            assert first is not None
            if now < math.inf:
                for track in self._tracks.values():
                    if not track.held and now <= self._given_up(track, first):
                        return
            self._tracks[robot].held.popleft()
            self._holding -= 1
            self.time = max(self.time, first.time)
            yield SiteVisit(
                self.time, robot, first.visit, frozenset(unseen), first.lost, self._missed
            )

    def time_at(self, stamp: float) -> float:
        """Return the site's time at a stamp from the newest visit's on, or NaN before any visit."""
        if (newest := self._newest) is None:
            return math.nan
        return newest.time + max(stamp - newest.stamp, 0.0) * newest.visit.time_scale

    def _place(self, track: _Track, visit: Visit, stamp: float) -> float:
        newest, latest, time = self._newest, track.latest, visit.patrol_time
        by_stamp = newest.time + (stamp - newest.stamp) * visit.time_scale if newest else time
        if not visit.simulated and len(self._tracks) > 1:
            return by_stamp
        if latest is None:
            together = abs(by_stamp - time) <= _START * visit.time_scale
            track.offset = 0.0 if together else by_stamp - time
        elif latest.visit.run_id != visit.run_id:
            track.offset = max(by_stamp, latest.time) - time
        if time + track.offset < self.time:  # the others went on without it
            track.offset = self.time - time
        return time + track.offset

    def _given_up(self, track: _Track, first: _Held) -> float:
        """Return when to stop waiting for a visit of this robot that would come before another."""
        assert self._began is not None
        hold, latest = self._hold or _HOLD[first.visit.simulated], track.latest
        if latest is None:
            return max(self._began + _START, first.received + hold)
        lag = 0.0  # by which it started later
        if first.visit.simulated and (scale := latest.visit.time_scale):
            lag = latest.stamp + (first.time - latest.time) / scale - first.stamp
        return max(first.received + min(max(lag, 0.0), _START), latest.received) + hold
