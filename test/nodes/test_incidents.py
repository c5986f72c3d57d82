"""Alarms, sightings, shifts and alerts, across processes."""

import io
import signal
import time
from dataclasses import replace
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest
from PIL import Image

from rte_patrol import topics
from rte_patrol.errors import PatrolError
from rte_patrol.incidents.incident import Kind, Response
from rte_patrol.markov import save_policy
from rte_patrol.markov.policy import replace_fields
from rte_patrol.nodes.common.interfaces import message_class
from rte_patrol.nodes.launch import preflight
from rte_patrol.nodes.launch.arguments import ROBOT
from rte_patrol.patrol.robot_state import Hold, Mode
from rte_patrol.teams import load_team
from rte_patrol.teams.team import territory
from support import ROOT
from support.alert_server import SECRET, AlertServer
from support.camera import Camera
from support.charging import SITE
from support.launches import launch_plan, start
from support.site import PLACES, Site
from support.sites import yard

PAIR = ROOT / "test" / "data" / "release-2.0" / "team.json"


def call(ros, service, kind, **fields):
    kind = message_class(f"rte_patrol/srv/{kind}")
    return ros.call(service, kind, kind.Request(**fields))


def test_a_detection_stops_the_robot_and_its_picture_reaches_a_server_that_was_down(ros, write):
    with AlertServer() as server:
        server.is_down = True
        alerts = write(f"{server.url}\nheartbeat: http://{server.address}/beat\n", "alerts.txt")
        console, camera = ros.start("console", alerts=alerts, driver="nav2"), Camera(ros)
        incidents = ros.listen(topics.INCIDENTS)
        orders = {"at": PLACES["b"], "otherwise": "stall"}
        site = Site(ros, orders, detections_topic="detections", image_topic="image", hold_time=600)
        site.until_goals(1)
        ros.until(
            lambda: (
                camera.detections.get_subscription_count()
                and camera.images.get_subscription_count()
            )
        )
        camera.script = [True, False, False, False]
        ros.until(lambda: not camera.script)
        assert incidents == []

        camera.script = [True] * 5
        ros.until(lambda: site.robot.events("canceled"))
        ros.until(lambda: incidents and incidents[-1].picture and server.refused)
        ros.until(lambda: list(site.states[-1].holds) == [Hold.SIGHTING])
        assert len(site.goals) == 1

        console.stop(signal.SIGKILL)
        server.is_down = False
        again = ros.start("console", alerts=alerts, driver="nav2")
        ros.until(lambda: server.alerts and server.heartbeats)
        assert server.alerts[0].startswith("robot saw someone at a spot near b (x 2.0, y 0.0) at ")
        assert Image.open(io.BytesIO(server.pictures[0])).getpixel((4, 4))[1] > 250

        answer = call(ros, "patrol/acknowledge", "Acknowledge", id=incidents[0].id, user="guard")
        assert answer.success
        site.until_goals(2)
        assert len({own.id for own in incidents if own.kind == Kind.SIGHTING}) == 1
        assert sum("saw someone" in text for text in server.alerts) == 1
        assert SECRET not in console.output + again.output


def test_a_real_robot_drives_to_an_alarm_that_a_crash_does_not_lose(ros, tmp_path):
    incidents = ros.listen(topics.INCIDENTS)
    site = Site(
        ros,
        {"otherwise": "stall", "at": PLACES["a"]},
        state_file=tmp_path / "s.json",
        look_time=0.2,
    )
    site.until_goals(1)
    refused = call(ros, "patrol/alarm", "RaiseAlarm", place="cellar")
    assert (refused.success, "no zone or waypoint 'cellar'" in refused.message) == (False, True)
    answer = call(ros, "patrol/alarm", "RaiseAlarm", x=2.2, y=1.9, source="door 3")
    ros.until(lambda: site.goals[-1]["to"] == PLACES["c"])
    site.restart()
    site.robot.restart(otherwise="drive")
    ros.until(lambda: incidents[-1].response == Response.LOOKED)
    assert {(own.id, own.source) for own in incidents if own.kind == Kind.ALARM} == {
        (answer.id, "door 3")
    }
    ros.until_more(site.visits, 2)


def test_a_teams_planner_sends_the_robot_that_works_and_keeps_the_incident(ros, tmp_path):
    plan = launch_plan(policy=PAIR, intruder=False, time_scale=50, incident_folder=tmp_path)
    incidents, states = ros.listen(topics.INCIDENTS), ros.listen(topics.TEAM_STATE)
    nodes = {name: start(ros, plan, name) for name in plan.nodes}
    ros.until(lambda: states and all(states[-1].on_duty))
    assert ros.call("robot1/patrol/pause").success
    place = territory(load_team(PAIR).robots[0])[0]
    answer = call(ros, "patrol/alarm", "RaiseAlarm", place=place)
    ros.until(lambda: incidents and incidents[-1].response == Response.LOOKED)
    assert (incidents[-1].id, incidents[-1].robot_id) == (answer.id, "robot2")

    nodes["planner"].stop(signal.SIGKILL)
    incidents.clear()
    start(ros, plan, "planner")
    ros.until(lambda: incidents)
    assert call(
        ros, "patrol/acknowledge", "Acknowledge", id=answer.id, user="guard", note="a cat"
    ).success
    ros.until(lambda: any((own.id, own.note) == (answer.id, "a cat") for own in incidents))


@pytest.mark.parametrize("is_team", [False, True])
def test_the_robots_follow_a_schedule_as_the_clock_is_set(ros, write, tmp_path, is_team):
    save_policy(SITE, tmp_path / "night.json")
    policy, closed = (
        (PAIR, territory(load_team(PAIR).robots[0])[0]) if is_team else ("night.json", "w3")
    )
    shift = f"{{from: 19:00, to: 07:00, policy: {policy}, closed: {closed}, name: night}}"
    schedule = write(f"timezone: Europe/Berlin\nshifts: [{shift}]", "week.yaml")
    plan = launch_plan(schedule=schedule, intruder=False, use_sim_time=True, time_scale=50)
    preflight.check(plan)
    robots = plan.robots or [""]
    shifts, states = ros.listen(topics.SHIFT), [ros.listen(topics.STATE, name) for name in robots]
    visits, kind = ros.listen(topics.VISITS, robots[-1]), message_class("rosgraph_msgs/msg/Clock")
    clock, offset = ros.node.create_publisher(kind, "/clock", 10), [0.0]

    def set_clock(hour):
        offset[0] = (
            datetime(2027, 1, 4, hour, tzinfo=ZoneInfo("Europe/Berlin")).timestamp()
            - time.monotonic()
        )

    def tick():
        message = kind()
        message.clock.sec, message.clock.nanosec = divmod(
            round((offset[0] + time.monotonic()) * 1e9), 10**9
        )
        clock.publish(message)

    set_clock(12)
    ros.node.create_timer(0.02, tick)
    for name in plan.nodes:
        start(ros, plan, name)
    ros.until(lambda: all(own and own[-1].mode == Mode.RESTING for own in states))
    assert (
        ros.call(f"{robots[0]}/patrol/resume".lstrip("/")).message
        == "it will patrol once the next shift begins"
    )
    assert visits == []
    set_clock(20)
    ros.until_more(visits, 5)
    ros.until(lambda: all(list(own[-1].closed) == [closed] and not own[-1].holds for own in states))
    assert (
        "until the shift ends" in call(ros, "patrol/open", "SetWaypoint", waypoint=closed).message
    )
    assert ros.call(f"{robots[0]}/patrol/pause".lstrip("/")).success
    set_clock(12)
    ros.until(lambda: list(states[0][-1].holds) == [Hold.PAUSE, Hold.OFF_SHIFT])
    ros.until(lambda: [shift.name for shift in shifts][-2:] == ["night", ""])
    assert closed not in {visit.waypoint for visit in visits}


def test_a_drills_capture_raises_a_sighting_that_is_marked(ros, tmp_path):
    save_policy(SITE, tmp_path / "site.json")
    plan = launch_plan(
        policy=tmp_path / "site.json", raise_sightings=True, time_scale=200, attack_duration=60
    )
    incidents = ros.listen(topics.INCIDENTS)
    for name in plan.nodes:
        start(ros, plan, name)
    ros.until(lambda: incidents)
    assert (incidents[0].kind, incidents[0].drill, incidents[0].simulated) == (
        Kind.SIGHTING,
        True,
        True,
    )


def test_a_launch_runs_one_console_for_a_site_that_has_alerts():
    def nodes(**given):
        return list(launch_plan(ROBOT, policy=PAIR, **given).nodes)

    assert "console" not in nodes() + nodes(alerts="a", console=False) + nodes(
        alerts="a", only="patroller"
    )
    assert nodes(alerts="a", only="planner") == ["planner", "console"]
    assert nodes(only="console") == ["console"]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"driver": "nav2"}, "day.json: the policy has no coordinates"),
        ({"dock_waypoint": "a"}, "day.json: dock_waypoint"),
        ({"policy": PAIR}, "both policy and schedule are set"),
        ({"alerts": f"json://127.0.0.1/{SECRET}"}, "Write it into a file"),
        ({"alerts": "nowhere.txt"}, "nowhere.txt"),
        ({"detections_topic": "d", "min_score": 50}, "min_score is 50|vision_msgs"),
    ],
)
def test_a_launch_refuses_before_anything_moves(write, tmp_path, given, message):
    save_policy(yard(), tmp_path / "night.json")
    bare = [replace(w, name=w.name * 2, x=None, y=None, yaw=None) for w in yard().waypoints]
    save_policy(replace_fields(yard(), waypoints=bare), tmp_path / "day.json")
    shifts = "[{days: mon, policy: night.json}, {days: sun, policy: day.json}]"
    schedule = write(f"timezone: UTC\nshifts: {shifts}", "week.yaml")
    with pytest.raises(PatrolError, match=message) as raised:
        preflight.check(launch_plan(schedule=schedule, **given))
    assert SECRET not in str(raised.value)
