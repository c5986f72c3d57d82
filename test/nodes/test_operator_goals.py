"""An operator who drives the robot through Nav2 while it patrols."""

import signal

import pytest

from rte_patrol.topics import Topic
from support.site import Site
from support.sites import yard

SEND_AGAIN = "send that goal again"


def send(ros, kind, name, **fields):
    """Send a goal as an operator, and return its handle once it is accepted."""
    from nav2_msgs import action
    from rclpy.action import ActionClient

    client = ActionClient(ros.node, getattr(action, kind), name)
    ros.until(client.server_is_ready)
    sent = client.send_goal_async(getattr(action, kind).Goal(**fields))
    ros.until(sent.done)
    return sent.result()


def through_poses(ros):
    return send(ros, "NavigateThroughPoses", "navigate_through_poses")


def to_pose(ros):
    return send(ros, "NavigateToPose", "navigate_to_pose")


def follow_waypoints(ros):
    from geometry_msgs.msg import PoseStamped

    return send(ros, "FollowWaypoints", "follow_waypoints", poses=[PoseStamped(), PoseStamped()])


def assert_no_goal_follows(ros, site):
    site.robot.order()  # so that its diary is up to date
    goals = len(site.goals)
    ros.idle(1.5)
    assert len(site.goals) == goals


@pytest.mark.parametrize(("drive", "tree"), [(through_poses, ""), (to_pose, "patrol.xml")])
def test_a_goal_that_nav2_drops_stops_the_patrol_so_that_the_next_one_runs(ros, drive, tree):
    site = Site(ros, {"otherwise": "stall"}, **{"behavior_tree": tree} if tree else {})
    site.until_goals(1)
    drive(ros)
    assert "someone else sent" in site.until_status("paused").reason
    ros.until_said(site.patroller, SEND_AGAIN)
    ros.until(lambda: site.robot.events("canceled"))
    site.robot.order(otherwise="drive")
    drive(ros)
    ros.until(lambda: site.robot.events("succeed"))
    assert len(site.robot.events("dropped")) == site.patroller.output.count(SEND_AGAIN) == 1
    assert ros.call("patrol/resume").success
    ros.until_more(site.visits, 3)
    assert not site.failures


def test_a_goal_that_replaces_ours_need_not_be_sent_again(ros):
    site = Site(ros, {"otherwise": "stall"})
    site.until_goals(1)
    to_pose(ros)
    site.until_status("paused")
    assert_no_goal_follows(ros, site)
    assert SEND_AGAIN not in site.patroller.output


def test_it_waits_until_a_drive_through_poses_has_wholly_ended(ros):
    site = Site(ros, {"otherwise": "stall", "slow_to_cancel": True}, start_paused=True, retries=0)
    handle = through_poses(ros)
    assert ros.call("patrol/resume").success
    ros.until_said(site.patroller, "someone else's goal to end")
    handle.cancel_goal_async()
    assert_no_goal_follows(ros, site)
    site.robot.order(slow_to_cancel=False, otherwise="drive")
    ros.until_more(site.visits, 3)
    assert not site.failures
    assert not site.robot.events("dropped")


@pytest.mark.parametrize("ending", ["it finishes", "its server respawns"])
def test_it_does_not_resume_between_the_goals_of_a_waypoint_follower(ros, ending):
    from support.robot import Follower

    follower = Follower(ros, stays=True, waits=True)
    site = Site(ros, {"script": ["stall"]}, resume_after=0.3)
    site.until_goals(1)
    follow_waypoints(ros)
    site.until_status("paused")  # so the patroller has discovered the follower
    follower.order(waits=False)
    ros.until(lambda: follower.events("reached"))
    assert_no_goal_follows(ros, site)
    assert site.statuses[-1].activity == "paused"
    if ending == "it finishes":
        follower.order(stays=False)
    else:
        follower.process.stop(signal.SIGKILL)
        follower.start()
    ros.until_more(site.visits, 3)
    assert not site.failures


@pytest.mark.parametrize("is_old", [True, False])
def test_a_first_status_that_lists_an_ended_goal_pauses_only_if_that_goal_is_new(ros, is_old):
    """A server that is discovered late sends its last status, whatever the age of that."""
    from action_msgs.msg import GoalStatus, GoalStatusArray

    ended = GoalStatus(status=GoalStatus.STATUS_ABORTED)
    ended.goal_info.stamp = ros.node.get_clock().now().to_msg()
    site = Site(ros, {})
    ros.until_more(site.visits, 1)
    if not is_old:
        ended.goal_info.stamp = ros.node.get_clock().now().to_msg()
    topic = Topic("follow_gps_waypoints/_action/status", "action_msgs/msg/GoalStatusArray", 1)
    ros.publish(topic, GoalStatusArray(status_list=[ended]))
    if is_old:
        ros.until_more(site.visits, 20)
        assert "paused" not in site.activities
    else:
        assert "someone else sent" in site.until_status("paused").reason


def test_the_actions_are_looked_for_beside_the_one_that_it_drives_through(ros):
    pytest.importorskip("nav2_msgs")
    ros.offer(yard())
    ros.start("patroller", driver="nav2", action="/base/go", operator_actions="tour,/joystick")
    for action in ("/base/tour", "/joystick"):
        ros.until(lambda action=action: ros.node.count_subscribers(f"{action}/_action/status"))
    assert not ros.node.count_subscribers("/base/follow_waypoints/_action/status")


def test_a_bad_name_among_the_actions_is_refused(ros):
    pytest.importorskip("nav2_msgs")
    patroller = ros.start("patroller", driver="nav2", operator_actions="tour,2nd")
    assert ros.until_exit(patroller) == 2
    assert "a name in operator_actions is '2nd'" in patroller.output
