"""Nothing moves a real robot by accident: no simulation, no replay and no second patroller."""

import itertools
import signal

import pytest

from rte_patrol import topics
from rte_patrol.analysis import simulate
from rte_patrol.analysis.bags.reading import Bag
from rte_patrol.markov import Policy, save_policy
from rte_patrol.messages import event_message, is_simulated
from rte_patrol.nodes.intruder.live_visit_filter import LiveVisitFilter
from rte_patrol.nodes.patroller.bag_player_detector import OTHER, PLAYER, UNKNOWN, BagPlayerDetector
from rte_patrol.patrol import ideal_visits
from support import ROOT
from support.site import PLACES, Site
from support.sites import yard

SIMULATION = ("--params-file", ROOT / "config" / "sim.yaml")


def slower(tick):
    policy = yard()
    return Policy(policy.waypoints, policy.states, policy.transitions, tick)


@pytest.mark.parametrize("first", ["robot", "simulation"])
def test_a_simulation_in_the_same_namespace_gives_way_and_steers_nothing(ros, office_file, first):
    def start_simulation():
        ros.until_said(ros.start("planner", *SIMULATION, policy=office_file), "published policy")
        patroller = ros.start("patroller", *SIMULATION, time_scale=100)
        ros.until_said(patroller, "settings:")
        return patroller

    simulation = start_simulation() if first == "simulation" else None
    site = Site(ros, {})
    ros.until(lambda: site.goals)
    simulation = simulation or start_simulation()
    assert ros.until_exit(simulation) == 2
    assert "namespace:=sim" in simulation.output
    ros.until_said(site.patroller, "ignoring a policy for 'office', because it belongs to a sim")
    site.until_goals(len(site.goals) + 10)
    assert all(goal["to"] in PLACES.values() for goal in site.goals)


def test_replanning_and_a_users_own_publisher_still_steer_it(ros, tmp_path):
    site = Site(ros, {})  # which this test's publisher gives its first policy, with no stamp
    ros.until(lambda: site.visits)
    for tick in (0.04, 0.03):
        save_policy(slower(tick), tmp_path / "new.json")
        if tick == 0.04:
            ros.start("planner", policy=tmp_path / "new.json")
        else:
            assert ros.call("patrol/replan").success
        ros.until(lambda tick=tick: site.visits[-1].policy_id == slower(tick).id)
    copy = ros.policy_message(slower(0.02))
    copy.header.stamp.sec = 1_000_000
    ros.publish(topics.POLICY, copy)
    ros.until(lambda: site.visits[-1].policy_id == slower(0.02).id)


def test_the_bag_of_simulate_marks_its_policy(tmp_path):
    simulate(yard(), attack_duration=0.1, attacks=2, bag=tmp_path / "run")
    assert is_simulated(next(Bag(tmp_path / "run").messages())[2])


@pytest.mark.parametrize("driver", [{"driver": "nav2"}, {}])
def test_a_drill_counts_only_the_live_visits_of_the_real_robot(ros, driver):
    site, stats = Site(ros, {}), ros.listen(topics.STATS)
    ros.until_more(site.visits, 10)
    intruder = ros.start("intruder", attack_duration=0.1, **driver)
    ros.until(lambda: stats and stats[-1].visits >= 10)
    if not driver:  # it first has to hear that the patroller is real
        ros.until_said(intruder, "this is a drill")
    from rte_patrol.nodes.common.interfaces import make

    again = site.visits[:10]
    foreign = list(itertools.islice(ideal_visits(yard(), 1, "elsewhere"), 50))
    foreign += [visit._replace(simulated=False, run_id="yesterday") for visit in foreign]
    for message in again + [event_message(make, again[0].header, visit) for visit in foreign]:
        ros.publish(topics.VISITS, message)
    ros.until_said(intruder, "this is a drill")
    ros.until_more(site.visits, 130)
    assert site.patroller.stop() == 0
    ros.idle(0.5)

    def real():
        return {visit.sequence for visit in site.visits if visit.run_id == again[0].run_id}

    ros.until(lambda: stats[-1].visits >= len(real()))
    assert (stats[-1].visits, stats[-1].missed_visits) == (len(real()), 0)


def test_a_visit_from_before_the_drill_does_not_count_again():
    live = LiveVisitFilter()
    visits = [
        v._replace(simulated=False) for v in itertools.islice(ideal_visits(yard(), 1, "real"), 3)
    ]
    live.note_counted(visits[1])
    live.hear(visits[0].run_id)
    assert list(map(live.admits, visits)) == [False, False, True]


@pytest.mark.parametrize("namespace", ["/", "/other"])
def test_a_second_patroller_gives_way_and_touches_no_goal(ros, namespace):
    site = Site(ros, {"otherwise": "stall"})
    site.until_goals(1)
    patient = {
        "action": "/navigate_to_pose",
        "discovery_time": 30,
    }  # it ends once it hears the first
    second = ros.start("patroller", namespace=namespace, driver="nav2", **patient)
    assert ros.until_exit(second) == 2
    assert "is in charge of '/navigate_to_pose'" in second.output
    assert (len(site.goals), site.robot.events("canceled"), site.failures) == (1, [], [])
    assert site.patroller.running


def test_of_patrollers_that_start_together_exactly_one_stays(ros):
    ros.starts_quickly = False  # so each has its own imports
    site = Site(ros, {}, discovery_time=5)  # as a busy machine can take over a second to find one
    patrollers = [site.patroller, *(ros.start("patroller", **site.parameters) for _ in range(2))]
    ros.until(lambda: sum(patroller.running for patroller in patrollers) == 1)
    ros.until_more(site.visits, 10)
    assert len({visit.run_id for visit in site.visits}) == 1


def test_a_patroller_that_was_stopped_is_in_nobodys_way(ros):
    site = Site(ros, {})
    for number in (signal.SIGINT, signal.SIGKILL):
        ros.until_more(site.visits, 3)
        site.patroller.stop(number)
        site.patroller = ros.start("patroller", **site.parameters)
        ros.until_said(site.patroller, "following policy")


@pytest.mark.parametrize(
    ("history", "suspect"),
    [
        ([{b"a": OTHER}, {}], False),
        ([{b"a": UNKNOWN}, {b"a": OTHER}], False),
        ([{b"a": OTHER, b"b": PLAYER}], True),
        ([{b"b": PLAYER}, {}], True),
        ([{b"b": UNKNOWN}, {}], True),
        ([{b"b": PLAYER}, *[{}] * 50], False),
    ],
)
def test_a_player_or_a_nameless_publisher_makes_messages_suspect_for_a_while(history, suspect):
    detector = BagPlayerDetector()
    for step, present in enumerate(history):
        detector.update(present, step / 10)
    assert detector.may_be_replaying(len(history) / 10) == suspect


def test_a_publisher_that_came_and_went_unseen_is_suspect():
    detector = BagPlayerDetector()
    detector.update({b"a": OTHER}, 0.0)
    detector.count(1, 0.0)
    assert not detector.may_be_replaying(0.1)
    detector.count(2, 0.1)
    assert detector.may_be_replaying(0.2)
