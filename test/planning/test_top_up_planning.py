"""Planning top-ups, for one robot and for teams."""

import json
import re
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

from rte_patrol.analysis.simulation.observed_guard import GuardEstimator
from rte_patrol.cli import main
from rte_patrol.errors import PatrolError, PlanningError
from rte_patrol.markov import evaluate
from rte_patrol.markov.chain import Chain
from rte_patrol.markov.top_ups import TopUps
from rte_patrol.patrol import ideal_visits
from rte_patrol.planning import plan, plan_for_guard, plan_team
from rte_patrol.planning.guard_search.rare_states import with_rare_states_filled
from rte_patrol.planning.moves.move_set import with_heading, with_top_ups, without_memory
from rte_patrol.roadmap import Roadmap, save_roadmap
from rte_patrol.teams.plan import as_plan
from rte_patrol.teams.team import territory
from support.sites import matrix_of, site, stationary

pytestmark = pytest.mark.usefixtures("short_search")

# A ring of four, with a spur to w4 that is not guarded.
RING = site({(0, 1): 5, (1, 2): 5, (2, 3): 5, (3, 0): 5, (0, 4): 2}, [1, 1, 1, 1, 0])
CORRIDOR = site({(i, i + 1): 5 for i in range(6)}, [1] * 6 + [0])
OPTIONS = {"objective": "guard", "top_ups": True, "attack_duration": 24, "docking_time": 4}
OPTIONS |= {"battery_life": 1600, "charge_time": 400}


def planned(dock="w0", **options):
    return plan(RING, **OPTIONS | {"dock_waypoint": dock} | options)


def rates(policy):
    """Return the share of time on charge and the dockings a day, by a dense solve."""
    share = stationary(matrix_of(policy))
    flows = [(share[move.source] * move.probability, move) for move in policy.transitions]
    seconds = sum(flow * move.ticks * policy.tick for flow, move in flows)
    dockings = sum(flow for flow, move in flows if move.top_up) / seconds
    return dockings * policy.top_ups.stay, dockings * 86_400


@pytest.mark.parametrize("memory", ["none", "heading"])
@pytest.mark.parametrize("dock", ["w0", "w4"])
@pytest.mark.slow
def test_the_battery_is_sustained_at_a_guarded_dock_or_an_unguarded_one(dock, memory):
    policy = planned(dock, memory=memory)
    assert rates(policy) == pytest.approx((0.2, policy.top_ups.dockings_a_day), rel=5e-3)
    assert (territory(policy), policy.settings["memory"]) == (["w0", "w1", "w2", "w3"], memory)
    after = {move.target for move in policy.transitions if move.top_up}
    assert not [move for move in policy.transitions if move.top_up and move.source in after]
    assert 0.2 < policy.metrics["guard"] < 1


def test_a_state_that_always_tops_up_is_not_taken_for_a_rare_one():
    moves = with_top_ups(with_heading(without_memory(RING, ["w4"])), TopUps("w4", 1600, 400, 4, 20))
    structure, is_top_up = moves.structure, moves.charge_balance > 0
    weights = np.where(is_top_up, 1e9, 1.0)
    probability = weights / structure.out_of_states(weights)[structure.source]
    filled = with_rare_states_filled(moves, Chain.with_probabilities(structure, probability), 1e-6)
    assert filled.probability[is_top_up] == pytest.approx([1], abs=2e-3)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_the_battery_is_sustained_by_a_dock_that_is_only_worth_a_visit_to_charge(seed):
    rng = np.random.default_rng(seed)
    times = {(i, (i + 1) % 5): int(rng.integers(3, 7)) for i in range(5)} | {(0, 5): 2}
    ring = site(times, [*rng.integers(1, 4, 5).tolist(), 0])
    policy = plan(ring, **OPTIONS | {"attack_duration": 30}, dock_waypoint="w5")
    assert rates(policy) == pytest.approx((0.2, policy.top_ups.dockings_a_day), rel=5e-3)


@pytest.mark.slow
@pytest.mark.parametrize("dock", ["w0", "w4"])
def test_the_guard_is_that_of_a_monte_carlo(dock):
    policy = planned(dock)
    gaps = GuardEstimator(as_plan(policy))
    for visit in islice(ideal_visits(policy, 1), 600_000):
        gaps.add(visit)
    assert gaps.guard(24) == pytest.approx(policy.metrics["guard"], abs=0.015)


def test_a_search_that_is_stopped_among_the_stays_keeps_the_best_so_far(caplog):
    caplog.set_level("INFO")
    policy = planned(cancelled=lambda: "a guard of about" in caplog.text)
    first = float(re.search(r"a guard of about (.*)%", caplog.text)[1]) / 100
    assert policy.metrics["guard"] == pytest.approx(first, abs=0.01)


@pytest.mark.slow
def test_a_dwell_protects_its_waypoint_unless_a_top_up_may_come_first():
    waypoints = [replace(w, dwell=4 if w.name in ("w0", "w2") else None) for w in RING.waypoints]
    dwelling = Roadmap(**vars(RING) | {"waypoints": waypoints})
    policy = plan(dwelling, **OPTIONS | {"attack_duration": 30}, dock_waypoint="w0")
    gaps = GuardEstimator(as_plan(policy))
    for visit in islice(ideal_visits(policy, 1), 400_000):
        gaps.add(visit)
    assert gaps.guard(30) == pytest.approx(policy.metrics["guard"], abs=0.02)


@pytest.mark.slow
def test_most_dockings_lengthens_the_top_ups():
    free = planned(attack_duration=80).top_ups
    most = int(0.8 * free.dockings_a_day)
    assert rates(planned(attack_duration=80, most_dockings=most))[1] <= 1.001 * most


@pytest.mark.slow
def test_of_plans_that_are_as_good_it_takes_the_one_with_fewer_dockings():
    policy = planned(attack_duration=400)  # which any top-up leaves time for
    assert (policy.metrics["guard"], policy.top_ups.stay) == (pytest.approx(1, abs=0.01), 40)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"docking_time": 30}, "no top-up fits within an attack of 24 s, as it takes 30 s to dock"),
        ({"dock": "w4", "docking_time": 16}, "4 s to the dock and back"),
        ({"most_dockings": 400}, "longer than an attack of 24 s.*Allow 720 dockings or more"),
    ],
)
@pytest.mark.slow
def test_a_refusal_names_the_shortest_attack_that_works_and_a_team(options, cause):
    with pytest.raises(PlanningError, match=f"{cause}.*2 robots or more can take turns") as refusal:
        planned(**options)
    shortest = float(re.search(r"can be defended is (\d+) s", str(refusal.value))[1])
    assert planned(**options, attack_duration=shortest).metrics["guard"] > 0.02
    with pytest.raises(PlanningError):
        planned(**options, attack_duration=shortest - 1)


@pytest.mark.slow
def test_without_an_attack_it_chooses_one_that_a_top_up_fits_within():
    policy = planned(attack_duration=None, docking_time=30)
    assert policy.settings["attack_duration"] > 45
    assert policy.metrics["guard"] > 0.2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"most_dockings": 20}, "over 25% of the battery. Allow 720"),
        ({"battery_life": 50}, "too short for top-ups.*9 robots"),
        ({"dock": None}, "need a dock"),
        ({"dock": "W1"}, "Did you mean 'w1'"),
        ({"dock": "w0,w1"}, "2 docks for 1 robot"),
        ({"top_ups": False}, "--dock-waypoint is for planning top-ups"),
        ({"objective": "kemeny"}, "planned for guard"),
        ({"charge_time": 0}, "charge_time is 0"),
        ({"docking_time": np.nan}, "docking_time is nan"),
        ({"most_dockings": 0}, "most_dockings is 0"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(PatrolError, match=message):
        planned(**options)


@pytest.mark.slow
@pytest.mark.parametrize("docks", ["w6,w0", "w0,w6"])
def test_each_robot_of_a_team_gets_the_territory_at_its_dock(docks):
    team = plan_team(CORRIDOR, 2, dock_waypoint=docks, **OPTIONS)
    for policy, dock in zip(team.robots, docks.split(","), strict=True):
        assert policy.top_ups.dock_waypoint == dock
        assert {"w0": "w0", "w6": "w5"}[dock] in territory(policy)
        assert rates(policy)[0] == pytest.approx(0.2, rel=5e-3)
    fewer = (*team.one_fewer, *team.stand_ins)
    assert {policy.top_ups.dock_waypoint for policy in fewer} == {"w0", "w6"}


@pytest.mark.slow
def test_docks_that_are_not_named_are_placed():
    team = plan_for_guard(CORRIDOR, 0.5, **OPTIONS)
    assert len(team.robots) > 1
    assert all(policy.top_ups.dock_waypoint in territory(policy) for policy in team.robots)


@pytest.mark.slow
def test_a_robot_that_guards_one_waypoint_tops_up_there_or_nearby():
    team = plan_team(RING, 4, one_fewer=False, dock_waypoint="w4,w1,w2,w3", **OPTIONS)
    assert [territory(policy) for policy in team.robots] == [["w0"], ["w1"], ["w2"], ["w3"]]
    for policy in team.robots:
        assert rates(policy)[0] == pytest.approx(0.2, rel=1e-6)
        assert evaluate(policy, attack_duration=24).guard > 0.97


@pytest.mark.slow
def test_every_command_says_whether_charging_is_counted(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    save_roadmap(RING, "ring.yaml")
    guard = "--objective guard --attack-duration 24"
    top_ups = "--top-ups --dock-waypoint w0 --docking-time 4 --battery-life 1600 --charge-time 400"

    def output(line):
        assert main([*line.split(), "--quiet"]) == 0
        return capsys.readouterr().out

    for flags, note in (("", "charging not counted"), (top_ups, "with top-ups counted")):
        bag = f"bag{len(flags)}"
        planning = output(f"plan ring.yaml {guard} {flags} -o p.json")
        output(f"simulate p.json --attacks 20 --bag {bag}")
        for text in (planning, output("evaluate p.json"), output(f"report {bag}")):
            assert re.search(f"guard .* against attacks of 24 s, {note}", text)
        assert json.loads(output("evaluate p.json --json"))["counts_charging"] is bool(flags)
    assert re.search(r"top-ups +\d+ s at w0: [\d,]+ dockings a day, 20% of the time", planning)
    rows = json.loads(output(f"compare ring.yaml {guard} {top_ups} --json"))["policies"]
    assert [row["name"] for row in rows if row["counts_charging"]] == ["guard, top-ups"]
    assert rows[0]["guard"] < rows[1]["guard"]
