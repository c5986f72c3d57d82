"""Readings of the battery that are odd, coarse, stale or missing."""

import math

import pytest

from rte_patrol.patrol import Visit
from rte_patrol.patrol.charging.readings import Reading, ReadingFilter, Supply
from rte_patrol.patrol.events import Status
from support.charging import CHARGING, DISCHARGING, FULL, NOT_CHARGING, UNKNOWN, Robot, changes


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
    assert [(status.activity, status.fault) for status in robot.of(Status)][-1] == ("charging", "")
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
        ([55, 0.6, 0.6, 0.6], 0.6),
        ([0.4, math.nan, -1, 900, math.inf], 0.4),
        ([0.8, 0.1, 0.1], 0.1),
        ([0.2, 0.3, 0.4, 0.5, 0.6], 0.6),
    ],
)
def test_the_level_after_a_series_of_percentages(percentages, level):
    levels = map(ReadingFilter().level, map(Reading, percentages))
    assert [x for x in levels if x is not None][-1] == pytest.approx(level)


def test_without_a_percentage_the_level_is_charge_over_capacity():
    assert ReadingFilter().level(Reading(math.nan, of_capacity=0.7)) == 0.7


def test_a_current_shows_charging_unless_the_level_falls_meanwhile():
    readings, supplies = ReadingFilter(), []
    for level in (0.6, 0.61, 0.6, 0.58, 0.58, 0.58):
        readings.level(reading := Reading(level, UNKNOWN, current=2.0))
        supplies.append(readings.supply(reading))
    assert supplies == [Supply.CHARGING] * 4 + [Supply.UNKNOWN] * 2
