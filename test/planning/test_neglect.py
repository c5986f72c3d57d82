"""Policies that give waypoints up."""

import pytest

from rte_patrol.markov.chain import chain_of
from rte_patrol.planning import plan
from rte_patrol.planning.neglect import neglected_sites
from support import sites

# A triangle, and far from it one more waypoint.
OUTPOST = sites.site({(0, 1): 1, (1, 2): 1, (0, 2): 1, (2, 3): 8})


def test_a_waypoint_that_is_given_up_is_named_and_the_cure_works(caplog):
    policy = plan(OUTPOST, objective="capture", attack_duration=4)
    wait = next(m for m in policy.transitions if m.source == m.target == 3)
    assert "gives up 'w3'" in caplog.text
    hours = float(caplog.text.split("stays for ")[1].split()[0].replace(",", ""))
    assert hours == pytest.approx(1 / (1 - wait.probability) / 3600, rel=0.01)

    caplog.clear()
    plan(OUTPOST, objective="capture", attack_duration=4, epsilon=0.02)
    assert not caplog.text


def test_waypoints_that_keep_each_other_company_are_found_too():
    rare = 1e-6
    matrix = [
        [0, 1, 0, 0, 0],
        [0, 0, 1, 0, 0],
        [1 - rare, 0, 0, rare, 0],
        [0, 0, rare, 0, 1 - rare],
        [0, 0, 0, 1, 0],
    ]
    assert neglected_sites(chain_of(sites.chain_policy(matrix))) == [3, 4]


@pytest.mark.parametrize("memory", ["none", "heading"])
def test_a_low_priority_is_no_neglect(caplog, memory):
    plan(sites.site({(0, 1): 1, (1, 2): 1}, [1000, 1000, 1]), memory=memory)
    assert "gives up" not in caplog.text
