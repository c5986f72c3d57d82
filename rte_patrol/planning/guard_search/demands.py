"""What a plan for guard is up against: the attacks of each intruder, and the battery."""

import math
from typing import NamedTuple

from rte_patrol.markov import TopUps
from rte_patrol.planning.guard_search.attack_range import AttackRange, choose_range
from rte_patrol.planning.guard_search.top_up_lengths import TopUpLengths
from rte_patrol.planning.guard_search.watched_range import WatchedReach
from rte_patrol.planning.moves.move_set import Moves
from rte_patrol.planning.settings import PlanSettings


class Demands(NamedTuple):
    """The settings, with all that they leave open filled in."""

    attacks: AttackRange
    top_ups: list[TopUps]  # to choose among, the longest first
    watched: tuple[int, ...]  # the ticks of the attacks of an intruder who sees the robot
    shortest_watched_attack: float | None  # s; the shortest of those that can be defended


def demands_on(moves: Moves, settings: PlanSettings) -> Demands:
    """Raise if no policy can meet them."""
    lengths = TopUpLengths.on(moves, settings) if settings.top_ups else None
    dock = moves.location_of(lengths.shortest.dock_waypoint) if lengths else None
    reach = None
    if settings.sees == "robot":
        reach = WatchedReach(moves, dock, lengths.shortest.duration if lengths else 0.0)
    needed = max(own.shortest_attack if own else 0.0 for own in (lengths, reach))
    attacks = choose_range(moves, settings.shortest_attack, settings.attack_duration, needed)
    watched = reach.spans(*attacks) if reach else ()
    # A watcher strikes as a top-up begins, so that must leave time to get anywhere.
    most = attacks.longest - reach.onward(dock) if reach and dock is not None else math.inf
    top_ups = lengths.within(attacks.longest, most) if lengths else []
    return Demands(attacks, top_ups, watched, reach.shortest_attack if reach else None)
