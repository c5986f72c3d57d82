"""An order or a policy is kept, or whoever gave it is told."""

import json
from operator import methodcaller
from types import SimpleNamespace

import pytest

from rte_patrol.diagnostic_status import Level
from rte_patrol.errors import PatrolError, PolicyError
from rte_patrol.markov.policy import replace_fields
from rte_patrol.messages import policy_from, policy_message
from rte_patrol.patrol import Visit
from rte_patrol.patrol.charging.readings import Reading
from rte_patrol.patrol.driver import OPERATOR_GOAL
from rte_patrol.patrol.patroller import Patroller
from rte_patrol.patrol.robot_state import Fault, Hold, Mode
from rte_patrol.patrol.routing.sampler import randomness
from rte_patrol.patrol.settings import PatrolSettings
from rte_patrol.patrol.state_file import StateFile
from rte_patrol.patrol.state_machine import Patrol
from support import sites
from support.charging import DISCHARGING, SITE, TOP_UP_POLICIES, Robot
from support.disk import fill, no_writing, small_disk
from support.patrols import Process, Scripted, with_duties

PAUSE = methodcaller("pause", "it was asked to")
WITH_DOCK = TOP_UP_POLICIES["w4"]
WITHOUT_DOCK = sites.chain_policy([[0, 1], [1, 0]], ticks=5)


def test_each_hold_ends_only_by_its_own_release():
    robot = Robot(0.8, resume_after=5).says(20)
    robot.patrol.hold(Hold.REST, "it was sent to its dock")
    robot.patrol.pause("it was asked to")
    robot.driver.intrusion = OPERATOR_GOAL
    assert robot.says(1).status.holds == [Hold.PAUSE, Hold.OPERATOR_GOAL, Hold.REST]
    assert robot.says(20).status.holds == [Hold.PAUSE, Hold.REST]
    robot.patrol.release(Hold.REST)
    assert (robot.says(20).status.mode, robot.status.holds) == (Mode.PAUSED, [Hold.PAUSE])


def test_an_operators_dock_ends_a_pause_and_resume_ends_all():
    robot = Robot(0.8).says(20)
    robot.patrol.pause("it was asked to")
    robot.patrol.send_home()
    assert (robot.says(20).status.mode, robot.status.holds) == (Mode.CHARGING, [Hold.REST])
    robot.patrol.pause("it was asked to")
    robot.patrol.resume()
    assert (robot.says(20).status.mode, robot.status.holds) == (Mode.PATROLLING, [])


def test_a_dock_order_without_a_dock_leaves_the_pause():
    robot = Process(None).offer(SITE)
    robot.patrol.pause("it was asked to")
    with pytest.raises(PatrolError, match="no dock"):
        robot.patrol.send_home()
    assert robot.on(5).state.mode is Mode.PAUSED


def test_on_a_full_disk_orders_are_kept_and_diagnostics_name_the_disk(tmp_path):
    with small_disk(tmp_path / "disk") as disk:
        first = Process(disk).offer(SITE).on(30)
        filler = fill(disk)
        first.patroller.call(PAUSE, first.clock, pauses=True)
        first.patroller.call(methodcaller("set_closed", "w2", True), first.clock)
        assert first.on(1).state.faults == [Fault.NOT_SAVED]
        diagnosis = first.patroller.diagnosis()
        assert diagnosis.level is Level.ERROR
        assert f"{disk}/state.json: cannot write it: No space left" in diagnosis.message

        second = Process(disk, first.clock).on(30)
        assert (second.state.mode, second.state.closed) == (Mode.PAUSED, ["w2"])
        second.patroller.call(Patrol.resume, second.clock)
        third = Process(disk, second.clock).on(30)
        assert third.of(Visit)
        filler.unlink()
        assert not third.on(15).state.faults


@pytest.mark.parametrize("has_saved", [False, True])
def test_where_no_byte_can_be_written_a_pause_is_kept_and_other_orders_fail(tmp_path, has_saved):
    if has_saved:
        Process(tmp_path).offer(SITE).on(30)
    with no_writing():
        first = Process(tmp_path, 2000).offer(SITE).on(30)
        first.patroller.call(PAUSE, first.clock, pauses=True)
        with pytest.raises(PatrolError, match=r"a restart would undo this order.*state"):
            first.patroller.call(methodcaller("set_closed", "w2", True), first.clock)
        second = Process(tmp_path, 3000).offer(SITE).on(30)
        assert (second.state.mode, second.driver.goals) == (Mode.PAUSED, [])
    second.patroller.call(Patrol.resume, second.clock)
    assert Process(tmp_path, 4000).on(60).of(Visit)


def topping_up(folder, clock=1000.0):
    robot = Process(folder, clock)
    robot.reading = Reading(0.7, DISCHARGING)
    return robot


def test_a_refused_policy_is_a_fault_until_another_is_taken_and_a_crash_changes_nothing(tmp_path):
    first = topping_up(tmp_path).offer(WITH_DOCK).on(30).offer(WITHOUT_DOCK)
    second = topping_up(tmp_path, first.clock).offer(WITHOUT_DOCK)
    for robot in (first, second):
        state, diagnosis = robot.state, robot.patroller.diagnosis()
        assert (state.policy_id, state.offered_policy_id) == (WITH_DOCK.id, WITHOUT_DOCK.id)
        assert (state.faults, diagnosis.level) == ([Fault.POLICY_REFUSED], Level.ERROR)
        assert "charges at 'w4'" in diagnosis.message
    assert (second.offer(WITH_DOCK).state.faults, second.state.offered_policy_id) == ([], "")


def test_the_dock_of_an_earlier_policy_outlasts_a_crash(tmp_path):
    first = topping_up(tmp_path).offer(WITH_DOCK).on(30).offer(SITE).on(100)
    assert first.state.policy_id == SITE.id
    settings = topping_up(tmp_path, first.clock).offer(SITE).patrol.context.settings
    assert (settings.dock_waypoint, settings.battery_life) == ("w4", 8000)


def test_a_state_file_of_another_site_does_not_bind_the_robot_to_its_dock(tmp_path):
    first = topping_up(tmp_path).offer(WITH_DOCK).on(30)
    second = topping_up(tmp_path, first.clock).offer(sites.yard())
    assert (second.state.policy_id, second.patrol.charger) == (sites.yard().id, None)


def test_a_policy_that_differs_only_in_its_settings_is_taken():
    slower = replace_fields(SITE, settings={"side_edges": {"w1": {"w4": 99}, "w4": {"w1": 99}}})
    robot = Process(None).offer(SITE).on(5).offer(slower).on(30)
    assert (slower.id, robot.patrol.selector.loaded.graph.seconds(1, 4)) == (SITE.id, 99)


def message_of(policy):
    header = SimpleNamespace(frame_id="map")
    return policy_message(lambda _, /, **fields: SimpleNamespace(**fields), header, policy, True)


def test_damaged_settings_in_a_message_are_an_error():
    message = message_of(with_duties(SITE, w0={"max_absence": 500}))
    whole = message.settings
    cuts = [whole[:end] for end in range(1, len(whole))] + [whole[1:], json.dumps([whole])]
    for message.settings in cuts:
        with pytest.raises(PolicyError, match="no JSON object"):
            policy_from(message)


@pytest.mark.parametrize("remark", ["", "made by hand"])
def test_a_message_needs_no_settings(remark):
    message = message_of(SITE)
    message.settings = remark
    assert policy_from(message).id == SITE.id


@pytest.mark.parametrize("left", ["", "{}", "garbage"])
def test_a_message_that_has_lost_its_settings_is_an_error(left):
    message = message_of(with_duties(SITE, w0={"max_absence": 500}))
    message.settings = left
    with pytest.raises(PolicyError, match="not the policy that its policy_id names"):
        policy_from(message)


def test_a_saved_rest_ends_on_a_robot_that_no_longer_has_a_dock(tmp_path):
    first = Process(tmp_path, dock_id="home").offer(SITE).on(20)
    first.patroller.call(Patrol.send_home, first.clock)
    second = Process(tmp_path, first.clock).offer(SITE).on(30)
    assert (second.state.mode, second.state.holds) == (Mode.PATROLLING, [])


def test_a_pause_before_the_patroller_has_taken_charge_outlasts_a_crash(tmp_path):
    patrol = Patrol(Scripted(None), randomness(1), PatrolSettings(), "")
    Patroller(patrol, StateFile(tmp_path / "state.json")).call(PAUSE, 0, pauses=True)
    assert Process(tmp_path).offer(SITE).on(30).state.mode is Mode.PAUSED
