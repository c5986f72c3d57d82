"""The patrol's logic, with a driver of our own and a clock that the test turns."""

import itertools
import random
from collections import Counter

import pytest
from scipy.stats import kstest

from rte_patrol.patrol import Driver, Outcome, Result, Visit, ideal_visits
from rte_patrol.patrol.driver import SimulatedDriver
from rte_patrol.patrol.events import Status
from rte_patrol.patrol.health import longest_unvisited
from rte_patrol.patrol.machine import Patrol
from rte_patrol.patrol.sampler import Sampler, randomness
from rte_patrol.patrol.settings import PatrolSettings
from support.sites import chain_policy, yard


class Scripted(Driver):
    """Takes twice the planned time, and then ends each goal as ``fate`` says."""

    needs_coordinates = False

    def __init__(self, fate):
        self.fate, self.goals = fate, []

    def go(self, goal):
        self.goals.append(goal)

    def poll(self, now):
        goal = self.goals[-1]
        return Outcome(self.fate(goal)) if now >= goal.departure + 2 * goal.planned else None

    def cancel(self):
        pass


def patrolling(driver, policy, seconds, step=0.25, **settings):
    patrol = Patrol(driver, randomness(1), PatrolSettings(**settings), "")
    patrol.offer(policy)
    events = []
    for count in range(int(seconds / step)):
        events += iter(lambda count=count: patrol.step(count * step), None)
    return patrol, [event for event in events if not isinstance(event, Status)]


def run(*arguments, **settings):
    return patrolling(*arguments, **settings)[1]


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


def test_visit_frequencies_match_the_priorities(planned):
    policy = planned("san_francisco")
    counts = Counter(visit.waypoint for visit in itertools.islice(ideal_visits(policy, 0), 100_000))
    for waypoint in policy.waypoints:
        assert counts[waypoint.name] / 100_000 == pytest.approx(waypoint.priority, abs=0.004)


def test_moves_around_a_closed_waypoint_are_renormalised():
    sampler = Sampler(yard(), randomness(0))
    counts = Counter(sampler.draw_around(0, {1}, may_wait=True).target for _ in range(10_000))
    assert counts.keys() == {0, 3}
    assert counts[3] / 10_000 == pytest.approx(0.3 / 0.5, abs=0.02)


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
    patrol, events = patrolling(Scripted(lambda _: Result.ARRIVED), corridor(), 200.25)
    last = {visit.waypoint: visit.patrol_time for visit in events}
    assert patrol.beat.pace == pytest.approx(2)
    assert longest_unvisited(patrol) == (min(last, key=last.get), 200 - min(last.values()))
