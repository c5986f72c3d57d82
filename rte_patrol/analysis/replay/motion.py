"""Where a robot was between its visits. A bag has the times of trips, but no poses."""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise

import numpy as np

from rte_patrol.analysis.replay.layout import Layout
from rte_patrol.analysis.replay.model import INFERRED, RECORDED, UNKNOWN, Key, Point
from rte_patrol.analysis.replay.steps import Step
from rte_patrol.patrol.robot_state import Mode

Span = tuple[float, float]


def keys_of(layout: Layout, last: Step | None, step: Step, mode: Mode | None) -> list[Key]:
    """Return a robot's keys after one step, up to the next. It began in ``mode``, if known."""
    places, visit = layout.scene.places, step.visit
    if last is None or last.visit is None:
        return [Key(step.time, *places[layout.index[visit.waypoint]], UNKNOWN)] if visit else []
    here = layout.index[last.visit.waypoint]
    changes = [(last.time, Mode.PATROLLING if mode is None else mode)]
    changes += [(max(time, last.time), state.mode) for time, state in step.changes]
    docking = _spans(changes, Mode.DOCKING, last.time, step.time)
    if visit is None:  # and so nothing tells where its dock is
        return [Key(step.time, *places[here], UNKNOWN if docking else INFERRED)]

    there, keys = layout.index[visit.waypoint], []
    source = layout.index.get(visit.previous, there)
    taken = step.measured_time if step.measured_time > 0 else 0.0
    departure = max(step.time - taken, last.time)
    if step.broken:
        keys.append(Key(departure, *places[source], UNKNOWN))
    elif docking:  # the dock is where the patrol is taken up again
        keys += _drive(layout.way(here, source), docking, INFERRED)
        departure = max(departure, docking[-1][1])
    else:
        source = here
    way = layout.route(visit) if source == layout.index.get(visit.previous) else None
    if visit.direct:
        known, driving = RECORDED, [(departure, step.time)]
        way = way or [places[source], places[there]]
    else:
        known, driving = INFERRED, _spans(changes, Mode.PATROLLING, departure, step.time)
        way = way or layout.way(source, there)
    return keys + list(_drive(way, driving or [(departure, step.time)], known))


def _spans(
    changes: Sequence[tuple[float, Mode]], wanted: Mode, start: float, end: float
) -> list[Span]:
    return [
        (max(began, start), min(ended, end))
        for (began, mode), (ended, _) in pairwise([*changes, (end, wanted)])
        if mode is wanted and max(began, start) < min(ended, end)
    ]


def _drive(way: Sequence[Point], spans: Sequence[Span], known: int) -> Iterator[Key]:
    """Cover a way at an even speed during these spans, and stand still between them."""
    marks = [0.0, *accumulate(math.dist(*ends) for ends in pairwise(way))]
    total = sum(end - start for start, end in spans)
    if not (total and marks[-1]):
        yield Key(spans[-1][1], *way[0], known)
        if marks[-1]:
            yield Key(spans[-1][1], *way[-1], known)
        return
    speed, done = marks[-1] / total, 0.0

    def key(time: float, distance: float) -> Key:
        x, y = (float(np.interp(distance, marks, axis)) for axis in zip(*way, strict=True))
        return Key(time, x, y, known)

    for start, end in spans:
        reached = done + speed * (end - start)
        yield key(start, done)
        for mark in marks[1:-1]:
            if done < mark < reached:
                yield key(start + (mark - done) / speed, mark)
        yield key(end, reached)
        done = reached
