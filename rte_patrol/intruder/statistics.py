"""Counting captures."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from rte_patrol.markov.chain import Floats

_WIDE_Z = 3.5  # standard errors: about the luckiest of some thousand estimates
_Z = 1.959963984540054  # the normal quantile of a 95% interval


@dataclass(frozen=True)
class Tally:
    """So many captures in so many attacks."""

    attacks: int = 0
    captures: int = 0

    @property
    def rate(self) -> float | None:
        """The share of attacks that were caught, if there were any."""
        return self.captures / self.attacks if self.attacks else None

    @property
    def interval(self) -> tuple[float, float]:
        """Wilson's 95% confidence interval for the rate."""
        if not self.attacks:
            return 0.0, 1.0
        spread = _Z * math.sqrt(self.captures * (1 - self.captures / self.attacks) + _Z**2 / 4)
        centre, total = self.captures + _Z**2 / 2, self.attacks + _Z**2
        low = (centre - spread) / total if self.captures else 0.0
        return low, (centre + spread) / total if self.captures < self.attacks else 1.0

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(self.attacks + other.attacks, self.captures + other.captures)

    def __str__(self) -> str:
        if self.rate is None:
            return "no attacks"
        low, high = self.interval
        return (
            f"{self.captures:,} of {self.attacks:,} attacks caught: {self.rate:.1%} "
            f"(95% interval {low:.1%} to {high:.1%})"
        )


class Scoreboard:
    """Cumulative tallies, in total and by waypoint."""

    def __init__(self) -> None:
        self.total = Tally()
        self.waypoints: dict[str, Tally] = {}

    def of(self, waypoint: str) -> Tally:
        return self.waypoints.get(waypoint, Tally())

    def record(self, waypoint: str, captured: bool) -> None:
        self.add(waypoint, Tally(1, int(captured)))

    def add(self, waypoint: str, tally: Tally) -> None:
        self.waypoints[waypoint] = self.of(waypoint) + tally
        self.total += tally


def highest_plausible_rate(captures: Floats, attacks: Floats) -> Floats:
    """Return the upper end of a Wilson interval that is wide enough to choose among many."""
    variance = captures * (1 - captures / np.maximum(attacks, 1))
    margin = _WIDE_Z * np.sqrt(variance + _WIDE_Z**2 / 4)
    return np.asarray((captures + _WIDE_Z**2 / 2 + margin) / (attacks + _WIDE_Z**2))


def tally_fields(tally: Tally, predicted: float | None) -> dict[str, Any]:
    """Return a tally as the fields that messages, JSON and CSV all use."""
    low, high = tally.interval
    return {
        "attacks": tally.attacks,
        "captures": tally.captures,
        "rate": tally.rate,
        "rate_low": low,
        "rate_high": high,
        "predicted_rate": predicted,
    }
