"""Uneven trips and guard, against closed forms, brute force and Monte Carlo."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import gamma

from rte_patrol.markov import Policy, evaluate, hitting_times, return_times
from rte_patrol.markov.chain import chain_of
from rte_patrol.markov.metrics import guard
from rte_patrol.markov.metrics.assessment import assess
from rte_patrol.markov.return_time_engines.selection import choose_engine
from rte_patrol.markov.return_time_engines.stepping import SteppingEngine
from rte_patrol.markov.threat import Threat
from support import sites

SHUTTLE = sites.chain_policy([[0, 1], [1, 0]], ticks=50)


def by_definition(density, span):
    """Return the risk and the long absence of one distribution of return times."""
    away = 1 - np.cumsum(density)
    waits = np.flatnonzero(np.cumsum(away[::-1])[::-1] / away.sum() >= 0.01)
    return np.min(1 - away[waits + span] / away[waits]), waits[-1]


def test_two_uneven_trips_add_up_to_a_gamma_distribution():
    density = return_times(SHUTTLE.with_spread(0.2), 300)[:, 0]
    known = np.diff(gamma(2 / 0.2**2, scale=50 * 0.2**2).cdf(np.arange(302) - 0.5))
    assert density == pytest.approx(known, abs=2e-5)


@pytest.mark.parametrize("heading", [False, True])
@pytest.mark.parametrize("count", [5, 8])
def test_both_engines_agree_on_uneven_trips(count, heading):
    rng = np.random.default_rng(count)
    exact = sites.random_policy(rng, count, heading=heading, longest=9)
    moves = [replace(m, spread=rng.choice([0, 0.15, 0.6])) for m in exact.transitions]
    chain = chain_of(Policy(exact.waypoints, exact.states, moves, 1))
    weights = rng.normal(size=(count, 150))
    curves, gradients = [], []
    for engine in (choose_engine(chain), SteppingEngine()):
        survival = engine.survival(chain, lambda times, _: len(times) >= 150)
        curves.append(survival.away[:, :150])
        gradients.append(
            survival.pull_back(np.pad(weights, [(0, 0), (0, len(survival.times) - 150)]))
        )
    assert curves[0] == pytest.approx(curves[1], abs=1e-7)
    assert gradients[0] == pytest.approx(gradients[1], rel=1e-5, abs=1e-5)


@pytest.mark.slow
def test_spread_reaches_every_metric_and_leaves_waits_exact():
    policy = sites.chain_policy([[0.3, 0.7], [1, 0]], ticks=[[4, 20], [20, 4]])
    uneven = policy.with_spread(0.3)
    assert return_times(uneven, 5)[4, 0] == pytest.approx(0.3)
    assert hitting_times(uneven, 200)[:, 1, 0] @ np.arange(201) == pytest.approx(20, abs=1e-3)
    before, after = (evaluate(each, attack_duration=36) for each in (policy, uneven))
    assert after.return_entropy > before.return_entropy + 1
    assert before.stackelberg == 0 < after.stackelberg
    assert uneven.with_spread(0) == policy


@pytest.mark.parametrize("spread", [0, 0.15])
@pytest.mark.parametrize("seed", range(3))
def test_guard_is_as_defined(seed, spread):
    policy = sites.random_policy(np.random.default_rng(seed), 6, heading=True, longest=8)
    policy = policy.with_spread(spread)
    result = assess(policy, Threat(33))
    densities = return_times(policy, 6000).T
    risk, long = np.transpose([by_definition(density, 33) for density in densities])
    slow = np.array([by_definition(density, 30)[0] for density in densities])
    weight = np.array([w.priority for w in policy.waypoints])
    weight /= weight.max()
    assert [w.risk for w in result.waypoints] == pytest.approx(risk, abs=1e-6)
    assert [w.long_absence for w in result.waypoints] == list(long)
    assert result.guard == pytest.approx(np.min(1 - (1 - risk) ** (1 / weight)), abs=1e-6)
    assert result.guard_if_slow == pytest.approx(np.min(1 - (1 - slow) ** (1 / weight)), abs=1e-6)
    assert result.weakest_waypoint == f"w{np.argmin(1 - (1 - risk) ** (1 / weight))}"


def test_a_tail_that_is_only_sampled_gives_the_same_guard(monkeypatch):
    corridor = sites.site({(i, i + 1): 3 for i in range(14)})
    policy = sites.policy_by_weight(
        moves := sites.without_memory(corridor), np.ones(moves.structure.moves)
    )
    exact = assess(policy.with_spread(0.15), Threat(45))
    monkeypatch.setattr(guard, "EXACT_TICKS", 100)
    sampled = assess(policy.with_spread(0.15), Threat(45))
    assert exact.long_absence > 750
    assert sampled.long_absence == pytest.approx(exact.long_absence, rel=2e-3)
    assert sampled.guard == pytest.approx(exact.guard, abs=2e-4)


def test_the_long_absence_is_that_of_a_robot_with_gamma_trips():
    policy = sites.chain_policy([[0, 0.6, 0.4], [1, 0, 0], [1, 0, 0]], ticks=10).with_spread(0.3)
    rng = np.random.default_rng(0)
    trips = 2 * rng.geometric(0.4, 400_000)  # between two visits to w2
    gaps = rng.gamma(trips / 0.3**2, 10 * 0.3**2)
    result = assess(policy, Threat(25)).waypoints[2]
    assert np.maximum(gaps - result.long_absence, 0).sum() / gaps.sum() == pytest.approx(
        0.01, rel=0.04
    )
    struck = gaps[gaps > result.best_wait + 0.5]
    assert np.mean(struck <= result.best_wait + 25.5) == pytest.approx(result.risk, abs=0.005)


@pytest.mark.parametrize(("attack", "expected"), [(99, (0, 0)), (100, (1, 0)), (110, (1, 1))])
def test_a_fixed_loop_stands_on_a_cliff(attack, expected):
    result = assess(SHUTTLE, Threat(attack))
    assert (result.guard, result.guard_if_slow) == expected
    assert (result.round_time, result.long_absence) == (100, 99)


def test_an_absence_that_is_rare_but_lasts_for_ever_is_seen():
    rare = 1e-7
    policy = sites.chain_policy([[0, 1, 0], [1 - rare, 0, rare], [0, rare, 1 - rare]])
    result = assess(policy, Threat(10))
    assert result.guard < 1e-5
    # w2 is left for two thirds of the time, for an exponential time with the mean 2 / rare.
    assert result.long_absence == pytest.approx(2 / rare * np.log(2 / 3 / 0.01), rel=0.01)
