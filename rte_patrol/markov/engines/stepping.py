"""Hitting times tick by tick, with the adjoint of that recursion for gradients.

It follows S_t(s, j), the probability that site j is not reached within t ticks of state s:

    S_t(s, j) = sum over moves s → h of p · V_{t-w}(h, j),

where V is 1 before time 0, 0 if h is at j, and S otherwise. Swapping the 1 and the 0 gives the
probability that j is reached. Sums of positive terms keep the smallest probabilities exact, and
impossible events exactly zero.
"""

import math
from collections.abc import Iterator

import numpy as np

from rte_patrol.markov.chain import Chain, Floats, Structure
from rte_patrol.markov.engines.returns import Returns

MOST_CELLS = 30_000_000  # of history; this bounds memory


class Recursion:
    """The recursion towards some ``sites``, which can be advanced in stages.

    With ``keep`` it remembers every tick, as gradients need; without, only what the next tick
    needs. Moves longer than ``horizon`` are known never to finish. With ``hits``, it follows 1 - S.
    """

    def __init__(
        self,
        structure: Structure,
        probability: Floats,
        sites: range,
        *,
        keep: bool,
        horizon: int | None = None,
        hits: bool = False,
    ) -> None:
        from rte_patrol.markov.engines import stepping_kernel  # which loads numba

        self._kernel, lanes = stepping_kernel, stepping_kernel.LANES
        ticks = structure.ticks if horizon is None else np.minimum(structure.ticks, horizon + 1)
        first = np.searchsorted(structure.source, np.arange(structure.states + 1))
        column = structure.site - sites.start
        self._column = np.where(column < len(sites), np.maximum(column, -1), -1)
        spread = np.repeat(probability[:, None], lanes, axis=1)
        self._moves = (first, structure.target, ticks, spread, self._column)
        self._sites = len(sites)
        self._keep = keep
        self._lead = int(ticks.max()) + 1  # rows of history before time 0
        self._on_arrival = float(hits)
        width = -(-len(sites) // lanes) * lanes
        self._history = np.full((self._lead, structure.states, width), 1 - self._on_arrival)
        self._own = np.zeros((0, structure.states))
        self.time = 0  # ticks computed so far

    def advance(self, ticks: int) -> Floats:
        """Compute further ticks. Return S_t(s, site of s) for each, (ticks, states)."""
        if self._keep:
            old = self._history
            self._history = np.empty((len(old) + ticks, *old.shape[1:]))
            self._history[: len(old)] = old
        own = np.zeros((ticks, len(self._column)))
        start = self._lead + self.time
        self._kernel.advance(*self._moves, self._history, start, self._on_arrival, own)
        self.time += ticks
        self._own = np.concatenate([self._own, own]) if self._keep else own
        return own

    def latest(self, ticks: int = 1) -> Floats:
        """Return S for the latest ``ticks`` ticks, (ticks, states, sites)."""
        rows = np.arange(self.time - ticks, self.time) + self._lead
        survival = self._history[rows % len(self._history), :, : self._sites]
        states = np.flatnonzero(self._column >= 0)
        survival[:, states, self._column[states]] = self._own[-ticks:, states]
        return survival

    def pull_back(self, d_own: Floats | None = None, d_latest: Floats | None = None) -> Floats:
        """Return the gradient in the probabilities, given those in the results.

        ``d_own`` is for all that ``advance`` has returned; ``d_latest`` for the last tick of S.
        """
        d_own = np.zeros_like(self._own) if d_own is None else np.ascontiguousarray(d_own)
        d_history = np.zeros(self._history.shape)
        if d_latest is not None:
            d_history[-1, :, : self._sites] = d_latest
            d_own[-1] += d_latest[np.arange(len(self._column)), self._column]
        d_probability = np.zeros_like(self._moves[3])
        self._kernel.retreat(*self._moves, self._history, d_history, d_own, d_probability)
        return np.asarray(d_probability.sum(axis=1))


def site_blocks(structure: Structure, horizon: int | None = None) -> list[range]:
    """Split the sites so that a recursion without ``keep`` stays small and in cache."""
    depth = min(int(structure.ticks.max()), horizon or np.inf) + 2
    width = int(np.clip(MOST_CELLS // (depth * structure.states), 1, 64))
    return [range(j, min(j + width, structure.sites)) for j in range(0, structure.sites, width)]


def survival_curves(
    chain: Chain, lost: Floats, *, further: int = 0, most: float = math.inf, only: int | None = None
) -> Iterator[Floats]:
    """Yield P(T > t) for each site's return time, or for ``only`` one, from t = 0.

    A curve ends ``further`` ticks after it has fallen to ``lost`` or has run for ``most`` ticks.
    """
    structure = chain.structure
    for sites in site_blocks(structure) if only is None else [range(only, only + 1)]:
        recursion = Recursion(structure, chain.probability, sites, keep=False)
        blend = _blend(chain, sites)
        pieces = [blend @ recursion.advance(1).T]
        while recursion.time < most and np.any(pieces[-1][:, -1] > lost[sites]):
            ticks = int(min(most - recursion.time, 64 + recursion.time // 4, 2048))
            pieces.append(blend @ recursion.advance(ticks).T)
        for done in range(0, further, 2048):
            pieces.append(blend @ recursion.advance(min(further - done, 2048)).T)
        yield from np.concatenate(pieces, axis=1)


def _blend(chain: Chain, sites: range) -> Floats:
    """Return the matrix (sites, states) that averages over the states at each site."""
    return np.asarray((chain.structure.site == np.array(sites)[:, None]) * chain.mix)


class SteppingEngine:
    """Exact at every tick. Quicker than the spectral engine where states far outnumber sites."""

    @staticmethod
    def fits(structure: Structure, horizon: float) -> bool:
        return structure.states * structure.sites * horizon <= MOST_CELLS

    def cost(self, chain: Chain) -> float:
        structure = chain.structure
        return structure.moves * structure.sites * chain.mean_hop / chain.share.min() / 100

    def refined(self) -> None:
        return None

    def returns(self, chain: Chain, lost: Floats, span: int | None = None) -> Returns:
        structure = chain.structure
        recursion = Recursion(structure, chain.probability, range(structure.sites), keep=True)
        blend = _blend(chain, range(structure.sites))
        lag = span or 1
        longest = MOST_CELLS // (structure.states * structure.sites)
        stage = lag + int(chain.mean_hop / chain.share.min() * -np.log(lost.min()) * 0.9)
        own = recursion.advance(max(lag, min(stage, longest)))
        while np.any(blend @ own[-lag] > lost) and len(own) < longest / 1.5:
            own = np.concatenate([own, recursion.advance(len(own) // 3 + 1)])
        beyond = blend @ own.T
        within = np.concatenate([np.ones((len(blend), lag)), beyond[:, :-lag]], axis=1) - beyond

        def pull_back(d_within: Floats, d_beyond: Floats | None) -> Floats:
            total = -d_within if d_beyond is None else d_beyond - d_within
            total[:, :-lag] += d_within[:, lag:]
            per_state = total[structure.site].T
            d_probability = recursion.pull_back(per_state * chain.mix)
            return chain.pull_back(d_probability, np.einsum("ts,ts->s", per_state, own))

        times = np.arange(len(own))
        return Returns(times, np.ones(len(own)), within, beyond if span else None, pull_back)
