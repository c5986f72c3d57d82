"""Rule 9. A robot that nothing hinders keeps its deadlines, its share on charge, and its rests."""

import math

from faults.nav2 import MANOEUVRE
from faults.rules.base import Rule, Violation
from rte_patrol.patrol import Visit
from rte_patrol.patrol.robot_state import Fault, Mode, Need, RobotState

# Of the range from low_battery to resume_battery, as the manual has them:
LEAVES_BY = 0.25  # a lone robot with no top-ups leaves for its dock
TOPS_UP_BY = 0.2  # a robot tops up whenever it is at its dock's waypoint
GAUGE = 0.02  # of the battery: the gauge's steps, and what is used before it is read
DOCK_TROUBLES = ("dock broken", "dock out of reach", "dock closed", "no contact", "missed")


class JobIsDone(Rule):
    def __init__(self, world, history):
        super().__init__(world, history)
        self._disturbed = 0.0  # when there last was a fault, or a robot off duty
        self._is_holding = dict.fromkeys(world.robots, False)  # its level, since that time
        self._left_with = {}  # the true level, for each robot that charges because it is low
        self._at_dock = {}  # when each robot that must now top up came to its dock's waypoint
        self._rested = {}  # when each resting robot was last on its dock, or hindered
        self._topped_up = dict.fromkeys(world.robots, 0.0)  # s, in each robot's latest charge

    def see(self, robot, event):
        if isinstance(event, Visit):
            self._see_visit(robot, event)
        elif isinstance(event, RobotState):
            # A battery that cannot wait for the policy to come by the dock goes before any limit.
            is_far = (
                event.mode is Mode.DOCKING and robot.body.seconds_to(robot.body.hardware.dock) > 30
            )
            if is_far or not event.on_duty:
                self._disturb()
            if event.need != Need.LOW:
                self._left_with.pop(robot, None)
            elif robot not in self._left_with:
                self._left_with[robot] = robot.body.level if event.sequence else 0.0
                if self._is_holding[robot] and self.history.since(None, "fault") > 14:
                    raise Violation(9, f"{robot.name} needs a full charge despite its top-ups")
            if event.mode.is_for_charging:
                self._at_dock.pop(robot, None)

    def check(self):
        world, history = self.world, self.history
        has_fault = min(history.since(None, "fault"), history.since(None, "door")) < 14
        is_short = any(r.body.ceiling < 1 or r.body.misses or r.outages for r in world.robots)
        has_fault |= any(history.since(robot, "called away") < 14 for robot in world.robots)
        if has_fault or is_short or not all(r.patroller and r.state.on_duty for r in world.robots):
            self._disturb(is_fault=has_fault or is_short)
        self._check_deadlines()
        for robot in world.robots:
            if robot.policy and robot.settings.charges:
                self._check_rest(robot)
                self._check_charge(robot)

    def _disturb(self, is_fault=False):
        self._disturbed = self.now
        self._at_dock.clear()
        if is_fault:
            self._is_holding = dict.fromkeys(self._is_holding, False)

    def _check_deadlines(self):
        """After a disturbance, one limit's time is for catching up."""
        history, robots = self.history, self.world.robots
        # Trips end on steps of the clock, which the plan's spread does not allow for.
        slack = self.world.clock.step * 2 * len(history.guarded)
        if any(robot.state is None or robot.state.left_out for robot in robots):
            return
        for name, limit in history.limits.items():
            since = max(history.visited[name], self._disturbed + limit * (self._disturbed > 60))
            if self.now > since + limit + slack and not history.is_closed(name):
                raise Violation(9, f"{name} has waited since {since:.0f} s, with no fault")

    def _see_visit(self, robot, visit):
        top_ups, is_quiet = robot.policy.top_ups, self.now > self._disturbed + 14
        if self._at_dock.pop(robot, math.inf) < self.now:
            raise Violation(9, f"{robot.name} is far down, and leaves its dock with no top-up")
        has_arrived = top_ups and visit.waypoint == top_ups.dock_waypoint != visit.previous
        is_far_down = robot.body.level < self._level(robot, TOPS_UP_BY) - GAUGE
        # A robot that could not charge puts off its next try.
        is_quiet &= Fault.NO_CHARGE not in robot.state.faults
        # A limit may leave no time for one, and a robot that comes from its dock has had one.
        if has_arrived and visit.previous and is_far_down and is_quiet and not self.history.limits:
            self._at_dock[robot] = self.now

    def _check_charge(self, robot):
        history, level = self.history, robot.body.level
        top_ups, settings = robot.policy.top_ups, robot.settings
        # The drawn top-ups may be too short for the way to the dock and back, or for a low level.
        used = 2 * history.trip_time(robot) / settings.battery_life
        if robot.state.mode is Mode.CHARGING:
            is_top_up = robot.state.need == Need.TOP_UP
            self._topped_up[robot] = history.since(robot, "not charging") if is_top_up else 0.0
        if (
            not top_ups
            or history.since(robot, "no contact") < 14
            or top_ups.longest_stay / settings.charge_time < 1.5 * used
            or self._topped_up[robot] >= top_ups.longest_stay - self.world.clock.step
            or robot.state.is_resting
        ):
            self._is_holding[robot] = False
        elif level > self._level(robot, 2 * TOPS_UP_BY) and history.since(None, "fault") > 14:
            self._is_holding[robot] = self._disturbed < self.now
        if robot in self._left_with and robot.body.is_powered and robot.body.stuck_reading:
            # It cannot tell what it has gained behind a frozen gauge from what it had before.
            self._left_with[robot] = 0.0
        is_lone = len(self.world.robots) == 1
        highest = self._level(robot, LEAVES_BY if is_lone else 1 - LEAVES_BY) + 0.15 + GAUGE
        is_sure = history.since(robot, "wrong gauge", "blind") > 30
        # A run's first level sets the gauge's scale, which three steps of the gauge put right.
        is_sure &= history.since(robot, "wrong first level") > 30 + 0.03 * settings.battery_life
        if is_sure and self._left_with.get(robot, 0) > highest and robot.state.mode.is_for_charging:
            raise Violation(9, f"{robot.name} charges for a battery that was never low")

    def _check_rest(self, robot):
        history, settings = self.history, robot.settings
        if robot not in history.sent_home:
            self._rested.pop(robot, None)
            return
        troubles = (
            "called away",
            "off",
            "immobile",
            "taken over",
            "wrong pose",
            "wrong gauge",
            *DOCK_TROUBLES,
        )
        hindered = history.since(robot, *troubles) < 14 or robot.state.mode is Mode.PAUSED
        if robot.body.is_powered or hindered or robot not in self._rested:
            self._rested[robot] = self.now
        # After a failure it backs off, and may leave the dock to approach it again.
        seconds = history.trip_time(robot) + 2 * MANOEUVRE
        failed = min(history.since(None, "fault", "door"), history.since(robot, "no contact"))
        if failed < self.now - history.sent_home[robot] + seconds:
            seconds = 3 * seconds + settings.max_back_off + 3 * settings.charge_timeout
        if self.now > self._rested[robot] + seconds:
            raise Violation(9, f"{robot.name} was sent to its dock, and is not on it")

    def _level(self, robot, share):
        low, high = robot.settings.low_battery, robot.settings.resume_battery
        return low + share * (high - low)
