"""The intruder who picks the waypoint and the moment that suit it best, and uneven trips."""

import itertools
import math

import numpy as np
import pytest

from rte_patrol.analysis import simulate, simulation
from rte_patrol.errors import PatrolError
from rte_patrol.intruder.attack import NextAttack
from rte_patrol.intruder.intruder import Intruder
from rte_patrol.intruder.settings import IntruderSettings
from rte_patrol.intruder.strategies.weakest import WeakestTargetStrategy
from rte_patrol.markov.metrics.assessment import assess
from rte_patrol.markov.threat import Threat
from rte_patrol.patrol import ideal_visits
from rte_patrol.visits.gap_histogram import long_absence
from rte_patrol.visits.timeline import SiteVisit
from support.sites import chain_policy, random_policy

SHUTTLE = chain_policy([[0, 1], [1, 0]], ticks=5)


def error_of(result):
    return math.sqrt(result.predicted * (1 - result.predicted) / result.total.attacks)


@pytest.mark.parametrize("spread", [0, 0.2])
@pytest.mark.parametrize("heading", [False, True])
@pytest.mark.slow
def test_either_intruder_is_caught_as_at_the_weakest_waypoint(heading, spread):
    policy = random_policy(np.random.default_rng(1), 5, heading=heading).with_spread(spread)
    least = min(waypoint.risk for waypoint in assess(policy, Threat(14)).waypoints)
    assert 0.1 < least < 0.9
    for knowledge, allowance in (("informed", 0), ("learning", 0.01)):
        options = {"aim": "weakest", "intruder": knowledge, "attacks": 3000, "seed": 0}
        result = simulate(policy, attack_duration=14, **options)
        assert result.predicted == pytest.approx(least, abs=1e-3)
        assert abs(result.total.rate - least) < 3.5 * error_of(result) + allowance


@pytest.mark.parametrize("aim", ["priority", "weakest"])
@pytest.mark.parametrize("seconds", [10, 9.5])
def test_uneven_trips_blur_a_loop_as_predicted(aim, seconds):
    options = {"aim": aim, "intruder": "informed", "spread": 0.15, "attacks": 4000, "seed": 0}
    result = simulate(SHUTTLE, attack_duration=seconds, **options)
    assert 0.4 < result.predicted < 0.8
    assert abs(result.total.rate - result.predicted) < 3.5 * error_of(result)


def test_the_search_for_the_weakest_is_not_fooled_by_a_few_long_gaps():
    rng, strategy = np.random.default_rng(0), WeakestTargetStrategy(NextAttack(Threat(10)), tick=1)
    risks, visit = {"weak": 0.4} | {f"w{i}": 0.5 for i in range(50)}, next(ideal_visits(SHUTTLE))
    for name, risk in risks.items():
        times = np.cumsum([0, *rng.geometric(1 - (1 - risk) ** 0.1, 1000)])
        for time in (times - times[-1]).tolist():
            strategy.learn(visit._replace(waypoint=name, patrol_time=time))
    strategy.prepare(visit)
    assert strategy.target == "weak"


def test_the_learner_notices_a_waypoint_that_is_hardly_ever_visited():
    policy = chain_policy([[0.5, 0.4995, 0.0005], [0.5, 0.5, 0], [1, 0, 0]])
    result = simulate(policy, attack_duration=3, aim="weakest", attacks=8000, seed=0)
    assert result.waypoints["w2"].attacks > 5000 > 10 * result.visits / 4000
    assert result.waypoints["w2"].rate < 0.005


def test_the_learner_notices_a_waypoint_that_the_robot_never_comes_back_to():
    intruder = Intruder(IntruderSettings(10, aim="weakest"))
    for visit in itertools.islice(ideal_visits(SHUTTLE), 2000):
        list(
            intruder.observe(
                SiteVisit.of(visit._replace(waypoint="cellar") if visit.sequence == 0 else visit)
            )
        )
    assert intruder.scoreboard.of("cellar").attacks > 500
    assert intruder.scoreboard.of("cellar").captures == 0


def test_the_long_absence_is_exceeded_during_a_hundredth_of_the_time():
    lengths, counts = np.array([3.0, 200, 0, 40]), np.array([9000.0, 1, 0, 70])
    absence = long_absence(lengths, counts)
    assert counts @ np.maximum(lengths - absence, 0) == pytest.approx(0.01 * counts @ lengths)


def test_rare_moments_end_the_default_run_early_and_it_says_so(monkeypatch, caplog):
    monkeypatch.setattr(simulation.simulator, "_VISITS", 2000)
    options = {"attack_duration": 4, "aim": "weakest", "intruder": "informed"}
    assert simulate(SHUTTLE, **options).visits == 2000
    assert "best moment is rare" in caplog.text
    assert simulate(SHUTTLE, attacks=1500, **options).total.attacks == 1500


def test_an_aim_is_checked_and_has_an_id_of_its_own():
    assert IntruderSettings(60, aim="weakest").id != IntruderSettings(60).id
    with pytest.raises(PatrolError, match="weakest"):
        IntruderSettings(60, aim="weak")
