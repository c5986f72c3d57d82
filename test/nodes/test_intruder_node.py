import itertools
import math

import numpy as np
import pytest

from rte_patrol import topics
from rte_patrol.analysis import simulate
from rte_patrol.markov import load_policy
from rte_patrol.messages import event_message, policy_from
from rte_patrol.patrol import ideal_visits
from support import ROOT
from support.sites import chain_policy, random_policy
from support.zoned_site import STORED, site_file


def send(ros, visit):
    from rte_patrol.nodes.common.interfaces import make, message_class

    ros.publish(topics.VISITS, event_message(make, message_class("std_msgs/msg/Header")(), visit))


def test_an_attack_succeeds_on_time_when_the_robot_never_comes_back(ros):
    attacks, policy = ros.listen(topics.ATTACKS), chain_policy([[0, 1], [1, 0]], tick=0.5)
    ros.offer(policy)
    ros.start("intruder", attack_duration=1.2, knowledge="informed")
    visits = ideal_visits(policy)
    for _ in range(2):
        send(ros, next(visits)._replace(simulated=False))
    attack = ros.until(lambda: attacks)[0]
    assert not attack.captured
    assert attack.end_time - attack.start_time == 1.2


@pytest.mark.parametrize("knowledge", ["informed", "learning"])
def test_one_who_sees_the_robot_makes_the_attacks_of_simulate(ros, knowledge):
    policy, stats = random_policy(np.random.default_rng(3), 5), ros.listen(topics.STATS)
    drill = {"attack_duration": 14, "sees": "robot", "seed": 1, "attacks": 60}
    expected = simulate(policy, intruder=knowledge, **drill)
    ros.offer(policy)
    ros.start("patroller", driver="sim", time_scale=100_000, seed=1, wait_for_subscribers=1)
    ros.start("intruder", knowledge=knowledge, **drill)
    last = ros.until(lambda: stats and stats[-1].attacks == 60 and stats[-1])
    assert (last.captures, last.knowledge) == (
        expected.total.captures,
        f"{knowledge}, sees the robot",
    )
    assert last.predicted_rate == pytest.approx(expected.predicted)


@pytest.mark.parametrize("knowledge", ["informed", "learning"])
def test_with_waypoints_in_sight_it_makes_the_attacks_of_simulate(ros, knowledge):
    path, stats = ROOT / "test" / "data" / "geometry" / "policy.json", ros.listen(topics.STATS)
    drill = {"attack_duration": 100, "seed": 1, "attacks": 200}
    expected = simulate(load_policy(path), intruder=knowledge, sight=2.5, **drill)
    assert expected.waypoints["till"].attacks  # which the robot only ever sees from the desk
    ros.start("planner", policy=path, sight=2.5, driver="sim")
    ros.until_said(ros.start("intruder", knowledge=knowledge, **drill), "capture predicted")
    ros.start("patroller", driver="sim", time_scale=100_000, seed=1, wait_for_subscribers=1)
    last = ros.until(lambda: stats and stats[-1].attacks == 200 and stats[-1])
    assert last.captures == expected.total.captures
    assert last.predicted_rate == pytest.approx(expected.predicted)


def test_a_run_that_is_played_twice_is_watched_twice(ros):
    stats = ros.listen(topics.STATS)
    for visit in 2 * list(itertools.islice(ideal_visits(chain_policy([[0, 1], [1, 0]])), 30)):
        send(ros, visit)
    ros.offer(chain_policy([[0, 1], [1, 0]]))
    ros.start("intruder", attack_duration=5)
    assert ros.until(lambda: stats and stats[-1].visits == 60 and stats[-1]).missed_visits == 0


def test_the_last_setting_wins_whatever_its_type(ros, write):
    text = "/**:\n  ros__parameters: {attack_duration: 600, impatience: %s, seed: 1}"
    files = [("--params-file", write(text % x, f"{x}.yaml")) for x in (1, 0.5)]
    intruder = ros.start(
        "intruder", *files[0], *files[1], attack_duration=90.5, seed=f"'{2**60 + 1}'"
    )
    ros.until_said(intruder, "settings:")
    assert "attack_duration=90.5, impatience=0.5" in intruder.output
    assert f"seed={2**60 + 1}" in intruder.output


def test_the_command_line_beats_a_file_that_names_the_node(ros, write):
    file = write("intruder:\n  ros__parameters: {attack_duration: 600.0, impatience: 0.5}")
    intruder = ros.start("intruder", "--params-file", file, attack_duration=90.5)
    ros.until_said(intruder, "attack_duration=90.5, impatience=0.5")


def test_it_counts_missed_visits_and_ignores_nonsense(ros):
    stats, policy = ros.listen(topics.STATS), chain_policy([[0, 1], [1, 0]])
    visits = ideal_visits(policy)
    ros.offer(policy)
    ros.start("intruder")
    send(ros, next(visits))
    send(ros, next(visits)._replace(patrol_time=math.nan))
    next(visits)
    send(ros, next(visits))
    ros.until(lambda: stats and stats[-1].visits == 2)
    assert stats[-1].missed_visits == 2


@pytest.mark.parametrize("comes", [True, False])
def test_statistics_wait_a_while_for_the_policy_of_the_visits_that_they_count(ros, comes):
    stats, policy = (
        ros.listen(topics.STATS._replace(depth=100)),
        chain_policy([[0.5, 0.5], [0.5, 0.5]]),
    )
    for visit in itertools.islice(ideal_visits(policy, 1), 200):
        send(ros, visit)
    intruder = ros.start("intruder", attack_duration=2, attacks=3)
    ros.until_said(intruder, "attack 3 on")
    ros.idle(2)
    if comes:
        ros.offer(policy)
    assert ros.until_exit(intruder) == 0
    ending = "; predicted 75.0%" if comes else "; no policy to predict by"
    assert intruder.output.strip().endswith(ending)
    ros.until(lambda: stats and stats[-1].attacks == 3)
    assert {math.isnan(message.predicted_rate) for message in stats if message.visits} == {
        not comes
    }


def test_an_informed_intruder_goes_on_under_a_limit_that_rules_its_wait_out(ros, planned):
    ros.offer(planned("office", objective="guard", attack_duration=120))
    ros.start("patroller", max_absence=260, time_scale=400_000, seed=1, wait_for_subscribers=1)
    intruder = ros.start("intruder", attack_duration=600, knowledge="informed", attacks=100, seed=1)
    assert ros.until_exit(intruder) == 0
    assert "attack 100 on" in intruder.output
    assert "the prediction no longer applies" in intruder.output


def test_it_says_what_it_waits_for(ros):
    """It has no policy by which to tell that w0 is closed. Then the visits end."""
    intruder = ros.start("intruder", attack_duration=0.5, seed=1)
    for visit in itertools.islice(ideal_visits(chain_policy([[0, 1], [1, 0]])), 400):
        send(ros, visit._replace(waypoint="w1") if visit.sequence else visit)
    ros.until_said(intruder, "visits for one to 'w0', and waits on")
    ros.until_said(intruder, "no visit has come for a long time")


@pytest.mark.parametrize("knowledge", ["informed", "learning"])
def test_on_a_floor_it_makes_the_attacks_of_simulate_and_takes_the_planned_duration(ros, knowledge):
    path, stats = STORED / "policy.json", ros.listen(topics.STATS)
    drill = {"seed": 1, "attacks": 40}
    expected = simulate(load_policy(path), intruder=knowledge, attack_duration=300, **drill)
    attacks = ros.listen(topics.ATTACKS)
    ros.start("planner", policy=path, driver="sim")
    ros.until_said(ros.start("intruder", knowledge=knowledge, **drill), "capture predicted")
    ros.start("patroller", driver="sim", time_scale=100_000, seed=1, wait_for_subscribers=1)
    last = ros.until(lambda: stats and stats[-1].attacks == 40 == len(attacks) and stats[-1])
    assert last.captures == expected.total.captures
    assert last.predicted_rate == pytest.approx(expected.predicted)
    for attack in (attack for attack in attacks if not attack.captured):
        seconds = 120 if attack.waypoint.startswith("vault") else 300
        assert attack.end_time - attack.start_time == pytest.approx(seconds)


def test_the_planner_plans_a_floor_and_its_dock_for_the_patroller(ros, tmp_path):
    visits, policies = ros.listen(topics.VISITS), ros.listen(topics.POLICY)
    site = {"roadmap": site_file(tmp_path), "objective": "guard", "time_limit": 1.0}
    ros.start("planner", **site, top_ups=True, dock_waypoint="auto", driver="sim")
    ros.start("patroller", driver="sim", time_scale=10_000, dock_waypoint="auto")
    ros.until(lambda: policies and len(visits) > 50)
    policy = policy_from(policies[0])
    assert [zone.name for zone in policy.guarded_floor.zones] == ["vault", "store", "canteen"]
    assert policy.top_ups.dock_waypoint in {visit.waypoint for visit in visits}
