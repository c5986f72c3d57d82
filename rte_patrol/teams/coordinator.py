"""The planner's part in a running team. It does no I/O and reads no clock."""

import random
from collections.abc import Sequence
from typing import NamedTuple

from rte_patrol.diagnosis import Diagnosis, Level
from rte_patrol.errors import listing
from rte_patrol.markov import Policy
from rte_patrol.patrol.events import Status
from rte_patrol.patrol.settings import PatrolSettings
from rte_patrol.teams.availability import AvailabilityMonitor, AvailabilitySettings
from rte_patrol.teams.charge_scheduler import ChargeScheduler
from rte_patrol.teams.team import Team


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
    turns: list[float | None]
    state: TeamState | None  # if it is due


class Coordinator:
    """Hears the robots, and decides what each guards and when each charges."""

    def __init__(
        self,
        team: Team,
        names: Sequence[str],
        timeouts: AvailabilitySettings,
        settings: PatrolSettings,
        rng: random.Random,
        mortal: bool = True,
    ) -> None:
        self.names = list(names)
        self.availability = AvailabilityMonitor(team, timeouts, mortal)
        self.is_planning = False  # whether a plan for the robots that are left is on its way
        self._scheduler = ChargeScheduler(len(names), settings, rng)
        self._given: list[Policy | None] = [None] * len(names)
        self._in_charge = not mortal
        self._began: float | None = None
        self._state: TeamState | None = None

    def hear(self, robot: int, now: float, status: Status | None = None) -> None:
        self.availability.hear(robot, now, status)
        if status:
            self._scheduler.hear(robot, now, status)

    def update(self, now: float) -> Decisions:
        availability = self.availability
        self._began = now if self._began is None else self._began
        availability.update(now)
        # A team may be running already. It is left alone until we can do as well as before.
        waits = self.is_planning and availability.wanted and availability.finds_stand_ins()
        self._in_charge = self._in_charge or (availability.knows_all and not waits)
        policies = {}
        for robot, policy in enumerate(availability.policies):
            may_give = self._in_charge or availability.following(robot) == ""
            if may_give and policy is not self._given[robot]:
                policies[robot] = self._given[robot] = policy
        turns = self._scheduler.levels(now, availability.away)
        if not self._in_charge:
            return Decisions(policies, [None] * len(turns), None)
        away, robots = availability.away, range(len(self.names))
        before, self._state = (
            self._state,
            TeamState(
                availability.team.id,
                self.names,
                [robot not in away for robot in robots],
                [away.get(robot, "") for robot in robots],
                [policy.id for policy in availability.policies],
                availability.unguarded,
            ),
        )
        return Decisions(policies, turns, None if self._state == before else self._state)

    def absences(self) -> list[str]:
        away = self.availability.away.items()
        return [f"{self.names[robot]} is away, because {why}" for robot, why in away]

    def troubles(self, now: float, outlook: str = "") -> list[str]:
        availability, troubles = self.availability, []
        silence = availability.settings.silence_timeout
        if availability.is_deaf(now) and now > (self._began or 0.0) + silence:
            troubles.append("no robot is heard, so each keeps the territory that it has")
        if availability.unguarded and self._in_charge:
            troubles.append(f"nobody guards {listing(availability.unguarded)}{outlook}")
        troubles += (
            f"{self.names[robot]} has not taken its policy, so waypoints may be unguarded"
            for robot in availability.laggards(now)
        )
        return troubles

    def diagnosis(self, now: float, outlook: str = "", warnings: Sequence[str] = ()) -> Diagnosis:
        availability = self.availability
        troubles = [*self.troubles(now, outlook), *warnings]
        amiss = troubles or any(why != availability.CHARGING for why in availability.away.values())
        values = {
            "team_id": availability.team.id,
            "away": ", ".join(self.names[robot] for robot in availability.away),
            "unguarded": ", ".join(availability.unguarded),
        }
        well = "every robot has its territory" if self._in_charge else "listening for the robots"
        message = "; ".join([*troubles, *self.absences()]) or well
        return Diagnosis(Level.WARN if amiss else Level.OK, message, values)
