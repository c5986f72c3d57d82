"""Planning for guard."""

import itertools
import math

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import gamma

from rte_patrol.errors import PatrolError, PlanningError
from rte_patrol.markov.metrics.assessment import assess
from rte_patrol.markov.threat import Threat
from rte_patrol.planning import plan, plan_team
from rte_patrol.roadmap import load_roadmap
from support import sites

OUTPOST = sites.site({(0, 1): 2, (1, 2): 2, (0, 2): 2, (2, 3): 10, (1, 4): 6})
EARLY = {"objective": "guard", "time_limit": 1e-6}


def longest_way(policy):
    """Return the longest mean time from any state to any waypoint, in rounds."""
    matrix, hop = sites.matrix_of(policy), np.zeros(len(policy.states))
    for move in policy.transitions:
        hop[move.source] += move.probability * move.ticks * policy.tick
    at = np.array([state.waypoint for state in policy.states])
    ways = (np.linalg.solve(np.eye(len(at)) - matrix * (at != goal), hop) for goal in set(at))
    return max(way.max() for way in ways) / policy.metrics["round_time"]


@pytest.mark.slow
def test_the_office_is_guarded_with_no_cliff_and_no_trap(planned):
    policy = planned("office", objective="guard", attack_duration=90)
    assert (policy.settings["spread"], policy.settings["shortest_attack"]) == (0.15, 54)
    assert policy.settings["memory"] == "heading"
    assert policy.metrics["guard"] == assess(policy, Threat(90)).guard > 0.54
    assert policy.metrics["guard_if_slow"] > 0.49
    assert assess(policy, Threat(63)).guard > 0.40
    assert (
        longest_way(policy) < 3.5
    )  # a third of the top priority is held to a third of the standard
    risks = {waypoint.name: waypoint.risk for waypoint in assess(policy, Threat(90)).waypoints}
    assert risks["server_room"] > 0.54 > 0.3 > risks["meeting_room"]


def test_a_loop_wins_against_long_attacks():
    policy = plan(load_roadmap("office"), objective="guard", attack_duration=300)
    assert assess(policy, Threat(180)).guard > 0.999
    assert {move.probability for move in policy.transitions} == {1}


@pytest.mark.slow
def test_a_star_reaches_the_known_optimum():
    """Each outing takes 2 s. Caught in one, with chance 1/3 at best, if the next is at random."""
    star = sites.site({(0, 1): 1, (0, 2): 1, (0, 3): 1})
    policy = plan(star, objective="guard", attack_duration=2, spread=0, memory="none")
    assert policy.metrics["guard"] == pytest.approx(1 / 3, abs=2e-3)


@pytest.mark.usefixtures("short_search")
def test_a_priority_of_a_hundredth_is_held_to_a_hundredth_of_the_standard():
    star = sites.site({(0, 1): 1, (0, 2): 1, (0, 3): 1}, [1, 100, 100, 1])
    policy = plan(star, objective="guard", attack_duration=2, spread=0, memory="none")
    # Outings go to the rooms with the chances p, p and q, where 1 - q = (1 - p)^(1/100).
    known = brentq(lambda p: 2 * p - (1 - p) ** 0.01, 0, 1)
    assert policy.metrics["guard"] == pytest.approx(known, abs=2e-3)
    assert 1 - 2 * known <= assess(policy, Threat(2)).waypoints[3].risk < 0.012


def test_a_one_way_loop_is_defended_from_its_length_on(caplog):
    caplog.set_level("INFO")
    loop = sites.site({(i, (i + 1) % 6): 10 for i in range(6)}, two_way=False)
    policy = plan(loop, objective="guard")
    assert "a round takes 60 s, so planning for attacks of 60 to 75 s" in caplog.text
    assert policy.metrics["guard"] > 0.99


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.usefixtures("short_search")
@pytest.mark.slow
def test_no_state_is_a_trap_on_one_way_maps(seed):
    roadmap = sites.random_site(np.random.default_rng(seed), 7, extra=0.15, longest=9)
    policy = plan(roadmap, objective="guard")
    assert longest_way(policy) < 5
    assert policy.metrics["guard"] > 0.35


def test_attacks_that_cannot_be_defended_are_named_and_left_out(caplog):
    policy = plan(OUTPOST, attack_duration=25, **EARLY)
    assert "attacks of 15 s cannot be defended" in caplog.text
    assert "out of 'w3' and back takes 20 s" in caplog.text
    assert policy.settings["shortest_attack"] == 20
    assert assess(policy, Threat(20)).guard > 0
    with pytest.raises(PlanningError, match="'w3' and back takes 20 s"):
        plan(OUTPOST, attack_duration=19, **EARLY)


def test_the_roadmaps_spread_goes_before_the_default_and_after_the_argument():
    def spreads(roadmap, **options):
        policy = plan(roadmap, **EARLY | options)
        return {move.spread for move in policy.transitions if not policy.is_wait(move)}

    assert spreads(OUTPOST) == {0.15}
    assert spreads(OUTPOST.with_spread(0)) == {0}
    assert spreads(OUTPOST.with_spread(0.3), spread=0.1) == {0.1}
    assert spreads(OUTPOST, objective="return-entropy") == {0}
    assert spreads(OUTPOST.with_spread(0.3), objective="return-entropy") == {0.3}


def test_a_chosen_tick_does_not_round_the_spread_away(caplog):
    there_and_back = sites.site({(0, 1): 28}, tick=None)
    assert there_and_back.tick == 28
    policy = plan(there_and_back, objective="guard", attack_duration=61.6, shortest_attack=56)
    # Two gamma trips. Whole ticks make the prediction that of half a tick more.
    in_time = gamma.cdf(56 + policy.tick / 2, 2 / 0.15**2, scale=28 * 0.15**2)
    assert assess(policy, Threat(56)).guard == pytest.approx(in_time, abs=0.02)
    assert in_time < 0.7
    assert "rounds most of the spread away" not in caplog.text


@pytest.mark.slow
def test_the_tick_is_subdivided_for_any_plan_with_a_spread_and_for_no_other():
    line = sites.site({(0, 1): 10, (1, 2): 10, (2, 3): 10}, tick=None)
    assert plan(line, time_limit=1e-6).tick == plan(line, spread=0, **EARLY).tick == 10
    assert plan(line, spread=0.1, time_limit=1e-6).tick == 2
    team = plan_team(line, 2, **EARLY)
    assert {team.roadmap.tick, *(robot.tick for robot in (*team.robots, *team.one_fewer))} == {2}


def test_a_given_tick_that_hides_the_spread_is_kept_with_a_warning(caplog):
    policy = plan(sites.site({(0, 1): 28}, tick=28), **EARLY)
    assert (policy.tick, policy.settings["attack_duration"]) == (28, 84)
    assert "rounds most of the spread away" in caplog.text
    assert "Plan with --tick 5.6." in caplog.text


@pytest.mark.usefixtures("short_search")
@pytest.mark.slow
def test_a_dense_map_gets_memory_on_its_useful_routes_only():
    dense = sites.site({(i, j): 2 + (i + j) % 3 for i, j in itertools.combinations(range(7), 2)})
    policy = plan(dense, objective="guard", attack_duration=12)
    assert 7 < len(policy.states) < 42
    assert policy.metrics["guard"] > 1 - math.exp(-12 / policy.metrics["round_time"])


@pytest.mark.usefixtures("short_search")
def test_epsilon_holds_for_guard_too():
    policy = plan(OUTPOST, objective="guard", epsilon=0.03)
    assert min(move.probability for move in policy.transitions) >= 0.03 - 1e-12


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"shortest_attack": 40, "attack_duration": 30}, "Swap them"),
        ({"shortest_attack": -1}, "shortest attack is -1"),
        ({"attack_duration": float("nan")}, "attack duration is nan"),
        ({"attack_duration": 1e9}, "the limit"),
        ({"spread": 15}, "such as 0.15"),
        ({"objective": "kemeny", "shortest_attack": 5}, "takes no range"),
    ],
)
def test_bad_settings_are_refused(options, message):
    with pytest.raises(PatrolError, match=message):
        plan(OUTPOST, **EARLY | options)
