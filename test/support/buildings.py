"""Real buildings and other people's files, which are not part of this repository.

PATROLLING_SIM names a clone of davidbsp/patrolling_sim. RTE_PATROL_SAMPLES names a folder with
public files, at any depth; a folder ``shared`` beside this repository serves if there is one.
"""

import functools
import os
from pathlib import Path

from rte_patrol.errors import RoadmapError
from rte_patrol.roadmap import load_roadmap
from support import ROOT
from support.sites import building

WAYPOINTS = {"ctcv": 18, "cumberland": 40, "diag_floor1": 60, "broughton": 163}


@functools.cache
def _files():
    clone, samples = (os.environ.get(name) for name in ("PATROLLING_SIM", "RTE_PATROL_SAMPLES"))
    folders = [Path(samples or ROOT.parent / "shared").expanduser()]
    if clone:
        folders.append(Path(clone).expanduser() / "maps")
        if not folders[-1].is_dir():
            raise RoadmapError(f"PATROLLING_SIM is {clone}, which is no clone of patrolling_sim.")
    return {path.name.lower(): path for folder in folders for path in sorted(folder.rglob("*.*"))}


def public_file(name):
    return _files().get(name.lower())


def real_building(name):
    """Return one of patrolling_sim's, at 0.5 m/s and a tick of 2 s, if it is at hand."""
    if graph := public_file(f"{name}.graph"):
        return load_roadmap(graph, tick=2)
    converted = public_file(f"{name}.yaml")
    return load_roadmap(converted) if converted else None


def some_building(name):
    """Return a real building and its name, or else a generated one of about its size."""
    if real := real_building(name):
        return name, real
    generated = building(max(WAYPOINTS[name], 30))
    return f"generated, {len(generated.waypoints)} waypoints", generated
