"""One objective over one set of moves."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rte_patrol.errors import PlanningError
from rte_patrol.markov.chain import Chain, Floats
from rte_patrol.markov.metrics.capture import ROBUST_IMPATIENCE, stepping_seconds
from rte_patrol.markov.metrics.guard import EXACT_TICKS
from rte_patrol.markov.metrics.watched import watched_seconds
from rte_patrol.markov.return_time_engines.selection import choose_engine
from rte_patrol.markov.return_time_engines.spectral import SpectralEngine
from rte_patrol.markov.return_time_engines.stepping import SteppingEngine
from rte_patrol.markov.threat import attack_ticks, own_spans
from rte_patrol.planning.moves.move_set import Moves
from rte_patrol.planning.objectives import BY_NAME, TUNINGS
from rte_patrol.planning.settings import PlanSettings
from rte_patrol.planning.solver import gradient_projection
from rte_patrol.planning.solver.feasible_set import FeasibleSet, Point
from rte_patrol.planning.solver.global_search import Search
from rte_patrol.planning.solver.infeasibility import explain_conflict
from rte_patrol.planning.solver.objective import Context, OwnSpans
from rte_patrol.planning.solver.supervisor import Supervisor

_LEAST_EPSILON = 1e-12  # stands in for 0, so that no state is ever cut off
_FOR_WATCHED = 0.2  # of a time limit, at most, for a guard if watched that is not planned for
_FINISHING = 0.4  # of the usual effort, to finish off a single climb
_LONGEST_STEP = 3.0  # s per evaluation


def attack_context(
    moves: Moves, settings: PlanSettings, watched: tuple[int, ...], own: OwnSpans | None
) -> Context:
    """Return the attacks that an objective is scored against, with no engine chosen yet."""
    objective, tick = BY_NAME[settings.objective], moves.roadmap.tick
    longest = settings.attack_duration if objective.needs_attack else None
    span, shortest = (
        0 if s is None else attack_ticks(s, tick) for s in (longest, settings.shortest_attack)
    )
    if (
        not own
        and objective.takes_own_attacks
        and any(t.attack_duration and t.priority for t in moves.targets)
    ):
        spans = own_spans(moves.targets, span, tick)
        own = OwnSpans(spans, spans, spans[None])
    span = int(own.longest.max()) if own else span
    return Context(SteppingEngine(), span, math.inf, shortest, moves.target_priority, watched, own)


class Problem:
    """One objective over one set of moves, ready to solve.

    Raises if no chain is feasible, or if the search would be too costly. ``watched`` has the ticks
    of the attacks of an intruder who sees the robot, and ``own`` those of guard at each target.
    """

    def __init__(
        self,
        moves: Moves,
        settings: PlanSettings,
        supervisor: Supervisor,
        watched: tuple[int, ...] = (),
        own: OwnSpans | None = None,
    ) -> None:
        self.objective = BY_NAME[settings.objective]
        self.moves = moves = moves.with_sight() if self.objective.needs_attack else moves
        self._settings, self._supervisor = settings, supervisor
        self._tuning = TUNINGS[settings.objective]
        self._exact: dict[Chain, float] = {}
        attacks = attack_context(moves, settings, watched, own)
        self.span = attacks.span
        if self.objective.check:
            self.objective.check(moves, attacks.longest_spans(moves.structure.targets))
        self._feasible, self._centre = self._feasible_set()
        centre = Chain(moves.structure, self._centre.flow)
        began, self.context = time.monotonic(), self._with_engine(attacks, centre)
        setting_up = time.monotonic() - began  # which the figures have to do twice more
        self.step_time = self._tuning.cost(centre, self.context) / 1e6  # about, in seconds
        # Likewise for working out the policy's figures.
        self.judging_time = 2 * setting_up + self._judging_time(centre)
        self._require_affordable()

    def solve(self, effort: float, baseline: Chain | None = None) -> Chain:
        """Optimise, starting from ``baseline`` among other places."""
        if self._settings.method == "paper":
            return self._chain(self._by_paper())
        if self.objective.solve:
            return self._chain(self._nearest(self.objective.solve(self._feasible)))
        starts = [self._theta(baseline.flow)] if baseline else []
        starts.append(-2.0 * self.moves.structure.turns_back())
        return self.search(starts, effort * (self._tuning.memory_effort if baseline else 1.0))

    def search(self, starts: Sequence[Floats], effort: float) -> Chain:
        """Climb from near some logarithms of flows, and from elsewhere as ``effort`` allows."""
        self._supervisor.reserve(self.judging_time + self.step_time)
        points = [self._feasible.point(theta) or self._centre for theta in starts]
        search = Search(
            self._feasible, self.objective, self._tuning, self.context, self._supervisor
        )
        return self._chain(search.run(points, self._settings.seed, effort))

    def finish(self, rough: Chain, effort: float) -> Chain:
        """Climb on from a first look's result, and from nowhere else."""
        self._tuning = replace(self._tuning, warm_up=(), most_climbs=1)
        return self.search([self._theta(rough.flow)], min(effort, _FINISHING))

    def inherit(self, plain: Chain) -> Chain:
        """Return the chain that ignores its memory and moves as ``plain`` does."""
        structure, probability = self.moves.structure, plain.probability[self.moves.route_of]
        if self.objective.shares != "unused":
            return Chain.with_probabilities(structure, probability)
        return Chain(structure, probability)

    def exact(self, chain: Chain) -> float:
        if chain not in self._exact:
            self._exact[chain] = self.objective.exact(chain, self.context)
        return self._exact[chain]

    def _chain(self, point: Point | None) -> Chain:
        return Chain(self.moves.structure, self._feasible.tighten(point or self._centre).flow)

    def _feasible_set(self) -> tuple[FeasibleSet, Point]:
        structure, epsilon = self.moves.structure, max(self._settings.epsilon, _LEAST_EPSILON)
        degree = int(np.bincount(structure.source).max())
        if epsilon * degree >= 1:
            raise PlanningError(
                f"epsilon is {epsilon:g}, but a waypoint has {degree} moves to share probability 1 "
                f"among. Lower it below {1 / degree:.3g}."
            )
        balance = self.moves.charge_balance
        feasible = self.objective.feasible_set(structure, self.moves.priority, epsilon, balance)
        centre = feasible.point(np.full(structure.moves, -math.log(structure.moves)))
        if centre is None and balance is not None:
            raise PlanningError(
                f"no chain tops up often enough and gives every move a probability of {epsilon:g}. "
                "Lower epsilon."
            )
        if centre is None:
            raise explain_conflict(self.moves, epsilon)
        return feasible, centre

    def _with_engine(self, attacks: Context, chain: Chain) -> Context:
        engine = choose_engine(chain) if self.objective.uses_return_times else SteppingEngine()
        if isinstance(engine, SpectralEngine):  # later bands are valid once no edge is sharp
            edge = 2 * chain.structure.durations.longest if attacks.shortest_span else self.span
            engine = engine.reaching(edge + 128)
        return replace(attacks, engine=engine)

    def _judging_time(self, chain: Chain) -> float:
        limit = self._supervisor.time_limit
        if limit == math.inf:
            return 0.0
        engine = self.context.engine if self.objective.uses_return_times else choose_engine(chain)
        exact = engine.reaching(EXACT_TICKS) if isinstance(engine, SpectralEngine) else engine
        watched = watched_seconds(chain.structure, self.span)
        if not self.context.watched_spans and watched > _FOR_WATCHED * limit:
            watched = 0.0  # that figure is then left out
        judging = exact.cost(chain) / 1e6
        if self._tuning.can_overestimate:  # a climb's check may be under way, and one more follows
            judging += 2 * (judging + stepping_seconds(chain, self.span, ROBUST_IMPATIENCE))
        return judging + watched + 2 * self.step_time

    def _require_affordable(self) -> None:
        if self.step_time > _LONGEST_STEP:
            structure = self.moves.structure
            raise PlanningError(
                f"each step of the search would take about {self.step_time:.0f} s on "
                f"{structure.states:,} states and {structure.moves:,} moves. Keep only "
                "the edges between nearby waypoints, raise the tick, or plan without memory."
            )

    def _by_paper(self) -> Point | None:
        structure, settings, share = self.moves.structure, self._settings, self.moves.priority
        noise = np.random.default_rng(settings.seed).normal(size=structure.moves)
        start = Chain(structure, (self._feasible.point(noise) or self._centre).flow).probability
        arguments = (structure, start, share, settings.epsilon, settings.eta, self._supervisor)
        with self._supervisor.workers(1) as pool:
            found = self._supervisor.wait_for(
                pool.submit(gradient_projection.gradient_projection, *arguments)
            )
        return self._nearest(found * share[structure.source])

    def _nearest(self, flow: Floats) -> Point | None:
        """Return a point that meets the constraints exactly, near flows that nearly do."""
        return self._feasible.point(self._theta(flow))

    def _theta(self, flow: Floats) -> Floats:
        return np.asarray(np.log(np.maximum(flow - self._feasible.floor, 1e-9 * flow)))
