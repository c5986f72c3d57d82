"""What files say but do not mean: points that are listed again, and costs that are placeholders."""

import logging
import math
import statistics
from dataclasses import replace

from rte_patrol.errors import listing, quoted
from rte_patrol.roadmap.draft import Draft
from rte_patrol.roadmap.model import Position
from rte_patrol.roadmap.waypoint import Waypoint

log = logging.getLogger(__name__)

_SAME_SPOT = 0.05  # m
# Lengths over the straight line. patrolling_sim's own maps have medians of 1, and go down to 0.44.
_LEAST_MEDIAN = 0.5
_LEAST_SINGLE = 0.25


def merge_repeats(draft: Draft) -> None:
    """Make one waypoint of a point that a route lists more than once.

    A route lists a point again to close its loop or to come back, which adds no waypoint.
    """
    if draft.has_edges:
        return
    points = list(draft.waypoints.values())
    firsts: dict[tuple[str | None, Position | None], Waypoint] = {}
    for point in points:
        firsts.setdefault((point.floor, point.position), point)
    merged: dict[str, str] = {}
    kept = []
    for point in points:
        first = firsts[point.floor, point.position]
        if first is point or not (first.priority and point.priority):
            continue
        closes = first is points[0] and point is points[-1]
        if (
            len(firsts) > 1
            and point.name in draft.unnamed
            and (closes or point.yaw in (None, first.yaw))
            and point.priority in (1, first.priority)
            and point.duties.items() <= first.duties.items()
        ):
            merged[point.name] = first.name
            del draft.waypoints[point.name]
        else:
            kept.append((point.name, first.name))
    if _nearly_closes(points):
        kept.append((points[-1].name, points[0].name))
    if merged:
        draft.order = [merged.get(name, name) for name in draft.order]
        draft.notes.append(f"waypoints dropped as repeats of earlier ones: {listing(merged)}")
    if kept:
        pairs = ", ".join(f"{quoted(again)} at {quoted(first)}" for again, first in kept[:6])
        log.warning(
            "waypoints share a spot, which gets the visits of both: %s%s. If a point is only "
            "listed again, as to close a loop, remove it.",
            pairs,
            f" and {len(kept) - 6} more" if len(kept) > 6 else "",
        )


def _nearly_closes(points: list[Waypoint]) -> bool:
    first, second, last = points[0].position, points[1].position, points[-1].position
    if not (first and second and last and points[0].priority and points[-1].priority):
        return False
    return 0 < math.dist(first, last) < min(_SAME_SPOT, math.dist(first, second) / 10)


def check_lengths(draft: Draft) -> None:
    """Warn of lengths far below the straight line; drop them if x and y are surely metres."""
    ratios = {}
    for index, link in enumerate(draft.links):
        here, there = (draft.waypoints[name].position for name in (link.source, link.target))
        if link.length is not None and link.time is None and here and there and here != there:
            ratios[index] = link.length / math.dist(here, there)
    if not ratios:
        return
    least = 1.0 if statistics.median(ratios.values()) < _LEAST_MEDIAN else _LEAST_SINGLE
    if not (short := [index for index, ratio in ratios.items() if ratio < least]):
        return
    log.warning(
        "the costs of %d of %d edges are too short for the coordinates, first at %s, %s",
        len(short),
        len(draft.links),
        draft.links[short[0]].place,
        "so the distance is used instead"
        if draft.to_scale
        else "but are used. If they are placeholders, remove them.",
    )
    for index in short if draft.to_scale else []:
        draft.links[index] = replace(draft.links[index], length=None)
