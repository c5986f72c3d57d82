"""The weighted Kemeny constant: how long it takes to reach a waypoint, on average."""

import numpy as np

from rte_patrol.markov.chain import Chain, Floats


def fundamental_matrix(chain: Chain) -> Floats:
    """Return (I - P + 1πᵀ)⁻¹."""
    identity = np.eye(chain.structure.states)
    return np.asarray(np.linalg.inv(identity - chain.matrix() + chain.stationary), float)


def kemeny_seconds(chain: Chain) -> float:
    """Return about how long ``kemeny`` takes."""
    return 6e-11 * chain.structure.states**3


def kemeny(chain: Chain) -> float:
    """Return the mean number of moves to a location drawn by its share, times a move's ticks.

    Without memory, that number of moves is the trace of the fundamental matrix.
    """
    fundamental = fundamental_matrix(chain)
    moves = 0.0
    for location in range(chain.structure.locations):
        states = np.flatnonzero(chain.structure.location == location)
        block = fundamental[np.ix_(states, states)]
        moves += 1 / float(chain.mix[states] @ np.linalg.solve(block, np.ones(len(states))))
    return moves * chain.mean_move
