"""Every objective on one roadmap, beside the patrols that robots run today."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from rte_patrol import limits
from rte_patrol.analysis.baselines import fixed_loop, random_walk
from rte_patrol.errors import PlanningError
from rte_patrol.markov import Evaluation, Policy, evaluate
from rte_patrol.markov.metrics.attacks import attack_ticks, require_impatience
from rte_patrol.markov.metrics.capture import DEFAULT_IMPATIENCE
from rte_patrol.markov.metrics.evaluation import capture_curves
from rte_patrol.planning import OBJECTIVES, plan
from rte_patrol.planning.settings import DEFAULT_EPSILON
from rte_patrol.roadmap import Roadmap

log = logging.getLogger(__name__)

BASELINES = ("fixed loop", "random walk")
_WITH_MEMORY = ("return-entropy", "capture")
_POINTS = 60  # of a curve, at most


@dataclass(frozen=True)
class Entry:
    name: str
    policy: Policy
    evaluation: Evaluation
    capture_curve: list[float]
    robust_curve: list[float]


@dataclass(frozen=True)
class Comparison:
    attack_duration: float  # s
    impatience: float
    durations: list[float]  # s, of the points on each curve
    entries: list[Entry]
    skipped: dict[str, str]  # the reason for each objective that cannot be planned here


def compare(
    roadmap: Roadmap,
    *,
    objectives: Sequence[str] = OBJECTIVES,
    memory: str = "none",
    attack_duration: float | None = None,
    impatience: float = DEFAULT_IMPATIENCE,
    seed: int = 0,
    time_limit: float | None = None,
    epsilon: float = DEFAULT_EPSILON,
) -> Comparison:
    """Plan and evaluate. An attack takes half a round of the fixed loop, unless it is given."""
    require_impatience(impatience)
    loop = fixed_loop(roadmap)
    round_trip = sum(move.ticks for move in loop.transitions)
    if attack_duration is None:
        attack_duration = min(round_trip // 2, limits.ATTACK_TICKS) * roadmap.tick
        log.info("assuming attacks of %g s; set that with --attack-duration", attack_duration)
    span = attack_ticks(attack_duration, roadmap.tick)

    policies: dict[str, Policy] = {}
    skipped: dict[str, PlanningError] = {}
    for name, objective, own_memory in _variants(objectives, memory):
        log.info("planning for %s", name)
        try:
            policies[name] = plan(
                roadmap,
                objective=objective,
                memory=own_memory,
                attack_duration=attack_duration,
                seed=seed,
                time_limit=time_limit,
                epsilon=epsilon,
            )
        except PlanningError as error:
            skipped[name] = error
    if skipped and not policies:
        raise next(iter(skipped.values()))
    policies.update(zip(BASELINES, (loop, random_walk(roadmap)), strict=True))

    longest = min(max(round_trip * 5 // 4, span * 3 // 2), limits.ATTACK_TICKS)
    # The fixed loop's curve jumps at its round trip, so both sides of that are points.
    marks = [*np.linspace(1, longest, _POINTS).round(), span, round_trip - 1, round_trip]
    spans = sorted({int(mark) for mark in marks if 1 <= mark <= longest})
    entries = []
    for name, policy in policies.items():
        log.info("evaluating %s", name)
        evaluation = evaluate(policy, attack_duration=attack_duration, impatience=impatience)
        entries.append(Entry(name, policy, evaluation, *capture_curves(policy, spans, impatience)))
    durations = [ticks * roadmap.tick for ticks in spans]
    reasons = {name: str(error) for name, error in skipped.items()}
    return Comparison(attack_duration, impatience, durations, entries, reasons)


def _variants(objectives: Sequence[str], memory: str) -> Iterator[tuple[str, str, str]]:
    yield from ((objective, objective, "none") for objective in dict.fromkeys(objectives))
    for objective in _WITH_MEMORY if memory != "none" else ():
        if objective in objectives:
            yield f"{objective}, {memory}", objective, memory
