import itertools
import math

import numpy as np
import pytest
from scipy.stats import binomtest

from rte_patrol.analysis import simulate
from rte_patrol.intruder import Tally
from rte_patrol.intruder.intruder import Intruder
from rte_patrol.intruder.settings import IntruderSettings
from rte_patrol.intruder.strategies.learning import WaitEstimator
from rte_patrol.markov.metrics.evaluation import predict
from rte_patrol.patrol import ideal_visits
from rte_patrol.visits.timeline import SiteVisit
from support.sites import chain_policy, random_policy

SHUTTLE = chain_policy([[0, 1], [1, 0]], ticks=5)


def assert_within_sampling_error(tally, predicted):
    assert abs(tally.rate - predicted) <= 4 * math.sqrt(predicted * (1 - predicted) / tally.attacks)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("heading", [False, True])
@pytest.mark.slow
def test_the_informed_intruder_is_caught_as_predicted(seed, heading):
    policy = random_policy(np.random.default_rng(seed), 5, heading=heading)
    result = simulate(policy, attack_duration=9, attacks=7500, intruder="informed", seed=seed)
    assert_within_sampling_error(result.total, result.predicted)
    for risk in result.risks:
        assert_within_sampling_error(result.waypoints[risk.name], risk.capture)
        assert result.waypoints[risk.name].attacks / 7500 == pytest.approx(risk.priority, abs=0.02)


@pytest.mark.parametrize("memory", ["none", "heading"])
@pytest.mark.slow
def test_the_learning_intruder_approaches_the_informed_one(planned, memory):
    result = simulate(planned("ring8", memory=memory), attack_duration=5, attacks=30_000, seed=0)
    assert result.total.rate == pytest.approx(result.predicted, abs=0.012)


@pytest.mark.parametrize(("duration", "captures"), [(9.9, 0), (10, 50)])
def test_a_return_at_the_last_moment_is_a_capture(duration, captures):
    assert simulate(SHUTTLE, attack_duration=duration, attacks=50).total == Tally(50, captures)


def test_an_attack_resolves_without_a_further_visit():
    intruder = Intruder(IntruderSettings(7, knowledge="informed", seed=0))
    intruder.brief(SHUTTLE.id, predict(SHUTTLE, 7, 0.1))
    for visit in itertools.islice(ideal_visits(SHUTTLE), 2):
        assert not list(intruder.observe(SiteVisit.of(visit)))
    deadline = intruder.next_attack.deadline
    assert intruder.expire(deadline - 0.1) is None
    attack = intruder.expire(deadline + 100)
    assert (attack.captured, attack.end_time) == (False, deadline)


def test_a_gap_in_the_visits_is_neither_learned_nor_a_success():
    intruder = Intruder(IntruderSettings(10, seed=0))
    for visit in itertools.islice(ideal_visits(SHUTTLE), 1000):
        if visit.sequence % 20 < 12:
            list(intruder.observe(SiteVisit.of(visit)))
    assert intruder.scoreboard.total.attacks > 100
    assert intruder.scoreboard.total.rate == 1
    assert intruder.missed_visits == 49 * 8


def test_learning_goes_on_and_takes_times_between_ticks():
    model = WaitEstimator(tick=2, span=3, impatience=0.1)
    for _ in range(10):
        model.add(20.3)
    assert model.best_wait() == 0
    for _ in range(30):
        model.add(3.1)
    assert model.best_wait() == 4  # once the quick returns are over


@pytest.mark.parametrize("tally", [Tally(10, 0), Tally(10, 10), Tally(1000, 43)])
def test_the_interval_is_wilsons(tally):
    known = binomtest(tally.captures, tally.attacks).proportion_ci(method="wilson")
    assert tally.interval == pytest.approx(known)
