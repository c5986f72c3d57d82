"""How long trips take against the plan."""

import math

_MEMORY = 0.98  # the pace follows about the last 50 trips
_SURE = 4.0  # standard deviations


class Pace:
    """A running ratio of the time that trips take to their planned time."""

    def __init__(self) -> None:
        self._measured = self._planned = self._variance = 0.0

    @property
    def ratio(self) -> float:
        """How many times as long as planned recent trips took."""
        return self._measured / self._planned if self._planned else 1.0

    @property
    def slowness(self) -> float:
        """That ratio, if the trips were slower than their planned spread explains; or else 1."""
        chance = _SURE * math.sqrt(self._variance) + 1e-6
        return self.ratio if self._measured > self._planned + chance else 1.0

    def add(self, measured: float, planned: float, spread: float) -> None:
        self._measured = _MEMORY * self._measured + measured
        self._planned = _MEMORY * self._planned + planned
        self._variance = _MEMORY**2 * self._variance + (spread * planned) ** 2
