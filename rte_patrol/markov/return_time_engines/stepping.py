"""Hitting times tick by tick, with the adjoint of that recursion for gradients.

It follows S_t(s, j), the probability that target j is not reached within t ticks of state s:

    S_t(s, j) = sum over moves s → h of p · V_{t-w}(h, j),

where V is 1 before time 0, 0 if h sees j, and S otherwise. Swapping the 1 and the 0 gives the
probability that j is reached. Sums of positive terms keep the smallest probabilities exact, and
impossible events exactly zero.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

import numpy as np
import scipy

from rte_patrol.dependencies import load
from rte_patrol.markov.chain import Chain, Floats, Ints, Structure
from rte_patrol.markov.return_time_engines.interface import Enough, Returns, Survival
from rte_patrol.markov.return_time_engines.uneven_trips import unfold

MOST_CELLS = 30_000_000  # of history; this bounds memory
_MOST_WORK = 2e10  # multiplications for survival curves without a gradient


@dataclass(frozen=True, eq=False)
class Lookup:
    """Weighted sums of V over some ticks and states. The arrays have an entry for each term."""

    size: int  # how many sums
    row: Ints  # the sum that a term belongs to
    tick: Ints
    state: Ints
    weight: Floats

    @property
    def last(self) -> int:
        return int(self.tick.max(initial=0))

    @property
    def window(self) -> int:
        """How many of the latest ticks it reads."""
        return self.last + 1 - int(self.tick.min(initial=self.last))


class Recursion:
    """The recursion towards some ``targets``, which can be advanced in stages.

    With ``keep`` it remembers every tick, as gradients need; without, only what the next tick
    needs, or the latest ``window`` ticks. Moves longer than ``horizon`` are known never to finish.
    With ``hits``, it follows 1 - S.
    """

    def __init__(
        self,
        structure: Structure,
        probability: Floats,
        targets: range,
        *,
        keep: bool,
        horizon: int | None = None,
        hits: bool = False,
        window: int = 0,
    ) -> None:
        load("numba")
        from rte_patrol.markov.return_time_engines import stepping_kernel

        self._kernel, lanes = stepping_kernel, stepping_kernel.LANES
        self._steps = steps = unfold(structure)
        ticks = steps.ticks if horizon is None else np.minimum(steps.ticks, horizon + 1)
        first = np.searchsorted(steps.source, np.arange(steps.states + 1))
        self._seer, seen = structure.sight_lines
        column = seen - targets.start
        self._column = np.where(column < len(targets), np.maximum(column, -1), -1)
        chances = np.append(probability, 1.0)[steps.move] * steps.chance
        self._moves = (
            first,
            steps.target,
            ticks,
            np.repeat(chances[:, None], lanes, axis=1),
            np.searchsorted(self._seer, np.arange(steps.states + 1)),
            self._column,
        )
        self._count, self._states, self._targets = (
            structure.moves,
            structure.states,
            len(targets),
        )
        self._keep = keep
        self._lead = max(int(ticks.max()) + 1, window)  # rows of history before time 0
        self._on_arrival = float(hits)
        width = -(-len(targets) // lanes) * lanes
        self._history = np.full((self._lead, steps.states, width), 1 - self._on_arrival)
        self._own = np.zeros((0, len(seen)))
        self.time = 0  # ticks computed so far

    def advance(self, ticks: int) -> Floats:
        """Compute further ticks. Return S_t(s, j) wherever s sees j, (ticks, sight lines)."""
        if self._keep:
            old = self._history
            self._history = np.empty((len(old) + ticks, *old.shape[1:]))
            self._history[: len(old)] = old
        own = np.zeros((ticks, len(self._column)))
        start = self._lead + self.time
        row = np.zeros(self._history.shape[2])
        self._kernel.advance(*self._moves, self._history, start, self._on_arrival, own, row)
        self.time += ticks
        self._own = np.concatenate([self._own, own]) if self._keep else own
        return own

    def latest(self, ticks: int = 1) -> Floats:
        """Return S for the latest ``ticks`` ticks, (ticks, states, targets)."""
        rows = np.arange(self.time - ticks, self.time) + self._lead
        survival = self._history[rows % len(self._history), : self._states, : self._targets]
        own = np.flatnonzero(self._column >= 0)
        survival[:, self._seer[own], self._column[own]] = self._own[-ticks:, own]
        return survival

    def at(self, ticks: Ints) -> Floats:
        """Return S at a tick for each target, (states, targets). It must ``keep`` every tick."""
        survival = self._history[self._lead + ticks, : self._states, range(self._targets)].T
        own = self._own[ticks[self._column], range(len(self._column))]
        survival[self._seer, self._column] = own
        return survival

    def look_up(self, lookup: Lookup) -> Floats:
        """Return its sums, (sums, targets)."""
        flat = self._history.reshape(-1, self._history.shape[2])
        return np.asarray(self._matrix(lookup) @ flat)[:, : self._targets]

    def _matrix(self, lookup: Lookup) -> Any:
        return _lookup_matrix(lookup, self._lead, *self._history.shape[:2])

    def pull_back(
        self,
        d_own: Floats | None = None,
        read: tuple[Ints, Floats] | None = None,
        looked_up: tuple[Lookup, Floats] | None = None,
    ) -> Floats:
        """Return the gradient in the probabilities, given those in the results.

        ``d_own`` is for all that ``advance`` has returned, ``read`` has the ticks given to ``at``
        with the gradient in its result, and ``looked_up`` likewise a lookup.
        """
        d_own = np.zeros_like(self._own) if d_own is None else np.ascontiguousarray(d_own)
        if looked_up:
            lookup, d_sums = looked_up
            padded = np.pad(d_sums, ((0, 0), (0, self._history.shape[2] - self._targets)))
            d_history = (self._matrix(lookup).T @ padded).reshape(self._history.shape)
        else:
            d_history = np.zeros(self._history.shape)
        if read:
            ticks, d_read = read
            d_history[self._lead + ticks, : self._states, range(self._targets)] = d_read.T
            d_own[ticks[self._column], range(len(self._column))] += d_read[self._seer, self._column]
        d_probability = np.zeros_like(self._moves[3])
        self._kernel.retreat(*self._moves, self._history, d_history, d_own, d_probability)
        d_chances, moves = d_probability.sum(axis=1) * self._steps.chance, self._steps.move
        return np.asarray(np.bincount(moves, d_chances)[: self._count], float)


@lru_cache(maxsize=8)
def _lookup_matrix(lookup: Lookup, lead: int, depth: int, states: int) -> Any:
    """Return the sparse map from the rows of a history to a lookup's sums."""
    cells = (lookup.row, (lookup.tick + lead) % depth * states + lookup.state)
    return scipy.sparse.csr_matrix((lookup.weight, cells), (lookup.size, depth * states))


def hits_within(
    chain: Chain, targets: range, ticks: int, *, keep: bool, window: int = 0
) -> Recursion:
    """Return the recursion of the chances to reach ``targets``, advanced up to so many ticks."""
    moves = chain.structure, chain.probability
    recursion = Recursion(*moves, targets, keep=keep, horizon=ticks, hits=True, window=window)
    stage = ticks + 1 if keep else 1024  # each stage's result takes memory
    for done in range(0, ticks + 1, stage):
        recursion.advance(min(stage, ticks + 1 - done))
    return recursion


def target_blocks(structure: Structure, horizon: int | None = None, window: int = 0) -> list[range]:
    """Split the targets so that a recursion without ``keep`` stays small and in cache."""
    depth = max(min(structure.durations.longest, horizon or np.inf), window) + 2
    width = int(np.clip(MOST_CELLS // (depth * unfold(structure).states), 1, 64))
    return [range(j, min(j + width, structure.targets)) for j in range(0, structure.targets, width)]


def survival_curves(
    chain: Chain, lost: Floats, *, further: int = 0, most: float = math.inf, only: int | None = None
) -> Iterator[Floats]:
    """Yield P(T > t) for each target's return time, or for ``only`` one, from t = 0.

    A curve ends ``further`` ticks after it has fallen to ``lost`` or has run for ``most`` ticks.
    """
    structure = chain.structure
    for targets in target_blocks(structure) if only is None else [range(only, only + 1)]:
        recursion = Recursion(structure, chain.probability, targets, keep=False)
        blend = _blend(chain, targets)
        pieces = [blend @ recursion.advance(1).T]
        while recursion.time < most and np.any(pieces[-1][:, -1] > lost[targets]):
            ticks = int(min(most - recursion.time, 64 + recursion.time // 4, 2048))
            pieces.append(blend @ recursion.advance(ticks).T)
        for done in range(0, further, 2048):
            pieces.append(blend @ recursion.advance(min(further - done, 2048)).T)
        yield from np.concatenate(pieces, axis=1)


def step_work(structure: Structure) -> int:
    """Return the multiplications that one tick takes, towards all targets."""
    return len(unfold(structure).move) * structure.targets


def _most_ticks(structure: Structure) -> int:
    """Return how many ticks of history fit in memory."""
    return MOST_CELLS // (unfold(structure).states * structure.targets)


def _to_flows(chain: Chain, recursion: Recursion, own: Floats, d_survival: Floats) -> Floats:
    """Turn a gradient in each target's P(T > t) into one in the flows."""
    per_line = d_survival[chain.structure.sight_lines[1]].T
    d_probability = recursion.pull_back(per_line * chain.mix)
    return chain.pull_back(d_probability, np.einsum("ts,ts->s", per_line, own))


def _blend(chain: Chain, targets: range) -> Floats:
    """Return the matrix (targets, sight lines) that averages over those of each target."""
    return np.asarray((chain.structure.sight_lines[1] == np.array(targets)[:, None]) * chain.mix)


class SteppingEngine:
    """Computes return times by the hitting-time recursion.

    Exact at every tick. Quicker than the spectral engine if many states see each target.
    """

    @staticmethod
    def fits(structure: Structure, horizon: float) -> bool:
        return horizon <= _most_ticks(structure)

    def cost(self, chain: Chain) -> float:
        structure = chain.structure
        return step_work(structure) * chain.longest_return / 100

    def draft(self) -> "SteppingEngine":
        return self

    def refined(self) -> None:
        return None

    def returns(self, chain: Chain, lost: Floats, span: int | None = None) -> Returns:
        structure = chain.structure
        recursion = Recursion(structure, chain.probability, range(structure.targets), keep=True)
        blend = _blend(chain, range(structure.targets))
        lag = span or 1
        longest = _most_ticks(structure)
        stage = lag + int(chain.longest_return * -np.log(lost.min()) * 0.9)
        own = recursion.advance(max(lag, min(stage, longest)))
        while np.any(blend @ own[-lag] > lost) and len(own) < longest / 1.5:
            own = np.concatenate([own, recursion.advance(len(own) // 3 + 1)])
        beyond = blend @ own.T
        within = np.concatenate([np.ones((len(blend), lag)), beyond[:, :-lag]], axis=1) - beyond

        def pull_back(d_within: Floats, d_beyond: Floats | None) -> Floats:
            total = -d_within if d_beyond is None else d_beyond - d_within
            total[:, :-lag] += d_within[:, lag:]
            return _to_flows(chain, recursion, own, total)

        times = np.arange(len(own))
        return Returns(times, np.ones(len(own)), within, beyond if span else None, pull_back)

    def survival(self, chain: Chain, enough: Enough, gradient: bool = True) -> Survival:
        structure, targets = chain.structure, range(chain.structure.targets)
        recursion = Recursion(structure, chain.probability, targets, keep=gradient)
        blend = _blend(chain, targets)
        longest = _most_ticks(structure) if gradient else _MOST_WORK / step_work(structure)
        own = recursion.advance(int(min(2 * chain.longest_return, longest / 2, 2000)) + 2)
        away = blend @ own.T
        while not enough(np.arange(away.shape[1]), away) and away.shape[1] < longest / 1.5:
            more = recursion.advance(min(away.shape[1] // 3 + 1, 20_000))
            own = np.concatenate([own, more]) if gradient else own
            away = np.hstack([away, blend @ more.T])
        return Survival(np.arange(away.shape[1]), away, partial(_to_flows, chain, recursion, own))
