"""Making a chosen tick fine enough to plan with, where trips vary."""

import logging
from dataclasses import replace

from rte_patrol import limits
from rte_patrol.graphs import quickest_ways
from rte_patrol.roadmap.model import Edge, Roadmap, is_tick_chosen
from rte_patrol.roadmap.ticks import round_numbers

log = logging.getLogger(__name__)

_MEDIAN_TICKS, _LONGEST_TICKS = 5, 1000  # that an edge should take: at least, and at most


def fine_enough(roadmap: Roadmap, spread: float) -> Roadmap:
    """Subdivide a chosen tick that is so coarse that uneven trips would round to exact ones."""
    trips = [edge for edge in roadmap.edges if edge.source != edge.target]
    uneven = spread or any(edge.spread for edge in trips)
    if not (uneven and is_tick_chosen(roadmap)):
        return roadmap
    ticks = sorted(roadmap.ticks(edge.time) for edge in trips)
    parts = next(n for n in (1, 2, 4, 5) if n * ticks[len(ticks) // 2] >= _MEDIAN_TICKS)
    if parts == 1:
        return roadmap
    if parts * max(ticks[-1], roadmap.ticks(roadmap.wait)) > _LONGEST_TICKS:
        return _despite_long_edges(roadmap, trips)
    log.info("planning with a tick of %g s, to show how trips vary", roadmap.tick / parts)
    return replace(roadmap, tick=roadmap.tick / parts)


def _despite_long_edges(roadmap: Roadmap, trips: list[Edge]) -> Roadmap:
    """Return it with the tick that its usual edges call for, as far as the limit on a move allows.

    A long edge that is slower than another way would only slow planning down, and is left out.
    """
    median = sorted(edge.time for edge in trips)[len(trips) // 2]
    tick = min(round_numbers(median / _MEDIAN_TICKS)[0], roadmap.tick)
    index = {waypoint.name: number for number, waypoint in enumerate(roadmap.waypoints)}
    times = {(index[edge.source], index[edge.target]): edge.time for edge in trips}
    long = [edge for edge in trips if edge.time > _LONGEST_TICKS * tick]
    quickest = quickest_ways(len(index), times, indices=[index[e.source] for e in long] or [0])[0]
    needless = [e for row, e in enumerate(long) if quickest[row, index[e.target]] < e.time / 2]
    edges = tuple(edge for edge in roadmap.edges if edge not in needless)
    wait = 0.0 if roadmap.wait == roadmap.tick else roadmap.wait
    longest = max(wait, *(edge.time for edge in edges))
    tick = min(max(tick, round_numbers(2 * longest / limits.MOVE_TICKS)[1]), roadmap.tick)
    if tick == roadmap.tick:
        return roadmap
    log.info("planning with a tick of %g s, which suits all but the longest edges", tick)
    return replace(
        roadmap, edges=edges, tick=tick, wait=tick if roadmap.wait == roadmap.tick else wait
    )
