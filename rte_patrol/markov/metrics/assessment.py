"""A policy's weak spots, in seconds: its guards, its long absences and its weakest waypoint."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from rte_patrol.markov.chain import chain_of, location_waypoints
from rte_patrol.markov.metrics.attack_checks import attack_ticks
from rte_patrol.markov.metrics.guard import Absence, guard_of
from rte_patrol.markov.metrics.watched import watched_risks
from rte_patrol.markov.policy import Policy, whole_ticks
from rte_patrol.markov.summary import round_time
from rte_patrol.roadmap import Waypoint
from rte_patrol.roadmap.sight import in_sight

SLOWER = 1.1  # times as long, for everything that a slow robot does
_HARDLY_EVER = 8  # rounds between two visits, on average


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
    risk_if_watched: float | None = None  # to an intruder who sees the robot


@dataclass(frozen=True)
class Assessment:
    """The weak spots of a policy, which docs/objectives.md defines."""

    weakest_waypoint: str  # as released: the one that sets guard, or else by absence and priority
    long_absence: float  # seconds, at the waypoint where it is longest
    round_time: float  # seconds
    guard: float | None = None
    guard_if_slow: float | None = None
    waypoints: tuple[WaypointGuard, ...] = ()
    counts_charging: bool = False  # otherwise these are the figures of a robot with no battery
    guard_if_watched: float | None = None

    def weakest(self, watched: bool = False) -> WaypointGuard:
        """Return the waypoint where the fewest attacks are caught, whatever its priority.

        It is the one that an informed intruder with the aim ``weakest`` attacks.
        """
        if watched:
            return min(self.waypoints, key=lambda w: w.risk_if_watched or 0.0)
        return min(self.waypoints, key=lambda w: (w.capture or w.risk or 0.0, w.best_wait or 0.0))

    def by_priority(self) -> dict[float, list[WaypointGuard]]:
        """Group the waypoints by their priority as a share of the highest, which comes first."""
        top = max(waypoint.priority for waypoint in self.waypoints)
        levels: dict[float, list[WaypointGuard]] = {}
        for waypoint in sorted(self.waypoints, key=lambda w: -w.priority):
            levels.setdefault(float(f"{waypoint.priority / top:.6g}"), []).append(waypoint)
        return levels


_known: WeakKeyDictionary[Policy, tuple[float | None, Assessment]] = WeakKeyDictionary()


def remember(policy: Policy, attack_duration: float | None, found: Assessment) -> None:
    """Keep a new policy's assessment, as the command that has planned it will ask again."""
    _known[policy] = attack_duration, found


def assess(
    policy: Policy, attack_duration: float | None = None, watched: bool = False
) -> Assessment:
    """Find the weak spots of a policy, whose trips vary by the spreads of its transitions.

    Those against an intruder who sees the robot cost more, and are left out unless ``watched``.
    """
    return assess_within(math.inf, policy, attack_duration, watched)


def assess_within(
    seconds: float, policy: Policy, attack_duration: float | None, watched: bool
) -> Assessment:
    """Likewise, but on a large site less exactly, if that would take longer than ``seconds``."""
    duration, found = _known.get(policy, (None, None))
    if found is None or duration != attack_duration:
        found = _unwatched(policy, attack_duration, seconds)
    if not watched or attack_duration is None:
        waypoints = tuple(replace(w, risk_if_watched=None) for w in found.waypoints)
        return replace(found, waypoints=waypoints, guard_if_watched=None)
    if found.guard_if_watched is not None:
        return found
    span = attack_ticks(attack_duration, policy.tick)
    names = (policy.waypoints[index].name for index in location_waypoints(policy))
    risk_at = dict(
        zip(names, watched_risks(chain_of(policy, sight=True), [span])[0].tolist(), strict=True)
    )
    waypoints = tuple(replace(w, risk_if_watched=risk_at[w.name]) for w in found.waypoints)
    risks, priority = np.array([(risk_at[w.name], w.priority) for w in waypoints]).T
    return replace(
        found, waypoints=waypoints, guard_if_watched=float(guard_of(risks, priority).min())
    )


def _unwatched(policy: Policy, attack_duration: float | None, seconds: float) -> Assessment:
    tick = policy.tick
    span = 0 if attack_duration is None else attack_ticks(attack_duration, tick)
    absence = Absence(chain_of(policy, sight=True), span, seconds)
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


def only_seen(policy: Policy) -> list[Waypoint]:
    """Return the waypoints that the robot sees from others, and hardly ever goes to."""
    waypoints = [policy.waypoints[index] for index in location_waypoints(policy)]
    if not (near := in_sight(policy, waypoints)):
        return []
    returns = chain_of(policy).mean_return * policy.tick / (round_time(policy) or math.inf)
    return [
        waypoint
        for waypoint, rounds in zip(waypoints, returns, strict=True)
        if waypoint.name in near and rounds > _HARDLY_EVER and not waypoint.max_absence
    ]


def guard_curve(policy: Policy, spans: Sequence[int]) -> list[float]:
    """Return the guard against attacks of each number of ticks."""
    absence = Absence(chain_of(policy, sight=True), max(spans))
    priority = np.array([policy.waypoints[index].priority for index in location_waypoints(policy)])
    guarded = priority > 0
    risks = (np.array([least for _, least in absence.strikes(span)]) for span in spans)
    return [float(guard_of(risk[guarded], priority[guarded]).min()) for risk in risks]
