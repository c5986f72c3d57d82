"""What a plan predicts for an informed intruder."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from rte_patrol.intruder.sightings import MoveKey
from rte_patrol.markov import Policy, WaypointRisk
from rte_patrol.markov.chain import chain_of, possible_moves, targets_of
from rte_patrol.markov.metrics.assessment import assess
from rte_patrol.markov.metrics.evaluation import predict
from rte_patrol.markov.metrics.watched import (
    moments_of,
    reach_of_moments,
    risk_among,
    strike_moments,
)
from rte_patrol.markov.threat import (
    Threat,
    attack_ticks,
)
from rte_patrol.teams.plan import Plan

Risks = tuple[WaypointRisk, ...]


@dataclass(frozen=True)
class WatchedRisk(WaypointRisk):
    """An intruder who sees the robot, at one waypoint. It waits for ``moves``, and no absence."""

    moves: frozenset[MoveKey]
    risk: float  # as the guard if watched counts it, which ``capture`` is near


def forecast(plan: Plan, threat: Threat) -> Risks:
    """Return each waypoint's best moment and risk. Its ``priority`` is its share of the attacks."""
    parts = (
        threat.by_target(
            [target for target in targets_of(policy) if target.priority > 0],
            partial(_watched if threat.sees == "robot" else partial(_unwatched, threat), policy),
        )
        for policy in plan.robots
    )
    found = {risk.name: risk for part in parts for risk in part}
    risks = tuple(replace(found[name], priority=t.priority) for name, t in plan.targets.items())
    if threat.aim == "priority":
        return risks
    target = min(risks, key=_weakness)
    return tuple(replace(risk, priority=float(risk is target)) for risk in risks)


def _weakness(risk: WaypointRisk) -> tuple[float, float]:
    return (risk.risk, 0.0) if isinstance(risk, WatchedRisk) else (risk.capture, risk.best_wait)


def _watched(policy: Policy, attack_duration: float) -> Risks:
    chain, span = chain_of(policy, sight=True), attack_ticks(attack_duration, policy.tick)
    # The engines round uneven trips to the nearest tick, so their s ticks are really s + 1/2.
    is_uneven = not chain.structure.durations.are_exact
    ticks = max(attack_duration / policy.tick - 0.5, 0.0) if is_uneven else span
    spans = (span, int(ticks), int(ticks) + 1)
    moments = moments_of(chain.structure, spans)
    own, origin = possible_moves(policy), chain.structure.origin
    own = own if origin is None else [own[number] for number in origin]
    keys: list[MoveKey] = [(policy.id, m.source, m.target, policy.driving_ticks(m)) for m in own]
    leaving = np.searchsorted(chain.structure.source, moments.arrivals)
    keys += [(policy.id, own[number].source, None, 0) for number in leaving]
    shares, rates = moments.shares(chain), moments.rates(chain)
    risks = []
    reaches = reach_of_moments(chain, spans)
    for target, (reach, shorter, longer) in zip(targets_of(policy), reaches, strict=True):
        chosen = strike_moments(reach, shares)
        captures = shorter + ticks % 1 * (longer - shorter)
        capture = float(np.average(captures[chosen], weights=rates[chosen]))
        moves, risk = frozenset(keys[k] for k in chosen), round(risk_among(reach, shares), 7)
        risks.append(WatchedRisk(target.name, target.priority, 0.0, capture, moves, risk))
    return tuple(risk for risk in risks if risk.priority > 0)


def _unwatched(threat: Threat, policy: Policy, attack_duration: float) -> Risks:
    names = [target.name for target in targets_of(policy) if target.attack_duration]

    def on_whole_ticks(seconds: float) -> Risks:
        if threat.aim == "priority":
            return predict(policy, seconds, threat.impatience)
        return tuple(
            WaypointRisk(place.name, place.priority, place.best_wait or 0.0, place.capture or 0.0)
            for place in assess(
                policy, Threat(seconds, own_durations=dict.fromkeys(names, seconds))
            ).waypoints
        )

    risks, tick = on_whole_ticks(attack_duration), policy.tick
    if any(move.spread for move in policy.transitions):
        # Uneven trips end between ticks too, so the last part of a tick of an attack counts.
        span = attack_ticks(attack_duration, tick)
        if (part := attack_duration / tick - span) > 1e-6:
            pairs = zip(risks, on_whole_ticks((span + 1) * tick), strict=True)
            risks = tuple(_between(shorter, longer, part) for shorter, longer in pairs)
        # The engines round such trips to the nearest tick. To them, a robot that is away for more
        # than s ticks is one that has not come back by s + 1/2.
        risks = tuple(replace(risk, best_wait=risk.best_wait + tick / 2) for risk in risks)
    return risks


def _between(shorter: WaypointRisk, longer: WaypointRisk, part: float) -> WaypointRisk:
    capture = shorter.capture + part * (longer.capture - shorter.capture)
    return replace(shorter if part <= 0.5 else longer, capture=capture)
