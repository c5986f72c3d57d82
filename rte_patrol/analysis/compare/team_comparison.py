"""Teams with territories, beside as many robots patrolling as teams do today."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from rte_patrol.analysis.compare.baselines import fixed_loop
from rte_patrol.analysis.compare.comparison import (
    TEAM_BASELINES,
    Comparison,
    curve_spans,
    require_use,
    variants,
)
from rte_patrol.analysis.compare.entries import Judge
from rte_patrol.analysis.compare.team_baselines import IndependentCopies, SpacedLoop
from rte_patrol.errors import PlanningError
from rte_patrol.markov import Policy
from rte_patrol.markov.metrics.attack_checks import attack_ticks, require_impatience
from rte_patrol.markov.metrics.capture import DEFAULT_IMPATIENCE
from rte_patrol.markov.spreads import with_spreads
from rte_patrol.markov.summary import stretches
from rte_patrol.planning import plan, plan_team
from rte_patrol.planning.guard.attack_range import team_attack
from rte_patrol.planning.moves.move_set import without_memory
from rte_patrol.planning.settings import DEFAULT_SPREAD, Settings
from rte_patrol.roadmap import Roadmap
from rte_patrol.roadmap.model import with_tick_fixed
from rte_patrol.teams.team import Team

log = logging.getLogger(__name__)

TEAM_OBJECTIVES = ("guard", "return-entropy")


def compare_teams(
    roadmap: Roadmap,
    robots: int,
    objectives: Sequence[str] = TEAM_OBJECTIVES,
    *,
    spread: float | None = None,
    impatience: float = DEFAULT_IMPATIENCE,
    **options: Any,
) -> Comparison:
    """Plan a team for each objective, and evaluate. Spreads are as for ``compare``.

    ``options`` are keyword arguments of ``plan``. The time limit is for each team.
    """
    require_impatience(impatience)
    require_use(options.get("shortest_attack"), objectives)
    roadmap = with_tick_fixed(roadmap.with_spread(spread))
    options = _for_guard(roadmap, robots, options)
    teams: dict[str, Team] = {}
    skipped: dict[str, PlanningError] = {}
    for name, objective, memory in variants(objectives, options.get("memory")):
        log.info("planning a team for %s", name)
        own: dict[str, Any] = options | {"objective": objective, "memory": memory}
        own |= {} if objective == "guard" else {"shortest_attack": None}
        try:
            teams[name] = plan_team(roadmap, robots, one_fewer=False, **own)
        except PlanningError as error:
            skipped[name] = error
    if not teams:
        raise next(iter(skipped.values()))
    result = _beside_baselines(roadmap, teams, impatience, options)
    return replace(result, skipped={name: str(error) for name, error in skipped.items()})


def compare_team(
    team: Team,
    *,
    spread: float | None = None,
    impatience: float = DEFAULT_IMPATIENCE,
    **options: Any,
) -> Comparison:
    """Evaluate a team on its own site, for the attacks and spread of its plan unless given.

    ``options`` are keyword arguments of ``plan``, for the policy that is copied.
    """
    require_impatience(impatience)
    roadmap = team.roadmap.with_spread(team.settings.get("spread") if spread is None else spread)
    roadmap = with_tick_fixed(roadmap)
    if options.get("attack_duration") is None:
        options["attack_duration"] = team.settings.get("attack_duration")
        if options.get("shortest_attack") is None:
            options["shortest_attack"] = team.settings.get("shortest_attack")
    options = _for_guard(roadmap, len(team.robots), options)
    name = str(team.settings.get("objective", "territories"))
    return _beside_baselines(roadmap, {name: team}, impatience, options)


def _for_guard(roadmap: Roadmap, robots: int, options: Mapping[str, Any]) -> dict[str, Any]:
    """Choose the attack duration, and refuse bad options before anything is planned."""
    settings = Settings("guard", **options)
    duration = settings.attack_duration
    if duration is None:
        duration = team_attack(without_memory(roadmap), max(robots, 1), settings.shortest_attack)
    attack_ticks(duration, roadmap.tick)
    return {**options, "attack_duration": duration}


def _beside_baselines(
    roadmap: Roadmap, teams: Mapping[str, Team], impatience: float, options: Mapping[str, Any]
) -> Comparison:
    robots = len(next(iter(teams.values())).robots)
    guard_spread = DEFAULT_SPREAD if roadmap.spread is None else roadmap.spread
    both = (roadmap, roadmap.with_spread(guard_spread))
    loop, copied = fixed_loop(roadmap), _for_one_robot(roadmap, options)
    duration = options["attack_duration"]
    spacing = -(-sum(move.ticks for move in loop.transitions) // robots)
    spans = curve_spans(spacing, attack_ticks(duration, roadmap.tick))
    judge, entries = Judge(duration, impatience, spans), []
    for name, team in teams.items():
        log.info("evaluating %s", name)
        pair = (Team(r, tuple(_on(r, policy) for policy in team.robots)) for r in both)
        entries.append(judge.territories(name, *pair))
    log.info("evaluating the baselines")
    spaced, copies = TEAM_BASELINES
    entries += [
        judge.baseline(spaced, *(SpacedLoop(_on(r, loop), robots) for r in both)),
        judge.baseline(copies, *(IndependentCopies(_on(r, copied), robots) for r in both)),
    ]
    durations = [ticks * roadmap.tick for ticks in spans]
    spreads = (roadmap.spread or 0.0, guard_spread)
    return Comparison(duration, impatience, durations, entries, {}, *spreads, roadmap.tick, robots)


def _for_one_robot(roadmap: Roadmap, options: Mapping[str, Any]) -> Policy:
    log.info("planning one robot's guard, for the independent copies")
    try:
        return plan(roadmap, objective="guard", **options)
    except PlanningError:
        log.info("one robot cannot defend such short attacks, so planning for longer ones")
    longer: dict[str, Any] = {**options, "attack_duration": None, "shortest_attack": None}
    return plan(roadmap, objective="guard", **longer)


def _on(roadmap: Roadmap, policy: Policy) -> Policy:
    """Return a policy whose trips have the mean spread of this roadmap's edges, by their times."""
    usual = roadmap.spread or 0.0
    edges = {(edge.source, edge.target): edge for edge in roadmap.edges}
    names = [waypoint.name for waypoint in policy.waypoints]
    odd = {}
    for number, move in enumerate(policy.transitions):
        found = (edges.get((names[a], names[b])) for a, b in stretches(policy, move))
        legs = [edge for edge in found if edge]
        if not policy.is_wait(move) and any(edge.spread is not None for edge in legs):
            total = sum(e.time * (usual if e.spread is None else e.spread) for e in legs)
            odd[number] = round(total / sum(edge.time for edge in legs), 9)
    return with_spreads(policy, usual, odd)
