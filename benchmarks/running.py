"""The nodes and the simulation at full speed, and a long patrol through faults."""

import time
from collections import Counter
from itertools import pairwise
from pathlib import Path
from typing import Any

from benchmarks.measuring import Rows, command
from rte_patrol import topics
from rte_patrol.markov import Policy
from rte_patrol.planning import plan
from rte_patrol.roadmap import load_roadmap

VISITS = 40_000
GOALS = 20_000


def running(folder: Path) -> Rows:
    """on san_francisco"""
    from support.ros import Ros

    yield ["what", "measured"]
    command(folder, "plan", "san_francisco", "-o", "policy.json")
    run = command(folder, "simulate", "policy.json", "--attack-duration", 600, "--attacks", 100_000)
    yield [f"`simulate`, 100,000 attacks in {run.result['visits']:,} visits", ", ".join(run.cost)]
    with Ros(folder) as ros:
        stats = ros.listen(topics.STATS)
        settings = {"policy": "policy.json", "attack_duration": 600, "time_scale": 1e9}
        _, patroller, _ = (ros.start(n, **settings) for n in ("planner", "patroller", "intruder"))
        first = ros.until(lambda: stats and stats[-1].visits > 2000 and stats[-1])
        began = time.monotonic()
        last = ros.until(lambda: stats[-1].visits > VISITS and stats[-1])
        rate = (last.visits - first.visits) / (time.monotonic() - began)
        yield ["visits through the three nodes", f"{rate:,.0f} a second"]
        yield [f"visits lost, of {last.visits:,}", str(last.missed_visits)]
        yield ["the patroller's peak memory", f"{patroller.memory('VmHWM'):.0f} MB"]


def soak(folder: Path) -> Rows:
    """the nav2 driver on the office, against a point robot that aborts, rejects and stalls"""
    office = plan(load_roadmap("office"))
    policy = Policy(office.waypoints, office.states, office.transitions, 0.001)
    columns = [_soak(folder, policy, rate) for rate in (0.1, 0.0)]
    yield ["", "10% faults", "no faults"]
    for what in columns[0]:
        yield [what, *(column[what] for column in columns)]


def _soak(folder: Path, policy: Policy, fault_rate: float) -> dict[str, str]:
    from support.robot import Robot
    from support.ros import Ros

    with Ros(folder) as ros:
        visits, failures = ros.listen(topics.VISITS), ros.listen(topics.FAILURES)
        robot = Robot(ros, speed=1e6, fault_rate=fault_rate)
        ros.offer(policy)
        quick = {"goal_timeout": 0.2, "back_off": 0.005, "max_back_off": 0.1, "leave_out": 0.5}
        patroller = ros.start("patroller", driver="nav2", seed=0, **quick)
        memory = []
        for goals in range(GOALS // 20, GOALS + 1, GOALS // 20):
            while len(robot.events("goal")) < goals:
                ros.until_more(visits, 50)
            memory.append(patroller.memory())
        patroller.stop()
        ros.idle(1)
        counts = Counter(visit.waypoint for visit in visits)
        error = max(abs(counts[w.name] / len(visits) - w.priority) for w in policy.waypoints)
        return {
            "goals": f"{len(robot.events('goal')):,}",
            "failures": f"{len(failures):,}",
            "visits, with waits": f"{len(visits):,}",
            "false visits": str(_false_visits(policy, visits, robot.events("succeed"))),
            "longest time between visits": (
                f"{max(b.patrol_time - a.patrol_time for a, b in pairwise(visits)):.2f} s"
            ),
            "memory at a quarter, half and all of the goals": (
                ", ".join(f"{memory[i]:.0f}" for i in (4, 9, 19)) + " MB"
            ),
            "largest gap between visit share and priority": f"{error:.3f}",
        }


def _false_visits(policy: Policy, visits: list[Any], arrivals: list[dict[str, Any]]) -> int:
    """Count the visits that the robot's own arrivals, taken in order, do not bear out."""
    places = {waypoint.name: [waypoint.x, waypoint.y] for waypoint in policy.waypoints}
    arrived = (arrival["to"] for arrival in arrivals)
    driven = (visit for visit in visits if visit.previous != visit.waypoint or not visit.direct)
    return sum(places[visit.waypoint] not in arrived for visit in driven)
