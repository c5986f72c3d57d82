"""Planning against an intruder who sees the robot."""

import json
import re

import pytest

from rte_patrol.cli import main
from rte_patrol.errors import PatrolError, PlanningError
from rte_patrol.markov import evaluate
from rte_patrol.markov.threat import Threat
from rte_patrol.planning import plan, plan_for_guard, plan_team
from rte_patrol.roadmap import save_roadmap
from rte_patrol.teams.assessment import assess_team
from support.sites import site

pytestmark = pytest.mark.usefixtures("short_search")

STAR = site({(0, 1): 5, (0, 2): 5, (0, 3): 5, (3, 4): 5})  # a round takes 40 s
CORRIDOR = site({(i, i + 1): 5 for i in range(7)})
WATCHED = {"objective": "guard", "sees": "robot"}


def test_it_gains_much_against_the_watcher_and_keeps_most_of_the_guard():
    usual = evaluate(plan(STAR, objective="guard", attack_duration=28), attack_duration=28)
    policy = plan(STAR, **WATCHED, attack_duration=28)
    assert policy.metrics["guard_if_watched"] > 1.15 * usual.guard_if_watched
    assert policy.metrics["guard"] > 0.8 * usual.guard
    assert (
        evaluate(policy, attack_duration=28).guard_if_watched == policy.metrics["guard_if_watched"]
    )


def test_the_shortest_attack_that_can_be_defended_is_the_way_into_the_far_end_and_back():
    """From w3 to w4, and then to w1: 5 s and 15 s."""
    with pytest.raises(PlanningError, match=r"needs 20 s to reach 'w[124]'. That is the shortest"):
        plan(STAR, **WATCHED, attack_duration=19)
    policy = plan(STAR, **WATCHED, attack_duration=20)
    assert policy.metrics["shortest_watched_attack"] == 20
    assert policy.metrics["guard_if_watched"] > 0.01


def test_without_an_attack_it_chooses_one_that_can_be_defended():
    assert plan(CORRIDOR, **WATCHED).metrics["guard_if_watched"] > 0.1


def test_a_loop_that_catches_everything_is_still_the_policy():
    policy = plan(STAR, **WATCHED, attack_duration=150)
    assert (len(policy.transitions), policy.metrics["guard_if_watched"]) == (8, pytest.approx(1))


@pytest.mark.slow
def test_top_ups_leave_time_to_get_anywhere():
    battery = {"top_ups": True, "dock_waypoint": "w0", "docking_time": 4}
    battery |= {"battery_life": 1600, "charge_time": 400}
    policy = plan(STAR, **WATCHED, **battery, attack_duration=36)
    assert policy.top_ups.duration + 10 <= 36
    assert policy.metrics["guard_if_watched"] > 0.1
    with pytest.raises(PlanningError, match="begins a top-up at 'w0', it needs 50 s"):
        plan(STAR, **WATCHED, **battery | {"docking_time": 26}, attack_duration=44)


@pytest.mark.slow
def test_a_team_defends_what_one_robot_cannot():
    with pytest.raises(PlanningError, match="add a robot"):
        plan(CORRIDOR, **WATCHED, attack_duration=26)
    assert (
        assess_team(
            plan_team(CORRIDOR, 2, **WATCHED, attack_duration=26), Threat(26)
        ).site.guard_if_watched
        > 0.2
    )
    assert (
        assess_team(
            plan_for_guard(CORRIDOR, 0.2, sees="robot", attack_duration=26), Threat(26)
        ).site.guard_if_watched
        > 0.2
    )
    chosen = plan_team(CORRIDOR, 2, **WATCHED, one_fewer=False)
    assert (
        assess_team(chosen, Threat(chosen.settings["attack_duration"])).site.guard_if_watched > 0.1
    )


def test_only_guard_is_planned_so():
    with pytest.raises(PatrolError, match="Add --objective guard"):
        plan(STAR, sees="robot")


@pytest.mark.slow
def test_plan_and_compare_show_it_beside_guard(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    save_roadmap(STAR, "star.yaml")
    flags = ["star.yaml", "--objective", "guard", "--attack-duration", "28", "--sees", "robot"]
    assert main(["plan", *flags, "-o", "p.json"]) == 0
    text = capsys.readouterr().out
    assert re.search(r"\nguard .*\nguard if watched +\d", text)
    assert "20 s can be defended if watched" in text
    assert "--aim weakest --sees robot" in text
    assert main(["compare", *flags, "--json"]) == 0
    rows = {row["name"]: row for row in json.loads(capsys.readouterr().out)["policies"]}
    assert max(rows, key=lambda name: rows[name]["guard_if_watched"]) == "guard, sees robot"
    assert rows["fixed loop"]["guard_if_watched"] == 0
