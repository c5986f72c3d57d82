"""The part of the guard objective that is against an intruder who sees the robot.

Like the other part, it is the mean logarithm of a guard, over a few attack durations. Each
location's risk is a quantile over the moments to strike, which a sigmoid makes smooth.
"""

import numpy as np

from rte_patrol.markov.chain import Chain, Floats, Ints
from rte_patrol.markov.metrics.guard import NEVER, PATIENCE, guard_of
from rte_patrol.markov.metrics.misses import SEARCH_PARTS, mixture
from rte_patrol.markov.metrics.watched import moments_of, watched_risks
from rte_patrol.markov.return_time_engines.interface import Survival
from rte_patrol.markov.return_time_engines.stepping import (
    MOST_CELLS,
    Lookup,
    Recursion,
    hits_within,
    step_work,
)
from rte_patrol.markov.return_time_engines.uneven_trips import unfold
from rte_patrol.planning.objectives.watched_kernel import soft_quantiles
from rte_patrol.planning.solver.objective import Context, soft_minimum

_SHARE = 0.9 * PATIENCE  # so that no rounding lets hopeless moments fill the intruder's 1%
_SOFTER = 2.0  # times as soft as the minimum over the locations, that a quantile is
_BLOCK_CELLS = 1_000_000  # of history for some locations, which then stays near the processor
_LEAST, _MOST = 1e-100, 1 - 1e-9  # chances, whose logarithms are finite


def score(
    chain: Chain, context: Context, weights: Floats, survival: Survival
) -> tuple[float, Floats, Floats]:
    """Return a smooth guard if watched, and its gradient in the flows and in the ``survival``.

    ``weights`` are the targets' priorities over the highest.
    """
    spans, guarded = _spans(context, len(weights)), np.flatnonzero(weights)
    attacks = mixture(spans, chain.structure.detector, survival.times, survival.away, SEARCH_PARTS)
    ticks = np.unique(attacks.ticks)
    attack, _, target = np.indices(attacks.ticks.shape)
    cells = (target, attack, np.searchsorted(ticks, attacks.ticks))
    blend = np.zeros((len(weights), len(spans), len(ticks)))
    np.add.at(blend, cells, attacks.weights)
    moments = moments_of(chain.structure, tuple(ticks.tolist()))
    recursions = _Recursions(chain, moments.lookup)
    arrivals = recursions.reach().T.reshape(len(weights), len(ticks), -1)
    reach = (blend @ arrivals)[guarded]
    chance = np.clip(reach, _LEAST, _MOST)
    hazard, shares = -np.log1p(-chance), moments.shares(chain)
    rows = np.log(hazard).reshape(-1, len(shares))
    order, each = np.argsort(rows), np.arange(len(rows))
    level = rows[each, order[each, np.argmax(np.cumsum(shares[order], axis=1) >= _SHARE, axis=1)]]
    d_rows, d_shares = np.empty_like(rows), np.empty_like(rows)
    soft_quantiles(rows, shares, _SHARE, context.sharpness / _SOFTER, level, d_rows, d_shares)

    levels = level.reshape(len(guarded), -1).T - np.log(weights[guarded])  # (spans, guarded)
    least, d_levels = soft_minimum(levels, context.sharpness)
    soft = np.exp(least)
    d_level = (d_levels * (soft / np.expm1(soft) / len(spans))[:, None]).T.ravel()
    d_reach = np.zeros((len(weights), *reach.shape[1:]))
    d_log = (d_level[:, None] * d_rows).reshape(reach.shape)
    d_reach[guarded] = d_log * (chance == reach) / (hazard * (1 - chance))
    d_arrivals = blend.swapaxes(1, 2) @ d_reach
    gradient = chain.pull_back(recursions.pull_back(d_arrivals.reshape(len(weights), -1).T))
    d_share = d_level @ d_shares
    mean = chain.structure.durations.mean
    gradient += (moments.time.T @ d_share - (d_share @ shares) * mean) / chain.mean_move
    d_away = attacks.pull_back((d_reach @ arrivals.swapaxes(1, 2))[cells])
    return float(np.log(-np.expm1(-soft)).mean()), gradient, d_away


def exact(chain: Chain, context: Context, weights: Floats) -> float:
    spans = _spans(context, len(weights))
    ticks = np.unique(spans)
    of_all = watched_risks(chain, ticks.tolist())
    risks = of_all[np.searchsorted(ticks, spans), range(len(weights))][:, weights > 0]
    return float(np.log(guard_of(risks, weights[weights > 0]).min(axis=1) + NEVER).mean())


def cost(chain: Chain, context: Context) -> float:
    """Return about the microseconds of a score."""
    return max(context.watched_spans, default=0) * step_work(chain.structure) / 1000


def _spans(context: Context, targets: int) -> Ints:
    """Return the ticks of the watcher's attacks, (attacks, targets)."""
    return context.own.watched if context.own else np.outer(context.watched_spans, [1] * targets)


class _Recursions:
    """The recursion towards every location, in blocks.

    Where their histories do not fit in memory together, each is computed again for the gradient.
    """

    def __init__(self, chain: Chain, lookup: Lookup) -> None:
        self._chain, self._lookup = chain, lookup
        count, cells = chain.structure.targets, (lookup.last + 1) * unfold(chain.structure).states
        width = 8 * max(_BLOCK_CELLS // (8 * cells), 1)
        self._blocks = [range(j, min(j + width, count)) for j in range(0, count, width)]
        self._kept: dict[range, Recursion] = {}
        self._keeps = cells * count <= MOST_CELLS / 3

    def reach(self) -> Floats:
        """Return the lookup's results, (rows, locations)."""
        return np.hstack([self._run(block).look_up(self._lookup) for block in self._blocks])

    def pull_back(self, d_reach: Floats) -> Floats:
        """Return the gradient in the probabilities."""
        d_probability = np.zeros(self._chain.structure.moves)
        for block in self._blocks:
            if np.abs(d_block := d_reach[:, block]).max() > 1e-12:
                d_probability += self._run(block).pull_back(looked_up=(self._lookup, d_block))
        return d_probability

    def _run(self, block: range) -> Recursion:
        if block in self._kept:
            return self._kept[block]
        recursion = hits_within(self._chain, block, self._lookup.last, keep=True)
        if self._keeps:
            self._kept[block] = recursion
        return recursion
