"""A simulated team: its robots side by side, with the planner's coordinator if it has one."""

import heapq
import math
import random
from collections.abc import Iterator, Mapping, Sequence
from contextlib import nullcontext, suppress
from itertools import chain
from typing import Any, NamedTuple

from rte_patrol.analysis.simulation.simulated_robot import SimulatedRobot
from rte_patrol.analysis.simulation.timetable import FalseAlarm, ShiftChange, Timetable
from rte_patrol.errors import PatrolError, about
from rte_patrol.markov import Policy
from rte_patrol.patrol import Visit
from rte_patrol.patrol.deadlines.move_filter import limits_of
from rte_patrol.patrol.events import Event
from rte_patrol.patrol.ideal_robot import visits_of
from rte_patrol.patrol.robot_state import RobotState
from rte_patrol.patrol.settings import PatrolSettings
from rte_patrol.teams import Team
from rte_patrol.teams.coordination.coordinator import Coordinator, TeamState
from rte_patrol.teams.plan import LonePlan, Plan


class TeamChange(NamedTuple):
    """What the planner publishes when a robot leaves or returns."""

    patrol_time: float
    policies: tuple[Policy, ...]
    state: TeamState


SiteEvent = Event | TeamChange | ShiftChange


def ideal_team_visits(plan: Plan, seed: int | None, run_id: str = "") -> Iterator[Visit]:
    """Yield without end, in order of time, the visits of a team without duties."""
    robots = (
        visits_of(name, policy, seed_of(number, seed), f"{run_id}{number}")
        for number, (name, policy) in enumerate(zip(plan.robot_ids, plan.robots, strict=True))
    )
    return heapq.merge(*robots, key=lambda visit: visit.patrol_time)


def robot_settings(
    plan: Plan, max_absence: float | None, docks: Sequence[str], battery: Mapping[str, Any]
) -> list[PatrolSettings]:
    """Return each robot's settings, with the patroller's defaults for whatever is None.

    Top-ups have their planned docks. Otherwise, given a battery but no dock, each robot of a team
    charges at its busiest waypoint.
    """
    count = len(plan.robots)
    given = {name: value for name, value in battery.items() if value is not None}
    if not docks and all(planned := [p.top_ups for p in plan.robots]):
        docks = [top_ups.dock_waypoint for top_ups in planned if top_ups]
    if given and not docks and isinstance(plan, Team):
        docks = [max(policy.waypoints, key=lambda w: w.priority).name for policy in plan.robots]
    if given and not (docks and all(docks)):
        raise PatrolError(f"{min(given)} has no effect without a dock. Give dock_waypoint too.")
    if len(docks) > 1 == count:
        raise PatrolError(f"there is one robot, but {len(docks)} docks. Give one dock_waypoint.")
    if len(docks) not in (0, 1, count):
        raise PatrolError(
            f"there are {count} robots, but {len(docks)} docks. Give dock_waypoint once for all of "
            "them, or once for each."
        )
    docks = docks if len(docks) == count else [docks[0] if docks else ""] * count
    common = {"max_absence": max_absence or 0.0, "given": frozenset(given), **given}
    return [
        PatrolSettings(robot_id=name, dock_waypoint=dock, **common)
        for name, dock in zip(plan.robot_ids, docks, strict=True)
    ]


class SimulatedTeam:
    """Raises if a robot cannot follow its policy with its settings.

    Without a limit on absence, a dock, a timetable or ``sightings``, ``robots`` is empty, and the
    visits are drawn straight from the policies. They are the same, and cost far less.
    """

    def __init__(
        self,
        plan: Plan,
        settings: Sequence[PatrolSettings],
        seed: int | None,
        run_id: str,
        timetable: Timetable,
        sightings: bool = False,
    ) -> None:
        self._timetable = timetable
        self.robots: dict[str, SimulatedRobot] = {}
        self.limits: dict[str, float] = {}  # on absence, in seconds, by waypoint
        for policy, own in zip(plan.robots, settings, strict=True):
            self.limits |= limits_of(policy, own.max_absence)
        self._ideal = ideal_team_visits(plan, seed, run_id)
        self._coordinator: Coordinator | None = None
        if (
            self.limits
            or any(own.charges for own in settings)
            or sightings
            or not timetable.is_empty
        ):
            self._start_robots(plan, settings, seed, run_id)

    def events(self) -> Iterator[SiteEvent]:
        """Yield without end, in order of time, what the patrollers and the planner publish."""
        robots = list(self.robots.values())
        if self._coordinator:
            return self._coordinated(robots, self._coordinator)
        return self._alone(robots[0]) if robots else self._ideal

    def last_states(self) -> Iterator[RobotState]:
        """Yield each robot's state at the end, which brings its totals up to date."""
        now = max((robot.patrol.context.now for robot in self.robots.values()), default=0.0)
        for robot in self.robots.values():
            robot.patrol.context.now = now  # nothing has been due for it since its last step
            yield robot.last_state()

    def _start_robots(
        self, plan: Plan, settings: Sequence[PatrolSettings], seed: int | None, run_id: str
    ) -> None:
        if isinstance(plan, Team):
            self._coordinator = Coordinator(
                plan,
                plan.robot_ids,
                settings[0],
                random.Random(seed),
                run_id,
                robots_can_fail=False,
                simulated=True,
            )
        policies = self._coordinator.assignment.policies if self._coordinator else plan.robots
        warned: set[str] = set()
        for number, (policy, own) in enumerate(zip(policies, settings, strict=True)):
            with nullcontext() if isinstance(plan, LonePlan) else about(own.robot_id):
                robot = SimulatedRobot(
                    policy, own, seed_of(number, seed), f"{run_id}{number}", warned
                )
            self.robots[own.robot_id] = robot
            robot.patrol.context.epoch = self._timetable.start
            if self._coordinator:
                self._coordinator.hear_presence(number, 0.0, robot.patrol.context.run_id)

    def _alone(self, robot: SimulatedRobot) -> Iterator[SiteEvent]:
        for entry in self._timetable:
            yield from robot.events(entry.patrol_time) if entry.patrol_time else ()
            if isinstance(entry, ShiftChange):
                robot.patrol.offer(entry.orders.added_to(entry.plan.robots[0]))
                yield entry
            elif policy := robot.patrol.policy:
                with suppress(PatrolError):  # too many are open
                    robot.patrol.raise_alarm(*entry.arguments(policy))
        yield from robot.events()

    def _coordinated(
        self, robots: list[SimulatedRobot], coordinator: Coordinator
    ) -> Iterator[SiteEvent]:
        now = due = ordered = 0.0
        entries = chain(self._timetable, [FalseAlarm(math.inf, 0.0)])
        entry, is_ordered = next(entries), False
        while True:
            while entry.patrol_time <= now:
                yield from self._follow(entry, coordinator)
                entry, due, ordered, is_ordered = next(entries), now, now, True
            # While each robot has its own territory, only a state can change anything.
            news = (
                now >= due
                or not coordinator.incidents.is_idle
                or any(
                    member.away or member.following != policy.id
                    for member, policy in zip(
                        coordinator.availability.members,
                        coordinator.assignment.team.robots,
                        strict=True,
                    )
                )
            )
            for number, robot in enumerate(robots):
                for event in robot.events(now) if robot.patrol.due <= now or now == ordered else ():
                    if isinstance(event, RobotState):
                        coordinator.hear_state(number, now, event)
                        news = True
                    yield event
            if news:
                yield from self._coordinate(robots, coordinator, now)
                # A robot that rests has nothing due, so all get a step after their new orders.
                due, is_ordered = now if is_ordered else coordinator.due, False
            now = min(
                max(time, now) for time in (due, entry.patrol_time, *(r.patrol.due for r in robots))
            )

    def _follow(
        self, entry: ShiftChange | FalseAlarm, coordinator: Coordinator
    ) -> Iterator[ShiftChange]:
        if isinstance(entry, ShiftChange):
            assert isinstance(entry.plan, Team)
            coordinator.serve(entry.plan, entry.orders)
            yield entry
            return
        site, clock = coordinator.assignment.team.roadmap, self._timetable.start + entry.patrol_time
        with suppress(PatrolError):  # too many are open
            coordinator.raise_alarm(*entry.arguments(site), clock)

    def _coordinate(
        self, robots: list[SimulatedRobot], coordinator: Coordinator, now: float
    ) -> Iterator[Event | TeamChange]:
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
        if not coordinator.incidents.is_idle:
            dispatcher, clock = coordinator.dispatcher, self._timetable.start + now
            for number, robot in enumerate(robots):
                dispatcher.hear(number, robot.patrol.responding.readiness(), now, clock)
            dispatcher.update(coordinator.assignment.team.roadmap, now, clock)
            for number, robot in enumerate(robots):
                robot.patrol.responding.take(dispatcher.callouts(number))
            yield from coordinator.incidents.news(clock)


def seed_of(number: int, seed: int | None) -> int | None:
    """Return the seed of one robot in a team, by its number."""
    return None if seed is None else seed + number
