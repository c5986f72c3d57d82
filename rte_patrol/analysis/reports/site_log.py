"""Following one site's robots through a recording, with visits in the intruder's order."""

import math
from collections.abc import Mapping

from rte_patrol.analysis.absence_clock import AbsenceClock
from rte_patrol.analysis.replay.steps import StepLog
from rte_patrol.analysis.reports.model import Section
from rte_patrol.analysis.reports.robot_log import RobotLog
from rte_patrol.analysis.reports.swept_floor import SweptFloor
from rte_patrol.analysis.reports.team_log import TeamLog
from rte_patrol.intruder.attack import Attack
from rte_patrol.patrol.events import NavigationFailure, Visit
from rte_patrol.patrol.robot_state import Mode, RobotState
from rte_patrol.roadmap.guarded_floor import GuardedFloor
from rte_patrol.teams import Team
from rte_patrol.teams.plan import Plan
from rte_patrol.visits.timeline import SiteVisit, Timeline

_HOLD = 120.0  # s of the recording for which a robot's visit may trail those of the others


class SiteLog:
    """Measures each robot's absences, at the waypoints that are its own at the time.

    A lone robot has all of them, always. Stamps are seconds of the recording, and all other times
    are seconds on the timeline.

    Args:
        robots: The log of each robot, by its name in its team.
        steps: Is given the visits and the states too, if there is to be a replay.
        plans: Each lone robot's policy that has been read so far, by its id.
    """

    def __init__(
        self, robots: Mapping[str, RobotLog], steps: StepLog | None, plans: Mapping[str, Plan]
    ) -> None:
        self.steps = steps
        self.floors: dict[GuardedFloor, SweptFloor] = {}
        self._robots, self._plans = robots, plans
        self._timeline = Timeline(robots, _HOLD)
        self._team: TeamLog | None = None
        self._stamp = -math.inf  # of the latest visit
        self._until = -math.inf  # the recording may show the robots idle after the last visit
        self._latest: dict[str, SiteVisit] = {}
        self._added: dict[str, Visit] = {}  # each robot's last, which the timeline may still hold
        self._before_off_duty: set[Visit] = set()  # of those that it holds
        self._clocks: dict[str, AbsenceClock] = {}  # by robot
        self._owners: Mapping[str, str] = {}  # a team's robot, by waypoint
        self._idle_stamp = -math.inf  # the latest at which a team's robot was off duty
        self._resting: dict[str, float] = {}  # the robots that are, each with the stamp since when
        self._in_rest = False  # of the whole site, during which no absence counts

    def serve(self, team: Team, section: Section) -> None:
        """Take the team's plan that holds from now on, and the section to fill for it."""
        if not (self._team and self._team.coverage.team.id == team.id):
            self.flush()
            self._team = TeamLog(team, list(self._robots), section, self._team)

    def add_visit(self, robot: str, visit: Visit, stamp: float) -> None:
        self._stamp, self._added[robot] = max(self._stamp, stamp), visit
        if swept := self._swept(visit.policy_id):
            swept.add_visit(robot, visit, stamp, self._in_rest)
        self._timeline.add(robot, visit, stamp, self._stamp)
        for seen in self._timeline.ready(self._stamp):
            self._see(seen)

    def add_state(self, robot: str, state: RobotState, stamp: float) -> None:
        """Take a robot's state. If it is off duty, absences run on to this state's time."""
        if self.steps:
            self.steps.add_state(robot, state)
        self.add_pose(robot, state, stamp)
        self._follow_rests(robot, state, stamp)
        if state.on_duty or self._in_rest:
            return  # visits may yet be recorded, or in a rest no absence counts
        if not self._team:
            self.add_time(robot, state, stamp)
        # A sped-up simulation's robots end at slightly different moments, which is no standstill.
        elif not (state.simulated and state.mode is Mode.STOPPED):
            self._note_off_duty(robot, self._team)
            self._idle_stamp = max(self._idle_stamp, stamp)

    def add_pose(self, robot: str, state: RobotState, stamp: float) -> None:
        """Take where a robot is, which every state says, even one with nothing else new."""
        if swept := self._swept(state.policy_id):
            swept.add_state(robot, state, stamp, self._in_rest)

    def add_time(self, robot: str, event: RobotState | NavigationFailure, stamp: float) -> None:
        """Note that a lone robot has made no visit up to this event."""
        if self._team or not (last := self._latest.get(robot)):
            return
        if event.run_id == last.visit.run_id and event.patrol_time < math.inf:
            self._until = max(self._until, event.patrol_time + (last.time - last.visit.patrol_time))
        elif isinstance(event, RobotState):
            self._until = max(self._until, self._timeline.time_at(stamp))

    def add_team_state(self, on_duty: Mapping[str, bool], stamp: float) -> None:
        for robot in on_duty:
            if self._team and not on_duty[robot]:
                self._note_off_duty(robot, self._team)
        if not any(on_duty.values()) and not self._in_rest:
            self._idle_stamp = max(self._idle_stamp, stamp)

    def add_attack(self, attack: Attack, stamp: float) -> None:
        if self.steps:
            self.steps.add_attack(attack, self._timeline.time_at(stamp))

    def flush(self) -> None:
        """Take the visits that the timeline still holds."""
        for seen in self._timeline.ready():
            self._see(seen)

    def notes(self) -> list[str]:
        return [
            f"visits of {robot} left out of the site's figures, as their stamps are far behind "
            f"the other robots': {count:,}. Synchronize the robots' clocks"
            for robot, count in self._timeline.late.items()
        ]

    def close(self) -> None:
        """End the absences that are still going on."""
        if not self._in_rest:
            self._end_absences()
        if self.steps and self._latest:
            self.steps.close()

    def _swept(self, policy_id: str) -> SweptFloor | None:
        """Return the log of the floor that is guarded under a robot's policy, if one is."""
        plan = self._team.coverage.team if self._team else self._plans.get(policy_id)
        if plan is None or (floor := plan.site.guarded_floor) is None:
            return None
        if floor not in self.floors:
            self.floors[floor] = SweptFloor(plan)
        return self.floors[floor]

    def _end_absences(self) -> None:
        if not self._latest:
            return
        any_visit = next(iter(self._latest.values()))
        if self._team:
            idle = max(self._idle_stamp - self._stamp, 0.0) * any_visit.visit.time_scale
            self._team.close(self._timeline.time + idle)
            self._hand_over({}, self._timeline.time + idle)
        else:
            self._stop_all(any_visit, self._until)

    def _follow_rests(self, robot: str, state: RobotState, stamp: float) -> None:
        if state.is_resting:
            self._resting.setdefault(robot, stamp)
        else:
            self._resting.pop(robot, None)
        if (len(self._resting) == len(self._robots)) == self._in_rest:
            return
        self.flush()
        self._in_rest = not self._in_rest
        self.add_time(robot, state, stamp)
        if self._in_rest:
            self._idle_stamp = max(self._resting.values())  # the last to be heard may not be last
            self._end_absences()
        elif self._latest and self._team:
            self._idle_stamp = max(self._idle_stamp, stamp)
            self._team.start_afresh(time := self._timeline.time_at(stamp))
            self._hand_over(self._team.coverage.owners, time)
        elif self._latest:
            self._clocks[robot] = AbsenceClock(self._until)

    def _see(self, seen: SiteVisit) -> None:
        time, robot, visit, name = seen.time, seen.robot, seen.visit, seen.visit.waypoint
        if self._in_rest and robot in self._latest:  # so it counts for no absence
            self._latest[robot] = seen
            if self.steps:
                self.steps.add_visit(seen, ())
            return
        self._clocks = self._clocks or {robot: AbsenceClock(time) for robot in self._robots}
        # Unseen visits may lie in a gap, so no absence is measured across one.
        if team := self._team:
            for unknown in team.see(seen) & self._owners.keys():
                self._clocks[self._owners[unknown]].restart(unknown, time)
            if self._before_off_duty and visit in self._before_off_duty:
                self._before_off_duty.remove(visit)
                team.coverage.by_robot[robot].is_off_duty = True
            if team.coverage.owners is not self._owners:
                self._hand_over(team.coverage.owners, time)
        elif seen.lost and (last := self._latest.get(robot)):
            self._stop_all(last, last.time if last.visit.run_id == visit.run_id else self._until)
            self._clocks[robot] = AbsenceClock(time)
        self._latest[robot], self._until = seen, time
        if team:
            near = team.coverage.in_sight(robot, name)
        else:
            near = plan.in_sight.get(name, ()) if (plan := self._plans.get(visit.policy_id)) else ()
        for own in (name, *near) if not team or self._owners.get(name) == robot else near:
            ended = self._clocks[robot].visit(own, time)
            self._section(seen).waypoint(own).note_visit(*ended, visit.tick)
        if self.steps:
            self.steps.add_visit(seen, near)

    def _stop_all(self, last: SiteVisit, time: float) -> None:
        """End the absences of a lone robot, at all the guarded waypoints of its policy."""
        section, plan = self._section(last), self._plans.get(last.visit.policy_id)
        visited = [name for name, result in section.waypoints.items() if result.priority]
        for name in plan.priorities if plan else visited:
            section.waypoint(name).note_absence(self._clocks[last.robot].absence(name, time))

    def _hand_over(self, owners: Mapping[str, str], time: float) -> None:
        for name, robot in self._owners.items():
            if owners.get(name) != robot and (last := self._latest.get(robot)):
                absence = self._clocks[robot].absence(name, time)
                self._section(last).waypoint(name).note_cut_short(absence)
        for name, robot in owners.items():
            if self._owners.get(name) != robot:
                self._clocks[robot].restart(name, time)
        self._owners = owners

    def _note_off_duty(self, robot: str, team: TeamLog) -> None:
        visit, latest = self._added.get(robot), self._latest.get(robot)
        if visit and not (latest and latest.visit is visit):
            self._before_off_duty.add(visit)
        else:
            team.coverage.by_robot[robot].is_off_duty = True

    def _section(self, seen: SiteVisit) -> Section:
        return self._robots[seen.robot].section(seen.visit.policy_id, seen.visit.robot_id)
