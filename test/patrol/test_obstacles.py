"""Waypoints that cannot be reached, and robots that cannot move."""

import pytest

from rte_patrol.analysis.compare.baselines import random_walk
from rte_patrol.patrol import Result, Visit
from rte_patrol.patrol.events import MissedDeadline, NavigationFailure
from rte_patrol.patrol.robot_state import RobotState
from rte_patrol.planning.partition.standing import standing_policy
from rte_patrol.roadmap import Edge, Roadmap, Waypoint
from support import sites
from support.patrols import Run, Scripted

HOURS = 3600


def behind_a_door(rooms):
    """Return a triangle, and rooms that are reached from it through the junction w3."""
    times = {(0, 1): 10, (1, 2): 10, (0, 2): 10, (2, 3): 5}
    times |= {(3, 4 + room): 5 for room in range(rooms)}
    return random_walk(sites.site(times, [1, 1, 1, 0] + [1] * rooms))


def failing_at(names):
    return Scripted(lambda g: Result.FAILED if g.waypoint.name in names else Result.ARRIVED, pace=1)


def two_places(metres, seconds):
    waypoints = [Waypoint("a", 1, 0, 0), Waypoint("b", 1, metres, 0)]
    return Roadmap(waypoints, [Edge("a", "b", seconds), Edge("b", "a", seconds)], tick=2, wait=0)


@pytest.mark.parametrize("limit", [0, 900])
@pytest.mark.parametrize("rooms", [1, 12])
@pytest.mark.slow
def test_a_door_that_stays_shut_costs_the_other_waypoints_little(rooms, limit):
    shut = {f"w{i}" for i in range(3, 4 + rooms)}
    run = Run(behind_a_door(rooms), failing_at(shut), max_absence=limit).on(5 * HOURS, 1)
    assert len(run.of(Visit)) > 0.9 * 5 * HOURS / 10
    assert len(run.of(NavigationFailure)) <= 3 * len(shut) + 5 * HOURS / 300
    assert max(gap for name, gap in run.gaps().items() if name not in shut) < 900
    assert {m.waypoint for m in run.of(MissedDeadline)} == (shut - {"w3"} if limit else set())
    shut.clear()
    run.events.clear()
    assert len({visit.waypoint for visit in run.on(HOURS, 1).of(Visit)}) == 3 + rooms


def test_an_obstacle_on_one_waypoint_does_not_cut_off_those_beyond():
    corridor = random_walk(sites.site({(i, i + 1): 10 for i in range(7)}))
    visits = Run(corridor, failing_at({"w3"})).on(2 * HOURS, 1).of(Visit)
    assert len({visit.waypoint for visit in visits[len(visits) // 2 :]}) == 7


def test_a_robot_that_is_shut_in_guards_its_room_and_says_that_it_is_stuck():
    run = Run(behind_a_door(1), failing_at({"w1", "w2", "w3", "w4"})).on(HOURS, 1)
    assert run.gaps()["w0"] < 120
    assert run.patrol.state().activity == "stuck"


def test_a_territory_of_one_waypoint_keeps_any_limit():
    run = Run(standing_policy(two_places(5, 10), 0), max_absence=30).on(600)
    assert (run.gaps(), run.of(MissedDeadline)) == ({"a": 2}, [])


def test_a_stuck_robot_with_one_waypoint_finds_out_that_it_can_drive_again():
    roadmap, shut = two_places(5, 10), {"b"}
    run = Run(random_walk(roadmap), failing_at(shut)).on(HOURS, 1)
    run.patrol.offer(standing_policy(roadmap, 0))
    assert run.on(600, 1).patrol.state().activity == "stuck"
    shut.clear()
    assert run.on(120, 1).patrol.state().activity == "patrolling"


@pytest.mark.parametrize(
    ("metres", "has_pose"), [(300, True), (2, True), (0.1, True), (300, False)]
)
def test_a_trip_that_is_long_by_plan_raises_no_alarm(metres, has_pose):
    driver = Scripted(lambda _: Result.ARRIVED, pace=1.2)

    def move(now):
        goal = driver.goals[-1] if driver.goals else None
        share = (
            min((now - goal.departure) / (1.2 * goal.planned), 1) if goal and goal.planned else 0
        )
        driver.pose = (metres * (1 - share if goal and goal.waypoint.name == "a" else share), 0.0)

    driver.pose = (0.0, 0.0) if has_pose else None
    run = Run(random_walk(two_places(metres, 600)), driver).on(HOURS, 1, move if has_pose else None)
    assert len(run.of(Visit)) >= 4
    assert all(status.on_duty for status in run.of(RobotState))


def test_a_robot_that_stops_on_a_long_trip_is_noticed_by_its_pose_within_a_minute():
    driver = Scripted(lambda _: Result.ARRIVED, pace=100)
    driver.pose = (0.0, 0.0)
    run = Run(random_walk(two_places(300, 600)), driver).on(59, 1)
    assert run.patrol.state().on_duty
    assert run.on(3, 1).of(RobotState)[-1].fault == "the robot reaches no waypoint"
    driver.pose = (1.0, 0.0)
    assert run.on(1, 1).of(RobotState)[-1].on_duty


def test_a_wait_for_a_lift_raises_no_alarm():
    driver = failing_at(())
    driver.pose = (0.0, 0.0)
    run = Run(random_walk(two_places(11, 600)), driver)
    run.on(590, 1, lambda now: setattr(driver, "pose", (min(now / 2, 5), 0.0)))
    assert {status.activity for status in run.of(RobotState)} == {"patrolling"}


def test_a_short_blockage_does_not_wait_behind_doors_that_stay_shut():
    shut = {f"w{i}" for i in range(4, 14)}
    run = Run(random_walk(sites.site({(0, i): 10 for i in range(1, 14)})), failing_at(shut))
    run.on(8000, 1)
    shut.add("w1")
    while "w1" not in run.patrol.selector.reachability.unreachable:
        run.on(10, 1)
    shut.remove("w1")
    run.events.clear()
    assert "w1" in {visit.waypoint for visit in run.on(900, 1).of(Visit)}
