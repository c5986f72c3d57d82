"""Waypoints for a map alone: how many, how quickly, and how much they really see."""

from pathlib import Path

from benchmarks.measuring import Rows, command
from rte_patrol.roadmap import load_roadmap
from support.buildings import public_file
from support.floor_plans import Picture, slam_map

_SIGHT = 5
_PUBLIC = (
    "cumberland",
    "DIAG_floor1",
    "DIAG_labs",
    "broughton",
    "warehouse",
    "tb3_sandbox",
)


def maps(folder: Path) -> Rows:
    """convert with --sight 5; the share seen is by ray casting that shares no code with it"""
    yield ["map", "size", "waypoints", "floor seen", "time", "memory"]
    paths = {f"generated, seed {seed}": slam_map(folder, seed, 100, 50) for seed in (21, 22)}
    for name in _PUBLIC:
        if image := public_file(f"{name}.pgm"):
            paths[name] = image.with_suffix(".yaml")
    for name, path in paths.items():
        run = command(folder, "convert", path, "--sight", _SIGHT, "-o", "site.yaml", "--force")
        places = [waypoint.position for waypoint in load_roadmap(folder / "site.yaml").waypoints]
        picture = Picture(path)
        height, width = (cells * picture.resolution for cells in picture.free.shape)
        size = f"{width:.0f} × {height:.0f} m at {100 * picture.resolution:.2g} cm"
        share = picture.share_seen(places, _SIGHT, samples=10_000)
        yield [name, size, f"{len(places):,}", f"{share:.1%}", *run.cost]
