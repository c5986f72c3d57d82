"""Choosing the planning step of a roadmap that gives none."""

import math
from collections.abc import Sequence


def choose_tick(times: Sequence[float]) -> float:
    """Pick a tick: exact if a coarse one is, else a round fifth of the typical travel time."""
    typical = sorted(times)[len(times) // 2]
    finest = max(times) / 1000
    if all(abs(time * 1000 - round(time * 1000)) < 1e-6 < time for time in times):
        exact = math.gcd(*(round(time * 1000) for time in times)) / 1000
        if exact >= max(typical / 12, finest):
            return exact
    return max(round_numbers(typical / 5)[0], round_numbers(finest)[1])


def round_numbers(value: float) -> tuple[float, float]:
    """Return the numbers of the series 1, 2, 5, 10... at or below and at or above ``value``."""
    value = max(value, 1e-12)
    power = math.floor(math.log10(value))
    series = [float(f"{digit}e{p}") for p in (power - 1, power, power + 1) for digit in (1, 2, 5)]
    return max(x for x in series if x <= value), min(x for x in series if x >= value)
