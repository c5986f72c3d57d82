"""The interface between a patrol and whatever moves the robot."""

import enum
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

from rte_patrol.markov import Policy
from rte_patrol.patrol.trip_times import TripTimes
from rte_patrol.roadmap import Waypoint

OPERATOR_GOAL = "someone else sent the robot a goal"  # the one overruling that ends by itself


@dataclass(frozen=True)
class Goal:
    """One stretch of driving. Times are seconds of patrol time."""

    waypoint: Waypoint
    yaw: float  # radians: the waypoint's own, or else the direction of travel
    frame_id: str
    departure: float
    planned: float  # how long it should take
    spread: float = 0.0  # the standard deviation of that time, over its mean


class Result(enum.Enum):
    """How a goal ended."""

    ARRIVED = "arrived"
    FAILED = "failed"  # the robot could not get there
    UNAVAILABLE = "unavailable"  # navigation refused or vanished, through no fault of the waypoint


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

    def undock(self) -> None:
        """Start to leave the dock, likewise."""
        raise NotImplementedError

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

    def overruled(self) -> str | None:
        """Say once that someone else has taken the robot over, which pauses the patrol."""
        return None

    def settled(self) -> bool:
        """Say whether every cancelled goal is known to have ended, so the node may exit."""
        return True


class SimulatedDriver(Driver):
    """Always arrives: as planned, or as much earlier or later as the goal's spread makes it."""

    needs_coordinates = False
    simulated = can_dock = True

    def __init__(self, seed: int | None = None) -> None:
        self._times = TripTimes(seed)
        self._arrival = math.inf

    def go(self, goal: Goal) -> None:
        self._arrival = goal.departure + self._times.draw(goal.planned, goal.spread)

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
        self._arrival = math.inf

    def due(self) -> float:
        return self._arrival
