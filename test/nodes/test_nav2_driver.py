"""The patroller against a real action server in another process."""

import itertools
import math
import os
import re
import signal

import pytest

from rte_patrol import topics
from rte_patrol.markov import Policy, State, Transition
from support.site import PLACES, Site, with_test_drivers
from support.sites import chain_policy, yard


def test_goals_face_the_yaw_or_the_way_and_a_wait_sends_none(ros):
    site = Site(ros, {"at": [1.6, 0.3]})
    ros.until_more(site.visits, 40)
    site.assert_no_false_visit()
    assert site.visits[0].waypoint == "b"  # the nearest
    assert any(visit.previous == visit.waypoint for visit in site.visits)
    for before, goal in itertools.pairwise(site.goals):
        (x0, y0), (x1, y1) = before["to"], goal["to"]
        assert goal["to"] != before["to"]
        assert goal["frame"] == "map"
        wanted = 1.0 if goal["to"] == PLACES["c"] else math.atan2(y1 - y0, x1 - x0)
        assert goal["yaw"] == pytest.approx(wanted)
    for visit in site.visits[1:]:
        assert (visit.planned_time, visit.direct, visit.simulated) == (0.05, True, False)
        assert visit.measured_time > 0.04


def test_without_a_pose_it_starts_at_the_named_waypoint(ros):
    site = Site(ros, {}, start="d")
    assert ros.until(lambda: site.visits)[0].waypoint == "d"
    assert "pose in 'map' is unknown, so it starts at 'd'" in site.patroller.output


def test_a_pose_that_is_not_latched_is_taken_without_a_warning(ros):
    site = Site(ros, {}, pose_topic="pose")
    from geometry_msgs.msg import PoseWithCovarianceStamped

    pose = PoseWithCovarianceStamped()
    pose.header.frame_id, pose.pose.pose.position.x, pose.pose.pose.position.y = "map", 1.5, 1.5
    publisher = ros.node.create_publisher(PoseWithCovarianceStamped, "pose", 10)
    assert ros.until(lambda: publisher.publish(pose) or site.visits)[0].waypoint == "c"
    assert "QoS" not in site.patroller.output
    assert "unknown" not in site.patroller.output


def test_the_pose_has_a_yaw_and_a_deviation_and_is_not_kept_when_it_turns_absurd(ros):
    driver = {"driver": "support.pose_driver:PoseDriver", "environment": with_test_drivers()}
    site = Site(ros, {"at": [1.5, 1.5], "script": ["drive"], "otherwise": "stall"}, **driver)
    ros.until_said(site.patroller, "pose: 2.0 2.0 1.0 nan")
    site.robot.order(covariance=[2.5, 2.5, 1.5])  # 4 m² along the diagonal
    ros.until_said(site.patroller, "pose: 2.0 2.0 1.0 2.0")
    site.robot.order(frozen=True, at=[9, 9])
    site.robot.order(frozen=False, at=[2, 2], offset=[math.nan, 0])
    ros.until_said(site.patroller, "pose: nan 2.0 1.0 inf")
    assert "pose: 9.0" not in site.patroller.output


def test_the_pose_comes_from_tf(ros):
    tf2_ros = pytest.importorskip("tf2_ros", reason="the ROS wheels have no tf2")
    from geometry_msgs.msg import TransformStamped

    def link(parent, child, x, y):
        message = TransformStamped(child_frame_id=child)
        message.header.frame_id, message.header.stamp = parent, ros.node.get_clock().now().to_msg()
        message.transform.translation.x, message.transform.translation.y = x, y
        return message

    tf2_ros.StaticTransformBroadcaster(ros.node).sendTransform(link("foot", "base_link", 0.1, 0.0))
    broadcaster, site = tf2_ros.TransformBroadcaster(ros.node), Site(ros, {})

    def broadcast():
        broadcaster.sendTransform([link("map", "odom", 1.4, 0.0), link("odom", "foot", 0.0, 1.5)])

    assert ros.until(lambda: broadcast() or site.visits)[0].waypoint == "c"
    assert "unknown" not in site.patroller.output


def test_a_real_patrol_starts_without_its_subscribers_and_warns(ros):
    reports = ros.listen(topics.DIAGNOSTICS, qos=10)
    site = Site(ros, {}, wait_for_subscribers=2, subscriber_timeout=3)
    ros.until(lambda: site.visits)
    ros.until_more(reports, 2)
    assert "patrolling although /patrol/visits has 1 of the 2" in site.patroller.output
    assert reports[-1].status[0].level == b"\1"
    assert "has 1 of the 2 subscribers" in reports[-1].status[0].message


def test_no_goal_is_sent_to_where_the_robot_already_stands(ros):
    site = Site(ros, {"at": [2, 2]})
    assert site.until_goals(1)[0]["to"] != PLACES["c"]


def test_a_policy_without_coordinates_is_refused_before_anything_moves(ros):
    site = Site(ros, {}, chain_policy([[0, 1], [1, 0]]))
    assert ros.until_exit(site.patroller) == 2
    assert "no coordinates for 'w0', 'w1'" in site.patroller.output
    assert not site.goals


def test_junctions_are_driven_through_and_are_no_visits(ros):
    a, b, c, d = yard().waypoints
    junctions = [a, type(b)("b", 0, b.x, b.y), c, type(d)("d", 0, d.x, d.y)]
    moves = [Transition(0, 1, 2, 1.0, (1,)), Transition(1, 0, 2, 1.0, (3,))]
    site = Site(ros, {}, Policy(junctions, [State(0), State(2)], moves, 0.05))
    ros.until_more(site.visits, 4)
    assert [visit.waypoint for visit in site.visits[:4]] == list("acac")
    assert [goal["to"] for goal in site.until_goals(5)[:5]] == [PLACES[name] for name in "abcda"]


def test_heading_memory_drives_too(ros, planned):
    policy = planned("ring8", memory="heading")
    site = Site(ros, {"speed": 1000}, policy, time_scale=100)
    ros.until_more(site.visits, 30)
    moves = {(move.source, move.target) for move in policy.transitions}
    assert {(a.state, b.state) for a, b in itertools.pairwise(site.visits)} <= moves


def test_aborts_rejections_and_stalls_are_failures_and_never_visits(ros):
    script = ["drive", "abort", "drive", "reject", "drive", "stall"]
    site = Site(ros, {"script": script}, goal_timeout=2)
    ros.until(lambda: len(site.failures) == 3)
    ros.until_more(site.visits, 10)
    has_codes = os.environ.get("ROS_DISTRO") != "humble"
    aborted = "aborted (208)" if has_codes else "aborted"
    reasons = [aborted, "the goal was rejected", "no result before the deadline"]
    assert [failure.reason for failure in site.failures] == reasons
    assert len(site.robot.events("canceled")) == 1
    site.assert_no_false_visit()


def test_rejections_back_off_and_never_end_the_patrol(ros):
    site = Site(ros, {"otherwise": "reject"}, max_back_off=0.4)
    times = [goal["time"] for goal in site.until_goals(7)]
    for (before, after), rest in zip(
        itertools.pairwise(times), [0.05, 0.1, 0.2, 0.4, 0.4], strict=False
    ):
        assert after - before > 0.9 * rest
    site.robot.order(otherwise="drive")
    ros.until_more(site.visits, 5)
    assert not any(failure.left_out for failure in site.failures)


def test_a_closed_door_is_left_out_and_tried_again(ros):
    site = Site(ros, {"closed": [PLACES["c"]]}, leave_out=4, retries=1)
    left = ros.until(lambda: [failure for failure in site.failures if failure.left_out])[0]
    site.robot.order(closed=[])
    back = ros.until(lambda: [visit for visit in site.visits if visit.waypoint == "c"])[0]
    assert left.waypoint == "c"
    assert back.patrol_time >= left.patrol_time + 4
    meanwhile = {
        v.waypoint for v in site.visits if left.patrol_time < v.patrol_time < back.patrol_time
    }
    assert meanwhile == set("abd")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_it_resumes_when_a_dead_server_is_back(ros, number):
    site = Site(ros, {"script": ["drive", "drive", "stall"]}, goal_timeout=2, accept_timeout=1)
    site.until_goals(3)
    site.robot.process.stop(number)
    ros.until(lambda: site.failures)
    site.robot.start()
    ros.until_more(site.visits, 10)
    site.assert_no_false_visit()


def test_a_server_that_respawns_at_once_is_not_waited_out(ros):
    site = Site(ros, {"script": ["drive", "stall"]}, goal_timeout=600, accept_timeout=30, retries=0)
    site.until_goals(2)
    site.robot.process.stop(signal.SIGKILL)
    site.robot.start()
    ros.until_more(site.visits, 10)
    assert site.failures[0].reason == "the action server has gone"
    assert not any(failure.left_out for failure in site.failures)
    site.assert_no_false_visit()

    failures, status = len(site.failures), "navigate_to_pose/_action/status"
    ros.until(lambda: ros.node.count_publishers(status) == 1)  # once Fast DDS drops the old one
    ros.until_more(site.visits, 20)
    assert len(site.failures) == failures


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_the_goal_of_an_operator_dies_with_its_server(ros, number):
    site = Site(ros, {"otherwise": "stall"})
    site.until_goals(1)
    site.send_as_operator()
    ros.until_said(site.patroller, "paused, because someone else")
    site.robot.process.stop(number)
    site.robot.start()
    site.robot.order(otherwise="drive")
    assert ros.call("patrol/resume").success
    ros.until_more(site.visits, 5)
    site.assert_no_false_visit()


def test_it_names_the_action_server_that_it_waits_for(ros):
    pytest.importorskip("nav2_msgs")
    ros.offer(yard())
    patroller = ros.start("patroller", namespace="/", driver="nav2", action="base/go")
    ros.until_said(patroller, "waiting for the action server /base/go")
    assert patroller.stop() == 0


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT])
def test_a_signal_cancels_the_goal(ros, number):
    site = Site(ros, {"otherwise": "stall"})
    site.until_goals(1)
    assert site.patroller.stop(number) == 0
    ros.until(lambda: site.robot.events("canceled"))


def test_pause_cancels_the_goal_and_resume_sends_it_again(ros):
    site = Site(ros, {"script": ["drive", "stall"]})
    site.until_goals(2)
    assert ros.call("patrol/pause").success
    ros.until(lambda: site.robot.events("canceled"))
    ros.idle(0.7)
    assert len(site.goals) == 2
    assert ros.call("patrol/resume").success
    assert site.until_goals(3)[2]["to"] == site.goals[1]["to"]
    assert not site.failures


@pytest.mark.parametrize("how", ["cancel", "pre-empt"])
def test_an_operator_pauses_the_patrol(ros, how):
    site = Site(ros, {"script": ["drive", "stall"]})
    from action_msgs.srv import CancelGoal

    site.until_goals(2)
    if how == "cancel":
        ros.call("navigate_to_pose/_action/cancel_goal", CancelGoal)
    else:
        site.send_as_operator()
    ros.until_said(site.patroller, "paused, because someone else")
    ros.idle(1)
    assert len(site.goals) == (2 if how == "cancel" else 3)
    assert not site.failures
    assert ros.call("patrol/resume").success
    ros.until_more(site.visits, 5)


def test_a_restarted_patroller_cancels_the_goal_that_it_left_behind(ros):
    site = Site(ros, {"script": ["stall"]})
    site.until_goals(1)
    site.patroller.stop(signal.SIGKILL)
    ros.start("patroller", **site.parameters)
    ros.until_more(site.visits, 5)
    assert len(site.robot.events("canceled")) == 1


@pytest.mark.parametrize("change", ["take", "info"])
def test_a_change_in_rclpy_costs_one_warning_and_not_the_patrol(ros, change):
    if change == "take" and os.environ.get("ROS_DISTRO") == "humble":
        pytest.skip("Humble's executor gives no message info, and its rclpy no longer changes")
    environment = with_test_drivers() | {"RCLPY_CHANGE": change}
    site = Site(ros, {}, driver="support.changed_rclpy:Nav2Driver", environment=environment)
    ros.until_more(site.visits, 10)  # by a policy that came through a polled_subscription
    assert site.patroller.output.count("this version of rclpy does not give") == 1


def test_goals_leave_no_objects_behind(ros):
    options = {"time_scale": 100, "goal_timeout": 0.3, "back_off": 0.005, "leave_out": 0.1}
    options |= {"driver": "support.census_driver:CensusDriver", "environment": with_test_drivers()}
    site = Site(ros, {"speed": 1e6, "fault_rate": 0.1}, **options)
    site.until_goals(400)
    counts = [int(count) for count in re.findall(r"objects: (\d+)", site.patroller.output)]
    assert min(counts[-5:]) - min(counts[:5]) < 300  # the goals between them; noise is up to 150


def test_a_drill_copes_with_times_that_are_not_whole_ticks(ros):
    attacks = ros.listen(topics.ATTACKS)
    site = Site(ros, {"speed": 170})
    ros.start("intruder", attack_duration=0.06, seed=1)
    ros.until(lambda: len(attacks) >= 20 and site.visits[-1].patrol_time > attacks[19].end_time)
    for attack in attacks[:20]:
        times = (visit.patrol_time for visit in site.visits if visit.waypoint == attack.waypoint)
        assert attack.captured == any(
            attack.start_time + 1e-6 < t <= attack.start_time + 0.06 for t in times
        )


def test_without_nav2_msgs_the_message_names_the_package(ros):
    folders = os.environ.get("PYTHONPATH", "").split(os.pathsep)
    others = [folder for folder in folders if "stand_in/nav2_msgs" not in folder]
    if others == folders:
        pytest.skip("the real nav2_msgs is installed")
    patroller = ros.start(
        "patroller", driver="nav2", environment={"PYTHONPATH": os.pathsep.join(others)}
    )
    assert ros.until_exit(patroller) == 2
    assert "-nav2-msgs" in patroller.output
