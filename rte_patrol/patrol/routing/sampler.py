"""Drawing the next move."""

import random
from bisect import bisect
from collections.abc import Collection, Sequence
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

    def draw_past(self, state: int, avoided: Collection[int]) -> Transition:
        """Draw a move as if the robot went through ``avoided`` waypoints without stopping.

        It is then sent straight to the one beyond, since its navigation may know another way there.
        Some other waypoint must be left.
        """
        here, move = self.policy.states[state].waypoint, self.draw(state)
        if self._arrival(move) not in avoided:
            return move
        ticks = 0 if self._arrival(move) == here else move.ticks
        for _ in range(_MOST_SKIPS):
            before, move = self._arrival(move), self.draw(move.target)
            arrival = self._arrival(move)
            ticks = 0 if arrival == here else ticks + move.ticks * (arrival != before)
            if arrival != here and arrival not in avoided:
                own = move if before == here else replace(move, ticks=ticks, via=())
                return replace(own, source=state)
        choices = self._beyond(state, avoided)
        return choices[bisect(_bounds(choices), self._random())]

    def wait_ticks(self, state: int) -> int:
        """Return the length of a wait in a state, or one tick if the policy has none."""
        waits = (m for m in self._moves[state] if self.policy.is_wait(m) and not m.top_up)
        return next((move.ticks for move in waits), 1)

    def after_top_up(self, state: int) -> int:
        """Return the state that a top-up leads to, whether or not the policy has one there."""
        return next((move.target for move in self._moves[state] if move.top_up), state)

    def follow(self, move: Transition) -> int:
        """Return the state to be in after a move that was not drawn; the policy's, if any."""
        own = (m for m in self._moves[move.source] if self._arrival(m) == self._arrival(move))
        return max(own, key=lambda m: m.probability, default=move).target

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

    def _beyond(self, state: int, avoided: Collection[int]) -> list[Transition]:
        """Return moves straight to the first waypoints that lie past avoided ones."""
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
                (queue if arrival in avoided or arrival == here else found).append(longer)
        return found


def _bounds(moves: Sequence[Transition]) -> list[float]:
    """Return the cumulative shares that separate one move from the next."""
    sums = list(accumulate(move.probability for move in moves))
    return [partial / sums[-1] for partial in sums[:-1]]
