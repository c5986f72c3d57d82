"""Holding the battery's level with top-ups, whatever it really drains and gains."""

import math
import random
from dataclasses import dataclass

from rte_patrol.markov.top_ups import STAY_SPREAD, TopUps
from rte_patrol.patrol.routing.top_up_selector import Urgency

# Levels, as shares of the range from low to charged:
_TARGET = 0.66  # at which a stay is as long as planned
_FAR_BELOW = 0.2  # under which the robot tops up whenever it is at its dock
_ARRIVAL = 0.12  # by which a robot with deadlines has fitted a visit to its dock in
_RESERVE = 0.04  # by which any robot is there, having left its policy's moves if need be
_CLEAR = 0.05  # above what lets it cross the site and come back, which any stay reaches

_GAIN = 1.75  # of the logarithm of a stay, over that whole range
_CAUTION = 1.5  # times the planned drain


@dataclass(frozen=True)
class LevelControl:
    """Keeps the level between ``low`` and ``charged``. Levels are from 0 to 1, or NaN if unknown.

    Args:
        battery_life: Seconds from full to empty.
        way: The seconds of the longest way to the dock, after the longest move.
    """

    top_ups: TopUps
    low: float
    charged: float
    battery_life: float
    way: float

    def stay(self, level: float, last_left_with: float, rng: random.Random) -> float:
        """Draw the seconds to charge for: longer than planned under the target, shorter above.

        It goes by the level at the end of the last charge, where that is known. Otherwise an
        intruder could count on a long stay after each long trip away from the dock.
        """
        top_ups = self.top_ups
        midway = last_left_with - top_ups.stay / top_ups.charge_time / 2
        shortfall = _TARGET - self._share(level if math.isnan(midway) else midway)
        mean = top_ups.stay * (1.0 if math.isnan(shortfall) else math.exp(_GAIN * shortfall))
        drawn = mean * rng.gammavariate(STAY_SPREAD**-2, STAY_SPREAD**2)
        lacking = (
            self._leaving_level() + self._on_the_way() + _CLEAR * (self.charged - self.low) - level
        )
        return min(max(drawn, lacking * top_ups.charge_time), top_ups.longest_stay)

    def urgency(self, level: float) -> Urgency:
        """Return which top-ups a robot with this level should make."""
        share = self._share(level)
        if share >= 1:
            return Urgency.NONE
        if share < _FAR_BELOW or self.must_leave(level):
            return Urgency.FAR_BELOW
        return Urgency.BELOW_TARGET if share < _TARGET else Urgency.ABOVE_TARGET

    def time_left(self, level: float) -> float:
        """Return the seconds within which the robot should be at its dock."""
        spare = level - self._level(_ARRIVAL)
        return math.inf if math.isnan(level) else spare * self.battery_life / _CAUTION

    def must_leave(self, level: float) -> bool:
        """Say whether the robot must drive straight to its dock, to be there before it is low."""
        return level < self._leaving_level()

    def can_cross_site(self, level: float) -> bool:
        """Say whether the robot could get anywhere before it must leave."""
        return level >= self._leaving_level() + self._on_the_way()

    def _leaving_level(self) -> float:
        return min(self._level(_RESERVE) + self._on_the_way(), self._level(_TARGET))

    def _on_the_way(self) -> float:
        return _CAUTION * self.way / self.battery_life

    def _share(self, level: float) -> float:
        return (level - self.low) / (self.charged - self.low)

    def _level(self, share: float) -> float:
        return self.low + share * (self.charged - self.low)
