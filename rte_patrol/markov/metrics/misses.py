"""Attacks on a target whose camera can miss the intruder.

The first sighting during an attack notices it with the chance d, and so does each later one that
begins a new look. The gaps between sightings are taken to be independent, as in a renewal process.
Then the chance G(r) of staying unnoticed for r ticks after a miss solves

    G(r) = P(T > r) + Σ_g P(T = g) · m(g) · G(r - g),

where m(g) is 1 within a look, and 1 - d after it. An attack of τ ticks whose first sighting comes
after u escapes with the chance (1 - d) · G(τ - u). That rises with u, so the risk is a weighted
mean of those of shorter attacks under a perfect camera. Every figure can thus be had as before.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import scipy

from rte_patrol.markov.chain import Floats, Ints
from rte_patrol.markov.threat import Detector

EXACT_PARTS, SEARCH_PARTS = 32, 4  # that an attack is cut into: for figures, and in a search

_ALIASING = 1e-10


class Mixture(NamedTuple):
    """The attacks under a perfect camera that some attacks amount to. Weights sum to 1."""

    ticks: Ints  # (attacks, parts + 1, targets)
    weights: Floats  # likewise
    pull_back: Callable[[Floats], Floats]  # from a gradient in the weights to one in P(T > t)


def mixture(
    spans: Ints, detector: Detector | None, times: Ints, away: Floats, parts: int = EXACT_PARTS
) -> Mixture:
    """Return what attacks of ``spans`` ticks, (attacks, targets), amount to.

    ``away`` is P(T > t) at ``times``, (targets, times). Within each of so many ``parts`` of an
    attack, the first sighting is taken to be equally likely at any tick.
    """
    if detector is None:
        return Mixture(
            spans[:, None], np.ones(spans[:, None].shape), lambda _: np.zeros(away.shape)
        )
    every_tick = at_times(times, np.arange(spans.max() + 1))
    unnoticed, through_renewal = _unnoticed((every_tick @ away.T).T, detector)
    ticks = np.rint(spans[:, None] * np.linspace(0, 1, parts + 1)[:, None]).astype(np.int64)
    left = (np.arange(spans.shape[1]), spans[:, None] - ticks)  # of each attack, by target
    sums = np.cumsum(unnoticed, axis=1) - unnoticed
    scale = (1 - detector.detection) / np.maximum(np.diff(ticks, axis=1), 1)
    escape = -np.diff(sums[left], axis=1) * scale  # if the first sighting falls in each part

    def pull_back(d_weights: Floats) -> Floats:
        d_escape, d_sums = -np.diff(d_weights, axis=1) * scale, np.zeros_like(sums)
        np.add.at(d_sums, left, np.diff(d_escape, axis=1, prepend=0, append=0))
        d_unnoticed = np.cumsum(d_sums[:, ::-1], axis=1)[:, ::-1] - d_sums
        return np.asarray(through_renewal(d_unnoticed) @ every_tick)

    return Mixture(ticks, np.diff(escape, axis=1, prepend=0, append=1), pull_back)


def mixture_on(curve: Floats, span: int, detector: Detector | None) -> tuple[Ints, Floats]:
    """Return the ticks and the weights for one target, whose P(T > t) is known at every tick."""
    known = np.pad(curve[: span + 2], (0, max(span + 2 - len(curve), 0)))
    found = mixture(np.array([[span]]), detector, np.arange(len(known)), known[None])
    return found.ticks.ravel(), found.weights.ravel()


def between(times: Ints, wanted: Ints) -> tuple[Ints, Floats]:
    """Return the sample before each ``wanted`` time, and how far on to the next it lies."""
    before = np.minimum(np.searchsorted(times, wanted, "right") - 1, len(times) - 2)
    return before, (wanted - times[before]) / (times[before + 1] - times[before])


def at_times(times: Ints, wanted: Ints) -> Any:
    """Return the sparse matrix that interpolates from samples at ``times`` to those ``wanted``."""
    before, along = between(times, wanted.ravel())
    entries = np.column_stack([1 - along, along]).ravel()
    columns, first = (before[:, None] + (0, 1)).ravel(), np.arange(0, len(entries) + 1, 2)
    return scipy.sparse.csr_matrix((entries, columns, first), (wanted.size, len(times)))


def _unnoticed(away: Floats, detector: Detector) -> tuple[Floats, Callable[[Floats], Floats]]:
    """Return G at every tick, and what turns a gradient in that into one in ``away``.

    It divides two power series by a damped Fourier transform.
    """
    ticks = np.arange(away.shape[1])
    size = scipy.fft.next_fast_len(4 * len(ticks), real=True)
    damping = _ALIASING ** (ticks / size)
    missed = 1 - detector.detection[:, None] * np.clip(ticks + 1 - detector.look, 0, 1)
    gaps = -np.diff(away, axis=1, prepend=away[:, :1])
    divisor = 1 - scipy.fft.rfft(gaps * missed * damping, size)
    spectrum = scipy.fft.rfft(away * damping, size) / divisor

    def series(of: Any) -> Floats:
        return np.asarray(scipy.fft.irfft(of, size)[:, : len(ticks)])

    def pull_back(d_unnoticed: Floats) -> Floats:
        adjoint = scipy.fft.rfft(d_unnoticed / damping, size) / divisor.conj()
        d_gaps = series(adjoint * spectrum.conj()) * damping * missed
        d_gaps[:, 0] = 0
        return np.asarray(series(adjoint) * damping + np.diff(d_gaps, axis=1, append=0))

    return series(spectrum) / damping, pull_back
