"""Dividing a site, and the team's file."""

import itertools
import json
import random

import numpy as np
import pytest

from rte_patrol.errors import PatrolError, PlanningError, PolicyError
from rte_patrol.markov import load_policy
from rte_patrol.markov.metrics.assessment import assess
from rte_patrol.markov.threat import Threat
from rte_patrol.planning import plan_for_guard, plan_team
from rte_patrol.planning.partition.annealing import anneal, seeded
from rte_patrol.planning.partition.site_graph import CROSSING_PENALTY, SiteGraph
from rte_patrol.planning.partition.tree_cuts import cut_tree
from rte_patrol.roadmap import load_roadmap
from rte_patrol.teams import load_team, save_team
from rte_patrol.teams.assessment import assess_team
from rte_patrol.teams.team import territory
from support import ROOT, sites
from support.command import rte_patrol

STORED = ROOT / "test" / "data" / "release-2.0" / "team.json"
CORRIDOR = sites.site({(i, i + 1): 5 for i in range(8)})
QUICK = {"objective": "entropy-rate", "one_fewer": False}


def divide(roadmap, robots, weighted=False):
    site, rng = SiteGraph(roadmap, weighted), random.Random(0)

    def load(_, members):
        ticks, _, connected = site.estimate(members)
        return ticks * (1 if connected else CROSSING_PENALTY)

    found = [anneal(site, seeded(site, robots, rng), load, 500, 0.08, rng, bool) for _ in range(3)]
    return site, min(found, key=lambda division: max(load(0, t) for t in division)), load


@pytest.mark.parametrize("seed", range(5))
def test_the_division_of_a_tree_is_the_best_of_all(seed):
    site, division, load = divide(sites.random_tree(np.random.default_rng(seed), 8), 3)
    owners = (o for o in itertools.product(range(3), repeat=8) if len(set(o)) == 3 and o[0] == 0)
    parts = ([frozenset(i for i in range(8) if o[i] == k) for k in range(3)] for o in owners)
    best = min(max(load(0, members) for members in each) for each in parts)
    assert max(load(0, members) for members in division) == pytest.approx(best)
    assert sorted(itertools.chain(*division)) == list(range(site.count))


def test_cutting_trees_divides_a_building_evenly():
    site, rng = SiteGraph(sites.building(400), weighted=False), random.Random(0)
    divisions = [cut_tree(site, 5, rng) for _ in range(30)]
    assert all(sorted(itertools.chain(*division)) == list(range(400)) for division in divisions)
    heaviest = min(max(site.estimate(members)[0] for members in each) for each in divisions)
    assert heaviest < 1.15 * site.estimate(frozenset(range(400)))[0] / 5


def test_high_priorities_get_a_smaller_territory():
    corridor = sites.site({(i, i + 1): 5 for i in range(11)}, [4, 4, 4] + [1] * 9)
    assert sorted(map(sorted, divide(corridor, 2, weighted=True)[1])) == [
        [0, 1, 2],
        list(range(3, 12)),
    ]


@pytest.mark.slow
def test_territories_keep_out_of_each_others_junctions():
    """Rooms 4 to 7 lie off the junctions 0 to 3, which form a ring."""
    ring = {(i, (i + 1) % 4): 3 + 4 * (i % 2) for i in range(4)}
    team = plan_team(
        sites.site(ring | {(i, i + 4): 1 for i in range(4)}, [0] * 4 + [1] * 4), 2, **QUICK
    )
    assert [territory(policy) for policy in team.robots] == [["w4", "w5"], ["w6", "w7"]]
    assert team.shared() == {}


@pytest.mark.slow
def test_two_one_way_loops_that_cross_are_a_territory_each_and_the_crossing_is_named(caplog):
    loops = [(0, 1), (1, 2), (2, 3), (3, 0), (0, 4), (4, 5), (5, 6), (6, 0)]
    team = plan_team(sites.site(dict.fromkeys(loops, 5), two_way=False), 2, **QUICK)
    assert sorted(sorted(set(territory(p)) - {"w0"}) for p in team.robots) == [
        ["w1", "w2", "w3"],
        ["w4", "w5", "w6"],
    ]
    assert team.shared() == {("w0",): [0, 1]}
    assert "their territories share w0" in caplog.text


@pytest.mark.slow
def test_a_team_for_guard_is_balanced_and_holds_a_plan_for_one_fewer(tmp_path):
    team = plan_team(CORRIDOR, 3, objective="guard", attack_duration=18)
    assert [len(territory(policy)) for policy in team.robots] == [3, 3, 3]
    assert sorted(len(territory(policy)) for policy in team.one_fewer) == [4, 5]
    found = assess_team(team, Threat(18))
    site, fewer = found.site, found.one_fewer
    assert (
        site.guard
        == min(assess(policy, Threat(18)).guard for policy in team.robots)
        > fewer.guard
        > 0
    )
    save_team(team, tmp_path / "team.json")
    assert load_team(tmp_path / "team.json") == team
    (tmp_path / "one.json").write_text(
        json.dumps(json.loads((tmp_path / "team.json").read_text())["robots"][1])
    )
    assert load_policy(tmp_path / "one.json") == team.robots[1]


def test_the_sites_guard_goes_by_the_sites_priorities():
    team = load_team(STORED)
    site, priorities = assess_team(team, Threat(50)).site, team.priorities
    risks = {w.name: w.risk for policy in team.robots for w in assess(policy, Threat(50)).waypoints}
    guards = [
        1 - (1 - risks[name]) ** (max(priorities.values()) / v) for name, v in priorities.items()
    ]
    assert [waypoint.guard for waypoint in site.waypoints] == pytest.approx(guards)
    assert site.guard == pytest.approx(min(guards)) == pytest.approx(0.492, abs=1e-3)
    assert (len(team.robots), len(team.one_fewer), len(team.roadmap.edges)) == (2, 1, 20)


def test_as_many_robots_as_waypoints_stand_guard():
    team = plan_team(sites.site({(0, 1): 5, (1, 2): 5}), 3, **QUICK)
    assert assess_team(team, Threat(1)).site.guard == 1


@pytest.mark.slow
def test_it_finds_how_many_robots_a_guard_needs():
    """A robot with two waypoints is back every 10 s, and one with three cannot catch 9 in 10."""
    team = plan_for_guard(sites.site({(i, i + 1): 5 for i in range(3)}), 0.9, attack_duration=14)
    assert len(team.robots) == 2


@pytest.mark.slow
def test_an_early_end_gives_a_whole_team_and_says_so(caplog):
    assert len(plan_team(CORRIDOR, 2, time_limit=1e-3).robots) == 2
    assert "stopped early" in caplog.text


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_a_small_site_is_divided_well_in_no_time(seed):
    roadmap = load_roadmap(STORED.with_name("roadmap.yaml"))
    options = {"objective": "guard", "attack_duration": 60, "dock_waypoint": "gate,dock"}
    team = plan_team(
        roadmap, 2, time_limit=1e-3, seed=seed, top_ups=True, docking_time=0, **options
    )
    assert [sorted(territory(policy)) for policy in team.robots] == [["gate"], ["dock", "store"]]


@pytest.mark.parametrize(
    ("roadmap", "robots", "options", "message"),
    [
        (CORRIDOR, 10, {}, "10 robots are more than the 9 guarded waypoints"),
        (CORRIDOR, 0, {}, "a team has 1 to 100"),
        (
            sites.site({(i, (i + 1) % 6): 5 for i in range(6)}, two_way=False),
            2,
            {},
            "cannot be divided",
        ),
        (CORRIDOR, 2, {"objective": "guard", "attack_duration": 8}, "and back takes 10 s"),
    ],
)
@pytest.mark.slow
def test_what_cannot_be_is_refused(roadmap, robots, options, message):
    with pytest.raises(PlanningError if robots else PatrolError, match=message):
        plan_team(roadmap, robots, **QUICK | options)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda team: team["robots"].pop(), "no robot guards"),
        (lambda team: team["robots"].append(team["robots"][0]), "several robots guard"),
        (lambda team: team["robots"][1].pop("tick"), r"robots\[1\]: tick is missing"),
        (lambda team: team["site"]["edges"][0].update(to="x"), "site: .*unknown waypoint 'x'"),
        (lambda team: team.update(format_version=5), "Upgrade"),
    ],
)
def test_a_damaged_team_file_is_refused(write, damage, message):
    damage(content := json.loads(STORED.read_text()))
    with pytest.raises(PolicyError, match=message):
        load_team(write(json.dumps(content), "team.json"))


@pytest.mark.slow
def test_the_command_writes_a_team(tmp_path):
    line = "plan ring8 --robots 2 --objective entropy-rate -o team.json --json"
    result = json.loads(rte_patrol(*line.split(), folder=tmp_path).stdout)
    team = load_team(tmp_path / "team.json")
    assert [robot["territory"] for robot in result["robots"]] == list(map(territory, team.robots))
    assert [len(robot["territory"]) for robot in result["robots"]] == [4, 4]
    with pytest.raises(PolicyError, match="a team's file"):
        load_policy(tmp_path / "team.json")
