"""Rule 6. When visits have stopped, status and diagnostics say why. No error is false."""

import math

from faults.rules.base import Rule, Violation
from rte_patrol.diagnostic_status import Level
from rte_patrol.patrol import Visit
from rte_patrol.patrol.robot_state import Fault, Hold, Mode, RobotState
from rte_patrol.teams.coordination.health import diagnose

LONG = 120.0  # s without a visit or any movement: stall_timeout, and a dwell or a task
HINDERED = ("immobile", "dock broken", "dock out of reach")


class StatusIsTrue(Rule):
    def __init__(self, world, history):
        super().__init__(world, history)
        self._visited = dict.fromkeys(world.robots, 0.0)
        self._returned = {}  # when each robot last came back on duty

    def see(self, robot, event):
        if isinstance(event, Visit):
            self._visited[robot] = self.now
        elif isinstance(event, RobotState):
            if (Hold.REST in event.holds) != (robot in self.history.ordered_home):
                raise Violation(6, f"{robot.name} is wrong about its rest: it has {event.holds}")
            if (
                event.mode is not Mode.WAITING
                or robot.state is None
                or robot.state.mode is not Mode.WAITING
            ):
                self.history.note(robot, "ready")
                self.history.note(robot, "began to wait")
            before = robot.state.faults if robot.state else ()
            for fault, text in zip(event.faults, event.fault_texts, strict=True):
                if fault not in before and not self._is_true(robot, fault):
                    raise Violation(6, f"{robot.name} has a false error: {text}")
            has_cause = Fault.DOCKING in event.faults or Fault.DOCK_CLOSED in event.faults
            if event.mode in (Mode.DOCKING, Mode.UNDOCKING) and has_cause:
                self.history.note(robot, "excused")  # it gives the true cause for standing

    def see_cancel(self, robot):
        """With no pose, nothing tells how far a goal had come that is called off."""
        if not robot.body.pose or robot.body.wrong_pose:
            self.history.note(robot, "excused")

    def see_team_state(self, before, state):
        for robot, was, now in zip(self.world.robots, (before or state).on_duty, state.on_duty):  # noqa: B905
            if now and not was:
                self._returned[robot] = self.now

    def check(self):
        for robot in self.world.robots:
            if robot.policy:
                self._check_robot(robot)
                self._check_faults(robot)
        if coordinator := self.world.planner.coordinator:
            for robot, returned in self._returned.items():
                complaint = f"{robot.name} has not taken its policy"
                if (
                    self.now < returned + 30
                    and complaint in diagnose(coordinator, self.now).message
                ):
                    raise Violation(6, f"the planner has a false error: {complaint}")

    def has_recovered(self):
        """No error outlasts its cause."""
        if self.history.since(None, "door") < 14:
            return True
        faulty = [robot for robot in self.world.robots if robot.patroller and robot.state.fault]
        faulty = [robot for robot in faulty if not self._cannot_tell_of_its_pose(robot)]
        # A fault of charging ends with the next charge.
        lasts = max(2 * robot.settings.battery_life for robot in self.world.robots)
        if faulty and self.now > self.history.recovery_began + lasts:
            raise Violation(6, f"{faulty[0].name} still has an error: {faulty[0].state.fault}")
        return not faulty

    def _cannot_tell_of_its_pose(self, robot):
        """Only a move shows that a pose is no longer frozen."""
        has_moved = robot.body.moved > self.now - self.history.since(robot, "wrong pose")
        return robot.state.faults == [Fault.POSE_UNUSABLE] and not has_moved

    def _check_robot(self, robot):
        body, state, history = robot.body, robot.state, self.history
        trip = history.stall_grace(robot)
        if Fault.LOST in state.faults:  # it cannot tell meanwhile whether it moves
            history.note(robot, "excused")
        if 0 < history.since(robot, "wrong pose") < 14:  # a pose that comes right seems to move
            history.note(robot, "excused")
        if state.mode is not Mode.CHARGING:
            history.note(robot, "not charging")
        active = max(self._visited[robot], body.moved, robot.started)
        active = max(active, self.now - history.since(robot, "off", "excused"))
        is_looking = state.mode is Mode.RESPONDING and "looking" in state.detail
        if is_looking or state.mode in (Mode.WATCHING, Mode.RESTING):  # as rules 10 and 12 judge
            history.note(robot, "excused")
        elif state.mode in (Mode.PAUSED, Mode.WAITING, Mode.CHARGING):
            history.note(robot, "excused")  # a new goal gets its full time
            self._check_cause(robot)
        elif self.now > active + LONG + trip and (
            state.mode is Mode.PATROLLING or robot.patroller.diagnosis().level == Level.OK
        ):
            raise Violation(6, f"{robot.name} has stood since {active:.0f} s, and says all is well")

    def _check_cause(self, robot):
        state, history, settings = robot.state, self.history, robot.settings
        if state.mode is Mode.CHARGING:
            unpowered = min(
                history.since(robot, "powered", "not charging", "blind", "wrong gauge", "off"),
                self.now,
            )
            low = robot.body.level < settings.resume_battery - 0.05
            seconds, hardware = 3 * settings.charge_timeout + 30, robot.body.hardware
            if not (hardware.has_status or hardware.has_current):  # only a falling level tells
                seconds += 0.03 * settings.battery_life
            if low and not state.fault and unpowered > seconds:
                raise Violation(6, f"{robot.name} says that it charges, but does not")
            return
        causes = ("operated",) if state.mode is Mode.PAUSED else ("operated", "immobile", "off")
        closed = state.mode is Mode.WAITING and state.closed
        # It may wait for the battery's next reading.
        is_brief = state.mode is Mode.WAITING and history.since(robot, "began to wait") < 10
        if (
            history.since(robot, *causes) > 20
            and not (closed or is_brief)
            and self.now > robot.started + 20
        ):
            raise Violation(6, f"{robot.name} is {state.activity} {state.reason}, with no cause")

    def _check_faults(self, robot):
        """A lasting trouble that the patroller can see has its fault."""
        state, history = robot.state, self.history
        if not (state.mode is Mode.WAITING and self.now < robot.nav2.listed):
            history.note(robot, "ready")
        for fault, absent, seconds in (
            (Fault.LOST, "located", 40),
            (Fault.NOT_SAVED, "disk has room", 50),
            (Fault.NOT_READY, "ready", 100),
        ):
            if history.since(robot, absent, "off") > seconds and fault not in state.faults:
                raise Violation(6, f"{robot.name} lacks the fault {fault.name}")

    def _is_true(self, robot, fault):
        history, body, settings = self.history, robot.body, robot.settings
        # A goal fails some time after what made it fail, and a goal that hangs at its deadline.
        lately = 300 + 12 * self.world.building.diameter
        door = history.since(None, "door") < lately
        # A frozen pose shows only at an arrival, and until then looks like a robot that is stuck.
        stopped = door or history.since(robot, "immobile", "wrong pose") < lately
        match fault:
            case Fault.BATTERY_UNUSABLE:
                # A gauge may come right at the very value that it froze at, until its next step.
                was_frozen = history.since(robot, "wrong gauge") < 0.02 * settings.battery_life
                # A charger that holds the level looks the same, if no status tells of it.
                is_held = body.is_powered and body.level >= body.ceiling
                is_held &= not body.hardware.has_status and not robot.state.mode.is_for_charging
                return was_frozen or is_held or history.since(robot, "blind") < 10
            case Fault.STRANDED:
                hindered = history.since(robot, "operated", "immobile") < 10
                return hindered and (
                    body.level <= settings.low_battery + 0.02 or self._blind(robot)
                )
            case Fault.DOCK_CLOSED:
                return body.hardware.dock in robot.patroller.patrol.selector.closures.closed
            case Fault.NO_CHARGE:
                causes = ("no contact", "dock broken", "dock closed", "taken over", "lost")
                unpowered = history.since(robot, *causes) < lately or body.ceiling < 1
                others = (
                    self._is_true(robot, other) for other in (Fault.DOCKING, Fault.DOCK_CLOSED)
                )
                return unpowered or self._blind(robot) or any(others)
            case Fault.DOCKING:
                no_contact = history.since(robot, "no contact", "missed") < lately
                misled = no_contact or body.ceiling < 1 or body.level >= 1
                feels = body.hardware.use_battery_status or body.hardware.dock_server == "create"
                return stopped or history.since(robot, *HINDERED) < lately or (misled and feels)
            case Fault.STUCK:
                return stopped
            case Fault.LOST:
                return history.since(robot, "lost") < settings.stall_timeout + 10
            case Fault.POSE_UNUSABLE:
                return history.since(robot, "wrong pose", "lost") < lately
            case Fault.NOT_READY:
                return history.since(robot, "immobile", "taken over") < 10
            case Fault.NOT_SAVED:
                is_full = body.faults["disk is full"] or body.faults["disk takes no byte"]
                return is_full or history.since(robot, "disk full") < 14
            case Fault.CLOCK_BEHIND:
                return history.since(robot, "clock set") < math.inf
            case Fault.POLICY_REFUSED:
                return self.world.kinds["new policy with another dock"] > 0
        return False

    def _blind(self, robot):
        seconds = self.history.since(robot, "blind", "wrong gauge")
        return seconds < 3 * robot.settings.charge_timeout + 10
