"""The weighted Kemeny constant: how long it takes to reach a waypoint, on average."""

import numpy as np

from rte_patrol.markov.chain import Chain, Floats


def fundamental_matrix(chain: Chain) -> Floats:
    """Return (I - P + 1πᵀ)⁻¹."""
    identity = np.eye(chain.structure.states)
    return np.asarray(np.linalg.inv(identity - chain.matrix() + chain.stationary), float)


def kemeny(chain: Chain) -> float:
    """Return the mean number of moves to a site drawn by its share, times the mean hop, in ticks.

    Without memory, that number of moves is the trace of the fundamental matrix.
    """
    fundamental = fundamental_matrix(chain)
    moves = 0.0
    for site in range(chain.structure.sites):
        states = np.flatnonzero(chain.structure.site == site)
        block = fundamental[np.ix_(states, states)]
        moves += 1 / float(chain.mix[states] @ np.linalg.solve(block, np.ones(len(states))))
    return moves * chain.mean_hop
