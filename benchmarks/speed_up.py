"""Processor time against release 2.0, side by side."""

import io
import os
import subprocess
import sys
import tarfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from benchmarks.measuring import Rows, Run, command, roadmap_file
from rte_patrol.roadmap import save_roadmap
from support import ROOT
from support.sites import building

_RELEASE = "c3b7c18"
_MOST_TRIES, _ENOUGH = 5, 100.0  # for each piece of work; and the seconds after which none begins


class Case(NamedTuple):
    label: str
    target: int  # times as fast
    arguments: tuple[object, ...]
    figure: str  # its key in the JSON


def speed_up(folder: Path) -> Rows:
    """whole processes with warm caches; SEED chooses the seed"""
    seed, old = os.environ.get("SEED", "0"), {"PYTHONPATH": str(_release(folder))}
    warm_up = ("plan", "ring8", "--objective", "guard", "-o", "warm.json")
    for environment in (old, {}):
        command(folder, *warm_up, **environment)
    yield ["work", "2.0", "now", "times as fast", "target", "result: 2.0, now", "memory: 2.0, now"]
    for case in _cases(folder, old, seed):
        runs = _quickest(folder, case, old)
        yield [
            case.label,
            *(f"{run.processor:.1f} s" for run in runs),
            f"{runs[0].processor / runs[1].processor:.1f}",
            str(case.target or "–"),
            ", ".join(_figure(run, case.figure) for run in runs),
            ", ".join(f"{run.megabytes:.0f}" for run in runs) + " MB",
        ]


def _quickest(folder: Path, case: Case, old: dict[str, str]) -> list[Run]:
    """Run the two releases in turn. Other work on the computer can only slow a run down."""
    tries: list[list[Run]] = []
    while len(tries) < _MOST_TRIES and sum(r.processor for runs in tries for r in runs) < _ENOUGH:
        tries.append([command(folder, *case.arguments, **own) for own in (old, {})])
    return [min(runs, key=lambda run: run.processor) for runs in zip(*tries, strict=True)]


def _release(folder: Path) -> Path:
    found = subprocess.run(["git", "archive", _RELEASE], cwd=ROOT, capture_output=True)
    if found.returncode:
        sys.exit(f"this benchmark needs a clone that has the commit {_RELEASE}")
    with tarfile.open(fileobj=io.BytesIO(found.stdout)) as archive:
        archive.extractall(folder / "release")
    return folder / "release"


def _cases(folder: Path, old: dict[str, str], seed: str) -> Iterator[Case]:
    def plan(label: str, target: int, path: str, attack: int = 0, robots: int = 1) -> Case:
        options = ("--objective", "guard", "--attack-duration", attack, "--robots", robots)
        arguments = ("plan", path, "--seed", seed, "-o", "policy.json", *options * bool(attack))
        return Case(label, target, arguments, "guard" if attack else "return_entropy")

    def generated(count: int, seed: int = 0) -> str:
        save_roadmap(building(count, seed=seed), path := folder / f"building{count}.yaml")
        return str(path)

    for name, attack in (("cumberland", 480), ("diag_floor1", 600), ("broughton", 1200)):
        label, path = roadmap_file(folder, name)
        yield plan(f"guard on {label}", 5, path, attack)
    yield plan("guard on 70 waypoints, not tuned to", 0, generated(70, 11), 500)
    for name, attack, robots in (("cumberland", 240, 2), ("broughton", 300, 4)):
        label, path = roadmap_file(folder, name)
        yield plan(f"{robots} robots on {label}", 4, path, attack, robots)
    yield plan("8 robots on 1,000 waypoints", 4, generated(1000), 898, 8)
    for name in ("san_francisco", "broughton"):
        label, path = roadmap_file(folder, name)
        yield plan(f"return entropy on {label}", 2, path)

    # Both releases are given the files of 2.0.
    office = ("plan", "office", "--objective", "guard", "--attack-duration")
    command(folder, *office, 90, "-o", "lone.json", **old)
    duties = ("--max-absence", 900, "--dock-waypoint", "dock", "--attacks", 5000, "--seed", seed)
    simulation = ("simulate", "lone.json", "--attack-duration", 90, *duties)
    yield Case("`simulate` with a limit on absence and a dock", 3, simulation, "captures")
    command(folder, *office, 50, "--robots", 2, "-o", "team.json", **old)
    attacks = ("--attack-duration", 50, "--intruder", "informed", "--attacks", 2400, "--seed", 0)
    visits = command(folder, "simulate", "team.json", *attacks, "--bag", "bag", **old)
    report = ("report", "bag", "--html", "report.html")
    yield Case(
        f"`report --html`, {visits.result['visits']:,} visits of a team", 2, report, "captures"
    )


def _figure(run: Run, key: str) -> str:
    value = run.result[key]
    return f"{value:,}" if isinstance(value, int) else f"{value:.4f}"
