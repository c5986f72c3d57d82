"""MaxEntropyRate: a next move that is as hard to predict as can be. This one is convex."""

import warnings

import numpy as np

from rte_patrol.dependencies import load
from rte_patrol.errors import PlanningError
from rte_patrol.markov.chain import Chain, Floats
from rte_patrol.markov.metrics.entropy import entropy_rate
from rte_patrol.planning.solver.feasible_set import FeasibleSet
from rte_patrol.planning.solver.objective import Context, Objective
from rte_patrol.planning.solver.tuning import Tuning


def score(chain: Chain, _: Context) -> tuple[float, Floats]:
    return entropy_rate(chain), -np.log(chain.probability)


def solve(feasible: FeasibleSet) -> Floats:
    """Return the flows with the highest entropy rate.

    With the visit shares fixed, the entropy rate is that of the flows, less a constant.
    """
    cvxpy = load("cvxpy")
    scale = feasible.structure.moves  # flows near 1 suit the solver's tolerances
    slack = cvxpy.Variable(feasible.structure.moves, nonneg=True)
    problem = cvxpy.Problem(
        cvxpy.Maximize(cvxpy.sum(cvxpy.entr(scale * feasible.floor + slack))),
        [feasible.matrix @ slack == scale * feasible.totals],
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # "may be inaccurate": the caller polishes the result
        try:
            problem.solve(solver=cvxpy.CLARABEL)
        except cvxpy.SolverError:
            problem.solve(solver=cvxpy.SCS)
    if slack.value is None:
        raise PlanningError(f"the convex solver ended as {problem.status}. Try a lower epsilon.")
    return np.asarray(feasible.floor + np.maximum(slack.value, 0) / scale)


OBJECTIVE = Objective(
    metric="entropy_rate",
    exact=lambda chain, _: entropy_rate(chain),
    score=score,
    takes_memory=False,
    solve=solve,
)
TUNING = Tuning(
    cost=lambda chain, _: chain.structure.moves,
)
