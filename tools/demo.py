"""Run the three nodes on this machine only, then set the paper's chain beside other patrols."""

import os
import random
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

os.environ.pop("ROS_AUTOMATIC_DISCOVERY_RANGE", None)
os.environ.update(FASTDDS_BUILTIN_TRANSPORTS="SHM", RMW_IMPLEMENTATION="rmw_fastrtps_cpp")
os.environ.update(ROS_DOMAIN_ID=str(random.randrange(90, 102)), OPENBLAS_NUM_THREADS="1")
if os.environ.get("ROS_DISTRO") == "humble":  # whose Fast DDS may not know the transport setting
    os.environ["ROS_LOCALHOST_ONLY"] = "1"

import rclpy
from rclpy.signals import SignalHandlerOptions

from rte_patrol import cli, topics
from rte_patrol.analysis.bags.writing import writing
from rte_patrol.analysis.compare.baselines import fixed_loop, random_walk
from rte_patrol.analysis.tables import duration, percent
from rte_patrol.cli import output
from rte_patrol.files import shipped
from rte_patrol.intruder import Tally
from rte_patrol.intruder.attack import Attack
from rte_patrol.markov import Policy, evaluate
from rte_patrol.messages import event_from, event_message, policy_from, policy_message
from rte_patrol.nodes.common.subscriptions import polled_subscription, taken
from rte_patrol.patrol import Visit
from rte_patrol.planning import plan
from rte_patrol.progress import Progress, shown_as_bar
from rte_patrol.roadmap import load_roadmap

SITE, ATTACK = "san_francisco", 600.0  # as in config/sim.yaml
ATTACKS = 600
SPREAD = 0.15
LONGEST = 120.0  # s, after which the nodes are taken to have failed
FOLDER = Path(sys.argv[1] if len(sys.argv) > 1 else "bags/demo").absolute()
NODES = ("planner", "patroller", "intruder")


@contextmanager
def running_nodes() -> Iterator[list[subprocess.Popen]]:
    arguments = ["--ros-args", "--params-file", str(shipped("config") / "sim.yaml")]
    arguments += ["-p", f"attacks:={ATTACKS}", "-p", "wait_for_subscribers:=2"]
    with (FOLDER / "nodes.log").open("w") as log:
        nodes = [subprocess.Popen([name, *arguments], stdout=log, stderr=log) for name in NODES]
    try:
        yield nodes
    finally:
        for node in nodes:
            node.terminate()
        for node in nodes:
            try:
                node.wait(timeout=8)
            except subprocess.TimeoutExpired:
                node.kill()


def patrol() -> dict[topics.Topic, list[Any]]:
    """Return what the nodes publish, up to the last attack."""
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    listener = rclpy.create_node("demo")
    heard: dict[topics.Topic, list[Any]] = {
        topic: [] for topic in (topics.POLICY, topics.VISITS, topics.ATTACKS, topics.STATS)
    }
    boxes = {topic: polled_subscription(listener, topic) for topic in heard}
    policies, visits, attacks, stats = heard.values()

    def is_over() -> bool:
        ended = policies and stats and stats[-1].attacks == len(attacks) == ATTACKS
        return bool(ended and len(visits) >= stats[-1].visits)

    with running_nodes() as nodes, Progress() as progress:
        while not is_over():
            if any(node.poll() for node in nodes) or time.monotonic() > progress.began + LONGEST:
                sys.exit(f"the demo's nodes have failed; see {FOLDER / 'nodes.log'}")
            time.sleep(0.02)
            for topic, box in boxes.items():
                heard[topic] += (message for message, _ in taken(box))
            doing = (
                f"{len(attacks)} of {ATTACKS} attacks" if policies else "the planner is planning"
            )
            progress.report(doing, len(attacks) / ATTACKS or None)
    rclpy.shutdown()
    del visits[stats[-1].visits :]
    return heard


def record(policy: Policy, heard: dict[topics.Topic, list[Any]]) -> None:
    """The ROS wheels have no recorder, so the bag is written from what was heard."""
    visits = [(m.patrol_time, 0, event_from(Visit, m)) for m in heard[topics.VISITS]]
    attacks = [(m.end_time, 1, event_from(Attack, m)) for m in heard[topics.ATTACKS]]
    with writing(FOLDER / "bag") as bag:
        header = bag.header(policy.frame_id)
        bag.write(topics.POLICY, policy_message(bag.make, header, policy, simulated=True))
        for seconds, is_attack, event in sorted(visits + attacks):
            bag.seconds = 1 + seconds / visits[0][2].time_scale
            topic = topics.ATTACKS if is_attack else topics.VISITS
            bag.write(topic, event_message(bag.make, bag.header(policy.frame_id), event))


def print_comparison(chain: Policy) -> None:
    site = load_roadmap(SITE)
    policies = {
        "the paper's chain": chain,
        "planned for guard": plan(site, objective="guard", attack_duration=ATTACK),
        "a fixed loop": fixed_loop(site),
        "a random walk": random_walk(site),
    }
    rows = []
    for name, policy in policies.items():
        result = evaluate(policy, attack_duration=ATTACK, spread=SPREAD)
        shares = (result.capture, result.guard, result.guard_if_watched, result.guard_if_slow)
        rows.append([name, *map(percent, shares), duration(result.long_absence)])
    print(f"\nAttacks caught, with trips that vary by {SPREAD:.0%}, and charging not counted:\n")
    output.print_table(
        ["", "on average", "guard", "guard if watched", "if 10% slow", "long absence"], rows
    )


def main() -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    shutil.rmtree(FOLDER / "bag", ignore_errors=True)
    FOLDER.mkdir(parents=True, exist_ok=True)
    print(f"Three ROS 2 nodes patrol San Francisco, against attacks of {ATTACK:g} s.", flush=True)
    with shown_as_bar():
        heard = patrol()
        stats, chain = heard[topics.STATS][-1], policy_from(heard[topics.POLICY][0])
        total = Tally(stats.attacks, stats.captures)
        print(f"observed: {total}; predicted {stats.predicted_rate:.1%}", flush=True)
        print_comparison(chain)
    record(chain, heard)
    if cli.main(["report", str(FOLDER / "bag"), "--html", str(FOLDER / "report.html"), "--quiet"]):
        sys.exit(1)
    print(f"\nTo watch the patrol, open {FOLDER / 'report.html'}")


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit(130)
