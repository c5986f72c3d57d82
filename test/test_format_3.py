"""Files of format version 3, which has top-ups, must open whole for ever. Never edit them."""

import json

import pytest

from rte_patrol.analysis.bags.reading import Bag
from rte_patrol.analysis.reports.builder import build_report
from rte_patrol.errors import PolicyError
from rte_patrol.markov import TopUps, evaluate, load_policy, save_policy
from rte_patrol.teams import load_team, save_team
from support import ROOT

STORED = ROOT / "test" / "data" / "format-3"


def test_the_policy():
    policy = load_policy(STORED / "policy.json")
    assert (policy.id, policy.top_ups) == ("3d5b96a7b4de", TopUps("dock", 2000, 500, 10, 38))
    result = evaluate(policy, attack_duration=60)
    assert (result.guard, result.counts_charging) == (pytest.approx(0.803, abs=1e-3), True)


def test_the_team():
    team = load_team(STORED / "team.json")
    assert [policy.top_ups.dock_waypoint for policy in team.robots] == ["gate", "dock"]


def test_the_bag():
    report = build_report(Bag(STORED / "bag"))
    assert report.sections[0].policy == load_policy(STORED / "policy.json")
    assert (report.visits, report.robots[0].duties.top_ups, report.notes) == (50, 1, [])


def test_they_are_saved_with_a_version_that_older_releases_refuse(tmp_path):
    save_policy(load_policy(STORED / "policy.json"), tmp_path / "policy.json")
    save_team(load_team(STORED / "team.json"), tmp_path / "team.json")
    for name in ("policy.json", "team.json"):
        saved = json.loads((tmp_path / name).read_text())
        assert (saved["format_version"], saved) == (3, json.loads((STORED / name).read_text()))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            '"top_ups": {"dock_waypoint": "dock"',
            '"top_ups": {"dock_waypoint": "doc"',
            "mean 'dock'",
        ),
        ('"top_ups": {"dock_waypoint": "dock"', '"top_ups": {"dock_waypoint": "gate"', "not stay"),
        ('"top_ups": {', '"gone": {', "no top_ups to say where"),
        ('"stay": 38.0', '"stay": 380', "its ticks are not the 390 s"),
        ('"stay": 38.0', '"stay": 0', "stay is 0 s, but"),
        ('"stay": 38.0', '"stays": 38', "Did you mean 'stay'"),
        ('"top_up": true', '"top_up": 1', "must be true or false"),
    ],
)
def test_a_damaged_policy_is_refused_with_its_cause(write, old, new, message):
    with pytest.raises(PolicyError, match=message):
        load_policy(write((STORED / "policy.json").read_text().replace(old, new), "p.json"))
