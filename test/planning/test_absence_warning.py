"""Policies that leave waypoints alone."""

import pytest

from rte_patrol.planning import plan
from support import sites

# A triangle, and far from it one more waypoint.
OUTPOST = sites.site({(0, 1): 1, (1, 2): 1, (0, 2): 1, (2, 3): 8})
CORRIDOR = sites.site({(i, i + 1): 3 for i in range(11)})


@pytest.mark.usefixtures("short_search")
@pytest.mark.slow
def test_a_waypoint_that_is_given_up_is_named(caplog):
    policy = plan(OUTPOST, objective="capture", attack_duration=4)
    assert "'w3'" in caplog.text
    assert "--objective guard" in caplog.text
    assert policy.metrics["guard"] < 1e-3 < policy.metrics["robust_capture"]


@pytest.mark.usefixtures("short_search")
def test_the_cure_works(caplog):
    policy = plan(CORRIDOR)
    rounds = policy.metrics["long_absence"] / policy.metrics["round_time"]
    assert policy.metrics["round_time"] == 66
    assert f"which is {rounds:.0f} rounds" in caplog.text
    caplog.clear()
    assert plan(CORRIDOR, objective="guard").metrics["long_absence"] < 5 * 66
    assert not caplog.text


@pytest.mark.slow
def test_a_low_priority_is_no_neglect(caplog):
    policy = plan(sites.site({(0, 1): 1, (1, 2): 1}, [1000, 1000, 1]))
    assert policy.metrics["long_absence"] > 100 * policy.metrics["round_time"]
    assert not caplog.text
