"""The limit on absence."""

import itertools
import re

import numpy as np
import pytest

from rte_patrol.analysis.compare.baselines import fixed_loop, random_walk
from rte_patrol.errors import PolicyError
from rte_patrol.markov.summary import round_time
from rte_patrol.patrol import Result, Visit, ideal_visits
from rte_patrol.patrol.events import MissedDeadline
from rte_patrol.patrol.robot_state import RobotState
from support import sites
from support.patrols import Run, Scripted, with_duties

CORRIDOR = random_walk(sites.site({(i, i + 1): 10 for i in range(7)}))  # a round takes 140 s


def least_limit(policy, driver=None, **settings):
    with pytest.raises(PolicyError, match="no round comes back") as refusal:
        Run(policy, driver, **settings)
    return int(re.search(r"can be met is (\d+) s", str(refusal.value))[1])


@pytest.mark.parametrize("spread", [0, 0.3])
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_the_least_limit_is_kept_on_one_way_maps_with_junctions_and_memory(seed, spread):
    rng = np.random.default_rng(seed)
    roadmap = sites.random_site(rng, 9, extra=0.1, longest=9)
    junctions = [
        type(w)(w.name, w.priority * (i % 4 != 1)) for i, w in enumerate(roadmap.waypoints)
    ]
    moves = sites.without_memory(type(roadmap)(junctions, roadmap.edges, tick=1, spread=spread))
    moves = sites.with_heading(moves) if seed % 2 else moves
    policy = sites.policy_by_weight(moves, rng.uniform(0.01, 1, moves.structure.moves))
    least = least_limit(policy, max_absence=1)
    assert least == round_time(policy) if spread == 0 else least > round_time(policy)
    assert least_limit(policy, max_absence=least - 1) == least
    for limit in (least, 2 * least):
        run = Run(policy, max_absence=limit).on(100 * limit)
        assert (
            max(run.gaps().values())
            <= limit + 1e-6
            < max(Run(policy).on(100 * limit).gaps().values())
        )
        assert not run.of(MissedDeadline)
        pairs = {
            (policy.states[m.source].waypoint, policy.states[m.target].waypoint)
            for m in policy.transitions
        }
        assert {(int(v.previous[1:]), int(v.waypoint[1:])) for v in run.of(Visit)[1:]} <= pairs


def test_a_limit_that_is_never_near_changes_nothing():
    visits = Run(CORRIDOR.with_spread(0.15), max_absence=1e6).on(20_000).of(Visit)
    assert visits == list(itertools.islice(ideal_visits(CORRIDOR, 1, spread=0.15), len(visits)))


@pytest.mark.slow
def test_a_tighter_limit_overrules_more_moves():
    statuses = [Run(CORRIDOR, max_absence=x).on(50_000).patrol.state() for x in (140, 280, 1400)]
    shares = [status.overruled / status.moves for status in statuses]
    assert shares[0] == pytest.approx(12 / 14 / 2, abs=0.03)  # half of all choices, but at the ends
    assert shares[0] > shares[1] > 2 * shares[2] > 0


@pytest.mark.parametrize("spread", [0, 0.1])
@pytest.mark.slow
def test_one_waypoint_may_have_a_limit_below_the_round(spread):
    star = random_walk(sites.site({(0, i): 10 for i in range(1, 9)})).with_spread(spread)
    least = least_limit(with_duties(star, w3={"max_absence": 1}))
    assert least == 40 if spread == 0 else 40 < least < 70  # a round takes 160 s
    gaps = Run(with_duties(star, w3={"max_absence": least}), max_absence=600).on(60_000).gaps()
    assert gaps["w3"] <= least + 1e-6
    assert max(gaps.values()) <= 600 + 1e-6


def test_the_limit_counts_the_dwell():
    policy = with_duties(CORRIDOR, w2={"dwell": 30})
    assert least_limit(policy, max_absence=150) == 200
    assert max(Run(policy, max_absence=200).on(20_000).gaps().values()) <= 200


def test_a_fixed_loop_is_left_alone():
    loop = fixed_loop(sites.site({(i, i + 1): 10 for i in range(7)}))
    assert Run(loop, max_absence=140).on(5000).patrol.state().overruled == 0


def test_a_real_robot_gets_room_for_uneven_trips_and_for_its_own_pace():
    assert least_limit(CORRIDOR, Scripted(None), max_absence=140) > 170
    run = Run(CORRIDOR, Scripted(lambda _: Result.ARRIVED, pace=1.8), max_absence=500).on(20_000, 1)
    assert max(run.gaps().values()) <= 500


def test_a_pause_makes_waypoints_overdue_which_is_reported_once_and_made_up_for():
    run = Run(CORRIDOR, max_absence=300).on(1000)
    run.patrol.pause("it was asked to")
    run.on(2000)
    missed = run.of(MissedDeadline)
    assert sorted(event.waypoint for event in missed) == [f"w{i}" for i in range(8)]
    assert {event.cause for event in missed} == {"the robot was paused because it was asked to"}
    last = {visit.waypoint: visit.patrol_time for visit in run.of(Visit)}
    assert [event.deadline for event in missed] == [last[event.waypoint] + 300 for event in missed]
    assert len(run.patrol.state().overdue) == 8
    run.patrol.resume()
    run.on(0.5).on(150)
    assert "to make up for missed deadlines" in {status.reason for status in run.of(RobotState)}
    assert run.patrol.state().overdue == []
    assert run.on(20_000).of(MissedDeadline) == missed


def test_a_waypoint_that_cannot_be_reached_does_not_cost_the_others_their_deadlines():
    driver = Scripted(
        lambda goal: Result.FAILED if goal.waypoint.name == "w3" else Result.ARRIVED, 1
    )
    run = Run(CORRIDOR, driver, max_absence=600).on(20_000, 1)
    assert run.of(MissedDeadline)[0].waypoint == "w3"
    assert max(gap for name, gap in run.gaps().items() if name != "w3") < 650


def test_a_closed_waypoint_has_no_deadline_until_it_is_opened():
    run = Run(CORRIDOR, max_absence=300).on(500)
    run.patrol.set_closed("w4", True)
    assert not run.on(5000).of(MissedDeadline)
    assert max(gap for name, gap in run.gaps().items() if name != "w4") <= 300
    run.patrol.set_closed("w4", False)
    assert [(m.waypoint, m.cause) for m in run.on(150).of(MissedDeadline)][:1] == [
        ("w4", "the waypoint was closed")
    ]
    assert run.patrol.state().overdue == []


def test_deadlines_outlive_a_restart():
    first = Run(CORRIDOR, max_absence=300).on(1000)
    snapshot = first.patrol.save()
    second = Run(CORRIDOR, seed=2, max_absence=300, before=lambda new: new.restore(snapshot, 0))
    second.on(300)
    for name, absence in snapshot["patrolling"]["absences"].items():
        assert absence + next(v.patrol_time for v in second.of(Visit) if v.waypoint == name) <= 310
    late = Run(CORRIDOR, max_absence=300, before=lambda new: new.restore(snapshot, 400))
    assert {event.cause for event in late.of(MissedDeadline)} == {"the patroller was not running"}
