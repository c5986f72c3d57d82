"""A policy by waypoints instead of states, for drawing it, naming it and timing its round."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from rte_patrol.graphs import quickest_ways, way_to
from rte_patrol.markov.policy import Policy, Transition
from rte_patrol.roadmap.model import Position, Site
from rte_patrol.rounds import shortest_round


def caption(policy: Policy) -> str:
    """Return what the policy is for and how it was planned, as far as that is known."""
    facts = [policy.name, policy.settings.get("objective")]
    after = sum(move.top_up and move.source != move.target for move in policy.transitions)
    facts += ["with memory"] * (
        len(policy.states) - after > len({s.waypoint for s in policy.states})
    )
    facts += ["with top-ups"] if policy.counts_charging else []
    return ", ".join(str(fact) for fact in facts if fact)


def positions(policy: Policy) -> list[Position]:
    """Return the waypoints' positions, or if some have none, places on a circle."""
    known = [waypoint.position for waypoint in policy.waypoints if waypoint.position]
    count = len(policy.waypoints)
    if len(known) == count:
        return known
    angles = (math.tau * index / count for index in range(count))
    return [(count / 2 * math.sin(angle), count / 2 * math.cos(angle)) for angle in angles]


def round_of(
    site: Site, waypoints: Sequence[int], ticks: Mapping[tuple[int, int], int]
) -> list[int]:
    """Return a short closed walk that sees a site's floor, or else reaches all its locations.

    ``waypoints`` has the index of each location. On a floor, the walk has the steps of the round
    that the site's guarded waypoints keep, joined by the quickest ways.
    """
    location = {site.waypoints[index].name: number for number, index in enumerate(waypoints)}
    keepers = {waypoint.name for waypoint in site.waypoints if waypoint.priority}
    steps = site.guarded_floor.steps_of(keepers) if site.guarded_floor else ()
    stops = [location[name] for step in steps for name in step[:2] if name in location]
    if len(set(stops)) < 2:
        return shortest_round(len(location), ticks)
    before = quickest_ways(len(location), ticks)[1]
    ways = (
        [a] if a != b and (a, b) in ticks else way_to(b, before[a])[:-1]
        for a, b in pairwise([*stops, stops[0]])
    )
    return [stop for way in ways for stop in way]


def round_time(policy: Policy) -> float:
    """Return the seconds of a shortest known round of the waypoints, by the policy's own moves."""
    location_of = {
        w: location for location, w in enumerate(sorted({s.waypoint for s in policy.states}))
    }
    ticks: dict[tuple[int, int], int] = {}
    for move in sorted(policy.transitions, key=lambda move: -move.ticks):
        here, there = (location_of[policy.states[s].waypoint] for s in (move.source, move.target))
        ticks[here, there] = move.ticks
    walk = round_of(policy, list(location_of), ticks)
    return sum(ticks[ends] for ends in pairwise([*walk, walk[0]])) * policy.tick


def stretches(policy: Policy, move: Transition) -> Iterator[tuple[int, int]]:
    """Yield each pair of waypoints that a move drives between."""
    here, there = (policy.states[state].waypoint for state in (move.source, move.target))
    return pairwise([here, *move.via, there])


def step_probabilities(
    policy: Policy, mix: list[float] | None = None
) -> dict[tuple[int, int], float]:
    """Return how likely each stretch between two waypoints is to be part of the next move.

    ``mix`` is each state's share of the visits to its waypoint; without it they count alike.
    """
    at = [state.waypoint for state in policy.states]
    if mix is None:
        states_at: dict[int, int] = defaultdict(int)
        for waypoint in at:
            states_at[waypoint] += 1
        mix = [1 / states_at[waypoint] for waypoint in at]
    steps: dict[tuple[int, int], float] = defaultdict(float)
    for move in policy.transitions:
        for stretch in stretches(policy, move):
            steps[stretch] = min(steps[stretch] + mix[move.source] * move.probability, 1.0)
    return dict(steps)
