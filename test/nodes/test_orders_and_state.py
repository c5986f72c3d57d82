"""The typed state, and orders that must be kept, across processes."""

import pytest

from rte_patrol import topics
from rte_patrol.analysis.bags.reading import Bag
from rte_patrol.analysis.reports.builder import build_report
from rte_patrol.markov import save_policy
from rte_patrol.markov.policy import replace_fields
from rte_patrol.messages import state_in
from rte_patrol.patrol.robot_state import Fault, Hold, Mode, Need
from rte_patrol.patrol.status import StateSource
from support.bags import bag_of
from support.disk import fill, small_disk
from support.site import PLACES, PLANNED, Site
from support.sites import chain_policy, yard, yard_with_top_ups


def until_state(ros, site, holds):
    return ros.until(lambda: site.states and holds(site.states[-1]) and site.states[-1])


def test_a_moving_robot_says_where_it_is_and_where_it_goes(ros):
    site = Site(ros, {"at": PLACES["b"], "otherwise": "stall", "level": 0.8}, dock_waypoint="c")
    ros.until(lambda: sum(bool(state.goal) for state in site.states) >= 3)
    state = site.states[-1]
    assert (state.mode, state.on_duty, list(state.holds)) == (Mode.PATROLLING, True, [])
    assert ([state.x, state.y], state.battery) == (PLACES["b"], pytest.approx(0.8))
    assert PLACES[state.goal] == site.until_goals(1)[-1]["to"]
    ros.until(lambda: state.sequence in [status.sequence for status in site.statuses])


def test_a_resumed_robot_whose_nav2_is_down_is_in_no_rest(ros, tmp_path):
    orders = {"at": PLACES["a"], "level": 0.8, "charge": 1e-6, "charger": PLACES["c"]}
    site = Site(ros, orders, dock_waypoint="c", stall_timeout=3)
    intruder = ros.start("intruder", driver="nav2")
    ros.until_more(site.visits, 3)
    assert ros.call("patrol/dock").success
    assert list(until_state(ros, site, lambda s: s.mode == Mode.CHARGING).holds) == [Hold.REST]
    ros.until_said(intruder, "the patrol rests on its dock")
    site.robot.process.stop()
    ros.until(lambda: not ros.node.count_publishers("navigate_to_pose/_action/status"))
    assert ros.call("patrol/resume").success
    last = until_state(ros, site, lambda state: Fault.NOT_READY in state.faults)
    assert (last.mode, list(last.holds)) == (Mode.WAITING, [])
    site.until_error("for the action server /navigate_to_pose")

    states = [state_in(StateSource(), topics.STATE, state) for state in site.states]
    rest = [state.patrol_time for state in states if state.is_resting]
    resumed = next(state.patrol_time for state in states if state.patrol_time > rest[-1])
    duties = build_report(Bag(bag_of(tmp_path / "bag", states))).robots[0].duties
    assert duties.rest_time == pytest.approx(resumed - rest[0])
    assert last.patrol_time - resumed > 2


def test_on_a_full_disk_a_pause_and_a_closure_outlast_a_crash(ros, tmp_path):
    with small_disk(tmp_path / "disk") as disk:
        from rte_patrol.srv import SetWaypoint

        site = Site(ros, {"at": PLACES["a"]}, state_file=disk / "state.json")
        ros.until_more(site.visits, 3)
        fill(disk)
        assert ros.call("patrol/pause").success
        assert ros.call("patrol/close", SetWaypoint, SetWaypoint.Request(waypoint="c")).success
        site.until_error("No space left on device")
        site.restart()
        assert site.until_status("paused").closed == ["c"]
        assert ros.call("patrol/resume").success
        site.restart()
        run_id = site.statuses[-1].run_id
        ros.until(lambda: site.visits[-1].run_id == run_id)
        assert site.patroller.stop() == 0


def test_a_replan_that_the_robot_refuses_fails_and_a_crash_changes_nothing(ros, tmp_path):
    good, path = yard_with_top_ups(0.0), tmp_path / "policy.json"
    save_policy(good, path)
    ros.start("planner", policy=path)
    orders = {"at": PLACES["a"], "level": 0.8, "charge": 1e-6}
    site = Site(ros, orders, PLANNED, state_file=tmp_path / "state.json")
    ros.until_more(site.visits, 3)

    bad = replace_fields(chain_policy([[0, 1], [1, 0]]), waypoints=yard().waypoints[1:3])
    save_policy(bad, path)
    reply = ros.call("patrol/replan")
    assert not reply.success
    assert "the robot charges at 'a', but this policy has no such waypoint" in reply.message
    site.until_error("has refused its new policy")

    site.restart()
    run_id = site.statuses[-1].run_id
    state = until_state(ros, site, lambda s: s.run_id == run_id and s.mode == Mode.PATROLLING)
    assert (state.policy_id, state.offered_policy_id) == (good.id, bad.id)
    assert list(state.faults) == [Fault.POLICY_REFUSED]

    save_policy(good, path)
    assert ros.call("patrol/replan").success
    until_state(ros, site, lambda state: not state.faults)


def test_a_battery_that_reads_0_for_a_while_costs_no_charge(ros):
    orders = {"at": PLACES["a"], "level": 0.6, "charge": 1e-6, "charger": PLACES["c"]}
    site = Site(ros, orders, dock_waypoint="c")
    ros.until_more(site.visits, 3)
    site.robot.order(level=0.0)
    until_state(ros, site, lambda state: (state.mode, state.need) == (Mode.CHARGING, Need.LOW))
    site.robot.order(level=0.6)
    state = until_state(ros, site, lambda state: state.mode == Mode.PATROLLING)
    assert state.battery == pytest.approx(0.6, abs=0.01)


def test_a_damaged_policy_message_is_refused_aloud(ros):
    states = ros.listen(topics.STATE)
    ros.start("patroller", driver="sim")
    message = ros.policy_message(yard())
    message.settings = '{"waypoint_duties": {"a": {"max_abs'
    ros.publish(topics.POLICY, message)
    ros.until(lambda: states and Fault.POLICY_REFUSED in states[-1].faults)
    assert (states[-1].policy_id, "no JSON object" in states[-1].fault_texts[0]) == ("", True)
