"""Rule 6. When visits have stopped, status and diagnostics say why. No error is false."""

from faults.rules.base import Rule, Violation
from rte_patrol.diagnostic_status import Level
from rte_patrol.patrol import Visit
from rte_patrol.patrol.events import Status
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
        elif isinstance(event, Status) and event.fault:
            before = robot.status.fault if robot.status else ""
            for fault in event.fault.split("; "):
                if fault not in before and not self._is_true(robot, fault):
                    raise Violation(6, f"{robot.name} has a false error: {fault}")
            has_cause = "docking at" in event.fault or "is closed" in event.fault
            if event.activity in ("docking", "undocking") and has_cause:
                self.history.note(robot, "excused")  # it gives the true cause for standing

    def see_team_state(self, before, state):
        for robot, was, now in zip(self.world.robots, (before or state).on_duty, state.on_duty):  # noqa: B905
            if now and not was:
                self._returned[robot] = self.now

    def check(self):
        for robot in self.world.robots:
            if robot.policy:
                self._check_robot(robot)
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
        faulty = [robot for robot in self.world.robots if robot.patroller and robot.status.fault]
        if faulty and self.now > self.history.recovery_began + 20_000:
            raise Violation(6, f"{faulty[0].name} still has an error: {faulty[0].status.fault}")
        return not faulty

    def _check_robot(self, robot):
        body, status, history = robot.body, robot.status, self.history
        trip = history.stall_grace(robot)
        active = max(self._visited[robot], body.moved, robot.started)
        active = max(active, self.now - history.since(robot, "off", "excused"))
        if status.activity != "charging":
            history.note(robot, "not charging")
        if status.activity in ("paused", "waiting", "charging"):
            history.note(robot, "excused")  # a new goal gets its full time
            self._check_cause(robot)
        elif self.now > active + LONG + trip and (
            status.activity == "patrolling" or robot.patroller.diagnosis().level == Level.OK
        ):
            raise Violation(6, f"{robot.name} has stood since {active:.0f} s, and says all is well")

    def _check_cause(self, robot):
        status, history, settings = robot.status, self.history, robot.settings
        if status.activity == "charging":
            unpowered = min(
                history.since(robot, "powered", "not charging", "blind", "off"), self.now
            )
            low = robot.body.level < settings.resume_battery - 0.05
            if low and not status.fault and unpowered > 3 * settings.charge_timeout + 30:
                raise Violation(6, f"{robot.name} says that it charges, but does not")
            return
        causes = ("operated",) if status.activity == "paused" else ("operated", "immobile", "off")
        closed = status.activity == "waiting" and status.closed
        if history.since(robot, *causes) > 20 and not closed and self.now > robot.started + 20:
            raise Violation(6, f"{robot.name} is {status.activity} {status.reason}, with no cause")

    def _is_true(self, robot, fault):
        history, body, settings = self.history, robot.body, robot.settings
        # A goal fails some time after what made it fail, and a goal that hangs at its deadline.
        lately = 300 + 12 * self.world.building.diameter
        door = history.since(None, "door") < lately
        if "battery reading" in fault:
            return history.since(robot, "blind") < 10
        if "cannot go to its dock" in fault:
            hindered = history.since(robot, "operated", "immobile") < 10
            return hindered and (body.level <= settings.low_battery + 0.02 or self._blind(robot))
        if "is closed" in fault:
            return settings.dock_waypoint in history.ever_closed
        if "could not charge" in fault:
            return (
                self._is_true(robot, "does not charge")
                or self._is_true(robot, "docking at")
                or self._is_true(robot, "is closed")
            )
        if "does not charge" in fault:
            unpowered = history.since(robot, "no contact", "dock broken", "operated") < lately
            return unpowered or body.ceiling < 1 or self._blind(robot)
        if "docking at" in fault:
            misled = (
                history.since(robot, "no contact") < lately or body.ceiling < 1 or body.level >= 1
            )
            return (
                door
                or history.since(robot, *HINDERED) < lately
                or (misled and body.hardware.use_battery_status)
            )
        stopped = "reaches no waypoint" in fault or "has stopped" in fault
        return stopped and (door or history.since(robot, "immobile") < lately)

    def _blind(self, robot):
        return self.history.since(robot, "blind") < 3 * robot.settings.charge_timeout + 10
