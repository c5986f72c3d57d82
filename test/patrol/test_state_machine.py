"""Moves, failures and what an operator can do."""

import itertools
import random
from collections import Counter

import numpy as np
import pytest
from scipy.stats import kstest

from rte_patrol.errors import PatrolError
from rte_patrol.patrol import Result, Visit, ideal_visits
from rte_patrol.patrol.driver import OPERATOR_GOAL, SimulatedDriver
from rte_patrol.patrol.health import longest_unvisited
from rte_patrol.patrol.robot_state import RobotState
from rte_patrol.patrol.routing.sampler import Sampler, randomness
from rte_patrol.planning.moves.move_set import with_heading, without_memory
from support.patrols import Run, Scripted
from support.sites import chain_policy, policy_by_weight, site


def run(driver, policy, seconds, step=0.25, **settings):
    events = Run(policy, driver, **settings).on(seconds, step).events
    return [event for event in events if not isinstance(event, RobotState)]


def corridor():
    return chain_policy([[0.5, 0.5, 0, 0], [0.5, 0, 0.5, 0], [0, 0.5, 0, 0.5], [0, 0, 0.5, 0.5]])


def test_uneven_trips_are_gamma_and_leave_moves_and_waits_alone(planned):
    exact, uneven = (
        list(itertools.islice(ideal_visits(planned("office"), 1, spread=spread), 1, 8000))
        for spread in (None, 0.3)
    )
    assert [visit.state for visit in exact] == [visit.state for visit in uneven]
    ratios = {True: [], False: []}
    for visit in uneven:
        ratios[visit.previous == visit.waypoint].append(visit.measured_time / visit.planned_time)
    assert ratios[True] and ratios[True] == pytest.approx([1] * len(ratios[True]))
    assert kstest(ratios[False], "gamma", (0.3**-2, 0, 0.3**2)).pvalue > 0.01


def test_a_slow_simulated_trip_never_times_out(planned):
    policy = planned("office").with_spread(0.5)
    visits = run(SimulatedDriver(1), policy, 3000, goal_timeout=0.001, goal_timeout_factor=0)
    assert visits == list(itertools.islice(ideal_visits(policy, 1), len(visits)))
    assert any(visit.measured_time > 1.5 * visit.planned_time > 0 for visit in visits)


def test_without_a_seed_moves_come_from_the_operating_system():
    assert isinstance(randomness(None), random.SystemRandom)
    assert randomness(0).random() == randomness(0).random() != randomness(1).random()


@pytest.mark.parametrize("step", [0.1, 37.0])
def test_simulated_visits_do_not_depend_on_when_it_is_polled(planned, step):
    visits = run(SimulatedDriver(), planned("office"), 3000, step)
    assert len(visits) > 200
    assert visits == list(itertools.islice(ideal_visits(planned("office"), 1), len(visits)))


@pytest.mark.slow
def test_visit_frequencies_match_the_priorities(planned):
    policy = planned("san_francisco")
    counts = Counter(visit.waypoint for visit in itertools.islice(ideal_visits(policy, 0), 100_000))
    for waypoint in policy.waypoints:
        assert counts[waypoint.name] / 100_000 == pytest.approx(waypoint.priority, abs=0.004)


def test_a_move_to_an_avoided_waypoint_goes_on_as_the_chain_would():
    sampler = Sampler(corridor(), randomness(0))
    counts = Counter(sampler.draw_past(1, {2}).target for _ in range(10_000))
    # From w2 it goes on to w3 or back to w1 with equal chances: p = 1/2 * (1/2 + 1/2 * p).
    assert counts.keys() == {0, 3}
    assert counts[3] / 10_000 == pytest.approx(1 / 3, abs=0.02)


def test_a_closed_waypoint_in_a_corridor_does_not_trap_the_robot():
    driver = Scripted(lambda goal: Result.FAILED if goal.waypoint.name == "w1" else Result.ARRIVED)
    events = run(driver, corridor(), 2000)
    assert {event.waypoint for event in events if isinstance(event, Visit)} == {"w0", "w2", "w3"}
    tries = [goal.departure for goal in driver.goals if goal.waypoint.name == "w1"]
    assert all(later - earlier >= 300 for earlier, later in itertools.pairwise(tries[2:]))
    assert len(tries) >= 6


@pytest.mark.parametrize("fault", [Result.FAILED, Result.UNAVAILABLE])
def test_an_hour_of_failures_is_no_hot_loop_and_no_end(fault):
    driver = Scripted(lambda goal: fault if 20 < goal.departure < 3600 else Result.ARRIVED)
    events = run(driver, corridor(), 4500)
    assert 10 < sum(20 < goal.departure < 3600 for goal in driver.goals) < 130
    visits = [event for event in events if isinstance(event, Visit)]
    assert not [visit for visit in visits if 30 < visit.patrol_time < 3600]
    assert {visit.waypoint for visit in visits if visit.patrol_time > 3600} == {
        "w0",
        "w1",
        "w2",
        "w3",
    }


def test_health_gives_the_drift_and_the_longest_absence():
    run = Run(corridor(), Scripted(lambda _: Result.ARRIVED)).on(200)
    patrol, last = run.patrol, {visit.waypoint: visit.patrol_time for visit in run.of(Visit)}
    assert patrol.executor.pace.ratio == pytest.approx(2)
    assert longest_unvisited(patrol) == (min(last, key=last.get), 200 - min(last.values()))


def arriving():
    return Scripted(lambda _: Result.ARRIVED)


def test_it_can_start_paused():
    run = Run(corridor(), arriving(), start_paused=True, resume_after=1).on(50)
    assert not run.driver.goals
    assert (run.events[-1].activity, run.events[-1].reason) == (
        "paused",
        "because it was started paused",
    )
    run.patrol.resume()
    assert run.on(50).of(Visit)
    assert run.patrol.state().off_duty_time == pytest.approx(50, abs=0.3)


@pytest.mark.parametrize(
    ("reason", "asked", "resumes"),
    [
        (OPERATOR_GOAL, False, True),
        (OPERATOR_GOAL, True, False),
        ("it was cancelled", False, False),
    ],
)
def test_only_the_pause_for_an_operators_goal_ends_by_itself(reason, asked, resumes):
    run = Run(corridor(), arriving(), resume_after=20).on(10)
    for _ in range(2):  # a second goal starts the count again
        run.driver.intrusion, run.driver.busy = reason, "someone else's goal to end"
        run.on(100)
        run.driver.busy = None
        run.on(15)
    if asked:
        run.patrol.pause("it was asked to")
    assert run.driver.goals[-1].departure <= 10
    later = [goal.departure for goal in run.on(100).driver.goals if goal.departure > 10]
    assert later[:1] == ([pytest.approx(245, abs=0.5)] if resumes else [])


@pytest.mark.parametrize("heading", [False, True])
@pytest.mark.parametrize("closed", ["w0", "w1"])
@pytest.mark.slow
def test_a_closed_waypoint_gets_no_goal_and_cuts_nothing_off(closed, heading):
    moves = without_memory(site({(i, i + 1): 2 for i in range(4)}))
    moves = with_heading(moves) if heading else moves
    run = Run(policy_by_weight(moves, np.ones(moves.structure.moves)), arriving()).on(30)
    run.patrol.set_closed(closed, True)
    goals, visits = len(run.driver.goals), len(run.of(Visit))
    run.on(3000)
    assert closed not in {goal.waypoint.name for goal in run.driver.goals[goals:]}
    assert {v.waypoint for v in run.of(Visit)[-300:]} == {f"w{i}" for i in range(5)} - {closed}
    assert closed not in {visit.waypoint for visit in run.of(Visit)[visits:]}
    assert run.of(RobotState)[-1].closed == [closed]
    run.patrol.set_closed(closed, False)
    assert closed in {visit.waypoint for visit in run.on(1000).of(Visit)[-200:]}


def test_closing_the_waypoint_ahead_cancels_the_goal():
    run = Run(corridor(), Scripted(lambda _: Result.ARRIVED, pace=20)).on(30)
    name = run.driver.goals[-1].waypoint.name
    run.patrol.set_closed(name, True)
    assert run.driver.cancelled == 1
    assert run.on(1).driver.goals[-1].waypoint.name != name


def test_an_unknown_waypoint_or_the_last_cannot_be_closed():
    run = Run(corridor())
    with pytest.raises(PatrolError, match="Did you mean 'w1'"):
        run.patrol.set_closed("w11", True)
    for name in ("w0", "w1", "w3"):
        run.patrol.set_closed(name, True)
    with pytest.raises(PatrolError, match="the last open waypoint"):
        run.patrol.set_closed("w2", True)
    assert {visit.waypoint for visit in run.on(100).of(Visit)[2:]} == {"w2"}


def test_a_robot_that_reaches_nothing_is_off_duty_until_it_does():
    driver = Scripted(lambda goal: Result.FAILED if 20 < goal.departure < 600 else Result.ARRIVED)
    run = Run(corridor(), driver).on(590)
    status = run.of(RobotState)[-1]
    assert (status.activity, status.on_duty) == ("stuck", False)
    assert status.fault == "the robot reaches no waypoint"
    status = run.on(400).of(RobotState)[-1]
    assert (status.on_duty, status.fault) == (True, "")
    assert 400 < status.off_duty_time < 700
