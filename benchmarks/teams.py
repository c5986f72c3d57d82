"""What teams reach."""

from pathlib import Path

from benchmarks.measuring import Rows, roadmap_file
from benchmarks.planning import plan
from rte_patrol.planning.moves.move_set import without_memory
from rte_patrol.roadmap import save_roadmap
from support.sites import building

CASES = [  # with the robots, and the attack in seconds
    ("cumberland", 2, "guard", 240),
    ("cumberland", 4, "guard", 120),
    ("broughton", 4, "guard", 300),
    ("san_francisco", 2, "stackelberg", 540),
    ("san_francisco", 3, "stackelberg", 540),
]
HEADER = ["roadmap", "robots", "objective", "site", "territories", "one away", "time", "memory"]
HEADER += ["processor time"]


def teams(folder: Path) -> Rows:
    """with default settings; the memory is that of the largest process"""
    yield HEADER
    for name, *case in CASES:
        label, path = roadmap_file(folder, name)
        yield [label, *row(folder, path, *case)]
    yield large_row(folder)


def large_row(folder: Path) -> list[str]:
    """A generated building, against attacks of a sixteenth of its round."""
    save_roadmap(site := building(1000), folder / "building.yaml")
    seconds = without_memory(site).round_ticks * site.tick // 16
    return ["1,000 waypoints", *row(folder, "building.yaml", 8, "guard", seconds)]


def row(folder: Path, path: str, robots: int, objective: str, seconds: float) -> list[str]:
    options = ["--robots", robots, "--objective", objective, "--attack-duration", seconds]
    run = plan(folder, path, *options)
    parts = [robot[objective] for robot in run.result["robots"]]
    away = run.result["one_fewer"].get(objective)
    return [
        str(robots),
        f"{objective}, {seconds:g} s",
        f"{run.result[objective]:.4f}",
        f"up to {max(parts):.3f}",
        "–" if away is None else f"{away:.3f}",
        *run.cost,
        f"{run.processor:,.0f} s",
    ]
