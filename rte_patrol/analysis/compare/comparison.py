"""Every objective on one roadmap, beside the patrols that robots run today."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from rte_patrol import limits
from rte_patrol.analysis.compare.baselines import fixed_loop, random_walk
from rte_patrol.analysis.compare.entries import TeamEntry
from rte_patrol.errors import PatrolError, PlanningError
from rte_patrol.markov import Evaluation, Policy
from rte_patrol.markov.chain import Floats
from rte_patrol.markov.metrics.assessment import Assessment, assess, guard_curve
from rte_patrol.markov.metrics.attack_checks import attack_ticks, require_impatience
from rte_patrol.markov.metrics.capture import DEFAULT_IMPATIENCE
from rte_patrol.markov.metrics.distributions import return_density
from rte_patrol.markov.metrics.evaluation import capture_curves, paper_metrics
from rte_patrol.markov.spreads import with_spreads
from rte_patrol.planning import OBJECTIVES, plan
from rte_patrol.planning.moves.move_set import without_memory
from rte_patrol.planning.settings import DEFAULT_EPSILON, DEFAULT_ETA, DEFAULT_SPREAD, Settings
from rte_patrol.roadmap import Roadmap
from rte_patrol.roadmap.model import with_tick_fixed
from rte_patrol.teams.evaluation import METRICS

log = logging.getLogger(__name__)

BASELINES = ("fixed loop", "random walk")
TEAM_BASELINES = ("spaced loop", "independent copies")
_WITH_MEMORY = ("return-entropy", "capture")
_POINTS = 60  # of a curve, at most


@dataclass(frozen=True)
class Entry:
    name: str
    policy: Policy
    evaluation: Evaluation
    capture_curve: list[float]
    robust_curve: list[float]
    assessment: Assessment
    guard_curve: list[float]

    @property
    def metrics(self) -> dict[str, float | None]:
        return {key: getattr(self.evaluation, key) for key in METRICS}

    def density(self, waypoint: str, lost: float, most: int) -> Floats:
        return return_density(self.policy, waypoint, lost, most)


@dataclass(frozen=True)
class Comparison:
    attack_duration: float  # s
    impatience: float
    durations: list[float]  # s, of the points on each curve
    entries: Sequence[Entry | TeamEntry]
    skipped: dict[str, str]  # the reason for each objective that cannot be planned here
    spread: float  # behind entropy and capture, on edges without their own
    guard_spread: float  # likewise, behind the assessments and the guard curves
    tick: float
    robots: int = 1


def compare(
    roadmap: Roadmap,
    *,
    objectives: Sequence[str] = OBJECTIVES,
    memory: str | None = None,
    attack_duration: float | None = None,
    shortest_attack: float | None = None,
    spread: float | None = None,
    impatience: float = DEFAULT_IMPATIENCE,
    seed: int = 0,
    time_limit: float | None = None,
    epsilon: float = DEFAULT_EPSILON,
) -> Comparison:
    """Plan and evaluate. An attack takes half a round of the fixed loop, unless it is given.

    All policies are judged under the same spread: the one given, or the roadmap's. With neither,
    trips are exact as in the paper, but guard is judged under the spread that it is planned for.
    """
    require_impatience(impatience)
    require_use(shortest_attack, objectives)
    roadmap = with_tick_fixed(roadmap.with_spread(spread))
    guard_spread = DEFAULT_SPREAD if roadmap.spread is None else roadmap.spread
    loop = fixed_loop(roadmap)
    round_trip = sum(move.ticks for move in loop.transitions)
    if attack_duration is None:
        attack_duration = min(round_trip // 2, limits.ATTACK_TICKS) * roadmap.tick
        log.info("assuming attacks of %g s; set that with --attack-duration", attack_duration)
    spans = curve_spans(round_trip, attack_ticks(attack_duration, roadmap.tick))
    if shortest_attack is not None:  # refuse a bad range before the other objectives are planned
        Settings(
            "guard",
            memory,
            attack_duration,
            "fast",
            epsilon,
            DEFAULT_ETA,
            seed,
            time_limit,
            shortest_attack=shortest_attack,
        )

    policies: dict[str, Policy] = {}
    skipped: dict[str, PlanningError] = {}
    for name, objective, own_memory in variants(objectives, memory):
        log.info("planning for %s", name)
        try:
            policies[name] = plan(
                roadmap,
                objective=objective,
                memory=own_memory,
                attack_duration=attack_duration,
                shortest_attack=shortest_attack if objective == "guard" else None,
                seed=seed,
                time_limit=time_limit,
                epsilon=epsilon,
            )
        except PlanningError as error:
            skipped[name] = error
    if skipped and not policies:
        raise next(iter(skipped.values()))
    policies.update(zip(BASELINES, (loop, random_walk(roadmap)), strict=True))

    entries = []
    for name, planned in policies.items():
        log.info("evaluating %s", name)
        policy, uneven = (_on(r, planned) for r in (roadmap, roadmap.with_spread(guard_spread)))
        entries.append(
            Entry(
                name,
                policy,
                paper_metrics(policy, attack_duration, impatience),
                *capture_curves(policy, spans, impatience),
                assess(uneven, attack_duration),
                guard_curve(uneven, spans),
            )
        )
    durations = [ticks * roadmap.tick for ticks in spans]
    reasons = {name: str(error) for name, error in skipped.items()}
    return Comparison(
        attack_duration,
        impatience,
        durations,
        entries,
        reasons,
        roadmap.spread or 0.0,
        guard_spread,
        roadmap.tick,
    )


def require_use(shortest_attack: float | None, objectives: Sequence[str]) -> None:
    if shortest_attack is not None and "guard" not in objectives:
        raise PatrolError(
            "only the objective guard uses the shortest attack. Add guard, or leave it out."
        )


def curve_spans(round_trip: int, span: int) -> list[int]:
    """Return the ticks of attack at each point of a curve."""
    longest = min(max(round_trip * 5 // 4, span * 3 // 2), limits.ATTACK_TICKS)
    # The fixed loop's curve jumps at its round trip, so both sides of that are points.
    marks = [*np.linspace(1, longest, _POINTS).round(), span, round_trip - 1, round_trip]
    return sorted({int(mark) for mark in marks if 1 <= mark <= longest})


def _on(roadmap: Roadmap, policy: Policy) -> Policy:
    """Return a policy with the spreads of this roadmap, whichever it was planned for."""
    moves = without_memory(roadmap)
    spreads = {(moves.guarded[r.source], moves.guarded[r.target]): r.spread for r in moves.routes}
    at = [state.waypoint for state in policy.states]
    own = (spreads[at[move.source], at[move.target]] for move in policy.transitions)
    return with_spreads(policy, 0.0, dict(enumerate(own)))


def variants(
    objectives: Sequence[str], memory: str | None
) -> Iterator[tuple[str, str, str | None]]:
    for objective in dict.fromkeys(objectives):
        yield objective, objective, memory if objective == "guard" else "none"
    for objective in _WITH_MEMORY if memory not in (None, "none") else ():
        if objective in objectives:
            yield f"{objective}, {memory}", objective, memory
