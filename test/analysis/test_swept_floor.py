"""What a camera swept, by recorded poses, against areas that geometry gives."""

import math

import pytest

from rte_patrol.analysis.reports.swept_floor import SweptFloor
from rte_patrol.markov import load_policy
from rte_patrol.patrol.robot_state import RobotState
from rte_patrol.teams.plan import as_plan
from support.zoned_site import STORED


@pytest.fixture
def swept():
    return SweptFloor(as_plan(load_policy(STORED / "policy.json")))


def stand(swept, x, y, yaw, stamp=0.0, is_rest=False):
    state = RobotState(**dict.fromkeys(RobotState._fields) | {"x": x, "y": y, "yaw": yaw})
    swept.add_state("robot", state, stamp, is_rest)


def seen(swept):
    return {zone.name: zone.area - zone.unseen for zone in swept.zones()}


def test_one_pose_sees_a_sector_up_to_the_walls(swept):
    stand(swept, 3, 7, math.pi / 2)  # 2.9 m from the vault's back wall, and as far from its sides
    triangles = 2.9**2 * (2 - math.tan(math.radians(30)))
    assert seen(swept) == pytest.approx({"vault": triangles, "store": 0, "elsewhere": 0}, abs=0.9)


def test_a_robot_that_drives_backwards_sees_less_than_was_planned(swept):
    for step in range(40):
        stand(swept, 7 + step / 5, 2, math.pi, step)
    assert seen(swept)["elsewhere"] == pytest.approx(3.8 * (14.8 - 3) - 2.4, abs=2.5)
    assert swept.fields()["poses"] == 40


def test_a_rest_does_not_count_as_time_out_of_view(swept):
    for stamp, is_rest in ((0, False), (100, False), (5000, True), (5030, False)):
        stand(swept, 3, 7, math.pi / 2, stamp, is_rest)
    assert swept.zones()[0].longest_out_of_view == 100
