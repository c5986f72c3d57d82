"""Evaluating, drawing and comparing teams. The baselines are checked against sampled patrols."""

import json

import numpy as np
import pytest

from rte_patrol.analysis.compare.baselines import fixed_loop, random_walk
from rte_patrol.analysis.compare.comparison import compare_team
from rte_patrol.analysis.compare.entries import Evaluator
from rte_patrol.analysis.compare.team_baselines import IndependentCopies, SpacedLoop
from rte_patrol.analysis.figures.team import team_figure
from rte_patrol.cli import main
from rte_patrol.markov import Policy, State, Transition, evaluate
from rte_patrol.markov.threat import Threat
from rte_patrol.planning.partition.standing import standing_policy
from rte_patrol.roadmap import Waypoint, save_roadmap
from rte_patrol.teams import Team, load_team
from rte_patrol.teams.assessment import assess_team
from rte_patrol.teams.evaluation import team_metrics
from support import ROOT, sites

STORED = ROOT / "test" / "data" / "release-2.0" / "team.json"
RING = {(0, 1): 9, (1, 2): 14, (2, 3): 7, (3, 0): 12}


@pytest.fixture
def run(capsys):
    def run(*arguments, code=0):
        assert main([*map(str, arguments), "-q"]) == code
        out, error = capsys.readouterr()
        return error if code else json.loads(out) if "--json" in arguments else out

    return run


def judged(baseline, attack):
    return Evaluator(Threat(attack, 0.1), [attack]).baseline("", baseline, baseline)


def least_risk(gaps, span):
    """Try every wait that lasts 1% of the time, on gaps that were observed."""
    longer = len(gaps) - np.cumsum(np.bincount(gaps, minlength=gaps.max() + span + 1))
    waits = np.flatnonzero(np.cumsum(longer[::-1])[::-1] >= 0.01 * gaps.sum())
    return 1 - max(longer[waits + span] / longer[waits]), waits[-1]


def trips(random, ticks, spread):
    return np.maximum(np.rint(random.gamma(spread**-2, np.multiply(ticks, spread**2))), 1)


@pytest.mark.slow
def test_independent_copies_match_sampled_robots():
    site, random, visits = sites.site(RING, spread=0.2), np.random.default_rng(0), []
    lengths = np.array(list(RING.values()))
    for _ in range(3):
        turns = random.choice([-1, 1], 400_000)
        at = np.cumsum(turns) % 4
        times = np.cumsum(trips(random, lengths[(at - (turns > 0)) % 4], 0.2)).astype(int)
        visits.append((at, times))
    end = min(times[-1] for _, times in visits)
    entry = judged(IndependentCopies(random_walk(site), 3), 15)
    for i, waypoint in enumerate(entry.assessment.waypoints):
        merged = np.unique(np.concatenate([t[(at == i) & (t < end)] for at, t in visits]))
        gaps = np.diff(merged)
        risk, long = least_risk(gaps, 15)
        assert waypoint.risk == pytest.approx(risk, abs=0.02)
        assert waypoint.long_absence == pytest.approx(long, abs=1)
        density = entry.density(waypoint.name, 0.0, 39)
        assert density == pytest.approx(np.bincount(gaps)[:40] / len(gaps), abs=0.003)


def test_a_spaced_loop_matches_sampled_robots():
    """Robots are spaced in planned ticks, and each such tick takes a gamma-distributed time."""
    loop = fixed_loop(sites.site({(0, 1): 40, (1, 2): 70, (1, 3): 25}, spread=0.2))
    moves, random = loop.transitions, np.random.default_rng(0)
    trip = np.repeat([m.ticks for m in moves], [m.ticks for m in moves])
    arrivals = np.cumsum([m.ticks for m in moves])
    variance = 0.2**2 * trip
    paces = random.gamma(1 / variance, variance, (20_000, len(trip)))
    entry = judged(SpacedLoop(loop, 2), 50)
    for i, waypoint in enumerate(entry.assessment.waypoints):
        own = [
            t for t, m in zip(arrivals, moves, strict=True) if loop.states[m.target].waypoint == i
        ]
        visited = {t % 135 for t in own}
        gaps = []
        for end in own:
            back = next(k for k in range(1, 136) if (end - k) % 135 in visited)
            gaps.append(np.rint(paces[:, np.arange(end - back, end)].sum(axis=1)).astype(int))
        gaps = np.concatenate(gaps)
        risk, long = least_risk(gaps, 50)
        assert waypoint.risk == pytest.approx(risk, abs=0.02)
        assert waypoint.long_absence == pytest.approx(long, abs=1.5)
        within = np.cumsum(entry.density(waypoint.name, 0.0, 1000))
        assert within == pytest.approx([np.mean(gaps <= t) for t in range(len(within))], abs=0.015)


def test_with_exact_trips_a_spaced_loop_catches_all_or_nothing():
    robots = SpacedLoop(fixed_loop(sites.site(RING)), 3)  # 14 s apart
    for attack, caught in ((13, 0), (14, 1)):
        entry = judged(robots, attack)
        assert entry.assessment.guard == entry.metrics["stackelberg"] == caught
        assert entry.metrics["capture"] == caught


@pytest.mark.parametrize(
    ("kind", "policy"), [(SpacedLoop, fixed_loop), (IndependentCopies, random_walk)]
)
def test_a_baseline_of_one_robot_is_that_robot(kind, policy):
    alone = policy(sites.site(RING, [1, 2, 1, 3], spread=0.15))
    entry, known = judged(kind(alone, 1), 44), evaluate(alone, attack_duration=44)
    for key in ("capture", "robust_capture", "stackelberg"):
        assert entry.metrics[key] == pytest.approx(getattr(known, key), abs=1e-4)
    for key in ("guard", "guard_if_slow", "long_absence", "round_time"):
        assert getattr(entry.assessment, key) == pytest.approx(getattr(known, key), abs=1e-4)


def test_evaluate_gives_the_site_and_each_robot(run):
    team, found = load_team(STORED), run("evaluate", STORED, "--json")
    alone = [evaluate(policy, attack_duration=50) for policy in team.robots]
    captures = {w.name: w.capture for result in alone for w in result.waypoints}
    weighted = sum(team.priorities[name] * capture for name, capture in captures.items())
    assert found["capture"] == pytest.approx(weighted)
    assert found["stackelberg"] == min(result.stackelberg for result in alone)
    assert [robot["capture"] for robot in found["robots"]] == [result.capture for result in alone]
    assert found["guard"] == min(robot["guard"] for robot in found["robots"])
    assert found["guard"] > found["one_fewer"]["guard"]
    rough = run("evaluate", STORED, "--spread", 0.4, "--json")
    assert (found["spread"], rough["spread"]) == (0.15, 0.4)
    assert rough["guard"] != found["guard"]
    assert rough["one_fewer"]["guard"] != found["one_fewer"]["guard"]
    assert "with one robot away" in run("evaluate", STORED)
    assert "Leave --eta out" in run("evaluate", STORED, "--eta", 0.1, code=2)


def test_a_robot_that_stands_in_anothers_way():
    site = sites.site({(0, 1): 3, (1, 2): 3})
    ends = [Waypoint("w0", 1), Waypoint("w1", 0), Waypoint("w2", 1)]
    moves = [Transition(0, 1, 6, 1.0, (1,)), Transition(1, 0, 6, 1.0, (1,))]
    team = Team(site, (Policy(ends, [State(0), State(2)], moves, 1), standing_policy(site, 1)))
    (whole, (_, standing)), found = team_metrics(team, Threat(5, 0.1)), assess_team(team, Threat(5))
    assert (found.territories[1].guard, standing.capture, found.site.guard) == (1, 1, 0)
    assert whole.capture == pytest.approx(1 / 3)
    legend = team_figure(team, "w1").axes[0].get_legend()
    assert [text.get_text() for text in legend.get_texts()] == [
        "robot 1: 2 waypoints",
        "robot 2: 1 waypoint",
        "shared by robots",
    ]
    result = compare_team(team, attack_duration=5, time_limit=1)  # too short for one robot
    assert result.entries[0].metrics["capture"] == whole.capture


def test_plot_draws_a_team(run, tmp_path):
    run("plot", STORED, "--waypoint", "kitchen", "-o", tmp_path / "team.svg")
    text = (tmp_path / "team.svg").read_text()
    assert "robot 2: " in text
    assert "Time between visits to kitchen" in text


@pytest.mark.slow
def test_compare_takes_a_team_and_agrees_with_evaluate(run, tmp_path):
    found = run("compare", STORED, "--time-limit", 1, "-o", tmp_path / "c.svg", "--json")
    known, (team, *baselines) = run("evaluate", STORED, "--json"), found["policies"]
    assert [entry["name"] for entry in baselines] == ["spaced loop", "independent copies"]
    at = found["durations"].index(50)
    for key, curve in (("guard", "guard_curve"), ("capture", "capture_curve")):
        assert team[key] == pytest.approx(known[key])
        for entry in found["policies"]:
            assert entry[curve][at] == pytest.approx(entry[key], abs=1e-4)
    assert "2 robots" in (tmp_path / "c.svg").read_text()
    assert "--robots cannot change it" in run("compare", STORED, "--robots", 3, code=2)


@pytest.mark.slow
def test_compare_plans_teams(run, tmp_path):
    path = tmp_path / "ring.yaml"
    save_roadmap(sites.site(dict.fromkeys(RING, 2)), path)
    text = run("compare", path, "--robots", 2, "--objective", "entropy-rate", "--time-limit", 1)
    assert all(name in text for name in ("entropy-rate", "spaced loop", "independent copies"))
    assert "more than the 4 guarded waypoints" in run("compare", path, "--robots", 5, code=2)
