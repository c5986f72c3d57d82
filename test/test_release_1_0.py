"""Files stored with release 1.0 must open whole for ever. Never edit data/release-1.0."""

import importlib

import pytest

from rte_patrol.analysis.bags.reading import Bag
from rte_patrol.analysis.reports.builder import build_report
from rte_patrol.markov import evaluate, load_policy
from rte_patrol.roadmap import Edge, Waypoint, load_roadmap
from support import ROOT

STORED = ROOT / "test" / "data" / "release-1.0"
PUBLIC = {
    "analysis": "Simulation simulate",
    "cli": "main",
    "errors": "BagError PatrolError PlanningError PolicyError RoadmapError",
    "intruder": "Tally",
    "markov": "Evaluation Policy State Transition WaypointRisk conditional_entropy evaluate "
    "hitting_times load_policy return_times save_policy truncated_entropy truncation_horizon",
    "patrol": "Driver Goal Outcome Result Visit ideal_visits",
    "planning": "OBJECTIVES plan",
    "roadmap": "EXAMPLES Edge Roadmap Waypoint load_roadmap save_roadmap",
}


def test_the_roadmap():
    roadmap = load_roadmap(STORED / "roadmap.yaml")
    assert (roadmap.name, roadmap.frame_id, roadmap.tick, roadmap.wait) == (
        "gatehouse",
        "site",
        2,
        4,
    )
    assert roadmap.waypoints[0] == Waypoint("gate", 3, 0, 0, 1.57)
    assert len(roadmap.edges) == 7
    assert {Edge("007", "bend", 5), Edge("007", "dock", 6)} <= set(roadmap.edges)


def test_the_policy():
    policy = load_policy(STORED / "policy.json")
    assert policy.settings["memory"] == "heading"
    assert {move.via for move in policy.transitions} == {(), (1,)}
    assert None not in {state.came_from for state in policy.states}
    assert evaluate(policy).return_entropy == pytest.approx(
        policy.metrics["return_entropy"], abs=1e-4
    )


def test_the_bag():
    report = build_report(Bag(STORED / "bag"))
    assert (report.total.attacks, report.total.captures, report.visits) == (12, 8, 57)
    assert report.sections[0].policy == load_policy(STORED / "policy.json")
    assert report.notes == []


@pytest.mark.parametrize("module", PUBLIC)
def test_the_public_names(module):
    assert set(PUBLIC[module].split()) <= set(
        importlib.import_module(f"rte_patrol.{module}").__all__
    )
