import math
import os
import signal
import sys
from dataclasses import replace

import pytest

from rte_patrol import topics
from rte_patrol.markov import Policy, State, Transition
from rte_patrol.topics import Topic
from support.sites import yard

NO_ROBOT = "no robot moves: this is a simulation"

SHORT_HISTORY = """
import runpy, sys
from rte_patrol.nodes.common import node, subscriptions

node.sending = lambda topic: subscriptions.sending(topic._replace(depth=min(topic.depth, 1000)))
del sys.argv[0]
runpy.run_path(sys.argv[0])
"""
COUNTER = """
import sys, time, rclpy
from rte_patrol import topics
from rte_patrol.nodes.common.subscriptions import polled_subscription, taken

rclpy.init()
node, count = rclpy.create_node("counter"), 0
visits = polled_subscription(node, topics.VISITS)
while count < float(sys.argv[1]):
    time.sleep(0.01)
    for visit, _ in taken(visits):
        assert visit.sequence == count, f"visit {count} was lost"
        if (count := count + 1) == 1:
            print("first visit", flush=True)
"""


def renamed(names):
    policy = yard()
    waypoints = [replace(w, name=name) for w, name in zip(policy.waypoints, names, strict=True)]
    return Policy(waypoints, policy.states, policy.transitions, policy.tick)


@pytest.mark.parametrize("name", ["7", "007", "1e3", "no"])
def test_names_stay_text_and_numbers_take_either_spelling(ros, name):
    visits = ros.listen(topics.VISITS)
    ros.offer(renamed(["7", "007", "1e3", "no"]))
    ros.start("patroller", start=name, robot_id=name, time_scale=1, retries=2.0)
    first = ros.until(lambda: visits)[0]
    assert (first.waypoint, first.robot_id) == (name, name)


def test_a_new_policy_takes_over_at_a_waypoint(ros):
    visits = ros.listen(topics.VISITS)
    old = yard()
    new = Policy(old.waypoints, old.states, old.transitions, 0.02)
    ros.offer(old)
    ros.start("patroller")
    ros.until_more(visits, 5)
    ros.offer(new)
    ros.until(lambda: visits[-1].policy_id == new.id)
    switch = next(i for i, visit in enumerate(visits) if visit.policy_id == new.id)
    assert visits[switch].previous == visits[switch - 1].waypoint
    assert [visits[i].measured_time for i in (switch - 1, switch)] == pytest.approx([0.05, 0.02])


def test_malformed_policies_are_rejected_and_the_old_one_stays(ros):
    visits = ros.listen(topics.VISITS)
    ros.offer(yard())
    patroller = ros.start("patroller")
    ros.until(lambda: visits)
    damage = [("probability", 0.9), ("probability", math.nan), ("target", 99), ("ticks", 0)]
    for count, (field, value) in enumerate(damage, 1):
        message = ros.policy_message(yard())
        setattr(message.transitions[0], field, value)
        ros.publish(topics.POLICY, message)
        ros.until(lambda count=count: patroller.output.count("The old policy stays") == count)
    ros.until_more(visits, 5)
    assert {visit.policy_id for visit in visits} == {yard().id}


def test_markers_show_the_roadmap_the_moving_robot_and_attacks(ros):
    arrays = ros.listen(topics.MARKERS._replace(depth=100))
    slow = yard()
    ros.offer(Policy(slow.waypoints, slow.states, slow.transitions, 0.3))
    ros.start("patroller", seed=1)
    ros.start("intruder", attack_duration=0.3, knowledge="informed", impatience=1, seed=1)

    def markers(group):
        return [marker for array in arrays for marker in array.markers if marker.ns == group]

    ros.until(lambda: markers("attacks") and markers("names"))
    assert [marker.text for marker in markers("names")] == list("abcd")
    assert len({marker.scale.x for marker in markers("edges")}) == 2  # of two probabilities
    ros.until(
        lambda: any(0.1 < m.pose.position.x + m.pose.position.y < 1.9 for m in markers("robot"))
    )


def test_markers_follow_the_paths(ros):
    arrays = ros.listen(topics.MARKERS._replace(depth=100))
    moves, bend = [Transition(0, 1, 1, 1.0), Transition(1, 0, 1, 1.0)], {("a", "b"): [(1, -3)]}
    ros.offer(Policy(yard().waypoints[:2], [State(0), State(1)], moves, 2.0, paths=bend))
    ros.start("patroller", driver="sim")

    def markers(group):
        return [marker for array in arrays for marker in array.markers if marker.ns == group]

    ros.until(lambda: markers("edges") and any(m.pose.position.y < -1 for m in markers("robot")))
    assert [min(point.y for point in m.points) < -2.5 for m in markers("edges")] == [True] * 4


def test_diagnostics_follow_pause_and_resume(ros):
    visits, reports = ros.listen(topics.VISITS), ros.listen(topics.DIAGNOSTICS, qos=10)
    ros.offer(yard())
    ros.start("patroller", driver="sim")
    ros.until(
        lambda: reports and "policy_id" in [entry.key for entry in reports[-1].status[0].values]
    )
    assert (reports[-1].status[0].level, reports[-1].status[0].message) == (b"\0", NO_ROBOT)
    values = {entry.key: entry.value for entry in reports[-1].status[0].values}
    assert values["longest_unvisited"] in "abcd"
    assert (values["failures"], float(values["travel_time_drift"])) == ("0", 0)

    assert ros.call("patrol/pause").success
    ros.until(lambda: "paused" in reports[-1].status[0].message)
    paused = reports[-1].header.stamp
    ros.idle(0.5)
    assert (visits[-1].header.stamp.sec, visits[-1].header.stamp.nanosec) < (
        paused.sec,
        paused.nanosec,
    )
    assert ros.call("patrol/resume").success
    ros.until_more(visits, 3)


def test_without_a_driver_it_warns_that_no_robot_moves(ros):
    visits, reports = ros.listen(topics.VISITS), ros.listen(topics.DIAGNOSTICS, qos=10)
    ros.offer(yard())
    patroller = ros.start("patroller")
    ros.until(lambda: visits)
    ros.until_more(reports, 2)
    assert reports[-1].status[0].level == b"\1"
    for text in (reports[-1].status[0].message, patroller.output):
        assert NO_ROBOT in text
        assert "driver:=nav2" in text
        assert "patrolling" not in text


def test_a_simulation_says_which_subscribers_it_waits_for(ros):
    reports = ros.listen(topics.DIAGNOSTICS, qos=10)
    ros.offer(yard())
    patroller = ros.start("patroller", wait_for_subscribers=1, subscriber_timeout=0)
    waiting = "waiting for subscribers: /patrol/visits has 0 of the 1"
    ros.until_said(patroller, waiting)
    ros.until_more(reports, 2)
    assert waiting in reports[-1].status[0].message
    visits = ros.listen(topics.VISITS)
    assert ros.until(lambda: visits)[0].sequence == 0


def test_the_driver_in_the_docs_drives(ros, write):
    from support import ROOT

    code = (ROOT / "docs" / "drivers.md").read_text().split("```python\n")[1].split("```")[0]
    path = os.pathsep.join([str(write(code, "my_stack.py").parent), os.environ["PYTHONPATH"]])
    goals = ros.listen(Topic("goal", "geometry_msgs/msg/Point", 10), qos=10)
    arrivals = Topic("arrived", "std_msgs/msg/Bool", 10)
    visits = ros.listen(topics.VISITS)
    ros.offer(yard())
    ros.start(
        "patroller", driver="my_stack:TopicDriver", start="c", environment={"PYTHONPATH": path}
    )
    assert (ros.until(lambda: goals)[0].x, goals[0].y) == (2, 2)
    assert not visits
    from std_msgs.msg import Bool

    ros.publish(arrivals, Bool(data=True))
    assert ros.until(lambda: visits)[0].waypoint == "c"


def test_a_simulation_waits_for_a_subscriber_that_stands_still_and_loses_no_visit(ros):
    """The subscriber is stopped for longer than the patroller takes to fill its history."""
    reports = ros.listen(topics.DIAGNOSTICS, qos=10)
    counter = ros.run(sys.executable, "-c", COUNTER, 3000)
    ros.offer(yard())
    ros.run(
        sys.executable,
        "-c",
        SHORT_HISTORY,
        ros.programs / "patroller",
        "--ros-args",
        "-p",
        "time_scale:=1e9",
        "-p",
        "wait_for_subscribers:=1",
    )
    ros.until_said(counter, "first visit")
    counter.send_signal(signal.SIGSTOP)

    def made():
        return [int(v.value) for r in reports for v in r.status[0].values if v.key == "visits"]

    ros.until(lambda: len(counts := made()) > 2 and counts[-1] == counts[-2] > 0)
    counter.send_signal(signal.SIGCONT)
    assert ros.until_exit(counter) == 0, counter.output


def test_it_loads_no_heavy_library(ros):
    visits = ros.listen(topics.VISITS)
    ros.offer(yard())
    ros.starts_quickly = False
    patroller = ros.start("patroller")
    ros.until(lambda: visits)
    with open(f"/proc/{patroller.pid}/maps") as maps:
        loaded = maps.read()
    assert "rclpy" in loaded
    assert not [name for name in ("numba", "cvxpy", "matplotlib", "nav2_msgs") if name in loaded]
