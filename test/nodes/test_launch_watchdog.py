"""No process outlives the one that holds its watchdog, as a launch does."""

import json
import signal
import sys

import pytest

from rte_patrol import topics
from rte_patrol.nodes.common.launch_watchdog import LaunchWatchdog
from support.site import Site

HOLDER = """
import json, subprocess, sys, time
from rte_patrol.nodes.common.launch_watchdog import LaunchWatchdog
watchdog = LaunchWatchdog()
foreign = '''
import signal, sys, time
signal.signal(signal.SIGTERM, lambda *_: sys.exit("the foreign program was told to end"))
print("the foreign program runs", flush=True)
time.sleep(300)
'''
print(json.dumps(watchdog.environment), flush=True)
subprocess.Popen([*watchdog.prefix, sys.executable, "-c", foreign])
time.sleep(300)
"""


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_the_goal_is_cancelled_when_the_holder_dies(ros, number):
    holder = ros.run(sys.executable, "-c", HOLDER, TMPDIR=str(ros.folder))
    ros.until_said(holder, "the foreign program runs")
    site = Site(ros, {"otherwise": "stall"}, environment=json.loads(holder.output.splitlines()[0]))
    site.until_goals(1)
    holder.stop(number)
    assert ros.until_exit(site.patroller) == 0
    ros.until(lambda: site.robot.events("canceled"))
    ros.until_said(holder, "the foreign program was told to end")


def test_under_nohup_a_closed_terminal_ends_nothing(ros, office_file):
    visits = ros.listen(topics.VISITS)
    ros.start("planner", policy=office_file)
    command = [sys.executable, ros.programs / "patroller", "--ros-args", "-p", "time_scale:=500"]
    patroller = ros.run("nohup", *command)
    ros.until(lambda: visits)
    patroller.send_signal(signal.SIGHUP)
    ros.until_more(visits, 30)
    assert patroller.running


def test_a_node_whose_launch_is_already_gone_sends_no_goal(ros):
    site = Site(
        ros, {}, environment=dict.fromkeys(LaunchWatchdog().environment, str(ros.folder / "gone"))
    )
    assert ros.until_exit(site.patroller) == 0
    assert not site.goals


def test_what_the_launch_has_lost_shows_in_diagnostics(ros):
    watchdog, reports = LaunchWatchdog(), ros.listen(topics.DIAGNOSTICS, qos=10)
    site = Site(ros, {}, environment=watchdog.environment)
    ros.until(lambda: site.visits)
    watchdog.warn("the recorder has stopped")
    ros.until(lambda: reports and "the recorder has stopped" in reports[-1].status[0].message)
    assert reports[-1].status[0].level == b"\1"
    ros.until_more(site.visits, 5)
    watchdog.withdraw("the recorder has stopped")
    ros.until(lambda: "recorder" not in reports[-1].status[0].message)


def test_a_respawned_planner_publishes_the_policy_that_it_last_did(ros, office_file):
    environment, policies = LaunchWatchdog().environment, ros.listen(topics.POLICY)
    first = ros.start("planner", policy=office_file, environment=environment)
    ros.until(lambda: policies)
    first.stop(signal.SIGKILL)
    ros.start("planner", policy="absent.json", environment=environment)
    ros.until(lambda: len(policies) == 2)
    assert policies[1].policy_id == policies[0].policy_id


@pytest.mark.parametrize("attacks", [3, 10**6])
def test_an_intruder_that_was_ended_has_not_finished(ros, office_file, attacks):
    watchdog = LaunchWatchdog()
    ros.start("planner", policy=office_file)
    ros.start("patroller", time_scale=5000)
    intruder = ros.start("intruder", attacks=attacks, environment=watchdog.environment)
    ros.until_said(intruder, "attack 3 on")
    assert intruder.stop() == 0
    assert watchdog.has_finished("intruder") == (attacks == 3)
