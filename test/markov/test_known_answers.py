"""Metrics against published values and closed forms."""

import math

import numpy as np
import pytest
from scipy.special import entr

from rte_patrol.markov import evaluate
from rte_patrol.planning.moves.move_set import with_heading, without_memory
from rte_patrol.roadmap import load_roadmap
from support.sites import chain_policy, policy_by_weight


def fixed_chain(name, heading):
    """On the grid every move is equally likely; on San Francisco every row is π."""
    moves = without_memory(load_roadmap(name))
    moves = with_heading(moves) if heading else moves
    towards = moves.priority[moves.structure.location[moves.structure.target]]
    return policy_by_weight(moves, np.ones_like(towards) if name == "grid4" else towards)


@pytest.mark.parametrize("heading", [False, True], ids=["plain", "with unused memory"])
@pytest.mark.parametrize(
    ("name", "ticks", "impatience", "known"),
    [
        ("grid4", 5, 0.1, {"return_entropy": 3.28438, "capture": 0.152505, "kemeny": 30.8661}),
        ("grid4", 10, 0.1, {"capture": 0.279832, "robust_capture": 0.279755}),
        ("grid4", 10, 0.5, {"capture": 0.372838, "stackelberg": 0.044926}),
        ("san_francisco", 9, 0.1, {"stackelberg": 0.048015, "return_entropy": 4.74445}),
        ("san_francisco", 10, 0.1, {"capture": 0.087580, "robust_capture": 0.087580}),
        ("san_francisco", 20, 0.1, {"capture": 0.269122, "entropy_rate": 2.413662}),
        ("san_francisco", 20, 0.1, {"kemeny": 54.437482}),
    ],
)
def test_fixed_chains(name, heading, ticks, impatience, known):
    policy = fixed_chain(name, heading)
    result = evaluate(policy, attack_duration=ticks * policy.tick, impatience=impatience)
    for metric, value in known.items():
        assert getattr(result, metric) == pytest.approx(value, rel=4e-6, abs=1e-6)


@pytest.mark.parametrize(("p", "q"), [(0.5, 0.5), (0.1, 0.9), (1, 0.3), (0.001, 1), (1e-4, 1e-4)])
def test_two_nodes_have_twice_the_entropy_rate(p, q):
    rate = (q * (entr(p) + entr(1 - p)) + p * (entr(q) + entr(1 - q))) / (p + q)
    result = evaluate(chain_policy([[1 - p, p], [q, 1 - q]]))
    assert result.entropy_rate == pytest.approx(rate)
    assert result.return_entropy == pytest.approx(2 * rate, abs=1e-4)


@pytest.mark.parametrize(("n", "b"), [(3, 0.2), (5, 0.25), (8, 0.01), (20, 0.04)])
def test_the_structured_complete_graph(n, b):
    a = 1 - (n - 1) * b
    known = entr(a) - (n - 1) * b * math.log((n - 1) * b**2) + (n - 1) * entr(1 - b)
    policy = chain_policy((a - b) * np.eye(n) + b)
    assert evaluate(policy).return_entropy == pytest.approx(known, abs=1e-4)


@pytest.mark.parametrize("share", [[1, 1, 1], [1, 10, 100, 1000]])
def test_independent_draws_have_geometric_return_times(share):
    share = np.divide(share, sum(share))
    result = evaluate(chain_policy([share] * len(share)), attack_duration=3)
    assert result.return_entropy == pytest.approx(np.sum(entr(share) + entr(1 - share)), abs=1e-4)
    assert result.capture == pytest.approx(share @ (1 - (1 - share) ** 3))
    assert result.kemeny == pytest.approx(len(share))


def test_a_fixed_loop_is_beaten_by_any_shorter_attack():
    loop = chain_policy(np.roll(np.eye(5), 1, axis=1), ticks=3)
    short, long = (evaluate(loop, attack_duration=seconds) for seconds in (14.9, 15))
    assert short.return_entropy == pytest.approx(0, abs=1e-4)
    assert (short.capture, short.robust_capture, short.stackelberg) == (0, 0, 0)
    assert (long.capture, long.robust_capture, long.stackelberg) == pytest.approx((1, 1, 1))


def test_the_weakest_waypoint_comes_with_the_best_wait():
    # From w0 the robot is back after one tick, or else after eleven.
    policy = chain_policy([[0.5, 0.5], [1, 0]], [[1, 5], [6, 1]], tick=2)
    first, second = evaluate(policy, attack_duration=8).waypoints
    assert (first.best_wait, first.capture) == (2, 0)
    assert (second.best_wait, second.capture) == (0, 0)
