"""Checking the robot's pose against what is possible."""

import math
from typing import NamedTuple

from rte_patrol.markov import Policy
from rte_patrol.patrol.driver import Pose
from rte_patrol.patrol.robot_state import Fault, Faults
from rte_patrol.patrol.settings import PatrolSettings
from rte_patrol.roadmap.model import Position

_CORRECTION = 1.5  # m by which a sound localiser may move the pose at once
_LEAST_TOP_SPEED = 1.0  # m/s
_HASTE = 2.0  # times the quickest planned speed, which no robot exceeds
_TRACKED = 5  # small steps in a row, which show that the pose follows the robot closely
_OFF_SITE = 1000.0  # m beyond all waypoints
_WRONG = 3.0  # m between the pose and a goal that the robot has reached
_APART = 1.0  # m between two goals, so that the pose must change on the way
_LAG = 3.0  # s by which the pose may trail the robot
_BRIEF = 10.0  # s of doubt that are no fault


class _Sample(NamedTuple):
    """A position that was read, and how far the robot could have driven by then, in metres."""

    position: Position
    odometer: float


class Localisation:
    """Decides whether to believe the pose. Times are seconds of patrol time.

    A robot whose pose is uncertain or has jumped is *lost*: its navigation is misled too, so an
    arrival proves nothing. A pose that is stale, frozen or absurd is only left unused.
    """

    def __init__(self, settings: PatrolSettings) -> None:
        self.pose: Pose | None = None  # the latest, if it is believed
        self.position: Position | None = None  # likewise
        self.is_lost = False
        self._settings = settings
        self._top_speed, self._centre, self._radius = _LEAST_TOP_SPEED, (0.0, 0.0), math.inf
        self._floors: list[tuple[Position, str]] = []  # of the waypoints that have one
        self._now = self._changed = self._odometer = 0.0
        self._sample: _Sample | None = None  # at the latest change
        self._steps = 0  # small ones in a row
        self._jump: tuple[_Sample, float] | None = None  # from where, and until when it is doubted
        self._arrival: tuple[Position, float, float] | None = None  # place, time and radius
        self._denied: tuple[Position, float] | None = None  # one that the pose is over so far from
        self._is_frozen = self._drove = self._is_silent = False
        self._doubt: tuple[Fault, str] | None = None
        self._doubted_since = math.inf

    @property
    def is_long_lost(self) -> bool:
        return self.is_lost and self._is_lasting

    def faults(self) -> Faults:
        return dict([self._doubt]) if self._doubt and self._is_lasting else {}

    def follow(self, policy: Policy) -> None:
        """Take the extent of the site, and the robot's speed, from a policy."""
        places = [policy.waypoints[state.waypoint].position for state in policy.states]
        self._top_speed = _LEAST_TOP_SPEED
        for move in policy.transitions:
            if (start := places[move.source]) and (end := places[move.target]) and start != end:
                speed = math.dist(start, end) / (policy.driving_ticks(move) * policy.tick)
                self._top_speed = max(self._top_speed, _HASTE * speed)
        self._floors = [(w.position, w.floor) for w in policy.waypoints if w.position and w.floor]
        if known := [waypoint.position for waypoint in policy.waypoints if waypoint.position]:
            self._centre = known[0]
            self._radius = _OFF_SITE + max(math.dist(known[0], place) for place in known)

    def update(self, pose: Pose | None, now: float, drives: bool) -> None:
        """Take the driver's pose. ``drives`` says whether the robot may be moving."""
        if now > self._now:
            self._odometer += (drives or self._drove) * self._top_speed * (now - self._now)
            self._now, self._drove = now, False
        self._drove |= drives
        if self._jump and now > self._jump[1]:
            self._jump = None
        self._doubt, self._is_silent = self._judge(pose), pose is None
        self._doubted_since = min(self._doubted_since, now) if self._doubt else math.inf
        self.is_lost = self._doubt is not None and self._doubt[0] is Fault.LOST
        self.pose = None if self._doubt else pose
        self.position = self.pose and self.pose[:2]

    def arrive(self, place: Position, radius: float) -> None:
        """Note that navigation has brought the robot to within ``radius`` metres of a place."""
        before, self._arrival = self._arrival, None if self.is_lost else (place, self._now, radius)
        if self._sample is None or self.is_lost or self._is_silent:
            return
        has_driven = before and math.dist(before[0], place) > _APART + before[2] + radius
        is_still = bool(before and has_driven and self._changed < before[1])
        if is_still or math.dist(self._sample.position, place) > _WRONG + radius:
            self._denied, self.pose, self.position = (place, _WRONG + radius), None, None
            self._is_frozen = is_still or self._now > self._changed + _LAG
        elif not self._is_frozen:
            self._denied = None

    def lose_sight(self) -> None:
        """Note that someone else may move the robot, or tell its localiser where it is."""
        self._steps, self._jump, self._arrival = 0, None, None

    @property
    def _is_lasting(self) -> bool:
        return self._now > self._doubted_since + _BRIEF

    def _judge(self, pose: Pose | None) -> tuple[Fault, str] | None:
        """Return why the pose is not believed, if it is not."""
        if pose is None:
            self._steps = 0
            return self._sample and (Fault.POSE_UNUSABLE, "the robot's pose no longer comes")
        if 0 < (most := self._settings.max_pose_error) < pose.deviation < math.inf:
            self._steps, self._jump = 0, None  # it will jump when it finds itself again
            return Fault.LOST, f"the robot is lost: its pose is uncertain by over {most:g} m"
        if not math.dist(pose[:2], self._centre) <= self._radius:
            self._steps = 0
            return Fault.POSE_UNUSABLE, "the robot's pose is nowhere near the site"
        if self._sample is None or pose[:2] != self._sample.position:
            self._note_change(pose[:2])
        if self._jump:
            return Fault.LOST, "the robot may be lost: its pose has jumped"
        if self._denied:
            how = "is frozen" if self._is_frozen else "is far from the goals that it reaches"
            return Fault.POSE_UNUSABLE, f"the robot's pose {how}"
        return None

    def _note_change(self, position: Position) -> None:
        last, self._sample = self._sample, _Sample(position, self._odometer)
        self._changed = self._now
        if self._denied:
            if self._is_frozen or math.dist(position, self._denied[0]) <= self._denied[1]:
                self._denied, self._is_frozen = None, False
            self._steps = 0
        elif last is None or self._is_within_reach(last):
            self._steps += 1
        elif self._jump and self._is_within_reach(self._jump[0]):
            self._jump = None
        elif self._steps >= _TRACKED and self._floor_at(last.position) == self._floor_at(position):
            seconds = self._settings.stall_timeout * self._settings.time_scale
            self._jump = (self._jump[0] if self._jump else last, self._now + seconds)
        else:  # it has left a lift, or its pose comes too seldom to tell of the way between
            self._steps = 0

    def _floor_at(self, position: Position) -> str | None:
        """Return the floor of the nearest waypoint. Floors may lie side by side in one frame."""
        return min(self._floors, key=lambda at: math.dist(at[0], position), default=((), None))[1]

    def _is_within_reach(self, earlier: _Sample) -> bool:
        assert self._sample is not None
        reach = _CORRECTION + self._odometer - earlier.odometer
        return math.dist(self._sample.position, earlier.position) <= reach
