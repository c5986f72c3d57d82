"""A policy's weak spots, in seconds: its guard, its long absences and its weakest waypoint."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rte_patrol.markov.chain import chain_of, location_waypoints
from rte_patrol.markov.metrics.attack_checks import attack_ticks
from rte_patrol.markov.metrics.guard import Absence, guard_of
from rte_patrol.markov.policy import Policy, whole_ticks
from rte_patrol.markov.summary import round_time

SLOWER = 1.1  # times as long, for everything that a slow robot does


@dataclass(frozen=True)
class WaypointGuard:
    """How well one waypoint is guarded.

    The intruder waits for its best moment. Without an attack duration, those fields are None.
    """

    name: str
    priority: float
    long_absence: float  # seconds, exceeded during 1% of the time
    risk: float | None = None  # the least at any moment
    guard: float | None = None  # that risk, held to the standard of the priority
    best_wait: float | None = None  # seconds of absence after which the risk is all but the least
    capture: float | None = None  # the risk then


@dataclass(frozen=True)
class Assessment:
    """The weak spots of a policy, which docs/objectives.md defines."""

    weakest_waypoint: str  # by guard; without an attack, by long absence and priority
    long_absence: float  # seconds, at the waypoint where it is longest
    round_time: float  # seconds
    guard: float | None = None
    guard_if_slow: float | None = None
    waypoints: tuple[WaypointGuard, ...] = ()
    counts_charging: bool = False  # otherwise these are the figures of a robot with no battery


def assess(policy: Policy, attack_duration: float | None = None) -> Assessment:
    """Find the weak spots of a policy, whose trips vary by the spreads of its transitions."""
    tick = policy.tick
    span = 0 if attack_duration is None else attack_ticks(attack_duration, tick)
    absence = Absence(chain_of(policy), span)
    everywhere = [policy.waypoints[index] for index in location_waypoints(policy)]
    locations = [location for location, waypoint in enumerate(everywhere) if waypoint.priority > 0]
    names = [everywhere[location].name for location in locations]
    priority = np.array([everywhere[location].priority for location in locations])
    long = absence.long()[locations] * tick
    columns = [names, priority.tolist(), long.tolist()]
    basics = (float(long.max()), round_time(policy))
    if attack_duration is None:
        waypoints = tuple(WaypointGuard(*row) for row in zip(*columns, strict=True))
        name = names[int(np.argmax(long * priority))]
        return Assessment(name, *basics, None, None, waypoints, policy.counts_charging)

    def strikes(ticks: int) -> list[list[float]]:
        found = absence.strikes(ticks)
        rows = (
            (least, best.wait * tick, best.capture) for best, least in (found[s] for s in locations)
        )
        risk, waits, captures = map(list, zip(*rows, strict=True))
        return [risk, guard_of(np.array(risk), priority).tolist(), waits, captures]

    columns += strikes(span)
    waypoints = tuple(WaypointGuard(*row) for row in zip(*columns, strict=True))
    weakest = min(waypoints, key=lambda w: (w.guard, -w.long_absence * w.priority))
    if_slow = min(strikes(whole_ticks(attack_duration / SLOWER, tick))[1])
    return Assessment(
        weakest.name, *basics, weakest.guard, if_slow, waypoints, policy.counts_charging
    )


def guard_curve(policy: Policy, spans: Sequence[int]) -> list[float]:
    """Return the guard against attacks of each number of ticks."""
    absence = Absence(chain_of(policy), max(spans))
    priority = np.array([policy.waypoints[index].priority for index in location_waypoints(policy)])
    guarded = priority > 0
    risks = (np.array([least for _, least in absence.strikes(span)]) for span in spans)
    return [float(guard_of(risk[guarded], priority[guarded]).min()) for risk in risks]
