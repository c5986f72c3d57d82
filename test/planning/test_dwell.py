"""Planning with duties, against closed forms and the ideal robot's visits."""

from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

from rte_patrol.analysis.compare.baselines import fixed_loop, random_walk
from rte_patrol.errors import PlanningError, PolicyError
from rte_patrol.markov import Policy, return_times
from rte_patrol.markov.metrics.assessment import assess
from rte_patrol.markov.threat import Threat
from rte_patrol.patrol.ideal_robot import ideal_visits
from rte_patrol.planning import OBJECTIVES, plan
from rte_patrol.planning.guard_search.attack_range import choose_range
from rte_patrol.planning.guard_search.planner import plan_guard
from rte_patrol.planning.moves.move_set import with_heading, without_memory
from rte_patrol.planning.settings import PlanSettings
from rte_patrol.planning.solver.supervisor import Supervisor
from rte_patrol.roadmap import Edge, Roadmap, Waypoint, save_roadmap
from support.command import rte_patrol
from support.sites import grid, site

DWELL = {"a": 30, "b": 0, "c": 5}


def triangle(spread=None, limit=None):
    waypoints = [Waypoint(name, dwell=dwell, max_absence=limit) for name, dwell in DWELL.items()]
    edges = [Edge(a, b, 10) for a in DWELL for b in DWELL if a != b]
    return Roadmap(waypoints, edges, tick=1, spread=spread)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_move_that_leaves_includes_the_dwell(objective):
    policy = plan(triangle(), objective=objective, attack_duration=70, time_limit=0.1)
    for move in policy.transitions:
        name = policy.waypoints[policy.states[move.source].waypoint].name
        assert move.ticks == (1 if policy.is_wait(move) else 10 + DWELL[name])


def test_a_policy_refuses_a_move_that_is_all_dwell():
    policy = random_walk(triangle())
    moves = [replace(move, ticks=30) for move in policy.transitions]
    with pytest.raises(PolicyError, match="more than the 30 ticks of dwell at 'a'"):
        Policy(policy.waypoints, policy.states, moves, 1)


def test_a_loop_catches_what_lasts_a_round_less_the_dwell():
    loop = fixed_loop(triangle())
    risks = {
        s: [w.risk for w in assess(loop, Threat(s)).waypoints] for s in (34, 35, 59, 60, 64, 65)
    }
    assert assess(loop).round_time == 65
    assert risks[34] == [0, 0, 0]
    assert risks[35] == risks[59] == [1, 0, 0]
    assert risks[60] == risks[64] == [1, 0, 1]
    assert risks[65] == [1, 1, 1]


def test_the_shortest_attack_that_can_be_defended_leaves_out_a_waypoints_own_dwell():
    moves = without_memory(triangle())
    assert choose_range(moves, 25, 25) == (25, 25)  # from b, by way of c
    with pytest.raises(PlanningError, match="out of 'b' and back takes 25 s"):
        choose_range(moves, 24, 24)
    settings = PlanSettings("guard", "none", 45, "fast", 1e-6, 0.1, 0, None)
    found = plan_guard(triangle(0), settings, Supervisor(None, None), effort=0.02)
    assert assess(found[0].policy(found[1].probability, {}, {}), Threat(27)).guard > 0.01


def test_return_times_and_guard_agree_with_the_ideal_robot():
    policy = random_walk(triangle(0.3))
    visits = list(islice(ideal_visits(policy, 1), 90_000))
    densities, result = return_times(policy, 1500).T, assess(policy, Threat(60))
    for name, density, waypoint in zip(DWELL, densities, result.waypoints, strict=True):
        gaps = np.diff([visit.patrol_time for visit in visits if visit.waypoint == name])
        seen = np.searchsorted(np.sort(gaps), np.arange(1501) + 0.5) / len(gaps)
        assert np.cumsum(density) == pytest.approx(seen, abs=0.012)
        assert waypoint.best_wait >= DWELL[name]
        longer = gaps[gaps > waypoint.best_wait + 0.5]
        caught = np.mean(longer <= waypoint.best_wait + 60.5)
        assert waypoint.capture == pytest.approx(caught, abs=4 * 0.5 / len(longer) ** 0.5)


@pytest.mark.slow
def test_plan_refuses_a_limit_with_the_least_that_can_be_met(tmp_path):
    def planned(limit):
        save_roadmap(triangle(limit=limit), tmp_path / "site.yaml")
        options = ["--objective", "entropy-rate", "-o", "p.json"]
        return rte_patrol("plan", "site.yaml", *options, folder=tmp_path)

    assert "The least limit that can be met is 65 s" in planned(64).stderr
    assert not (tmp_path / "p.json").exists()
    assert "a real robot, whose trips vary, will refuse" in planned(65).stderr
    assert (tmp_path / "p.json").exists()


def with_dwells(roadmap, seconds):
    return replace(roadmap, waypoints=[replace(w, dwell=seconds) for w in roadmap.waypoints])


@pytest.mark.parametrize(("dwell", "passes"), [(40, 6), (2, 0)])
def test_a_way_passes_waypoints_whose_dwells_are_worth_saving(dwell, passes):
    corridor = with_dwells(site(dict.fromkeys([(0, 1), (1, 2), (2, 3)], 10)), dwell)
    routes = [route for route in without_memory(corridor).routes if route.via]
    assert len(routes) == passes
    assert all(route.ticks == dwell + 10 * (len(route.via) + 1) for route in routes)


def test_passes_leave_a_large_site_about_as_quick_to_plan():
    roadmap = with_dwells(grid(14), 5)
    plain, passing = (with_heading(without_memory(roadmap, (), p)) for p in (False, True))
    assert 1.2 < passing.structure.moves / plain.structure.moves <= 1.5
