"""The launch files, with the real ros2 launch and ros2 bag. The ROS wheels have neither."""

import json
import os
import posixpath
import re
import signal
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from rte_patrol import topics
from rte_patrol.analysis import simulate
from rte_patrol.analysis.bags.reading import Bag
from rte_patrol.analysis.reports.builder import build_report
from rte_patrol.files import shipped
from rte_patrol.markov import load_policy, save_policy
from support import ROOT
from support.command import rte_patrol
from support.sites import yard


@pytest.fixture
def launch(ros):
    require("launch")

    def launch(file="sim", **arguments):
        words = (f"{name}:={value}" for name, value in arguments.items())
        return ros.run("ros2", "launch", "rte_patrol", f"{file}.launch.py", *words)

    return launch


def require(verb):
    from support.ros import has_ros2

    if not has_ros2(verb):
        pytest.skip(f"'ros2 {verb}' is not installed")


def require_playing_mcap():
    require("bag")
    from ament_index_python import get_packages_with_prefixes

    if "rosbag2_storage_mcap" not in get_packages_with_prefixes():
        pytest.skip("rosbag2_storage_mcap is not installed, as by default on Humble")


def children(process):
    """Return the ids of the processes that a launch has started, by name."""
    found = re.findall(r"\[(\w+)-\d+\]: process started with pid \[(\d+)\]", process.output)
    return {name: int(pid) for name, pid in found}


def is_running(pid):
    with suppress(OSError):
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    return False


@pytest.fixture
def robot(ros):
    pytest.importorskip("nav2_msgs")
    from support.robot import Robot

    save_policy(yard(), Path(ros.folder, "yard.json"))
    return Robot(ros)


def test_it_ends_after_so_many_attacks_with_the_counts_of_simulate(ros, launch, office_file):
    options = {"attack_duration": 60, "impatience": 0.2, "attacks": 40, "seed": 5}
    process = launch(policy=office_file, namespace="north", time_scale=20000, **options)
    assert ros.until_exit(process) == 0
    assert f"observed: {simulate(load_policy(office_file), **options).total}" in process.output
    assert "Traceback" not in process.output


def test_a_mistyped_file_ends_the_launch(ros, launch):
    process = launch(roadmap="ofice")
    assert ros.until_exit(process) != 0
    assert "Did you mean 'office'?" in process.output
    assert "Traceback" not in process.output


def test_each_run_gets_a_bag_with_the_counts_of_simulate(ros, launch, office_file):
    require("bag")
    options = {"attack_duration": 60, "attacks": 40, "seed": 5}
    for _ in range(2):
        process = launch(policy=office_file, record="true", namespace="north", **options)
        assert ros.until_exit(process) == 0
    bags = list((ros.folder / "bags").iterdir())
    assert len(bags) == 2
    expected = simulate(load_policy(office_file), **options).total
    for bag in bags:
        report = json.loads(rte_patrol("report", bag, "--json").stdout)
        assert (report["attacks"], report["captures"], report["notes"]) == (
            40,
            expected.captures,
            [],
        )


def test_a_dead_recorder_ends_a_simulation(ros, launch, office_file):
    require("bag")
    process = launch(policy=office_file, record="true", time_scale=1000)
    ros.until_said(process, "following policy")
    os.kill(children(process)["recorder"], signal.SIGKILL)
    assert ros.until_exit(process) != 0
    assert "the recorder has stopped" in process.output


def test_a_played_bag_lets_another_intruder_try_the_same_patrol(ros, office_file):
    require_playing_mcap()
    policy, stats = load_policy(office_file), ros.listen(topics.STATS)
    simulate(policy, attack_duration=60, attacks=150, seed=2, bag=ros.folder / "run")
    ros.until_said(ros.start("intruder", attack_duration=90, attacks=40, seed=2), "settings:")
    options = ["--rate", 100, "--delay", 5, "--wait-for-all-acked", 0]
    options += ["--qos-profile-overrides-path", shipped("config") / "playback.yaml"]
    ros.run("ros2", "bag", "play", "run", *options, "--topics", "/patrol/policy", "/patrol/visits")
    ros.until(lambda: stats and stats[-1].attacks == 40)
    assert (
        stats[-1].captures
        == simulate(policy, attack_duration=90, attacks=40, seed=2).total.captures
    )


FROM_TERMINAL = (signal.SIGINT, signal.SIGHUP, signal.SIGQUIT)  # which every process gets


@pytest.mark.parametrize("number", [*FROM_TERMINAL, signal.SIGTERM, signal.SIGKILL])
def test_however_the_launch_ends_the_goal_is_cancelled(ros, launch, robot, number):
    require("bag")
    visits = ros.listen(topics.VISITS)
    process = launch("robot", policy="yard.json", start="c", record="true", intruder="true")
    ros.until_said(process, "Subscribed to topic '/patrol/visits'")
    ros.until_more(visits, 5)
    robot.order(otherwise="stall")
    ros.until(lambda: robot.events("goal")[-1]["fate"] == "stall")
    (os.killpg if number in FROM_TERMINAL else os.kill)(process.pid, number)
    assert (ros.until_exit(process) == 0) == (number == signal.SIGINT)
    ros.until(lambda: robot.events("canceled"))
    assert len(children(process)) == 5
    ros.until(lambda: not any(map(is_running, children(process).values())))
    assert visits[0].waypoint == "c"
    assert "Traceback" not in process.output
    assert list(ros.folder.glob("bags/*/metadata.yaml"))


@pytest.mark.parametrize("respawning", [False, True])
def test_a_second_launch_changes_nothing(ros, launch, robot, office_file, respawning):
    require("bag")
    policies, visits = ros.listen(topics.POLICY), ros.listen(topics.VISITS)
    first = launch("robot", policy="yard.json", record="true")
    ros.until_more(visits, 5)
    if respawning:
        for _ in range(4):  # after which the next respawn takes 16 s
            kill_and_await_respawn(ros, first, "patroller")
        os.kill(children(first)["patroller"], signal.SIGKILL)
    second = launch("robot", policy=office_file, record="true", intruder="true")
    assert ros.until_exit(second) != 0
    ros.until_more(visits, 10)
    assert {message.policy_id for message in policies + visits} == {yard().id}
    assert len(list(ros.folder.glob("bags/*"))) == 1
    assert first.running


def test_a_killed_recorder_leaves_the_visits_in_its_bag(ros, launch, robot):
    require("bag")
    visits = ros.listen(topics.VISITS)
    process = launch("robot", policy="yard.json", record="true", respawn="false")
    ros.until_said(process, "Subscribed to topic '/patrol/visits'")
    ros.until_more(visits, 20)
    assert ros.call("patrol/pause").success
    ros.idle(5)
    os.kill(children(process)["recorder"], signal.SIGKILL)
    ros.until_said(process, "the recorder has stopped")
    (bag,) = ros.folder.glob("bags/*")
    assert build_report(Bag(bag)).visits == len(visits)


def test_a_prefix_that_forks_leaves_a_recording_by_a_named_node(ros, launch, office_file):
    require("bag")
    options = {"launch-prefix": "timeout 120", "time_scale": 1000}
    process = launch(policy=office_file, record="true", intruder="false", **options)
    ros.until_said(process, "visit ")
    name = "rosbag2_recorder" if os.environ.get("ROS_DISTRO") == "humble" else "patrol_recorder"
    ros.until(lambda: name in ros.node.get_node_names())
    process.stop(signal.SIGKILL)
    (metadata,) = ros.until(lambda: list(ros.folder.glob("bags/*/metadata.yaml")))
    assert build_report(Bag(metadata.parent)).visits


def test_a_real_patrol_outlives_its_drill_and_its_recorder(ros, launch, robot):
    require("bag")
    visits, reports = ros.listen(topics.VISITS), ros.listen(topics.DIAGNOSTICS, qos=10)
    process = launch(
        "robot", policy="yard.json", record="true", intruder="true", attacks=10**6, respawn="false"
    )
    ros.until_more(visits, 5)
    os.kill(children(process)["intruder"], signal.SIGINT)
    os.kill(children(process)["recorder"], signal.SIGKILL)
    ros.until(lambda: reports and reports[-1].status[0].message.count("has stopped") == 2)
    ros.until_more(visits, 20)
    assert process.running


def kill_and_await_respawn(ros, process, name):
    os.kill(old := children(process)[name], signal.SIGKILL)
    ros.until(lambda: children(process)[name] != old)


def test_a_real_patrol_respawns_what_crashes_and_splits_its_bags(ros, launch, robot):
    require("bag")
    visits, reports = ros.listen(topics.VISITS), ros.listen(topics.DIAGNOSTICS, qos=10)
    process = launch("robot", policy="yard.json", record="true", intruder="true", split_bag=1)
    ros.until(lambda: len(list(ros.folder.glob("bags/*/*_2.*"))) == 1)
    Path(ros.folder, "yard.json").unlink()  # which the planner no longer needs
    for name in ("planner", "intruder", "recorder", "recorder"):
        kill_and_await_respawn(ros, process, name)
    ros.until(lambda: any("the recorder has crashed" in r.status[0].message for r in reports))
    ros.until(lambda: "crashed" not in reports[-1].status[0].message)
    ros.until(lambda: process.output.count(f"published policy {yard().id}") == 2)
    kill_and_await_respawn(ros, process, "patroller")
    ros.until(lambda: visits[-1].run_id != visits[0].run_id)
    ros.until(lambda: process.output.count("Subscribed to topic '/patrol/visits'") >= 2)
    ros.until_more(visits, 30)
    os.killpg(process.pid, signal.SIGINT)
    assert ros.until_exit(process) == 0
    killed, *_, closed = sorted(ros.folder.glob("bags/*"))
    for bag in (killed, closed):
        sections = build_report(Bag(bag)).sections
        assert sections
        assert all(section.visits and section.policy == yard() for section in sections)


def test_a_recorder_that_dies_between_two_bags_starts_again_without_respawn(
    ros, launch, office_file
):
    require("bag")
    process = launch(policy=office_file, record="true", time_scale=1000, bag_quota=0.01)
    ros.until_said(process, "Subscribed to topic '/patrol/visits'")
    first = children(process)["recorder"]
    variables = Path(f"/proc/{first}/environ").read_text().split("\0")
    folder = dict(variable.partition("=")[::2] for variable in variables)["RTE_PATROL_LAUNCH"]
    ros.until(Path(folder, "recorder.renewing").exists)
    os.kill(first, signal.SIGKILL)
    ros.until(lambda: children(process)["recorder"] != first or not process.running)
    ros.until(lambda: process.output.count("Subscribed to topic '/patrol/visits'") >= 2)
    assert process.running


# Any node that listens to tf by its absolute names, as RViz does.
VIEWER = """#!%s
import rclpy
rclpy.init()
node = rclpy.create_node("viewer")
print("listens to", *map(node.resolve_topic_name, ("/tf", "/tf_static")), flush=True)
"""


@pytest.mark.parametrize("namespace", ["/", "/north"])
def test_rviz_takes_tf_from_its_namespace(ros, launch, office_file, namespace):
    prefix = ros.folder / "viewer"
    for path in ("share/ament_index/resource_index/packages/rviz2", "lib/rviz2/rviz2"):
        (prefix / path).parent.mkdir(parents=True)
        (prefix / path).write_text(VIEWER % sys.executable)
        (prefix / path).chmod(0o755)
    ros.environment["AMENT_PREFIX_PATH"] = f"{prefix}:{os.environ['AMENT_PREFIX_PATH']}"
    ros.environment["OVERRIDE_LAUNCH_PROCESS_OUTPUT"] = "screen"
    process = launch(policy=office_file, rviz="true", namespace=namespace, time_scale=1)
    ros.until_said(process, "listens to")
    tf = posixpath.join(namespace, "tf")
    assert f"listens to {tf} {tf}_static" in process.output


GROUP = """<launch>
  <group>
    <push_ros_namespace namespace="north"/>
    <set_remap from="patrol/visits" to="calls"/>
    <set_parameter name="robot_id" value="rover"/>
    <set_parameter name="time_scale" value="300"/>
    <include file="$(find-pkg-share rte_patrol)/launch/sim.launch.py">
      <arg name="policy" value="%s"/>
      <arg name="time_scale" value="200"/>
      <arg name="intruder" value="false"/>
      <arg name="respawn" value="true"/>
    </include>
  </group>
</launch>"""


def test_a_node_gets_what_its_group_gave_it_under_our_arguments_even_if_respawned(
    ros, write, office_file
):
    require("launch")
    visits = ros.listen(topics.VISITS._replace(name="calls"), "/north")
    process = ros.run("ros2", "launch", write(GROUP % office_file, "all.launch.xml"))
    ros.until(lambda: visits)
    kill_and_await_respawn(ros, process, "patroller")
    ros.until(lambda: visits[-1].run_id != visits[0].run_id)
    assert {(visit.robot_id, visit.time_scale) for visit in visits} == {("rover", 200)}


def test_a_drill_of_so_many_attacks_ends_a_real_patrol(ros, launch, robot):
    process = launch("robot", policy="yard.json", intruder="true", attacks=2, attack_duration=0.1)
    assert ros.until_exit(process) == 0
    assert "of 2 attacks caught" in process.output


def test_a_real_robot_takes_nothing_from_a_played_bag(ros, launch, robot):
    require_playing_mcap()
    visits, stats = ros.listen(topics.VISITS), ros.listen(topics.STATS)
    process = launch("robot", policy="yard.json", intruder="true")
    ros.until_more(visits, 5)
    bag = ROOT / "test" / "data" / "release-1.0" / "bag"  # whose policy is not marked as simulated
    options = ["--rate", 1000, "--delay", 1, "--topics", "/patrol/policy", "/patrol/visits"]
    player = ros.run("ros2", "bag", "play", bag, "--loop", *options)  # as discovery takes a while
    ros.until_said(process, "may come from a bag")
    player.stop()
    ros.until_more(stats, 3)
    assert {visit.policy_id for visit in visits if not visit.simulated} == {yard().id}
    assert {(m.policy_id, m.missed_visits) for m in stats if m.visits} == {(yard().id, 0)}


def test_show_args_gives_the_defaults(ros):
    require("launch")
    process = ros.run("ros2", "launch", "rte_patrol", "sim.launch.py", "--show-args")
    assert ros.until_exit(process) == 0
    shown = dict(re.findall(r"'(\w+)':\n.*\n\s+\(default: '(.*)'\)", process.output))
    assert (shown["roadmap"], shown["goal_timeout"]) == ("san_francisco", "60")


BRINGUP = """<launch>
  <arg name="map" default="nav2_map.yaml"/>
  <arg name="params_file" default="nav2_params.yaml"/>
  <arg name="namespace" default="north"/>
  <group>
    <push_ros_namespace namespace="$(var namespace)"/>
    <include file="$(find-pkg-share rte_patrol)/launch/sim.launch.py">
      <arg name="roadmap" value="ring8"/>
      <arg name="time_scale" value="100"/>
      <arg name="attack_duration" value="5"/>
    </include>
  </group>
  <include file="$(find-pkg-share rte_patrol)/launch/sim.launch.py">
    <arg name="namespace" value="south"/>
    <arg name="roadmap" value="ring8"/>
    <arg name="time_scale" value="100"/>
    <arg name="intruder" value="false"/>
  </include>
  <arg name="retries" default="its own"/>
  <log message="retries is $(var retries)"/>
  %s
</launch>"""


def test_it_works_inside_a_bringup(ros, write):
    require("launch")
    north, south = (ros.listen(topics.VISITS, name) for name in ("/north", "/south"))
    process = ros.run("ros2", "launch", write(BRINGUP % "", "all.launch.xml"))
    ros.until(lambda: north and south)
    os.kill(children(process)["intruder"], signal.SIGKILL)
    ros.until_said(process, "the intruder has stopped")
    ros.until_more(north, 200)
    assert process.running
    assert "retries is its own" in process.output


def test_an_error_later_in_a_bringup_leaves_nothing_running(ros, write):
    require("launch")
    file = write(BRINGUP % '<node pkg="absent" exec="x"/>', "all.launch.xml")
    process = ros.run("ros2", "launch", file)
    assert ros.until_exit(process) != 0
    ros.until(lambda: not any(map(is_running, children(process).values())))
