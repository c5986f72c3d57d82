"""The attacks that guard is planned for."""

import functools
import logging
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rte_patrol import limits
from rte_patrol.errors import PlanningError, quoted
from rte_patrol.markov.threat import attack_ticks
from rte_patrol.planning.moves.move_set import Moves
from rte_patrol.planning.moves.routes import Route

log = logging.getLogger(__name__)

Mask = NDArray[np.bool_]

SHORTEST = 0.6  # of the longest attack, unless it is given
_OF_A_ROUND = 0.6  # the longest attack, unless it is given: a fixed loop catches none of these
_ROOM = 1.25  # times the shortest attack that can be defended, which a chosen range reaches


class AttackRange(NamedTuple):
    """The durations of the attacks to plan for, in seconds."""

    shortest: float
    longest: float


def choose_range(
    moves: Moves,
    shortest: float | None,
    longest: float | None,
    needed: float = 0.0,
    among: Mask | None = None,
) -> AttackRange:
    """Fill in what is not given, and leave out the attacks that no policy can defend.

    ``needed`` is the shortest that top-ups or a watcher allow. The caller refuses one under that.
    It is for the targets ``among`` all, or else for all that are guarded.
    """
    among = moves.target_priority > 0 if among is None else among
    tick, returns = moves.roadmap.tick, quickest_returns(moves) * among
    name, least = quoted(moves.targets[int(np.argmax(returns))].name), float(returns.max()) * tick
    if longest is None and shortest is not None:
        longest = shortest / SHORTEST
    elif longest is None:
        ticks = _longest(moves.round_ticks, max(returns.max(), needed / tick))
        longest = _in_round_seconds(ticks, tick)
        shortest = _in_round_seconds(max(round(SHORTEST * ticks), returns.max()), tick)
        log.info(
            "a round takes %g s, so planning for attacks of %g to %g s; set that with "
            "--attack-duration", moves.round_ticks * tick, shortest, longest,
        )  # fmt: skip
    shortest = SHORTEST * longest if shortest is None else shortest
    reason = f"the quickest way out of {name} and back takes {least:g} s"
    if any(moves.roadmap.ticks(e.time) * tick > e.time + 0.5 for e in moves.roadmap.edges):
        reason += f", with each trip rounded up to the --tick of {tick:g} s"
    if attack_ticks(longest, tick) < returns.max() and least >= needed:
        raise PlanningError(
            f"no policy catches an attack of {longest:g} s everywhere, because {reason}. That is "
            "the shortest attack that can be defended. Give a longer one, add a robot, or set "
            f"that {'zone' if moves.guards_floor else 'waypoint'}'s priority to 0."
        )
    if attack_ticks(shortest, tick) < returns.max() and longest >= needed:
        log.warning(
            "attacks of %g s cannot be defended, because %s. Planning for the rest: %g to %g s.",
            shortest, reason, least, longest,
        )  # fmt: skip
        shortest = least
    return AttackRange(shortest, longest)


def team_attack(moves: Moves, robots: int, shortest: float | None, needed: float = 0.0) -> float:
    """Choose the longest attack for a team, as for one robot with a share of the round."""
    if shortest is not None:
        return shortest / SHORTEST
    tick = moves.roadmap.tick
    least = max(quickest_returns(moves).max(), needed / tick)
    longest = _in_round_seconds(_longest(moves.round_ticks / robots, least), tick)
    log.info(
        "a round of the whole site takes %g s, so planning for attacks of up to %g s; set that "
        "with --attack-duration", moves.round_ticks * tick, longest,
    )  # fmt: skip
    return float(longest)


def _in_round_seconds(ticks: float, tick: float) -> float:
    """Return the duration with the fewest decimals that has just so many whole ticks."""
    rounded = (math.ceil(ticks * tick * 10**n - 1e-9) / 10**n for n in range(12))
    return next((s for s in rounded if s / tick < ticks + 1 - 1e-6), float(ticks * tick))


def _longest(round_ticks: float, least_ticks: float) -> int:
    ticks = max(round(_OF_A_ROUND * round_ticks), math.ceil(_ROOM * least_ticks))
    return min(ticks, limits.ATTACK_TICKS)


@functools.lru_cache(maxsize=1)
def quickest_returns(moves: Moves) -> np.ndarray:
    """Return the ticks of the quickest way out of sight of each target and back.

    That leaves out the dwell before it. It is 0 for one that the robot always sees.
    """
    if moves.guards_floor:
        apart, seen_on = ticks_apart(moves), enumerate(_routes_seeing(moves))
        return np.array([min(apart[route.target, j] for route in own) for j, own in seen_on])
    structure = moves.with_sight().structure
    sees = dict(zip(structure.location.tolist(), structure.sees, strict=False))
    for most in (4.0 * max(route.ticks for route in moves.routes), np.inf):  # most ways are short
        apart, back = ticks_apart(moves, most), np.full(len(moves.guarded), np.inf)
        for route in moves.routes:
            for seen in sees.get(route.source, [route.source]):
                if onward := apart[route.target, seen]:
                    back[seen] = min(back[seen], route.ticks - route.dwell + onward)
        if back.max() <= most:
            break
    return np.where(back < np.inf, back, 0.0)


def ticks_apart(moves: Moves, most: float = np.inf) -> np.ndarray:
    """Return the least ticks from an arrival at each location to a sighting of each target.

    Any over ``most`` are infinite.
    """
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import dijkstra

    source, target, ticks = np.array([r[:3] for r in moves.routes if r.source != r.target]).T
    apart = dijkstra(csr_matrix((ticks, (source, target)), (len(moves.guarded),) * 2), limit=most)
    if not moves.guards_floor:
        return moves.with_sight().structure.least_in_sight(apart)
    ways = ([apart[:, r.source] + r.ticks for r in own] for own in _routes_seeing(moves))
    return np.transpose([np.min(own, axis=0) for own in ways])


def _routes_seeing(moves: Moves) -> list[list[Route]]:
    """Return the routes on which each patch of a floor is in view."""
    route_along = {leg: route for route in moves.routes for leg in moves.legs_of(route)}
    return [
        [route_along[leg] for leg in target.legs if leg in route_along] for target in moves.targets
    ]
