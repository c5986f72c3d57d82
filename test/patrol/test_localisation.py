"""Poses that are stale, frozen, jumping, absurd or uncertain."""

import math
import random
from dataclasses import replace

import pytest

from rte_patrol.analysis.compare.baselines import random_walk
from rte_patrol.markov.policy import replace_fields
from rte_patrol.patrol import Driver, Outcome, Pose, Result, Visit
from rte_patrol.patrol.charging.readings import Reading
from rte_patrol.patrol.events import NavigationFailure
from rte_patrol.patrol.localisation import Localisation
from rte_patrol.patrol.robot_state import Fault, Mode, RobotState
from rte_patrol.patrol.settings import PatrolSettings
from rte_patrol.roadmap import Edge, Roadmap, Waypoint
from support.charging import DISCHARGING
from support.patrols import Run, Scripted

PLACES = {"a": (0.0, 0.0), "b": (10.0, 0.0), "c": (20.0, 0.0)}
HALL = random_walk(
    Roadmap(
        [Waypoint(name, 1, *place) for name, place in PLACES.items()],
        [Edge(*ends, 20) for ends in ("ab", "ba", "bc", "cb")],
    )
)
STEP, SPEED = 0.25, 0.5


class Walker(Driver):
    """Drives in straight lines. ``shown`` turns its true place into the pose that it tells."""

    can_pass = True

    def __init__(self, misleads=False):
        self.place, self.goal, self.goals = (0.0, 0.0), None, []
        self.shown = lambda place: Pose(*place)
        self._misleads = misleads  # whether navigation goes by that pose too

    def go(self, goal):
        self.goal = goal.waypoint.position
        self.goals.append(goal.waypoint.name)

    def cancel(self):
        self.goal = None

    def advance(self, _):
        if self.goal and (metres := math.dist(self.place, self.goal)):
            share = min(SPEED * STEP / metres, 1.0)
            self.place = tuple(
                a + share * (b - a) for a, b in zip(self.place, self.goal, strict=True)
            )

    def poll(self, now):
        return Outcome(Result.ARRIVED) if self.distance_to_goal() < 0.01 else None

    def distance_to_goal(self):
        return math.dist(self.shown(self.place)[:2] if self._misleads else self.place, self.goal)

    def locate_robot(self, policy):
        return self.shown(self.place)


class Walk(Run):
    def __init__(self, misleads=False, **settings):
        super().__init__(HALL, Walker(misleads), **settings)

    def goes(self, seconds, shown=None):
        self.driver.shown = shown or (lambda place: Pose(*place))
        return self.on(seconds, STEP, self.driver.advance)

    def until_halfway(self):
        self.goes(60)
        while not 4.5 < math.dist(self.driver.place, self.driver.goal) < 5:
            self.goes(STEP)
        return self

    def visits_in(self, seconds, shown=None):
        before = len(self.of(Visit))
        return len(self.goes(seconds, shown).of(Visit)) - before

    @property
    def state(self):
        return self.of(RobotState)[-1]


@pytest.mark.parametrize("period", [STEP, 1, 4, 15])
def test_a_noisy_pose_raises_no_fault_however_seldom_it_comes(period):
    walk, rng = Walk(), random.Random(1)
    for _ in range(round(2000 / period)):
        pose = Pose(*(x + rng.gauss(0, 0.15) for x in walk.driver.place), 0.0, 0.4)
        walk.goes(period, lambda _, pose=pose: pose)
    assert walk.of(NavigationFailure) == []
    assert not any(Fault.LOST in state.faults for state in walk.of(RobotState))
    assert period > 4 or not any(state.faults for state in walk.of(RobotState))


def test_one_pose_beside_the_goal_is_no_pass():
    walk = Walk(misleads=True, pass_radius=0.8).until_halfway()
    x, y = walk.driver.goal
    assert walk.visits_in(STEP, lambda _: Pose(x, y + 0.3)) + walk.visits_in(5) == 0
    assert walk.visits_in(5) == 1
    assert not any(state.faults for state in walk.of(RobotState))


def test_after_a_lasting_jump_no_arrival_counts_for_a_minute():
    walk = Walk(misleads=True).until_halfway()
    assert walk.visits_in(50, lambda place: Pose(place[0] + 5, place[1] + 3)) == 0
    assert (walk.state.faults, walk.state.on_duty) == ([Fault.LOST], False)
    assert (walk.visits_in(100), walk.state.faults) > (0, [])


def test_a_robot_whose_covariance_grows_says_that_it_is_lost_and_counts_no_visit():
    walk = Walk().goes(100)
    assert walk.visits_in(600, lambda place: Pose(*place, 0.0, 2.5)) == 0
    assert (walk.state.mode, walk.state.reason) == (Mode.STUCK, "because it is lost")
    assert (walk.state.faults, walk.state.left_out) == ([Fault.LOST], [])
    assert math.isnan(walk.state.x)
    assert walk.visits_in(100) > 1
    assert (walk.state.mode, walk.state.faults) == (Mode.PATROLLING, [])


def test_with_no_max_pose_error_the_covariance_is_not_judged():
    assert Walk(max_pose_error=0).visits_in(100, lambda place: Pose(*place, 0.0, 9.0)) > 3


@pytest.mark.parametrize(
    ("pose", "text"),
    [
        (None, "no longer comes"),
        (Pose(math.nan, 0), "nowhere near"),
        (Pose(1e6, 0), "nowhere near"),
        (Pose(*PLACES["a"]), "frozen"),
    ],
)
@pytest.mark.parametrize("pass_radius", [0, 0.8])
def test_a_pose_that_is_unusable_is_a_fault_and_the_patrol_goes_on(pose, text, pass_radius):
    walk = Walk(pass_radius=pass_radius)
    assert walk.goes(STEP).visits_in(400, lambda _: pose) > 15
    assert (walk.state.faults, walk.state.on_duty) == ([Fault.POSE_UNUSABLE], True)
    assert text in walk.state.fault
    assert walk.goes(2).state.faults == []


def test_a_pose_that_has_stopped_at_the_dock_does_not_keep_the_robot_from_driving_there():
    walk, frozen = Walk(dock_waypoint="a"), lambda _: Pose(*PLACES["a"])
    while walk.now < 30 or walk.driver.place[0] < 15:
        walk.patrol.read_battery(Reading(0.8, DISCHARGING), walk.now)
        walk.goes(1, frozen)
    walk.patrol.send_home()
    assert (walk.goes(50, frozen).driver.place, walk.state.mode) == (PLACES["a"], Mode.CHARGING)


def test_a_robot_that_is_carried_elsewhere_in_a_pause_is_not_lost():
    walk = Walk().until_halfway()
    walk.patrol.pause("it was asked to")
    walk.goes(5).driver.place = (20.0, 8.0)
    walk.goes(5).patrol.resume()
    assert (walk.visits_in(55) > 0, walk.of(NavigationFailure)) == (True, [])


def test_a_lift_to_a_floor_that_lies_beside_this_one_is_no_jump():
    floors = {"a": "ground", "b": "ground", "c": "first"}
    waypoints = [replace(w, floor=floors[w.name]) for w in HALL.waypoints]
    monitor = Localisation(PatrolSettings())
    monitor.follow(replace_fields(HALL, waypoints=waypoints))
    for second, x in enumerate([8, 8.4, 8.8, 9.2, 9.6, 10, 10.002, 10, 20]):
        monitor.update(Pose(x, 0.0), second, drives=True)
    assert (monitor.is_lost, monitor.position) == (False, (20, 0))


def test_a_robot_whose_goals_fail_where_it_stands_steps_aside_to_visit_its_only_waypoint():
    places = {"w0": (0.0, 0.0), "w1": (5.0, 0.0), "w2": (10.0, 0.0), "j": (0.0, 9.0)}
    waypoints = [Waypoint(name, float(name != "j"), *place) for name, place in places.items()]
    ways = [("w0", "w1", 10), ("w1", "w2", 10), ("w0", "j", 18)]
    edges = [Edge(*ends, time) for a, b, time in ways for ends in ((a, b), (b, a))]

    def fate(goal):
        if goal.waypoint.name in ("w1", "w2") or goal.waypoint.position == driver.pose:
            return Result.FAILED
        driver.pose = goal.waypoint.position
        return Result.ARRIVED

    driver = Scripted(fate, pace=1)
    driver.pose = places["w0"]
    run = Run(random_walk(Roadmap(waypoints, edges)), driver).on(100)
    run.patrol.set_closed("w1", True)
    run.patrol.set_closed("w2", True)
    assert run.on(500).of(Visit)[-1].patrol_time > 550
