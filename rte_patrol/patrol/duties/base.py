"""What a duty must provide, and what it is given."""

import math
import random
from abc import ABC, abstractmethod
from typing import Any, NamedTuple

from rte_patrol.markov.json_objects import JsonObject
from rte_patrol.patrol.context import PatrolContext
from rte_patrol.patrol.goal_runner import GoalRunner
from rte_patrol.patrol.move_executor import MoveExecutor
from rte_patrol.patrol.robot_state import Faults
from rte_patrol.patrol.routine import Routine
from rte_patrol.patrol.routing.move_selector import MoveSelector


class Parts(NamedTuple):
    """The parts of a patrol that its duties work with."""

    context: PatrolContext
    selector: MoveSelector
    goal_runner: GoalRunner
    executor: MoveExecutor
    rng: random.Random


class Duty(ABC):
    """Something that a robot does, such as pausing, charging or patrolling."""

    def __init__(self, parts: Parts) -> None:
        self._parts = parts
        self._context, self._selector, self._goal_runner, self._executor, _ = parts

    @abstractmethod
    def is_due(self) -> bool:
        """Say whether it has work. This is asked whenever a routine has ended."""

    @abstractmethod
    def work(self) -> Routine[None]:
        """Do the next piece of that work."""

    def update(self) -> None:
        """Bring what it keeps up to date. This is called at every step, whichever duty works."""
        return

    def interrupts(self) -> bool:
        """Say whether the running routine must be closed now. This is asked at every step."""
        return False

    def next_interruption(self) -> float:
        """Return the patrol time at which it will interrupt, if that is known ahead."""
        return math.inf

    def faults(self) -> Faults:
        return {}

    def lose_sight(self) -> None:
        """Note that someone else may move the robot."""
        return

    def save(self) -> dict[str, Any]:
        """Return what a restart must not lose, as values for JSON."""
        return {}

    def restore(self, saved: JsonObject, seconds_ago: float) -> None:
        """Carry on from what ``save`` returned, before any policy. Raise if that is damaged."""
        return
