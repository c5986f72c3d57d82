"""Driving through Nav2's NavigateToPose action."""

import math
import posixpath
import time
from functools import partial

from nav2_msgs.action import NavigateToPose

from rte_patrol.errors import quoted, require_positive
from rte_patrol.markov import Policy
from rte_patrol.nodes.common import parameter_definitions, parameter_values
from rte_patrol.nodes.common.node import PatrolNode
from rte_patrol.nodes.common.ros_names import require_ros_name
from rte_patrol.nodes.drivers.action_client import Action
from rte_patrol.nodes.drivers.approach import Approach
from rte_patrol.nodes.drivers.create_docks import CreateDocks
from rte_patrol.nodes.drivers.docks import Docks
from rte_patrol.nodes.drivers.nav2_aborts import AbortJudge
from rte_patrol.nodes.drivers.nav2_docks import Nav2Docks
from rte_patrol.nodes.drivers.poses import Poses
from rte_patrol.nodes.drivers.status_monitor import AT_ONCE, StatusMonitor
from rte_patrol.patrol import Driver, Goal, Outcome
from rte_patrol.patrol.driver import OPERATOR_GOAL, OWN_GOAL, Pose

_LONG_LOOK = 5.0  # s of real time at the very start, if a pose or news of the dock may yet come


class Nav2Driver(Driver):
    """The driver for Nav2.

    Needs nothing of Nav2 but the action server. It docks by Nav2's docking server if there is a
    dock_id, or by the actions of a Create 3.
    """

    can_dock = can_pass = True

    def __init__(self, node: PatrolNode) -> None:
        values = node.parameters.read(
            (*parameter_definitions.PATROLLER, *parameter_definitions.NAV2)
        )
        self._tree, patience = values["behavior_tree"], values["accept_timeout"]
        require_positive("accept_timeout", patience)
        self._node = node
        self._first_look = values["discovery_time"]  # for the pose and for others' goals
        self.interface = node.resolve("action", values["action"])
        self._poses = Poses(node, values["base_frame"], values["pose_topic"])
        self._navigation = Action(node, NavigateToPose, self.interface, patience, AbortJudge())
        self._docks = self._choose_docks(values)
        self.can_stage = self._docks is None or self._docks.can_stage
        self._actions = [self._navigation, *(self._docks.actions if self._docks else ())]
        self._operator_actions = self._monitor_beside(values["operator_actions"])
        self._monitors = [*(action.monitor for action in self._actions), *self._operator_actions]
        self._approach: Approach | None = None  # to the latest goal, with a pass_radius
        self._passes = values["pass_radius"] > 0
        self._has_driven = self._has_sent = False  # a goal to a waypoint, and any goal
        self._last_busy = -math.inf  # when a goal of ours last ran, in real time

    def _choose_docks(self, values: parameter_values.Values) -> Docks | None:
        if values["dock_driver"] == "create":
            return CreateDocks(self._node, values)
        if not values["dock_id"]:
            return None
        return Nav2Docks(self._node, values, self._navigation.monitor)

    def _monitor_beside(self, names: str) -> list[StatusMonitor]:
        """Return a monitor for each action. A relative name is in the namespace of our own."""
        beside, resolved = posixpath.dirname(self.interface), []
        for name in parameter_values.listed(names):
            require_ros_name("a name in operator_actions", name)
            full = name if name.startswith("~") else posixpath.join(beside, name)
            resolved.append(self._node.resolve("operator_actions", full))
        own = {action.name for action in self._actions}
        return [StatusMonitor(self._node, name) for name in sorted(set(resolved) - own)]

    @property
    def checks_dock(self) -> bool:  # type: ignore[override]
        """Whether the present docking server is known to refuse an undocking off the dock."""
        return self._docks is not None and self._docks.checks_dock()

    def take_charge(self) -> None:
        for monitor in self._monitors:
            monitor.start()

    def waiting_for(self) -> str | None:
        self._navigation.look_for_server()
        if self._navigation.appeared is None:
            return f"the action server {self.interface}"
        is_long = not self._has_driven and self._expects_more()
        look = max(self._first_look, _LONG_LOOK) if is_long else self._first_look
        if time.monotonic() < self._navigation.appeared + look:
            return f"a first look at {self.interface} and at the robot's pose"
        if self._has_earlier_goal():
            return "the goal of an earlier patroller to end"
        if not self.settled() or (self._docks and self._docks.is_staging):
            # Before its first goal, it can only be cancelling that of an earlier patroller.
            return OWN_GOAL if self._has_sent else "the goal of an earlier patroller to end"
        busy = any(monitor.busy_with_other for monitor in self._monitors)
        return "someone else's goal to end" if busy else None

    def _expects_more(self) -> bool:
        for action in self._actions:
            action.look_for_server()
        if self._poses.is_expected() or (self._docks and self._docks.is_expected()):
            return True
        return any(action.appeared is None for action in self._actions)

    def _has_earlier_goal(self) -> bool:
        return sum(action.monitor.has_earlier_goal() for action in self._actions) > 0

    def position(self, policy: Policy) -> tuple[float, float] | None:
        return self._poses.position(policy.frame_id)

    def locate_robot(self, policy: Policy) -> Pose | None:
        return self._poses.pose(policy.frame_id)

    def go(self, goal: Goal) -> None:
        if not self._has_driven and self._poses.position(goal.frame_id) is None:
            self._node.get_logger().warning(
                f"the robot's pose in {quoted(goal.frame_id)} is unknown, so it starts at "
                f"{quoted(goal.waypoint.name)}, which may not be the nearest waypoint. Looked "
                f"for {self._poses}."
            )
        self._has_driven = True
        request = NavigateToPose.Goal(behavior_tree=self._tree)
        request.pose.header = self._node.header(goal.frame_id)
        pose = request.pose.pose
        pose.position.x, pose.position.y = goal.waypoint.x, goal.waypoint.y
        pose.orientation.z, pose.orientation.w = math.sin(goal.yaw / 2), math.cos(goal.yaw / 2)
        self._note_driving()
        position = partial(self._poses.position, goal.frame_id)
        self._approach = Approach(goal, position, self._node.seconds) if self._passes else None
        self._navigation.send(request, self._approach.on_feedback if self._approach else None)

    def distance_to_goal(self) -> float | None:
        return self._approach.least() if self._approach else None

    def dock(self, dock_id: str) -> None:
        assert self._docks is not None
        self._note_driving()
        self._docks.dock(dock_id, staging=True)

    def dock_in_place(self, dock_id: str) -> None:
        assert self._docks is not None
        self._note_driving()
        self._docks.dock(dock_id, staging=False)

    def undock(self) -> None:
        assert self._docks is not None
        self._note_driving()
        self._docks.undock()

    def sense_dock(self) -> bool | None:
        return self._docks.sense_dock() if self._docks else None

    def poll(self, now: float) -> Outcome | None:
        return next((action.poll() for action in self._actions if action.busy), None)

    def cancel(self) -> None:
        for action in self._actions:
            action.cancel()
        if self._docks:
            self._docks.review()

    def overruled(self) -> str | None:
        for action in self._actions:
            action.look_for_server()  # a paused patrol calls nothing else
        for monitor in self._operator_actions:
            monitor.check_server()
        self._poses.update()
        self._has_earlier_goal()
        cancelled = [action for action in self._actions if action.take_cancellation()]
        driving = [self._navigation.monitor, *self._operator_actions]
        self._warn_of_dropped_goals(driving)
        sent = [monitor for monitor in driving if monitor.take_new_goal()]
        at_dock = self._docks is not None and self._docks.take_new_goal()
        if sent or at_dock:
            return OPERATOR_GOAL
        return "someone else cancelled its goal" if cancelled else None

    def settled(self) -> bool:
        if self._docks:
            self._docks.review()
        return all(action.monitor.settled() for action in self._actions)

    def _warn_of_dropped_goals(self, monitors: list[StatusMonitor]) -> None:
        """Nav2 lets a goal replace ours only if it has the same action and behaviour tree."""
        if any(action.busy for action in self._actions):
            self._last_busy = time.monotonic()
        for monitor in monitors:
            if monitor.take_dropped_goal() and time.monotonic() < self._last_busy + AT_ONCE:
                self._node.get_logger().warning(
                    f"Nav2 aborted someone else's goal on {monitor.action} at once, as it does "
                    "while the patrol's goal runs on another action or with another behaviour "
                    "tree. The patrol now gives way: send that goal again."
                )

    def _note_driving(self) -> None:
        self._has_sent = True
        for monitor in self._monitors:
            monitor.note_driving()
