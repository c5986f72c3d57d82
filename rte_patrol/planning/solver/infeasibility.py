"""Explaining priorities that no chain can meet."""

import numpy as np

from rte_patrol.dependencies import load
from rte_patrol.errors import PlanningError, listing
from rte_patrol.markov.chain import Floats
from rte_patrol.planning.moves.move_set import Moves
from rte_patrol.planning.solver.feasible_set import incidence

_CURE = (
    "Allow waiting (a 'wait' above 0), lower the priorities of the former, raise those of the "
    "latter, or add edges."
)


def explain_conflict(moves: Moves, epsilon: float) -> PlanningError:
    """Return the error for a roadmap on which no ε-conforming chain was found.

    By Hall's theorem, some waypoints then ask for more visits than all the places that they lead
    to. They are the source's side of a minimum cut, which a linear program finds.
    """
    cvxpy = load("cvxpy")
    structure, share = moves.structure, moves.priority
    leaving = incidence(structure.source, structure.locations)
    entering = incidence(structure.target, structure.locations)

    def overloaded(floor: Floats) -> list[int]:
        supply, demand = share - leaving @ floor, share - entering @ floor
        if np.any(demand < 0):
            return np.flatnonzero(demand < 0).tolist()
        chosen, reached = (cvxpy.Variable(structure.locations, nonneg=True) for _ in range(2))
        scale = 1 / share.min()
        problem = cvxpy.Problem(
            cvxpy.Maximize(scale * supply @ chosen - scale * demand @ reached),
            [chosen[structure.source] <= reached[structure.target], chosen <= 1],
        )
        problem.solve(solver=cvxpy.SCIPY)  # the simplex method, whose solutions are vertices
        if problem.value <= 1e-9:
            return []
        return np.flatnonzero(np.asarray(chosen.value) > 0.5).tolist()

    def onward(locations: list[int]) -> list[int]:
        return np.unique(structure.target[np.isin(structure.source, locations)]).tolist()

    if busy := overloaded(np.zeros(structure.moves)):
        return PlanningError(
            f"no chain can meet these priorities: {listing(map(moves.name, busy))} should get "
            f"{share[busy].sum():.1%} of the visits, but each is followed by a visit to "
            f"{listing(map(moves.name, onward(busy)))}, which should get only "
            f"{share[onward(busy)].sum():.1%}. {_CURE}"
        )
    tight = overloaded(epsilon * share[structure.source]) or [int(np.argmin(share))]
    return PlanningError(
        f"no chain can meet these priorities and give every edge a probability of {epsilon:g}: "
        f"the visits to {listing(map(moves.name, tight))} leave no room for that. Lower epsilon, "
        "allow waiting (a 'wait' above 0), even the priorities out, or remove edges that they "
        "leave unused."
    )
