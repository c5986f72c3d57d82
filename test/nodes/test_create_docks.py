"""Charging a TurtleBot 4, against a server that docks as the Create 3 does."""

import os

import pytest

from support.site import PLACES, Site
from support.sites import yard_with_top_ups

ROBOT = {"level": 0.8, "charge": 1e-6, "at": PLACES["c"], "reading": "create"}
ON_THE_DOCK = {"at": [-0.7, 0.0], "docked": True}


def create_site(ros, orders, policy=None, dock=None, **parameters):
    pytest.importorskip("irobot_create_msgs")
    return Site(ros, ROBOT | orders, policy, dock or {}, dock_driver="create", **parameters)


def patrols(ros, site):
    site.until_status("patrolling")
    ros.until_more(site.visits, 3)


def goals_from_the_dock(site):
    return [goal for goal in site.goals if goal["docked"]]


def test_it_undocks_at_the_start_and_charges_from_its_waypoint(ros):
    site = create_site(ros, ON_THE_DOCK | {"level": 0.95}, dock_waypoint="a")
    patrols(ros, site)
    site.robot.order(level=0.15)
    site.until_status("charging")
    site.robot.order(level=0.95)
    patrols(ros, site)
    ros.until(lambda: len(site.robot.events("undocked")) == 2)
    assert [goal["fate"] for goal in site.dock.events("dock")] == ["work"]
    assert (goals_from_the_dock(site), site.failures) == ([], [])
    assert "powers off" not in site.patroller.output


def test_it_tops_up_at_the_dock_that_only_the_policy_names(ros):
    site = create_site(ros, {"level": 0.65}, yard_with_top_ups(1.0), low_battery=0.15)
    ros.until(lambda: len(site.robot.events("undocked")) >= 2)
    assert all(status.on_duty for status in site.statuses if status.activity == "charging")
    assert (goals_from_the_dock(site), site.failures) == ([], [])
    assert "low_battery is 0.15, but a TurtleBot 4 powers off" in site.patroller.output


def test_a_dock_out_of_view_is_named_and_tried_again(ros):
    site = create_site(ros, {"level": 0.15}, dock={"range": 0}, dock_waypoint="a", max_back_off=0.2)
    site.until_error("the robot does not see its dock")
    site.dock.order(range=1)
    site.until_status("charging")


def test_someone_elses_docking_pauses_the_patrol(ros):
    from irobot_create_msgs.action import Dock
    from rclpy.action import ActionClient

    dock = {"range": 10, "dock": ["stall"]}
    site = create_site(ros, {"otherwise": "stall"}, dock=dock, dock_waypoint="a")
    site.until_goals(1)
    client = ActionClient(ros.node, Dock, "dock")
    ros.until(client.server_is_ready)
    client.send_goal_async(Dock.Goal())
    assert "someone else" in site.until_status("paused").reason
    client.destroy()


def test_a_mistyped_dock_driver_gets_one_error(ros):
    patroller = ros.start("patroller", driver="nav2", dock_driver="create3")
    assert ros.until_exit(patroller) == 2
    assert "dock_driver is 'create3', but must be one of 'nav2', 'create'" in patroller.output


def test_without_irobot_create_msgs_the_message_names_the_package(ros):
    folders = os.environ.get("PYTHONPATH", "").split(os.pathsep)
    others = [folder for folder in folders if "stand_in/irobot_create_msgs" not in folder]
    if others == folders:
        pytest.skip("the real irobot_create_msgs is installed")
    environment = {"PYTHONPATH": os.pathsep.join(others)}
    patroller = ros.start("patroller", driver="nav2", dock_driver="create", environment=environment)
    assert ros.until_exit(patroller) == 2
    assert "-irobot-create-msgs" in patroller.output
