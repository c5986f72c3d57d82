"""Top-ups: short charges that are moves of a policy."""

import math
import unicodedata
from dataclasses import dataclass

from rte_patrol import limits
from rte_patrol.errors import PolicyError
from rte_patrol.markov.json_objects import JsonObject

BATTERY_LIFE, CHARGE_TIME, DOCKING_TIME = 14_400.0, 3600.0, 40.0  # s, unless they are given
AUTO = "auto"  # in place of a dock's waypoint, for the planner to choose
DAY = 86_400.0  # s
# Standard deviations of a stay over its mean: from the patroller's own draw, and from its holding
# of the level. The latter was measured, and grows with the root of what one stay adds.
STAY_SPREAD, _CONTROL_SPREAD = 0.25, 1.4
_STRETCH = 3.0  # times as long as planned that the patroller may stay
_TIMES = ("battery_life", "charge_time", "docking_time", "stay")


@dataclass(frozen=True)
class TopUps:
    """Where a robot tops up, for how long, and the battery that this was planned for.

    A top-up begins and ends at ``dock_waypoint``, and only its end is a visit there.

    Args:
        dock_waypoint: The name of the waypoint to charge at, or to dock from.
        battery_life: Seconds from full to empty.
        charge_time: Seconds from empty to full.
        docking_time: Seconds to get onto the dock and off it again.
        stay: Seconds on charge in one top-up.
    """

    dock_waypoint: str
    battery_life: float
    charge_time: float
    docking_time: float
    stay: float

    def __post_init__(self) -> None:
        for name in _TIMES:
            value, may_be_zero = float(getattr(self, name)), name == "docking_time"
            if not (0 if may_be_zero else 1 / limits.MAGNITUDE) <= value <= limits.MAGNITUDE:
                wanted = "0 or more" if may_be_zero else "above 0"
                raise PolicyError(f"{name} is {value:g} s, but must be finite, and {wanted}.")
            object.__setattr__(self, name, value)

    @property
    def duration(self) -> float:
        """The seconds of a whole top-up, docking included."""
        return self.docking_time + self.stay

    @property
    def longest_stay(self) -> float:
        return _STRETCH * self.stay

    @property
    def spread(self) -> float:
        """The standard deviation of a top-up's duration over its mean."""
        control = _CONTROL_SPREAD * math.sqrt(min(self.stay / self.charge_time, 0.25))
        return math.hypot(STAY_SPREAD, control) * self.stay / self.duration

    @property
    def share_on_charge(self) -> float:
        """The share of all time on charge that sustains the battery."""
        return self.charge_time / (self.battery_life + self.charge_time)

    @property
    def dockings_a_day(self) -> float:
        return DAY * self.share_on_charge / self.stay


def charging_note(is_counted: bool) -> str:
    """Return what to say beside a guard."""
    return "with top-ups counted" if is_counted else "charging not counted"


def top_ups_in(entry: JsonObject) -> TopUps:
    entry.only("dock_waypoint", *_TIMES)
    name = unicodedata.normalize("NFC", entry.get("dock_waypoint", str))
    return TopUps(name, *map(entry.number, _TIMES))
