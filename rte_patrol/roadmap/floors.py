"""Travel between floors, whose time the x and y of its ends cannot give."""

import logging
import math
from dataclasses import replace

from rte_patrol.errors import RoadmapError, listing, quoted
from rte_patrol.roadmap.draft import Draft

log = logging.getLogger(__name__)

LIFT_RIDE = 30.0  # s, where the file does not say
_LEAST_RAMP = 1.0  # m in x and y; ends that are nearer lie one above the other


def time_floor_changes(draft: Draft) -> None:
    """Time the lift rides that have no time. Any other such edge can at best be a ramp."""
    rides, ramps = 0, set()
    for number, link in enumerate(draft.links):
        here, there = draft.waypoints[link.source], draft.waypoints[link.target]
        if link.time or None in (here.floor, there.floor) or here.floor == there.floor:
            continue
        if here.lift and here.lift == there.lift:
            draft.links[number], rides = replace(link, time=LIFT_RIDE), rides + 1
        elif here.position and there.position:
            if math.dist(here.position, there.position) < _LEAST_RAMP:
                raise RoadmapError(
                    f"{quoted(here.name)} and {quoted(there.name)} lie one above the other, on "
                    "different floors, so the time between them is unknown. List the edges in our "
                    "YAML, with a time for each that changes floors."
                )
            ramps.add(" - ".join(sorted((here.name, there.name))))
    if rides:
        log.warning(
            "lift rides without a time are taken to last %g s. Give each its time, with the wait "
            "for the lift.",
            LIFT_RIDE,
        )
    if ramps:
        log.warning(
            "the robot is taken to drive from floor to floor, as on a ramp, along %s. If it "
            "cannot, list the edges in our YAML, with a time for each that changes floors.",
            listing(sorted(ramps)),
        )
