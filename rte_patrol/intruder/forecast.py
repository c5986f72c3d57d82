"""What a plan predicts for an informed intruder."""

from dataclasses import replace

from rte_patrol.markov import Policy, WaypointRisk
from rte_patrol.markov.metrics.assessment import assess
from rte_patrol.markov.metrics.attack_checks import attack_ticks
from rte_patrol.markov.metrics.evaluation import predict
from rte_patrol.teams.team import Team

Risks = tuple[WaypointRisk, ...]


def forecast(team: Team, attack_duration: float, impatience: float, aim: str) -> Risks:
    """Return each waypoint's best wait and risk. Its ``priority`` is its share of the attacks."""
    parts = (_territory(policy, attack_duration, impatience, aim) for policy in team.robots)
    found = {risk.name: risk for part in parts for risk in part}
    risks = tuple(replace(found[name], priority=share) for name, share in team.priorities.items())
    if aim == "priority":
        return risks
    target = min(risks, key=lambda risk: (risk.capture, risk.best_wait))
    return tuple(replace(risk, priority=float(risk is target)) for risk in risks)


def _territory(policy: Policy, attack_duration: float, impatience: float, aim: str) -> Risks:
    def on_whole_ticks(seconds: float) -> Risks:
        if aim == "priority":
            return predict(policy, seconds, impatience)
        return tuple(
            WaypointRisk(place.name, place.priority, place.best_wait or 0.0, place.capture or 0.0)
            for place in assess(policy, seconds).waypoints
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
