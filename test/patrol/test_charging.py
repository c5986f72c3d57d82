"""Charging, in simulation and by a robot's readings."""

import math

import pytest
from scipy.stats import kstest

from rte_patrol.analysis.baselines import random_walk
from rte_patrol.errors import PatrolError
from rte_patrol.patrol import Result, Visit
from rte_patrol.patrol.charging.battery import Battery
from rte_patrol.patrol.driver import OPERATOR_GOAL
from rte_patrol.patrol.events import MissedDeadline, NavigationFailure, Status
from rte_patrol.patrol.snapshot import recall, remember
from support import sites
from support.patrols import Run, Scripted

# A corridor, with a spur to w4 that is not guarded.
SITE = random_walk(sites.site({(0, 1): 10, (1, 2): 10, (2, 3): 10, (1, 4): 5}, [1, 1, 1, 1, 0]))
SIMULATED = {"dock_waypoint": "w0", "battery_life": 2000, "charge_time": 500}
CHARGING, DISCHARGING, FULL = 1, 2, 4


def changes(run, activity):
    return [status for status in run.of(Status) if status.activity == activity]


class Robot(Run):
    """A real robot, whose battery says what the test tells it to."""

    def __init__(self, percentage, status=DISCHARGING, **settings):
        self.reading = (percentage, status)
        driver = Scripted(lambda _: Result.ARRIVED, pace=1)
        super().__init__(SITE, driver, **{"dock_id": "home"} | settings)

    def says(self, seconds, *reading):
        self.reading = reading or self.reading
        battery = self.patrol.charging.battery
        return self.on(seconds, 0.5, lambda now: battery.read(now, *self.reading))

    @property
    def status(self):
        return self.of(Status)[-1]


@pytest.mark.parametrize("dock", ["w0", "w4"])
def test_it_leaves_at_a_random_level_above_low_and_returns_charged(dock):
    run = Run(SITE.with_spread(0.15), **SIMULATED | {"dock_waypoint": dock}).on(400_000)
    levels = [status.battery for status in changes(run, "docking")]
    assert min(levels) >= 0.2 - 1e-9
    assert kstest(levels, "uniform", (0.1975, 0.175)).pvalue > 0.01
    resumed = [status.battery for status in changes(run, "patrolling")[1:]]
    assert resumed == pytest.approx([0.9] * len(resumed))
    # It charges four times as fast as it drains, and the way to the dock takes a little too.
    assert 0.2 < run.patrol.status().off_duty_time / 400_000 < 0.22


def test_a_long_trip_is_broken_off_at_low_battery():
    far = random_walk(sites.site({(0, 1): 1700}))
    assert changes(Run(far, **SIMULATED).on(1700), "docking")[0].patrol_time == pytest.approx(1600)


def test_a_simulation_does_not_depend_on_when_it_is_polled():
    policy, settings = SITE.with_spread(0.2), SIMULATED | {"max_absence": 200}
    often, once = (Run(policy, **settings).on(9000, step) for step in (0.75, 9000))
    assert often.events == once.events
    causes = {event.cause for event in once.of(MissedDeadline)}
    assert "the robot was charging because its battery is low" in causes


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
    assert robot.driver.manoeuvres == ["home"] * 7 + ["undock"]


def test_a_dock_that_does_not_charge_is_a_fault():
    robot = Robot(0.1).says(290)
    assert robot.status.fault == ""
    assert "does not charge" in robot.says(20).status.fault
    assert robot.driver.manoeuvres == ["home", "home"]
    assert robot.says(1, 0.12, 0).status.fault == ""  # a rising level is proof enough


@pytest.mark.parametrize(("level", "status", "stays"), [(0.5, CHARGING, True), (1.0, FULL, False)])
def test_a_start_on_the_dock(level, status, stays):
    robot = Robot(level, status).says(100)
    assert (robot.driver.manoeuvres, bool(robot.driver.goals)) == (
        ["undock"] * (not stays),
        not stays,
    )
    assert robot.says(50, 0.95, CHARGING).driver.manoeuvres == ["undock"]
    assert robot.status.activity == "patrolling"


@pytest.mark.parametrize(("status", "patrols"), [(CHARGING, False), (FULL, True)])
def test_it_never_drives_off_a_dock_that_it_failed_to_leave(status, patrols):
    robot = Robot(1.0, status)
    robot.driver.dock_fates = [Result.FAILED] * 100
    assert bool(robot.says(200).driver.goals) == patrols


def test_a_restart_while_charging_goes_on_charging_though_the_battery_has_no_status():
    first = Robot(0.1, 0, dock_id="", dock_waypoint="w4").says(100).says(10, 0.6, 0)
    snapshot = remember(first.patrol)
    second = Robot(
        0.6, 0, dock_id="", dock_waypoint="w4", before=lambda new: recall(new, snapshot, 5)
    )
    assert (second.says(100).status.activity, second.driver.goals) == ("charging", [])
    assert second.says(50, 0.91, 0).of(Visit)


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


@pytest.mark.parametrize(
    ("readings", "level"),
    [
        ([(55,)], 0.55),
        ([(55,), (0.9,)], 0.009),
        ([(1.02,)], 1),
        ([(0.4,), (math.nan,), (-1,), (900,), (math.inf,)], 0.4),
        ([(math.nan, 0, 0.7)], 0.7),
    ],
)
def test_odd_readings(readings, level):
    battery = Battery(60)
    for reading in readings:
        battery.read(0, *reading)
    assert battery.level(1) == pytest.approx(level)


def test_it_stays_home_until_it_is_resumed():
    robot = Robot(0.6).says(25)
    robot.patrol.send_home()
    assert robot.driver.cancelled == 1
    assert robot.says(1000, 0.7, CHARGING).status.reason == "because it was sent to its dock"
    robot.patrol.resume()
    assert robot.says(5).status.activity == "patrolling"


def test_a_paused_robot_stays_put_however_low_its_battery():
    robot = Robot(0.6).says(25)
    robot.patrol.pause("it was asked to")
    assert "cannot go to its dock" in robot.says(100, 0.1, DISCHARGING).status.fault
    assert not robot.driver.manoeuvres


def test_a_robot_that_an_operator_drove_off_its_dock_docks_again():
    robot = Robot(0.1, resume_after=5).says(30).says(30, 0.5, CHARGING)
    robot.driver.intrusion = OPERATOR_GOAL
    assert robot.says(30, 0.5, DISCHARGING).driver.manoeuvres == ["home", "home"]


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
