"""Rule 1. While a working robot can reach an open waypoint, visits go on."""

import functools
import math

import numpy as np

from faults.rules.base import SLOWEST, Rule, Violation
from faults.rules.coverage import TAKEOVER
from rte_patrol.patrol import Visit

RARE = 16  # mean hitting times, which a random chain exceeds once in millions of tries


class VisitsGoOn(Rule):
    def __init__(self, world, history):
        super().__init__(world, history)
        self._since = dict.fromkeys(world.robots, 0.0)  # each could have made a visit
        self._blocked = dict.fromkeys(world.robots, 0)  # the most waypoints at once, since then
        self._hitting = 0.0  # the longest of any policy since the faults ended
        limits = [w.max_absence or 0 for w in world.scenario.roadmap.waypoints]
        # The recovery counts only once any deadline has passed, which may be what stops a patrol.
        self._settling = max(*limits, world.scenario.settings[0].max_absence, 300)

    def see(self, robot, event):
        if isinstance(event, Visit):
            self._since = dict.fromkeys(self._since, self.now)

    def check(self):
        for robot, since in self._since.items():
            places = self.world.building.places
            blocked = sum(not self._reaches(robot, name) for name in places)
            is_new = self.now <= since + self.world.clock.step
            self._blocked[robot] = blocked if is_new else max(blocked, self._blocked[robot])
            if not (self._works(robot) and any(self._reaches(robot, n) for n in self._open())):
                self._since[robot] = self.now
            elif self.now > since + self._time_to_visit(robot, self.now - since):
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
        if waiting and self.now > began + self._time_to_recover():
            raise Violation(1, f"after the faults, {waiting[0]} is never visited again")
        return self.now >= began and not waiting

    def _works(self, robot):
        hindered = (
            self.history.since(robot, "off", "immobile", "operated", "called away", "off shift")
            < 14
        )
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
        return [name for name in self.history.guarded if not self.history.is_closed(name)]

    def _time_to_visit(self, robot, waited):
        """Return the seconds in which a working robot gets to some waypoint that it can reach."""
        history, settings = self.history, robot.settings
        trip = history.trip_time(robot)
        seconds = 2 * trip + settings.max_back_off
        if len(self.world.robots) > 1:  # its own may all be closed, until it stands in for another
            seconds += TAKEOVER + max(map(history.stall_grace, self.world.robots))
        if history.since(robot, "lost") < waited + 14:
            seconds += settings.stall_timeout
        if history.since(None, "door") < waited + settings.leave_out:
            # It finds out which waypoints can be reached by failing at the others.
            failure = robot.body.hardware.nav2_patience + settings.max_back_off
            each = trip + (settings.retries + 1) * failure
            seconds += settings.leave_out + self._blocked[robot] * each
        return seconds

    def _time_to_recover(self):
        """Return the seconds in which every waypoint that was left out is tried, and is drawn."""
        robots = [robot for robot in self.world.robots if robot.policy]
        # A robot may have stood in for another since then, with a larger territory.
        times = [_longest_hitting_time(robot.policy) for robot in robots]
        hitting = self._hitting = max([self._hitting, *times])
        settings, building = self.world.scenario.settings[0], self.world.building
        if building.shut:  # the way round may be the longest that there is, both ways
            hitting += 2 * max(building.seconds.values())
        seconds = len(self.history.guarded) * settings.leave_out + RARE * SLOWEST * hitting
        return (
            seconds * (1 + 2 * settings.charge_time / settings.battery_life) + settings.charge_time
        )

    def _reaches(self, robot, name):
        return name not in self.world.building.obstructed and robot.body.seconds_to(name) < math.inf


@functools.lru_cache(8)
def _longest_hitting_time(policy):
    """Return the longest mean time from any state to any waypoint, in seconds."""
    count = len(policy.states)
    chances, seconds = np.zeros((count, count)), np.zeros(count)
    for move in policy.transitions:
        chances[move.source, move.target] += move.probability
        seconds[move.source] += move.probability * move.ticks * policy.tick
    places = np.array([state.waypoint for state in policy.states])
    return max(
        np.linalg.solve(np.eye(count) - chances * (places != place), seconds).max()
        for place in set(places)
    )
