"""L-BFGS with a long memory, one evaluation at a time.

Soft minima bend sharply in many directions, so the search gains from remembering hundreds of
steps. scipy's L-BFGS-B then spends more time on its memory than we do on a score.
"""

from collections.abc import Callable, Iterator

import numpy as np

from rte_patrol.markov.chain import Floats

Function = Callable[[Floats], tuple[float, Floats] | None]  # None where it is not defined

_MOST_STEPS, _FEWEST_STEPS = 300, 16  # that are remembered
_MOST_CELLS = 400_000  # steps times variables
_ENOUGH_GAIN, _STILL_STEEP = 1e-4, 0.9  # of what the first slope promises: Wolfe's conditions
_MOST_TRIES = 12  # along one line


class _Curvature:
    """The inverse of minus the Hessian, as the latest steps show it."""

    def __init__(self, variables: int) -> None:
        room = int(np.clip(_MOST_CELLS // variables, _FEWEST_STEPS, _MOST_STEPS))
        self._steps, self._changes = np.empty((2, room, variables))
        self._inverse = np.zeros((room, room))  # of the upper triangle of steps @ changes.T
        self._count, self._scale = 0, 0.0

    def add(self, step: Floats, change: Floats) -> None:
        """``change`` is by how much the gradient fell over the step."""
        bend = step @ change
        if not bend > 1e-10 * np.sqrt((step @ step) * (change @ change)):
            return
        if (n := self._count) == len(self._steps):
            old, n = n // 4, n - n // 4
            self._steps[:n], self._changes[:n] = self._steps[old:], self._changes[old:]
            self._inverse[:n, :n] = self._inverse[old:, old:]
        self._inverse[:n, n] = self._inverse[:n, :n] @ (self._steps[:n] @ change) / -bend
        self._inverse[n, n] = 1 / bend
        self._steps[n], self._changes[n] = step, change
        self._count, self._scale = n + 1, float(bend / (change @ change))

    def step_for(self, gradient: Floats) -> Floats:
        """Return Newton's step, by the two loops of L-BFGS written as products of matrices."""
        if not (n := self._count):
            return np.asarray(gradient / np.linalg.norm(gradient))
        steps, changes, inverse = self._steps[:n], self._changes[:n], self._inverse[:n, :n]
        along = inverse @ (steps @ gradient)
        rest = self._scale * (gradient - along @ changes)
        return np.asarray(rest + (along / inverse.diagonal() - changes @ rest) @ inverse @ steps)


def ascent(function: Function, variables: int) -> Iterator[None]:
    """Maximise a function from zero, and pause after each call of it. End if no step gains."""
    x, curvature = np.zeros(variables), _Curvature(variables)
    found = function(x)
    yield
    while found and np.abs(found[1]).max() > 1e-12:
        value, gradient = found
        step = curvature.step_for(gradient)
        slope, length, found, good = float(gradient @ step), 1.0, None, 0.0
        may_grow = True
        for _ in range(_MOST_TRIES if slope > 0 else 0):
            tried = function(x + length * step)
            yield
            gain = tried[0] - value if tried else -np.inf
            if tried and gain >= _ENOUGH_GAIN * length * slope:
                found, good = tried, length
                if not may_grow or tried[1] @ step < _STILL_STEEP * slope:
                    break
                length *= 3
            elif found:
                break
            else:
                shortfall = length * slope - gain
                length *= max(length * slope / (2 * shortfall), 0.1)  # the top of a parabola
                may_grow = False
        if found:
            x += good * step
            curvature.add(good * step, gradient - found[1])
