"""Sparse selected inversion, written out once as a straight-line program.

With U(z) = (I - P∘z^W)⁻¹, the return time of the target with states A has the generating function
1 - mixᵀ U_AA(z)⁻¹ 1. Inside the unit circle no pivoting is needed, so the arithmetic that finds
those blocks of U is the same for every z and every chain of one structure. We record it as a
*tape* of sums of products. One small kernel plays the tape for many z at once, and plays it
backwards for the gradient.
"""

import functools
import heapq
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from importlib import import_module
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rte_patrol.dependencies import load
from rte_patrol.markov.chain import Floats, Ints, Structure
from rte_patrol.markov.durations import Durations

_Term = tuple[int, int]  # the product of two slots
_Cell = tuple[int, int]
_Order = list[tuple[int, list[int]]]  # each pivot, with its neighbours when its turn comes


@dataclass(frozen=True, eq=False)
class Tape:
    """The arithmetic that gives a structure's generating functions, recorded once as a program.

    Slots are numbered: the moves, the mixes, 1, -1, then one per step of the program.
    """

    first: NDArray[np.uint32]  # (steps + 1,) where each step's terms start
    terms: NDArray[np.uint32]  # (terms, 2) slots to multiply
    flips: NDArray[np.bool_]  # (steps,) whether the step gives -1/sum instead of the sum
    outputs: NDArray[np.uint32]  # (targets,) slots that hold each generating function, less 1

    @staticmethod
    def powers(log_z: NDArray[np.complex128], durations: Durations, period: int = 1) -> Floats:
        """Return each duration's generating function at each z, laid out for ``play``.

        The last is that of no time at all. Durations count in units of ``period``.
        """
        lanes = _kernel().LANES
        blocks = np.resize(log_z, -(-len(log_z) // lanes) * lanes).reshape(-1, lanes)
        chances = defaultdict(list)  # by ticks, so that each power of z is computed once
        for kind, table in enumerate(zip(durations.ticks, durations.chances, strict=True)):
            for ticks, chance in zip(*table, strict=True):
                chances[ticks].append((kind, chance))
        functions = [np.zeros_like(blocks) for _ in durations.ticks]
        for ticks in sorted(chances):
            power = np.exp(blocks * (ticks / period))
            for kind, chance in chances[ticks]:
                functions[kind] += chance * power
        powers = np.stack([*functions, np.ones_like(blocks)], axis=1)
        return np.concatenate([powers.real, powers.imag], axis=2)

    def play(self, inputs: Floats, kinds: Ints, powers: Floats, spectra: Floats) -> None:
        """Fill ``spectra`` (targets, points, 2). Input slot i is inputs[i] * powers[kinds[i]]."""
        self._run(inputs, kinds, powers, spectra, np.zeros(0))

    def rewind(self, inputs: Floats, kinds: Ints, powers: Floats, d_spectra: Floats) -> Floats:
        """Return the gradient in ``inputs`` of the real part of sum(d_spectra * spectra)."""
        d_inputs = np.zeros_like(inputs)
        self._run(inputs, kinds, powers, d_spectra, d_inputs)
        return d_inputs

    def _run(
        self, inputs: Floats, kinds: Ints, powers: Floats, spectra: Floats, d_inputs: Floats
    ) -> None:
        lanes = _kernel().LANES
        memory = np.empty(4 * lanes * (len(inputs) + len(self.flips)) + 7)
        aligned = -(memory.ctypes.data // 8) % 8  # so that rows start on cache lines
        x, dx = memory[aligned : aligned + len(memory) - 7].reshape(2, -1, 2 * lanes)
        program = (self.first, self.terms, self.flips, self.outputs)
        _kernel().run(*program, inputs, kinds, powers, spectra, d_inputs, x, dx)


@functools.cache
def _kernel() -> Any:
    load("numba")
    return import_module("rte_patrol.markov.return_time_engines.tape_kernel")


def elimination_order(structure: Structure, most_terms: float) -> _Order | None:
    """Order the states by minimum degree, or give up once the tape would pass ``most_terms``."""
    pairs = list(zip(structure.source.tolist(), structure.target.tolist(), strict=True))
    blocks = _blocks(structure)
    # Each block is inverted too, which only sight makes costly.
    terms = sum(len(block) ** 3 for block in blocks) if structure.sees else 0
    if terms > most_terms:
        return None
    for block in blocks:
        pairs += combinations(block, 2)
    neighbours: list[set[int]] = [set() for _ in range(structure.states)]
    for a, b in pairs:
        if a != b:
            neighbours[a].add(b)
            neighbours[b].add(a)

    heap = sorted((len(around), state) for state, around in enumerate(neighbours))
    order: dict[int, list[int]] = {}
    while heap:
        degree, pivot = heapq.heappop(heap)
        around = neighbours[pivot]
        if pivot in order or degree != len(around):
            continue
        order[pivot] = sorted(around)
        terms += 3 * degree**2 + 4 * degree + 5
        if terms > most_terms:
            return None
        for state in around:
            neighbours[state] |= around
            neighbours[state] -= {state, pivot}
            heapq.heappush(heap, (len(neighbours[state]), state))
    return list(order.items())


def _blocks(structure: Structure) -> list[dict[int, int]]:
    """Return for each target the states that see it, each with the number of that sight line."""
    blocks: list[dict[int, int]] = [{} for _ in range(structure.targets)]
    for line, (state, target) in enumerate(np.transpose(structure.sight_lines).tolist()):
        blocks[target][state] = line
    return blocks


def record(structure: Structure, order: _Order) -> Tape:
    """Write the tape of a structure."""
    recorder = _Recorder(structure.moves + len(structure.sight_lines[0]) + 2)
    one, minus_one = recorder.one, recorder.one + 1
    matrix = {(state, state): [(minus_one, one)] for state in range(structure.states)}
    ends = zip(structure.source.tolist(), structure.target.tolist(), strict=True)
    for move, cell in enumerate(ends):
        matrix.setdefault(cell, []).append((move, one))
    resolvent = recorder.minus_inverse(matrix, order)

    outputs = []
    for block in _blocks(structure):
        inner = recorder.minus_inverse(
            {(a, b): [(resolvent[a, b], one)] for a in block for b in block},
            [(state, [*block][place + 1 :]) for place, state in enumerate(block)],
        )
        mixed = ((structure.moves + block[a], slot) for (a, _), slot in inner.items())
        outputs.append(recorder.add(mixed))
    return recorder.finish(outputs)


class _Recorder:
    """Writes the steps of a tape."""

    def __init__(self, inputs: int) -> None:
        self.inputs = inputs
        self.one = inputs - 2
        self.steps: list[tuple[list[_Term], bool]] = []

    def add(self, terms: Iterable[_Term], flip: bool = False) -> int:
        """Return the slot of a sum of products, or of -1 over that sum."""
        terms = list(terms)
        if len(terms) == 1 and terms[0][1] == self.one and not flip:
            return terms[0][0]
        self.steps.append((terms, flip))
        return self.inputs + len(self.steps) - 1

    def minus_inverse(self, matrix: dict[_Cell, list[_Term]], order: _Order) -> dict[_Cell, int]:
        """Return -matrix⁻¹ on the pattern of its factors, by Takahashi's recurrences."""
        pending = defaultdict(list, matrix)
        factors = []
        for k, around in order:
            pivot = self.add(pending.pop((k, k)), flip=True)
            row = {j: self.add(pending.pop((k, j))) for j in around if (k, j) in pending}
            column = {i: self.add(pending.pop((i, k))) for i in around if (i, k) in pending}
            lower = {i: self.add([(slot, pivot)]) for i, slot in column.items()}
            upper = {j: self.add([(slot, pivot)]) for j, slot in row.items()}
            for i, left in lower.items():
                for j, right in row.items():
                    pending[i, j].append((left, right))
            factors.append((k, around, pivot, lower, upper))

        inverse: dict[_Cell, int] = {}
        for k, around, pivot, lower, upper in reversed(factors):
            for j in around:
                inverse[k, j] = self.add((slot, inverse[i, j]) for i, slot in upper.items())
                inverse[j, k] = self.add((inverse[j, i], slot) for i, slot in lower.items())
            feedback = [(slot, inverse[j, k]) for j, slot in upper.items()]
            inverse[k, k] = self.add([(pivot, self.one), *feedback])
        return inverse

    def finish(self, outputs: list[int]) -> Tape:
        """Drop the steps that no output needs, and pack the rest."""
        needed = set(outputs)
        for slot in reversed(range(self.inputs, self.inputs + len(self.steps))):
            if slot in needed:
                needed.update(*self.steps[slot - self.inputs][0])
        kept = sorted(slot for slot in needed if slot >= self.inputs)
        renumber = np.arange(self.inputs + len(self.steps), dtype=np.uint32)
        renumber[kept] = np.arange(self.inputs, self.inputs + len(kept))
        steps = [self.steps[slot - self.inputs] for slot in kept]
        return Tape(
            np.cumsum([0] + [len(terms) for terms, _ in steps]).astype(np.uint32),
            renumber[np.array([term for terms, _ in steps for term in terms])],
            np.array([flip for _, flip in steps]),
            renumber[outputs],
        )
