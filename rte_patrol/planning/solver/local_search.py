"""Climbing to a local optimum, without ever leaving the feasible set."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rte_patrol.markov.chain import Chain, Floats
from rte_patrol.planning.solver.feasible_set import FeasibleSet, Point
from rte_patrol.planning.solver.quasi_newton import ascent

ChainScore = Callable[[Chain], tuple[float, Floats]]

_WINDOW = 12  # evaluations over which progress is judged
_PASS = 90  # evaluations, after which the variables are scaled afresh
_LEAST_FLOW = 0.03  # of its location, that a move is scaled as if it had
_LOOK_AHEAD = 8  # windows for which a climb is trusted to keep its pace
_SAME_OPTIMUM = 0.08  # the distance in flows, as a share of all flow, within which climbs merge


@dataclass(frozen=True, eq=False)
class LocalOptimum:
    """The best point of a climb."""

    value: float
    point: Point
    evaluations: int = 1


def climb(
    feasible: FeasibleSet,
    score: ChainScore,
    start: Point,
    tolerance: float,
    most_evaluations: int,
    stopped: Callable[[], bool],
    known: Sequence[LocalOptimum] = (),
) -> LocalOptimum:
    """Maximise ``score`` by L-BFGS, until a dozen steps gain less than ``tolerance``.

    The climb ends sooner if it is closing in on a ``known`` optimum, or is too slow to pass them.
    """
    structure = feasible.structure
    best, best_value = start, -np.inf
    history: list[float] = []

    def rediscovered() -> LocalOptimum | None:
        near = _SAME_OPTIMUM * best.flow.sum()
        higher = (optimum for optimum in known if optimum.value > best_value)
        return next((s for s in higher if np.abs(s.point.flow - best.flow).sum() < near), None)

    def pointless() -> bool:
        if not known or len(history) <= _WINDOW:
            return False
        attainable = best_value + _LOOK_AHEAD * (best_value - history[-_WINDOW])
        return attainable < known[0].value or rediscovered() is not None

    def run_pass() -> None:
        origin = best.log_slack
        # The curvature in θ is about the flow itself, so this evens it out.
        at_location = Chain(structure, best.flow).share[structure.location[structure.source]]
        scale = 0.2 / np.sqrt((np.exp(origin) + _LEAST_FLOW * at_location) / best.flow.sum())
        shift = np.zeros_like(origin)  # what feasibility last added to θ: a warm start

        def scaled(variables: Floats) -> tuple[float, Floats] | None:
            nonlocal best, best_value, shift
            theta = origin + scale * variables
            point = feasible.point(theta + shift)
            value, gradient = score(Chain(structure, point.flow)) if point else (np.nan, theta)
            if point is None or not np.isfinite(value + gradient.sum()):
                return None
            shift = point.log_slack - theta
            if value > best_value:
                best, best_value = point, value
            return value, scale * point.pull_back(gradient)

        for done, _ in enumerate(ascent(scaled, len(origin)), 1):
            history.append(best_value)
            stalled = done > _WINDOW and best_value - history[-_WINDOW] < tolerance
            if stalled or done >= _PASS or len(history) >= most_evaluations:
                break
            if stopped() or pointless():
                break

    while True:
        first = len(history)
        run_pass()
        recent = history[max(first, len(history) - 2 * _WINDOW)] if len(history) > first else np.inf
        if (
            not best_value - recent >= 2 * tolerance
            or len(history) >= most_evaluations
            or stopped()
            or pointless()
        ):
            return replace(
                rediscovered() or LocalOptimum(best_value, best), evaluations=len(history)
            )
