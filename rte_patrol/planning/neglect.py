"""Noticing a chain that keeps its visit shares only over months.

Capture is a weighted sum, so it can pay to give a waypoint up. The chain then meets that
waypoint's priority by going there very rarely, and waiting there for very long.
"""

import logging

import numpy as np

from rte_patrol.errors import listing
from rte_patrol.graphs import components
from rte_patrol.markov.chain import Chain
from rte_patrol.planning.moves import Moves

log = logging.getLogger(__name__)

_RARE = 1e-3  # of the flow of an average move at the least visited site


def neglected_sites(chain: Chain) -> list[int]:
    """Return the sites that only rare moves join to the largest part of the patrol."""
    structure = chain.structure
    usual = chain.flow > _RARE * chain.share.min() * structure.sites / structure.moves
    arcs = zip(structure.source[usual].tolist(), structure.target[usual].tolist(), strict=True)
    parts = (set(structure.site[part].tolist()) for part in components(structure.states, arcs))
    return sorted(set(range(structure.sites)) - max(parts, key=len))


def warn_of_neglect(moves: Moves, chain: Chain) -> None:
    if not (sites := neglected_sites(chain)):
        return
    structure = chain.structure
    inside = np.isin(structure.site, sites)
    leaving = chain.flow[inside[structure.source] & ~inside[structure.target]].sum()
    stay = (chain.flow * structure.ticks)[inside[structure.source]].sum() / leaving
    log.warning(
        "this policy gives up %s, to do better elsewhere. The robot almost never goes there, and "
        "if it does, or starts there, it stays for %s hours on average. To guard every waypoint, "
        "raise epsilon, as with --epsilon 0.02.",
        listing(map(moves.name, sites)),
        f"{stay * moves.roadmap.tick / 3600:,.1f}",
    )
