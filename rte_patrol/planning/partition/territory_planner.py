"""Planning one territory, and turning the result into a policy for the whole site."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from rte_patrol.markov import Policy, State, Transition
from rte_patrol.markov.json_objects import JsonObject
from rte_patrol.markov.policy import dwell_ticks, replace_fields
from rte_patrol.markov.policy_file import policy_content, policy_in
from rte_patrol.markov.return_time_engines.compiled import has_compiled
from rte_patrol.planning.guard_search.top_up_lengths import TopUpLengths
from rte_patrol.planning.moves.routes import routes_between
from rte_patrol.planning.objectives import BY_NAME
from rte_patrol.planning.partition.site_graph import as_junction
from rte_patrol.planning.planner import solve
from rte_patrol.planning.settings import PlanSettings
from rte_patrol.planning.solver.supervisor import Supervisor
from rte_patrol.roadmap import Roadmap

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
    hazard = -math.log(max(1 - caught, math.exp(-_MOST_HAZARD)))
    return (top_priority if objective == "guard" else 1.0) / max(hazard, _LEAST_HAZARD)


def on_site(content: dict[str, Any], site: Roadmap) -> Policy:
    """Return a territory's policy with all of the site's waypoints, so that any can be its dock."""
    own = {entry["name"]: entry for entry in content["waypoints"]}
    others = policy_content(standing_policy(site, 0))["waypoints"]
    waypoints = [own.get(entry["name"], _unguarded(entry)) for entry in others]
    return policy_in(JsonObject(content | {"waypoints": waypoints}, ""), site.name)


def _unguarded(entry: dict[str, Any]) -> dict[str, Any]:
    return {key: entry[key] for key in ("name", "x", "y", "yaw") if key in entry} | {"priority": 0}


def standing_policy(site: Roadmap, index: int) -> Policy:
    """Return the policy of a robot that stands at one waypoint."""
    waypoints = [as_junction(waypoint) for waypoint in site.waypoints]
    waypoints[index] = replace(site.waypoints[index], priority=1.0)
    stand = [Transition(0, 0, 1, 1.0)]
    return Policy(
        waypoints, [State(index)], stand, site.tick, name=site.name, frame_id=site.frame_id
    )


def standing_with_top_ups(site: Roadmap, index: int, settings: PlanSettings) -> Policy:
    """Likewise for a robot that leaves only to top up, and then for less than any attack.

    Its chance to leave in each tick is that which sustains the battery.
    """
    alone, names = standing_policy(site, index), [waypoint.name for waypoint in site.waypoints]
    dock, tick = names.index(settings.dock_waypoint or ""), site.tick
    routes = (
        routes_between(site.with_spread(settings.spread), [index, dock]) if dock != index else []
    )
    trips = [route for route in routes if route.source != route.target]
    way = tick * sum(route.ticks - route.dwell for route in trips)
    owed = dwell_ticks(site.waypoints[index], tick) * tick * bool(trips)
    lengths = TopUpLengths.at_best(settings, tick, way + owed).within(settings.attack_duration or 0)
    shortest = settings.shortest_attack or 0.0
    fitting = (own for own in lengths if way + own.duration * (1 + 3 * own.spread) <= shortest)
    top_ups = next(fitting, lengths[-1])
    standing = top_ups.stay / top_ups.share_on_charge - top_ups.duration - way - owed  # s a cycle
    chance, ticks = tick / (tick + standing), round(top_ups.duration / tick)
    states, moves = [State(index)], [Transition(0, 0, ticks, chance, top_up=True)]
    if trips:
        out, back = trips
        states += [State(dock), State(dock)]
        moves = [
            Transition(0, 1, out.ticks, chance, out.via, out.spread),
            Transition(1, 2, ticks, 1.0, top_up=True),
            Transition(2, 0, back.ticks - back.dwell, 1.0, back.via, back.spread),
        ]
    moves.append(Transition(0, 0, 1, 1 - chance))
    return replace_fields(alone, states=states, transitions=moves, top_ups=top_ups)
