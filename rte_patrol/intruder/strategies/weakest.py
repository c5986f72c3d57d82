"""Finding the weakest waypoint, and the best moment there, from the absences that were seen.

Among thousands of waypoints and waits, some always look safe by luck, and most of all the rare long
ones. So each is judged by the highest risk that its evidence leaves plausible.
"""

import math
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from rte_patrol.markov.chain import Floats
from rte_patrol.markov.metrics.guard import PATIENCE
from rte_patrol.markov.policy import whole_ticks

_DOUBT = 3.5  # standard errors: about the luckiest of some thousand estimates
_FIRST_LOOK = 50  # visits
_GROWTH = 1.05  # of the visits, between looks
_ABANDONED = 0.1  # an absence that has lasted this share of all time may never end


class Plan(NamedTuple):
    """Where and when to strike. Times are seconds of absence."""

    risk: float  # at most, as far as the evidence goes
    wait: float
    waypoint: str
    again_until: float  # it strikes again and again in one absence, up to this; 0: only once


class Scout:
    """The gaps between visits to every waypoint, counted by the nearest tick."""

    def __init__(self, tick: float, attack_duration: float) -> None:
        self._tick = tick
        self._span = whole_ticks(attack_duration, tick)
        self._gaps: dict[str, Counter[int]] = {}
        self._uneven = False  # whether gaps fall between ticks
        self._visits = 0
        self._next_look = float(_FIRST_LOOK)

    def add(self, waypoint: str, gap: float | None) -> None:
        """Count a visit, which ends a ``gap`` of so many seconds, if the one before was seen."""
        self._visits += 1
        if waypoint not in self._gaps:
            self._gaps[waypoint] = Counter()
        if gap is not None:
            ticks = round(gap / self._tick)
            self._gaps[waypoint][ticks] += 1
            self._uneven = self._uneven or abs(gap / self._tick - ticks) > 1e-3

    @property
    def has_news(self) -> bool:
        return self._visits >= self._next_look

    def plan(self, now: float, seen: Mapping[str, float]) -> Plan:
        """Return the safest plan, given when each waypoint was last ``seen`` to be visited."""
        self._next_look = _GROWTH * self._visits
        return min(self._plan_at(name, now - seen.get(name, now)) for name in self._gaps)

    def _plan_at(self, name: str, absence: float) -> Plan:
        gaps, span, present = self._gaps[name], self._span, absence / self._tick
        lengths, counts = np.array(sorted(({0: 0} | gaps).items()), dtype=float).T
        limit = long_absence(np.append(lengths, present), np.append(counts, 1))
        if present >= _ABANDONED * (lengths @ counts + present):
            limit = math.inf
        # Between two observed gaps the risk only rises, so no other wait can be the best.
        waits = lengths[lengths <= limit]
        longer = counts.sum() - np.cumsum(counts)
        away = longer[: len(waits)]
        caught = away - longer[np.searchsorted(lengths, waits + span, "right") - 1]
        risks = at_most(caught, away + (present > waits + span))
        wait, once = float(waits[np.argmin(risks)]), float(risks.min())
        # A waypoint that is hardly ever visited has few gaps, but each has room for many attacks.
        step = max(span, 1)
        room = np.floor((limit - wait) / step) + 1
        needed = np.ceil(np.maximum(lengths - wait, 0) / step)
        attacks = counts @ np.minimum(needed, room) + min(max(present - wait, 0) // step, room)
        again = float(at_most(counts @ ((needed > 0) & (needed <= room)), attacks))
        edge = 0.5 * self._uneven  # where the gaps that round to a tick end
        until = (limit + edge) * self._tick if again < once else 0.0
        return Plan(min(once, again), (wait + edge) * self._tick, name, until)


def long_absence(lengths: Floats, counts: Floats) -> float:
    """Return the absence that was exceeded during 1% of the time, given how often each was seen."""
    order = np.argsort(-lengths)
    number, time = np.cumsum(counts[order]), np.cumsum((counts * lengths)[order])
    # The time beyond s is the largest, over k, of the k longest absences less k times s.
    return float(np.max((time - PATIENCE * time[-1])[number > 0] / number[number > 0], initial=0))


def at_most(captures: Floats, attacks: Floats) -> Floats:
    """Return the upper end of Wilson's interval."""
    variance = captures * (1 - captures / np.maximum(attacks, 1))
    margin = _DOUBT * np.sqrt(variance + _DOUBT**2 / 4)
    return np.asarray((captures + _DOUBT**2 / 2 + margin) / (attacks + _DOUBT**2))
