"""How hard, and how, to search for one objective."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from rte_patrol.markov.chain import Chain

if TYPE_CHECKING:
    from rte_patrol.planning.solver.objective import Context


@dataclass(frozen=True)
class Tuning:
    """How to search for one objective. It changes how near the search comes, and not the optimum.

    Attributes:
        cost: About how many microseconds one score takes. It depends on sizes alone, so that
            the same seed gives the same search on any machine.
        effort: Seconds of that cost to spend on looking for better local optima.
        most_climbs: Where that search ends on a roadmap so small that it is cheap.
        memory_effort: Multiplies both for the larger search with memory.
        warm_up: The sharpness and the evaluations of a few steps before each climb. A soft score
            leads quickly to a good region, but a whole climb on it shuts moves that are needed.
        stages: The sharpness of each stage of a climb.
        tolerance: The gain in score that is not worth further steps.
        polish: The sharpness of each stage that finishes the best climb off. Without it, that of
            the last stage, and five times that.
        final_tolerance: The tolerance in those stages.
        score_error: The error in the score that a coarse engine may make during the search.
        draft_errors: Up to which the engine's draft is used: for the climbs, and to finish off.
        at_once: How many climbs can run at once. Each starts from what was known so many climbs
            earlier, so the result does not depend on which is quickest, or on the cores.
        can_overestimate: Whether the score can lie far above the metric, which must then check it.
    """

    cost: Callable[[Chain, "Context"], float]
    effort: float = 0.0
    most_climbs: int = 0
    memory_effort: float = 1.0
    warm_up: tuple[tuple[float, int], ...] = ()
    stages: tuple[float, ...] = (math.inf,)
    tolerance: float = 2e-5
    polish: tuple[float, ...] = ()
    final_tolerance: float = 2e-6
    score_error: float = 3e-4
    draft_errors: tuple[float, float] = (0.0, 0.0)
    at_once: int = 3
    can_overestimate: bool = False
