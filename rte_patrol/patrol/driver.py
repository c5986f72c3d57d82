"""The interface between a patrol and whatever moves the robot."""

import enum
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from rte_patrol.markov import Policy
from rte_patrol.patrol.trip_times import TripTimes
from rte_patrol.roadmap import Waypoint


class OperatorGoal(str):
    """A reason for ``Driver.overruled`` after which the patrol may resume by itself."""


class OwnGoal(str):
    """A reason for ``Driver.waiting_for`` during which nobody else can have moved the robot."""


OWN_GOAL = OwnGoal("its last goal to end")
OPERATOR_GOAL = OperatorGoal("someone else sent the robot a goal")
REAL_SPREAD = 0.15  # of a real robot's trips, if its policy takes them to be exact


@dataclass(frozen=True)
class Goal:
    """One leg of a trip, to a junction or to its end. Times are seconds of patrol time."""

    waypoint: Waypoint
    yaw: float  # radians: the waypoint's own, or else the direction of travel
    frame_id: str
    departure: float
    planned: float  # how long the whole trip should take
    spread: float = 0.0  # the standard deviation of that time, over its mean
    leg: int = 1  # which of the trip's legs this is, from 1
    legs: int = 1


class Pose(NamedTuple):
    """Where the robot says that it is, in the policy's frame. What is not known is NaN."""

    x: float  # m
    y: float
    yaw: float = math.nan  # radians
    deviation: float = math.nan  # m: the position's standard deviation, where it is greatest


class Result(enum.Enum):
    """How a goal ended."""

    ARRIVED = "arrived"
    FAILED = "failed"  # the robot could not get there
    UNAVAILABLE = "unavailable"  # navigation refused or vanished, through no fault of the waypoint
    NOT_DOCKED = "not docked"  # undocking was refused, as the robot seems not to be on its dock


@dataclass(frozen=True)
class Outcome:
    """The end of a goal. ``time`` is when it ended, if that was before the poll that reports it."""

    result: Result
    reason: str = ""
    time: float | None = None


class Driver(ABC):
    """Moves the robot to one goal at a time. No method may block."""

    needs_coordinates = True
    simulated = False
    can_dock = False
    can_stage = True  # whether dock() drives to the dock from anywhere on the site
    can_pass = False  # whether go() may replace a running goal, and distance_to_goal() is known
    checks_dock = False  # whether undock() off the dock moves nothing, and ends in NOT_DOCKED
    interface = ""  # the full ROS name that it drives through, if other namespaces could use it too

    @abstractmethod
    def go(self, goal: Goal) -> None:
        """Start towards a goal."""

    @abstractmethod
    def poll(self, now: float) -> Outcome | None:
        """Return the goal's outcome, once it has one."""

    @abstractmethod
    def cancel(self) -> None:
        """Give the goal up and stop the robot. No outcome follows."""

    def dock(self, dock_id: str) -> None:
        """Start to dock, if it ``can_dock``. That is a goal, which succeeds once it charges."""
        raise NotImplementedError

    def dock_in_place(self, dock_id: str) -> None:
        """Like ``dock``, for a robot that is known to stand on the dock already."""
        self.dock(dock_id)

    def undock(self) -> None:
        """Start to leave the dock, likewise."""
        raise NotImplementedError

    def sense_dock(self) -> bool | None:
        """Say whether the robot is on its dock, if it has a sensor for that."""
        return None

    def take_charge(self) -> None:
        """Note that no other patroller has this robot, so a goal left behind may be cancelled."""
        return

    def due(self) -> float:
        """Return the patrol time at which ``poll`` will have news, if that is known ahead."""
        return math.inf

    def waiting_for(self) -> str | None:
        """Say what is missing before a goal can be sent, if anything is."""
        return None

    def position(self, policy: Policy) -> tuple[float, float] | None:
        """Return where the robot is, in the policy's frame, if that is known."""
        return None

    def locate_robot(self, policy: Policy) -> Pose | None:
        """Return the position with its heading and its uncertainty, as far as those are known."""
        position = self.position(policy)
        return Pose(*position) if position else None

    def distance_to_goal(self) -> float | None:
        """Return the least metres between the robot and its latest goal so far, if it is known."""
        return None

    def overruled(self) -> str | None:
        """Say once that someone else has taken the robot over, which pauses the patrol."""
        return None

    def settled(self) -> bool:
        """Say whether every cancelled goal is known to have ended, so the node may exit."""
        return True

    @cached_property
    def least_spread(self) -> float:
        """How much its trips vary, even if the policy takes them to be exact."""
        return 0.0 if self.simulated else REAL_SPREAD

    @cached_property
    def has_battery(self) -> bool:
        """Whether the robot has a real battery. Otherwise the patrol runs a model of one."""
        return not self.simulated

    def carry_on_from(self, before: float, now: float) -> float:
        """Return the patrol time from which to carry on, if it was last stepped at ``before``.

        A simulated robot catches up on every moment in between, so that its events are the same
        however late or seldom it is stepped.
        """
        return before if self.simulated else now


class SimulatedDriver(Driver):
    """Always arrives: as planned, or as much earlier or later as the goal's spread makes it."""

    needs_coordinates = False
    simulated = can_dock = True

    def __init__(self, seed: int | None = None) -> None:
        self._times = TripTimes(seed)
        self._arrival = math.inf
        self._trip: tuple[float, float] | None = None  # when it began, and how long it takes
        self._drawn: float | None = None  # the seconds of the next trip, if they are known

    def skip_trip(self, planned: float, spread: float, most: float) -> float | None:
        """Return the seconds that the next trip takes, and count it as made without any goal.

        If it takes ``most`` seconds or more, return None. It is then still to be made.
        """
        if (seconds := self._next_time(planned, spread)) < most:
            return seconds
        self._drawn = seconds
        return None

    def go(self, goal: Goal) -> None:
        if goal.leg == 1 or self._trip is None:
            seconds = self._next_time(goal.planned, goal.spread)
            self._trip = (goal.departure - seconds * (goal.leg - 1) / goal.legs, seconds)
        began, seconds = self._trip
        self._arrival = began + seconds * (goal.leg / goal.legs)

    def dock(self, dock_id: str) -> None:
        self._arrival = -math.inf

    def undock(self) -> None:
        self._arrival = -math.inf

    def poll(self, now: float) -> Outcome | None:
        if now < self._arrival:
            return None
        arrival, self._arrival = self._arrival, math.inf
        return Outcome(Result.ARRIVED, time=arrival)

    def cancel(self) -> None:
        self._arrival, self._trip = math.inf, None

    def due(self) -> float:
        return self._arrival

    def _next_time(self, planned: float, spread: float) -> float:
        drawn, self._drawn = self._drawn, None
        return self._times.draw(planned, spread) if drawn is None else drawn
