"""Planning against each place's own attack, for a floor, and with a dock that is to be chosen."""

from dataclasses import replace

import numpy as np
import pytest

from rte_patrol.analysis import simulate
from rte_patrol.errors import PatrolError
from rte_patrol.markov import evaluate, load_policy
from rte_patrol.markov.metrics.floor_risks import patch_risks
from rte_patrol.markov.policy import replace_fields
from rte_patrol.markov.threat import Threat
from rte_patrol.planning import plan, plan_for_guard, plan_team
from rte_patrol.roadmap import Edge, Roadmap, load_roadmap
from rte_patrol.teams import load_team, save_team
from rte_patrol.teams.assessment import assess_team
from rte_patrol.teams.coordination.assignment import Assignment
from rte_patrol.teams.team import territory
from support.sites import site
from support.zoned_site import STORED, site_file

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("short_search")]

BATTERY = {"objective": "guard", "top_ups": True, "docking_time": 10}


def corridor(count, *attacks):
    roadmap = site({(k, k + 1): 10 for k in range(count - 1)}, tick=2)
    own = [
        replace(w, attack_duration=attacks[k] if k < len(attacks) else None)
        for k, w in enumerate(roadmap.waypoints)
    ]
    return replace(roadmap, waypoints=tuple(own))


def test_a_slow_attack_leaves_time_for_a_quick_one():
    own = corridor(7, 60)
    found = evaluate(plan(own, objective="guard", attack_duration=300), attack_duration=300)
    for seconds in (60, 300):
        uniform = plan(corridor(7), objective="guard", attack_duration=seconds)
        judged = evaluate(replace_fields(uniform, waypoints=own.waypoints), attack_duration=300)
        assert found.guard > judged.guard + 0.1


def test_a_waypoints_own_attack_that_cannot_be_defended_is_refused_by_name():
    with pytest.raises(PatrolError, match=r"'w0'.*20 s"):
        plan(corridor(4, 12), objective="guard", attack_duration=300)


def test_stackelberg_takes_each_waypoints_own_attack():
    city = load_roadmap("san_francisco")
    minutes = (8, 6, 11, 10, 6, 10, 9, 10, 11, 9, 10, 8)
    own = [replace(w, attack_duration=60 * m) for w, m in zip(city.waypoints, minutes, strict=True)]
    policy = plan(replace(city, waypoints=tuple(own)), objective="stackelberg")
    reach = np.zeros((max(minutes) + 1, 12, 12))  # within t minutes, from a state to a waypoint
    for t in range(1, len(reach)):
        for move in (move for move in policy.transitions if move.ticks <= t):
            onward = np.where(np.arange(12) == move.target, 1, reach[t - move.ticks, move.target])
            reach[t, move.source] += move.probability * onward
    least = reach[minutes, :, range(12)].min()
    assert policy.metrics["stackelberg"] == pytest.approx(least, abs=1e-6)
    assert least > 0.102  # RoSSO's


def test_a_plan_for_a_camera_that_misses_does_not_loiter():
    policy = plan(corridor(4).with_sight(None, 0.7), objective="guard", attack_duration=50)
    found = evaluate(policy, attack_duration=50)
    played = simulate(policy, attack_duration=50, intruder="informed", aim="weakest", attacks=8000)
    assert found.guard == pytest.approx(played.total.rate, abs=0.02)
    assert found.guard < 0.7


def test_one_long_edge_does_not_make_the_tick_coarse():
    office = load_roadmap("office")
    names, guards = [waypoint.name for waypoint in office.waypoints], []
    joined = {(edge.source, edge.target) for edge in office.edges}
    far = next(name for name in reversed(names) if (names[0], name) not in joined)
    for more in ((), (Edge(names[0], far, 36_000), Edge(far, names[0], 36_000))):
        roadmap = Roadmap(office.waypoints, (*office.edges, *more))
        policy = plan(roadmap, objective="guard", attack_duration=90)
        guards.append(evaluate(policy, attack_duration=90).guard)
    assert guards[1] == pytest.approx(guards[0], abs=0.02)


@pytest.mark.parametrize("sees", ["waypoint", "robot"])
def test_a_floors_guard_holds_at_every_patch_and_in_simulation(tmp_path, sees):
    policy = plan(load_roadmap(site_file(tmp_path)), objective="guard", sees=sees)
    found = evaluate(policy, attack_duration=300)
    assert min(patch_risks(policy, 300).values()) == pytest.approx(found.guard, abs=0.005)
    drill = {"intruder": "informed", "aim": "weakest", "attacks": 2500, "seed": 1, "sees": sees}
    played = simulate(policy, attack_duration=300, **drill)
    expected = found.guard_if_watched if sees == "robot" else found.guard
    assert played.total.rate == pytest.approx(expected, abs=0.03)
    assert expected > 0.75


def test_a_floor_cannot_do_without_memory_or_take_another_sight(tmp_path):
    with pytest.raises(PatrolError, match="Leave --memory out"):
        plan(load_roadmap(site_file(tmp_path)), objective="guard", memory="none")
    with pytest.raises(PatrolError, match="planned for a sight of 4 m"):
        evaluate(load_policy(STORED / "policy.json"), sight=8)


def test_the_fewest_robots_for_a_floor_keep_out_of_each_others_rooms(tmp_path):
    team = plan_for_guard(load_roadmap(site_file(tmp_path)), 0.9)
    assert len(team.robots) == 2
    assert assess_team(team, Threat(300), watched=False).site.guard > 0.9
    assert all(len(place) == 1 for place in team.shared())
    assert team.seen_patches == {k for k, p in enumerate(team.site.guarded_floor.patches) if p.legs}


def test_the_dock_is_put_where_the_attack_is_quickest():
    roadmap, threat = corridor(6, 70), {"attack_duration": 400}
    chosen = plan(roadmap, dock_waypoint="auto", **BATTERY, **threat)
    far = plan(roadmap, dock_waypoint="w5", **BATTERY, **threat)
    guards = chosen.metrics["dock_guards"]
    assert chosen.top_ups.dock_waypoint == max(guards, key=guards.get) in ("w0", "w1")
    assert evaluate(chosen, **threat).guard > evaluate(far, **threat).guard + 0.05


def test_whichever_robot_is_away_the_others_top_up_at_their_own_docks(tmp_path):
    team = plan_team(corridor(9), 3, attack_duration=120, **BATTERY)
    save_team(team, tmp_path / "team.json")
    assert '"format_version": 4' in (tmp_path / "team.json").read_text()
    assignment = Assignment(team := load_team(tmp_path / "team.json"))
    for left in ([0, 1], [0, 2], [1, 2]):
        assignment.divide_among(left, {})
        policies = {robot: assignment.policies[robot] for robot in left}
        assert sorted(n for p in policies.values() for n in territory(p)) == [*team.priorities]
        for robot, policy in policies.items():
            assert policy.top_ups.dock_waypoint == team.robots[robot].top_ups.dock_waypoint
            found = evaluate(policy, attack_duration=120)
            assert (found.counts_charging, found.guard > 0.3) == (True, True)


def test_the_observed_guard_of_a_team_on_a_floor_is_the_planned_one():
    team = load_team(STORED / "team.json")
    planned = assess_team(team, Threat(300), watched=False).site.guard
    played = simulate(team, attack_duration=300, intruder="informed", attacks=1000, seed=1)
    assert played.price.guard_without == pytest.approx(planned, abs=0.04)
