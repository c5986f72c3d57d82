"""A plan as the robots follow it while some places are closed, so that it can be judged."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from rte_patrol.graphs import components
from rte_patrol.markov import Policy, Transition
from rte_patrol.markov.chain import WEAK_PATCHES, possible_moves
from rte_patrol.markov.policy import replace_fields, whole_ticks
from rte_patrol.patrol.waypoint_graph import WaypointGraph
from rte_patrol.roadmap import Waypoint
from rte_patrol.roadmap.guarded_floor import ELSEWHERE, GuardedFloor, Patch
from rte_patrol.roadmap.waypoint import as_junction
from rte_patrol.teams import Team
from rte_patrol.teams.plan import LonePlan, Plan

_Moves = list[list[Transition]]  # out of each state


def with_closures(plan: Plan, closed: Collection[str]) -> Plan:
    """Return the plan for what is not closed. A robot that has nothing left is left out."""
    if not closed:
        return plan
    floor = plan.site.guarded_floor and _open_floor(plan.site.guarded_floor, closed)
    policies = []
    for policy in plan.robots:
        own = {w.name for w in policy.waypoints if w.priority and w.name not in closed}
        if own and (not floor or any(patch.keeper in own for patch in floor.patches)):
            policies.append(_open_policy(policy, closed, floor))
    if not isinstance(plan, Team):
        return LonePlan(*policies)
    guarded = {w.name for policy in policies for w in policy.waypoints if w.priority}
    waypoints = tuple(w if w.name in guarded else as_junction(w) for w in plan.roadmap.waypoints)
    site = replace(plan.roadmap, waypoints=waypoints, guarded_floor=floor)
    return Team(site, tuple(policies), (), plan.settings)


def _open_floor(floor: GuardedFloor, closed: Collection[str]) -> GuardedFloor:
    """Closed zones are not guarded, and what no open leg of the round sees is unseen."""
    zones = tuple(
        replace(zone, priority=0) if zone.name in closed else zone for zone in floor.zones
    )
    steps = {s[:2]: s for s in floor.round if s.source not in closed and s.target not in closed}

    def opened(patch: Patch) -> Patch:
        keepers = [
            steps[leg].keeper for number in patch.legs if (leg := floor.legs[number]) in steps
        ]
        keepers = [name for name in keepers if name not in closed]
        if not keepers or (patch.zone != ELSEWHERE and not zones[patch.zone].priority):
            return Patch(patch.zone, ())
        return patch if patch.keeper in keepers else patch._replace(keeper=keepers[0])

    return replace(floor, zones=zones, patches=tuple(map(opened, floor.patches)))


def _open_policy(policy: Policy, closed: Collection[str], floor: GuardedFloor | None) -> Policy:
    """Return the chain of ``Sampler.draw_past``, which skips the closed waypoints."""
    dock = policy.top_ups.dock_waypoint if policy.top_ups else None
    avoided = {k for k, w in enumerate(policy.waypoints) if w.name in closed and w.name != dock}
    out: _Moves = [[] for _ in policy.states]
    for move in possible_moves(policy):
        out[move.source].append(move)
    kept = [number for number, state in enumerate(policy.states) if state.waypoint not in avoided]
    if len({policy.states[state].waypoint for state in kept}) == 1:
        moves = [Transition(kept[0], kept[0], 1, 1.0)]  # the robot stands
    else:
        graph = WaypointGraph(policy)
        moves = [move for state in kept for move in _moves_from(graph, out, state, avoided)]
    number = {state: new for new, state in enumerate(_recurrent(moves, len(policy.states)))}
    return replace_fields(
        policy,
        waypoints=[_unguarded(w) if w.name in closed else w for w in policy.waypoints],
        states=[policy.states[state] for state in number],
        transitions=[
            replace(move, source=number[move.source], target=number[move.target])
            for move in moves
            if move.source in number
        ],
        guarded_floor=floor,
        settings={key: x for key, x in policy.settings.items() if key != WEAK_PATCHES or floor},
        metrics={},
    )


def _unguarded(waypoint: Waypoint) -> Waypoint:
    return replace(waypoint, priority=0.0)


def _moves_from(
    graph: WaypointGraph, out: _Moves, state: int, avoided: set[int]
) -> Iterator[Transition]:
    """A move to a closed waypoint goes on by the chain, to the first other one that is open."""
    policy = graph.policy
    at = [own.waypoint for own in policy.states]
    here, blocked = at[state], [move for move in out[state] if at[move.target] in avoided]
    yield from (move for move in out[state] if at[move.target] not in avoided)
    passed = list(dict.fromkeys(move.target for move in blocked))
    for before in passed:
        onward = (m.target for m in out[before] if at[m.target] in avoided or at[m.target] == here)
        passed += [target for target in dict.fromkeys(onward) if target not in passed]
    index = {own: number for number, own in enumerate(passed)}
    stays, entries = np.eye(len(passed)), np.zeros(len(passed))
    for move in blocked:
        entries[index[move.target]] += move.probability
    onward_moves = [move for before in passed for move in out[before]]
    for move in (move for move in onward_moves if move.target in index):
        stays[index[move.target], index[move.source]] -= move.probability
    passes = np.linalg.solve(stays, entries) if passed else entries
    chances, spreads = defaultdict[int, float](float), {}
    for move in (move for move in onward_moves if move.target not in index):
        chances[move.target] += passes[index[move.source]] * move.probability
        spreads[move.target] = move.spread
    for target, chance in chances.items():
        ticks = max(whole_ticks(graph.seconds(here, at[target]), policy.tick), 1)
        yield Transition(
            state, target, ticks + policy.dwell_ticks(here), chance, (), spreads[target]
        )


def _recurrent(moves: list[Transition], count: int) -> list[int]:
    """Return the states that the robot keeps coming back to."""
    arcs = [(move.source, move.target) for move in moves if move.probability > 0]
    parts = (set(part) for part in components(count, arcs))
    ends = (({b for a, b in arcs if a in part}, part) for part in parts)
    return sorted(next(part for targets, part in ends if targets and targets <= part))
