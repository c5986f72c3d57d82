"""One intruder against several patrollers."""

import itertools
import signal

from rte_patrol import topics
from rte_patrol.analysis import simulate
from rte_patrol.analysis.simulation.simulated_team import ideal_team_visits
from rte_patrol.messages import event_message
from rte_patrol.teams import load_team
from rte_patrol.teams.team import territory
from rte_patrol.teams.team_file import team_text
from support import ROOT

TEAM = load_team(ROOT / "test/data/release-2.0/team.json")
ROBOTS = TEAM.robot_ids


def announce(ros):
    from rte_patrol.nodes.common.interfaces import make, message_class

    header = message_class("std_msgs/msg/Header")()
    ros.publish(
        topics.TEAM,
        make("Team", header=header, team_id=TEAM.id, robots=ROBOTS, team=team_text(TEAM)),
    )
    return lambda visit: ros.publish(
        topics.VISITS.of(visit.robot_id), event_message(make, header, visit)
    )


def test_with_a_seed_it_matches_simulate_and_outlives_a_robot(ros):
    expected = simulate(TEAM, attack_duration=50, attacks=15, seed=3)
    attacks = ros.listen(topics.ATTACKS)
    announce(ros)
    ros.until_said(ros.start("intruder", attack_duration=50, seed=3), "watching team")
    patrollers = []
    for number, robot in enumerate(ROBOTS):
        ros.publish(topics.POLICY.of(robot), ros.policy_message(TEAM.robots[number]))
        options = {"driver": "sim", "time_scale": 2000, "seed": 3 + number, "robot_id": robot}
        patrollers.append(ros.start("patroller", namespace=f"/{robot}", **options))
    ros.until(lambda: len(attacks) >= 15)
    for name, tally in expected.waypoints.items():
        outcomes = [attack.captured for attack in attacks[:15] if attack.waypoint == name]
        assert (len(outcomes), sum(outcomes)) == (tally.attacks, tally.captures)
    assert expected.patrol_time - 50 < attacks[14].end_time <= expected.patrol_time + 1e-6

    patrollers[1].stop(signal.SIGKILL)
    theirs = territory(TEAM.robots[1])
    lonely = ros.until(lambda: [a for a in attacks if a.waypoint in theirs and a.wait > 2000])
    assert not lonely[0].captured


def test_it_counts_each_robots_lost_visits(ros):
    stats, send = ros.listen(topics.STATS), announce(ros)
    for visit in itertools.islice(ideal_team_visits(TEAM, 0), 100):
        if visit.robot_id == ROBOTS[0] or visit.sequence not in (5, 6, 7):
            send(visit)
    intruder = ros.start("intruder")
    ros.until(lambda: stats and stats[-1].visits > 50)
    assert (stats[-1].missed_visits, stats[-1].policy_id) == (3, TEAM.id)
    assert f"visits of {ROBOTS[1]} missed: 3" in intruder.output


def test_a_drill_takes_no_visit_of_a_robot_that_is_not_alive(ros):
    stats, send = ros.listen(topics.STATS), announce(ros)
    for visit in itertools.islice(ideal_team_visits(TEAM, 0), 100):
        send(visit._replace(simulated=visit.robot_id == ROBOTS[0]))
    intruder = ros.start("intruder", driver="nav2")
    ros.until_said(intruder, "this is a drill")
    ros.until(lambda: stats)
    assert intruder.stop() == 0
    assert not any(message.visits for message in stats)
