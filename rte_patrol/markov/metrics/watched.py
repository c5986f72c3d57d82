"""Guard if watched: how safe a site is from an intruder who sees the robot wherever it is.

That intruder strikes at a *moment*: as the robot sets out on a move, whose way it then sees. Where
the robot dwells, its arrival is a moment too, at which the next move is still unknown. The moments
of a structure are its moves in order, and then those arrivals. Times are in ticks.
"""

import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from rte_patrol.markov.chain import Chain, Floats, Ints, Structure
from rte_patrol.markov.metrics.guard import PATIENCE
from rte_patrol.markov.metrics.misses import mixture
from rte_patrol.markov.return_time_engines.stepping import (
    Lookup,
    hits_within,
    step_work,
    survival_curves,
    target_blocks,
)

_PARTS = 12  # that an attack is cut into, if the camera can miss
_STRIKE_SHARE = 0.002  # of all time, that the moments at which an intruder strikes fill at least


@dataclass(frozen=True, eq=False)
class Moments:
    """The moments of a structure, and how to read each one's chances from the recursion."""

    arrivals: Ints  # the states whose arrivals are moments
    time: Any  # sparse (moments, moves): turns flows into the time that follows each moment
    lookup: Lookup  # its rows are all moments for the first span, then for the next, and so on

    def shares(self, chain: Chain) -> Floats:
        """Return the share of all time that each moment fills."""
        return np.asarray(self.time @ chain.flow / chain.mean_move)

    def rates(self, chain: Chain) -> Floats:
        """Return how often each moment comes, per move."""
        return np.asarray((self.time > 0) @ chain.flow)


@functools.lru_cache(maxsize=8)
def moments_of(structure: Structure, spans: tuple[int, ...]) -> Moments:
    """Return the moments of a structure, for attacks of each of ``spans`` ticks."""
    durations, count = structure.durations, structure.moves
    here, there = structure.location[structure.source], structure.location[structure.target]
    own_dwell = np.zeros(count, np.int64) if structure.dwell is None else structure.dwell
    dwell = np.zeros(structure.locations, np.int64)
    np.maximum.at(dwell, here, own_dwell)
    stays = (here == there) & (own_dwell == 0)
    # A wait looks like a dwell, and so shows only after one. A top-up shows at once.
    unseen = dwell[here] if structure.top_up is None else dwell[here] * ~structure.top_up
    arriving = np.flatnonzero(~stays & (dwell[there] > 0))
    arrivals, arrival_of = np.unique(structure.target[arriving], return_inverse=True)
    size = count + len(arrivals)
    ticks = np.append(durations.mean - own_dwell, dwell[there[arriving]])
    cells = (np.append(np.arange(count), count + arrival_of), np.append(np.arange(count), arriving))

    move = np.repeat(np.arange(count), durations.terms)
    taken = np.concatenate([durations.ticks[kind] for kind in durations.kind])
    chance = np.concatenate([durations.chances[kind] for kind in durations.kind])
    row = np.append(move, np.arange(count, size))
    state = np.append(structure.target[move], arrivals)
    lead = np.append(unseen[move] - taken, np.zeros(len(arrivals), np.int64))
    chance = np.append(chance, np.ones(len(arrivals)))
    rows = np.concatenate([row + size * number for number in range(len(spans))])
    times = np.concatenate([span + lead for span in spans])
    states, chances, kept = np.tile(state, len(spans)), np.tile(chance, len(spans)), times >= 0
    lookup = Lookup(size * len(spans), rows[kept], times[kept], states[kept], chances[kept])
    return Moments(arrivals, scipy.sparse.csr_matrix((ticks, cells), (size, count)), lookup)


def reach_of_moments(chain: Chain, spans: Sequence[int]) -> Iterator[Floats]:
    """Yield for each target the chance that the robot notices an attack, (spans, moments)."""
    if (detector := chain.structure.detector) is None:
        yield from _arrivals_within(chain, spans)
        return
    count, longest = chain.structure.targets, max(spans) + 2
    away = np.array([*survival_curves(chain, np.full(count, -1.0), most=longest)])
    attacks = mixture(np.outer(spans, [1] * count), detector, np.arange(longest), away, _PARTS)
    ticks, index = np.unique(attacks.ticks[..., 0], return_inverse=True)
    for target, reach in enumerate(_arrivals_within(chain, ticks.tolist())):
        parts = reach[index.reshape(len(spans), -1)]
        yield np.einsum("ap,apm->am", attacks.weights[..., target], parts).clip(0, 1)


def _arrivals_within(chain: Chain, spans: Sequence[int]) -> Iterator[Floats]:
    structure, lookup = chain.structure, moments_of(chain.structure, tuple(spans)).lookup
    for targets in target_blocks(structure, lookup.last, lookup.window):
        recursion = hits_within(chain, targets, lookup.last, keep=False, window=lookup.window)
        reach = np.clip(recursion.look_up(lookup), 0.0, 1.0)
        yield from reach.T.reshape(len(targets), len(spans), -1)


def watched_seconds(structure: Structure, span: int) -> float:
    """Return about how long ``watched_risks`` takes."""
    return span * step_work(structure) / 2e9


def watched_risks(chain: Chain, spans: Sequence[int]) -> Floats:
    """Return the risk at each target, (spans, targets)."""
    shares = moments_of(chain.structure, tuple(spans)).shares(chain)
    risks = [[risk_among(row, shares) for row in own] for own in reach_of_moments(chain, spans)]
    return np.round(np.array(risks).T, 7)


def risk_among(reach: Floats, shares: Floats) -> float:
    """Return the least risk such that the moments with no more fill 1% of the time."""
    return _quantile(reach, shares, PATIENCE * (1 - 1e-7))


def strike_moments(reach: Floats, shares: Floats) -> Ints:
    """Return the moments that an intruder strikes at: those nearest to its risk.

    Safer ones are too rare to wait for. Equally good ones all count.
    """
    distance = np.abs(reach - risk_among(reach, shares))
    return np.flatnonzero(distance <= _quantile(distance, shares, _STRIKE_SHARE) + 1e-9)


def _quantile(values: Floats, shares: Floats, share: float) -> float:
    """Return the least value such that those up to it have `share` of the time."""
    order = np.argsort(values)
    enough = int(np.searchsorted(np.cumsum(shares[order]), share))
    return float(values[order[min(enough, len(order) - 1)]])
