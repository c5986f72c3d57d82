"""Driving through Nav2's NavigateToPose action."""

import math
import time

from nav2_msgs.action import NavigateToPose

from rte_patrol.errors import quoted, require_positive
from rte_patrol.markov import Policy
from rte_patrol.nodes.common import parameter_definitions
from rte_patrol.nodes.common.node import PatrolNode
from rte_patrol.nodes.drivers.action_client import Action
from rte_patrol.nodes.drivers.nav2_docks import Docks
from rte_patrol.nodes.drivers.poses import Poses
from rte_patrol.patrol import Driver, Goal, Outcome
from rte_patrol.patrol.driver import OPERATOR_GOAL

# Seconds of real time, which messages between processes take whatever the clock does.
_FIRST_LOOK = 1.0  # for the pose and for others' goals, once the server has appeared
_LOOK_FOR_POSE = 5.0  # at the very start, if something may be about to give a pose


class Nav2Driver(Driver):
    """Needs nothing of Nav2 but the action server, and the docking server if there is a dock_id."""

    can_dock = True

    def __init__(self, node: PatrolNode) -> None:
        values = node.parameters.read(
            (*parameter_definitions.PATROLLER, *parameter_definitions.NAV2)
        )
        self._tree, patience = values["behavior_tree"], values["accept_timeout"]
        require_positive("accept_timeout", patience)
        self._node = node
        self.interface = node.resolve("action", values["action"])
        self._poses = Poses(node, values["base_frame"], values["pose_topic"])
        self._navigation = Action(node, NavigateToPose, self.interface, patience)
        self._docks = Docks(node, values, self._navigation.watch) if values["dock_id"] else None
        self._actions = [self._navigation, *(self._docks.actions if self._docks else ())]
        self._has_driven = False

    def take_charge(self) -> None:
        for action in self._actions:
            action.watch.start()

    def waiting_for(self) -> str | None:
        self._navigation.look_for_server()
        if self._navigation.appeared is None:
            return f"the action server {self.interface}"
        look = _LOOK_FOR_POSE if not self._has_driven and self._poses.is_expected() else _FIRST_LOOK
        if time.monotonic() < self._navigation.appeared + look:
            return f"a first look at {self.interface} and at the robot's pose"
        if self._has_strays():
            return "the goal of an earlier patroller to end"
        if not self.settled():
            return "the last goal to be cancelled"
        busy = any(action.watch.busy_with_other for action in self._actions)
        return "someone else's goal to end" if busy else None

    def _has_strays(self) -> bool:
        return sum(action.watch.has_strays() for action in self._actions) > 0

    def position(self, policy: Policy) -> tuple[float, float] | None:
        return self._poses.position(policy.frame_id)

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
        self._engage()
        self._navigation.send(request)

    def dock(self, dock_id: str) -> None:
        assert self._docks is not None
        self._engage()
        self._docks.dock(dock_id)

    def undock(self) -> None:
        assert self._docks is not None
        self._engage()
        self._docks.undock()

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
        self._poses.update()
        self._has_strays()
        cancelled = [action for action in self._actions if action.take_cancellation()]
        at_dock = self._docks is not None and self._docks.take_intrusion()
        if self._navigation.watch.take_intrusion() or at_dock:
            return OPERATOR_GOAL
        return "someone else cancelled its goal" if cancelled else None

    def settled(self) -> bool:
        if self._docks:
            self._docks.review()
        return all(action.watch.settled() for action in self._actions)

    def _engage(self) -> None:
        for action in self._actions:
            action.watch.engaged = True
