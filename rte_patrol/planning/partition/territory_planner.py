"""Planning one territory, in a worker."""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

from rte_patrol.compiled import has_compiled
from rte_patrol.markov import Policy
from rte_patrol.markov.metrics.assessment import Assessment
from rte_patrol.planning.objectives import BY_NAME
from rte_patrol.planning.planner import solve
from rte_patrol.planning.settings import PlanSettings
from rte_patrol.planning.solver.supervisor import Supervisor
from rte_patrol.roadmap.model import Roadmap

_LEAST_HAZARD, _MOST_HAZARD = 1e-6, 10.0


class TerritoryPlan(NamedTuple):
    """What a worker sends back."""

    policy: Policy
    assessment: Assessment
    cut_short: bool
    has_compiled: bool


def plan_territory(
    roadmap: Roadmap,
    settings: PlanSettings,
    effort: float,
    deadline: float,  # on time.monotonic, which all processes share
    stopped: Callable[[], bool],
) -> TerritoryPlan:
    """Plan one territory's roadmap, by a ``deadline`` or until the pool is ``stopped``."""
    supervisor = Supervisor(max(deadline - time.monotonic(), 0.0), stopped)
    policy, assessment = solve(roadmap, settings, supervisor, effort)
    return TerritoryPlan(policy, assessment, supervisor.cut_short, has_compiled())


def cost_of(policy: Policy, objective: str, top_priority: float) -> float:
    """Return what a plan scores as a figure that grows with a territory, about in proportion."""
    metrics = policy.metrics
    if objective == "return-entropy":
        return math.exp(metrics["return_entropy"])
    if objective == "kemeny":
        return float(metrics["kemeny"])
    if objective == "entropy-rate":  # which says nothing of a territory's size
        return float(metrics["long_absence"])
    caught = metrics["guard" if objective == "guard" else BY_NAME[objective].metric]
    if "guard_if_watched" in metrics:
        caught = math.sqrt(caught * metrics["guard_if_watched"])
    hazard = -math.log(max(1 - caught, math.exp(-_MOST_HAZARD)))
    return (top_priority if objective == "guard" else 1.0) / max(hazard, _LEAST_HAZARD)
