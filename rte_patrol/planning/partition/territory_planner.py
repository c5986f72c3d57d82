"""Planning one territory, and turning the result into a policy for the whole site."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from rte_patrol.markov import Policy
from rte_patrol.markov.json_objects import JsonObject
from rte_patrol.markov.policy_file import policy_content, policy_in
from rte_patrol.markov.return_time_engines.compiled import has_compiled
from rte_patrol.planning.objectives import BY_NAME
from rte_patrol.planning.partition.standing import standing_policy
from rte_patrol.planning.planner import solve
from rte_patrol.planning.settings import PlanSettings
from rte_patrol.planning.solver.supervisor import Supervisor
from rte_patrol.roadmap.model import DUTIES, Roadmap

_LEAST_HAZARD, _MOST_HAZARD = 1e-6, 10.0


class TerritoryPlan(NamedTuple):
    """What a worker sends back."""

    content: dict[str, Any]  # of a policy file, which passes between processes as a policy cannot
    cut_short: bool
    has_compiled: bool


def plan_territory(
    roadmap: Roadmap,
    settings: PlanSettings,
    effort: float,
    seconds: float,
    stopped: Callable[[], bool],
) -> TerritoryPlan:
    supervisor = Supervisor(seconds, stopped)
    policy, _ = solve(roadmap, settings, supervisor, effort)
    return TerritoryPlan(policy_content(policy), supervisor.cut_short, has_compiled())


def cost_of(content: dict[str, Any], objective: str, top_priority: float) -> float:
    """Return what a plan scores as a figure that grows with a territory, about in proportion."""
    metrics = content["metrics"]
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


def on_site(content: dict[str, Any], site: Roadmap) -> Policy:
    """Return a territory's policy with all of the site's waypoints, so that any can be its dock."""
    own = {entry["name"]: entry for entry in content["waypoints"]}
    others = policy_content(standing_policy(site, 0))["waypoints"]
    waypoints = [own.get(entry["name"], _unguarded(entry)) for entry in others]
    return policy_in(JsonObject(content | {"waypoints": waypoints}, ""), site.name)


def _unguarded(entry: dict[str, Any]) -> dict[str, Any]:
    return {key: entry[key] for key in entry if key not in DUTIES} | {"priority": 0}
