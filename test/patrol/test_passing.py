"""Driving on from a waypoint without stopping there."""

import math
from dataclasses import replace
from itertools import pairwise

import pytest

from rte_patrol.errors import PatrolError
from rte_patrol.markov import Policy, State, Transition
from rte_patrol.patrol import Driver, Outcome, Result, Visit
from rte_patrol.patrol.events import NavigationFailure
from rte_patrol.roadmap import Waypoint
from support.patrols import Process, Run, Scripted, with_duties

CORNERS = {"a": (0, 0), "b": (10, 0), "c": (10, 10), "d": (0, 10)}


class Rolling(Driver):
    """Drives in a straight line at 1 m/s, and notes where it is at each goal and each stop."""

    can_pass = True

    def __init__(self):
        self.place, self.goal, self.time = (0.0, 0.0), None, 0.0
        self.sent, self.stops, self.aborts = [], [], False

    def go(self, goal):
        self.sent.append((goal, self.place, self.goal is not None))
        self.goal, self.time = goal, goal.departure

    def poll(self, now):
        there, step, self.time = self.goal.waypoint.position, now - self.time, now
        share = min(step / max(math.dist(self.place, there), 1e-9), 1)
        self.place = tuple(a + share * (b - a) for a, b in zip(self.place, there, strict=True))
        if share < 1 and not self.aborts:
            return None
        self.cancel()
        return Outcome(Result.ARRIVED if share == 1 else Result.FAILED)

    def cancel(self):
        self.stops.append(self.place)
        self.goal = None

    def position(self, policy):
        return self.place

    def distance_to_goal(self):
        return math.dist(self.place, self.sent[-1][0].waypoint.position)


def square(wait=0.0, corners=CORNERS):
    count = len(corners)
    moves = [Transition(i, (i + 1) % count, 10, 1 - wait) for i in range(count)]
    moves += [Transition(i, i, 5, wait) for i in range(count)]
    waypoints = [Waypoint(name, 1, *place) for name, place in corners.items()]
    return Policy(waypoints, [State(i) for i in range(count)], moves, 1.0)


def test_the_next_goal_is_sent_within_the_radius_and_no_sooner():
    run = Run(square(), Rolling(), pass_radius=1.5).on(200)
    assert len(run.of(Visit)) > 20
    for (passed, *_), (_, place, replaces) in pairwise(run.driver.sent[1:]):
        assert replaces
        assert 1.25 <= math.dist(place, passed.waypoint.position) <= 1.5
    assert len(run.driver.stops) <= 1  # as it joins the policy


def test_by_default_it_stops_at_each():
    run = Run(square(), Rolling()).on(100)
    assert not any(replaces for *_, replaces in run.driver.sent)
    assert set(run.driver.stops) == set(CORNERS.values())


@pytest.mark.parametrize(
    ("duties", "settings"),
    [({"dwell": 3}, {}), ({"task": "camera"}, {}), ({}, {"dock_waypoint": "c"})],
)
def test_it_stops_where_it_has_something_to_do(duties, settings):
    run = Run(with_duties(square(), c=duties), Rolling(), pass_radius=1.5, **settings).on(200)
    assert set(run.driver.stops) - {CORNERS["a"]} == {CORNERS["c"]}


def test_a_wait_lets_the_goal_end_at_its_waypoint():
    run = Run(square(wait=0.5), Rolling(), pass_radius=1.5).on(400)
    assert len(run.driver.stops) > 5
    assert set(run.driver.stops) <= set(CORNERS.values())


def until_passing_a_wait(run):
    while not run.patrol.goal_runner.is_passing:
        run.on(0.25)
    return run


@pytest.mark.parametrize("order", ["pause", "stop"])
def test_a_passed_goal_is_cancelled_like_any_other(order):
    run = until_passing_a_wait(Run(square(wait=0.5), Rolling(), pass_radius=1.5))
    run.patrol.pause("asked") if order == "pause" else run.patrol.stop()
    assert run.driver.goal is None


def test_no_wait_counts_once_the_passed_goal_has_failed():
    run = until_passing_a_wait(Run(square(wait=0.5), Rolling(), pass_radius=3))
    visits, run.driver.aborts = len(run.of(Visit)), True
    assert len(run.on(30).of(Visit)) == visits
    assert run.of(NavigationFailure)


def test_waypoints_within_one_radius_are_not_visited_from_one_spot():
    run = Run(square(corners={"a": (0, 0), "b": (2, 0)}), Rolling(), pass_radius=5).on(20)
    times = [visit.patrol_time for visit in run.of(Visit)]
    assert len(times) > 5
    assert min(later - earlier for earlier, later in pairwise(times[1:])) >= 0.5


def test_it_passes_a_guarded_waypoint_with_no_visit_no_dwell_and_no_turn():
    places = {"a": (0, 0), "gauge": (10, 0), "b": (20, 0)}
    waypoints = [Waypoint(name, 1, *place) for name, place in places.items()]
    waypoints[1] = replace(waypoints[1], yaw=1.5, dwell=40)
    moves = [Transition(0, 1, 10, 1), Transition(1, 2, 50, 1), Transition(2, 0, 20, 1, (1,))]
    run = Run(Policy(waypoints, [State(i) for i in range(3)], moves, 1.0), Rolling()).on(81)
    assert [(v.waypoint, v.patrol_time) for v in run.of(Visit)][-3:] == [
        ("gauge", pytest.approx(10, abs=1)),
        ("b", pytest.approx(60, abs=1)),
        ("a", pytest.approx(80, abs=1)),
    ]
    yaws = [goal.yaw for goal, *_ in run.driver.sent if goal.waypoint.name == "gauge"]
    assert yaws[:2] == [1.5, pytest.approx(math.pi)]


def test_a_driver_that_cannot_pass_refuses_a_radius():
    with pytest.raises(PatrolError, match="Leave pass_radius out"):
        Run(square(), Scripted(lambda _: Result.ARRIVED), pass_radius=1)


class SlowToReplan(Rolling):
    """Every second goal that replaces another ends at once, as when the old path ends first."""

    def poll(self, now):
        if self.sent[-1][2] and sum(replaced for *_, replaced in self.sent) % 2:
            self.cancel()
            return Outcome(Result.ARRIVED)
        return super().poll(now)


@pytest.mark.parametrize(("driver", "warns"), [(Rolling, False), (SlowToReplan, True)])
def test_diagnostics_say_when_many_passes_stop(driver, warns):
    robot = Process(None, driver=driver(), pass_radius=2).offer(square()).on(400)
    said = "10 of the last 20 passes stopped, as navigation had not planned again in time"
    assert (said in robot.patroller.diagnosis().message) is warns
