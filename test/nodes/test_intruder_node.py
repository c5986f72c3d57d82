import math

from rte_patrol import topics
from rte_patrol.messages import event_message
from rte_patrol.patrol import ideal_visits
from support.sites import chain_policy


def send(ros, visit):
    from rte_patrol.nodes.interfaces import make, message_class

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


def test_the_last_setting_wins_whatever_its_type(ros, write):
    text = "/**:\n  ros__parameters: {attack_duration: 600, impatience: %s, seed: 1}"
    files = [("--params-file", write(text % x, f"{x}.yaml")) for x in (1, 0.5)]
    intruder = ros.start(
        "intruder", *files[0], *files[1], attack_duration=90.5, seed=f"'{2**60 + 1}'"
    )
    ros.until_said(intruder, "settings:")
    assert "attack_duration=90.5, impatience=0.5" in intruder.output
    assert f"seed={2**60 + 1}" in intruder.output


def test_it_counts_missed_visits_and_ignores_nonsense(ros):
    stats, visits = ros.listen(topics.STATS), ideal_visits(chain_policy([[0, 1], [1, 0]]))
    ros.start("intruder")
    send(ros, next(visits))
    send(ros, next(visits)._replace(patrol_time=math.nan))
    next(visits)
    send(ros, next(visits))
    ros.until(lambda: stats and stats[-1].visits == 2)
    assert stats[-1].missed_visits == 2
    assert math.isnan(stats[-1].predicted_rate)
