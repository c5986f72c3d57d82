"""Charging, against real action servers for navigation and docking in other processes."""

import signal

import pytest

from rte_patrol import topics
from support.site import PLACES, Site


def docking_site(ros, orders=None, dock=None, **parameters):
    orders = {"level": 0.8, "charge": 1e-6, "at": PLACES["a"]} | (orders or {})
    return Site(ros, orders, dock=dock or {}, dock_id="home", **parameters)


def patrols(ros, site):
    site.until_status("patrolling")
    ros.until_more(site.visits, 3)


def stall_staging(ros, site):
    """Send the robot home, and return once the docking server's own goal hangs."""
    patrols(ros, site)
    assert ros.call("patrol/pause").success
    site.until_status("paused")
    ros.idle(0.2)
    site.robot.order(script=["stall"])
    assert ros.call("patrol/dock").success
    ros.until(lambda: site.goals[-1]["fate"] == "stall")
    ros.idle(0.2)


def staging_events(site, kind):
    return [event for event in site.robot.events(kind) if event["to"] == [-1, 0]]


def test_a_full_cycle_by_dock_id_and_then_on_request(ros):
    site = docking_site(ros, dock_type="plate")
    patrols(ros, site)
    assert site.dock.events("undock")  # in case it started on its dock
    site.robot.order(level=0.1)
    assert not site.until_status("charging").on_duty
    visits = len(site.visits)
    site.robot.order(level=0.85)
    ros.idle(0.3)
    assert (len(site.visits), site.robot.events("undocked")) == (visits, [])
    site.robot.order(level=0.95)
    patrols(ros, site)
    assert site.activities[-4:] == ["docking", "charging", "undocking", "patrolling"]
    assert not any(status.fault for status in site.statuses)
    assert [goal["dock_id"] for goal in site.dock.events("dock")] == ["home"]
    assert {goal["dock_type"] for goal in site.dock.events("undock")} == {"plate"}

    assert ros.call("patrol/dock").success
    assert "sent to its dock" in site.until_status("charging").reason
    ros.idle(0.3)
    assert len(site.robot.events("undocked")) == 1  # although it is charged
    assert ros.call("patrol/resume").success
    patrols(ros, site)
    assert not site.failures


@pytest.mark.parametrize("reading", ["percent", "charge"])
def test_a_full_cycle_by_dock_waypoint(ros, reading):
    orders = {"level": 0.8, "at": PLACES["a"], "reading": reading}
    site = Site(ros, orders, dock_waypoint="c")
    patrols(ros, site)
    assert site.statuses[-1].battery == pytest.approx(0.8)
    site.robot.order(level=0.005)  # which is 0.5 out of 100
    site.until_status("charging")
    ros.until(lambda: site.robot.events("succeed")[-1]["to"] == PLACES["c"])
    site.robot.order(docked=True, charge=1.5)
    patrols(ros, site)
    assert site.robot.events("undocked")[0]["level"] >= 0.9


def test_failed_docking_and_undocking_are_errors_and_tried_again(ros):
    dock = {"dock": ["reject", "stall"], "otherwise": "abort"}
    orders = {"level": 0.1, "script": ["abort"]}  # the server stages a second time
    site = docking_site(
        ros, orders, dock, goal_timeout=2, goal_timeout_factor=0, time_scale=100, max_back_off=0.2
    )
    ros.until(lambda: any("aborted" in failure.reason for failure in site.failures))
    site.until_error("docking at 'home' failed")
    assert not site.visits
    site.dock.order(otherwise="work")
    site.until_status("charging")
    site.dock.order(undock=["abort"])
    site.robot.order(level=1.0)
    patrols(ros, site)
    assert {failure.reason for failure in site.failures} >= {
        "docking: the goal was rejected",
        "docking: no result before the deadline",
        "docking: aborted (905)",
        "undocking: aborted (905)",
    }
    assert "paused" not in site.activities
    assert not site.statuses[-1].fault


def test_a_docking_server_that_is_missing_or_dies_is_waited_for(ros):
    from support.robot import Dock

    orders = {"level": 0.1, "charge": 1e-6, "script": ["stall"]}
    site = Site(ros, orders, dock_id="home", max_back_off=0.2)
    site.until_error("there is no action server /dock_robot")
    dock = Dock(ros)
    site.until_goals(1)
    ros.idle(0.2)
    dock.process.stop(signal.SIGKILL)
    dock.start()
    site.until_status("charging")
    assert "docking: the action server has gone" in [failure.reason for failure in site.failures]
    assert len(staging_events(site, "canceled")) == 1
    assert "paused" not in site.activities


def test_without_a_usable_reading_it_docks_until_there_is_one(ros):
    site = docking_site(ros, {"reading": "nan"}, battery_timeout=1, charge_time=100)
    site.until_error("no usable battery reading")
    assert "unknown" in site.until_status("charging").reason
    assert not site.visits
    site.robot.order(reading="fraction", level=1.0)
    patrols(ros, site)


def test_when_readings_stop_it_docks_by_reckoning(ros):
    # Discovery can outlast the timeout. The robot then docks, and is full enough to leave again.
    site = docking_site(ros, {"level": 0.95}, battery_timeout=1, time_scale=500)
    patrols(ros, site)
    since = len(site.statuses)
    site.robot.order(reading="silent")
    site.until_error("no usable battery reading")
    docking = ros.until(lambda: [s for s in site.statuses[since:] if s.activity == "docking"])
    assert docking[0].battery < 0.4


@pytest.mark.parametrize("state_file", ["", "state.json"])
def test_it_starts_on_the_dock_and_is_killed_while_charging(ros, state_file):
    options = {"state_file": state_file} if state_file else {}
    site = docking_site(ros, {"level": 0.5, "docked": True}, **options)
    site.until_status("charging")
    site.restart()
    site.until_status("charging")
    assert (site.goals, site.dock.events("undock")) == ([], [])
    site.robot.order(level=1.0)
    patrols(ros, site)
    assert (len(site.dock.events("dock")), len(site.dock.events("undock"))) == (0, 1)


@pytest.mark.parametrize("humble", [False, True])
def test_a_cancelled_docking_stops_the_robot_and_pauses_nothing(ros, humble):
    site = docking_site(ros, dock={"humble": humble})
    stall_staging(ros, site)
    since = len(site.statuses)
    site.robot.order(script=["stall"] * humble)
    assert ros.call("patrol/resume").success
    ros.until(lambda: site.dock.events("canceled"))
    patrols(ros, site)
    ros.idle(1.2)
    assert "paused" not in [status.activity for status in site.statuses[since:]]
    assert len(staging_events(site, "canceled")) >= 1 + humble


def test_a_restart_while_docking_docks_again_and_a_signal_cancels_that(ros):
    site = docking_site(ros, {"level": 0.1, "otherwise": "stall"}, max_back_off=0.2)
    site.until_goals(1)
    site.restart()
    site.until_goals(2)
    ros.idle(0.2)
    assert site.patroller.stop() == 0
    ros.until(lambda: len(site.dock.events("canceled")) == 2)
    ros.until(lambda: len(staging_events(site, "canceled")) == 2)
    assert "paused" not in site.activities


@pytest.mark.parametrize("when", ["staging", "after staging", "with no staging"])
def test_an_operator_ends_the_docking(ros, when):
    dock = {"otherwise": "stall"} | ({"staging": None} if when == "with no staging" else {})
    orders = {"level": 0.1, "otherwise": "drive" if when == "after staging" else "stall"}
    site = docking_site(ros, orders, dock, max_back_off=0.2)
    ros.until(lambda: site.goals if when == "staging" else site.dock.events("manoeuvre"))
    site.robot.order(otherwise="stall")
    site.send_as_operator()
    assert "someone else sent" in site.until_status("paused").reason
    ros.until(lambda: site.dock.events("canceled"))
    site.until_error("the battery is low")
    assert len(site.dock.events("dock")) == 1
    assert [0, 0] not in [event["to"] for event in site.robot.events("canceled")]


def test_a_drill_makes_no_attack_during_a_rest(ros):
    attacks = ros.listen(topics.ATTACKS)
    site = docking_site(ros)
    intruder = ros.start("intruder", attack_duration=0.3, driver="nav2")
    ros.until(lambda: len(attacks) >= 2)
    assert ros.call("patrol/dock").success
    ros.until_said(intruder, "the patrol rests")
    began = site.until_status("charging").patrol_time
    ros.idle(2)
    assert ros.call("patrol/resume").success
    patrols(ros, site)
    back = min(visit.patrol_time for visit in site.visits if visit.patrol_time > began)
    ros.until(lambda: attacks[-1].start_time > back)
    assert not [attack for attack in attacks if began < attack.start_time < back]
