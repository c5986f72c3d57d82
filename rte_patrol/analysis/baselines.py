"""What robots run today: a fixed loop, and a plain random walk."""

from itertools import pairwise

import numpy as np
import scipy

from rte_patrol.markov import Policy, State, Transition
from rte_patrol.markov.chain import Floats, Ints
from rte_patrol.planning.moves import without_memory
from rte_patrol.roadmap import Roadmap

_STARTS = 12


def random_walk(roadmap: Roadmap) -> Policy:
    """Go to any neighbour with equal probability, and never wait."""
    moves = without_memory(roadmap)
    structure = moves.structure
    moving = 1.0 * (structure.source != structure.target)
    probability = moving / structure.out_of_states(moving)[structure.source]
    return moves.policy(probability, {"objective": "random walk"}, {})


def fixed_loop(roadmap: Roadmap) -> Policy:
    """Repeat a short round of all guarded waypoints. Each step of the round is a state."""
    from scipy.sparse.csgraph import shortest_path

    moves = without_memory(roadmap)
    routes = {route[:2]: route for route in moves.routes}
    structure = moves.structure
    graph = scipy.sparse.csr_matrix((structure.ticks, (structure.source, structure.target)))
    apart, before = shortest_path(graph, return_predecessors=True)
    starts = np.unique(
        np.linspace(0, len(apart) - 1, _STARTS if len(apart) < 400 else 1, dtype=int)
    )
    tours = (_improved(_nearest_first(apart, start), apart) for start in starts)
    tour = min(tours, key=lambda tour: apart[tour, np.roll(tour, -1)].sum()).tolist()

    walk = [tour[0]]
    for here, there in pairwise([*tour, tour[0]]):
        way = [there]
        while before[here, way[-1]] != here:
            way.append(int(before[here, way[-1]]))
        walk += reversed(way)
    steps = [routes[ends] for ends in pairwise(walk)]
    return Policy(
        roadmap.waypoints,
        [State(moves.guarded[step.source]) for step in steps],
        [Transition(i, (i + 1) % len(steps), s.ticks, 1.0, s.via) for i, s in enumerate(steps)],
        roadmap.tick,
        name=roadmap.name,
        frame_id=roadmap.frame_id,
        settings={"objective": "fixed loop"},
    )


def _nearest_first(apart: Floats, start: int) -> Ints:
    tour, penalty = [start], np.zeros(len(apart))
    for _ in range(len(apart) - 1):
        penalty[tour[-1]] = np.inf
        tour.append(int(np.argmin(apart[tour[-1]] + penalty)))
    return np.array(tour)


def _improved(tour: Ints, apart: Floats) -> Ints:
    """Reverse a stretch or move a stop while that shortens the tour, minding one-way edges."""
    unchanged = 0
    while unchanged < len(tour) and len(tour) > 3:
        tour = np.roll(tour, 1)
        following = np.roll(tour, -1)
        first, second = tour[:2]
        legs = apart[tour, following]
        # Reversing tour[1..k], or moving tour[1] to after tour[k], for each k from 2.
        turned = np.cumsum((apart[following, tour] - legs)[1:-1])
        rejoined = apart[second, following[2:]] - legs[0] - legs[2:]
        reversal = rejoined + apart[first, tour[2:]] + turned
        relocation = rejoined + apart[tour[2:], second] + apart[first, tour[2]] - legs[1]
        unchanged += 1
        if min(reversal.min(), relocation.min()) < -0.5:
            k = 2 + int(np.argmin(np.minimum(reversal, relocation)))
            stretch = tour[1 : k + 1].copy()
            tour[1 : k + 1] = stretch[::-1] if reversal[k - 2] < -0.5 else np.roll(stretch, -1)
            unchanged = 0
    return tour
