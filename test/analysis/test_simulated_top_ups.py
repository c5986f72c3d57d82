"""Top-ups in simulations, bags and the deployment guide."""

import json
import re
import shlex
from dataclasses import replace

import pytest

from rte_patrol.analysis import simulate
from rte_patrol.analysis.bags.reading import Bag
from rte_patrol.analysis.reports.builder import build_report
from rte_patrol.cli import main
from rte_patrol.markov import TopUps, load_policy
from rte_patrol.patrol.events import MissedDeadline
from rte_patrol.roadmap import load_roadmap, save_roadmap
from rte_patrol.teams import load_team
from support import ROOT, sites
from support.patrols import Run

STORED = ROOT / "test" / "data"
POLICY, TEAM = load_policy(STORED / "format-3/policy.json"), STORED / "format-3/team.json"


@pytest.mark.slow
def test_the_observed_guard_is_the_predicted_one_with_the_battery_in_the_loop():
    result = simulate(POLICY, attack_duration=60, intruder="informed", attacks=12_000, seed=1)
    assert result.price.guard == pytest.approx(POLICY.metrics["guard"], abs=0.02)
    assert result.total.rate == pytest.approx(result.predicted, abs=0.02)
    assert (result.price.counts_charging, result.duties.charges) == (True, 0)


@pytest.mark.slow
def test_a_top_up_causes_no_takeover():
    result = simulate(load_team(TEAM), attack_duration=60, attacks=500, seed=1)
    assert [post.times_away for post in result.posts.values()] == [0, 0]
    for duties in result.robot_duties.values():
        assert (duties.top_ups > 50, duties.charges, duties.off_duty_time) == (True, 0, 0)


def test_a_robot_that_falls_back_to_a_full_charge_is_covered_for():
    result = simulate(load_team(TEAM), attack_duration=60, attacks=200, seed=1, battery_life=150)
    assert any(post.time_away > post.time_uncovered for post in result.posts.values())
    assert any(duties.charges for duties in result.robot_duties.values())


@pytest.mark.parametrize("file", ["policy.json", "team.json"])
def test_a_dock_without_top_ups_gets_one_warning(file, capsys):
    line = ["simulate", str(STORED / "release-2.0" / file), "--attacks", "5"]
    dock = load_policy(STORED / "release-2.0/policy.json").waypoints[0].name
    assert (
        main(
            [
                *line,
                *(["--dock-waypoint", dock] if "policy" in file else ["--battery-life", "9000"]),
            ]
        )
        == 0
    )
    output = capsys.readouterr()
    assert output.err.count("plan with --objective guard --top-ups") == 1
    assert "The first counts charging, and the second does not." in output.out


@pytest.mark.slow
def test_calibrate_measures_the_battery_and_the_way_to_an_unguarded_dock(
    tmp_path, monkeypatch, capsys, short_search
):
    monkeypatch.chdir(tmp_path)
    site = STORED / "release-2.0" / "roadmap.yaml"
    top_ups = "--objective guard --attack-duration 80 --top-ups --dock-waypoint bend"
    for line in (
        f"plan {site} {top_ups} --docking-time 12 -o p.json",
        "simulate p.json --attacks 300 --seed 1 --battery-life 11000 --charge-time 3000 --bag bag",
        f"calibrate bag {site} -o new.yaml --json",
    ):
        capsys.readouterr()
        assert main(line.split()) == 0
    output = capsys.readouterr()
    found = json.loads(output.out)
    measured = [found[key] for key in ("battery_life", "charge_time", "docking_time")]
    assert measured == pytest.approx([11_000, 3000, 12], rel=1e-3)
    assert "ignored" not in output.err
    assert [edge["new"] for edge in found["edges"] if edge["source"] == "bend"] == pytest.approx(
        [8, 8], rel=0.1
    )


@pytest.mark.slow
def test_the_deployment_guides_plan_and_settings_hold_together(
    tmp_path, monkeypatch, caplog, short_search
):
    monkeypatch.chdir(tmp_path)
    guide = (ROOT / "docs" / "deployment.md").read_text()
    save_roadmap(load_roadmap("office"), "site.yaml")
    command = re.search(r"rte-patrol (plan site.yaml(?:.*\\\n)+.*)", guide)[1]
    command = re.sub(r"\\\n|--(map|robot-radius) \S+", "", command)  # the office has no map
    assert main(shlex.split(command)) == 0
    unit = guide[guide.index("ExecStart") : guide.index("Restart=")]
    settings = dict(re.findall(r"(\w+):=(\w+)", unit))
    limit = float(settings["max_absence"])
    run = Run(load_policy("site.json"), dock_id=settings["dock_id"], max_absence=limit).on(100_000)
    assert (max(run.gaps().values()) <= limit, run.of(MissedDeadline)) == (True, [])
    assert not [record for record in caplog.records if record.levelname == "WARNING"]


@pytest.mark.slow
def test_a_report_plans_for_what_it_counts_at_a_dock_in_sight_of_a_waypoint(tmp_path):
    roadmap = sites.site({(0, 1): 10, (1, 2): 10, (1, 3): 5}, [3, 1, 1, 0], sight=5)
    places = ((0, 0), (10, 0), (20, 0), (10, 2))
    placed = [replace(w, x=x, y=y) for w, (x, y) in zip(roadmap.waypoints, places, strict=True)]
    policy = sites.topping_up(replace(roadmap, waypoints=placed), TopUps("w3", 8000, 1000, 10, 40))
    simulate(policy, attack_duration=90, attacks=400, seed=0, bag=tmp_path / "bag")
    report = build_report(Bag(tmp_path / "bag"))
    (section,) = report.sections
    for result in section.waypoints.values():
        assert result.mean_return == pytest.approx(result.planned_return, rel=0.15)
        assert result.visits / section.visits == pytest.approx(result.planned_share, rel=0.15)
    assert report.notes == []
    assert "sight of the recording" in build_report(Bag(tmp_path / "bag"), sight=0).notes[0]
