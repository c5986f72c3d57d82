"""The three nodes together, as real processes."""

import itertools
import math
import signal

import pytest

from rte_patrol import topics
from rte_patrol.analysis import simulate
from rte_patrol.markov import load_policy, save_policy
from rte_patrol.patrol import ideal_visits
from support import ROOT
from support.sites import yard


def start_all(ros, policy, order=("intruder", "planner", "patroller"), **parameters):
    parameters = {"policy": policy, "time_scale": 20_000, "attack_duration": 60} | parameters
    nodes = {}
    for name in order:
        nodes[name] = ros.start(name, **parameters)
        ros.until_said(nodes[name], "settings:")
    return nodes


def final_stats(ros, stats, attacks):
    return ros.until(lambda: stats and stats[-1].attacks == attacks and stats[-1])


@pytest.mark.parametrize(
    ("order", "time_scale", "knowledge"),
    [
        (("planner", "patroller", "intruder"), 5_000, "learning"),
        (("intruder", "patroller", "planner"), 1e9, "learning"),
        (("patroller", "planner", "intruder"), 5_000, "informed"),
    ],
)
def test_a_seed_gives_the_run_of_simulate(ros, office_file, order, time_scale, knowledge):
    visits, attacks, stats = map(ros.listen, (topics.VISITS, topics.ATTACKS, topics.STATS))
    options = {"seed": 7, "attacks": 60, "time_scale": time_scale, "knowledge": knowledge}
    nodes = start_all(ros, office_file, order, **options)
    last = final_stats(ros, stats, 60)
    assert ros.until_exit(nodes["intruder"]) == 0

    policy = load_policy(office_file)
    expected = simulate(policy, attack_duration=60, attacks=60, intruder=knowledge, seed=7)
    assert (last.captures, last.visits) == (expected.total.captures, expected.visits)
    assert {w.waypoint: (w.attacks, w.captures) for w in last.waypoints} == {
        name: (tally.attacks, tally.captures) for name, tally in expected.waypoints.items()
    }
    assert last.predicted_rate == pytest.approx(expected.predicted)
    assert last.rate_low < last.rate < last.rate_high
    ros.until(lambda: len(attacks) == 60 and len(visits) >= expected.visits)
    del visits[expected.visits :]  # this slow watcher may be lapped by later ones
    assert sum(attack.captured for attack in attacks) == last.captures
    ideal = itertools.islice(ideal_visits(policy, 7), len(visits))
    assert [(v.sequence, v.waypoint, v.patrol_time) for v in visits] == [
        (v.sequence, v.waypoint, v.patrol_time) for v in ideal
    ]
    assert nodes["intruder"].output.count("attack ") >= 60


def test_a_seed_gives_the_run_of_simulate_with_duties_too(ros, office_file):
    attacks, stats = map(ros.listen, (topics.ATTACKS, topics.STATS))
    options = {"seed": 7, "attacks": 80, "attack_duration": 60, "spread": 0.15}
    options |= {"max_absence": 500, "dock_waypoint": "dock", "battery_life": 3000}
    start_all(ros, office_file, charge_time=1500, **options)
    last = final_stats(ros, stats, 80)
    expected = simulate(load_policy(office_file), charge_time=1500, **options)
    assert min(expected.duties.charges, expected.duties.overruled) > 1
    assert last.visits == expected.visits
    assert {w.waypoint: (w.attacks, w.captures) for w in last.waypoints} == {
        name: (tally.attacks, tally.captures) for name, tally in expected.waypoints.items()
    }
    ros.until(lambda: len(attacks) == 80)


@pytest.mark.parametrize("memory", ["none", "heading"])
def test_the_informed_intruder_is_caught_as_predicted(ros, planned, tmp_path, memory):
    save_policy(planned("ring8", memory=memory), tmp_path / "ring.json")
    stats = ros.listen(topics.STATS)
    options = {"attack_duration": 5, "knowledge": "informed", "attacks": 300, "seed": 3}
    start_all(ros, tmp_path / "ring.json", **options)
    last = final_stats(ros, stats, 300)
    error = math.sqrt(last.predicted_rate * (1 - last.predicted_rate) / 300)
    assert abs(last.rate - last.predicted_rate) < 3.5 * error
    assert last.missed_visits == 0


@pytest.mark.parametrize("knowledge", ["informed", "learning"])
def test_the_weakest_waypoint_is_attacked_as_in_simulate(ros, planned, tmp_path, knowledge):
    policy = planned("ring8", memory="heading")
    save_policy(policy, tmp_path / "ring.json")
    stats = ros.listen(topics.STATS)
    options = {"attack_duration": 8, "aim": "weakest", "spread": 0.2, "attacks": 300, "seed": 3}
    start_all(ros, tmp_path / "ring.json", knowledge=knowledge, **options)
    last = final_stats(ros, stats, 300)
    expected = simulate(policy, intruder=knowledge, **options)
    assert (last.captures, last.visits) == (expected.total.captures, expected.visits)
    assert (last.impatience, last.predicted_rate) == (0, pytest.approx(expected.predicted))
    error = math.sqrt(last.predicted_rate * (1 - last.predicted_rate) / 300)
    assert abs(last.rate - last.predicted_rate) < 3.5 * error


def test_without_a_seed_two_namespaced_patrols_differ_and_keep_apart(ros, office_file):
    visits = {name: ros.listen(topics.VISITS, f"/{name}") for name in ("one", "two")}
    stats = {name: ros.listen(topics.STATS, f"/{name}") for name in visits}
    shipped = ("--params-file", ROOT / "config" / "sim.yaml")
    for namespace, node in itertools.product(visits, ("planner", "patroller", "intruder")):
        options = {"policy": office_file, "time_scale": 2000}
        ros.start(node, *shipped, namespace=f"/{namespace}", **options)
    ros.until(lambda: all(s and s[-1].visits > 100 for s in stats.values()))
    ros.until(lambda: all(len(received) > 100 for received in visits.values()))
    for name, received in visits.items():
        assert {visit.robot_id for visit in received} == {name}
        assert [visit.sequence for visit in received] == list(range(len(received)))
        assert (stats[name][-1].robot_id, stats[name][-1].missed_visits) == (name, 0)
        assert stats[name][-1].attack_duration == 600  # from the shipped file
    one, two = ([visit.waypoint for visit in received[:100]] for received in visits.values())
    assert one != two


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_every_node_quietly_after_the_last_statistics(ros, office_file, number):
    attacks, stats = ros.listen(topics.ATTACKS), ros.listen(topics.STATS)
    nodes = start_all(ros, office_file)
    ros.until(lambda: len(attacks) > 5)
    for node in nodes.values():
        node.send_signal(number)
    assert [ros.until_exit(node) for node in nodes.values()] == [0, 0, 0]
    logged = nodes["intruder"].output.count(" of absence: ")
    ros.until(lambda: len(attacks) == stats[-1].attacks == logged)
    assert "observed:" in nodes["intruder"].output.splitlines()[-1]


def test_the_patrol_outlives_the_planner_and_restarts_keep_the_counts_sound(ros, office_file):
    visits, attacks, stats = map(ros.listen, (topics.VISITS, topics.ATTACKS, topics.STATS))
    options = {"time_scale": 3000, "attack_duration": 60}
    nodes = start_all(ros, office_file, **options)
    ros.until(lambda: len(attacks) >= 10)
    nodes["planner"].stop(signal.SIGKILL)
    nodes["intruder"].stop(signal.SIGKILL)
    ros.until_more(visits, 50)
    before = [(a.sequence, a.waypoint, a.end_time, a.captured) for a in attacks]

    attacks, stats = map(ros.listen, (topics.ATTACKS, topics.STATS))  # with nothing of the dead one
    ros.start("intruder", **options)
    ros.until(lambda: len(attacks) > len(before))
    assert [(a.sequence, a.waypoint, a.end_time, a.captured) for a in attacks][
        : len(before)
    ] == before

    nodes["patroller"].stop()
    first_run = visits[0].run_id
    ros.start("planner", policy=office_file)
    ros.start("patroller", **options)
    ros.until(lambda: attacks[-1].run_id != first_run)
    count = len(attacks)
    ros.until(lambda: stats and stats[-1].attacks >= count)
    assert [attack.sequence for attack in attacks] == list(range(len(attacks)))
    assert stats[-1].missed_visits == 0


def test_nodes_wait_for_the_clock_and_stop_with_it(ros, tmp_path):
    from rosgraph_msgs.msg import Clock

    save_policy(yard(), tmp_path / "yard.json")
    visits, stats = ros.listen(topics.VISITS), ros.listen(topics.STATS)
    options = {"use_sim_time": "true", "time_scale": 1, "attack_duration": 0.1}
    for node in start_all(ros, tmp_path / "yard.json", **options).values():
        ros.until_said(node, "waiting for the first /clock")
    assert not visits
    assert not stats

    clock, milliseconds = ros.node.create_publisher(Clock, "/clock", 10), itertools.count(10**5, 10)

    def tick(now):
        message = Clock()
        message.clock.sec, message.clock.nanosec = divmod(now * 10**6, 10**9)
        clock.publish(message)
        ros.idle(0.002)

    def stamp(message):
        return message.header.stamp.sec * 1000 + message.header.stamp.nanosec / 10**6

    ros.until(lambda: tick(next(milliseconds)) or len(visits) > 30)
    end = next(milliseconds)
    ros.until(lambda: tick(end) or stamp(visits[-1]) > end - 51)
    ros.idle(1)
    ros.until(lambda: stats and stats[-1].visits == len(visits))
    assert min(map(stamp, visits + stats)) >= 10**5
    counts = (len(visits), stats[-1].attacks)
    ros.idle(2.5)
    assert (len(visits), stats[-1].attacks) == counts
    assert visits[-1].patrol_time <= end / 1000 - 100
