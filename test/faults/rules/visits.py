"""Rule 1. While a working robot can reach an open waypoint, visits go on."""

import math

from faults.rules.base import Rule, Violation
from rte_patrol.patrol import Visit

SEARCH = 1200.0  # s to find out which waypoints can be reached, by failing at the others
LONGEST_RECOVERY = 40_000.0  # s; a random chain may take very long to come by


class VisitsGoOn(Rule):
    def __init__(self, world, history):
        super().__init__(world, history)
        self._since = dict.fromkeys(world.robots, 0.0)  # each could have made a visit
        limits = [w.max_absence or 0 for w in world.scenario.roadmap.waypoints]
        # The recovery counts only once any deadline has passed, which may be what stops a patrol.
        self._settling = max(*limits, world.scenario.settings[0].max_absence, 300)

    def see(self, robot, event):
        if isinstance(event, Visit):
            self._since = dict.fromkeys(self._since, self.now)

    def check(self):
        for robot, since in self._since.items():
            if not (self._works(robot) and any(self._reaches(robot, n) for n in self._open())):
                self._since[robot] = self.now
            elif self.now > since + SEARCH + 2 * self.world.building.diameter:
                raise Violation(1, f"no visit since {since:.0f} s, although {robot.name} works")

    def has_recovered(self):
        """Every waypoint that its robot can reach is visited again, whatever doors stay shut."""
        began = self.history.recovery_began + min(self._settling, 1500)
        waiting = [
            name
            for robot in self.world.robots
            if not robot.outages and not self._is_stranded(robot)
            for name in self.world.territory_of(robot) or self.history.guarded
            if self.history.visited[name] < began and self._reaches(robot, name)
        ]
        if waiting and self.now > began + LONGEST_RECOVERY:
            raise Violation(1, f"after the faults, {waiting[0]} is never visited again")
        return self.now >= began and not waiting

    def _works(self, robot):
        hindered = self.history.since(robot, "off", "immobile", "operated") < 14
        if hindered or self.history.is_charging(robot):
            return False
        # A robot that hears no planner has only its own territory to go by.
        alone = len(self.world.robots) > 1 and (self.world.planner.kills or robot.link.is_cut)
        own = set(self.world.territory_of(robot)) & set(self._open())
        return not alone or any(self._reaches(robot, name) for name in own)

    def _is_stranded(self, robot):
        return self.history.since(robot, "dock out of reach") < 14 and self.history.is_charging(
            robot
        )

    def _open(self):
        closed = self.history.ever_closed if self.now <= self.history.recovery_began else ()
        return [name for name in self.history.guarded if name not in closed]

    def _reaches(self, robot, name):
        return name not in self.world.building.obstructed and robot.body.seconds_to(name) < math.inf
