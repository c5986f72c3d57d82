"""Faults of the dock and the battery, against real action servers in other processes."""

import pytest

from support.site import PLACES, Site

ON_THE_DOCK = {"at": [-1.7, 0], "docked": True}


def patrols(ros, site):
    site.until_status("patrolling")
    ros.until_more(site.visits, 3)


def goals_from_the_dock(site):
    return [goal for goal in site.goals if goal["docked"] or goal["at"] == ON_THE_DOCK["at"]]


def test_after_missed_contacts_at_a_waypoint_it_drives_away_and_back(ros):
    orders = {"level": 0.1, "charge": 1.0, "at": PLACES["a"], "charger": PLACES["c"], "misses": 1}
    site = Site(ros, orders, dock_waypoint="c", charge_timeout=1)
    patrols(ros, site)
    assert any("does not charge" in status.fault for status in site.statuses)
    assert site.robot.events("undocked")[-1]["level"] >= 0.9
    assert not site.statuses[-1].fault


def test_after_missed_contacts_that_nav2_does_not_see_it_undocks_and_docks_again(ros):
    orders = {"level": 0.1, "charge": 1.0, "at": PLACES["a"], "misses": 1}
    site = Site(ros, orders, dock={"use_battery_status": False}, dock_id="home", charge_timeout=1)
    patrols(ros, site)
    assert any("does not charge" in status.fault for status in site.statuses)
    assert site.robot.events("undocked")[-1]["level"] >= 0.9
    assert not goals_from_the_dock(site)


def test_one_odd_reading_changes_nothing(ros):
    site = Site(ros, {"level": 0.8, "at": PLACES["a"]}, dock_waypoint="c")
    patrols(ros, site)
    site.robot.order(odd={"percentage": 1.06})
    ros.until(lambda: site.robot.events("odd"))
    ros.until_more(site.visits, 10)
    assert ros.call("patrol/pause").success
    assert site.until_status("paused").battery == pytest.approx(0.8)
    assert "docking" not in site.activities


def test_it_leaves_a_charger_that_stops_short_and_says_so(ros):
    orders = {"level": 0.1, "charge": 1.0, "stops_at": 0.85, "at": PLACES["a"]}
    site = Site(ros, orders, dock={}, dock_id="home", charge_timeout=0.5, charge_time=10)
    patrols(ros, site)
    assert site.robot.events("undocked")[-1]["level"] == 0.85
    ros.until(lambda: "85%" in site.reports[-1].status[0].message)


def test_a_robot_that_an_operator_has_docked_is_undocked_first(ros):
    from nav2_msgs.action import DockRobot
    from rclpy.action import ActionClient

    site = Site(ros, {"level": 0.95, "charge": 1e-6, "at": PLACES["a"]}, dock={}, dock_id="home")
    patrols(ros, site)
    assert ros.call("patrol/pause").success
    client = ActionClient(ros.node, DockRobot, "dock_robot")
    ros.until(client.server_is_ready)
    client.send_goal_async(DockRobot.Goal(dock_id="home"))
    ros.until(lambda: site.dock.events("succeed"))
    client.destroy()
    ros.until(lambda: ros.call("patrol/resume").success and site.robot.events("undocked"))
    patrols(ros, site)
    assert not goals_from_the_dock(site)


@pytest.mark.parametrize("status", ["full", "unknown", "not_charging"])
def test_after_a_reboot_on_the_dock_with_nav2s_shipped_parameters_it_undocks_first(ros, status):
    orders = ON_THE_DOCK | {"level": 1.0, "charge": 1e-6, "status": status}
    site = Site(ros, orders, dock={"use_battery_status": False}, dock_id="home", charge_time=100)
    patrols(ros, site)
    assert site.robot.events("undocked")
    assert not goals_from_the_dock(site)


def test_after_a_reboot_with_a_battery_too_full_to_take_a_current_it_still_undocks(ros):
    """As on real Nav2, the docking that shows the server its dock fails, with error 906."""
    full = {"level": 1.0, "charge": 1e-6, "stops_at": 1.0, "stopped_status": "full"}
    orders = ON_THE_DOCK | full
    site = Site(ros, orders, dock={"wait_charge_timeout": 0.2}, dock_id="home")
    patrols(ros, site)
    assert [failure.reason for failure in site.failures] == ["docking: aborted (906)"]
    assert not goals_from_the_dock(site)


def test_it_stays_on_a_dock_that_it_fails_to_leave(ros):
    orders = ON_THE_DOCK | {"level": 1.0, "charge": 1e-6, "status": "full"}
    site = Site(ros, orders, dock={"undock": ["abort"] * 6}, dock_id="home", max_back_off=0.1)
    site.until_error("undocking at 'home' failed")
    patrols(ros, site)
    assert len(site.dock.events("undock")) == 7
    assert not goals_from_the_dock(site)


def test_a_goal_that_is_slow_to_cancel_leads_to_no_needless_undocking(ros):
    orders = {"level": 0.8, "at": PLACES["a"], "script": ["stall"], "slow_to_cancel": True}
    site = Site(ros, orders, dock={}, dock_id="home")
    site.until_goals(1)
    site.dock.order()  # so that its diary is up to date
    undockings = len(site.dock.events("undock"))
    assert ros.call("patrol/dock").success
    ros.until(lambda: any("its last goal" in status.reason for status in site.statuses))
    site.robot.order(slow_to_cancel=False)
    ros.until(lambda: site.dock.events("dock"))
    assert len(site.dock.events("undock")) == undockings


def test_a_start_with_a_low_battery_is_no_error(ros):
    site = Site(ros, {"level": 0.15, "charge": 1.0, "at": PLACES["a"]}, dock={}, dock_id="home")
    patrols(ros, site)
    assert "charging" in site.activities
    assert not any(status.fault for status in site.statuses)
    assert not site.failures
