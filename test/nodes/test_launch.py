"""The launch files, with the real ros2 launch and ros2 bag. The ROS wheels have neither."""

import json
import os
import signal
from pathlib import Path

import pytest

from rte_patrol import topics
from rte_patrol.analysis import simulate
from rte_patrol.files import shipped
from rte_patrol.markov import load_policy, save_policy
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


def test_a_dead_recorder_ends_the_launch(ros, launch, office_file):
    require("bag")
    process = launch(policy=office_file, record="true", time_scale=1000)
    ros.until_said(process, "following policy")
    line = next(
        line for line in process.output.splitlines() if "[recorder" in line and "pid" in line
    )
    recorder = int(line.rpartition("[")[2].rstrip("]"))
    assert os.getpgid(recorder) == process.child.pid
    os.kill(recorder, signal.SIGKILL)
    assert ros.until_exit(process) != 0
    assert "the recorder has stopped" in process.output


def test_a_played_bag_lets_another_intruder_try_the_same_patrol(ros, office_file):
    require("bag")
    policy, stats = load_policy(office_file), ros.listen(topics.STATS)
    simulate(policy, attack_duration=60, attacks=150, seed=2, bag=ros.folder / "run")
    ros.until_said(ros.start("intruder", attack_duration=90, attacks=40, seed=2), "settings:")
    options = ["--rate", 100, "--delay", 2, "--wait-for-all-acked", 0]
    options += ["--qos-profile-overrides-path", shipped("config") / "playback.yaml"]
    ros.run("ros2", "bag", "play", "run", *options, "--topics", "/patrol/policy", "/patrol/visits")
    ros.until(lambda: stats and stats[-1].attacks == 40)
    assert (
        stats[-1].captures
        == simulate(policy, attack_duration=90, attacks=40, seed=2).total.captures
    )


def test_the_robot_patrols_and_ctrl_c_cancels_its_goal(ros, launch):
    pytest.importorskip("nav2_msgs")
    from support.robot import Robot

    save_policy(yard(), Path(ros.folder, "yard.json"))
    visits, robot = ros.listen(topics.VISITS), Robot(ros)
    process = launch("robot", policy="yard.json", start="c")
    ros.until_more(visits, 5)
    robot.order(otherwise="stall")
    ros.until(lambda: robot.events("goal")[-1]["fate"] == "stall")
    os.killpg(process.child.pid, signal.SIGINT)
    assert ros.until_exit(process) == 0
    ros.until(lambda: robot.events("canceled"))
    assert visits[0].waypoint == "c"
    assert "Traceback" not in process.output
