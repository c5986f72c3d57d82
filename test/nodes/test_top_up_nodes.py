"""Top-ups across processes: with the docking server, without it, and from the planner node."""

import pytest

from rte_patrol import topics
from rte_patrol.messages import policy_from
from support import ROOT
from support.site import PLACES, Site
from support.sites import yard_with_top_ups

STORED = ROOT / "test" / "data"


def until_top_ups(ros, site, count):
    def ended():
        return [visit for visit in site.visits if visit.state == 4 and visit.planned_time > 0.4]

    ros.until(lambda: len(ended()) >= count)
    return ended()


def test_top_ups_at_the_docking_server_a_reboot_in_one_and_a_full_charge(ros, tmp_path):
    orders = {"level": 0.65, "charge": 1e-6, "at": PLACES["a"]}
    settings = {"dock_id": "home", "state_file": str(tmp_path / "state.json")}
    site = Site(ros, orders, yard_with_top_ups(1.0), dock={}, **settings)
    ended = until_top_ups(ros, site, 3)
    assert {(visit.waypoint, visit.previous, visit.direct) for visit in ended} == {("a", "a", True)}
    assert ["docking", "charging", "undocking", "patrolling"] in (
        site.activities[first : first + 4] for first in range(len(site.activities))
    )
    assert all(status.on_duty for status in site.statuses if status.activity == "charging")
    ros.until(lambda: len(site.robot.events("undocked")) >= 3)

    site.until_status("charging")
    site.restart()
    until_top_ups(ros, site, len(until_top_ups(ros, site, 0)) + 2)

    site.robot.order(level=0.1)
    ros.until(lambda: site.statuses[-1].activity == "charging" and not site.statuses[-1].on_duty)
    assert site.statuses[-1].reason == "because its battery is low despite top-ups"
    site.robot.order(level=0.95)
    site.until_status("patrolling")
    ros.until_more(site.visits, 3)
    assert not [goal for goal in site.goals if goal["docked"] and goal["to"] != [-1, 0]]
    assert not site.failures


def test_a_policy_alone_makes_the_patroller_follow_the_battery(ros):
    orders = {"level": 0.85, "drain": 0.02, "charge": 1e-6, "at": PLACES["a"]}
    site = Site(ros, orders, yard_with_top_ups(0.0))
    until_top_ups(ros, site, 2)
    assert 0 < site.statuses[-1].battery < 0.86
    ros.until(lambda: any("the battery drains at" in r.status[0].message for r in site.reports))
    assert "changes nothing" not in site.patroller.output


@pytest.mark.parametrize("robots", [1, 2])
def test_the_planner_node_plans_them_and_no_robot_stands_in(ros, robots):
    names = ["robot1", "robot2"] if robots > 1 else [""]
    docks = ["gate", "dock"][:robots]
    policies = [ros.listen(topics.POLICY, name) for name in names]
    statuses = [ros.listen(topics.STATUS, name, qos=1000) for name in names]
    states = ros.listen(topics.TEAM_STATE, qos=100)
    figures = {"battery_life": 2000, "charge_time": 500, "docking_time": 0, "attack_duration": 60}
    ros.start(
        "planner",
        roadmap=str(STORED / "release-2.0" / "roadmap.yaml"),
        objective="guard",
        top_ups=True,
        dock_waypoint=",".join(docks),
        sees="robot",
        robots=robots,
        time_limit=2,
        **figures,
    )
    for name in names:
        ros.start("patroller", namespace=f"/{name}", driver="sim", time_scale=500)
    ros.until(lambda: all(sum(s.activity == "charging" for s in own) > 5 for own in statuses))
    planned = [policy_from(own[0]).top_ups for own in policies]
    assert [(own.dock_waypoint, own.battery_life, own.docking_time) for own in planned] == [
        (dock, 2000, 0) for dock in docks
    ]
    assert any(policy_from(own[0]).settings.get("sees") == "robot" for own in policies)
    assert [len(own) for own in policies] == [1] * robots
    assert not [state for state in states if "it is charging" in state.reasons]
