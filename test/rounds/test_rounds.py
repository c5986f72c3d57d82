import heapq
import itertools
import math

import numpy as np
import pytest

from rte_patrol.analysis.compare.baselines import fixed_loop
from rte_patrol.errors import PatrolError
from rte_patrol.roadmap import load_roadmap
from rte_patrol.rounds import exact, shortest, shortest_round
from rte_patrol.rounds.search import Search
from rte_patrol.rounds.walks import arcs_of, length, walk_along, without_repeats
from support import sites

needs_solver = pytest.mark.skipif(not exact.available(), reason="this scipy has no milp")


def two_way(ticks):
    return {(b, a): time for (a, b), time in ticks.items()} | ticks


def grid(side):
    count = side * side
    across = {(i, i + 1): 1 for i in range(count) if (i + 1) % side}
    return two_way(across | {(i, i + side): 1 for i in range(count - side)})


def ring_with_chords(seed, count, kind):
    rng = np.random.default_rng(seed)
    ring = rng.permutation(count).tolist()
    chords = [tuple(rng.choice(count, 2, replace=False).tolist()) for _ in range(seed % count)]
    ticks = {arc: 30 * rng.random() ** 3 for arc in arcs_of(ring) + chords}
    if kind == "symmetric":
        return two_way({(min(arc), max(arc)): math.ceil(time) for arc, time in ticks.items()})
    share = {"one-way": 0, "mixed": 0.7, "sloping": 1}[kind]
    return {arc[::-1]: 10 * rng.random() for arc in ticks if rng.random() < share} | ticks


def brute_force(count, ticks):
    """The shortest path over (node, nodes seen so far)."""
    queue, done = [(0, 0, 1)], set()
    while True:
        time, node, seen = heapq.heappop(queue)
        if (node, seen) == (0, 2**count - 1):
            return time
        if (node, seen) not in done:
            done.add((node, seen))
            for (a, b), step in ticks.items():
                if a == node:
                    heapq.heappush(queue, (time + step, b, seen | 1 << b))


def checked_length(count, ticks, walk):
    assert walk[0] == 0
    assert set(walk) == set(range(count))
    assert all(a != b for a, b in arcs_of(walk))
    return sum(ticks[arc] for arc in arcs_of(walk))


def round_of(count, ticks, **options):
    return checked_length(count, ticks, shortest_round(count, ticks, **options))


KINDS = ["one-way", "mixed", "sloping", "symmetric"]


@pytest.mark.parametrize("kind", KINDS)
def test_small_rounds_are_the_shortest(kind):
    for seed, count in itertools.product(range(6), (2, 3, 5, 8)):
        ticks = ring_with_chords(seed, count, kind)
        assert round_of(count, ticks) == pytest.approx(brute_force(count, ticks))


@needs_solver
@pytest.mark.parametrize("kind", KINDS)
def test_the_integer_programme_proves_the_shortest(kind):
    for seed in range(9):
        ticks = ring_with_chords(seed, 9, kind)
        programme = exact.Programme(exact.corridors(9, ticks), ticks)
        programme.branch(math.inf, 20, 1000)
        best = pytest.approx(brute_force(9, ticks))
        assert checked_length(9, ticks, walk_along(programme.arcs)) == best
        assert programme.bound == best


@needs_solver
@pytest.mark.parametrize("kind", KINDS)
def test_rounds_past_the_reach_of_dynamic_programming_are_the_shortest(kind):
    ticks = ring_with_chords(6, 14, kind)
    assert round_of(14, ticks) == pytest.approx(brute_force(14, ticks))


@pytest.mark.parametrize("kind", KINDS)
def test_the_search_alone_comes_near(kind):
    for seed in range(9):
        ticks = ring_with_chords(seed, 9, kind)
        search = Search(9, ticks)
        search.kick(40, 0)
        assert checked_length(9, ticks, walk_along(search.arcs())) == pytest.approx(search.length)
        assert search.length <= 1.05 * brute_force(9, ticks)


def test_blocks_that_share_nodes_are_joined():
    for seed in range(8):
        ticks = {}
        for kind, nodes in zip(KINDS, [(3, 1, 2), (2, 0, 4), (2, 5, 6), (6, 7, 8)], strict=True):
            ticks |= {
                (nodes[a], nodes[b]): t for (a, b), t in ring_with_chords(seed, 3, kind).items()
            }
        assert round_of(9, ticks) == pytest.approx(brute_force(9, ticks))


@pytest.mark.parametrize("reach", [1, 5, 6000])
def test_a_tree_takes_every_arc_once(reach):
    rng = np.random.default_rng(0)
    ticks = two_way({(int(rng.integers(max(0, i - reach), i)), i): 2 for i in range(1, 6000)})
    assert sorted(arcs_of(shortest_round(6000, ticks))) == sorted(ticks)


@pytest.mark.parametrize("side", [2, 3, 4, 5, 7, 10])
def test_a_grid_takes_a_step_per_node_and_one_more_if_odd(side):
    assert round_of(side**2, grid(side)) == side**2 + side % 2


def test_without_the_solver_the_search_stands_in(monkeypatch):
    monkeypatch.setattr("scipy.__version__", "1.8.0")
    monkeypatch.delattr("scipy.optimize.milp", raising=False)
    shortest._round.cache_clear()
    assert round_of(25, grid(5)) == 26
    shortest._round.cache_clear()


@pytest.mark.parametrize("seed", range(10, 16))
def test_symmetric_times_take_no_arc_twice_and_quick_is_no_shorter(seed):
    ticks = ring_with_chords(seed, 40, "symmetric")
    for quick in (True, False):
        arcs = arcs_of(shortest_round(40, ticks, quick=quick))
        assert len(set(arcs)) == len(arcs)
    assert round_of(40, ticks) <= round_of(40, ticks, quick=True)


def test_an_arc_is_repeated_only_where_that_is_shorter():
    arcs = arcs_of([0, 1, 2, 0, 1, 3])
    level = two_way(dict.fromkeys(arcs, 1))
    single = without_repeats(arcs, level)
    assert len(set(single)) == 6 == checked_length(4, level, walk_along(single))
    assert length(without_repeats(arcs, level | {(1, 0): 9}), level | {(1, 0): 9}) == 6


def test_the_round_depends_on_the_graph_alone():
    ticks = ring_with_chords(25, 30, "symmetric")
    first = shortest_round(30, ticks)
    shortest_round(30, ticks).clear()
    assert shortest_round(30, ticks) == first != []
    shortest._round.cache_clear()
    assert shortest_round(30, dict(reversed(ticks.items())) | {(3, 3): 1}) == first


def test_one_node_and_arcs_that_take_no_time():
    assert shortest_round(1, {}) == shortest_round(1, {(0, 0): 1}) == [0]
    assert round_of(16, dict.fromkeys(grid(4), 0)) == 0


@pytest.mark.parametrize(
    ("ticks", "message"),
    [
        ({(0, 1): 1}, "2 separate parts"),
        ({(0, 2): 1}, "nodes 0 to 1"),
        ({(0, 1): 1, (1, 0): math.nan}, "finite time"),
    ],
)
def test_a_graph_without_a_round_is_refused(ticks, message):
    with pytest.raises(PatrolError, match=message):
        shortest_round(2, ticks)


def test_the_fixed_loop_follows_the_round():
    tree = sites.random_tree(np.random.default_rng(0), 30)
    for roadmap, best in (load_roadmap("grid4"), 16), (tree, sum(e.time for e in tree.edges)):
        assert sum(move.ticks for move in fixed_loop(roadmap).transitions) == best
