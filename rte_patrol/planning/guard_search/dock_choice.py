"""Choosing where one robot's dock should go."""

import logging
from collections.abc import Callable, Iterable

import numpy as np

from rte_patrol.errors import PlanningError, quoted
from rte_patrol.graphs import quickest_ways
from rte_patrol.planning.solver.supervisor import Supervisor
from rte_patrol.roadmap import Roadmap
from rte_patrol.roadmap.targets import site_targets

log = logging.getLogger(__name__)

_SPREAD_OUT, _NEIGHBOURS = 5, 3  # places that are tried: over the site, and then around the best
_OFFERED = 4  # waypoints of priority 0 at most, that are taken for the user's own candidates
_TIME = 0.5  # of what a time limit leaves


def try_docks(
    roadmap: Roadmap, attack: float, rough_guard: Callable[[str], float], supervisor: Supervisor
) -> dict[str, float]:
    """Return a rough guard for each waypoint that was tried as the dock. Raise if none will do.

    It begins in the middle of the targets, where quick attacks weigh most, and at a few places
    that are far apart. It then tries the neighbours of the best.
    """
    names = [waypoint.name for waypoint in roadmap.waypoints]
    index = {name: number for number, name in enumerate(names)}
    times = {(index[edge.source], index[edge.target]): edge.time for edge in roadmap.edges}
    targets = site_targets(roadmap)
    keepers = [index[target.keeper] for target in targets]
    demand = np.array([t.priority / (t.attack_duration or attack) for t in targets])
    apart = quickest_ways(len(names), times)[0]
    apart += apart.T
    tried = [int(np.argmin(apart[:, keepers] @ demand**power)) for power in (1, 4)]
    junctions = [k for k, w in enumerate(roadmap.waypoints) if not (w.priority or w.lift)]
    tried += junctions if len(junctions) <= _OFFERED else []
    for _ in range(_SPREAD_OUT - len({*tried[:2]})):
        nearest = apart[:, tried].min(axis=1)
        tried.append(int(np.argmin(np.minimum(nearest, apart)[:, keepers] @ demand)))

    guards: dict[str, float] = {}
    refusals: dict[str, PlanningError] = {}
    reserve = (1 - _TIME) * supervisor.remaining()

    def attempt(places: Iterable[int]) -> None:
        for name in (names[place] for place in places):
            is_late = supervisor.stopped() or supervisor.remaining() < reserve
            if name in guards | refusals or (guards and is_late):
                continue
            try:
                guards[name] = rough_guard(name)
                log.info("a dock at %s: a guard of about %.0f%%", quoted(name), 100 * guards[name])
            except PlanningError as error:
                refusals[name] = error

    attempt(tried)
    if not guards:
        raise next(iter(refusals.values()))
    best = index[max(guards, key=guards.__getitem__)]
    attempt(np.argsort(apart[best], kind="stable")[1 : 1 + _NEIGHBOURS].tolist())
    return guards
