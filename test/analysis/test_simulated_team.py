"""Simulating a team, and reporting on its bag."""

import csv
import io
import itertools
import json

import pytest

from rte_patrol import topics
from rte_patrol.analysis import simulate
from rte_patrol.analysis.bags.reading import Bag
from rte_patrol.analysis.bags.writing import writing
from rte_patrol.analysis.reports import exports, html_page
from rte_patrol.analysis.reports.builder import build_report
from rte_patrol.analysis.simulation.recording import record
from rte_patrol.errors import PatrolError
from rte_patrol.intruder.intruder import Intruder
from rte_patrol.intruder.settings import IntruderSettings
from rte_patrol.markov.threat import Threat
from rte_patrol.teams import load_team, team_file
from rte_patrol.teams.assessment import assess_team
from rte_patrol.teams.team import territory
from support import ROOT
from support.bags import messages_of, rewritten
from support.command import rte_patrol
from support.patrols import Run

FILE = ROOT / "test/data/release-2.0/team.json"
TEAM = load_team(FILE)
ROBOTS = TEAM.robot_ids
BATTERY = {"battery_life": 12_000, "charge_time": 2000}


@pytest.fixture(scope="module")
def charged(tmp_path_factory):
    bag = tmp_path_factory.mktemp("team") / "bag"
    result = simulate(TEAM, attack_duration=50, attacks=100, seed=0, bag=bag, **BATTERY)
    return result, bag, build_report(Bag(bag))


@pytest.mark.parametrize("aim", ["priority", "weakest"])
@pytest.mark.slow
def test_an_informed_intruder_fares_as_predicted(aim):
    result = simulate(TEAM, attack_duration=50, attacks=700, intruder="informed", aim=aim, seed=0)
    assert result.total.rate == pytest.approx(result.predicted, abs=0.05)
    assert not any(post.times_away for post in result.posts.values())
    if aim == "priority":
        assert {risk.name: risk.priority for risk in result.risks} == TEAM.priorities
    else:
        risks = [waypoint.capture for waypoint in assess_team(TEAM, Threat(50)).site.waypoints]
        assert result.predicted == pytest.approx(min(risks))


def test_a_limit_that_never_binds_changes_nothing():
    options = {"attack_duration": 50, "attacks": 60, "seed": 2}
    plain, limited = simulate(TEAM, **options), simulate(TEAM, max_absence=1e6, **options)
    assert (limited.waypoints, limited.patrol_time) == (plain.waypoints, plain.patrol_time)
    assert limited.price.guard == limited.price.guard_without


@pytest.mark.slow
def test_robots_take_turns_to_charge_and_cover_for_each_other(charged):
    result, bag, _ = charged
    states = [m for _, topic, m in Bag(bag).messages() if topic is topics.TEAM_STATE]
    assert {sum(state.on_duty) for state in states} == {1, 2}
    assert result.price.guard > 0.1  # without cover, it would be 0
    for robot, post in result.posts.items():
        duties = result.robot_duties[robot]
        assert post.times_away == pytest.approx(duties.charges, abs=1) and duties.charges > 1
        assert post.time_away == pytest.approx(duties.off_duty_time, rel=0.1)
        assert post.time_uncovered < 0.1 * post.time_away


def test_the_report_has_the_sites_figures(charged):
    result, bag, report = charged
    content = exports.as_json(report)
    (site,) = content["sites"]
    assert (report.total, report.visits, report.notes) == (result.total, result.visits, [])
    assert report.predicted == pytest.approx(result.predicted)
    assert site["plan"]["guard"] == assess_team(TEAM, Threat(50)).site.guard
    assert site["longest_absence"] == pytest.approx(result.price.longest_absence)
    assert [r["time_away"] for r in site["robots"]] == pytest.approx(
        [post.time_away for post in result.posts.values()]
    )
    visits = [m for _, topic, m in Bag(bag).messages() if topic is topics.VISITS]
    for entry in site["waypoints"]:
        times = [0, *(v.patrol_time for v in visits if v.waypoint == entry["name"])]
        gaps = [b - a for a, b in itertools.pairwise([*times, result.patrol_time])]
        assert entry["longest_absence"] == pytest.approx(max(gaps))


def test_a_robots_absences_leave_out_the_time_for_which_another_had_the_waypoint(charged):
    result, _, report = charged
    patrols = exports.as_json(report)["patrols"]
    assert len(patrols) == 4
    longest = max(place["longest_absence"] or 0 for p in patrols for place in p["waypoints"])
    assert 0 < longest <= result.price.longest_absence + 1e-6


def test_a_robot_that_dies_without_cover_shows(tmp_path):
    result = simulate(TEAM, attack_duration=50, attacks=20, seed=0, bag=tmp_path / "whole")
    messages = messages_of(tmp_path / "whole")
    half, dead = len(messages) // 2, f"/{ROBOTS[1]}/"
    kept = messages[:half] + [m for m in messages[half:] if not m[0].startswith(dead)]
    kept.sort(key=lambda message: message[0] == "/patrol/team")  # as if it was discovered last
    kept = [(topic, kind, n, content) for n, (topic, kind, _, content) in enumerate(kept)]
    site = build_report(Bag(rewritten(tmp_path / "cut", kept))).sections[0]
    post = site.coverage[ROBOTS[1]]
    assert post.time_uncovered == post.time_away == pytest.approx(result.patrol_time / 2, rel=0.1)
    assert site.with_longest_absence in territory(TEAM.robots[1])
    assert site.waypoints[site.with_longest_absence].longest_absence >= post.time_away


@pytest.mark.slow
def test_every_form_has_the_site_and_the_robots(charged):
    _, bag, report = charged
    rows = list(csv.DictReader(io.StringIO(exports.as_csv(report))))
    assert {row["robot_id"] for row in rows} == {"team", *ROBOTS}
    assert all(float(row["time_away"]) > 0 for row in rows if row["robot_id"] != "team")
    assert "Robots away, and cover for them" in html_page.as_html(report)
    assert build_report(Bag(bag, "/")).visits == report.visits


@pytest.mark.slow
def test_the_commands(tmp_path):
    docks = [word for p in TEAM.robots for word in ("--dock-waypoint", territory(p)[0])]
    options = ["--attacks", "30", "--seed", "1", "--battery-life", "5000", "--charge-time", "500"]
    done = rte_patrol("simulate", FILE, *options, *docks, "--bag", tmp_path / "bag", "--json")
    assert all(robot["duties"]["charges"] for robot in json.loads(done.stdout)["robots"])
    text = rte_patrol("report", tmp_path / "bag").stdout
    assert text.startswith("the whole site") and "not covered" in text


def test_docks_are_one_for_all_or_one_for_each():
    with pytest.raises(PatrolError, match="2 robots, but 3 docks"):
        simulate(TEAM, attack_duration=50, dock_waypoint=["a", "b", "c"])


def test_a_rest_of_the_whole_team_is_no_absence_and_no_time_away(tmp_path):
    events = []
    for name, policy in zip(ROBOTS, TEAM.robots, strict=True):
        run = Run(policy, robot_id=name, dock_waypoint=territory(policy)[0], battery_life=1e6)
        run.on(3000).patrol.send_home()
        run.on(40_000).patrol.resume()
        events += run.on(3000).events
    with writing(tmp_path / "bag", ROBOTS) as bag:
        in_order = sorted(events, key=lambda event: event.patrol_time)
        record(bag, TEAM, Intruder(IntruderSettings(attack_duration=50)), (), iter(in_order))
    sections = build_report(Bag(tmp_path / "bag")).sections
    results = [result for section in sections for result in section.waypoints.values()]
    assert 0 < max(result.longest_absence or 0 for result in results) < 3000
    (site,) = (section for section in sections if section.team)
    assert max(coverage.time_away for coverage in site.coverage.values()) < 100


def test_a_large_teams_file_has_each_junction_once(monkeypatch):
    monkeypatch.setattr(team_file, "_MOST_REPEATED", 0)
    text = team_file.team_text(TEAM)
    assert len(text) < len(FILE.read_text())
    assert team_file.plan_in(text) == TEAM
    assert load_team(ROOT / "test/data/format-3/team-junctions-from-site.json") == TEAM
