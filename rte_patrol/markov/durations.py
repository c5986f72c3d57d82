"""How long moves take when trips are uneven: gamma distributions, rounded to the nearest tick."""

import functools
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

_LOST = 1e-6  # at either end of a distribution


@dataclass(frozen=True, eq=False)
class Durations:
    """The distinct distributions among some moves."""

    kind: Ints  # (moves,) the index of each move's
    ticks: list[Ints]  # for each kind, the durations that can happen, ascending
    chances: list[Floats]

    @classmethod
    def of(cls, ticks: Ints, spread: Floats, exact: Ints | None = None) -> "Durations":
        """Return the times of moves with these ticks, of which the ``exact`` have no spread."""
        exact = np.zeros_like(ticks) if exact is None else exact * (spread > 0)
        rows, kind = np.unique(np.column_stack([ticks, spread, exact]), axis=0, return_inverse=True)
        tables = [_rounded_gamma(int(mean - fixed), float(spread)) for mean, spread, fixed in rows]
        shifted = [t + int(fixed) for (t, _), fixed in zip(tables, rows[:, 2], strict=True)]
        return cls(kind.ravel(), shifted, [chances for _, chances in tables])

    @functools.cached_property
    def mean(self) -> Floats:
        """(moves,) ticks."""
        means = [ticks @ chances for ticks, chances in zip(self.ticks, self.chances, strict=True)]
        return np.array(means)[self.kind]

    @functools.cached_property
    def terms(self) -> Ints:
        """(moves,) how many durations each can take."""
        return np.array([len(ticks) for ticks in self.ticks])[self.kind]

    @property
    def are_exact(self) -> bool:
        return bool(self.terms.max() == 1)

    @property
    def longest(self) -> int:
        return max(int(ticks[-1]) for ticks in self.ticks)


@functools.lru_cache(maxsize=4096)
def _rounded_gamma(mean: int, spread: float) -> tuple[Ints, Floats]:
    """No move takes less than one tick."""
    if spread * mean < 0.01:
        return np.array([mean]), np.ones(1)
    from scipy.special import gammainc, gammaincinv

    shape, scale = spread**-2, mean * spread**2
    first, last = (max(round(scale * gammaincinv(shape, q)), 1) for q in (_LOST, 1 - _LOST))
    ticks = np.arange(first, last + 1)
    return ticks, np.diff(gammainc(shape, (ticks[:-1] + 0.5) / scale), prepend=0.0, append=1.0)
