"""An abort leaves a waypoint out only if the waypoint can be at fault."""

import pytest

from support.site import PLACES, Site

CAUSES = {
    "humble": {"no_tree": "cannot load the behaviour tree", "no_tf": "lacks a transform"},
    "jazzy": {
        "no_tree": "cannot load the behaviour tree",
        "no_tf": "lacks a transform",
        "no_planner": "aborted (201): Nav2 has no such planner",
    },
    "kilted": {
        "no_tree": "aborted (9001): Nav2 cannot load the behaviour tree",
        "no_tf": "aborted (9002): Nav2 lacks a transform",
    },
}


@pytest.mark.parametrize("version", CAUSES)
def test_a_fault_of_nav2_is_named_and_blames_no_waypoint(ros, version):
    causes = CAUSES[version]
    orders = {"at": PLACES["a"], "nav2": version, "script": [*causes, "abort"]}
    site = Site(ros, orders, retries=0)
    ros.until(lambda: len(site.failures) > len(causes))
    assert [failure.left_out for failure in site.failures] == [False] * len(causes) + [True]
    for failure, cause in zip(site.failures, causes.values(), strict=False):
        assert cause in failure.reason


def test_a_server_that_never_gives_feedback_can_still_blame_a_waypoint(ros):
    site = Site(ros, {"script": ["drive", "no_tree"]}, retries=0)
    failure = ros.until(lambda: site.failures)[0]
    assert (failure.reason, failure.left_out) == ("aborted", True)
