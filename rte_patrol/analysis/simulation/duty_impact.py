"""What a limit on absence, charging and false alarms cost a site, against a patrol without."""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass

from rte_patrol.analysis.incident_tables import AlarmTimes
from rte_patrol.analysis.simulation.observed_guard import GuardEstimator, Place
from rte_patrol.analysis.simulation.shift_log import ShiftLog
from rte_patrol.analysis.simulation.simulated_team import SimulatedTeam, seed_of
from rte_patrol.markov import Policy
from rte_patrol.patrol import Visit
from rte_patrol.patrol.ideal_robot import arrivals
from rte_patrol.teams.plan import Plan


@dataclass(frozen=True)
class DutyImpact:
    """A patrol's observed guard and longest absence, with its duties and without.

    Both guards are observed for equally long, so that they are equally good estimates.
    """

    guard: float
    guard_without: float
    longest_absence: float  # seconds
    longest_absence_without: float
    counts_charging: bool = False  # in ``guard``. In the other, only planned top-ups count


@dataclass(frozen=True)
class AlarmImpact:
    """How soon false alarms were answered, and the observed guard with them and without."""

    times: AlarmTimes
    guard: float
    guard_without: float


def guard_over(
    patrol: SimulatedTeam,
    estimator: GuardEstimator | ShiftLog,
    seconds: float,
    attack_duration: float,
) -> float:
    """Return the guard that is observed in so many ``seconds`` of a patrol."""
    for event in patrol.events():
        if isinstance(event, Visit) and event.patrol_time > seconds:
            break
        estimator.add(event)
    return estimator.guard(attack_duration)


def duty_impact(
    observed: GuardEstimator,
    plan: Plan,
    attack_duration: float,
    seconds: float,
    seed: int | None,
    charges: bool,
) -> DutyImpact:
    """Set what was ``observed`` for so many ``seconds`` beside a patrol without duties."""
    plain = GuardEstimator(plan)
    robots = (_visits(policy, seed_of(number, seed)) for number, policy in enumerate(plan.robots))
    plain.add_all(heapq.merge(*robots), seconds)
    guards = observed.guard(attack_duration), plain.guard(attack_duration)
    return DutyImpact(*guards, observed.longest_absence, plain.longest_absence, charges)


def _visits(policy: Policy, seed: int | None) -> Iterator[tuple[float, Place]]:
    """Yield the time and the place of each visit of a robot without duties."""
    names, previous = [policy.waypoints[state.waypoint].name for state in policy.states], ""
    for time, state, _, _ in arrivals(policy, seed):
        yield time, (policy.id, previous, previous := names[state])
