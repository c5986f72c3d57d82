"""Noticing a gauge that stands still while the battery drains."""

import math

_USUAL_STEPS = (0.25, 0.2, 0.1, 0.05)  # of the battery, by which coarse gauges move
_FINE_STEP = 0.01
_STEPS = 3  # of the gauge, used up with no change in it, which show that it is frozen
_LEAST = 0.05  # of the battery, likewise
_MOST = 0.6  # of the level that it shows, so that the robot can still reach its dock


class FreezeDetector:
    """Weighs what the robot should have used against the gauge's steps. Levels are 0 to 1."""

    def __init__(self) -> None:
        self.level = math.nan  # that the gauge shows
        self.step = _USUAL_STEPS[0]  # the finest that it has shown itself to have
        self.is_frozen = False
        self._patience = 1.0  # which doubles when a gauge proves to be only slow
        self.used = 0.0  # since the level last changed
        self._latest_use = 0.0  # since the robot may last have charged

    def show(self, level: float) -> bool:
        """Take the gauge's level, and say whether it has changed."""
        if level == self.level:
            return False
        fits = (step for step in _USUAL_STEPS if abs(math.remainder(level, step)) < 1e-4)
        self.step = min(self.step, next(fits, _FINE_STEP))
        if self.is_frozen and 0 < self.level - level < 1.5 * self.step:
            self._patience *= 2
        self.level, self.is_frozen, self.used = level, False, 0.0
        return True

    def use(self, share: float) -> None:
        """Note that the robot should have used so much of its battery."""
        self.used += share
        self._latest_use += share
        limit = self._patience * max(_STEPS * self.step, _LEAST)
        is_full = self.level >= 1  # which many gauges go on showing for long
        most = max(_MOST * self.level, _LEAST)
        self.is_frozen |= self.used > (most if is_full else min(limit, most))

    def charge(self) -> None:
        """Note that the robot may be charging. A short use between two charges need not show."""
        if 0 < self._latest_use < _STEPS * self.step:
            self.used = 0.0
        self._latest_use = 0.0
