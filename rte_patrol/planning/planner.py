"""From a roadmap to a policy."""

import logging
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from rte_patrol import limits
from rte_patrol.compiled import has_compiled
from rte_patrol.markov import Policy
from rte_patrol.markov.chain import Chain
from rte_patrol.markov.metrics.assessment import Assessment, assess, note_planned
from rte_patrol.markov.metrics.entropy import entropy_rate, return_entropy
from rte_patrol.markov.metrics.kemeny import kemeny, kemeny_seconds
from rte_patrol.markov.threat import Threat
from rte_patrol.markov.trip_spreads import warn_if_rounded_away
from rte_patrol.planning.absence_warning import warn_of_duties, warn_of_neglect
from rte_patrol.planning.guard_search.planner import plan_guard
from rte_patrol.planning.moves.move_set import Moves, with_heading, without_memory
from rte_patrol.planning.objectives import BY_NAME
from rte_patrol.planning.problem import Problem
from rte_patrol.planning.settings import PLAN_OPTIONS, PlanSettings
from rte_patrol.planning.solver.supervisor import Supervisor
from rte_patrol.roadmap import Roadmap
from rte_patrol.roadmap.tick_refinement import fine_enough

log = logging.getLogger(__name__)

_WEAK_SPOTS = ("guard", "guard_if_slow", "guard_if_watched", "long_absence", "round_time")


def plan(
    roadmap: Roadmap,
    *,
    objective: str = PlanSettings.objective,
    memory: str | None = None,
    attack_duration: float | None = None,
    shortest_attack: float | None = None,
    spread: float | None = None,
    seed: int = PlanSettings.seed,
    time_limit: float | None = None,
    epsilon: float = PlanSettings.epsilon,
    method: str = PlanSettings.method,
    eta: float = PlanSettings.eta,
    sees: str = PlanSettings.sees,
    top_ups: bool = False,
    dock_waypoint: str | None = None,
    battery_life: float | None = None,
    charge_time: float | None = None,
    docking_time: float | None = None,
    most_dockings: int | None = None,
    cancelled: Callable[[], bool] | None = None,
) -> Policy:
    """Find the best policy for a roadmap. The same arguments give the same policy.

    Progress goes to the ``rte_patrol`` logger. The time limit, ``cancelled`` and Ctrl-C each end
    the search early, with the best feasible policy so far.

    Args:
        roadmap: Its priorities become the shares of visits, except for ``guard``, which holds
            each waypoint to a standard by them, and ``stackelberg``.
        objective: One of ``OBJECTIVES``.
        memory: ``none``, or ``heading`` to remember where the robot came from. If absent,
            ``heading`` for ``guard`` where that is affordable, and otherwise ``none``.
        attack_duration: Seconds; ``capture`` and ``stackelberg`` need it, and ``guard`` chooses
            one from the length of a round if the roadmap has none either. A waypoint's or a zone's
            own goes first, except for ``capture``.
        shortest_attack: Seconds, for ``guard``; 0.6 of the attack duration if absent.
        spread: A trip's standard deviation over its mean, for edges without their own. If absent,
            the roadmap's, or else 0.15 for ``guard`` and 0 for the other objectives.
        seed: Of the random starts.
        time_limit: Seconds to plan for, at most. On a large site, the Kemeny constant may then be
            missing from the metrics.
        epsilon: The least probability of any move.
        method: ``fast``, or ``paper`` for the paper's gradient projection.
        eta: The share of return times that the paper's method may leave out.
        sees: ``robot`` plans ``guard`` against an intruder who sees the robot, as well as against
            one who sees only its ``waypoint``.
        top_ups: For ``guard``, plan short charges as moves of the policy. The next five need it.
        dock_waypoint: The waypoint to charge at, or to dock from. It may have priority 0. With
            ``auto``, the planner tries several, and the metric ``dock_guards`` has what each gave.
        battery_life: Seconds from full to empty; 4 hours if absent.
        charge_time: Seconds from empty to full; 1 hour if absent.
        docking_time: Seconds to get onto the dock and off it again; 40 if absent.
        most_dockings: A day.
        cancelled: Polled during the search, from several threads.
    """
    given = locals()
    settings = PlanSettings(**{name: given[name] for name in PLAN_OPTIONS}).on(roadmap)
    settings.warn_of_ignored()
    roadmap = fine_enough(roadmap, settings.spread_on(roadmap))
    supervisor = Supervisor(time_limit, cancelled)
    with supervisor.taking_ctrl_c():
        policy, assessment = solve(roadmap, settings, supervisor)
    note_planned(policy, planned_threat(policy.settings, policy.tick), assessment)
    if supervisor.cut_short:
        supervisor.warn_of_early_stop("policy", has_compiled())
    warn_of_neglect(assessment, settings)
    warn_of_duties(policy)
    warn_if_rounded_away([policy])
    return policy


def solve(
    roadmap: Roadmap, settings: PlanSettings, supervisor: Supervisor, effort: float = 1.0
) -> tuple[Policy, Assessment]:
    """Plan one robot's policy, and return it with its weak spots.

    ``effort`` scales the search. At 0, it is a first look at what the roadmap can score.
    """
    if settings.objective == "guard":
        return _finish(*plan_guard(roadmap, settings, supervisor, effort), supervisor)
    settings = replace(settings, memory=settings.memory or "none")
    moves = without_memory(roadmap.with_spread(settings.spread))
    problem, chain = _solve(moves, settings, supervisor, effort)
    metric = problem.objective.metric
    own = {} if metric == "return_entropy" else {metric: problem.exact(chain)}  # as every plan has
    return _finish(problem.moves, chain, settings, own, supervisor)


def _finish(
    moves: Moves,
    chain: Chain,
    settings: PlanSettings,
    metrics: dict[str, Any],
    supervisor: Supervisor,
) -> tuple[Policy, Assessment]:
    """Return a chain as a policy that says how it was planned, and what else it scores."""
    if BY_NAME[settings.objective].shares == "unused":
        chain = Chain.with_probabilities(chain.structure, chain.probability)
    record = settings.given()
    threat = planned_threat(record, moves.roadmap.tick)
    bare = moves.policy(chain.probability, record, {})
    assessment = assess(bare, threat, settings.sees == "robot", supervisor.spare())
    plain = chain.without_sight()
    scores = {"return_entropy": return_entropy(plain, seconds=supervisor.spare())}
    scores["entropy_rate"] = entropy_rate(plain)
    if "kemeny" not in metrics and kemeny_seconds(plain) < supervisor.spare():
        scores["kemeny"] = kemeny(plain)
    scores = metrics | scores
    weak_spots = {key: getattr(assessment, key) for key in _WEAK_SPOTS}
    scores |= {key: value for key, value in weak_spots.items() if value is not None}
    return moves.policy(chain.probability, record, scores), assessment


def planned_threat(settings: Mapping[str, Any], tick: float) -> Threat | None:
    """Return the attacks that a plan was made for, if they are within the limits."""
    duration = settings.get("attack_duration") or 0
    return Threat(duration) if 0 < duration <= limits.ATTACK_TICKS * tick else None


def _solve(
    moves: Moves, settings: PlanSettings, supervisor: Supervisor, effort: float
) -> tuple[Problem, Chain]:
    plain = Problem(moves, settings, supervisor)
    if settings.memory == "none":
        return plain, plain.solve(effort)
    problem = Problem(with_heading(moves), settings, supervisor)
    baseline = problem.inherit(plain.solve(effort))
    log.info("planned without memory; now improving on that with %s", settings.memory)
    return problem, max(problem.solve(effort, baseline), baseline, key=problem.exact)
