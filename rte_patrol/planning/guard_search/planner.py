"""Planning for guard: which moves to search among, and where to start."""

import logging
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from rte_patrol.errors import PatrolError, PlanningError
from rte_patrol.markov.chain import Chain, Floats
from rte_patrol.markov.metrics.floor_risks import weaker_patches
from rte_patrol.markov.metrics.guard import NEVER
from rte_patrol.planning.guard_search.attack_range import team_attack
from rte_patrol.planning.guard_search.demands import Demands, demands_on
from rte_patrol.planning.guard_search.dock_choice import try_docks
from rte_patrol.planning.guard_search.rare_states import with_rare_states_filled
from rte_patrol.planning.guard_search.top_up_lengths import AS_GOOD
from rte_patrol.planning.moves.move_set import (
    Moves,
    for_guard,
    in_a_loop,
    with_heading,
    with_top_ups,
)
from rte_patrol.planning.moves.routes import Route
from rte_patrol.planning.objectives import guard
from rte_patrol.planning.problem import Problem, attack_context
from rte_patrol.planning.settings import PlanSettings
from rte_patrol.planning.solver.supervisor import Supervisor
from rte_patrol.roadmap import Roadmap

log = logging.getLogger(__name__)

_DENSE = 24  # moves per location with heading memory, past which only the useful routes get it
_FEWEST_STEPS = 60  # of a search, with which more routes can be worth their cost
_SECONDS_PER_STATE = 0.02  # to work out the risk at every patch of a floor
_ONE_CLIMB = 0.008  # s a step, from which further climbs on a floor gain too little for their time
_RETRIES = 2  # of a climb, that has left some other patch of a floor weaker than its targets
_WORTH_A_RETRY = 0.015  # of its risk
_USEFUL = 0.01  # of a location's moves
_WON, _HOPELESS, _NOTHING = math.log(0.999), math.log(0.02), math.log(2 * NEVER)
_IN_REACH = 0.5  # of its mean return time: a loop catches no shorter attack
_OFF_THE_ROUND = (2.5, 1.5)  # how much less likely the starts make other moves, as logarithms


def plan_guard(
    roadmap: Roadmap, settings: PlanSettings, supervisor: Supervisor, effort: float = 1.0
) -> tuple[Moves, Chain, PlanSettings, dict[str, Any]]:
    """Return the best chain found, the settings with all that was chosen, and further metrics."""
    spread = settings.spread_on(roadmap)
    if roadmap.guarded_floor and settings.memory == "none":
        raise PatrolError(
            "what the camera sees depends on the way that the robot has come, so a floor needs "
            "heading memory. Leave --memory out."
        )
    roadmap, metrics = roadmap.with_spread(spread), dict[str, Any]()
    if settings.places_dock(roadmap):
        metrics["dock_guards"] = guards = _dock_guards(roadmap, settings, supervisor)
        settings = replace(settings, dock_waypoint=max(guards, key=guards.__getitem__))
    plain = for_guard(roadmap, _docks(roadmap, settings))
    demands = demands_on(plain, settings)
    shortest, longest = demands.attacks
    settings = replace(settings, spread=spread, shortest_attack=shortest, attack_duration=longest)
    moves, chain = _GuardPlanner(plain, settings, supervisor, effort, demands).best()
    memory = (
        "heading" if len(set(moves.states)) > len(plain.guarded) or plain.guards_floor else "none"
    )
    least = demands.shortest_watched_attack
    metrics |= {"shortest_watched_attack": least} if least else {}
    return moves, chain, replace(settings, memory=memory), metrics


def _dock_guards(
    roadmap: Roadmap, settings: PlanSettings, supervisor: Supervisor
) -> dict[str, float]:
    """Return a rough guard for each of some docks, all against the same attacks."""
    attack = settings.attack_duration or team_attack(
        for_guard(roadmap), 1, settings.shortest_attack
    )
    stays: list[float] = []  # the first dock's best, so that the others need try only one

    def rough_guard(dock: str) -> float:
        own, plain = (
            replace(settings, dock_waypoint=dock, attack_duration=attack),
            for_guard(roadmap, [dock]),
        )
        demands = demands_on(plain, own)
        if stays:
            alike = min(demands.top_ups, key=lambda top_ups: abs(top_ups.stay - stays[0]))
            demands = demands._replace(top_ups=[alike])
        own = replace(own, shortest_attack=demands.attacks.shortest)
        moves, chain = _GuardPlanner(plain, own, supervisor, 0.0, demands).best()
        stays.append(moves.top_ups.stay if moves.top_ups else 0.0)
        context = attack_context(
            moves, own, demands.watched, demands.own_spans(moves)
        ).longest_alone()
        return round(math.exp(guard.exact(chain, context)), 4)

    return try_docks(roadmap, attack, rough_guard, supervisor)


def _docks(roadmap: Roadmap, settings: PlanSettings) -> list[str]:
    if not settings.top_ups:
        return []
    if not settings.dock_waypoint:
        raise PatrolError(
            "top-ups need a dock. Name its waypoint with --dock-waypoint, or give auto."
        )
    return settings.docks_on(roadmap, 1)


class _GuardPlanner:
    """Tries a fixed loop, and searches with or without memory, as the roadmap allows."""

    def __init__(
        self,
        plain: Moves,
        settings: PlanSettings,
        supervisor: Supervisor,
        effort: float,
        demands: Demands,
    ) -> None:
        self._plain, self._settings, self._top_ups = plain, settings, demands.top_ups
        self._watched, self._demands = demands.watched, demands
        self._supervisor, self._effort = supervisor, effort
        self._found: list[tuple[Callable[[], float], Moves, Chain]] = []  # each with its score

    def best(self) -> tuple[Moves, Chain]:
        plain, settings = self._plain, self._settings
        if not plain.guards_floor:
            self._problem(plain)  # which refuses at once what no search could do
        may_loop = settings.epsilon <= PlanSettings.epsilon and not self._top_ups
        if settings.memory == "none":
            self._search(plain)
        elif may_loop and self._loop() > _WON:
            log.info("a fixed loop catches all of these attacks, so that is the policy")
        else:
            self._search_with_memory()
        if len(self._found) == 1:  # its exact score may take seconds, and decides nothing
            return self._found[0][1:]
        return max(self._found, key=lambda found: found[0]())[1:]

    def _problem(self, moves: Moves) -> Problem:
        return Problem(
            moves, self._settings, self._supervisor, self._watched, self._demands.own_spans(moves)
        )

    def _loop(self) -> float:
        loop = in_a_loop(self._plain).with_sight()
        context = attack_context(loop, self._settings, self._watched, self._demands.own_spans(loop))
        shortest = context.own.shortest if context.own else context.shortest_span
        chain = Chain(loop.structure, np.full(len(loop.states), 1 / len(loop.states)))
        if np.any(chain.mean_return * _IN_REACH > shortest):
            return -math.inf
        score = guard.exact(chain, context)
        if score > _NOTHING:
            self._found.append((lambda: score, loop, chain))
        return score

    def _search_with_memory(self) -> None:
        plain, baseline = self._plain, None
        ways = np.bincount(plain.structure.source)
        is_dense = ways @ (np.bincount(plain.structure.target) - 1) > _DENSE * len(ways)
        if is_dense and not plain.guards_floor:
            self._effort *= 0.7  # for each of two searches
            plain, baseline = _useful(plain, *self._search(plain))
            log.info("planned without memory; now improving on the routes of that with heading")
        fewer = self._affordable(plain)
        try:
            self._search(with_heading(fewer), baseline if fewer is plain else None)
        except PlanningError:
            if self._settings.memory == "heading" or plain.guards_floor:
                raise
            log.warning("heading memory is too costly on this roadmap, so this policy has none")
            if baseline is None:
                self._search(plain)

    def _affordable(self, plain: Moves) -> Moves:
        """Keep to the routes of the round, if the time limit allows no real search of all."""
        if (seconds := self._supervisor.remaining()) == math.inf:
            return plain
        with suppress(PlanningError):  # then it is too costly by far
            problem = self._problem(with_heading(plain))
            if problem.judging_time + _FEWEST_STEPS * problem.step_time < seconds:
                return plain
        ends = {frozenset(step[:2]) for step in plain.round}
        # A floor's round need not reach every location, and the others keep their ways.
        reached = {step.source for step in plain.round}
        routes = [
            route
            for route in plain.routes
            if route.source == route.target
            or frozenset(route[:2]) in ends
            or not reached.issuperset(route[:2])
        ]
        if len(routes) < len(plain.routes):
            log.info("the time limit is short, so this policy keeps to the ways of one round")
        return plain.along(routes)

    def _search(self, moves: Moves, baseline: Floats | None = None) -> tuple[Moves, Chain]:
        """``baseline`` holds the probability of each route in a chain without memory."""
        tried = None
        if self._top_ups:
            moves, tried = self._with_best_top_ups(moves)
        if moves.guards_floor and self._effort:
            tried = tried or self._first_look(moves)[1]
            moves = self._with_weak_patches(moves, tried)[0]
        problem, structure = self._problem(moves), moves.structure
        waits = structure.source == structure.target
        starts = [-off * ~_on_the_round(moves) for off in _OFF_THE_ROUND]
        starts.append(-1.5 * structure.turns_back() - 2.0 * waits)
        if tried:  # the first start is also what a search that has no time left returns
            starts[0] = np.log(tried.flow)
        elif baseline is not None:
            starts[1] = np.log(Chain.with_probabilities(structure, baseline[moves.route_of]).flow)
        if tried and moves.guards_floor and problem.step_time > _ONE_CLIMB:
            chain = problem.finish(tried, self._effort)
        else:
            chain = problem.search(starts, self._effort)
        for retries in range(_RETRIES, -1, -1) if moves.guards_floor and self._effort else ():
            moves, loss = self._with_weak_patches(moves, chain)  # so that every point counts
            if not retries or loss < _WORTH_A_RETRY:
                break
            problem = self._problem(moves)
            chain = problem.finish(chain, self._effort)
        chain = with_rare_states_filled(moves, chain, self._settings.epsilon)
        self._found.append((partial(problem.exact, chain), moves, chain))
        return moves, chain

    def _first_look(self, moves: Moves) -> tuple[Problem, Chain]:
        problem = self._problem(moves)
        return problem, problem.search([-_OFF_THE_ROUND[0] * ~_on_the_round(moves)], 0.0)

    def _with_weak_patches(self, moves: Moves, chain: Chain) -> tuple[Moves, float]:
        """Make targets of the patches that a chain guards worse than those, if time allows.

        Return too the share by which the worst of them is weaker.
        """
        if self._supervisor.spare() < _SECONDS_PER_STATE * len(moves.states):
            return moves, 0.0
        attack = self._settings.attack_duration or 0.0
        weak, loss = weaker_patches(moves.policy(chain.probability, {}, {}), attack)
        return replace(moves, weak_patches=(*moves.weak_patches, *weak)), loss

    def _with_best_top_ups(self, bare: Moves) -> tuple[Moves, Chain]:
        """Try ever shorter top-ups, and keep the longest that is about as good as the best.

        The range of attacks counts as much as the longest of them, whose guard is the one shown.
        """
        tried: list[tuple[float, Moves, Chain]] = []
        for top_ups in self._top_ups:
            moves = with_top_ups(bare, top_ups)
            problem, chain = self._first_look(moves)
            if self._supervisor.stopped():  # it was cut short, and says nothing
                tried = tried or [(0.0, moves, chain)]
                break
            longest = guard.exact(chain, problem.context.longest_alone())
            what = "a mean of both guards" if self._watched else "a guard"
            log.info(
                "top-ups of %g s: %s of about %.1f%%", top_ups.stay, what, 100 * math.exp(longest)
            )
            tried.append(((problem.exact(chain) + longest) / 2, moves, chain))
            scores = [score for score, *_ in tried]
            is_past_best = _HOPELESS < max(scores) > max(scores[-2:])
            if is_past_best or self._supervisor.stopped():
                break
        best = max(score for score, *_ in tried)
        return next(found[1:] for found in tried if found[0] >= best - AS_GOOD)


def _on_the_round(moves: Moves) -> np.ndarray:
    """Mark the moves that a robot makes as it follows the round."""
    steps, guarded = moves.round, moves.guarded
    turns: set[tuple[int | None, Route]] = {(None, step) for step in steps}
    turns |= {(guarded[a.source], b) for a, b in pairwise([*steps, steps[0]])}
    came_from = (moves.states[state].came_from for state in moves.structure.source)
    routes = (moves.routes[index] for index in moves.route_of)
    return np.array([turn in turns for turn in zip(came_from, routes, strict=True)])


def _useful(plain: Moves, searched: Moves, chain: Chain) -> tuple[Moves, Floats]:
    """Keep the waits, the round and the routes that a chain takes, with their probabilities."""
    if searched is not plain:  # it has top-ups, and so more states
        flow = np.asarray(np.bincount(searched.route_of, chain.flow), float)
        chain = Chain(plain.structure, flow[: len(plain.routes)])
    steps = set(plain.round)
    kept = [
        index
        for index, route in enumerate(plain.routes)
        if chain.probability[index] > _USEFUL or route in steps or route.source == route.target
    ]
    moves = plain.along([plain.routes[index] for index in kept])
    return moves, Chain(moves.structure, chain.probability[kept] + _USEFUL).probability
