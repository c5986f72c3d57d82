"""The paper's theorems, on random graphs."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import entr

from rte_patrol import markov
from rte_patrol.markov import Policy, Transition, evaluate
from support.sites import chain_policy, matrix_of, random_policy, stationary, visit_shares


def policies(**shape):
    return st.builds(
        lambda seed, count: random_policy(np.random.default_rng(seed), count, **shape),
        st.integers(0, 10**6),
        st.integers(2, 6),
    )


@given(policies() | policies(heading=True))
def test_hitting_and_return_times_sum_to_one(policy):
    assert markov.hitting_times(policy, 8000).sum(axis=0) == pytest.approx(1, abs=1e-5)
    assert markov.return_times(policy, 8000).sum(axis=0) == pytest.approx(1, abs=1e-5)


@given(policies(longest=1))
def test_hitting_times_are_powers_of_the_taboo_matrix(policy):
    matrix, times = matrix_of(policy), markov.hitting_times(policy, 6)
    expected = matrix
    for k in range(1, 7):
        assert times[k] == pytest.approx(expected, abs=1e-12)
        expected = matrix @ (expected - np.diag(np.diag(expected)))


@given(policies() | policies(heading=True))
def test_the_mean_return_time_is_the_mean_hop_over_the_share(policy):
    weights = stationary(matrix_of(policy))
    hop = sum(weights[move.source] * move.probability * move.ticks for move in policy.transitions)
    means = np.arange(8001) @ markov.return_times(policy, 8000)
    assert means == pytest.approx(hop / visit_shares(policy), rel=1e-3)


@given(policies(longest=1))
def test_unit_times_bound_the_entropy(policy):
    result, share = evaluate(policy), visit_shares(policy)
    assert result.entropy_rate - 1e-4 <= result.return_entropy
    assert result.return_entropy <= len(share) * result.entropy_rate + 1e-4
    assert result.return_entropy <= np.sum(entr(share) + entr(1 - share)) + 1e-4


@given(st.floats(0.05, 0.95), st.floats(0.05, 0.95))
def test_the_four_node_example_meets_the_upper_bound(p, q):
    result = evaluate(
        chain_policy([[0, 1, 0, 0], [p, 0, 0, 1 - p], [q, 0, 0, 1 - q], [0, 0, 1, 0]])
    )
    assert result.return_entropy == pytest.approx(4 * result.entropy_rate, abs=1e-4)


@given(policies(), st.floats(0.02, 0.9))
@pytest.mark.slow
def test_truncated_and_conditional_entropy_bound_each_other(policy, eta):
    horizon = markov.truncation_horizon(policy, eta)
    longest = max(move.ticks for move in policy.transitions)
    assert horizon + 1 == pytest.approx(longest / (eta * visit_shares(policy).min()), abs=1)
    assert np.all(markov.return_times(policy, horizon).sum(axis=0) >= 1 - eta)
    truncated = markov.truncated_entropy(policy, eta)
    conditional = markov.conditional_entropy(policy, eta)
    assert truncated + math.log(1 - eta) <= conditional <= truncated / (1 - eta) + 1e-12
    assert truncated <= evaluate(policy).return_entropy + 1e-4


@given(policies(), st.integers(2, 40))
@pytest.mark.slow
def test_scaling_all_times_keeps_entropy_and_capture(policy, factor):
    moves = [
        Transition(m.source, m.target, m.ticks * factor, m.probability) for m in policy.transitions
    ]
    slow = evaluate(Policy(policy.waypoints, policy.states, moves, 1), attack_duration=6 * factor)
    quick = evaluate(policy, attack_duration=6)
    assert slow.return_entropy == pytest.approx(quick.return_entropy, abs=1e-4)
    assert slow.kemeny == pytest.approx(factor * quick.kemeny)
    assert slow.stackelberg == pytest.approx(quick.stackelberg)
