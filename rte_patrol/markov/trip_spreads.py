"""A policy's spreads in short, as files and messages hold them: the usual one, and exceptions."""

import logging
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from statistics import median

from rte_patrol.markov.policy import Policy, replace_fields
from rte_patrol.markov.summary import stretches
from rte_patrol.roadmap import Roadmap

log = logging.getLogger(__name__)


def usual_spread(policy: Policy) -> float:
    """Return the spread that most trips have."""
    counts = Counter(move.spread for move in policy.transitions if not policy.is_wait(move))
    return max(counts, key=counts.__getitem__, default=0.0)


def warn_if_rounded_away(policies: Sequence[Policy]) -> None:
    """Say so if the tick is what hides the spread of a typical trip. The policies share a tick."""
    trips = [move for policy in policies for move in policy.transitions if move.spread]
    if not trips:
        return
    ticks = median(move.ticks for move in trips)
    if ticks < 5 and median(move.ticks * move.spread for move in trips) < 1 / 3:
        log.warning(
            "a tick of %g s rounds most of the spread away, so these figures are nearly those of "
            "exact trips, and may be far too high. Plan with --tick %g.",
            policies[0].tick,
            policies[0].tick / 5,
        )


def odd_spreads(policy: Policy, usual: float) -> dict[int, float]:
    """Return, by transition, the spreads that ``policy.with_spread(usual)`` would change."""
    return {
        number: move.spread
        for number, move in enumerate(policy.transitions)
        if move.spread != (0.0 if policy.is_wait(move) else usual)
    }


def with_spreads(policy: Policy, usual: float, odd: Mapping[int, float]) -> Policy:
    """Return a policy with these spreads in place of its own."""
    if not (usual or odd or any(move.spread for move in policy.transitions)):
        return policy
    moves = [
        replace(move, spread=odd.get(number, 0.0 if policy.is_wait(move) else usual))
        for number, move in enumerate(policy.transitions)
    ]
    return replace_fields(policy, transitions=moves)


def with_spreads_of(roadmap: Roadmap, policy: Policy) -> Policy:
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
