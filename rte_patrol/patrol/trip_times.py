"""How long a simulated trip takes."""

import random


class TripTimes:
    """Draws the seconds of simulated trips, from gamma distributions.

    Draws from a stream of its own, so that a seed gives the same moves at any spread.
    """

    def __init__(self, seed: int | None = None) -> None:
        self._gamma = random.Random(None if seed is None else f"trips {seed}").gammavariate

    def draw(self, planned: float, spread: float) -> float:
        """Return a gamma-distributed time, whose mean is ``planned``."""
        if spread < 1e-6:
            return planned
        return planned * self._gamma(spread**-2, spread**2)
