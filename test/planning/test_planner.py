"""PlanSettings, early ends and refusals."""

import itertools

import pytest

from rte_patrol.errors import PatrolError, PlanningError
from rte_patrol.planning import plan
from rte_patrol.roadmap import load_roadmap
from support import sites

LINE = sites.site({(0, 1): 2, (1, 2): 3})


@pytest.mark.slow
def test_the_same_seed_gives_the_same_policy_on_any_number_of_cores(planned, monkeypatch):
    everywhere = planned("san_francisco")
    monkeypatch.setattr("os.sched_getaffinity", lambda _: {0})
    assert plan(load_roadmap("san_francisco")) == everywhere


@pytest.mark.parametrize("memory", ["none", "heading"])
@pytest.mark.slow
def test_epsilon_is_the_least_probability(memory):
    policy = plan(load_roadmap("ring8"), epsilon=0.2, memory=memory)
    assert min(move.probability for move in policy.transitions) == pytest.approx(0.2, abs=0.01)
    assert min(move.probability for move in policy.transitions) >= 0.2 - 1e-12


@pytest.mark.parametrize("stop", [{"time_limit": 1e-6}, {"cancelled": lambda: True}])
@pytest.mark.parametrize("memory", ["none", "heading"])
def test_an_early_end_gives_a_feasible_policy_and_says_so(caplog, stop, memory):
    policy = plan(load_roadmap("office"), memory=memory, **stop)
    priorities = [waypoint.priority for waypoint in policy.waypoints]
    assert sites.visit_shares(policy) == pytest.approx(priorities, abs=1e-8)
    assert "stopped early" in caplog.text


def test_a_junction_is_driven_through_by_the_quickest_way():
    roadmap = sites.site({(0, 1): 1.2, (1, 3): 1.2, (0, 2): 2, (2, 3): 2}, [1, 0, 0, 1])
    policy = plan(roadmap)
    assert [state.waypoint for state in policy.states] == [0, 3]
    assert {(move.ticks, move.via) for move in policy.transitions} == {(1, ()), (3, (1,))}


def test_many_rooms_off_one_junction_stay_connected():
    policy = plan(sites.site({(0, i): i for i in range(1, 31)}, [0] + [1] * 30), time_limit=1e-6)
    assert sites.visit_shares(policy)[1:] == pytest.approx(1 / 30)


def test_impossible_priorities_name_the_conflict_and_the_cure():
    star = sites.site({(0, 1): 1, (0, 2): 1, (0, 3): 1}, wait=0)
    message = r"'w1', 'w2', 'w3' should get 75.0%.* visit to 'w0'.* only 25.0%. Allow waiting"
    with pytest.raises(PlanningError, match=message):
        plan(star)


def test_priorities_that_leave_an_edge_no_room_are_refused():
    with pytest.raises(PlanningError, match="Lower epsilon"):
        plan(sites.site({(0, 1): 1, (1, 2): 1, (2, 3): 1}, wait=0))


def test_stackelberg_names_the_target_out_of_reach_and_the_shortest_attack():
    with pytest.raises(
        PlanningError, match=r"'w2' cannot be reached in time from 'w0'.* takes 5 s"
    ):
        plan(LINE, objective="stackelberg", attack_duration=4)


def test_memory_on_a_big_dense_graph_is_refused_before_any_search():
    dense = sites.site(dict.fromkeys(itertools.combinations(range(60), 2), 1))
    with pytest.raises(PlanningError, match="3,540 states"):
        plan(dense, memory="heading", cancelled=lambda: pytest.fail("the search began"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"objective": "capture"}, "needs an attack duration"),
        ({"objective": "capture", "attack_duration": 0.5}, "1 s or more"),
        ({"objective": "capture", "attack_duration": 1e9}, "the limit"),
        ({"objective": "kemeny", "memory": "heading"}, "without memory"),
        ({"objective": "entropy"}, "Did you mean"),
        ({"method": "paper", "objective": "kemeny"}, "nothing else"),
        ({"method": "paper", "eta": 2}, "eta is 2"),
        ({"epsilon": 0.5}, "Lower it below 0.333"),
        ({"time_limit": float("nan")}, "time limit is nan"),
        ({"seed": -1}, "seed is -1"),
    ],
)
def test_bad_settings_are_refused(options, message):
    with pytest.raises(PatrolError, match=message):
        plan(LINE, **options)
