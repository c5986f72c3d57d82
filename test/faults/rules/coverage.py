"""Rule 4. Within a stated time, every waypoint has a working robot, or is named as unguarded.

And a top-up, which does count as work, causes no takeover.
"""

from faults.rules.base import Rule, Violation
from faults.rules.battery import HINDRANCES
from rte_patrol.patrol import Visit
from rte_patrol.patrol.robot_state import Mode, Need, RobotState
from rte_patrol.patrol.settings import PatrolSettings
from rte_patrol.teams.coordination.availability import AvailabilitySettings
from rte_patrol.teams.team import territory

# s: a robot notices that it is stuck, its planner waits, and a task or the network delays either
STATED_TIME = (
    PatrolSettings.stall_timeout
    + AvailabilitySettings.pause_timeout
    + PatrolSettings.task_timeout
    + 20
)
TAKEOVER = STATED_TIME + 40  # s, with a plan for fewer robots


class WaypointsAreCovered(Rule):
    def __init__(self, world, history):
        super().__init__(world, history)
        self._covered = dict.fromkeys(history.guarded, 0.0)  # when each last was, or was named
        self._patrolled = dict.fromkeys(world.robots, 0.0)  # when each was last not charging

    def see(self, robot, event):
        if isinstance(event, Visit) and event.previous == event.waypoint and not robot.nav2.works:
            # A wait sends no goal, so it cannot show the robot that it is stuck.
            for name in territory(robot.policy) & self._covered.keys():
                self._covered[name] = min(self._covered[name] + event.planned_time, self.now)
        if not isinstance(event, RobotState):
            return
        if not (robot.state and self.history.is_charging(robot)):
            self._patrolled[robot] = self.now
        troubles = (*HINDRANCES, "no contact", "blind", "wrong gauge", "wrong pose")
        lately = 600 + 12 * self.world.building.diameter
        is_sound = (
            min(self.history.since(robot, *troubles), self.history.since(None, "door")) > lately
        )
        is_top_up = event.need == Need.TOP_UP and event.mode.is_for_charging
        if is_top_up and not (event.on_duty or event.faults or event.holds) and is_sound:
            raise Violation(4, f"{robot.name} is off duty for a top-up")

    def check(self):
        planner, history = self.world.planner, self.history
        if len(self.world.robots) == 1:
            return  # its own status says whether the site is guarded, which rule 6 judges
        covered = {n for n in history.guarded if planner.kills or history.is_closed(n)}
        covered.update(history.guarded if history.seems_to_rest() else ())
        covered.update(planner.state.unguarded if planner.state else ())
        for robot in self.world.robots:
            # A goal that is under way goes on, although Nav2 would reject the next.
            works = robot.nav2.works or self.now - robot.body.moved < 12
            works |= bool(robot.state) and robot.state.mode is Mode.CHARGING  # which needs no Nav2
            if robot.policy and works and robot.state.mode is not Mode.PAUSED:
                covered.update(() if self._is_away(robot) else territory(robot.policy))
        grace = max(map(history.stall_grace, self.world.robots))
        for name in history.guarded:
            since = self.now if name in covered else max(self._covered[name], history.visited[name])
            self._covered[name] = since
            if self.now > since + STATED_TIME + grace:
                raise Violation(4, f"{name} has had no robot since {since:.0f} s, and is not named")

    def see_team_state(self, before, state):
        if before is None:
            return
        for number, robot in enumerate(self.world.robots):
            if state.on_duty[number] and not before.on_duty[number]:
                self._judge_return(robot)
        if state.policy_ids != before.policy_ids:  # the robot that takes over may be broken too
            self._covered = dict.fromkeys(self._covered, self.now)

    def _is_away(self, robot):
        """Say whether it is charging, and has been for longer than any top-up takes."""
        seconds = 0.0
        if top_ups := robot.policy.top_ups:
            seconds = top_ups.longest_stay + 2 * top_ups.docking_time
            seconds += 6 * self.world.building.planned_diameter  # from anywhere, and slowly
        return self.history.is_charging(robot) and self.now >= self._patrolled[robot] + seconds

    def _judge_return(self, robot):
        """A robot gets its territory back only once it can drive."""
        territory = self.world.territory_of(robot)
        has_trips = sum(self.history.since(name, "closed") > 60 for name in territory) > 1
        # One that was only out of hearing may have stopped too lately for anyone to know.
        unknown = self.history.since(robot, "unheard") < 20 and robot.started < self.now - 30
        standing = self.now - robot.body.moved > 60
        if has_trips and standing and not robot.nav2.works and not unknown:
            raise Violation(4, f"{robot.name} cannot drive, but gets its territory back")
