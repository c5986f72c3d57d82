"""Stackelberg capture: the worst case over where the robot is and what the intruder attacks."""

import numpy as np

from rte_patrol.errors import PlanningError, quoted
from rte_patrol.graphs import quickest_ways
from rte_patrol.markov.chain import Chain, Floats
from rte_patrol.markov.metrics.capture import reach_in_time
from rte_patrol.markov.return_time_engines.stepping import MOST_CELLS, hits_within, step_work
from rte_patrol.planning.moves.move_set import Moves
from rte_patrol.planning.solver.objective import Context, Objective, soft_minimum
from rte_patrol.planning.solver.tuning import Tuning


def score(chain: Chain, context: Context) -> tuple[float, Floats]:
    """Return a smooth worst case of capture, and its gradient in the flows.

    A soft minimum of logarithms, since the worst case on a large map can be tiny.
    """
    recursion = hits_within(chain, range(chain.structure.targets), context.span, keep=True)
    reach = np.maximum(recursion.latest()[0], 1e-190)
    least, weights = soft_minimum(np.log(reach).ravel(), context.sharpness)
    d_probability = recursion.pull_back(d_latest=weights.reshape(reach.shape) / reach)
    return float(least), chain.pull_back(d_probability)


def check(moves: Moves, span: int) -> None:
    """Refuse an attack that some target cannot be reached within."""
    source, target, ticks = np.array([route[:3] for route in moves.routes]).T
    size = len(moves.guarded)
    apart = quickest_ways(size, {route[:2]: route.ticks for route in moves.routes})[0]
    back = np.full(size, np.inf)
    np.minimum.at(back, source, ticks + apart[target, source])
    np.fill_diagonal(apart, back)
    apart = moves.structure.least_in_sight(apart)
    start, goal = (int(location) for location in np.unravel_index(np.argmax(apart), apart.shape))
    if apart[start, goal] > span:
        raise PlanningError(
            f"{quoted(moves.name(goal))} cannot be reached in time from "
            f"{quoted(moves.name(start))}, so an intruder who sees the robot there always wins. "
            f"The shortest attack that can be defended takes "
            f"{apart[start, goal] * moves.roadmap.tick:g} s."
        )
    if 2 * span * moves.structure.states * size > 3 * MOST_CELLS:
        raise PlanningError(
            f"{span:,} ticks of attack on {size:,} waypoints need too much memory for this "
            "objective. Raise the tick, or plan for capture instead."
        )


OBJECTIVE = Objective(
    metric="stackelberg",
    exact=lambda chain, context: float(reach_in_time(chain, context.span).min()),
    score=score,
    needs_attack=True,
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
