"""A night's recording stays small, although the robot states where it is each second."""

import pytest

from rte_patrol.analysis.compare.baselines import random_walk
from rte_patrol.patrol.charging.readings import Reading
from rte_patrol.patrol.robot_state import RobotState
from rte_patrol.patrol.status import with_status
from rte_patrol.roadmap import load_roadmap
from support.bags import bag_of, messages_of
from support.charging import DISCHARGING
from support.patrols import Process

# The recorder gives each message a chunk. By the MCAP format, that takes these bytes for the
# message's record, the chunk's, its index of messages, and its entry in the summary.
FRAMING = 31 + 49 + 31 + 83
HOURS = 2  # of the 12 that a night has


@pytest.mark.slow
def test_a_night_of_12_hours_takes_under_20_mb(tmp_path):
    policy = random_walk(load_roadmap("office"))
    robot = Process(None, robot_id="patrol_robot_north", dock_waypoint="dock", battery_life=1e9)
    robot.patrol.context.run_id, robot.reading = "0123456789ab", Reading(0.8, DISCHARGING)
    events, sequence = [policy], -1
    for event in robot.offer(policy).on(HOURS * 3600, 0.25).events:
        is_update = isinstance(event, RobotState) and event.sequence == sequence
        sequence = event.sequence if isinstance(event, RobotState) else sequence
        events += [event] if is_update else with_status(event)
    assert len(events) > 0.8 * HOURS * 3600
    messages = messages_of(bag_of(tmp_path / "bag", events, as_given=True))
    size = sum(len(data) + FRAMING for *_, data in messages) * 12 / HOURS
    assert size < 20e6
