"""A real patrol in a test: a patroller that drives the point robot."""

import os
import signal
from itertools import groupby

import pytest

from rte_patrol import topics
from support import ROOT
from support.sites import yard

PLANNED = object()  # in place of a policy, if a planner gives it
PLACES = {waypoint.name: list(waypoint.position) for waypoint in yard().waypoints}


def with_test_drivers():
    """Return the environment of a patroller that finds the drivers in ``support``."""
    return {"PYTHONPATH": os.pathsep.join([str(ROOT / "test"), os.environ["PYTHONPATH"]])}


class Site:
    """A robot, a patroller, and what they publish."""

    def __init__(self, ros, orders, policy=None, dock=None, **parameters):
        pytest.importorskip("nav2_msgs")
        from rte_patrol.nodes.common.subscriptions import latched
        from support.robot import CreateDock, Dock, Robot

        self.visits, self.failures = ros.listen(topics.VISITS), ros.listen(topics.FAILURES)
        self.statuses, self.reports = (
            ros.listen(topics.STATUS, qos=latched(100)),
            ros.listen(topics.DIAGNOSTICS, qos=10),
        )
        self.states = ros.listen(topics.STATE, qos=latched(100))
        server = CreateDock if parameters.get("dock_driver") == "create" else Dock
        self.dock = None if dock is None else server(ros, **dock)
        self.parameters = {"driver": "nav2", "back_off": 0.05, "seed": 1} | parameters
        if dock and dock.get("humble"):
            humble = {
                "driver": "support.humble_driver:Nav2Driver",
                "environment": with_test_drivers(),
            }
            self.parameters |= humble
        self.robot = Robot(ros, **orders)
        if self.dock:
            self.dock.order()  # which it answers once it is up
        if policy is not PLANNED:
            ros.offer(policy or yard())
        self.patroller = ros.start("patroller", **self.parameters)
        self._ros = ros

    def until_goals(self, count):
        return self._ros.until(lambda: self.robot.events("goal")[count - 1 :] and self.goals)

    def until_status(self, activity):
        """Wait until the latest status is that activity, and return it."""
        self._ros.until(lambda: self.statuses and self.statuses[-1].activity == activity)
        return self.statuses[-1]

    def until_error(self, text):
        """Wait for an error in diagnostics."""
        self._ros.until(
            lambda: any(
                r.status[0].level == b"\2" and text in r.status[0].message for r in self.reports
            )
        )

    def restart(self, **parameters):
        """Kill the patroller, and wait until another is in charge."""
        old = self.statuses[-1].run_id
        self.patroller.stop(signal.SIGKILL)
        self.patroller = self._ros.start("patroller", **self.parameters | parameters)
        self._ros.until(lambda: self.statuses[-1].run_id != old)

    @property
    def activities(self):
        return [activity for activity, _ in groupby(s.activity for s in self.statuses)]

    @property
    def goals(self):
        return self.robot.events("goal")

    def send_as_operator(self):
        from nav2_msgs.action import NavigateToPose
        from rclpy.action import ActionClient

        client = ActionClient(self._ros.node, NavigateToPose, "navigate_to_pose")
        self._ros.until(client.server_is_ready)
        count = len(self.goals)
        client.send_goal_async(NavigateToPose.Goal())
        self.until_goals(count + 1)
        client.destroy()

    def assert_no_false_visit(self):
        moves = [
            PLACES[v.waypoint] for v in self.visits if v.previous != v.waypoint or not v.direct
        ]
        self._ros.until(lambda: len(self.robot.events("succeed")) >= len(moves))
        assert moves == [event["to"] for event in self.robot.events("succeed")][: len(moves)]
