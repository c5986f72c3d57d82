"""A patrol that tops up, by the real battery and not by the plan's."""

import itertools
import re
from statistics import mean

import pytest

from rte_patrol.analysis.duty_log import DutyLog
from rte_patrol.errors import PatrolError
from rte_patrol.markov.policy import replace_fields
from rte_patrol.patrol import Visit
from rte_patrol.patrol.charging.battery_meter import BatteryMeter
from rte_patrol.patrol.events import MissedDeadline
from rte_patrol.patrol.health import Health, diagnose
from rte_patrol.patrol.patroller import Patroller
from rte_patrol.patrol.robot_state import RobotState
from rte_patrol.patrol.routing.sampler import randomness
from rte_patrol.patrol.settings import PatrolSettings
from rte_patrol.patrol.state_file import Snapshot, StateFile
from rte_patrol.patrol.state_machine import Patrol
from support import sites
from support.charging import (
    CHARGING,
    PLANS,
    SITE,
    TOP_UP_POLICIES,
    RealBattery,
    Robot,
    changes,
)
from support.patrols import Run

POLICIES, POLICY = TOP_UP_POLICIES, TOP_UP_POLICIES["w1"]


def stays(run):
    pairs = itertools.pairwise(run.of(RobotState))
    return [b.patrol_time - a.patrol_time for a, b in pairs if a.activity == "charging"]


def duties(run):
    log = DutyLog()
    for event in run.of(RobotState):
        log.add(event)
    return log.duties


def diagnosis(run):
    health = Health()
    for event in run.events:
        health.record(event)
    return diagnose(run.patrol, health, run.of(RobotState)[-1], "", [])


@pytest.mark.parametrize("dock", POLICIES)
@pytest.mark.slow
def test_the_policy_alone_is_enough_to_hold_the_level(dock, caplog):
    run = Run(POLICIES[dock]).on(300_000)
    levels, totals = [status.battery for status in run.of(RobotState)], duties(run)
    assert min(levels) > 0.2
    assert mean(levels) == pytest.approx(0.66, abs=0.04)
    assert (totals.charges, totals.off_duty_time, caplog.messages) == (0, 0, [])
    assert totals.top_up_time / totals.time == pytest.approx(1 / 9, abs=0.003)
    assert totals.top_ups / totals.time * 86_400 == pytest.approx(240, rel=0.1)
    assert all(status.on_duty for status in changes(run, "charging"))


def test_only_the_end_of_a_top_up_is_a_visit_and_only_to_the_docks_waypoint():
    run = Run(POLICIES["w4"]).on(20_000)
    visits = run.of(Visit)
    for began, seconds in zip(changes(run, "charging"), stays(run), strict=False):
        end = next(visit for visit in visits if visit.patrol_time > began.patrol_time)
        assert (end.waypoint, end.priority, end.direct) == ("w4", 0, True)
        assert end.measured_time == pytest.approx(10 + seconds)
    assert len(stays(run)) > 20


@pytest.mark.parametrize(("life", "share"), [(12_000, 1 / 13), (6667, 0.13), (4000, 0.2)])
@pytest.mark.slow
def test_stays_follow_the_real_drain(life, share):
    run = Run(POLICY, battery_life=life).on(300_000)
    totals = duties(run)
    assert totals.top_up_time / totals.time == pytest.approx(share, abs=0.003)
    assert (totals.charges, mean(stays(run)) > 40) == (0, life < 8000)
    assert min(status.battery for status in run.of(RobotState)) > 0.2


def test_a_figure_that_is_given_counts_even_if_it_is_the_default():
    run = Run(POLICY, given=frozenset({"battery_life"}))
    assert (run.patrol.context.settings.battery_life, run.patrol.context.settings.charge_time) == (
        14_400,
        1000,
    )


def test_it_heads_for_a_dock_that_its_policy_never_goes_to():
    run = Run(replace_fields(SITE, top_ups=PLANS["w4"])).on(100_000)
    assert (duties(run).charges, duties(run).off_duty_time) == (0, 0)
    assert min(status.battery for status in run.of(RobotState)) > 0.2
    assert max(run.gaps().values()) < 1500


def test_it_falls_back_to_a_full_charge_and_says_so():
    run = Run(POLICY, battery_life=500).on(30_000)
    full = [status for status in changes(run, "charging") if not status.on_duty]
    assert {status.reason for status in full} == {"because its battery is low despite top-ups"}
    assert min(status.battery for status in run.of(RobotState)) > 0.1
    assert dict(duties(run).lines())["full charges"] == str(len(full))


def test_with_a_docking_server_it_drives_back_to_the_waypoint_before_that_is_a_visit():
    run = RealBattery().runs(5000)
    assert run.driver.manoeuvres[1:7] == ["home", "undock"] * 3
    for left in changes(run, "undocking")[1:-1]:
        goal = next(goal for goal in run.driver.goals if goal.departure >= left.patrol_time)
        assert goal.waypoint.name == "w1"
    assert duties(run).top_ups > 5
    assert not any(status.fault for status in run.of(RobotState))


@pytest.mark.parametrize("dock", POLICIES)
@pytest.mark.slow
def test_the_least_limit_that_the_warning_names_is_kept(dock, caplog):
    tight = Run(POLICIES[dock], max_absence=130).on(30_000)
    assert tight.of(MissedDeadline) or dock == "w1"  # which it passes often enough
    assert min(status.battery for status in tight.of(RobotState)) > 0.15
    least = int(re.search(r"A limit of (\d+) s or more", caplog.text)[1])
    run = Run(POLICIES[dock], max_absence=least).on(100_000)
    assert (len(caplog.messages), run.of(MissedDeadline), duties(run).charges) == (1, [], 0)
    assert max(run.gaps().values()) <= least


def test_a_dead_charger_is_an_error_long_before_the_battery_is_low():
    run = RealBattery(charge_time=1e12, charge_timeout=100).runs(2500)
    first = next(status for status in run.of(RobotState) if status.fault)
    assert "does not charge" in first.fault
    assert first.battery > 0.4
    run.charge_time = 1000
    assert not run.runs(1500).of(RobotState)[-1].fault


@pytest.mark.parametrize(
    ("battery", "said"),
    [
        ({}, ""),
        ({"step": 0.1}, ""),
        ({"life": 7200}, ""),
        ({"life": 4000}, r"drains at (19|20)\d% of the planned rate; calibrate"),
        ({"charge_time": 2000}, r"charges at [45]\d% of the planned rate"),
    ],
)
@pytest.mark.slow
def test_diagnostics_name_a_battery_that_is_far_from_the_plan(battery, said):
    message = diagnosis(RealBattery(**battery).runs(8000)).message
    assert re.search(said, message) if said else "battery" not in message


@pytest.mark.slow
def test_the_meter_finds_the_true_figures():
    meter = BatteryMeter()
    for event in RealBattery(life=6000, charge_time=1300).runs(40_000).events:
        meter.add(event)
    assert (meter.battery_life, meter.charge_time) == pytest.approx((6000, 1300), rel=0.05)


def test_a_robot_that_starts_on_its_dock_only_tops_up():
    robot = Robot(0.6, CHARGING, docked=True, policy=POLICY).says(130)
    assert changes(robot, "charging")[0].reason == "because a top-up is due"
    assert robot.of(Visit)


def test_a_robot_that_is_sent_home_in_a_top_up_goes_off_duty_and_stays():
    run = Run(POLICY)
    while run.of(RobotState)[-1].activity != "charging":
        run.on(1)
    run.patrol.send_home()
    status = run.on(2000).of(RobotState)[-1]
    assert (status.activity, status.on_duty) == ("charging", False)
    run.patrol.resume()
    assert not next(v for v in run.on(50).of(Visit) if v.patrol_time > status.patrol_time).direct


def test_a_pause_ends_a_top_up_which_is_then_no_full_charge():
    run = Run(POLICY)
    while run.of(RobotState)[-1].activity != "charging":
        run.on(1)
    run.patrol.pause("it was asked to")
    run.on(20).patrol.resume()
    assert run.on(1).of(RobotState)[-1].activity == "patrolling"
    assert (duties(run).top_ups, duties(run).charges) == (1, 0)


def test_a_later_policy_without_the_docks_waypoint_is_refused():
    run = Run(POLICIES["w4"]).on(500)
    with pytest.raises(PatrolError, match="charges at 'w4', but this policy has no such waypoint"):
        run.patrol.offer(sites.chain_policy([[0, 1], [1, 0]]))
    assert duties(run.on(5000)).top_ups > 3


def test_a_restart_in_a_top_up_knows_of_the_dock_before_any_policy_comes(tmp_path):
    run, file = RealBattery().until("charging"), StateFile(tmp_path / "state.json")
    run.patrol.send_home()
    file.save(Snapshot(0.0, False, "", True, run.patrol.save()), POLICY)
    patrol = Patrol(run.driver, randomness(1), PatrolSettings(), "")
    Patroller(patrol, file).start(0.0, 0.0)
    assert (patrol.context.holds.is_resting, patrol.charger.estimate.last_known.is_on) == (
        True,
        True,
    )


def test_another_dock_than_the_policys_is_refused():
    with pytest.raises(PatrolError, match="dock_waypoint is 'w0', but the policy tops up at 'w1'"):
        Run(POLICY, dock_waypoint="w0")


def test_a_policy_without_top_ups_gets_one_warning_and_the_robot_keeps_its_dock(caplog):
    run = Run(POLICY).on(1000)
    for policy in (SITE, SITE.with_spread(0.1)):
        run.patrol.offer(policy)
        run.on(10_000)
    (warning,) = caplog.messages
    assert re.search("long charges leave the site open.*--top-ups", warning)
    assert duties(run).charges > 1


def test_top_ups_begin_with_a_later_policy():
    run = Run(SITE).on(10_000)
    run.patrol.offer(POLICY)
    assert (duties(run.on(20_000)).charges, duties(run).top_ups > 30) == (0, True)
