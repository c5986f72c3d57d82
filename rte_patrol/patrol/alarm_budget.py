"""How much of its time a robot may give to alarms, which may be decoys."""

import math

_PERIOD = 3600.0  # s, whose share the robot can save up
_KEPT = 2 / 3  # of that, for alarms that it has not been to yet


class AlarmBudget:
    """Keeps the time on alarms to a ``share`` of all time, in the long run. Times are patrol time.

    A repeat of an alarm gets only the top of what is saved up. So a sensor that chatters never
    keeps the robot from a new alarm elsewhere.
    """

    def __init__(self, share: float) -> None:
        self._share = share
        self._credit = self._most = share * _PERIOD
        self._time = 0.0

    def count(self, now: float, was_called_out: bool) -> None:
        """Count the time since the last call."""
        gained = (self._share - was_called_out) * (now - self._time)
        self._credit, self._time = min(self._credit + gained, self._most), now

    def allows_from(self, is_repeat: bool) -> float:
        """Return the time from which the robot may go to an alarm, if it goes to none before."""
        lacking = is_repeat * _KEPT * self._most - self._credit
        return self._time + lacking / self._share if lacking > 1e-6 else -math.inf
