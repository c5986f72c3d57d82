"""The paper's own algorithm, kept plain: the reference for the fast engine, and its baseline."""

import warnings
from collections import deque

import numpy as np

from rte_patrol.dependencies import load
from rte_patrol.errors import PlanningError
from rte_patrol.markov.chain import Floats, Structure
from rte_patrol.markov.metrics.distributions import horizon_for
from rte_patrol.planning.solver.feasible_set import incidence
from rte_patrol.planning.solver.supervisor import Supervisor

_MOST_WORK = 3e10  # multiplications per gradient
_MOST_STEPS = 500


def value_and_gradient(
    structure: Structure, probability: Floats, share: Floats, horizon: int
) -> tuple[float, Floats]:
    """Return the truncated entropy and its gradient, by the forward recursion.

    F_k(i, j) = p_ij 1{k = w_ij} + Σ_{h≠j} p_ih F_{k - w_ih}(h, j), and G_k = ∂F_k/∂p.
    """
    n, m, every = structure.states, structure.moves, np.arange(structure.moves)
    source, target, ticks = structure.source, structure.target, structure.ticks
    leaving, off_diagonal = incidence(source, n), 1 - np.eye(n)
    # The latest F and G, newest first, with the diagonals that the recursion needs: a walk that
    # stands at its goal has just arrived, which makes F_0 the identity.
    depth = int(ticks.max())
    past_f = deque([np.eye(n)] + [np.zeros((n, n))] * (depth - 1), depth)
    past_g = deque([np.zeros((n, n, m))] * depth, depth)
    value, gradient = 0.0, np.zeros(m)
    for _ in range(horizon):
        onward_f = np.array([past_f[w - 1][h] for w, h in zip(ticks, target, strict=True)])
        onward_g = np.array([past_g[w - 1][h] for w, h in zip(ticks, target, strict=True)])
        f = leaving @ (probability[:, None] * onward_f)
        g = (leaving @ (probability[:, None] * onward_g.reshape(m, -1))).reshape(n, n, m)
        g[source, :, every] += onward_f
        returning = np.flatnonzero(np.diag(f) > 0)
        density = f[returning, returning]
        value -= share[returning] @ (density * np.log(density))
        gradient -= (share[returning] * (1 + np.log(density))) @ g[returning, returning]
        past_f.appendleft(f * off_diagonal)
        past_g.appendleft(g * off_diagonal[:, :, None])
    return float(value), gradient


def gradient_projection(
    structure: Structure,
    start: Floats,
    share: Floats,
    epsilon: float,
    eta: float,
    supervisor: Supervisor,
) -> Floats:
    """Step along the gradient and project onto the ε-conforming chains, until nothing is gained."""
    cvxpy = load("cvxpy")
    horizon = horizon_for(int(structure.ticks.max()), float(share.min()), eta)
    if (work := horizon * structure.moves**2 * structure.states) > _MOST_WORK:
        raise PlanningError(
            f"the paper's method would need {work:.0e} multiplications per step here. "
            "Use the default method, or raise eta."
        )
    wanted, nearest = cvxpy.Parameter(structure.moves), cvxpy.Variable(structure.moves)
    inflow = incidence(structure.target, structure.states).multiply(share[structure.source])
    rows = incidence(structure.source, structure.states)
    projection = cvxpy.Problem(
        cvxpy.Minimize(cvxpy.sum_squares(nearest - wanted)),
        [nearest >= epsilon, rows @ nearest == 1, inflow.tocsr() @ nearest == share],
    )

    probability, step = start, 1.0
    value, gradient = value_and_gradient(structure, probability, share, horizon)
    for number in range(_MOST_STEPS):
        if supervisor.stopped() or step < 1e-6:
            break
        wanted.value = probability + step * gradient
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # "may be inaccurate": the caller restores exactness
            projection.solve(solver=cvxpy.CLARABEL)
        trial = np.maximum(np.asarray(nearest.value), max(epsilon, 1e-12))
        trial_value, trial_gradient = value_and_gradient(structure, trial, share, horizon)
        if trial_value <= value:
            step /= 2
            continue
        gain, step = trial_value - value, step * 1.5
        probability, value, gradient = trial, trial_value, trial_gradient
        if gain < 1e-6:
            break
        supervisor.progress = f"step {number + 1}, truncated entropy {value:.4f}"
    return probability
