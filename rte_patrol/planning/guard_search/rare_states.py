"""Giving sensible moves to the states that a chain hardly ever enters.

They get no gradient, so the search leaves them with any moves at all, such as waiting for weeks.
A robot can still start in one, or land there after a pause or a closed door.
"""

import numpy as np

from rte_patrol.markov.chain import Chain
from rte_patrol.planning.moves.move_set import Moves

_BLEND = 3e-4  # of a location's visits


def with_rare_states_filled(moves: Moves, chain: Chain, epsilon: float) -> Chain:
    """Blend into every state the ways in which the robot usually leaves its location.

    A state that is left far less often than ``_BLEND`` takes those ways alone.
    """
    structure, route_of = chain.structure, np.array(moves.route_of)
    location = structure.location[structure.source]
    leaving = chain.flow * (location != structure.location[structure.target])
    usual = np.bincount(route_of, leaving)[route_of] / np.bincount(location, leaving)[location]
    # Waits make a state look busy, so only the times that it is left count. A top-up leaves it.
    left = structure.out_of_states(chain.flow * (structure.source != structure.target))
    trust = left / (_BLEND * chain.share[structure.location])
    blend = (1 / (1 + trust))[structure.source]
    above = np.maximum((1 - blend) * chain.probability + blend * usual - epsilon, 0)
    room = (1 - epsilon * np.bincount(structure.source)) / structure.out_of_states(above)
    return Chain.with_probabilities(structure, epsilon + above * room[structure.source])
