"""A policy's weak spots, in seconds: its guards, its long absences and its weakest waypoint."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace

import numpy as np

from rte_patrol.markov.chain import chain_of, location_waypoints, targets_of
from rte_patrol.markov.metrics.guard import AbsenceCurves, guard_of
from rte_patrol.markov.metrics.watched import watched_risks
from rte_patrol.markov.policy import Policy, whole_ticks
from rte_patrol.markov.summary import round_time
from rte_patrol.markov.threat import (
    Threat,
    attack_ticks,
    own_spans,
)
from rte_patrol.roadmap import Waypoint
from rte_patrol.roadmap.sight import in_sight

SLOWER = 1.1  # times as long, for everything that a slow robot does
_HARDLY_EVER = 8  # rounds between two visits, on average


@dataclass(frozen=True)
class WaypointGuard:
    """How well one waypoint, or one patch of floor, is guarded.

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
    attack_duration: float | None = None  # seconds, there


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


_planned: ContextVar[dict[tuple[Policy, Threat | None], Assessment]] = ContextVar("planned")


@contextmanager
def reusing_planned_figures() -> Iterator[None]:
    """Let ``assess`` return what planning has found meanwhile, and so spare that work.

    Under a time limit those figures may be rough, so they must not outlive the caller who set it.
    """
    token = _planned.set(_planned.get({}))
    try:
        yield
    finally:
        _planned.reset(token)


def note_planned(policy: Policy, threat: Threat | None, found: Assessment) -> None:
    """Keep a new policy's assessment, if a caller is ``reusing_planned_figures``."""
    _planned.get({})[policy, threat] = found


def assess(
    policy: Policy, threat: Threat | None = None, watched: bool = False, seconds: float = math.inf
) -> Assessment:
    """Find the weak spots of a policy, whose trips vary by the spreads of its transitions.

    Those against an intruder who sees the robot cost more, and are left out unless ``watched``.
    A large site's are less exact if they would otherwise take longer than ``seconds``.
    """
    found = _planned.get({}).get((policy, threat)) or _unwatched(policy, threat, seconds)
    if not watched or threat is None:
        waypoints = tuple(replace(w, risk_if_watched=None) for w in found.waypoints)
        return replace(found, waypoints=waypoints, guard_if_watched=None)
    if found.guard_if_watched is not None:
        return found
    chain, targets = chain_of(policy, sight=True), targets_of(policy)
    risks = threat.by_target(
        targets,
        lambda attack: watched_risks(chain, [attack_ticks(attack, policy.tick)])[0].tolist(),
    )
    risk_at = {target.name: risk for target, risk in zip(targets, risks, strict=True)}
    waypoints = tuple(replace(w, risk_if_watched=risk_at[w.name]) for w in found.waypoints)
    guard = guard_of(*np.array([(risk_at[w.name], w.priority) for w in waypoints]).T).min()
    return replace(found, waypoints=waypoints, guard_if_watched=float(guard))


def _unwatched(policy: Policy, threat: Threat | None, seconds: float) -> Assessment:
    tick, targets = policy.tick, targets_of(policy)
    threat = threat and threat.on(targets)
    durations = [threat.duration_at(target.name) for target in targets] if threat else []
    span = max((attack_ticks(seconds, tick) for seconds in durations), default=0)
    absence = AbsenceCurves.of(chain_of(policy, sight=True), span, seconds)
    guarded = [number for number, target in enumerate(targets) if target.priority > 0]
    names = [targets[number].name for number in guarded]
    priority = np.array([targets[number].priority for number in guarded])
    long = absence.long()[guarded] * tick
    columns = [names, priority.tolist(), long.tolist()]
    basics = (float(long.max()), round_time(policy))
    if threat is None:
        waypoints = tuple(WaypointGuard(*row) for row in zip(*columns, strict=True))
        name = names[int(np.argmax(long * priority))]
        return Assessment(name, *basics, None, None, waypoints, policy.counts_charging)

    def strikes(slower: float) -> list[list[float]]:
        found = absence.strikes(np.array([whole_ticks(s / slower, tick) for s in durations]))
        rows = (
            (least, best.wait * tick, best.capture) for best, least in (found[n] for n in guarded)
        )
        risk, waits, captures = map(list, zip(*rows, strict=True))
        return [risk, guard_of(np.array(risk), priority).tolist(), waits, captures]

    rows = zip(guarded, zip(*columns, *strikes(1), strict=True), strict=True)
    waypoints = tuple(replace(WaypointGuard(*row), attack_duration=durations[n]) for n, row in rows)
    weakest, if_slow = setting_guard(waypoints), min(strikes(SLOWER)[1])
    return Assessment(
        weakest.name, *basics, weakest.guard, if_slow, waypoints, policy.counts_charging
    )


def setting_guard(waypoints: Iterable[WaypointGuard]) -> WaypointGuard:
    """Return the waypoint whose guard is the site's. Among equals, the most neglected."""
    return min(waypoints, key=lambda w: (w.guard or 0.0, -w.long_absence * w.priority))


def only_seen(policy: Policy) -> list[Waypoint]:
    """Return the waypoints that the robot sees from others, and hardly ever goes to."""
    waypoints = [policy.waypoints[index] for index in location_waypoints(policy)]
    near = {w.name for w in waypoints} if policy.guarded_floor else in_sight(policy, waypoints)
    if not near:
        return []
    returns = chain_of(policy).mean_return * policy.tick / (round_time(policy) or math.inf)
    return [
        waypoint
        for waypoint, rounds in zip(waypoints, returns, strict=True)
        if waypoint.name in near and rounds > _HARDLY_EVER and not waypoint.max_absence
    ]


def guard_curve(policy: Policy, spans: Sequence[int]) -> list[float]:
    """Return the guard against attacks of each number of ticks, where a target has no own."""
    targets = targets_of(policy)
    rows = [own_spans(targets, span, policy.tick) for span in spans]
    absence = AbsenceCurves.of(chain_of(policy, sight=True), int(np.max(rows)))
    priority = np.array([target.priority for target in targets])
    guarded = priority > 0
    risks = (np.array([least for _, least in absence.strikes(row)]) for row in rows)
    return [float(guard_of(risk[guarded], priority[guarded]).min()) for risk in risks]
