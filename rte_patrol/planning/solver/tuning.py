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
        stages: The sharpness of each stage of a climb.
        tolerance: The gain in score that is not worth further steps.
        score_error: The error in the score that a coarse engine may make during the search.
        can_overestimate: Whether the score can lie far above the metric, which must then check it.
    """

    cost: Callable[[Chain, "Context"], float]
    effort: float = 0.0
    most_climbs: int = 0
    memory_effort: float = 1.0
    stages: tuple[float, ...] = (math.inf,)
    tolerance: float = 2e-5
    score_error: float = 3e-4
    can_overestimate: bool = False
