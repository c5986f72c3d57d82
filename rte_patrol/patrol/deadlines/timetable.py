"""A closed walk that meets every limit on absence, and how soon it gets anywhere from any place.

Waypoints are numbered here as *locations*: those that have states, in order.
"""

import functools
import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from rte_patrol.errors import PolicyError, quoted
from rte_patrol.graphs import best_first
from rte_patrol.markov import Transition
from rte_patrol.markov.chain import Floats
from rte_patrol.patrol.deadlines.detours import with_detours
from rte_patrol.patrol.waypoint_graph import WaypointGraph
from rte_patrol.rounds import shortest_round

_SURPRISE = 18.0  # a way takes longer than its bound with a chance below exp(-18), or 1.5e-8
_ROOM = (1.0, 1.05, 1.1, 1.2, 1.35, 1.5, 2.0)  # for slow trips, that detours are tried with
_CACHED = 2_000_000  # numbers

Moments = tuple[float, float]  # the mean of some seconds, and their variance


class Timetable:
    """A closed walk that meets ``limits``, (locations,) in seconds. Raises if none is found."""

    def __init__(self, graph: WaypointGraph, limits: Floats, least_spread: float) -> None:
        self.waypoints = sorted(graph.ahead)
        self._policy, self._least_spread = graph.policy, least_spread
        location_of = {waypoint: location for location, waypoint in enumerate(self.waypoints)}
        self._moves = {
            (location_of[here], location_of[there]): move
            for here, moves in graph.ahead.items()
            for there, move in moves.items()
        }
        self._behind: list[list[int]] = [[] for _ in location_of]
        for here, there in self._moves:
            self._behind[there].append(here)
        self._seconds = {ends: self.moments(move)[0] for ends, move in self._moves.items()}
        moments = (self.moments(move) for move in self._policy.transitions)
        self._scale = max(variance / mean for mean, variance in moments)
        self._round = shortest_round(len(location_of), self._seconds)
        walk = self._meeting(limits)
        if walk is None:
            raise self._refusal(limits)
        self.walk = walk  # the location at each place
        self.steps = [self._moves[ends] for ends in pairwise([*walk, walk[0]])]
        self.places: list[list[int]] = [[] for _ in location_of]  # of each location
        for place, location in enumerate(walk):
            self.places[location].append(place)
        self._totals = self._running_totals(walk * 2)
        self._stops = np.sort(np.array(walk * 2) * 2 * len(walk) + np.arange(2 * len(walk)))
        self.arrivals = functools.lru_cache(_CACHED // len(walk) + 1)(self._arrivals)
        self.toward = functools.lru_cache(_CACHED // len(location_of) + 1)(self._toward)

    def moments(self, move: Transition) -> Moments:
        """Return the mean of a move's seconds, and their variance."""
        policy = self._policy
        spread = 0.0 if policy.is_wait(move) else move.spread or self._least_spread
        return move.ticks * policy.tick, (spread * policy.driving_ticks(move) * policy.tick) ** 2

    def bound(self, mean: Floats | float, variance: Floats | float) -> Floats:
        """Return a time that gamma trips all but never pass together, by Bernstein's inequality."""
        margin = np.sqrt(2 * _SURPRISE * variance) + _SURPRISE * self._scale * (variance > 0)
        return np.asarray(mean + margin)

    def round_after(self, before: Moments) -> float:
        """Return the bound on the time for some trips, and then the whole walk."""
        return float(self.bound(*(self._totals[:, len(self.walk)] + before)))

    def _arrivals(self, before: Moments, place: int) -> Floats:
        """Bound the time to each location, by some trips and then the walk from a place."""
        lap = 2 * len(self.walk)
        first = self._stops[np.searchsorted(self._stops, np.arange(len(self.places)) * lap + place)]
        mean, variance = self._totals[:, first % lap] - self._totals[:, place, None]
        return self.bound(mean + before[0], variance + before[1])

    def _toward(self, goal: int) -> dict[int, tuple[Moments, Transition | None]]:
        """Return by location the moments of the quickest way to a goal, and its first move."""

        def back(location: int, time: Moments) -> Iterator[tuple[int, Moments]]:
            for before in self._behind[location]:
                mean, variance = self.moments(self._moves[before, location])
                yield before, (time[0] + mean, time[1] + variance)

        return {
            location: (time, self._moves.get((location, following)))
            for location, (following, time) in best_first(goal, (0.0, 0.0), back).items()
        }

    def _running_totals(self, walk: Sequence[int]) -> Floats:
        steps = [(0.0, 0.0), *(self.moments(self._moves[ends]) for ends in pairwise(walk))]
        return np.cumsum(steps, axis=0).T

    def _gaps(self, walk: list[int]) -> Floats:
        """Return a bound on the time between two visits to each location, as a walk is repeated."""
        totals, gaps = self._running_totals(walk * 2), np.zeros(len(self.waypoints))
        last: dict[int, int] = {}
        for place, location in enumerate(walk * 2):
            if location in last:
                gaps[location] = max(
                    gaps[location], self.bound(*(totals[:, place] - totals[:, last[location]]))
                )
            last[location] = place
        return gaps

    def _meeting(self, limits: Floats) -> list[int] | None:
        tight = np.flatnonzero(self._gaps(self._round) > limits + 1e-9).tolist()
        if not tight:
            return self._round
        for room in _ROOM:
            walk = with_detours(self._round, self._seconds, tight, limits[tight].min() / room)
            if walk is None or np.all(self._gaps(walk) <= limits + 1e-9):
                return walk
        return None

    def _refusal(self, limits: Floats) -> PolicyError:
        gaps = self._gaps(self._round)
        low, high = math.floor(limits.min()), math.ceil(gaps.max() - 1e-9)
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (
                (low, middle) if self._meeting(np.maximum(limits, middle)) else (middle, high)
            )
        location = int(np.argmax(gaps / limits))
        name = self._policy.waypoints[self.waypoints[location]].name
        return PolicyError(
            f"no round comes back to {quoted(name)} within its max_absence of "
            f"{limits[location]:g} s"
            f"{', with room for slow trips' if self._scale else ''}. The least limit that can be "
            f"met is {high} s."
        )
