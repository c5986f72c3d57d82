"""Putting a real robot's travel times into its roadmap."""

import logging
from collections import defaultdict, deque
from dataclasses import dataclass
from itertools import pairwise
from statistics import median

from rte_patrol import limits, topics
from rte_patrol.analysis.bags.reading import Bag
from rte_patrol.errors import BagError
from rte_patrol.planning.moves import without_memory
from rte_patrol.roadmap import Edge, Roadmap

log = logging.getLogger(__name__)

_Ends = tuple[str, str]
_LATEST = 1001  # trips per route that count


@dataclass(frozen=True)
class Change:
    source: str
    target: str
    trips: int
    old: float  # s
    new: float


@dataclass(frozen=True)
class Calibration:
    roadmap: Roadmap
    changes: list[Change]
    unmeasured: int  # edges
    ratio: float  # of new to old time, on the typical edge that was measured


def calibrate(bag: Bag, roadmap: Roadmap, least_trips: int, scale_rest: bool) -> Calibration:
    """Give each edge the median time of its trips, which a blocked door does not drag along.

    A trip through junctions is timed as a whole, and shared out in proportion to the old times.
    With ``scale_rest``, edges that have too few trips change as the typical edge did.
    """
    old = {(edge.source, edge.target): edge.time for edge in roadmap.edges}
    trips = _trips(bag)
    moves = without_memory(roadmap)
    estimates: dict[_Ends, list[float]] = defaultdict(list)
    for route in moves.routes:
        here, there = moves.name(route.source), moves.name(route.target)
        if timed := trips.pop((here, there), None):
            legs = list(pairwise([here, *(roadmap.waypoints[i].name for i in route.via), there]))
            total = sum(old[leg] for leg in legs)
            for leg in legs:
                estimates[leg] += (time * old[leg] / total for time in timed)
    changes = [
        Change(*ends, len(times), old[ends], max(round(median(times), 2), 0.01))
        for ends in old
        if len(times := estimates.get(ends, [])) >= least_trips
    ]
    if not changes:
        raise BagError(
            f"{bag.path}: no edge of the roadmap has {least_trips} undisturbed trips in it. Check "
            "that the bag is of this roadmap, record for longer, or lower --min-trips."
        )
    if trips:
        log.warning("trips ignored as not on this roadmap: %d", sum(map(len, trips.values())))

    ratio = median(change.new / change.old for change in changes)
    new = {(change.source, change.target): change.new for change in changes}
    rest = [ends for ends in old if ends not in new and ends[0] != ends[1]]
    if scale_rest:
        new |= {ends: max(round(old[ends] * ratio, 2), 0.01) for ends in rest}
    calibrated = Roadmap(
        roadmap.waypoints,
        [Edge(*ends, time) for ends, time in (old | new).items()],
        tick=roadmap.tick,
        wait=roadmap.wait,
        name=roadmap.name,
        frame_id=roadmap.frame_id,
    )
    return Calibration(calibrated, changes, len(rest), ratio)


def _trips(bag: Bag) -> dict[_Ends, deque[float]]:
    trips: dict[_Ends, deque[float]] = defaultdict(lambda: deque(maxlen=_LATEST))
    simulated = False
    latest: dict[tuple[str, str], int] = {}  # sequence number of each run
    for namespace, topic, visit in bag.messages():
        if topic is not topics.VISITS or visit.sequence <= latest.get(
            (namespace, visit.run_id), -1
        ):
            continue
        latest[namespace, visit.run_id] = visit.sequence
        moved = visit.direct and visit.previous != visit.waypoint
        if moved and 0 < visit.measured_time < limits.MAGNITUDE:
            trips[visit.previous, visit.waypoint].append(visit.measured_time)
            simulated |= visit.simulated
    for note in bag.notes:
        log.warning("%s", note)
    if simulated:
        log.warning("the bag is of a simulated patrol, whose times are only the planned ones")
    return trips
