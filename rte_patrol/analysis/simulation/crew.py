"""A simulated team: its robots side by side, and the planner's roster over them."""

import heapq
import random
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from rte_patrol.analysis.simulation.robot import Robot, settings_of
from rte_patrol.errors import PatrolError, about
from rte_patrol.markov import Policy
from rte_patrol.patrol import Visit, ideal_visits
from rte_patrol.patrol.events import Event, Status
from rte_patrol.patrol.settings import PatrolSettings
from rte_patrol.teams import Team
from rte_patrol.teams.availability import AvailabilityMonitor
from rte_patrol.teams.charge_scheduler import ChargeScheduler


class Reshuffle(NamedTuple):
    """What the planner says when a robot leaves or returns."""

    patrol_time: float
    policies: tuple[Policy, ...]
    away: dict[int, str]
    unguarded: list[str]


def robot_ids(team: Team) -> list[str]:
    return [f"robot{number + 1}" for number in range(len(team.robots))]


def ideal_team_visits(team: Team, seed: int | None, run_id: str = "") -> Iterator[Visit]:
    """Yield without end, in order of time, the visits of a team without duties."""

    def own(number: int, name: str) -> Iterator[Visit]:
        visits = ideal_visits(team.robots[number], _seed_of(number, seed), f"{run_id}{number}")
        return (visit._replace(robot_id=name) for visit in visits)

    robots = (own(*robot) for robot in enumerate(robot_ids(team)))
    return heapq.merge(*robots, key=lambda visit: visit.patrol_time)


def crew_settings(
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


class Crew:
    """A team with duties. Raises if a robot cannot follow its policy with its settings."""

    def __init__(
        self, team: Team, settings: Sequence[PatrolSettings], seed: int | None, run_id: str
    ) -> None:
        self.robots: dict[str, Robot] = {}
        for number, (policy, own) in enumerate(zip(team.robots, settings, strict=True)):
            with about(own.robot_id):
                robot = Robot(policy, own, _seed_of(number, seed), f"{run_id}{number}")
            self.robots[own.robot_id] = robot
        self._roster = AvailabilityMonitor(team, mortal=False)
        self._turns = ChargeScheduler(len(settings), settings[0], random.Random(seed))

    def events(self) -> Iterator[Event | Reshuffle]:
        """Yield without end, in order of time, what the patrollers and the planner publish."""
        robots, roster, now = list(self.robots.values()), self._roster, 0.0
        while True:
            news = now >= roster.due
            for number, robot in enumerate(robots):
                for event in robot.events(now) if robot.patrol.due <= now or not now else ():
                    if isinstance(event, Status):
                        roster.hear(number, now, event)
                        self._turns.hear(number, now, event)
                        news = True
                    yield event
            if news:
                yield from self._give_orders(robots, now)
            dues = (roster.due, *(robot.patrol.due for robot in robots))
            now = min(due for due in dues if due > now)

    def _give_orders(self, robots: list[Robot], now: float) -> Iterator[Reshuffle]:
        roster = self._roster
        if roster.update(now):
            for robot, policy in zip(robots, roster.policies, strict=True):
                robot.patrol.context.now = now
                robot.patrol.offer(policy)
            yield Reshuffle(now, roster.policies, roster.away, roster.unguarded)
        for robot, level in zip(robots, self._turns.levels(now, roster.away), strict=True):
            if robot.patrol.charging:
                robot.patrol.charging.turn = level


def _seed_of(number: int, seed: int | None) -> int | None:
    return None if seed is None else seed + number
