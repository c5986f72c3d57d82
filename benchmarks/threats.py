"""Waypoints that each have their own attack, and a camera that misses."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from benchmarks.measuring import Rows, command, roadmap_file
from benchmarks.planning import plan
from rte_patrol.roadmap import Roadmap, load_roadmap, save_roadmap

_ATTACKS = {  # s: quick, middling and slow
    "ctcv": (120, 240, 600),
    "cumberland": (300, 600, 1200),
    "diag_floor1": (400, 800, 1500),
}
_SAN_FRANCISCO = (8, 6, 11, 10, 6, 10, 9, 10, 11, 9, 10, 8)  # minutes
_MISSES = (("ctcv", 200), ("ctcv", 400), ("cumberland", 480), ("office", 90))


def own_attacks(folder: Path) -> Rows:
    """waypoint K has the quick attack if K ends in 5, and the middling one if in 0, 3 or 7"""
    yield ["roadmap", "attacks", "objective", "least caught", "processor time"]
    for name, (quick, middling, slow) in _ATTACKS.items():
        label, path = roadmap_file(folder, name)
        roadmap, by_digit = load_roadmap(path), {5: quick} | dict.fromkeys((0, 3, 7), middling)
        seconds = [by_digit.get(number % 10, slow) for number in range(len(roadmap.waypoints))]
        run = plan(folder, _saved(folder, roadmap, seconds), "--objective", "guard", "--sight", 0)
        case = [label, f"{quick}, {middling} and {slow:,} s", "guard"]
        yield [*case, f"{run.result['guard']:.3f}", f"{run.processor:.0f} s"]
    seconds = [60 * minutes for minutes in _SAN_FRANCISCO]
    path = _saved(folder, load_roadmap("san_francisco"), seconds)
    run = plan(folder, path, "--objective", "stackelberg")
    case = ["san_francisco", "6 to 11 min", "stackelberg"]
    yield [*case, f"{run.result['stackelberg']:.3f}", f"{run.processor:.0f} s"]


def detection(folder: Path) -> Rows:
    """planned with --detection 0.7, against 40,000 simulated attacks on the weakest waypoint"""
    yield ["roadmap", "attack", "least caught", "simulated", "processor time"]
    for name, attack in _MISSES:
        label, path = roadmap_file(folder, name)
        threat = ("--attack-duration", attack, "--detection", 0.7)
        run = plan(folder, path, "--objective", "guard", *threat)
        intruder = ("--intruder", "informed", "--aim", "weakest", "--attacks", 40_000)
        rate = command(folder, "simulate", "policy.json", *intruder).result["rate"]
        guards = (f"{share:.3f}" for share in (run.result["least_caught"]["caught"], rate))
        yield [label, f"{attack} s", *guards, f"{run.processor:.0f} s"]


def _saved(folder: Path, roadmap: Roadmap, attacks: Sequence[float]) -> str:
    both = zip(roadmap.waypoints, attacks, strict=True)
    waypoints = [replace(waypoint, attack_duration=seconds) for waypoint, seconds in both]
    save_roadmap(replace(roadmap, waypoints=tuple(waypoints)), path := folder / "attacks.yaml")
    return str(path)
