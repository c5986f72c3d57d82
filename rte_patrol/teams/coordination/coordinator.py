"""The planner's part in a running team. It does no I/O and reads no clock."""

import math
import random
from collections.abc import Sequence
from typing import NamedTuple

from rte_patrol.errors import PatrolError, require_known
from rte_patrol.incidents.incident import Incident
from rte_patrol.incidents.incident_log import IncidentLog
from rte_patrol.incidents.places import place_of_alarm
from rte_patrol.markov import Policy
from rte_patrol.patrol.closed_waypoints import Closures
from rte_patrol.patrol.deadlines.move_filter import limits_of
from rte_patrol.patrol.events import MissedDeadline
from rte_patrol.patrol.robot_state import RobotState
from rte_patrol.patrol.settings import PatrolSettings
from rte_patrol.patrol.shift_orders import ShiftOrders
from rte_patrol.patrol.team_protocol import Absence, Heartbeat, TeamOrders
from rte_patrol.teams.coordination.assignment import Assignment
from rte_patrol.teams.coordination.availability import (
    AvailabilityMonitor,
    AvailabilitySettings,
    Away,
)
from rte_patrol.teams.coordination.charge_scheduler import ChargeScheduler
from rte_patrol.teams.coordination.dispatcher import Dispatcher
from rte_patrol.teams.coordination.site_deadlines import SiteDeadlines
from rte_patrol.teams.team import TEAM_ID, Team

_STATE_EVERY = 10.0  # s, so that a recording shows for how long a state has held


class TeamState(NamedTuple):
    """Who guards what. msg/TeamState.msg documents each field."""

    team_id: str
    robots: list[str]
    on_duty: list[bool]
    reasons: list[str]
    policy_ids: list[str]
    unguarded: list[str]


class Decisions(NamedTuple):
    """What to publish. Robots are numbered as in the team."""

    policies: dict[int, Policy]  # that have changed
    turns: list[float | None]  # see ChargeScheduler.levels
    state: TeamState | None  # if it is due
    missed: list[MissedDeadline]  # that no robot reports


class Coordinator:
    """Hears the robots, and decides what each guards and when each charges.

    It keeps the site's deadlines and closures, so that they follow a waypoint from robot to robot.
    ``now`` is seconds of real time, by which a robot is silent. Deadlines and batteries go by the
    site's time, of which each second is ``settings.time_scale`` of patrol time. That is real time
    too, unless ``set_site_time`` is called. A caller whose robots cannot die says so with
    ``robots_can_fail=False``.
    """

    def __init__(
        self,
        team: Team,
        names: Sequence[str],
        settings: PatrolSettings,
        rng: random.Random,
        run_id: str,
        timeouts: AvailabilitySettings | None = None,
        robots_can_fail: bool = True,
        simulated: bool = False,
    ) -> None:
        self.names = list(names)
        self.availability = AvailabilityMonitor(
            len(names), timeouts or AvailabilitySettings(), robots_can_fail
        )
        self.assignment = Assignment(team)
        self.closures = Closures()
        self.deadlines = SiteDeadlines(settings.time_scale)
        self.incidents = IncidentLog(run_id, simulated=simulated)
        silence = self.availability.settings.silence_timeout if robots_can_fail else math.inf
        self.dispatcher = Dispatcher(self.incidents, names, silence)
        self.in_charge = False  # a team may be running already, so at first it only listens
        self.can_plan = robots_can_fail  # whether the plan that the assignment wants will come
        self.state: TeamState | None = None  # the latest
        self._settings, self._run_id, self._robots_can_fail = settings, run_id, robots_can_fail
        self._scheduler = ChargeScheduler(len(names), settings, rng)
        self._max_absences = [settings.max_absence] * len(names)  # as each robot has it
        self._given: list[Policy | None] = [None] * len(names)
        self._owed_since = [math.inf] * len(names)  # since when each should have changed its policy
        self._last_heartbeat = [-math.inf] * len(names)  # when each one's last heartbeat came
        self._early: dict[int, RobotState] = {}  # that came before their patrollers' presence
        self._was_resting = False
        self._reopened: set[str] = set()  # by a change of shift, since the last update
        self._ahead = 0.0  # s by which the site's time is ahead of real time
        self._site_began = math.inf
        self._began, self._stated, self._missed = math.inf, -math.inf, 0

    @property
    def due(self) -> float:
        """When there will be something to decide, if no robot says anything before."""
        deadline = self.deadlines.due(self._excused(self._began)) - self._ahead
        return min(self.availability.due, deadline)

    @property
    def is_resting(self) -> bool:
        """Whether all robots were sent to their docks, so that the site needs no guard for now."""
        return all(member.is_resting for member in self.availability.members)

    def set_site_time(self, now: float, site_time: float) -> None:
        """Say what time it is for the robots, if they follow a simulated clock."""
        self._ahead = site_time - now

    def overdue(self, now: float) -> list[str]:
        """Return the waypoints whose missed deadlines have been reported."""
        return self.deadlines.overdue(now + self._ahead)

    def serve(self, team: Team, shift: ShiftOrders | None = None) -> None:
        """Take another plan for the same robots, or another ``shift``."""
        self.assignment.serve(team, shift)
        self._reopened |= (
            set(self.closures.follow_shift(shift.closed if shift else ())) - self.closures.closed
        )
        self._set_limits()

    def hear_presence(self, robot: int, now: float, run_id: str) -> None:
        """Note a sign of life from the patroller that is in charge of a robot."""
        self._begin(now)
        self.availability.hear_presence(robot, now, run_id)
        if robot in self._early:
            self.hear_state(robot, now, self._early.pop(robot))

    def hear_state(self, robot: int, now: float, state: RobotState) -> None:
        """Take a robot's state. It waits if its patroller is not yet known to be in charge."""
        if state.run_id != self.availability.members[robot].run_id:
            self._early[robot] = state
            return
        self.availability.hear_state(robot, now, state)
        self._scheduler.hear(robot, now + self._ahead, state)
        # Release 2.0 sends no heartbeat. While it is on duty, it reports its own deadlines.
        member = self.availability.members[robot]
        is_long = now > member.on_duty_since + self.availability.settings.pause_timeout
        if is_long and member.heartbeat is None:
            names = self.assignment.territory(state.policy_id)
            absences = (Absence(name, 0.0, False) for name in names)
            self.deadlines.hear(robot, now + self._ahead, absences)

    def hear_heartbeat(self, robot: int, now: float, heartbeat: Heartbeat) -> None:
        """Take a robot's visits and closures, if they are from the patroller that is in charge."""
        if heartbeat.run_id != (member := self.availability.members[robot]).run_id:
            return
        member.heartbeat = heartbeat
        member.judge_rest()
        if heartbeat.max_absence != self._max_absences[robot]:
            self._max_absences[robot] = heartbeat.max_absence
            self._set_limits()
        # The first message after a silence may have waited all that time, and its ages with it.
        if (
            not self._robots_can_fail
            or now <= self._last_heartbeat[robot] + self.availability.settings.silence_timeout
        ):
            self.deadlines.hear(robot, now + self._ahead, heartbeat.absences)
        self._last_heartbeat[robot] = now
        self.closures.merge(heartbeat.closures)

    def set_closed(self, name: str, closed: bool, now: float, clock: float) -> None:
        """Close a waypoint to every robot, or open it. ``clock`` is the node's."""
        names = {waypoint.name for waypoint in self.assignment.team.roadmap.waypoints}
        require_known("the waypoint", name, names | self.closures.closed)
        if all(self.availability.is_silent(robot, now) for robot in range(len(self.names))):
            raise PatrolError("no robot is heard, so none can be told. Ask again once one is.")
        self.closures.merge([self.closures.order(name, closed, clock)])

    def raise_alarm(self, name: str, x: float, y: float, source: str, clock: float) -> Incident:
        """Have a robot look at the place of that name, or with no name at the point."""
        place = place_of_alarm(self.assignment.team.roadmap, name, x, y)
        return self.incidents.alarm(place, source, clock)

    def update(self, now: float) -> Decisions:
        """Decide by all that has been heard, and return what to tell the robots and to publish."""
        self._begin(now)
        availability, assignment = self.availability, self.assignment
        if self._was_resting or self.is_resting:
            self.deadlines.restart(now + self._ahead)
        self.deadlines.reopen(now + self._ahead, self._reopened)
        self._was_resting, self._reopened = self.is_resting, set()
        found_stand_ins = not self.in_charge and self._finds_stand_ins()
        availability.update(now, found_stand_ins)
        away = availability.away
        left = [robot for robot in range(len(self.names)) if robot not in away]
        # With nobody else left, a stuck robot may still reach some part of the site.
        stuck = [] if left else [robot for robot in away if away[robot] is Away.STUCK]
        cut_off = {robot: availability.members[robot].unreachable for robot in stuck}
        assignment.divide_among(left or stuck, cut_off)
        # Stand-ins that it finds at work are left alone until it can do as well as before.
        waits = found_stand_ins and self.can_plan and assignment.wanted
        self.in_charge = self.in_charge or (availability.knows_all and not waits)
        policies = self._give_policies(now)
        timeouts = availability.settings
        if (
            not self.in_charge
            and now < self._began + timeouts.join_timeout + timeouts.silence_timeout
        ):
            return Decisions(policies, [None] * len(self.names), None, [])
        return Decisions(
            policies, self._turns(now), self._state_if_due(now), self._take_missed(now)
        )

    def orders(self, robot: int, now: float) -> TeamOrders:
        """Return what to tell a robot. It should get this before any new policy."""
        member, territory = self.availability.members[robot], self.assignment.territory
        names = territory(self.assignment.policies[robot].id) | territory(member.following)
        absences = self.deadlines.absences(sorted(names), robot, now + self._ahead)
        return TeamOrders(self.in_charge and bool(member.away), absences, self.closures.all())

    def laggards(self, now: float) -> list[int]:
        """Return the robots on duty that have long had a policy, and still follow another."""
        latest = now - self.availability.settings.pause_timeout
        return [robot for robot, since in enumerate(self._owed_since) if since < latest]

    def _begin(self, now: float) -> None:
        if self._began == math.inf:
            self._began, self._site_began = now, now + self._ahead
            self._set_limits()

    def _set_limits(self) -> None:
        """Each waypoint has the limit that its own robot gives it."""
        if self._began < math.inf:
            robots = zip(self.assignment.team.robots, self._max_absences, strict=True)
            limits = {name: limit for robot in robots for name, limit in limits_of(*robot).items()}
            self.deadlines.set_limits(limits, self._site_began)

    def _finds_stand_ins(self) -> bool:
        """Say whether an earlier planner has relieved some robot, which had its reasons."""
        own = zip(self.availability.members, self.assignment.team.robots, strict=True)
        return any(member.following not in (None, "", policy.id) for member, policy in own)

    def _give_policies(self, now: float) -> dict[int, Policy]:
        changed = {}
        for robot, policy in enumerate(self.assignment.policies):
            member = self.availability.members[robot]
            if (self.in_charge or member.following == "") and policy is not self._given[robot]:
                changed[robot] = self._given[robot] = policy
            owes = self.in_charge and not member.away and member.following not in (None, policy.id)
            owes = owes and not self.availability.is_silent(robot, now)
            self._owed_since[robot] = min(self._owed_since[robot], now) if owes else math.inf
        return changed

    def _turns(self, now: float) -> list[float | None]:
        if not self.in_charge:
            return [None] * len(self.names)
        members, away = self.availability.members, self.availability.away
        charging = {r for r in away if away[r] is Away.CHARGING and not members[r].is_held_up}
        return self._scheduler.levels(now + self._ahead, charging, away.keys() - charging)

    def _reason(self, robot: int, now: float) -> Away | None:
        """Return why a robot does not guard. A silent one may not have been relieved."""
        silent = self.availability.is_silent(robot, now)
        return Away.SILENT if silent else self.availability.members[robot].away

    def _state_if_due(self, now: float) -> TeamState | None:
        assignment, laggards, guarded = (
            self.assignment,
            self.laggards(now),
            set(self.closures.closed),
        )
        reasons = [self._reason(robot, now) for robot in range(len(self.names))]
        ids = [policy.id for policy in assignment.policies]
        for robot, member in enumerate(self.availability.members):
            if not self.in_charge:
                ids[robot] = member.following or ids[robot]
            if not reasons[robot]:
                own = assignment.territory(member.following if robot in laggards else ids[robot])
                guarded |= own - member.unreachable
        state = TeamState(
            assignment.team.id,
            self.names,
            [reason is None for reason in reasons],
            [reason.value if reason else "" for reason in reasons],
            ids,
            [name for name in assignment.guarded if name not in guarded and not self.is_resting],
        )
        if state == self.state and not (
            self._robots_can_fail and now >= self._stated + _STATE_EVERY
        ):
            return None
        self.state, self._stated = state, now
        return state

    def _excused(self, now: float) -> set[str]:
        """Return the waypoints that are closed, or whose robots report their deadlines."""
        excused = set(self.closures.closed)
        for robot, member in enumerate(self.availability.members):
            if not self._reason(robot, now) or not (
                member.heartbeat or self._reason(robot, now) is Away.SILENT
            ):
                excused |= self.assignment.territory(member.following)
        return excused

    def _take_missed(self, now: float) -> list[MissedDeadline]:
        if not self.deadlines.limits:
            return []
        missed, scale, site_time = [], self._settings.time_scale, now + self._ahead
        for name, deadline in self.deadlines.take_missed(site_time, self._excused(now)):
            missed.append(
                MissedDeadline(
                    TEAM_ID,
                    self._run_id,
                    self.assignment.team.id,
                    sequence=self._missed,
                    patrol_time=(site_time - self._site_began) * scale,
                    waypoint=name,
                    limit=self.deadlines.limits[name],
                    deadline=(deadline - self._site_began) * scale,
                    cause=self._cause(name, now),
                )
            )
            self._missed += 1
        return missed

    def _cause(self, name: str, now: float) -> str:
        for robot, policy in enumerate(self.assignment.team.robots):
            if name in self.assignment.territory(policy.id) and (
                reason := self._reason(robot, now)
            ):
                return f"no robot has taken it over from {self.names[robot]}, and {reason.value}"
        return "it is between two robots"
