"""Robust capture: catch both the very patient intruder and the one who strikes blindly.

The patient one alone would not do. A chain can beat it by lingering in a corner, so that nearly
all returns are quick and its patience runs out before the long absence begins.
"""

import numpy as np

from rte_patrol.errors import PlanningError
from rte_patrol.markov.chain import Chain, Floats, Ints
from rte_patrol.markov.metrics.capture import ROBUST_IMPATIENCE, Exposure
from rte_patrol.planning.moves.move_set import Moves
from rte_patrol.planning.solver.objective import Context, Objective, soft_minimum
from rte_patrol.planning.solver.tuning import Tuning

_FLOOR = ROBUST_IMPATIENCE / 100  # keeps the risk smooth where absences run out


def score(chain: Chain, context: Context) -> tuple[float, Floats]:
    """Return a smooth robust capture rate, and its gradient in the flows."""
    span, share, hop = context.span, chain.share, chain.mean_move
    returns = context.engine.returns(chain, np.full(len(share), ROBUST_IMPATIENCE / 2), span)
    assert returns.beyond is not None
    # Sample t is the end of an attack that began after a wait of t - span.
    caught = returns.within[:, span:]
    away = np.maximum(caught + returns.beyond[:, span:], _FLOOR)
    risk = caught / away
    # Waits that are past the intruder's patience fade out of the minimum.
    overdue = np.maximum(1 - away / ROBUST_IMPATIENCE, 0)
    steepness = max(2.0, context.sharpness / 100)
    blind = returns.beyond[:, :span].sum(axis=1) * chain.sighted / hop
    options = np.column_stack([risk + steepness * overdue**2, blind])
    least, weights = soft_minimum(options, context.sharpness)

    weights *= share[:, None]
    d_risk, d_blind = weights[:, :-1], weights[:, -1]
    d_away = -d_risk * (risk / away + 2 * steepness * overdue / ROBUST_IMPATIENCE)
    d_away[away <= _FLOOR] = 0
    d_within, d_beyond = np.zeros_like(returns.within), np.empty_like(returns.within)
    d_within[:, span:] = d_risk / away + d_away
    d_beyond[:, span:] = d_away
    d_beyond[:, :span] = (d_blind * chain.sighted / hop)[:, None]
    d_hop = -(d_blind @ blind) / hop
    gradient = returns.pull_back(d_within, d_beyond) + d_hop * chain.structure.durations.mean
    return float(share @ least), gradient


def exact(chain: Chain, context: Context) -> float:
    return float(chain.share @ Exposure(chain, context.span, ROBUST_IMPATIENCE).robust())


def cost(chain: Chain, context: Context) -> float:
    """Besides the engine's work, every wait at every location is weighed."""
    waits = context.span + 100 * chain.mean_move / chain.share.min() ** 0.5
    return context.engine.cost(chain) + 0.06 * len(chain.share) * waits


def check(moves: Moves, spans: Ints) -> None:
    if spans.max() < moves.structure.ticks.min():
        raise PlanningError(
            "the attack is over before the robot can make any move, so no policy catches it. Give "
            f"an attack duration of {moves.structure.ticks.min() * moves.roadmap.tick:g} s or more."
        )


OBJECTIVE = Objective(
    metric="robust_capture",
    exact=exact,
    score=score,
    uses_return_times=True,
    needs_attack=True,
    check=check,
)
TUNING = Tuning(
    cost=cost,
    effort=30.0,
    most_climbs=105,
    memory_effort=4 / 3,
    stages=(30.0, 200.0, 1500.0),
    score_error=2e-3,
    can_overestimate=True,  # the intruder's patience ends at once, where the score lets it fade
)
