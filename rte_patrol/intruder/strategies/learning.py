"""Estimating the best moment to strike from the absences that were seen."""

import math

import numpy as np

from rte_patrol.markov.metrics.capture import Absences


class GapModel:
    """The gaps between visits to one waypoint, counted by tick.

    A real robot's gaps are not whole ticks. Rounding them up keeps both of the questions that
    matter exact: was it still away after s ticks, and was it back by s + span?
    """

    def __init__(self, tick: float, span: int, impatience: float) -> None:
        self.gaps = 0
        self._tick = tick
        self._span = span
        self._impatience = impatience
        self._counts: dict[int, int] = {}
        self._fitted_on = 0
        self._wait = 0.0

    def add(self, seconds: float) -> None:
        ticks = math.ceil(seconds / self._tick - 1e-6)
        self._counts[ticks] = self._counts.get(ticks, 0) + 1
        self.gaps += 1

    def best_wait(self) -> float:
        """Return the seconds of absence after which to strike. Refit as the evidence grows."""
        if self.gaps > 1.05 * self._fitted_on:
            self._fitted_on = self.gaps
            self._wait = self._absences().best_strike(self._impatience).wait * self._tick
        return self._wait

    def _absences(self) -> Absences:
        # Between two observed gaps the risk only rises, so no other wait can be the best.
        waits, counts = np.array(sorted(({0: 0} | self._counts).items())).T
        away = 1 - np.cumsum(counts) / self.gaps
        return Absences(waits, away, away[np.searchsorted(waits, waits + self._span, "right") - 1])
