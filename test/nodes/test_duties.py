"""Tasks, deadlines, the operator's controls and restarts, across processes."""

import json
import shutil
import signal
from dataclasses import replace

import pytest

from rte_patrol import topics
from rte_patrol.markov import Policy, save_policy
from support import ROOT
from support.site import Site
from support.sites import yard


def set_waypoint(ros, service, name):
    from rte_patrol.srv import SetWaypoint

    return ros.call(f"patrol/{service}", SetWaypoint, SetWaypoint.Request(waypoint=name))


def until_paused(ros, statuses):
    return ros.until(lambda: statuses and statuses[-1].activity == "paused" and statuses[-1])


def test_tasks_that_succeed_fail_hang_or_are_absent(ros):
    from rclpy.callback_groups import ReentrantCallbackGroup
    from rclpy.task import Future
    from std_srvs.srv import Trigger

    async def hang(*_):
        await Future()

    ros.node.create_service(Trigger, "a", lambda *_: Trigger.Response(success=True, message="ok"))
    ros.node.create_service(Trigger, "b", lambda *_: Trigger.Response(message="no lens"))
    ros.node.create_service(Trigger, "c", hang, callback_group=ReentrantCallbackGroup())
    plain, tasks, visits = yard(), ros.listen(topics.TASKS), ros.listen(topics.VISITS)
    waypoints = [replace(waypoint, task=waypoint.name) for waypoint in plain.waypoints]
    ros.offer(Policy(waypoints, plain.states, plain.transitions, plain.tick))
    ros.start("patroller", driver="sim", seed=1, task_timeout=0.5)
    ros.until(lambda: {task.waypoint for task in tasks} == set("abcd"))
    ros.until_more(visits, 1)
    assert {task.waypoint: (task.success, task.message) for task in tasks} == {
        "a": (True, "ok"),
        "b": (False, "no lens"),
        "c": (False, "the service did not answer within 0.5 s"),
        "d": (False, "the service did not appear within 0.5 s"),
    }


def test_it_starts_paused_says_so_to_latecomers_and_closes_and_opens(ros):
    visits = ros.listen(topics.VISITS)
    ros.offer(yard())
    ros.until_said(ros.start("patroller", driver="sim", start_paused=True), "following policy")
    ros.idle(0.3)
    statuses = ros.listen(topics.STATUS)
    assert ros.until(lambda: statuses, timeout=5)[0].reason == "because it was started paused"
    assert not visits
    assert "no such waypoint" in set_waypoint(ros, "close", "e").message
    assert set_waypoint(ros, "close", "c").success
    assert ros.call("patrol/resume").success
    ros.until_more(visits, 25)
    assert {visit.waypoint for visit in visits} == set("abd")
    assert list(statuses[-1].closed) == ["c"]
    assert set_waypoint(ros, "open", "c").success
    ros.until(lambda: "c" in [visit.waypoint for visit in visits])


def test_it_resumes_by_itself_once_an_operators_goal_has_ended(ros):
    from action_msgs.srv import CancelGoal

    site = Site(ros, {"script": ["stall", "stall"]}, resume_after=0.5)
    site.until_goals(1)
    site.send_as_operator()
    site.until_status("paused")
    ros.idle(1)
    assert len(site.goals) == 2
    ended = ros.node.get_clock().now().nanoseconds / 1e9
    ros.call("navigate_to_pose/_action/cancel_goal", CancelGoal)
    stamp = site.until_status("patrolling").header.stamp
    assert stamp.sec + stamp.nanosec / 1e9 >= ended + 0.5
    ros.until_more(site.visits, 3)


def test_a_restart_without_a_planner_keeps_policy_deadlines_and_pause(ros):
    visits, missed, statuses = map(ros.listen, (topics.VISITS, topics.MISSED, topics.STATUS))
    save_policy(yard(), ros.folder / "yard.json")
    planner = ros.start("planner", policy="yard.json")
    parameters = {"driver": "sim", "state_file": "state.json", "max_absence": 8}
    first = ros.start("patroller", **parameters)
    ros.until(lambda: {visit.waypoint for visit in visits} == set("abcd"))
    assert ros.call("patrol/pause").success
    run = until_paused(ros, statuses).run_id
    planner.stop()
    first.stop(signal.SIGKILL)
    ros.start("patroller", **parameters)
    ros.until(lambda: len({m.waypoint for m in missed if m.run_id != run}) == 4)
    assert statuses[-1].reason == "because it was asked to"

    def on_the_clock(event, patrol_time):
        stamp = event.header.stamp
        return stamp.sec + stamp.nanosec / 1e9 + patrol_time - event.patrol_time

    last = {visit.waypoint: on_the_clock(visit, visit.patrol_time) for visit in visits}
    for miss in missed:
        assert on_the_clock(miss, miss.deadline) == pytest.approx(last[miss.waypoint] + 8, abs=2)
    assert ros.call("patrol/resume").success
    ros.until_more(visits, 3)
    assert (visits[-1].policy_id, visits[-1].run_id) == (yard().id, statuses[-1].run_id)


def test_each_visit_of_a_real_robot_is_saved_at_once(ros):
    site = Site(ros, {"script": ["drive"] * 5, "otherwise": "stall"}, state_file="state.json")
    site.until_goals(6)
    ros.until(lambda: site.robot.events("succeed")[4:])
    assert ros.call("patrol/resume").success  # so its round of work is over
    site.patroller.stop(signal.SIGKILL)
    ros.idle(0.2)
    saved = json.loads((ros.folder / "state.json").read_text())
    absences = saved["patrol"]["patrolling"]["absences"]
    last = {visit.waypoint: visit.patrol_time for visit in site.visits}
    saved = [time + absences[name] for name, time in last.items()]
    assert saved == pytest.approx([saved[0]] * len(saved))


def test_the_stored_state_file_opens(ros):
    for name in ("state.json", "state.policy.json"):
        shutil.copy(ROOT / "test" / "data" / "release-2.0" / name, ros.folder)
    statuses, visits = ros.listen(topics.STATUS), ros.listen(topics.VISITS)
    ros.start("patroller", driver="sim", state_file="state.json", dock_waypoint="a")
    status = until_paused(ros, statuses)
    assert (status.reason, list(status.closed)) == ("because it was asked to", ["c"])
    assert 0.9 < status.battery < 1
    assert ros.call("patrol/resume").success
    assert ros.until(lambda: visits)[0].policy_id == yard().id


def test_with_a_damaged_state_file_it_starts_paused(ros):
    (ros.folder / "state.json").write_text('{"format_version": 1, "patrol": {"abs')
    statuses, visits = ros.listen(topics.STATUS), ros.listen(topics.VISITS)
    ros.offer(yard())
    patroller = ros.start("patroller", driver="sim", state_file="state.json")
    assert "state file" in until_paused(ros, statuses).reason
    assert "state.json: it is damaged" in patroller.output
    assert not visits
    assert ros.call("patrol/resume").success
    ros.until_more(visits, 3)


def test_a_limit_that_no_round_meets_is_refused_with_the_least_that_one_does(ros):
    plain = yard()
    ros.offer(Policy(plain.waypoints, plain.states, plain.transitions, 50.0))
    patroller = ros.start("patroller", driver="sim", max_absence=150)
    assert ros.until_exit(patroller) == 2
    assert "max_absence" in patroller.output.splitlines()[-1]
    assert "is 200 s" in patroller.output.splitlines()[-1]  # four trips of 50 s
