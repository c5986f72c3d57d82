"""What the launch files decide, which needs no launch package."""

import importlib.util
import json
import sys
from pathlib import Path

import pytest

from rte_patrol.errors import PatrolError
from rte_patrol.nodes.common import parameter_definitions
from rte_patrol.nodes.launch.arguments import ROBOT, SIM
from rte_patrol.nodes.launch.plan import Then, plan_launch
from rte_patrol.nodes.launch.recording import recorder_command
from rte_patrol.nodes.launch.respawning import Respawns
from support import ROOT

DUTIFUL = ROOT / "test" / "data" / "release-2.0" / "policy_duties.json"


def planned(file, parent=None, **passed):
    passed = {name: str(value) for name, value in passed.items()}
    return plan_launch(file, file.request((parent or {}) | passed, passed))


def test_every_parameter_is_an_argument_with_its_true_default_and_is_in_the_manual():
    manual = (ROOT / "docs" / "ros-interface.md").read_text()
    sim, robot = ({name: default for name, default, _ in f.arguments()} for f in (SIM, ROBOT))
    assert {p.name for table in parameter_definitions.OF_NODE.values() for p in table} <= sim.keys()
    assert [name for name in sim if f"`{name}`" not in manual] == []
    names = ("driver", "attack_duration", "intruder", "goal_timeout", "objective")
    assert [sim[name] for name in names] == ["sim", "600", "true", "60", "return-entropy"]
    assert [robot[name] for name in names] == ["nav2", "60", "false", "60", "return-entropy"]


def test_the_nodes_get_the_values_that_the_plan_expects(ros, write, monkeypatch):
    text = """
north:
  patroller:
    ros__parameters: {goal_timeout: 1.5, leave_out: 9}
/**:
  ros__parameters: {retries: 5, back_off: 2, leave_out: 8}
patroller:
  ros__parameters: {max_back_off: 1}
"""
    monkeypatch.setenv("HOME", str(write(text, "p.yaml").parent))
    plan = planned(SIM, params_file="~/p.yaml", namespace="north", goal_timeout=7, start="007")
    values = plan.nodes["patroller"]
    names = ("retries", "back_off", "goal_timeout", "leave_out", "max_back_off", "start")
    assert [values[name] for name in names] == [5, 2, 7, 9, 30, "007"]
    ros.starts_quickly = False
    patroller = ros.start("patroller", *plan.ros_arguments, namespace=plan.namespace)
    ros.until_said(patroller, "settings:")
    for parameter in parameter_definitions.PATROLLER:
        assert f"{parameter.name}={values[parameter.name]!r}" in patroller.output


def settings_of(ros, plan):
    arguments = plan.ros_arguments + plan.own_arguments.get("patroller", [])
    patroller = ros.start("patroller", *arguments)
    ros.until_said(patroller, "settings:")
    assert "cannot find" not in patroller.output
    return patroller.output


@pytest.mark.parametrize("wanted", [False, True])
def test_the_clock_that_is_asked_for_beats_a_file_that_names_the_node(ros, write, wanted):
    file = write(f"patroller:\n  ros__parameters: {{use_sim_time: {not wanted}}}")
    plan = planned(SIM, params_file=file, use_sim_time=wanted)
    assert plan.sim_time == wanted
    assert f"use_sim_time={wanted}" in settings_of(ros, plan)
    ros.until_said(ros.processes[-1], "the first /clock" if wanted else "waiting for a policy")


def test_another_nodes_clock_is_not_ours(ros, write):
    file = write("amcl:\n  ros__parameters: {use_sim_time: true}")
    assert "use_sim_time=False" in settings_of(ros, planned(SIM, params_file=file))


def test_a_parents_parameters_lie_under_our_file_and_arguments(ros, write):
    theirs = write("patroller:\n  ros__parameters: {back_off: 4, leave_out: 4}", "theirs.yaml")
    ours = write("/**:\n  ros__parameters: {leave_out: 5.5, start: '007'}", "ours.yaml")
    parents = [("use_sim_time", "True"), ("retries", "8"), ("start", "x"), ("other", "[1]"), theirs]
    passed = {"retries": "3", "params_file": str(ours)}
    plan = plan_launch(SIM, SIM.request(passed | {"use_sim_time": "false"}, passed, parents))
    expected = {
        "use_sim_time": True,
        "retries": 3,
        "start": "007",
        "back_off": 4.0,
        "leave_out": 5.5,
    }
    output = settings_of(ros, plan)
    for name, value in expected.items():
        assert plan.nodes["patroller"][name] == value
        assert f"{name}={value!r}" in output
    assert plan.sim_time  # which the recorder follows
    assert "other:=[1]" in plan.ros_arguments


def test_a_parameter_whose_spelling_cannot_be_found_is_taken_as_ros_read_it(ros):
    script = """
import rclpy
from rte_patrol.nodes.common.node import PatrolNode
from rte_patrol.nodes.common.parameter_definitions import PATROLLER
rclpy.init(args=["--ros-args", "-p", "start:=007", "-p", "driver:=sim"])
parameters = PatrolNode("patroller").parameters
print(parameters.read(PATROLLER)["start"], *map(parameters.is_given, ["driver", "seed"]))
"""
    process = ros.run(sys.executable, "-c", script)
    assert ros.until_exit(process) == 0
    assert "cannot find where the parameter start was set" in process.output
    assert "7 True False" in process.output


def test_what_launch_does_not_tell_costs_a_warning_and_not_the_patrol():
    seen = {"policy": "site.json", "retries": "7", "goal_timout": "1", "params_file": "nav2.yaml"}
    request = ROBOT.request(seen, None, None)
    assert request.given == {"policy": "site.json", "retries": "7"}
    assert [note.split()[:2] for note in request.notes[:2]] == [
        ["cannot", "tell"],
        ["cannot", "see"],
    ]


def test_every_node_learns_the_driver_that_only_the_patroller_was_given(write):
    file = write("patroller:\n  ros__parameters: {driver: nav2}")
    assert {v["driver"] for v in planned(SIM, params_file=file).nodes.values()} == {"nav2"}
    assert {v["driver"] for v in planned(SIM).nodes.values()} == {"sim"}


def test_a_parents_arguments_reach_the_nodes_only_if_they_are_ours():
    parent = {"map": "nav2.yaml", "params_file": "absent.yaml", "robot_radius": "3"}
    plan = planned(ROBOT, parent | {"use_sim_time": "True", "policy": "site.json"})
    planner = plan.nodes["planner"]
    assert (planner["map"], planner["robot_radius"]) == ("", -1)
    assert (planner["policy"], plan.sim_time) == ("site.json", True)
    assert planned(ROBOT, parent, map="own.yaml").nodes["planner"]["map"] == "own.yaml"


@pytest.mark.parametrize(
    ("pushed", "inherited", "passed", "expected"),
    [
        (None, "", "", "/"),
        (None, "", "a/b/", "/a/b"),
        (None, "a", "", "/a"),
        ("/a", "", "", "/a"),
        ("/a", "a", "", "/a"),
        ("/a", "other", "", "/a"),
        ("/site/a", "", "a", "/site/a"),
        ("/a", "", "b", "/a/b"),
        ("/ab", "", "b", "/ab/b"),
        ("/a", "", "/b", "/b"),
    ],
)
def test_the_namespace_is_inside_the_one_that_was_pushed(pushed, inherited, passed, expected):
    parent = {"ros_namespace": pushed, "namespace": inherited}
    assert planned(SIM, parent, **{"namespace": passed} if passed else {}).namespace == expected


def test_an_unknown_argument_is_never_ignored_in_silence():
    assert "ignoring 'colour'" in SIM.request({"colour": "red"}, ["colour"]).notes[0]
    with pytest.raises(PatrolError, match="Did you mean 'goal_timeout'"):
        planned(ROBOT, goal_timout=7)


@pytest.mark.parametrize(
    ("name", "code", "finished", "attacks", "simulated", "real"),
    [
        ("patroller", 0, False, 0, Then.ENDS, Then.ENDS),
        ("patroller", -9, False, 0, Then.FAILS, Then.FAILS),
        ("planner", 2, False, 0, Then.FAILS, Then.FAILS),
        ("planner", -9, False, 0, Then.GOES_ON, Then.GOES_ON),
        ("intruder", 0, True, 5, Then.ENDS, Then.ENDS),
        ("intruder", 0, False, 5, Then.ENDS, Then.GOES_ON),
        ("intruder", 2, False, 0, Then.FAILS, Then.GOES_ON),
        ("intruder", -9, False, 0, Then.GOES_ON, Then.GOES_ON),
        ("intruder", -9, False, 5, Then.FAILS, Then.GOES_ON),
        ("recorder", 0, False, 0, Then.FAILS, Then.GOES_ON),
        ("recorder", -9, False, 0, Then.FAILS, Then.GOES_ON),
    ],
)
def test_what_an_exit_means(name, code, finished, attacks, simulated, real):
    plans = (planned(file, intruder="true", attacks=attacks) for file in (SIM, ROBOT))
    assert [plan.after_exit(name, code, finished)[0] for plan in plans] == [simulated, real]


@pytest.mark.parametrize(
    ("distro", "flag"), [("humble", False), ("jazzy", True), ("lyrical", True)]
)
def test_the_recorder_is_given_its_topics_as_its_release_wants(tmp_path, monkeypatch, distro, flag):
    monkeypatch.setenv("ROS_DISTRO", distro)
    command = recorder_command(Path("bag"), "/north", False, tmp_path)
    listed = command[command.index("/north/patrol/policy") - 1 :]
    assert (listed[0] == "--topics") == flag
    assert listed[1:] == list(json.loads((tmp_path / "qos.yaml").read_text()))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"roadmap": "ofice"}, "Did you mean 'office'?"),
        ({"roadmap": ""}, "nothing to plan"),
        ({"policy": "absent.json"}, "absent.json: cannot read it"),
        ({"priorities": "absent.csv"}, "absent.csv: cannot read it"),
        ({"params_file": "absent.yaml"}, "absent.yaml: cannot read it"),
        ({"params_file": "flat.yaml"}, "line 1: 'retries' is no node with parameters"),
        ({"objective": "capture"}, "needs an attack duration"),
        ({"goal_timeout": "soon"}, "goal_timeout is 'soon'"),
        ({"back_off": -1}, "back_off is -1"),
        ({"intruder": "true", "impatience": 10}, "impatience is 10"),
        ({"intruder": "maybe"}, "must be true or false"),
        ({"namespace": "1st"}, "the namespace is '1st'"),
        ({"action": "go to"}, "action is 'go to'"),
        ({"pose_topic": "a//b"}, "pose_topic is 'a//b'"),
        ({"battery_topic": "a b"}, "battery_topic is 'a b'"),
        ({"policy": DUTIFUL, "dock_waypoint": "dok"}, "Did you mean 'dock'?"),
        ({"policy": DUTIFUL, "max_absence": 37, "spread": 0, "driver": "sim"}, "met is 38 s"),
        ({"policy": DUTIFUL, "max_absence": 38, "spread": 0}, "with room for slow trips"),
        ({"respawn": "maybe"}, "respawn is 'maybe'"),
        ({"split_bag": "1h"}, "split_bag is '1h'"),
        ({"bag_quota": -1}, "bag_quota is -1"),
        ({"record": "flat.yaml/bags"}, "no bag can be made there"),
        ({"record": "true"}, "record:=true needs ros2bag"),
        ({"rviz": "true"}, "rviz:=true needs rviz2"),
    ],
)
def test_a_launch_that_cannot_work_is_refused_before_it_starts(
    write, monkeypatch, arguments, message
):
    pytest.importorskip("nav2_msgs")
    from rte_patrol.nodes.launch import preflight

    monkeypatch.chdir(write("retries: 3", "flat.yaml").parent)
    if "ros2bag" in message and importlib.util.find_spec("ros2bag"):
        pytest.skip("ros2bag is installed")
    monkeypatch.setenv("AMENT_PREFIX_PATH", sys.prefix)
    preflight.check(planned(ROBOT, roadmap="office"))
    preflight.check(planned(ROBOT, policy=DUTIFUL, dock_waypoint="dock", max_absence=200))
    with pytest.raises(PatrolError) as refusal:
        preflight.check(planned(ROBOT, **{"roadmap": "office"} | arguments))
    assert message in str(refusal.value)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"dock_id": "home,away, home"}, "robot1 and robot3 both have the dock_id 'home'"),
        ({"dock_id": "a,a,b", "dock_waypoint": "x,y,z"}, "both have the dock_id 'a'"),
        ({"dock_waypoint": "x,y,y"}, "robot2 and robot3 both have the dock_waypoint 'y'"),
        ({"dock_id": "a,,c", "dock_waypoint": "x,x,z"}, "both have the dock_waypoint 'x'"),
        ({"state_file": "a.json,b.json,~/a.json"}, "robot1 and robot3 both have the state_file"),
        ({"params_file": "docks.yaml"}, "robot1 and robot2 both have the dock_id 'home'"),
    ],
)
def test_two_robots_cannot_share_a_dock_or_a_state_file(write, monkeypatch, arguments, message):
    text = """
/**:
  ros__parameters: {dock_id: home}
/robot3/patroller:
  ros__parameters: {dock_id: away}
"""
    monkeypatch.chdir(folder := write(text, "docks.yaml").parent)
    monkeypatch.setenv("HOME", str(folder))
    with pytest.raises(PatrolError, match=message):
        planned(ROBOT, robots=3, **arguments)


@pytest.mark.parametrize(
    "arguments",
    [{"dock_id": "a,b,c", "dock_waypoint": "x,x,x"}, {"dock_id": "a,,"}, {"start": "x,x,x"}],
)
def test_robots_can_share_a_waypoint_that_is_no_charger(arguments):
    assert len(planned(ROBOT, robots=3, **arguments).patrollers) == 3


def test_simulated_robots_can_share_a_charger():
    assert len(planned(SIM, robots=2, dock_waypoint="x,x").patrollers) == 2


def test_only_a_real_patrol_respawns_unless_told_otherwise():
    assert [planned(file).respawn for file in (SIM, ROBOT)] == [False, True]
    assert [planned(SIM, driver="nav2").respawn, planned(SIM, respawn="on").respawn] == [True] * 2
    assert not planned(ROBOT, respawn="false").respawn


@pytest.mark.parametrize("code", [0, 2, -2, -15])
def test_an_exit_that_was_meant_is_final(code):
    respawns = Respawns(0)
    assert (respawns.delay(code, 5), respawns.given_up) == (None, False)


@pytest.mark.parametrize(
    ("life", "delays"), [(3, [1, 2, 4, 8, 16, None]), (599, [1, 2, 4, 8, 16, None]), (600, [1] * 9)]
)
def test_a_process_that_keeps_crashing_is_given_up(life, delays):
    respawns, now = Respawns(0), 0
    for expected in delays:
        now += life
        assert respawns.delay(-9, now) == expected
        assert respawns.given_up == (expected is None)
        now += expected or 0


def test_a_bag_is_split_hourly_and_has_no_quota(tmp_path):
    def command(**arguments):
        return recorder_command(
            tmp_path, "/", False, tmp_path, planned(ROBOT, **arguments).split_bag
        )

    assert "--max-bag-duration 3600" in " ".join(command())
    assert "--max-bag-duration" not in command(split_bag=0)
    assert [planned(ROBOT).bag_quota, planned(ROBOT, bag_quota=500).bag_quota] == [0, 500]


def test_each_patrols_recorder_has_a_name_of_its_own(tmp_path, monkeypatch):
    monkeypatch.setenv("ROS_DISTRO", "jazzy")
    commands = (recorder_command(tmp_path, name, False, tmp_path) for name in ("/", "/site/north"))
    names = [command[command.index("--node-name") + 1] for command in commands]
    assert names == ["patrol_recorder", "patrol_site_north_recorder"]
