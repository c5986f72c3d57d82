"""Turning generating functions into samples in time, one band of time after another.

Band 0 gives every tick. Each later band reaches four times as far with samples four times as far
apart, and needs only the low frequencies, because tails are smooth. A tail a million ticks long
therefore costs a few bands, not a million frequencies.
"""

import math

import numpy as np
import scipy
from numpy.typing import NDArray

from rte_patrol.markov.chain import Floats

Complexes = NDArray[np.complex128]

STRIDE = 4
USABLE = 0.75  # of a band's period; beyond it, rounding errors are amplified too much
_ALIASING = 1e-8  # the damping over one period, and so the share of mass that wraps round


class Band:
    """One stretch of time, and the frequencies from which it is sampled.

    The ``level``-th band, for transforms of ``size`` samples.

    With ``overlap``, bands fade into each other so that their weights sum smooth functions of
    time exactly; without, each starts where the one before ends.
    """

    def __init__(self, size: int, level: int, overlap: bool) -> None:
        self.size = size
        step = STRIDE**level
        end = int(USABLE * size)
        start = 0 if level == 0 else math.ceil(end / STRIDE / (2 if overlap else 1))
        self._kept = slice(start, end)
        self.times = np.arange(start, end) * step
        damping = math.log(_ALIASING) / (size * step)
        self._growth = np.exp(-damping * self.times) / step

        frequency = np.arange(size // 2 + 1) / (size / 2)  # 1 is the highest that samples carry
        self.log_z: Complexes = damping - 1j * np.pi * frequency / step
        self.filter = _low_pass(frequency) if level else np.ones(len(frequency))

        self.last_weights = np.full(end - start, float(step))  # if no band follows
        if overlap and level:
            self.last_weights *= _fade_in(self.times, end * step / STRIDE)
        self.weights = self.last_weights * (1 - _fade_in(self.times, end * step) if overlap else 1)

    def invert(self, spectra: Complexes) -> Floats:
        """Return the sequences (rows, times) whose filtered generating functions are given."""
        samples = scipy.fft.irfft(spectra, self.size, overwrite_x=True)
        return np.asarray(samples[:, self._kept] * self._growth)

    def pull_back(self, gradient: Floats) -> Complexes:
        """Return g such that sum(gradient * invert(x)) is the real part of sum(g * x)."""
        padded = np.zeros((len(gradient), self.size))
        np.multiply(gradient, self._growth * (2 / self.size), out=padded[:, self._kept])
        spectra: Complexes = scipy.fft.rfft(padded, overwrite_x=True)
        spectra[:, :: self.size // 2] /= 2
        return np.conjugate(spectra, out=spectra)


def _low_pass(frequency: Floats) -> Floats:
    """A box blurred by a Gaussian: flat at 0, nothing at 1, and in time over within 24 samples."""
    erfc = scipy.special.erfc
    return np.asarray(erfc(9 * frequency - 4) - erfc(9 * frequency + 4)) / 2


def _fade_in(times: NDArray[np.int64], end: float) -> Floats:
    """Rise smoothly from 0 at half of ``end`` to 1 at ``end``."""
    return np.asarray(scipy.special.erfc(18 * (0.75 - times / end)) / 2)
