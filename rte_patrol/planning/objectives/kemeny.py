"""MinKemeny: the quickest chain, on average, between waypoints drawn by priority."""

import math

import numpy as np

from rte_patrol.markov.chain import Chain, Floats
from rte_patrol.markov.metrics.kemeny import fundamental_matrix, kemeny
from rte_patrol.planning.solver.objective import Context, Objective
from rte_patrol.planning.solver.tuning import Tuning


def score(chain: Chain, _: Context) -> tuple[float, Floats]:
    """Minus the logarithm of the constant, which keeps tolerances free of the map's size."""
    structure = chain.structure
    fundamental = fundamental_matrix(chain)
    trace, hop = max(float(np.trace(fundamental)), 1.0), chain.mean_move
    d_trace = np.einsum("mk,km->m", fundamental[structure.target], fundamental[:, structure.source])
    return -math.log(trace * hop), -chain.pull_back(
        d_trace
    ) / trace - structure.durations.mean / hop


OBJECTIVE = Objective(
    metric="kemeny",
    exact=lambda chain, _: kemeny(chain),
    score=score,
    takes_memory=False,
)
TUNING = Tuning(
    cost=lambda chain, _: chain.structure.states**2 * (0.05 + chain.structure.states * 1e-4),
    effort=30.0,
    most_climbs=1500,
)
