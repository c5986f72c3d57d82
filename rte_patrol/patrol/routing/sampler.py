"""Drawing the next move."""

import random
from bisect import bisect
from collections.abc import Container, Sequence
from dataclasses import replace
from itertools import accumulate

from rte_patrol.markov import Policy, Transition

_MOST_SKIPS = 1000


def randomness(seed: int | None) -> random.Random:
    """Return a seeded generator, or without a seed one that draws from the operating system."""
    return random.SystemRandom() if seed is None else random.Random(f"patrol {seed}")


class Sampler:
    """Draws moves from one policy."""

    def __init__(self, policy: Policy, rng: random.Random) -> None:
        self.policy = policy
        self._random = rng.random
        self._moves: list[list[Transition]] = [[] for _ in policy.states]
        for move in policy.transitions:
            if move.probability > 0:
                self._moves[move.source].append(move)
        self._bounds = [_bounds(moves) for moves in self._moves]

    def draw(self, state: int) -> Transition:
        """Draw a move out of ``state``."""
        return self._moves[state][bisect(self._bounds[state], self._random())]

    def draw_past(self, state: int, closed: Container[int]) -> Transition | None:
        """Draw a move as if the robot went through ``closed`` waypoints without stopping."""
        here, move = self.policy.states[state].waypoint, self.draw(state)
        if self._arrival(move) not in closed:
            return move
        ticks = move.ticks
        for _ in range(_MOST_SKIPS):
            before, move = self._arrival(move), self.draw(move.target)
            arrival = self._arrival(move)
            ticks = 0 if arrival == here else ticks + move.ticks * (arrival != before)
            if arrival != here and arrival not in closed:
                return move if before == here else replace(move, ticks=ticks, via=(), source=state)
        return self.draw_around(state, closed, may_wait=here not in closed)

    def follow(self, move: Transition) -> int:
        """Return the state to be in after a move that was not drawn; the policy's, if any."""
        own = (m for m in self._moves[move.source] if self._arrival(m) == self._arrival(move))
        return max(own, key=lambda m: m.probability, default=move).target

    def draw_around(self, state: int, closed: Container[int], may_wait: bool) -> Transition | None:
        """Draw a move that touches no ``closed`` waypoint, with the rest renormalised.

        Where every way out is closed, the robot is sent to the open waypoints beyond: its
        navigation may know another way there. Failing that, it waits, if it may.
        """
        here = self.policy.states[state].waypoint
        usable = [
            move
            for move in self._moves[state]
            if not any(waypoint in closed for waypoint in (*move.via, self._arrival(move)))
        ]
        onward = [move for move in usable if self._arrival(move) != here]
        waits = [move for move in usable if may_wait and self._arrival(move) == here]
        choices = onward + waits if onward else self._beyond(state, closed) or waits
        return choices[bisect(_bounds(choices), self._random())] if choices else None

    def entry(self, waypoint: int, came_from: int | None = None) -> int:
        """Return the state in which to join the policy at a waypoint that has states."""
        states = [i for i, state in enumerate(self.policy.states) if state.waypoint == waypoint]
        inflow = dict.fromkeys(states, 0.0)
        for move in self.policy.transitions:
            if move.target in inflow and move.source != move.target:
                inflow[move.target] += move.probability
        return max(states, key=lambda i: (self.policy.states[i].came_from == came_from, inflow[i]))

    def _arrival(self, move: Transition) -> int:
        return self.policy.states[move.target].waypoint

    def _beyond(self, state: int, closed: Container[int]) -> list[Transition]:
        """Return moves straight to the first open waypoints that lie past closed ones."""
        here = self.policy.states[state].waypoint
        found: list[Transition] = []
        seen = {state}
        queue = [Transition(state, state, 0, 1.0)]
        for way in queue:
            for move in self._moves[way.target]:
                if move.target in seen:
                    continue
                seen.add(move.target)
                probability = max(way.probability * move.probability, 1e-300)
                longer = Transition(state, move.target, way.ticks + move.ticks, probability)
                arrival = self._arrival(move)
                (queue if arrival in closed or arrival == here else found).append(longer)
        return found


def _bounds(moves: Sequence[Transition]) -> list[float]:
    """Return the cumulative shares that separate one move from the next."""
    sums = list(accumulate(move.probability for move in moves))
    return [partial / sums[-1] for partial in sums[:-1]]
