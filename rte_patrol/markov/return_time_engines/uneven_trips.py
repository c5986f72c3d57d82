"""Uneven trips for the recursion, which knows only moves of a fixed length.

A trip that lasts longer than a tick enters a hidden state after that tick, and leaves it after each
of the durations that remain possible. Trips of one kind into one state share their hidden state.
"""

import functools
from dataclasses import dataclass

import numpy as np

from rte_patrol.markov.chain import Floats, Ints, Structure


@dataclass(frozen=True, eq=False)
class Unfolded:
    """Steps of a fixed length, ordered by the state that they leave. Hidden states come last."""

    states: int
    source: Ints
    target: Ints
    ticks: Ints
    chance: Floats  # multiplies the probability of the step's move
    move: Ints  # the move that each step belongs to; one past the last for a hidden state's


@functools.lru_cache(maxsize=8)
def unfold(structure: Structure) -> Unfolded:
    durations = structure.durations
    hidden: dict[tuple[int, int], int] = {}
    steps: list[tuple[int, int, int, float, int]] = []
    columns = (structure.source.tolist(), structure.target.tolist(), durations.kind.tolist())
    for move, (source, target, kind) in enumerate(zip(*columns, strict=True)):
        ticks, chances = durations.ticks[kind], durations.chances[kind]
        if len(ticks) == 1 or ticks[0] == 1:
            steps.append((source, target, ticks[0], chances[0], move))
        if len(ticks) > 1:
            state = hidden.setdefault((target, kind), structure.states + len(hidden))
            steps.append((source, state, 1, chances[ticks > 1].sum(), move))
    for (target, kind), state in hidden.items():
        longer = durations.ticks[kind] > 1
        ticks, chances = durations.ticks[kind][longer], durations.chances[kind][longer]
        table = zip(ticks - 1, chances / chances.sum(), strict=True)
        steps += [(state, target, left, chance, structure.moves) for left, chance in table]
    return Unfolded(structure.states + len(hidden), *map(np.array, zip(*steps, strict=True)))
