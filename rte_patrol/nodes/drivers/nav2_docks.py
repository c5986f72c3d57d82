"""Docking through Nav2's docking server.

That server drives to the dock's staging pose by a NavigateToPose goal of its own, and sends one
more if that fails. Nothing marks these goals, so they are told from an operator's by their timing.
"""

import importlib
import math
import time
from contextlib import suppress
from typing import Any

from action_msgs.msg import GoalStatus

from rte_patrol.errors import require_positive
from rte_patrol.nodes.common.node import PatrolNode
from rte_patrol.nodes.common.parameter_values import Values
from rte_patrol.nodes.common.ros_names import missing_package
from rte_patrol.nodes.drivers.action_client import Action, Ending, plain_outcome
from rte_patrol.nodes.drivers.docks import Docks
from rte_patrol.nodes.drivers.goal_monitor import GoalMonitor
from rte_patrol.nodes.drivers.status_monitor import ACTIVE, UNENDED
from rte_patrol.nodes.drivers.undocking_check import UndockingCheck
from rte_patrol.patrol import Outcome, Result

_PACKAGES = ("nav2_msgs", "opennav_docking_msgs")  # from Jazzy on, and on Humble
_FAILED = (GoalStatus.STATUS_ABORTED, GoalStatus.STATUS_CANCELED)
_NO_LIMIT = 86_400.0  # s; the patrol has a deadline of its own, which knows the distance
_LAG = 1.0  # s of real time by which news of a staging goal may trail that of its docking


def _messages() -> Any:
    for package in _PACKAGES:
        with suppress(ImportError):
            if hasattr(module := importlib.import_module(f"{package}.action"), "DockRobot"):
                return module
    raise missing_package("dock_id", _PACKAGES[-1])


def _undocking_outcome(ending: Ending) -> Outcome:
    """Return NOT_DOCKED for an abort with no error code, since every other failure has one."""
    outcome = plain_outcome(ending)
    is_refusal = outcome.result is Result.FAILED and not ending.error_code
    return Outcome(Result.NOT_DOCKED, outcome.reason) if is_refusal else outcome


class Nav2Docks(Docks):
    """Sends DockRobot and UndockRobot goals, and keeps track of their staging goals."""

    def __init__(self, node: PatrolNode, values: Values, navigation: GoalMonitor) -> None:
        self._messages = messages = _messages()
        self._type, patience = values["dock_type"], values["accept_timeout"]
        dock, undock = (
            node.resolve(name, values[name]) for name in ("dock_action", "undock_action")
        )
        require_positive("max_undocking_time", values["max_undocking_time"])
        self._undocking_time = min(values["max_undocking_time"], _NO_LIMIT)
        super().__init__(
            Action(node, messages.DockRobot, dock, patience),
            Action(node, messages.UndockRobot, undock, patience, _undocking_outcome),
        )
        # Humble's server never refuses, though it has the same parameters as one that does.
        is_humble = messages.__name__.startswith(_PACKAGES[-1])
        self._check = None if is_humble else UndockingCheck(node, undock, self._type)
        self._navigation, navigation.expects = navigation, self._is_staging
        self._staging: list[bytes] = []  # the goals of the latest docking
        self._stopped: set[bytes] = set()  # those of them that we have cancelled
        self._staged = -math.inf  # when it was past its need for them, in real time

    @property
    def is_staging(self) -> bool:
        """Whether a staging goal is still listed as running. Its end may be heard late."""
        return any(self._navigation.others.get(goal) in UNENDED for goal in self._staging)

    def dock(self, dock_id: str, staging: bool) -> None:
        self._staging, self._stopped = [], set()
        self._staged = math.inf if staging else -math.inf
        request = self._messages.DockRobot.Goal(
            dock_id=dock_id, max_staging_time=_NO_LIMIT, navigate_to_staging_pose=staging
        )
        self._docking.send(request, self._on_feedback)

    def undock(self) -> None:
        request = self._messages.UndockRobot.Goal(
            dock_type=self._type, max_undocking_time=self._undocking_time
        )
        self._undocking.send(request)

    def checks_dock(self) -> bool:
        return bool(self._check and self._check.refuses())

    def is_expected(self) -> bool:
        return self._check is not None and self._check.refuses() is None

    def review(self) -> None:
        """Stop the staging of a docking that is given up: a dead server won't, nor Humble's."""
        if self._docking.busy or self._staged < math.inf:
            return
        for goal in self._running():
            self._navigation.cancel(goal)
            self._stopped.add(goal)
        if self._docking.monitor.settled() and not self._docking.monitor.own_goal_listed:
            self._staged = time.monotonic()

    def take_new_goal(self) -> bool:
        """Say once that someone else docks or undocks, or sent a goal that passed for staging."""
        self.review()
        self.checks_dock()  # so that a restarted server is asked at once
        outlived = time.monotonic() > self._staged + _LAG and bool(self._running())
        if outlived:
            self._staging = []
        return super().take_new_goal() or outlived

    def _running(self) -> list[bytes]:
        statuses = self._navigation.others
        return [g for g in self._staging if statuses.get(g) in ACTIVE and g not in self._stopped]

    def _is_staging(self, goal: bytes) -> bool:
        if time.monotonic() > self._staged + _LAG or len(self._staging) == 2:
            return False
        statuses = self._navigation.others
        if any(statuses.get(first, _FAILED[0]) not in _FAILED for first in self._staging):
            return False  # a second try follows a failure, whereas this pre-empts or comes later
        self._staging.append(goal)
        return True

    def _on_feedback(self, message: Any) -> None:
        past = message.feedback.state > message.feedback.NAV_TO_STAGING_POSE
        if past and self._docking.monitor.is_current(bytes(message.goal_id.uuid)):
            self._staged = min(self._staged, time.monotonic())
