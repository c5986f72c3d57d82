"""Files stored with release 2.0 must open whole for ever. Never edit those in data/release-2.0."""

import pytest

from rte_patrol.analysis.bags.reading import Bag
from rte_patrol.analysis.reports.builder import build_report
from rte_patrol.markov import evaluate, load_policy
from rte_patrol.roadmap import Edge, load_roadmap
from rte_patrol.teams import load_team
from support import ROOT

STORED = ROOT / "test" / "data" / "release-2.0"


def test_the_roadmap():
    roadmap = load_roadmap(STORED / "roadmap.yaml")
    assert (roadmap.spread, len(roadmap.edges)) == (0.15, 7)
    assert {edge for edge in roadmap.edges if edge.spread is not None} == {
        Edge("bend", "store", 8, 0.35),
        Edge("store", "bend", 8, 0.35),
        Edge("dock", "gate", 6, 0),
    }


@pytest.mark.parametrize(
    ("name", "spreads"), [("policy.json", {0, 0.15, 0.25}), ("policy_one_spread.json", {0.15})]
)
def test_the_policies(name, spreads):
    policy = load_policy(STORED / name)
    assert {m.spread for m in policy.transitions if not policy.is_wait(m)} == spreads
    assert {m.spread for m in policy.transitions if policy.is_wait(m)} == {0}
    assert evaluate(policy).return_entropy == pytest.approx(
        policy.metrics["return_entropy"], abs=1e-4
    )


def test_the_bag():
    report = build_report(Bag(STORED / "bag"))
    assert report.visits == 10
    assert report.sections[0].policy == load_policy(STORED / "policy.json")


def test_the_duties():
    policy = load_policy(STORED / "policy_duties.json")
    assert policy.id == "c94bd5a98110"
    assert [policy.driving_ticks(m) for m in policy.transitions if m.ticks == 11] == [8]
    for holder in (policy, load_roadmap(STORED / "roadmap_duties.yaml")):
        assert [waypoint.duties for waypoint in holder.waypoints] == [
            {"dwell": 5, "task": "camera/take_picture"},
            {"max_absence": 300},
            {},
        ]


def test_the_teams_bag():
    report = build_report(Bag(STORED / "team_bag"))
    site = report.sections[0]
    assert site.team == load_team(STORED / "team.json")
    assert (report.visits, report.total.attacks, report.notes) == (101, 3, [])
    assert [post.times_away for post in site.coverage.values()] == [1, 0]
    assert [robot.duties.charges for robot in report.robots] == [1, 0]
