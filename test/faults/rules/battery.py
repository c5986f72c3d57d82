"""Rule 3. A robot that can reach a working dock never goes flat, and leaves it once it is full."""

from faults.rules.base import Rule, Violation

HINDRANCES = ("off", "immobile", "operated", "dock broken", "dock out of reach", "dock closed")


class RobotsCharge(Rule):
    def __init__(self, world, history):
        super().__init__(world, history)
        robots = [robot for robot in world.robots if robot.body.hardware.dock]
        self._on_duty = dict.fromkeys(robots, 0.0)  # when each last was, or had an excuse
        self._not_full = dict.fromkeys(robots, 0.0)
        self._not_low = dict.fromkeys(robots, 0.0)

    def check(self):
        for robot in self._on_duty:
            body, settings, history = robot.body, robot.settings, self.history
            if body.level >= settings.low_battery:
                self._not_low[robot] = self.now
            excused = history.since(robot, *HINDRANCES, "blind", "wrong gauge", "off shift") < 14
            if excused or not history.is_charging(robot):
                self._on_duty[robot] = self._not_full[robot] = self.now
            if not body.is_powered or body.level < min(settings.resume_battery, body.ceiling):
                self._not_full[robot] = self.now
            if self.now > self._not_full[robot] + 3 * settings.charge_timeout + 90:
                raise Violation(3, f"{robot.name} is as full as it will get, and stays on its dock")
            way = 3 * self.world.building.diameter
            tries = 4 * (3 * settings.charge_timeout + 120 + way)
            if self.now > self._on_duty[robot] + settings.charge_time + tries:
                raise Violation(3, f"{robot.name} has been charging since {self._on_duty[robot]} s")

    def see_flat(self, robot):
        """It is excused if it was hindered at any time while it ran on its reserve."""
        if self.history.since(robot, *HINDRANCES) > self.now - self._not_low[robot]:
            raise Violation(3, f"{robot.name} is flat, although it could reach a working dock")

    def has_recovered(self):
        """No charge is left half done, unless the dock is out of reach for good."""
        return not any(
            self.history.is_charging(robot) and self.history.since(robot, *HINDRANCES) > 14
            for robot in list(self._on_duty)[:1] + [r for r in self._on_duty if r.body.level < 0.2]
        )
