"""Climbing to a local optimum, without ever leaving the feasible set."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import scipy

from rte_patrol.markov.chain import Chain, Floats
from rte_patrol.planning.feasible import FeasibleSet, Point

ChainScore = Callable[[Chain], tuple[float, Floats]]

_WINDOW = 12  # evaluations over which progress is judged
_ROUND = 150  # evaluations, after which the variables are scaled afresh
_HOPE = 8  # windows for which a climb is trusted to keep its pace
_SAME_SUMMIT = 0.08  # the distance in flows, as a share of all flow, within which climbs merge


@dataclass(frozen=True, eq=False)
class Summit:
    """The best point of a climb."""

    value: float
    point: Point
    evaluations: int = 1


class _RoundOver(Exception):  # noqa: N818
    pass


def climb(
    feasible: FeasibleSet,
    score: ChainScore,
    start: Point,
    tolerance: float,
    most_evaluations: int,
    stopped: Callable[[], bool],
    known: Sequence[Summit] = (),
) -> Summit:
    """Maximise ``score`` by L-BFGS, until a dozen steps gain less than ``tolerance``.

    The climb ends sooner if it is closing in on a ``known`` summit, or is too slow to pass them.
    """
    structure = feasible.structure
    best, best_value = start, -np.inf
    history: list[float] = []

    def rediscovered() -> Summit | None:
        near = _SAME_SUMMIT * best.flow.sum()
        higher = (summit for summit in known if summit.value > best_value)
        return next((s for s in higher if np.abs(s.point.flow - best.flow).sum() < near), None)

    def pointless() -> bool:
        if not known or len(history) <= _WINDOW:
            return False
        hope = best_value + _HOPE * (best_value - history[-_WINDOW])
        return hope < known[0].value or rediscovered() is not None

    def run_round() -> None:
        origin = best.log_slack
        # The curvature in θ is about the flow itself, so this evens it out.
        at_site = Chain(structure, best.flow).share[structure.site[structure.source]]
        scale = 0.2 / np.sqrt((np.exp(origin) + 0.05 * at_site) / best.flow.sum())
        first = len(history)
        shift = np.zeros_like(origin)  # what feasibility last added to θ: a warm start

        def negated(variables: Floats) -> tuple[float, Floats]:
            nonlocal best, best_value, shift
            done = len(history) - first
            stalled = done > _WINDOW and best_value - history[-_WINDOW] < tolerance
            if history and (stalled or done >= _ROUND or stopped() or pointless()):
                raise _RoundOver
            theta = origin + scale * variables
            point = feasible.point(theta + shift)
            value, gradient = score(Chain(structure, point.flow)) if point else (np.nan, theta)
            if point is None or not np.isfinite(value + gradient.sum()):
                history.append(best_value)
                return 1.0 - best_value, np.zeros_like(variables)  # the line search backs off
            shift = point.log_slack - theta
            if value > best_value:
                best, best_value = point, value
            history.append(best_value)
            return -value, -scale * point.pull_back(gradient)

        options = {"maxcor": 15, "ftol": 0.0, "gtol": 1e-12}
        with suppress(_RoundOver):
            scipy.optimize.minimize(
                negated, np.zeros_like(origin), jac=True, method="L-BFGS-B", options=options
            )

    while True:
        first = len(history)
        run_round()
        recent = history[max(first, len(history) - 2 * _WINDOW)] if len(history) > first else np.inf
        if (
            not best_value - recent >= 2 * tolerance
            or len(history) >= most_evaluations
            or stopped()
            or pointless()
        ):
            return replace(rediscovered() or Summit(best_value, best), evaluations=len(history))
