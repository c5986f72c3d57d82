"""A camera that misses, and waypoints with their own attacks, against independent figures."""

from dataclasses import replace

import numpy as np
import pytest

from rte_patrol.analysis import simulate
from rte_patrol.markov import evaluate, load_policy, save_policy
from rte_patrol.markov.policy import replace_fields
from support.sites import chain_policy, matrix_of, random_policy

SHUTTLE = [[0, 1], [1, 0]]


def with_own(policy, **by_field):
    waypoints = [
        replace(waypoint, **{key: values[k] for key, values in by_field.items()})
        for k, waypoint in enumerate(policy.waypoints)
    ]
    return replace_fields(policy, waypoints=waypoints)


def risks(policy, **threat):
    return [waypoint.risk for waypoint in evaluate(policy, **threat).waypoint_guards]


@pytest.mark.parametrize(("attack", "looks"), [(60, 1), (100, 2), (140, 3)])
def test_a_loop_gives_a_whole_number_of_looks(attack, looks):
    found = evaluate(chain_policy(SHUTTLE, 20), attack_duration=attack, detection=0.7)
    assert found.guard == pytest.approx(1 - 0.3**looks, abs=1e-3)
    assert found.guard_if_watched == pytest.approx(1 - 0.3**looks, abs=1e-3)


@pytest.mark.parametrize("matrix", [SHUTTLE, [[0.5, 0.5], [1, 0]]], ids=["shuffling", "waiting"])
def test_sightings_in_quick_succession_are_one_look(matrix):
    policy = chain_policy(matrix, 1)
    assert risks(policy, attack_duration=600, detection=0.7) == pytest.approx([0.7] * 2, abs=1e-3)
    played = simulate(policy, attack_duration=40, detection=0.7, attacks=1500, intruder="informed")
    assert played.total.rate == pytest.approx(0.7, abs=0.035)


def test_visits_at_random_are_thinned_by_the_detection():
    """With a chance q of a visit every 40 s, k steps catch 1 - (1 - d q)^k."""
    policy = chain_policy([[0.25] * 4] * 4, 1, tick=40)
    expected = 1 - (1 - 0.6 * 0.25) ** 8
    assert risks(policy, attack_duration=320, detection=0.6) == pytest.approx([expected] * 4, 1e-3)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_the_risk_is_that_of_counting_looks_on_a_long_walk(seed):
    rng = np.random.default_rng(seed)
    policy = replace_fields(random_policy(rng, 6), tick=10.0)
    seconds = {(move.source, move.target): 10 * move.ticks for move in policy.transitions}
    odds, state, now, visits = matrix_of(policy).cumsum(axis=1), 0, 0, []
    for draw in rng.random(200_000):
        following = int(np.searchsorted(odds[state], draw))
        state, now = following, now + seconds[state, following]
        visits += [now] * (state == 0)
    found = evaluate(policy, attack_duration=200, detection=0.7).waypoint_guards[0]
    times, gaps = np.array(visits), np.diff(visits)
    looks = np.cumsum([0, *(gaps >= 30)])
    last = np.flatnonzero(gaps > found.best_wait)[:-50]
    ends = np.searchsorted(times, times[last] + found.best_wait + 200, "right") - 1
    counts = np.where(ends > last, 1 + looks[ends] - looks[last + 1], 0)
    assert found.risk == pytest.approx(1 - np.mean(0.3**counts), abs=0.012)


def test_each_waypoint_is_judged_by_its_own_attack_and_detection():
    plain = random_policy(np.random.default_rng(1), 3)
    own = with_own(plain, attack_duration=[9, None, 30], detection=[None, 0.5, None])
    threats = [(9, 0.9), (15, 0.5), (30, 0.9)]
    alone = [evaluate(plain, attack_duration=s, detection=d) for s, d in threats]
    found = evaluate(own, attack_duration=15, detection=0.9)
    for k, expected in enumerate(alone):
        mine, theirs = found.waypoint_guards[k], expected.waypoint_guards[k]
        assert mine.risk == pytest.approx(theirs.risk, abs=1e-4)
        assert mine.risk_if_watched == pytest.approx(theirs.risk_if_watched, abs=1e-4)
        assert found.waypoints[k].capture == pytest.approx(expected.waypoints[k].capture, abs=1e-4)


@pytest.mark.parametrize("sees", ["waypoint", "robot"])
@pytest.mark.slow
def test_the_simulated_intruder_is_caught_as_predicted(sees):
    plain = replace_fields(random_policy(np.random.default_rng(2), 4), tick=10.0)
    policy = with_own(plain, attack_duration=[90, None, 300, None], detection=[None, 0.5, None, 1])
    threat = {"attack_duration": 150, "detection": 0.7, "sees": sees}
    played = simulate(policy, intruder="informed", attacks=12_000, seed=1, **threat)
    for risk in played.risks:
        assert played.waypoints[risk.name].rate == pytest.approx(risk.capture, abs=0.03)
    assert played.total.rate == pytest.approx(played.predicted, abs=0.015)


def test_a_policy_with_its_own_attacks_is_saved_as_version_4(tmp_path):
    policy = with_own(chain_policy(SHUTTLE), attack_duration=[9, None], detection=[None, 0.5])
    save_policy(policy, tmp_path / "policy.json")
    assert '"format_version": 4' in (tmp_path / "policy.json").read_text()
    assert load_policy(tmp_path / "policy.json").waypoints == policy.waypoints
