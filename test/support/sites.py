"""Made-up roadmaps and chains."""

import itertools
import math
from dataclasses import replace

import numpy as np

from rte_patrol.markov import Policy, State, TopUps, Transition
from rte_patrol.planning.moves.move_set import with_heading, with_top_ups, without_memory
from rte_patrol.planning.solver.feasible_set import FeasibleSet
from rte_patrol.roadmap import Edge, Roadmap, Waypoint


def site(times, priorities=None, *, two_way=True, **settings):
    """Return the roadmap of {(i, j): seconds}, with waypoints w0, w1... and a tick of 1 s."""
    if two_way:
        times = {(j, i): time for (i, j), time in times.items()} | times
    count = 1 + max(map(max, times))
    priorities = [1] * count if priorities is None else priorities
    return Roadmap(
        [Waypoint(f"w{i}", float(priority)) for i, priority in enumerate(priorities)],
        [Edge(f"w{i}", f"w{j}", float(time)) for (i, j), time in times.items()],
        **{"tick": 1} | settings,
    )


def random_site(rng, count, *, extra=0.3, longest=4):
    """A one-way ring with random chords."""
    arcs = [(i, (i + 1) % count) for i in range(count)]
    arcs += [arc for arc in itertools.permutations(range(count), 2) if rng.random() < extra]
    times = {arc: rng.integers(1, longest + 1) for arc in arcs}
    return site(times, rng.uniform(1, 3, count), two_way=False)


def random_tree(rng, count, *, longest=6):
    return site({(int(rng.integers(i)), i): rng.integers(1, longest + 1) for i in range(1, count)})


def grid(side):
    """A square grid as in the paper: the priority is the degree, the wait in place included."""
    pairs = [(i, i + 1) for i in range(side**2) if (i + 1) % side]
    pairs += [(i, i + side) for i in range(side**2 - side)]
    return site(dict.fromkeys(pairs, 1), 1 + np.bincount(np.ravel(pairs)))


def building(count, seed=0):
    """A grid of corridors, with rooms of one to three waypoints along them."""
    rng = np.random.default_rng(seed)
    side = max(2, round(math.sqrt(count / 28)))  # crossings each way, 36 m apart
    halls = [(x, y) for x in range(side * 6 - 5) for y in range(side * 6 - 5)]
    halls = [(x, y) for x, y in halls if x % 6 == 0 or y % 6 == 0]
    places = [(6.0 * x, 6.0 * y) for x, y in halls]
    index = {hall: i for i, hall in enumerate(halls)}
    pairs = [
        (i, index[n]) for (x, y), i in index.items() for n in ((x + 1, y), (x, y + 1)) if n in index
    ]
    doors = [(i, sign) for (x, y), i in index.items() if x % 6 or y % 6 for sign in (1, -1)]
    for door in itertools.cycle(rng.permutation(len(doors))):
        hall, sign = doors[door]
        dx, dy = (sign, 0) if halls[hall][1] % 6 else (0, sign)
        for _ in range(rng.integers(1, 4)):
            if len(places) >= count:
                waypoints = [Waypoint(f"w{i}", 1, x, y) for i, (x, y) in enumerate(places)]
                edges = [
                    Edge(f"w{a}", f"w{b}", 2 * math.dist(places[a], places[b]))
                    for pair in pairs
                    for a, b in (pair, pair[::-1])
                ]
                return Roadmap(waypoints, edges, tick=2, name=f"building{count}")
            step, (x, y) = rng.uniform(2, 4), places[hall]
            pairs.append((hall, len(places)))
            places.append((x + dx * step + dy * rng.normal(), y + dy * step + dx * rng.normal()))
            hall = len(places) - 1
    raise AssertionError


def chain_policy(matrix, ticks=1, tick=1.0):
    """Return the policy of a transition matrix, with its stationary shares as priorities."""
    matrix = np.asarray(matrix, float)
    ticks = np.broadcast_to(ticks, matrix.shape)
    return Policy(
        [Waypoint(f"w{i}", share) for i, share in enumerate(stationary(matrix))],
        [State(i) for i in range(len(matrix))],
        [Transition(i, j, ticks[i, j], matrix[i, j]) for i, j in np.argwhere(matrix > 0)],
        tick,
    )


def random_policy(rng, count, *, heading=False, **shape):
    moves = without_memory(random_site(rng, count, **shape))
    moves = with_heading(moves) if heading else moves
    return policy_by_weight(moves, rng.uniform(0.2, 1, moves.structure.moves))


def policy_by_weight(moves, weight):
    structure = moves.structure
    return moves.policy(weight / structure.out_of_states(weight)[structure.source], {}, {})


def topping_up(roadmap, top_ups):
    """Return a policy that takes all moves alike, but for top-ups, which sustain its battery."""
    moves = with_top_ups(without_memory(roadmap, [top_ups.dock_waypoint]), top_ups)
    structure = moves.structure
    feasible = FeasibleSet(structure, None, 1e-6, stationary=True, balance=moves.charge_balance)
    flow = feasible.point(np.zeros(structure.moves)).flow
    return policy_by_weight(moves, flow)


def matrix_of(policy):
    matrix = np.zeros((len(policy.states),) * 2)
    for move in policy.transitions:
        matrix[move.source, move.target] += move.probability
    return matrix


def stationary(matrix):
    count = len(matrix)
    equations = np.vstack([matrix.T - np.eye(count), np.ones(count)])
    return np.linalg.lstsq(equations, np.eye(count + 1)[-1], rcond=None)[0]


def visit_shares(policy):
    at = [state.waypoint for state in policy.states]
    return np.bincount(at, stationary(matrix_of(policy)), len(policy.waypoints))


def yard():
    """A policy on four waypoints round a square of 2 m, which a test's robot covers quickly."""
    corners = {"a": (0, 0), "b": (2, 0), "c": (2, 2), "d": (0, 2)}
    waypoints = [Waypoint(n, 1, x, y, 1.0 if n == "c" else None) for n, (x, y) in corners.items()]
    chances = {0: 0.2, 1: 0.5, 3: 0.3}
    moves = [Transition(i, (i + k) % 4, 1, p) for i in range(4) for k, p in chances.items()]
    return Policy(waypoints, [State(i) for i in range(4)], moves, 0.05, name="yard")


def yard_with_top_ups(docking_time):
    """At 'a', every other move is a top-up. It leads to a copy of that state."""
    plain, top_ups = yard(), TopUps("a", 400, 100, docking_time, 0.5)
    at_a = [move for move in plain.transitions if move.source == 0]
    moves = [move for move in plain.transitions if move.source]
    moves += [replace(move, probability=move.probability / 2) for move in at_a]
    moves += [replace(move, source=4, target=move.target or 4) for move in at_a]
    moves.append(Transition(0, 4, round(top_ups.duration / plain.tick), 0.5, top_up=True))
    return Policy(plain.waypoints, [*plain.states, State(0)], moves, plain.tick, top_ups=top_ups)
