"""What a robot that tops up really guards, with its battery in the loop."""

import math
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat
from pathlib import Path

from benchmarks.measuring import Rows, roadmap_file
from benchmarks.planning import plan
from rte_patrol.analysis.simulation.observed_guard import GuardEstimator
from rte_patrol.analysis.simulation.simulated_robot import SimulatedRobot
from rte_patrol.markov import load_policy
from rte_patrol.patrol import Visit
from rte_patrol.patrol.robot_state import RobotState
from rte_patrol.patrol.settings import PatrolSettings
from rte_patrol.roadmap import load_roadmap
from rte_patrol.teams.plan import as_plan

# With the attack in seconds, and the visits to simulate. The dock is 'dock', or the first waypoint.
_CASES = [
    ("office", 90, 600_000),
    ("ctcv", 200, 1_000_000),
    ("cumberland", 480, 2_000_000),
    ("diag_floor1", 600, 3_000_000),
]
_DRAINS = (1.0, 1.2)  # times the planned one
_SEED = 0


def top_ups(folder: Path) -> Rows:
    """a battery of 4 h, a charge of 1 h, a docking time of 40 s and a spread of 0.15"""
    header = ["roadmap", "attack", "planning", "stay", "predicted", "yardstick", "drain"]
    yield [*header, "observed", "dockings a day", "lowest level", "full charges"]
    for name, attack, visits in _CASES:
        label, path = roadmap_file(folder, name)
        dock = "dock" if name == "office" else load_roadmap(path).waypoints[0].name
        options = ("--objective", "guard", "--attack-duration", attack, "--spread", 0.15)
        run = plan(folder, path, *options, "--top-ups", "--dock-waypoint", dock)
        found, own = run.result, run.result["top_ups"]
        hazard = attack * (1 - own["share_on_charge"]) / (found["round_time"] + own["docking_time"])
        planned = [label, f"{attack} s", run.cost[0], f"{own['stay']:g} s", f"{found['guard']:.3f}"]
        with ProcessPoolExecutor() as pool:
            for row in pool.map(_observed, repeat(folder / "policy.json"), _DRAINS, repeat(visits)):
                yield [*planned, f"{-math.expm1(-hazard):.3f}", *row]


def _observed(path: Path, drain: float, visits: int) -> list[str]:
    policy = load_policy(path)
    settings = PatrolSettings(battery_life=policy.top_ups.battery_life / drain)
    robot, gaps = SimulatedRobot(policy, settings, _SEED, ""), GuardEstimator(as_plan(policy))
    lowest = 1.0
    for event in robot.events():
        if isinstance(event, RobotState):
            lowest = min(lowest, event.battery)
        elif isinstance(event, Visit):
            gaps.add(event)
            if event.sequence >= visits:
                break
    duties, guard = robot.duties, gaps.guard(policy.settings["attack_duration"])
    dockings = duties.top_ups / duties.time * 86_400
    return [f"{drain:.0%}", f"{guard:.3f}", f"{dockings:.0f}", f"{lowest:.0%}", f"{duties.charges}"]
