"""What a plan for guard is up against: the attacks of each intruder, and the battery."""

import math
from typing import NamedTuple

import numpy as np

from rte_patrol.markov import TopUps
from rte_patrol.markov.threat import attack_ticks
from rte_patrol.planning.guard_search.attack_range import SHORTEST, AttackRange, choose_range
from rte_patrol.planning.guard_search.top_up_lengths import TopUpLengths
from rte_patrol.planning.guard_search.watched_range import WatchedReach
from rte_patrol.planning.moves.move_set import Moves
from rte_patrol.planning.settings import PlanSettings
from rte_patrol.planning.solver.objective import OwnSpans


class Demands(NamedTuple):
    """The settings, with all that they leave open filled in."""

    attacks: AttackRange  # where a target has no duration of its own
    top_ups: list[TopUps]  # to choose among, the longest first
    watched: tuple[int, ...]  # the ticks of the attacks of an intruder who sees the robot
    shortest_watched_attack: float | None  # s; the shortest of those that can be defended
    # By a target's own duration, or 0: the ticks of its shortest and longest attack, and likewise
    # those of a watcher.
    ticks: dict[float, tuple[int, ...]]

    def own_spans(self, moves: Moves) -> OwnSpans | None:
        """Return the attacks at each target, if any has its own."""
        if not any(self.ticks):
            return None
        unguarded = next(iter(self.ticks.values()))
        spans = np.transpose(
            [self.ticks.get(t.attack_duration or 0.0, unguarded) for t in moves.targets]
        )
        return OwnSpans(spans[0], spans[1], spans[2:])


def demands_on(moves: Moves, settings: PlanSettings) -> Demands:
    """Raise if no policy can meet them. Each target's range has the site's proportions."""
    lengths = TopUpLengths.on(moves, settings) if settings.top_ups else None
    dock = moves.location_of(lengths.shortest.dock_waypoint) if lengths else None
    attacks, ratio = None, SHORTEST
    if settings.shortest_attack and settings.attack_duration:
        ratio = settings.shortest_attack / settings.attack_duration
    durations = np.array([target.attack_duration or 0.0 for target in moves.targets])
    is_guarded, tick = moves.target_priority > 0, moves.roadmap.tick
    spans = {}
    watched: tuple[int, ...] = ()
    least_watched, quickest, most = 0.0, math.inf, math.inf
    for seconds in np.unique(durations[is_guarded]).tolist():  # the site's comes first
        among, reach = is_guarded & (durations == seconds), None
        if settings.sees == "robot":
            reach = WatchedReach(moves, dock, lengths.shortest.duration if lengths else 0.0, among)
        needed = max(own.shortest_attack if own else 0.0 for own in (lengths, reach))
        shortest = ratio * seconds or settings.shortest_attack
        own = choose_range(moves, shortest, seconds or settings.attack_duration, needed, among)
        attacks, quickest = attacks if seconds else own, min(quickest, own.longest)
        ticks = [attack_ticks(duration, tick) for duration in own]
        its_watched = reach.spans(*own) if reach else ticks
        spans[seconds] = (*ticks, its_watched[0], its_watched[-1])
        if reach:
            watched = max(watched, tuple(its_watched), key=lambda own: own[-1:])
            least_watched = max(least_watched, reach.shortest_attack)
            # A watcher strikes as a top-up begins, so that must leave time to get anywhere.
            most = most if dock is None else min(most, own.longest - reach.onward(dock))
    longest = settings.attack_duration or float(durations.max())
    return Demands(
        attacks or AttackRange(ratio * longest, longest),
        lengths.within(quickest, most) if lengths else [],
        watched,
        least_watched or None,
        spans,
    )
