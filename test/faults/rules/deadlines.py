"""Rule 5. Every absence over its limit is reported, whoever the waypoint belonged to.

And of rule 7: a restart loses no deadline. And of rule 6: no such report is false.
A rest is no absence.
"""

from faults.rules.base import Rule, Violation
from rte_patrol.patrol import Visit
from rte_patrol.patrol.events import MissedDeadline

NOTICE = 50.0  # s for a planner to notice that a robot is silent, or has never started


class AbsencesAreReported(Rule):
    def __init__(self, world, history):
        super().__init__(world, history)
        self._limits = history.limits
        self._reported = set()
        self._before = {}  # the time of the last visit but one to each waypoint
        self._remembered = None  # since when anyone has kept count
        self._is_team = len(world.robots) > 1

    def see(self, robot, event):
        if isinstance(event, Visit):
            self._before[event.waypoint] = self.history.visited.get(event.waypoint, 0.0)
            if self.history.since(robot, "unheard") > 10:
                self._reported.discard(event.waypoint)  # a visit that nobody hears of ends no alarm
        elif isinstance(event, MissedDeadline):
            self._reported.add(event.waypoint)
            absence = self.now - self.history.visited[event.waypoint]
            if self._is_team and absence <= 2 * self.world.clock.step:  # it cannot have heard yet
                absence = self.now - self._before.get(event.waypoint, 0.0)
            if absence < self._limits[event.waypoint] - 10 and self._visits_were_known(absence):
                raise Violation(6, f"{event.waypoint} is said to be overdue after {absence:.0f} s")

    def state_is_lost(self, process, keeps_pause):
        if process is (self.world.planner if self._is_team else self.world.robots[0]):
            self._remembered = None

    def check(self):
        robot, planner = self.world.robots[0], self.world.planner
        if not (planner.coordinator if self._is_team else robot.policy):
            return
        began = planner.started if self._is_team else robot.started
        if self._remembered is None or self.history.seems_to_rest():
            self._remembered = self.now
        for name, limit in self._limits.items():
            rested = (end for _, end in self.history.rests)
            since = max(self.history.visited[name], self._remembered, *rested)
            opened = self.now - self.history.since(name, "closed")
            if name in self.history.counted_afresh:
                since = max(since, opened)
            if self.now > max(since + limit, began, opened) + NOTICE and name not in self._reported:
                raise Violation(
                    5, f"{name} has waited since {since:.0f} s, and that is not reported"
                )

    def _visits_were_known(self, seconds):
        """Say whether whoever reports could have heard of every visit of so many seconds."""
        robots = self.world.robots
        if any(self.history.since(r, "clock set", "disk full") < seconds + 700 for r in robots):
            return False  # a restart errs towards a long absence
        unheard = min(self.history.since(robot, "unheard") for robot in self.world.robots)
        return (
            not self._is_team or min(unheard, self.history.since(None, "no planner")) > seconds + 10
        )
