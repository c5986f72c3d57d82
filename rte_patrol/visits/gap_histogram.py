"""Counting the gaps between visits to a waypoint."""

import math
from collections import Counter

import numpy as np

from rte_patrol.markov.chain import Floats
from rte_patrol.markov.metrics.guard import PATIENCE


class GapHistogram(Counter[int]):
    """How many gaps there were of each length, in ticks. A real robot's are not whole ticks."""

    def add_nearest(self, seconds: float, tick: float) -> None:
        """Count a gap as the engines do, so that the result can be set beside a predicted guard."""
        self[round(seconds / tick)] += 1

    def add_all_nearest(self, seconds: Floats, tick: float) -> None:
        self.update(np.rint(seconds / tick).astype(int).tolist())

    def add_rounded_up(self, seconds: float, tick: float) -> None:
        """Count a gap so that it stays exact whether the robot was back by any whole tick."""
        self[math.ceil(seconds / tick - 1e-6)] += 1

    def arrays(self) -> tuple[Floats, Floats]:
        """Return the lengths in ascending order, from 0, and the count of each."""
        lengths = sorted({0, *self})
        return np.array(lengths, dtype=float), np.array([self[n] for n in lengths], dtype=float)

    def survival(self, ticks: int) -> Floats:
        """Return the share of the gaps that were longer than each of the first so many ticks."""
        lengths, counts = self.arrays()
        ended = np.cumsum(counts)[np.searchsorted(lengths, range(ticks), "right") - 1]
        return np.asarray(1 - ended / max(counts.sum(), 1))

    def outcomes(self, waits: Floats, span: int, present: float) -> tuple[Floats, Floats]:
        """Return the captures and the attacks, had an intruder struck after each of ``waits``.

        An attack takes ``span``, and the absence that is going on has lasted for ``present``.
        """
        lengths, counts = self.arrays()
        longer = counts.sum() - np.cumsum(counts)
        begun, escaped = (
            longer[np.searchsorted(lengths, ticks, "right") - 1] for ticks in (waits, waits + span)
        )
        return begun - escaped, begun + (present > waits + span)

    def long_absence(self, present: float) -> float:
        """Return the long absence, in ticks, counting one that has lasted for ``present`` ticks."""
        lengths, counts = self.arrays()
        return long_absence(np.append(lengths, present), np.append(counts, 1))


def long_absence(lengths: Floats, counts: Floats) -> float:
    """Return the absence that was exceeded during 1% of the time, given how often each was seen."""
    order = np.argsort(-lengths)
    number, time = np.cumsum(counts[order]), np.cumsum((counts * lengths)[order])
    # The time beyond s is the largest, over k, of the k longest absences less k times s.
    return float(np.max((time - PATIENCE * time[-1])[number > 0] / number[number > 0], initial=0))
