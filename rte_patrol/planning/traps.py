"""Giving sensible moves to the states that a chain hardly ever enters.

They get no gradient, so the search leaves them with any moves at all, such as waiting for weeks.
A robot can still start in one, or land there after a pause or a closed door.
"""

import numpy as np

from rte_patrol.markov.chain import Chain
from rte_patrol.planning.moves import Moves

_BLEND = 3e-4  # of a site's visits. A state with far fewer goes by the site's usual moves alone


def without_traps(moves: Moves, chain: Chain) -> Chain:
    """Blend into every state the ways in which the robot usually leaves its site."""
    structure, route_of = chain.structure, np.array(moves.route_of)
    site = structure.site[structure.source]
    leaving = chain.flow * (site != structure.site[structure.target])
    usual = np.bincount(route_of, leaving)[route_of] / np.bincount(site, leaving)[site]
    flow = chain.flow + _BLEND * chain.share[site] * usual
    return Chain.with_probabilities(structure, Chain(structure, flow).probability)
