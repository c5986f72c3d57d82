"""Rule 12. A robot that hears its planner keeps the rests and the closures of its shifts."""

from faults.rules.base import Rule, Violation
from rte_patrol.patrol.robot_state import Hold

TELLING = 60.0  # s, in which a team's planner that has just started takes charge


class ShiftsAreFollowed(Rule):
    def check(self):
        for robot in self.world.robots:
            if (
                self._has_heard(robot)
                and (Hold.OFF_SHIFT in robot.state.holds) != self._shift.rests
            ):
                raise Violation(12, f"{robot.name} has {robot.state.holds}, despite {self._shift}")

    def see_goal(self, robot, waypoint):
        if self._has_heard(robot) and waypoint in self._shift.closed:
            docks = {*robot.body.docks, *(own.dock_waypoint for own in self.world.scenario.top_ups)}
            if waypoint not in docks:
                raise Violation(12, f"{robot.name} drives to {waypoint}, which the shift closes")

    @property
    def _shift(self):
        return self.world.planner.shift

    def _has_heard(self, robot):
        quiet = self.history.since(None, "no planner", "shift changed")
        is_linked = min(quiet, self.history.since(robot, "unheard", "off")) > TELLING
        return self._shift is not None and is_linked
