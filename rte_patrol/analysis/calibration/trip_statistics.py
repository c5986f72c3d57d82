"""The mean and the spread of measured trips, taken to be gamma-distributed but for a few."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import scipy

from rte_patrol.markov.chain import Floats

_Route = TypeVar("_Route")

_RARE = 5e-4  # a trip is set aside if one so long, or so short, has less than this chance
_ORDINARY = 1.5  # but never within this factor of the median
_OWN_FENCE = 10  # trips from which a route's own spread may widen those bounds
_PASSES = 3


@dataclass(frozen=True)
class Sample:
    """The ordinary trips of one route."""

    count: int
    mean: float  # s
    squares: float  # the sum of their squared deviations, over the squared mean
    set_aside: int


def ordinary_trips(trips: Mapping[_Route, Sequence[float]]) -> dict[_Route, Sample]:
    """Sum up each route's trips, without those that its spread cannot explain."""
    times = {route: np.array(seconds) for route, seconds in trips.items()}
    usual = _rough_spread(times.values())
    own = {route: _rough_own_spread(t) for route, t in times.items() if len(t) >= _OWN_FENCE}
    for _ in range(_PASSES):
        samples = {route: _sample(t, max(usual, own.get(route, 0))) for route, t in times.items()}
        usual = spread_of(samples.values())
        own = {route: spread_of([samples[route]]) for route in own}
    return samples


def freedom(samples: Iterable[Sample]) -> int:
    """Return how many trips tell of the spread: all but one of each route, which sets the mean."""
    return sum(sample.count - 1 for sample in samples)


def spread_of(samples: Iterable[Sample]) -> float:
    """Return the spread that some routes share, or 0 if none has two trips.

    Of n gamma trips with spread c, ``squares`` is (n - 1) c² / (1 + c² / n) on average.
    """
    samples = list(samples)
    if not (free := freedom(samples)):
        return 0.0
    counts = np.array([sample.count for sample in samples])
    squares, variance = sum(sample.squares for sample in samples), 0.0
    for _ in range(12):
        variance = squares / float(np.sum((counts - 1) / (1 + variance / counts)))
    return math.sqrt(variance) * (1 + 1 / (4 * free))  # the root of an estimate falls short


def chance_of(samples: Sequence[Sample], spread: float) -> float:
    """Return how likely trips with this ``spread`` are to seem as far from it as these do."""
    free = freedom(samples) / (1 + spread**2)  # skewed trips tell less
    below = scipy.special.chdtr(free, free * (spread_of(samples) / max(spread, 1e-3)) ** 2)
    return float(2 * min(below, 1 - below))


def _rough_spread(routes: Iterable[Floats]) -> float:
    """Judge by the median ratio of one trip to the next, which needs no mean and few trips."""
    steps = np.concatenate([np.zeros(0), *(np.abs(np.diff(np.log(t))) for t in routes)])
    if not len(steps):
        return 0.0
    spreads = np.geomspace(0.01, 1.5, 30)
    medians = np.log(scipy.special.fdtri(2 / spreads**2, 2 / spreads**2, 0.75))
    return float(np.interp(np.median(steps), medians, spreads))


def _rough_own_spread(times: Floats) -> float:
    """Judge by the median deviation, which needs more trips and withstands more blocked doors."""
    logs = np.log(times)
    return float(np.median(np.abs(logs - np.median(logs)))) / 0.6745


def _sample(times: Floats, spread: float) -> Sample:
    # One trip over the mean of some others has an F distribution. A median is worth about half.
    shape = float(np.clip(spread, 0.01, 1.5)) ** -2
    low, middle, high = scipy.special.fdtri(
        2 * shape, 2 * shape * max(len(times) / 2, 1), [_RARE, 0.5, 1 - _RARE]
    )
    ratios = times / np.sort(times)[(len(times) - 1) // 2]
    kept = times[
        (ratios >= min(low / middle, 1 / _ORDINARY)) & (ratios <= max(high / middle, _ORDINARY))
    ]
    mean = float(kept.mean())
    return Sample(len(kept), mean, float(np.sum((kept / mean - 1) ** 2)), len(times) - len(kept))
