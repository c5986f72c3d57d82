"""The times of a roadmap's edges: those that are worked out, and those that a file gives."""

import logging
import math
import statistics
from dataclasses import replace

from rte_patrol.errors import RoadmapError, quoted
from rte_patrol.roadmap.draft import Draft, Link
from rte_patrol.roadmap.formats import native
from rte_patrol.roadmap.model import Derived, Edge, Pair
from rte_patrol.roadmap.settings import DEFAULT_SPEED
from rte_patrol.roadmap.shapes import length_of

log = logging.getLogger(__name__)

_TOO_QUICK = 1.25  # times the robot's usual speed
_TELLING = 6  # directed edges, from which their typical speed is the robot's
_MOST_NAMED = 6


def edges_of(draft: Draft, speed: float | None) -> list[Edge]:
    """Time every link, and keep the quickest where several join the same pair."""
    edges: dict[Pair, Edge] = {}
    loops = 0
    for link in draft.links:
        if link.source == link.target and (link.time is None or draft.format != native.FORMAT):
            loops += 1
            continue
        time = link.time or _travel_time(draft, link, speed)
        if (ends := (link.source, link.target)) not in edges or time < edges[ends].time:
            edges[ends] = Edge(*ends, time, link.spread, link.path, _derived(link, time))
    if loops:
        draft.notes.append(f"edges from a waypoint to itself dropped: {loops} (it can still wait)")
    if merged := len(draft.links) - loops - len(edges):
        draft.notes.append(f"duplicate edges merged: {merged} (the quickest is kept)")
    if speed is not None and all(link.time for link in draft.links):
        log.warning(
            "the speed changes nothing, because every edge has its own time. To have them all "
            "worked out afresh, add --remeasure."
        )
    return list(edges.values())


def _travel_time(draft: Draft, link: Link, speed: float | None) -> float:
    if (length := link.length) is None:
        if (line := draft.line_of(link)) is None:
            raise RoadmapError(
                f"{link.place}: the edge from {quoted(link.source)} to {quoted(link.target)} has "
                "no time. Give it one, or give both waypoints x and y."
            )
        length = length_of(line)
    pace = min(speed or link.speed or draft.speed or DEFAULT_SPEED, link.speed_limit)
    return max(round(length / pace + link.delay, 3), 0.001)


def _derived(link: Link, time: float) -> Derived:
    """A time can be worked out again only if our YAML holds all that it came from."""
    is_plain = not (link.is_timed or link.speed or link.delay or link.speed_limit < math.inf)
    return Derived(time if is_plain else None, link.path if link.is_measured else None)


def forget(draft: Draft) -> None:
    """Drop the file's times and lengths, and let its paths follow a map, wherever that can be."""
    for number, link in enumerate(draft.links):
        if _is_drive(draft, link):
            draft.links[number] = replace(link, time=None, length=None, is_measured=True)


def _is_drive(draft: Draft, link: Link) -> bool:
    here, there = draft.waypoints[link.source], draft.waypoints[link.target]
    return here is not there and here.floor == there.floor and bool(draft.line_of(link))


def lengths_of(draft: Draft) -> dict[Pair, float]:
    """Return the metres of each drive that has a time of its own, along its present path."""
    drives = (link for link in draft.links if link.time and _is_drive(draft, link))
    return {(link.source, link.target): length_of(draft.line_of(link) or ()) for link in drives}


def warn_of_impossible(draft: Draft, before: dict[Pair, float], speed: float | None) -> None:
    """Name the file's own times that the robot cannot keep on the ways that there are now.

    ``before`` has the lengths by the file's own paths. A calibrated robot may well be quicker than
    its ``speed``, so the typical edge counts too.
    """
    times = {(link.source, link.target): link.time or 0.0 for link in draft.links}
    if not (lengths := lengths_of(draft)):
        return
    known = before if draft.walls_within else lengths  # only a map has given all edges paths
    typical = statistics.median_low(known[ends] / times[ends] for ends in lengths)
    usual = speed if speed and len(lengths) < _TELLING else max(typical, speed or 0.0)
    quick = {
        (min(ends), max(ends)): f"{times[ends]:g} s for {metres:.1f} m"
        for ends, metres in lengths.items()
        if metres > _TOO_QUICK * usual * times[ends] + 1
    }
    if quick:
        named = [f"{quoted(a)} - {quoted(b)}, {text}" for (a, b), text in sorted(quick.items())]
        log.warning(
            "the robot cannot be as quick as the file's own times say, at %.2g m/s: %s%s. They are "
            "kept. Remove an edge's time to have it worked out, or add --remeasure for all.",
            usual,
            "; ".join(named[:_MOST_NAMED]),
            f"; and {len(named) - _MOST_NAMED} more" if named[_MOST_NAMED:] else "",
        )
