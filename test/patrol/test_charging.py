"""Charging, in simulation and by a robot's readings."""

import logging
import math

import pytest
from scipy.stats import kstest

from rte_patrol.analysis.compare.baselines import random_walk
from rte_patrol.errors import PatrolError
from rte_patrol.patrol import Result, Visit
from rte_patrol.patrol.charging.state_machine import TRANSITIONS, State
from rte_patrol.patrol.driver import OPERATOR_GOAL, OWN_GOAL
from rte_patrol.patrol.events import MissedDeadline, NavigationFailure
from rte_patrol.patrol.robot_state import RobotState
from rte_patrol.roadmap import Edge, Roadmap, Waypoint
from support import sites
from support.charging import (
    BY_WAYPOINT,
    CHARGING,
    DISCHARGING,
    FULL,
    NOT_CHARGING,
    SIMULATED,
    SITE,
    UNKNOWN,
    Robot,
    changes,
)
from support.patrols import Run


def test_every_state_of_charging_leads_to_the_patrol_and_to_the_dock():
    for start in State:
        reached = [start]
        for state in reached:
            reached += set(TRANSITIONS[state].values()) - set(reached)
        assert {State.AWAY, State.DOCKED} <= set(reached)


@pytest.mark.parametrize("dock", ["w0", "w4"])
@pytest.mark.slow
def test_it_leaves_at_a_random_level_above_low_and_returns_charged(dock):
    run = Run(SITE.with_spread(0.15), **SIMULATED | {"dock_waypoint": dock}).on(400_000)
    levels = [status.battery for status in changes(run, "docking")]
    assert min(levels) >= 0.2 - 1e-9
    assert kstest(levels, "uniform", (0.1975, 0.175)).pvalue > 0.01
    resumed = [status.battery for status in changes(run, "patrolling")[1:]]
    assert resumed == pytest.approx([0.9] * len(resumed))
    # It charges four times as fast as it drains, and the way to the dock takes a little too.
    assert 0.2 < run.patrol.state().off_duty_time / 400_000 < 0.22


def test_a_long_trip_is_broken_off_at_low_battery():
    far = random_walk(sites.site({(0, 1): 1700}))
    assert changes(Run(far, **SIMULATED).on(1700), "docking")[0].patrol_time == pytest.approx(1600)


def test_a_simulated_robot_takes_the_roadmaps_time_to_an_unguarded_dock():
    places = [Waypoint("a", 1, 0, 0), Waypoint("b", 1, 5, 0), Waypoint("dock", 0, 0, 11)]
    times = {("a", "b"): 10, ("b", "a"): 10, ("a", "dock"): 600, ("dock", "a"): 400}
    policy = random_walk(Roadmap(places, [Edge(*ends, time) for ends, time in times.items()]))
    run = Run(policy, dock_waypoint="dock").on(20_000)
    left, arrived, charged = (
        changes(run, what)[k].patrol_time
        for what, k in (("docking", 0), ("charging", 0), ("patrolling", 1))
    )
    assert arrived - left in (pytest.approx(600), pytest.approx(610))
    back = next(visit.patrol_time for visit in run.of(Visit) if visit.patrol_time > left)
    assert back - charged == pytest.approx(400)


def test_a_simulation_does_not_depend_on_when_it_is_polled():
    policy, settings = SITE.with_spread(0.2), SIMULATED | {"max_absence": 200}
    often, once = (Run(policy, **settings).on(9000, step) for step in (0.75, 9000))
    assert often.events == once.events
    causes = {event.cause for event in once.of(MissedDeadline)}
    assert "the robot was charging because its battery is low" in causes


@pytest.mark.slow
def test_a_limit_that_a_charge_would_break_gets_a_warning_that_names_one_that_holds(caplog):
    policy = SITE.with_spread(0.15)
    with caplog.at_level(logging.WARNING):
        assert Run(policy, **SIMULATED, max_absence=500).on(50_000).of(MissedDeadline)
    _, warning = caplog.messages  # the first is that it has no top-ups
    least = int(warning.partition("A limit of ")[2].split()[0].replace(",", ""))
    run = Run(policy, **SIMULATED, max_absence=least).on(200_000)
    assert (len(caplog.messages), run.of(MissedDeadline)) == (3, [])
    assert 350 < max(run.gaps().values()) <= least


def test_a_reserve_that_does_not_reach_the_dock_gets_a_warning(caplog):
    Run(SITE, **SIMULATED | {"low_battery": 0.01})
    assert "Raise low_battery" in caplog.text


def test_failed_docking_is_tried_again_and_is_a_fault_until_it_works():
    robot = Robot(0.8).says(50)
    robot.driver.dock_fates = [Result.FAILED, Result.UNAVAILABLE] * 3
    robot.says(20, 0.19, DISCHARGING)
    assert "docking at 'home' failed" in robot.status.fault
    robot.says(100)
    assert len(robot.of(NavigationFailure)) == 6
    assert (robot.status.activity, robot.status.fault) == ("charging", "")
    visits = len(robot.says(100, 0.89, CHARGING).of(Visit))
    assert len(robot.says(100, 0.9, CHARGING).of(Visit)) > visits
    assert robot.driver.manoeuvres == ["undock", "home"] * 7 + ["undock"]


def long_corridor():
    """It takes 600 s to cross, so the deadline of a docking is after 60 + 3 * 630 s."""
    places = [Waypoint("a", 1, 0, 0), Waypoint("b", 1, 300, 0)]
    return random_walk(Roadmap(places, [Edge("a", "b", 600), Edge("b", "a", 600)]))


@pytest.mark.parametrize(("pose", "seconds"), [((5.0, 5.0), 150), (None, 60 + 1.5 * 630)])
def test_a_docking_that_hangs_is_given_up_before_its_deadline(pose, seconds):
    robot = Robot(0.8, policy=long_corridor()).says(50)
    robot.driver.pose, robot.driver.docking_hangs = pose, True
    robot.says(2 * seconds + 20, 0.19, DISCHARGING)
    began = changes(robot, "docking")[0].patrol_time
    failures = robot.of(NavigationFailure)
    assert [f.patrol_time - began for f in failures] == pytest.approx([seconds, 2 * seconds], abs=5)
    assert "stopped moving" in failures[0].reason


def test_a_docking_is_not_given_up_while_the_robot_moves():
    robot = Robot(0.8, policy=long_corridor()).says(50)
    robot.driver.docking_hangs = True
    for metres in range(150):
        robot.driver.pose = (metres, 0.0)
        robot.says(10, 0.19, DISCHARGING)
    assert (robot.status.activity, robot.of(NavigationFailure)) == ("docking", [])


@pytest.mark.parametrize(("wait", "undockings"), [(OWN_GOAL, 0), ("someone else's goal", 1)])
def test_it_doubts_whether_it_is_docked_only_if_someone_else_could_move_it(wait, undockings):
    robot = Robot(0.8).says(50)
    robot.driver.manoeuvres.clear()
    robot.driver.busy = wait
    robot.says(50)
    assert robot.status.activity == "waiting"
    robot.driver.busy = None
    assert robot.says(50).driver.manoeuvres == ["undock"] * undockings


def test_a_robot_that_cannot_dock_patrols_for_as_long_as_its_battery_allows():
    robot = Robot(0.8).says(50)
    robot.driver.dock_fates = [Result.FAILED] * 100
    robot.patrol.charger.demand.turn = 0.6
    robot.says(100, 0.58, DISCHARGING)
    assert (robot.status.activity, len(robot.of(NavigationFailure))) == ("patrolling", 3)
    assert "could not charge" in robot.status.fault
    assert len(robot.says(300).of(NavigationFailure)) == 6
    visits = len(robot.says(50, 0.2, DISCHARGING).of(Visit))
    assert len(robot.says(1000).of(Visit)) == visits


def test_after_missed_contacts_it_undocks_before_it_docks_again():
    robot = Robot(0.1).says(290)
    assert robot.status.fault == ""
    assert "does not charge" in robot.says(20).status.fault  # although the second docking succeeded
    assert robot.driver.manoeuvres == ["undock", "home", "undock", "home"]
    assert robot.says(1, 0.12, UNKNOWN).status.fault == ""  # a rising level is proof enough


def test_after_missed_contacts_at_a_waypoint_it_drives_away_and_back():
    robot = Robot(0.1, **BY_WAYPOINT).says(400)
    assert robot.goals == ["w4", "w1", "w4"]
    assert not robot.of(Visit)


def test_a_robot_that_was_moved_off_its_dock_waypoint_while_paused_goes_back():
    robot = Robot(0.1, **BY_WAYPOINT).says(50).says(50, 0.15, CHARGING)
    robot.patrol.pause("it was asked to")
    robot.says(10, 0.15, DISCHARGING).patrol.resume()
    assert robot.says(10).goals == ["w4", "w4"]


@pytest.mark.parametrize("says", [(CHARGING,), (UNKNOWN,), (NOT_CHARGING, math.nan, 0.0)])
def test_it_leaves_a_charger_that_stops_short_and_says_so(says):
    robot = Robot(0.1).says(50).says(50, 0.5, CHARGING).says(890, 0.85, *says)
    assert robot.status.activity == "charging"
    assert (robot.says(30).status.activity, robot.status.fault) == ("patrolling", "")
    assert robot.patrol.charger.demand.stopped_at == 0.85


def test_a_charger_that_stops_below_a_useful_level_is_a_fault():
    robot = Robot(0.1).says(50).says(1000, 0.21, CHARGING)
    assert "does not charge" in robot.status.fault
    assert not robot.of(Visit)


@pytest.mark.parametrize(("level", "status", "stays"), [(0.5, CHARGING, True), (1.0, FULL, False)])
def test_a_start_on_the_dock(level, status, stays):
    robot = Robot(level, status, docked=True).says(100)
    assert (robot.driver.manoeuvres, bool(robot.goals)) == (["undock"] * (not stays), not stays)
    assert robot.says(50, 0.95, CHARGING).driver.manoeuvres == ["undock"]
    assert robot.status.activity == "patrolling"


@pytest.mark.parametrize("status", [UNKNOWN, NOT_CHARGING, DISCHARGING])
def test_it_undocks_at_the_start_whatever_its_battery_says(status):
    robot = Robot(0.8, status, docked=True).says(50)
    assert (robot.driver.manoeuvres, robot.driver.docked) == (["undock"], False)
    assert robot.of(Visit)


@pytest.mark.parametrize("reading", [(1.0, FULL), (0.95, UNKNOWN, math.nan, 2.0), (0.95, UNKNOWN)])
def test_a_restarted_nav2_is_told_of_the_dock_before_it_can_undock(reading):
    robot = Robot(*reading[:2]).says(50, *reading)
    assert robot.driver.manoeuvres == ["undock", "home", "undock"]
    assert robot.of(Visit)
    assert not any(status.fault for status in robot.of(RobotState))


@pytest.mark.parametrize("status", [CHARGING, FULL, UNKNOWN, DISCHARGING])
def test_it_never_drives_off_a_dock_that_it_failed_to_leave(status):
    robot = Robot(1.0, status, docked=True)
    robot.driver.dock_fates = [Result.FAILED] * 100
    assert not robot.says(1000).goals
    assert "failed, and is tried again" in robot.status.fault


@pytest.mark.parametrize("reading", [(1.0, FULL), (0.95, UNKNOWN, math.nan, 2.0)])
def test_a_battery_that_seems_plugged_in_off_the_dock_does_not_stop_the_patrol(reading):
    robot = Robot(*reading[:2])
    robot.driver.pose, robot.driver.finds_dock = (3.0, 3.0), False
    assert robot.says(60, *reading).goals
    assert not robot.status.fault


def test_a_robot_that_has_driven_towards_a_blocked_dock_is_not_on_it():
    robot = Robot(0.95, UNKNOWN)
    robot.driver.pose, robot.driver.dock_fates = (3.0, 3.0), [Result.FAILED] * 1000
    assert not robot.says(100).goals
    robot.driver.pose = (9.0, 3.0)
    assert robot.says(100).goals


def test_a_pose_that_trails_the_docking_does_not_end_the_charge():
    robot = Robot(0.1)
    robot.driver.pose = (0.0, 0.0)
    while not changes(robot, "charging"):
        robot.says(0.5)
    robot.driver.pose = (-0.7, 0.0)
    assert robot.says(30).driver.manoeuvres == ["undock", "home"]


def test_a_robot_that_was_docked_while_paused_is_undocked_first():
    robot = Robot(0.95).says(50)
    robot.patrol.pause("it was asked to")
    robot.driver.intrusion, robot.driver.docked = OPERATOR_GOAL, True
    robot.says(20).patrol.resume()
    assert not robot.says(1).driver.docked


def test_a_paused_robot_that_has_not_moved_is_not_undocked():
    robot = Robot(0.95).says(50)
    robot.driver.pose = (1.0, 2.0)
    robot.says(0.5).patrol.pause("it was asked to")
    robot.says(20).patrol.resume()
    assert robot.says(5).driver.manoeuvres == ["undock"]


def test_a_restart_while_charging_goes_on_charging_though_the_battery_has_no_status():
    first = Robot(0.1, UNKNOWN, **BY_WAYPOINT).says(100).says(10, 0.6, UNKNOWN)
    snapshot = first.patrol.save()
    second = Robot(0.6, UNKNOWN, **BY_WAYPOINT, before=lambda new: new.restore(snapshot, 5))
    assert (second.says(100).status.activity, second.goals) == ("charging", [])
    assert second.says(50, 0.91, UNKNOWN).of(Visit)


def test_it_stays_home_until_it_is_resumed():
    robot = Robot(0.6).says(25)
    robot.patrol.send_home()
    assert robot.driver.cancelled == 1
    assert robot.says(2000, 0.7, CHARGING).status.reason == "because it was sent to its dock"
    robot.patrol.resume()
    assert robot.says(5).status.activity == "patrolling"


def test_a_paused_robot_stays_put_however_low_its_battery():
    robot = Robot(0.6).says(25)
    robot.patrol.pause("it was asked to")
    assert "cannot go to its dock" in robot.says(100, 0.1, DISCHARGING).status.fault
    assert "home" not in robot.driver.manoeuvres


def test_a_start_with_a_low_battery_is_no_error_unless_nav2_stays_away():
    robot = Robot(0.15)
    robot.driver.busy = "the action server"
    robot.patrol.pause("it was asked to")
    robot.patrol.resume()
    assert not any(status.fault for status in robot.says(50).of(RobotState))
    assert "cannot go to its dock" in robot.says(20).status.fault


def test_a_closed_dock_waypoint_gets_no_goal():
    robot = Robot(0.6, **BY_WAYPOINT).says(25)
    robot.patrol.set_closed("w4", True)
    assert "'w4' is closed" in robot.says(100, 0.1, DISCHARGING).status.fault
    assert "w4" not in robot.goals
    robot.patrol.set_closed("w4", False)
    assert (robot.says(100).status.activity, robot.status.fault) == ("charging", "")


def test_a_robot_that_an_operator_drove_off_its_dock_docks_again():
    robot = Robot(0.1, resume_after=5).says(30).says(30, 0.5, CHARGING)
    robot.driver.intrusion, robot.driver.docked = OPERATOR_GOAL, False
    assert robot.says(30, 0.5, DISCHARGING).driver.manoeuvres == ["undock", "home"] * 2


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"dock_waypoint": "w44"}, "Did you mean 'w4'"),
        ({"low_battery": 20, "resume_battery": 90}, "fractions from 0 to 1"),
        ({"low_battery": 0.95}, "the latter is the higher"),
        ({"battery_life": 0}, "battery_life is 0"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(PatrolError, match=message):
        Run(SITE, **settings)
