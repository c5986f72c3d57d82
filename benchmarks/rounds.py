"""How short the round is, and how long it takes to find."""

import math
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.measuring import Rows
from rte_patrol.planning.moves.move_set import without_memory
from rte_patrol.roadmap import Roadmap, load_roadmap
from rte_patrol.rounds import exact, shortest_round
from rte_patrol.rounds.shortest import split
from rte_patrol.rounds.walks import Ticks, arcs_of, length
from support.buildings import WAYPOINTS, some_building
from support.sites import building, grid, random_site


def _roadmaps() -> Iterator[tuple[str, Roadmap]]:
    yield "san_francisco", load_roadmap("san_francisco")
    yield from map(some_building, WAYPOINTS)
    for count in (1000, 3000):
        yield "building", building(count)
    yield "one-way", random_site(np.random.default_rng(0), 300, extra=0.005, longest=30)
    for side in (10, 31, 77):
        yield "grid", grid(side)


def _bound(count: int, ticks: Ticks) -> float:
    """Sum the blocks' integer programmes, which get far more work than the planner gives them."""
    total = 0.0
    for nodes, block in split(count, tuple(ticks.items())):
        if len(nodes) == 2:
            total += sum(time for _, time in block)
        else:
            programme = exact.Programme(exact.corridors(len(nodes), dict(block)), dict(block))
            programme.relax(math.inf)
            programme.branch(math.inf, 50, 10_000)
            total += programme.bound
    return total


def rounds(_: Path) -> Rows:
    """The round in ticks against a proven lower bound, and the CPU time to find it."""
    import scipy.optimize  # noqa: F401 - so that no row pays for the import

    yield ["roadmap", "waypoints", "lower bound", "round", "time", "quick", "time"]
    for name, roadmap in _roadmaps():
        moves = without_memory(roadmap)
        count = len(moves.guarded)
        ticks = {route[:2]: route.ticks for route in moves.routes if route.source != route.target}
        # A closed walk on a grid alternates between two colours, so its steps are even in number.
        bound = count + count % 2 if name == "grid" else _bound(count, ticks)
        row = [name, f"{count:,}", f"{bound:,.0f}"]
        for quick in (False, True):
            began = time.process_time()
            walk = shortest_round(count, ticks, quick=quick)
            spent = time.process_time() - began
            row += [f"{length(arcs_of(walk), ticks):,.0f}", f"{1000 * spent:,.0f} ms"]
        yield row
