"""Readings of the battery that are odd, coarse, stale or missing."""

import math
from functools import partial

import pytest

from rte_patrol.patrol import Visit
from rte_patrol.patrol.charging.battery_meter import RECENT, BatteryMeter
from rte_patrol.patrol.charging.freeze_detector import FreezeDetector
from rte_patrol.patrol.charging.readings import Reading, Scale, Supply, SupplyFilter
from rte_patrol.patrol.robot_state import Fault, Need, RobotState
from support.charging import (
    BY_WAYPOINT,
    CHARGING,
    DISCHARGING,
    FULL,
    NOT_CHARGING,
    SITE,
    TOP_UP_POLICY,
    UNKNOWN,
    RealBattery,
    Robot,
    changes,
)


@pytest.mark.parametrize("odd", [CHARGING, FULL])
def test_one_odd_status_neither_starts_nor_ends_a_charge(odd):
    robot = Robot(0.5, odd).says(0.5).says(30, 0.5, DISCHARGING)
    assert robot.goals and not changes(robot, "charging")
    robot.says(50, 0.1).says(50, 0.3, CHARGING).says(0.5, 0.3, FULL).says(20, 0.3, CHARGING)
    assert robot.status.activity == "charging"


def test_a_small_current_does_not_show_that_a_full_robot_is_off_its_dock():
    robot = Robot(1.0).says(30, 1.0, NOT_CHARGING, math.nan, -0.1)
    assert robot.driver.manoeuvres == ["undock", "home", "undock"]


@pytest.mark.parametrize(("current", "charge_time"), [(3.0, 3600), (math.nan, 14_400)])
def test_a_gauge_with_coarse_steps_does_not_cut_a_charge_short(current, charge_time):
    robot = Robot(0.2, charge_time=charge_time).says(20)
    for level in (0.2, 0.3, 0.4):
        robot.says(1440, level, CHARGING, math.nan, current)
    assert (robot.status.activity, robot.status.fault) == ("charging", "")
    assert len(changes(robot, "charging")) == 1


def test_without_any_reading_it_docks_and_says_why():
    robot = Robot(math.nan).says(50)
    assert robot.of(Visit)
    robot.says(30)
    assert (robot.status.activity, robot.status.reason) == (
        "charging",
        "because its battery's level is unknown",
    )
    assert "no usable battery reading" in robot.status.fault
    assert robot.says(30, math.nan, FULL).status.activity == "patrolling"


def test_when_readings_stop_it_docks_before_the_battery_can_be_low():
    robot = Robot(1.0)
    for step in range(10):
        robot.says(100, 1 - step / 100, DISCHARGING)  # so it would be low at 8,000 s
    robot.on(1000, 1)
    assert robot.status.activity == "patrolling"
    assert "no usable battery reading" in robot.status.fault
    assert 4500 < changes(robot.on(6000, 1), "charging")[0].patrol_time < 7000


@pytest.mark.parametrize("odd", [1.06, 0.0, 55, 100, -1, math.inf])
def test_one_odd_reading_changes_nothing(odd):
    robot = Robot(0.6).says(50).says(0.5, odd, DISCHARGING).says(200, 0.6, DISCHARGING)
    assert robot.patrol.charger.battery.level == 0.6
    assert not changes(robot, "docking")


@pytest.mark.parametrize(
    ("percentages", "level"),
    [
        ([55], 0.55),
        ([1.02], 1),
        ([1.06, 1.06, 0.98], 0.98),
        ([4, 3, 2, 0.9], 0.009),
        ([80, 80, 80, 0.5, 0.5], 0.005),
        ([55, 0.6, 0.6, 0.6], 0.6),
        ([0.4, math.nan, -1, 900, math.inf], 0.4),
        ([0.8, 0.1, 0.1], 0.1),
        ([0.2, 0.3, 0.4, 0.5, 0.6], 0.6),
    ],
)
def test_the_level_after_a_series_of_percentages(percentages, level):
    robot = Robot(math.nan)
    for number, percentage in enumerate(percentages):
        robot.patrol.read_battery(Reading(percentage), 5.0 * number)
    assert robot.patrol.charger.battery.level == pytest.approx(level)


@pytest.mark.parametrize("unset", [math.nan, 0.0])
def test_without_a_percentage_the_level_is_charge_over_capacity(unset):
    assert Scale().level(Reading(unset, of_capacity=0.7)) == 0.7
    assert Scale().level(Reading(unset, of_capacity=0.0)) == 0


def test_a_current_shows_charging_unless_the_level_falls_meanwhile():
    readings, supplies = SupplyFilter(), []
    for level in (0.6, 0.61, 0.6, 0.58, 0.58, 0.58):
        supplies.append(readings.supply(Reading(level, UNKNOWN, current=2.0), level))
    assert supplies == [Supply.CHARGING] * 4 + [Supply.UNKNOWN] * 2


@pytest.mark.parametrize("seconds", [1, 8, 25])
def test_a_burst_of_zeros_costs_no_charge(seconds):
    robot = Robot(0.6).says(50).says(seconds, 0.0).says(30, 0.6)
    assert robot.status.activity == "patrolling"
    assert robot.status.off_duty_time < (seconds + 2 if seconds > 5 else 1.5)


@pytest.mark.parametrize("seconds", [1, 8])
def test_a_burst_of_zeros_does_not_turn_a_top_up_into_a_full_charge(seconds):
    run = RealBattery().until("charging")
    for _ in range(seconds):
        run.on(1, 0.5, partial(run.patrol.read_battery, Reading(0.0, CHARGING)))
    visits = len(run.of(Visit))
    assert len(run.runs(130).of(Visit)) > visits
    assert run.level < 0.85


def test_a_true_fall_is_believed_within_seconds():
    assert Robot(0.6).says(50).says(6, 0.1).status.need == Need.LOW


@pytest.mark.parametrize("seconds_at_0", [0, 50])
def test_a_gauge_that_boots_at_1_out_of_100_is_not_full(seconds_at_0):
    robot = Robot(0.0, CHARGING, docked=True).says(seconds_at_0).says(40, 1.0, CHARGING)
    for percentage in (2, 1, 2, 3, 4):
        robot.says(36, percentage, CHARGING)
    assert (robot.status.activity, robot.driver.manoeuvres) == ("charging", [])


def test_a_gauge_that_stays_at_1_is_full_whatever_odd_values_come_between():
    robot = Robot(1.0, CHARGING, docked=True).says(10)
    for odd in (55, 100):
        robot.says(1, odd, CHARGING).says(40, 1.0, CHARGING)
    assert (robot.patrol.charger.battery.level, bool(robot.of(Visit))) == (1, True)


def test_the_scale_outlasts_a_restart():
    saved = Robot(55).says(10).says(10, 54).patrol.save()
    robot = Robot(1.0, UNKNOWN, before=lambda new: new.restore(saved, 5)).says(100)
    assert (robot.patrol.charger.battery.level, robot.status.activity) == (0.01, "charging")


@pytest.mark.parametrize("shown", [0.92, 0.6, 0.3])
@pytest.mark.parametrize("policy", [SITE, TOP_UP_POLICY], ids=["full charges", "top-ups"])
@pytest.mark.slow
def test_a_frozen_gauge_is_a_fault_and_the_robot_does_not_go_flat(shown, policy):
    run = RealBattery(policy=policy, battery_life=8000, dock_waypoint="w1")
    run.level, run.frozen_at, lowest = shown, shown, shown
    for _ in range(120):
        lowest = min(lowest, run.runs(100).level)
    assert lowest > 0.1
    assert any("gauge is frozen" in state.fault for state in run.of(RobotState))
    run.frozen_at = None
    assert not run.runs(1500).patrol.state().faults


@pytest.mark.parametrize("step", [0.01, 0.05, 0.1])
@pytest.mark.parametrize("life", [6000, 11_000])
@pytest.mark.slow
def test_a_sound_gauge_is_never_taken_for_frozen(step, life):
    assert not any(s.faults for s in RealBattery(life, step=step).runs(12_000).of(RobotState))


@pytest.mark.parametrize(("step", "life"), [(0.01, 12_000), (0.1, 8000), (0.2, 4000), (0.25, 4000)])
def test_a_coarse_gauge_or_a_long_lived_battery_costs_no_charge(step, life):
    run = RealBattery(life, step=step, policy=SITE, battery_life=4000)
    run.level = 1.0
    assert not changes(run.runs(0.55 * life), "docking")
    assert not any(state.faults for state in run.of(RobotState))


def test_a_gauge_that_stands_still_in_a_pause_is_not_frozen():
    robot = Robot(0.8, battery_life=2000).says(20).says(20, 0.79)
    robot.patrol.pause("it was asked to")
    assert not robot.says(2000).status.faults


def test_a_rest_on_a_charger_that_has_stopped_is_quiet_though_the_battery_gives_only_a_level():
    robot = Robot(0.85, UNKNOWN, **BY_WAYPOINT).says(20)
    robot.patrol.send_home()
    goals = len(robot.says(60).goals)
    assert len(robot.says(3000).goals) == goals
    assert not any(state.faults for state in robot.of(RobotState))
    assert robot.says(400, 0.82, UNKNOWN).goals[goals:] == ["w1", "w4"]  # as it has lost contact


def test_a_robot_whose_gauge_is_frozen_at_full_charges_by_the_clock_and_patrols_on():
    run = RealBattery(policy=SITE, battery_life=8000)
    run.level = run.frozen_at = 1.0
    visits = len(run.runs(15_000).of(Visit))
    assert len(run.runs(6000).of(Visit)) > visits + 100
    assert (run.level > 0.2, run.patrol.state().faults) == (True, [Fault.BATTERY_UNUSABLE])


def test_a_sound_gauge_is_not_taken_for_frozen_as_the_battery_runs_out():
    gauge = FreezeDetector()
    for percent in range(9, 0, -1):
        gauge.show(percent / 100)
        gauge.use(0.015)
        assert not gauge.is_frozen


def test_a_coarse_gauge_soon_gives_a_rough_battery_life():
    meter, robot = BatteryMeter(RECENT), Robot(0.9)
    for level in (0.9, 0.8, 0.7, 0.6):
        robot.says(360, level, DISCHARGING)
        meter.add(robot.patrol.state())
    assert (meter.battery_life, meter.rough_battery_life) == (None, pytest.approx(3600, rel=0.01))
