"""Stackelberg capture: the worst case over where the robot is and what the intruder attacks."""

import numpy as np

from rte_patrol.errors import PlanningError, quoted
from rte_patrol.graphs import quickest_ways
from rte_patrol.markov.chain import Chain, Floats, Ints
from rte_patrol.markov.metrics.capture import least_reach
from rte_patrol.markov.return_time_engines.stepping import MOST_CELLS, hits_within, step_work
from rte_patrol.planning.moves.move_set import Moves
from rte_patrol.planning.solver.objective import Context, Objective, soft_minimum
from rte_patrol.planning.solver.tuning import Tuning


def score(chain: Chain, context: Context) -> tuple[float, Floats]:
    """Return a smooth worst case of capture, and its gradient in the flows.

    A soft minimum of logarithms, since the worst case on a large map can be tiny.
    """
    recursion = hits_within(chain, range(chain.structure.targets), context.span, keep=True)
    spans = context.longest_spans(chain.structure.targets)
    reach = np.maximum(recursion.at(spans), 1e-190, order="C")
    least, weights = soft_minimum(np.log(reach).ravel(), context.sharpness)
    d_probability = recursion.pull_back(read=(spans, weights.reshape(reach.shape) / reach))
    return float(least), chain.pull_back(d_probability)


def exact(chain: Chain, context: Context) -> float:
    return least_reach(chain, context.longest_spans(chain.structure.targets))


def check(moves: Moves, spans: Ints) -> None:
    """Refuse an attack that some target cannot be reached within."""
    source, target, ticks = np.array([route[:3] for route in moves.routes]).T
    size = len(moves.guarded)
    apart = quickest_ways(size, {route[:2]: route.ticks for route in moves.routes})[0]
    back = np.full(size, np.inf)
    np.minimum.at(back, source, ticks + apart[target, source])
    np.fill_diagonal(apart, back)
    apart = moves.structure.least_in_sight(apart)
    start, goal = (
        int(location) for location in np.unravel_index(np.argmax(apart - spans), apart.shape)
    )
    if apart[start, goal] > spans[goal]:
        raise PlanningError(
            f"{quoted(moves.name(goal))} cannot be reached in time from "
            f"{quoted(moves.name(start))}, so an intruder who sees the robot there always wins. "
            f"The shortest attack that can be defended takes "
            f"{apart[start, goal] * moves.roadmap.tick:g} s."
        )
    if 2 * (span := spans.max()) * moves.structure.states * size > 3 * MOST_CELLS:
        raise PlanningError(
            f"{span:,} ticks of attack on {size:,} waypoints need too much memory for this "
            "objective. Raise the tick, or plan for capture instead."
        )


OBJECTIVE = Objective(
    metric="stackelberg",
    exact=exact,
    score=score,
    needs_attack=True,
    takes_own_attacks=True,
    shares="unused",
    check=check,
)
TUNING = Tuning(
    cost=lambda chain, context: context.span * step_work(chain.structure) / 500,
    effort=30.0,
    most_climbs=200,
    stages=(5.0, 30.0, 200.0, 1500.0),
    tolerance=1e-4,
)
