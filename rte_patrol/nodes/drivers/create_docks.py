"""Docking through the actions of iRobot's Create 3, which is the base of the TurtleBot 4."""

import importlib
import math
import posixpath
import time
from typing import Any

from rclpy.qos import qos_profile_sensor_data

from rte_patrol.nodes.common.node import PatrolNode
from rte_patrol.nodes.common.parameter_definitions import NAV2
from rte_patrol.nodes.common.parameter_values import Values
from rte_patrol.nodes.common.ros_names import missing_package
from rte_patrol.nodes.drivers.action_client import Action, Ending, plain_outcome
from rte_patrol.nodes.drivers.docks import Docks
from rte_patrol.patrol import Outcome, Result

_PACKAGE = "irobot_create_msgs"
_NAMES = {"dock_action": "dock", "undock_action": "undock"}
_STALE = 10.0  # s; the status comes at least once a second
_LAG = 3.0  # s of real time by which the status may trail a goal's result
_POWER_OFF, _LEAST_LOW_BATTERY = 0.12, 0.2  # of the battery


def _messages() -> tuple[Any, Any, Any]:
    """Return the types Dock, Undock and DockStatus, which had other names before Humble."""
    try:
        actions, topics = (importlib.import_module(f"{_PACKAGE}.{p}") for p in ("action", "msg"))
        return actions.Dock, actions.Undock, topics.DockStatus
    except (ImportError, AttributeError):
        raise missing_package("dock_driver:=create", _PACKAGE) from None


class CreateDocks(Docks):
    """Sends Dock and Undock goals, and follows dock_status. The dock must be in the robot's view.

    The robot refuses a goal that it has no need of, so ``dock_status`` says what a refusal means.
    """

    can_stage = False

    def __init__(self, node: PatrolNode, values: Values) -> None:
        self._dock, self._undock, status = _messages()
        self._node, patience = node, values["accept_timeout"]
        of_nav2 = {parameter.name: parameter.default for parameter in NAV2}
        dock, undock = (
            node.resolve(key, name if values[key] == of_nav2[key] else values[key])
            for key, name in _NAMES.items()
        )
        super().__init__(
            Action(node, self._dock, dock, patience, self._docking_outcome),
            Action(node, self._undock, undock, patience, self._undocking_outcome),
        )
        topic = posixpath.join(posixpath.dirname(dock), "dock_status")
        node.create_subscription(status, topic, self._on_status, qos_profile_sensor_data)
        self._is_docked = self._sees_dock = False
        self._heard = -math.inf  # when, on the node's clock
        self._succeeded = -math.inf  # when a goal did, in real time, until the status agrees
        if values["low_battery"] < _LEAST_LOW_BATTERY:
            node.get_logger().warning(
                f"low_battery is {values['low_battery']:g}, but a TurtleBot 4 powers off a minute "
                f"after it falls to {_POWER_OFF:g}. Set {_LEAST_LOW_BATTERY:g} or more."
            )

    def dock(self, dock_id: str, staging: bool) -> None:
        self._docking.send(self._dock.Goal())

    def undock(self) -> None:
        self._undocking.send(self._undock.Goal())

    def checks_dock(self) -> bool:
        return True

    def is_expected(self) -> bool:
        return self.sense_dock() is None

    def sense_dock(self) -> bool | None:
        return self._is_docked if abs(self._node.seconds() - self._heard) < _STALE else None

    def _on_status(self, message: Any) -> None:
        if message.is_docked == self._is_docked or time.monotonic() > self._succeeded + _LAG:
            self._is_docked, self._sees_dock = message.is_docked, message.dock_visible
            self._heard, self._succeeded = self._node.seconds(), -math.inf

    def _docking_outcome(self, ending: Ending) -> Outcome:
        outcome = self._outcome(ending, wanted=True)
        if ending.status is None and self.sense_dock():
            return Outcome(Result.ARRIVED)
        if outcome.result is not Result.ARRIVED and self.sense_dock() is False:
            unseen = Outcome(
                Result.FAILED, f"{outcome.reason}, and the robot does not see its dock"
            )
            return outcome if self._sees_dock else unseen
        return outcome

    def _undocking_outcome(self, ending: Ending) -> Outcome:
        outcome = self._outcome(ending, wanted=False)
        if outcome.result is not Result.ARRIVED and self.sense_dock() is False:
            return Outcome(Result.NOT_DOCKED, outcome.reason)
        return outcome

    def _outcome(self, ending: Ending, wanted: bool) -> Outcome:
        """Return a goal's outcome, and take its success as news of whether the robot is docked."""
        outcome = plain_outcome(ending)
        if outcome.result is not Result.ARRIVED:
            return outcome
        if ending.result.is_docked != wanted:
            return Outcome(Result.FAILED, f"the robot is {'not' if wanted else 'still'} docked")
        self._is_docked, self._heard = wanted, self._node.seconds()
        self._succeeded = time.monotonic()
        return outcome
