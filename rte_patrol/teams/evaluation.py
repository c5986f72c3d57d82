"""The paper's metrics of a whole site, from those of its territories."""

from collections.abc import Sequence
from dataclasses import replace

from rte_patrol.markov import Evaluation
from rte_patrol.markov.metrics.evaluation import paper_metrics
from rte_patrol.markov.threat import Threat
from rte_patrol.teams.plan import Plan

METRICS = ("return_entropy", "entropy_rate", "kemeny", "capture", "robust_capture", "stackelberg")
_WORST = {"kemeny": max, "stackelberg": min}


def team_metrics(plan: Plan, threat: Threat | None) -> tuple[Evaluation, list[Evaluation]]:
    """Return the entropies and capture rates of the site and of each robot, without weak spots."""
    robots = [paper_metrics(policy, threat) for policy in plan.robots]
    scores = {key: [getattr(robot, key) for robot in robots] for key in METRICS}
    site = {key: site_metric(plan, key, own) for key, own in scores.items() if None not in own}
    risks = {risk.name: risk for robot in robots for risk in robot.waypoints}
    waypoints = (
        replace(risks[name], priority=t.priority) for name, t in plan.targets.items() if risks
    )
    return Evaluation(**site, waypoints=tuple(waypoints)), robots  # type: ignore[arg-type]


def site_metric(plan: Plan, key: str, scores: Sequence[float]) -> float:
    """Weight the robots' scores by their territories' priorities, or take the worst of them."""
    if len(scores) == 1:
        return scores[0]  # to the last digit, which weighting would not keep
    if key in _WORST:
        return _WORST[key](scores)
    shares = [sum(plan.priorities_of(policy)) for policy in plan.robots]
    return sum(share * score for share, score in zip(shares, scores, strict=True)) / sum(shares)
