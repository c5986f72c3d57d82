"""A simulated team: its robots side by side, and the planner's coordinator over them."""

import heapq
import random
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from rte_patrol.analysis.simulation.simulated_robot import Robot, settings_of
from rte_patrol.errors import PatrolError, about
from rte_patrol.markov import Policy
from rte_patrol.patrol import Visit, ideal_visits
from rte_patrol.patrol.events import Event, Status
from rte_patrol.patrol.settings import PatrolSettings
from rte_patrol.teams import Team
from rte_patrol.teams.coordination.coordinator import Coordinator, TeamState


class TeamChange(NamedTuple):
    """What the planner publishes when a robot leaves or returns."""

    patrol_time: float
    policies: tuple[Policy, ...]
    state: TeamState


def robot_ids(team: Team) -> list[str]:
    return [f"robot{number + 1}" for number in range(len(team.robots))]


def ideal_team_visits(team: Team, seed: int | None, run_id: str = "") -> Iterator[Visit]:
    """Yield without end, in order of time, the visits of a team without duties."""

    def own(number: int, name: str) -> Iterator[Visit]:
        visits = ideal_visits(team.robots[number], _seed_of(number, seed), f"{run_id}{number}")
        return (visit._replace(robot_id=name) for visit in visits)

    robots = (own(*robot) for robot in enumerate(robot_ids(team)))
    return heapq.merge(*robots, key=lambda visit: visit.patrol_time)


def team_settings(
    team: Team, max_absence: float | None, docks: Sequence[str], **battery: float | None
) -> list[PatrolSettings]:
    """Return each robot's. Given a battery but no dock, each charges at its busiest waypoint."""
    count = len(team.robots)
    if not docks and any(value is not None for value in battery.values()):
        docks = [max(policy.waypoints, key=lambda w: w.priority).name for policy in team.robots]
    if len(docks) not in (0, 1, count):
        raise PatrolError(
            f"there are {count} robots, but {len(docks)} docks. Give dock_waypoint once for all of "
            "them, or once for each."
        )
    docks = docks if len(docks) == count else [docks[0] if docks else ""] * count
    return [
        replace(settings_of(max_absence, dock, **battery), robot_id=name)
        for name, dock in zip(robot_ids(team), docks, strict=True)
    ]


class SimulatedTeam:
    """A team with duties. Raises if a robot cannot follow its policy with its settings."""

    def __init__(
        self, team: Team, settings: Sequence[PatrolSettings], seed: int | None, run_id: str
    ) -> None:
        self._coordinator = coordinator = Coordinator(
            team, robot_ids(team), settings[0], random.Random(seed), run_id, mortal=False
        )
        self.robots: dict[str, Robot] = {}
        policies = coordinator.assignment.policies
        for number, (policy, own) in enumerate(zip(policies, settings, strict=True)):
            with about(own.robot_id):
                robot = Robot(policy, own, _seed_of(number, seed), f"{run_id}{number}")
            self.robots[own.robot_id] = robot
            coordinator.hear_presence(number, 0.0, robot.patrol.context.run_id)

    def events(self) -> Iterator[Event | TeamChange]:
        """Yield without end, in order of time, what the patrollers and the planner publish."""
        robots, coordinator = list(self.robots.values()), self._coordinator
        now = due = 0.0
        while True:
            # While each robot has its own territory, only a status can change anything.
            news = now >= due or any(
                member.away or member.following != policy.id
                for member, policy in zip(
                    coordinator.availability.members,
                    coordinator.assignment.team.robots,
                    strict=True,
                )
            )
            for number, robot in enumerate(robots):
                for event in robot.events(now) if robot.patrol.due <= now or not now else ():
                    if isinstance(event, Status):
                        coordinator.hear_status(number, now, event)
                        news = True
                    yield event
            if news:
                yield from self._coordinate(robots, now)
                due = coordinator.due
            now = min(max(time, now) for time in (due, *(r.patrol.due for r in robots)))

    def _coordinate(self, robots: list[Robot], now: float) -> Iterator[Event | TeamChange]:
        coordinator = self._coordinator
        for number, robot in enumerate(robots):
            robot.patrol.context.now = now  # nothing has been due for it since its last step
            coordinator.hear_heartbeat(number, now, robot.patrol.heartbeat())
        decisions = coordinator.update(now)
        for number, (robot, turn) in enumerate(zip(robots, decisions.turns, strict=True)):
            robot.patrol.obey(coordinator.orders(number, now), now)
            if number in decisions.policies:
                robot.patrol.offer(decisions.policies[number])
            if robot.patrol.charger:
                robot.patrol.charger.demand.turn = turn
        if decisions.state:
            yield TeamChange(now, coordinator.assignment.policies, decisions.state)
        yield from decisions.missed


def _seed_of(number: int, seed: int | None) -> int | None:
    return None if seed is None else seed + number
