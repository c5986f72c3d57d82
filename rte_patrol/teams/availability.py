"""Who is away, and which policy each robot should have. It does no I/O and reads no clock."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from rte_patrol.errors import require_positive
from rte_patrol.markov import Policy
from rte_patrol.patrol.deadlines.move_filter import STANDING_IN
from rte_patrol.patrol.events import Status
from rte_patrol.teams.charge_scheduler import ERRAND
from rte_patrol.teams.team import Team, territory

_DEAF = 1 / 3  # of silence_timeout without a word from anyone, which suggests that we were cut off
_TIE = 1e-3  # of a waypoint's priority: what it counts that its own robot keeps it


@dataclass(frozen=True)
class AvailabilitySettings:
    """Seconds on the caller's clock, described in docs/ros-interface.md."""

    silence_timeout: float = 10.0
    pause_timeout: float = 60.0
    join_timeout: float = 30.0

    def __post_init__(self) -> None:
        for field in fields(self):
            require_positive(field.name, getattr(self, field.name))


@dataclass
class _Member:
    status: Status | None = None
    away: str = ""  # why
    heard: float = -math.inf
    excused: float = -math.inf  # until when its silence does not count
    idle_since: float = math.inf
    given_at: float = -math.inf  # when its policy last changed


class AvailabilityMonitor:
    """Robots are numbered as in the team. Call ``hear``, then ``update``, then read.

    Silence is measured against the latest word from anyone, so if all are silent nothing changes.
    A caller whose robots cannot die says so with ``mortal=False``, and passes statuses only.
    """

    CHARGING = "it is charging"  # the one reason to be away that needs nobody's attention

    def __init__(
        self, team: Team, settings: AvailabilitySettings | None = None, mortal: bool = True
    ) -> None:
        self.settings = settings or AvailabilitySettings()
        self.policies = team.robots  # that each robot should have
        self.unguarded: list[str] = []
        self.knows_all = False  # whether each robot has reported, or has had its time to
        self._mortal = mortal
        self._members = [_Member() for _ in team.robots]
        self._latest = -math.inf
        self.serve(team)

    def serve(self, team: Team) -> None:
        """Take another plan for the same robots."""
        self.team = team
        self._plans = {len(team.robots): team.robots}
        self._assigned_for: list[int] | None = None
        if team.one_fewer:
            self.provide(team.one_fewer)

    def provide(self, policies: Sequence[Policy]) -> None:
        """Take a division of the site among fewer robots, as ``wanted`` asks for."""
        self._plans[len(policies)] = tuple(map(_standing_in, policies))
        self._assigned_for = None

    @property
    def away(self) -> dict[int, str]:
        """The robots that the others stand in for, and why."""
        return {robot: member.away for robot, member in enumerate(self._members) if member.away}

    @property
    def wanted(self) -> int | None:
        """The number of robots that are left, if there is no plan for so many."""
        left = len(self._members) - len(self.away)
        return left if left and left not in self._plans else None

    @property
    def due(self) -> float:
        """When a pause will have lasted too long."""
        since = (member.idle_since for member in self._members if not member.away)
        return min(since, default=math.inf) + self.settings.pause_timeout

    def following(self, robot: int) -> str | None:
        """Return the id of the policy that a robot last said it had, if it has said."""
        status = self._members[robot].status
        return status.policy_id if status else None

    def is_deaf(self, now: float) -> bool:
        """Say whether every robot is silent."""
        return self._mortal and now > self._latest + self.settings.silence_timeout

    def laggards(self, now: float) -> list[int]:
        """Return the robots on duty that have long had a policy, and still follow another."""
        return [
            robot
            for robot, member in enumerate(self._members)
            if not member.away
            and member.heard > member.given_at + self.settings.pause_timeout
            and self.following(robot) not in (None, self.policies[robot].id)
            and not self.is_deaf(now)
        ]

    def hear(self, robot: int, now: float, status: Status | None = None) -> None:
        """Note a sign of life, and the robot's status if that is new."""
        if now > self._latest + _DEAF * self.settings.silence_timeout:
            for other in self._members:  # links come back one by one, as robots start one by one
                if other.excused == -math.inf:
                    other.excused = now + self.settings.join_timeout
        member = self._members[robot]
        self._latest = member.heard = now
        member.excused, member.status = -math.inf, status or member.status
        on_duty = member.status and member.status.on_duty
        member.idle_since = math.inf if on_duty else min(member.idle_since, now)

    def update(self, now: float) -> bool:
        """Decide who is away, and who guards what. Say whether any of that has changed."""
        before = self.away
        for member in self._members:
            member.away = self._why_away(member, now)
        self.knows_all = self.knows_all or all(m.status or m.away for m in self._members)
        left = [robot for robot, member in enumerate(self._members) if not member.away]
        if left == self._assigned_for:
            return self.away != before
        old, self._assigned_for, self.policies = self.policies, left, self._assign(left)
        for member, was, policy in zip(self._members, old, self.policies, strict=True):
            if was.id != policy.id or member.given_at == -math.inf:
                member.given_at = now
        guarded = {name for robot in left for name in territory(self.policies[robot])}
        self.unguarded = [name for name in self.team.priorities if name not in guarded]
        return True

    def _why_away(self, member: _Member, now: float) -> str:
        status, limit = member.status, member.heard + self.settings.silence_timeout
        if self._mortal and self._latest > max(limit, member.excused):
            return "it is silent"
        if status is None or status.on_duty:
            return member.away if status is None or member.excused > member.heard else ""
        if status.activity in ERRAND:
            return self.CHARGING
        present = self._latest if self._mortal else now
        long = present >= member.idle_since + self.settings.pause_timeout
        if member.away or long or (not self.knows_all and self.finds_stand_ins()):
            return f"it is {status.activity}"
        return ""

    def finds_stand_ins(self) -> bool:
        """Say whether an earlier planner has reshuffled the team, which had its reasons."""
        return any(
            self.following(robot) not in (None, "", policy.id)
            for robot, policy in enumerate(self.team.robots)
        )

    def _assign(self, left: list[int]) -> tuple[Policy, ...]:
        """Cover as much as the nearest plan allows. Those who are away have their own policies."""
        policies, priorities = list(self.team.robots), self.team.priorities
        plan = self._plans[min(count for count in self._plans if count >= len(left))]
        if left and plan is not self.team.robots:
            from scipy.optimize import linear_sum_assignment

            own = [set(territory(policies[robot])) for robot in left]
            worth = [
                [sum(priorities[n] * (1 + _TIE * (n in home)) for n in names) for home in own]
                for names in map(territory, plan)
            ]
            for part, taker in zip(*linear_sum_assignment(-np.array(worth)), strict=True):
                policies[left[taker]] = plan[part]
        return tuple(policies)


def _standing_in(policy: Policy) -> Policy:
    notes = {key: getattr(policy, key) for key in ("name", "frame_id", "metrics")}
    notes["settings"] = {**policy.settings, STANDING_IN: True}
    return Policy(policy.waypoints, policy.states, policy.transitions, policy.tick, **notes)
