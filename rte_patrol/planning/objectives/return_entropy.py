"""MaxReturnEntropy: return times that are as hard to predict as can be."""

import numpy as np

from rte_patrol.markov.chain import Chain, Floats
from rte_patrol.markov.metrics.entropy import negligible, return_entropy
from rte_patrol.planning.solver.objective import Context, Objective
from rte_patrol.planning.solver.tuning import Tuning


def score(chain: Chain, context: Context) -> tuple[float, Floats]:
    """Return the entropy of the return times, and its gradient in the flows."""
    returns = context.engine.returns(chain, negligible(chain))
    surprise = -np.log(np.maximum(returns.within, 1e-14))
    weighted = np.outer(chain.share, returns.weights)
    surprise *= weighted
    value = float(np.vdot(returns.within, surprise))
    surprise -= weighted  # the derivative of -f log f
    return value, returns.pull_back(surprise, None)


OBJECTIVE = Objective(
    metric="return_entropy",
    exact=lambda chain, context: return_entropy(chain, context.engine),
    score=score,
    uses_return_times=True,
)
TUNING = Tuning(
    cost=lambda chain, context: context.engine.cost(chain),
    effort=1.05,
    most_climbs=44,
    tolerance=8e-5,
    final_tolerance=4e-6,
    draft_errors=(3e-4, 0.0),
    memory_effort=9.0,
)
