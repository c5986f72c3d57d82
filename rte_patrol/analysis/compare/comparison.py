"""Every objective on one roadmap, beside the patrols that as many robots run today."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rte_patrol import limits
from rte_patrol.analysis.compare.baselines import fixed_loop, random_walk
from rte_patrol.analysis.compare.entries import Entry, Evaluator
from rte_patrol.analysis.compare.team_baselines import IndependentCopies, SpacedLoop
from rte_patrol.errors import PatrolError, PlanningError
from rte_patrol.markov import Policy
from rte_patrol.markov.threat import (
    DEFAULT_IMPATIENCE,
    Threat,
    attack_ticks,
    require_impatience,
)
from rte_patrol.markov.trip_spreads import with_spreads_of
from rte_patrol.planning import OBJECTIVES, plan
from rte_patrol.planning.guard_search.attack_range import team_attack
from rte_patrol.planning.moves.move_set import without_memory
from rte_patrol.planning.settings import DEFAULT_SPREAD, PlanSettings
from rte_patrol.planning.team_planner import plan_site
from rte_patrol.roadmap import Roadmap
from rte_patrol.roadmap.model import with_tick_fixed
from rte_patrol.teams.plan import Plan, as_plan
from rte_patrol.teams.team import Team

log = logging.getLogger(__name__)

TEAM_OBJECTIVES = ("guard", "return-entropy")
WITH_MEMORY = ("return-entropy", "capture")  # the objectives that are also planned with heading
_POINTS = 60  # of a curve, at most


@dataclass(frozen=True)
class Comparison:
    """Several patrols of one site, judged alike. Times are seconds."""

    attack_duration: float
    impatience: float
    durations: list[float]  # of the attacks at the points of each curve
    planned: list[Entry]
    baselines: list[Entry]  # a loop, and then a patrol by chance
    skipped: dict[str, str]  # the reason for each objective that cannot be planned here
    spread: float  # behind entropy and capture, on edges without their own
    guard_spread: float  # likewise, behind the assessments and the guard curves
    tick: float
    robots: int | None  # None for a lone robot

    @property
    def entries(self) -> list[Entry]:
        return [*self.planned, *self.baselines]

    @property
    def round_time(self) -> float:
        """Of the whole site, which is longer than a territory's."""
        whole = self.baselines if self.robots else self.entries
        return min(entry.assessment.round_time for entry in whole)


def compare(
    roadmap: Roadmap,
    robots: int | None = None,
    objectives: Sequence[str] | None = None,
    *,
    spread: float | None = None,
    impatience: float = DEFAULT_IMPATIENCE,
    **options: Any,
) -> Comparison:
    """Plan for each objective, for a lone robot or a team of so many ``robots``, and evaluate.

    All are judged under the same spread: the one given, or the roadmap's. With neither, trips are
    exact as in the paper, but guard is judged under the spread that it is planned for. ``options``
    are keyword arguments of ``plan``. The time limit is for each objective.
    """
    require_impatience(impatience)
    objectives = objectives or (OBJECTIVES if robots is None else TEAM_OBJECTIVES)
    if options.get("shortest_attack") is not None and "guard" not in objectives:
        raise PatrolError(
            "only the objective guard uses the shortest attack. Add guard, or leave it out."
        )
    if (options.get("top_ups") or options.get("sees") == "robot") and "guard" not in objectives:
        raise PatrolError(
            "only the objective guard takes top-ups, or an intruder who sees the robot. Add guard, "
            "or leave that out."
        )
    roadmap = with_tick_fixed(roadmap.with_spread(spread))
    loop = fixed_loop(roadmap)
    settings = _guard_settings(roadmap, loop, robots, options)
    teams: dict[str, Plan] = {}
    skipped: dict[str, PlanningError] = {}
    for name, own in _variants(objectives, settings):
        log.info("planning for %s", name)
        try:
            teams[name] = plan_site(roadmap, robots, own, one_fewer=False)
        except PlanningError as error:
            skipped[name] = error
    if not teams:
        raise next(iter(skipped.values()))
    result = _beside_baselines(roadmap, loop, robots, teams, impatience, settings)
    return replace(result, skipped={name: str(error) for name, error in skipped.items()})


def compare_team(
    team: Team,
    *,
    spread: float | None = None,
    impatience: float = DEFAULT_IMPATIENCE,
    **options: Any,
) -> Comparison:
    """Evaluate a team on its own site, for the attacks and spread of its plan unless given.

    ``options`` are keyword arguments of ``plan``, for the policy that is copied.
    """
    require_impatience(impatience)
    roadmap = team.roadmap.with_spread(team.settings.get("spread") if spread is None else spread)
    roadmap = with_tick_fixed(roadmap)
    if options.get("attack_duration") is None:
        options["attack_duration"] = team.settings.get("attack_duration")
        if options.get("shortest_attack") is None:
            options["shortest_attack"] = team.settings.get("shortest_attack")
    loop, robots = fixed_loop(roadmap), len(team.robots)
    settings = _guard_settings(roadmap, loop, robots, options)
    name = str(team.settings.get("objective", "territories"))
    return _beside_baselines(roadmap, loop, robots, {name: team}, impatience, settings)


def _guard_settings(
    roadmap: Roadmap, loop: Policy, robots: int | None, options: Mapping[str, Any]
) -> PlanSettings:
    """Choose the attack duration, and refuse bad options before anything is planned."""
    settings = PlanSettings(objective="guard", **options).on(roadmap)
    duration = settings.attack_duration
    if duration is None and robots is None:
        duration = min(_ticks(loop) // 2, limits.ATTACK_TICKS) * roadmap.tick
        log.info("assuming attacks of %g s; set that with --attack-duration", duration)
    elif duration is None:
        duration = team_attack(
            without_memory(roadmap), max(robots or 1, 1), settings.shortest_attack
        )
    attack_ticks(duration, roadmap.tick)
    return replace(settings, attack_duration=duration)


def _variants(objectives: Sequence[str], guard: PlanSettings) -> Iterator[tuple[str, PlanSettings]]:
    """Yield the name and the settings of each plan."""
    extras = {"top-ups": guard.top_ups, "sees robot": guard.sees == "robot"}
    if any(extras.values()):  # first, so that a mistake in its options is found at once
        yield ", ".join(["guard", *(name for name in extras if extras[name])]), guard
    guard = _ordinary(guard)
    plain = replace(guard, memory="none", shortest_attack=None)
    for objective in dict.fromkeys(objectives):
        yield objective, guard if objective == "guard" else replace(plain, objective=objective)
    for objective in WITH_MEMORY if guard.memory == "heading" else ():
        if objective in objectives:
            yield f"{objective}, heading", replace(plain, objective=objective, memory="heading")


def _ordinary(settings: PlanSettings) -> PlanSettings:
    return replace(settings.without_top_ups(), sees=PlanSettings.sees)


def _beside_baselines(
    roadmap: Roadmap,
    loop: Policy,
    robots: int | None,
    teams: Mapping[str, Plan],
    impatience: float,
    settings: PlanSettings,
) -> Comparison:
    duration, tick = settings.attack_duration, roadmap.tick
    assert duration is not None
    guard_spread = DEFAULT_SPREAD if roadmap.spread is None else roadmap.spread
    both = (roadmap, roadmap.with_spread(guard_spread))
    spans = _curve_spans(-(-_ticks(loop) // (robots or 1)), attack_ticks(duration, tick))
    evaluator = Evaluator(Threat(duration, impatience), spans)

    def evaluated(name: str, team: Plan) -> Entry:
        log.info("evaluating %s", name)
        policies = ([with_spreads_of(r, policy) for policy in team.robots] for r in both)
        pair = (team.with_robots(tuple(own)) for own in policies)
        return evaluator.territories(name, *pair)

    planned = [evaluated(name, team) for name, team in teams.items()]
    if robots is None:
        walk = random_walk(roadmap)
        baselines = [
            evaluated("fixed loop", as_plan(loop)),
            evaluated("random walk", as_plan(walk)),
        ]
    else:
        copied = _for_one_robot(roadmap, _ordinary(settings))
        log.info("evaluating the baselines")
        spaced = (SpacedLoop(with_spreads_of(r, loop), robots) for r in both)
        copies = (IndependentCopies(with_spreads_of(r, copied), robots) for r in both)
        baselines = [
            evaluator.baseline("spaced loop", *spaced),
            evaluator.baseline("independent copies", *copies),
        ]
    return Comparison(
        attack_duration=duration,
        impatience=impatience,
        durations=[ticks * tick for ticks in spans],
        planned=planned,
        baselines=baselines,
        skipped={},
        spread=roadmap.spread or 0.0,
        guard_spread=guard_spread,
        tick=tick,
        robots=robots,
    )


def _for_one_robot(roadmap: Roadmap, settings: PlanSettings) -> Policy:
    log.info("planning one robot's guard, for the independent copies")
    try:
        return plan(roadmap, **vars(settings))
    except PlanningError:
        log.info("one robot cannot defend such short attacks, so planning for longer ones")
    return plan(roadmap, **vars(replace(settings, attack_duration=None, shortest_attack=None)))


def _ticks(loop: Policy) -> int:
    return sum(move.ticks for move in loop.transitions)


def _curve_spans(round_trip: int, span: int) -> list[int]:
    """Return the ticks of attack at each point of a curve."""
    longest = min(max(round_trip * 5 // 4, span * 3 // 2), limits.ATTACK_TICKS)
    # The fixed loop's curve jumps at its round trip, so both sides of that are points.
    marks = [*np.linspace(1, longest, _POINTS).round(), span, round_trip - 1, round_trip]
    return sorted({int(mark) for mark in marks if 1 <= mark <= longest})
