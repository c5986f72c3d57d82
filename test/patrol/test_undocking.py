"""A robot that would reverse wherever it stands is undocked only when it is on its dock."""

import math

import pytest

from rte_patrol.errors import PolicyError
from rte_patrol.patrol import Result, Visit
from rte_patrol.patrol.robot_state import Fault
from support.charging import CHARGING, DISCHARGING, FULL, UNKNOWN, Robot
from support.patrols import Scripted

READINGS = {
    "discharging": (0.95, DISCHARGING),
    "only a level": (0.95, UNKNOWN),
    "a lingering FULL": (1.0, FULL),
    "a current of the wrong sign": (0.95, UNKNOWN, math.nan, 2.0),
}


class Reversing(Scripted):
    """Undocks wherever it is, as Humble's docking server does, and counts when that was wrong."""

    checks_dock = False

    def __init__(self):
        super().__init__(lambda _: Result.ARRIVED, pace=1)
        self.blind_moves = 0

    def undock(self):
        self.blind_moves += not self.docked
        self.docked = True  # so that it is not refused
        super().undock()


class Sensing(Reversing):
    can_stage = False

    def sense_dock(self):
        return self.docked


@pytest.mark.parametrize("reading", READINGS.values(), ids=READINGS)
@pytest.mark.parametrize("moved_in_a_pause", [False, True])
def test_it_is_never_undocked_off_its_dock(reading, moved_in_a_pause):
    robot = Robot(*reading[:2], driver=Reversing()).says(60, *reading)
    if moved_in_a_pause:
        robot.patrol.send_home()
        assert robot.says(60).driver.docked
        robot.patrol.pause("it was asked to")
        robot.driver.docked = False
        robot.says(10).patrol.resume()
    visits = len(robot.of(Visit))
    assert len(robot.says(60).of(Visit)) > visits
    assert robot.driver.blind_moves == 0


@pytest.mark.parametrize("status", [DISCHARGING, UNKNOWN])
def test_it_is_not_undocked_after_a_failed_docking(status):
    robot = Robot(0.8, driver=Reversing()).says(30)
    robot.driver.dock_fates = [Result.FAILED] * 5
    assert robot.says(200, 0.1, status).driver.manoeuvres == ["home"] * 6


@pytest.mark.parametrize("pose", [None, (3.0, 3.0)])
@pytest.mark.parametrize("reading", READINGS.values(), ids=READINGS)
def test_a_blocked_dock_causes_no_undocking(pose, reading):
    robot = Robot(*reading[:2], driver=Reversing())
    robot.driver.pose, robot.driver.dock_fates = pose, [Result.FAILED] * 100
    assert robot.says(300, *reading).driver.blind_moves == 0


def test_a_blocked_dock_does_not_keep_a_robot_with_only_a_level_from_its_patrol():
    robot = Robot(0.95, UNKNOWN, driver=Reversing())
    robot.driver.dock_fates = [Result.FAILED] * 100
    assert robot.says(60).of(Visit)
    assert robot.driver.manoeuvres == ["home"]


def test_an_undocking_that_fails_on_the_way_is_not_repeated_from_there():
    robot = Robot(0.95, CHARGING, docked=True, driver=Reversing())
    robot.driver.dock_fates = [Result.FAILED]
    assert robot.says(60).driver.manoeuvres == ["undock", "home", "undock"]


def test_a_robot_that_says_it_charges_is_undocked_at_once():
    assert Robot(0.95, CHARGING, True, driver=Reversing()).says(30).driver.manoeuvres == ["undock"]


def test_a_full_robot_that_restarts_where_it_docked_is_undocked_at_once():
    first = Robot(0.1, driver=Reversing())
    first.driver.pose = (1.0, 1.0)
    saved = first.says(60).says(30, 1.0, FULL).patrol.save()
    saved["charging"]["dock"], driver = "on", Reversing()
    driver.pose = (1.0, 1.0)
    robot = Robot(1.0, FULL, True, driver=driver, before=lambda new: new.restore(saved, 5))
    assert robot.says(60).driver.manoeuvres == ["undock"]


def test_a_level_that_wavers_is_no_proof_of_a_charge():
    robot = Robot(0.5, UNKNOWN, driver=Reversing())
    for level in [0.5, 0.507, 0.493, 0.507, 0.512] * 40:
        robot.says(10, level, UNKNOWN, math.nan, 2.0)
    assert robot.driver.blind_moves == 0


def test_one_jump_of_the_level_is_no_proof_of_a_charge():
    saved = Robot(0.1, driver=Reversing()).says(60).patrol.save()
    assert saved["charging"]["dock"] == "on"
    robot = Robot(0.5, UNKNOWN, driver=Reversing(), before=lambda new: new.restore(saved, 5))
    robot.driver.dock_fates = [Result.FAILED] * 100
    robot.says(10).patrol.pause("it was asked to")
    robot.says(10).patrol.resume()
    assert robot.says(20).says(60, 0.95, UNKNOWN).driver.blind_moves == 0


@pytest.mark.parametrize("docked", [False, True])
@pytest.mark.parametrize("reading", READINGS.values(), ids=READINGS)
def test_a_dock_sensor_goes_before_the_battery(docked, reading):
    robot = Robot(*reading[:2], docked, driver=Sensing(), dock_waypoint="w4").says(60, *reading)
    assert (robot.driver.manoeuvres, bool(robot.goals)) == (["undock"] * docked, True)


def test_a_robot_that_cannot_stage_docks_only_from_its_waypoint():
    with pytest.raises(PolicyError, match="Set dock_waypoint"):
        Robot(0.8, driver=Sensing())
    robot = Robot(0.8, driver=Sensing(), dock_waypoint="w4").says(30)
    robot.patrol.set_closed("w4", True)
    assert robot.says(60, 0.1).status.faults == [Fault.DOCK_CLOSED]
    robot.patrol.set_closed("w4", False)
    assert (robot.says(60).goals[-1], robot.driver.manoeuvres) == ("w4", ["home"])


@pytest.mark.parametrize(("reading", "seconds"), [((0.5, DISCHARGING), 30), ((0.45, UNKNOWN), 400)])
def test_a_robot_that_was_driven_off_its_dock_by_hand_is_not_undocked(reading, seconds):
    robot = Robot(0.5, DISCHARGING, driver=Reversing()).says(30)
    robot.patrol.send_home()
    robot.says(60, 0.5, CHARGING).driver.docked = False
    robot.says(seconds, *reading).patrol.resume()
    assert (robot.says(30).status.activity, robot.driver.blind_moves) == ("patrolling", 0)


def test_a_pose_that_trails_the_end_of_a_docking_costs_no_second_docking():
    driver = Scripted(lambda _: Result.ARRIVED, pace=1)
    driver.pose = (-0.7, 0.0)
    robot = Robot(0.95, CHARGING, docked=True, driver=driver).says(20)
    driver.pose = (0.0, 0.0)
    assert robot.says(60, 0.95, DISCHARGING).of(Visit)
    robot.patrol.send_home()
    robot.says(1)
    driver.pose = (-0.7, 0.0)
    robot.says(20, 0.95, CHARGING)
    assert driver.manoeuvres == ["undock", "home"]
