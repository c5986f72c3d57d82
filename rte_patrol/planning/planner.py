"""From a roadmap to a policy."""

import logging
import math
from collections.abc import Callable
from dataclasses import asdict, dataclass

import numpy as np

from rte_patrol.errors import PatrolError, PlanningError, require_choice, require_positive
from rte_patrol.markov import Policy
from rte_patrol.markov.chain import Chain, Floats
from rte_patrol.markov.engines.choice import choose_engine
from rte_patrol.markov.engines.spectral import SpectralEngine
from rte_patrol.markov.engines.stepping import SteppingEngine
from rte_patrol.markov.metrics.entropy import entropy_rate, return_entropy
from rte_patrol.markov.metrics.evaluation import attack_ticks
from rte_patrol.markov.metrics.kemeny import kemeny
from rte_patrol.planning import paper
from rte_patrol.planning.conflicts import explain_conflict
from rte_patrol.planning.feasible import FeasibleSet, Point
from rte_patrol.planning.moves import MEMORIES, Moves, with_heading, without_memory
from rte_patrol.planning.neglect import warn_of_neglect
from rte_patrol.planning.objectives import BY_NAME, TUNINGS
from rte_patrol.planning.objectives.base import Context
from rte_patrol.planning.search import Search
from rte_patrol.planning.supervision import Supervisor
from rte_patrol.roadmap import Roadmap

log = logging.getLogger(__name__)

OBJECTIVES = tuple(BY_NAME)
METHODS = ("fast", "paper")
DEFAULT_EPSILON = 1e-6
DEFAULT_ETA = 0.1

_LEAST_EPSILON = 1e-12  # stands in for 0, so that no state is ever cut off
_MOST_COST = 3e6  # microseconds per evaluation


@dataclass(frozen=True)
class Settings:
    """What to plan for, and how: the arguments of ``plan``, checked."""

    objective: str
    memory: str
    attack_duration: float | None
    method: str
    epsilon: float
    eta: float
    seed: int
    time_limit: float | None

    def __post_init__(self) -> None:
        require_choice("the objective", self.objective, OBJECTIVES)
        require_choice("the memory", self.memory, MEMORIES)
        require_choice("the method", self.method, METHODS)
        require_positive("epsilon", self.epsilon, or_zero=True)
        require_positive("the seed", self.seed, or_zero=True)
        if self.time_limit is not None:
            require_positive("the time limit", self.time_limit)
        objective = BY_NAME[self.objective]
        if objective.needs_attack and self.attack_duration is None:
            raise PatrolError(
                f"the objective {self.objective} needs an attack duration. "
                "Give one in seconds, with --attack-duration."
            )
        if self.memory != "none" and not objective.takes_memory:
            raise PatrolError(
                f"the objective {self.objective} is defined for chains without memory. "
                "Leave the memory out, or plan for return-entropy or capture."
            )
        if self.method == "paper" and (self.objective, self.memory) != ("return-entropy", "none"):
            raise PatrolError(
                "the paper's method maximises return entropy without memory, and nothing else. "
                "Use the default method."
            )


def plan(
    roadmap: Roadmap,
    *,
    objective: str = "return-entropy",
    memory: str = "none",
    attack_duration: float | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    epsilon: float = DEFAULT_EPSILON,
    method: str = "fast",
    eta: float = DEFAULT_ETA,
    cancelled: Callable[[], bool] | None = None,
) -> Policy:
    """Find the best policy for a roadmap. The same arguments give the same policy.

    Progress goes to the ``rte_patrol`` logger. The time limit, ``cancelled`` and Ctrl-C each end
    the search early, with the best feasible policy so far.

    Args:
        roadmap: Its priorities become the shares of visits, except for ``stackelberg``.
        objective: One of ``OBJECTIVES``.
        memory: ``none``, or ``heading`` to remember where the robot came from.
        attack_duration: Seconds; ``capture`` and ``stackelberg`` need it.
        seed: Of the random starts.
        time_limit: Seconds to search for, at most.
        epsilon: The least probability of any move.
        method: ``fast``, or ``paper`` for the paper's gradient projection.
        eta: The share of return times that the paper's method may leave out.
        cancelled: Polled during the search, from several threads.
    """
    settings = Settings(objective, memory, attack_duration, method, epsilon, eta, seed, time_limit)
    supervisor = Supervisor(time_limit, cancelled)
    with supervisor.taking_ctrl_c():
        problem = _Problem(without_memory(roadmap), settings, supervisor)
        if memory == "none":
            chain = problem.solve()
        else:
            plain, problem = problem, _Problem(with_heading(problem.moves), settings, supervisor)
            baseline = problem.inherit(plain.solve())
            log.info("planned without memory; now improving on that with %s", memory)
            chain = max(problem.solve(baseline), baseline, key=problem.exact)
        if supervisor.cut_short:
            log.warning("the search was stopped early; this is the best policy that it had found")
        warn_of_neglect(problem.moves, chain)
        record = {key: value for key, value in asdict(settings).items() if value is not None}
        return problem.moves.policy(chain.probability, record, problem.metrics(chain))


class _Problem:
    """One objective over one set of moves."""

    def __init__(self, moves: Moves, settings: Settings, supervisor: Supervisor) -> None:
        self.moves, self.objective = moves, BY_NAME[settings.objective]
        self._settings, self._supervisor = settings, supervisor
        self._tuning = TUNINGS[settings.objective]
        self._exact: dict[Chain, float] = {}
        self.span = 0
        if self.objective.needs_attack and settings.attack_duration is not None:
            self.span = attack_ticks(settings.attack_duration, moves.roadmap.tick)
        if self.objective.check:
            self.objective.check(moves, self.span)
        self._feasible, self._centre = self._feasible_set()
        self._context = self._choose_context(Chain(moves.structure, self._centre.flow))

    def solve(self, baseline: Chain | None = None) -> Chain:
        """Optimise, starting from ``baseline`` among other places."""
        if self._settings.method == "paper":
            point = self._by_paper()
        elif self.objective.solve:
            point = self._nearest(self.objective.solve(self._feasible))
        else:
            starts = [self._nearest(baseline.flow)] if baseline else []
            starts.append(self._feasible.point(-2.0 * self.moves.structure.turns_back()))
            search = Search(
                self._feasible, self.objective, self._tuning, self._context, self._supervisor
            )
            effort = self._tuning.memory_effort if baseline else 1.0
            point = search.run([s or self._centre for s in starts], self._settings.seed, effort)
        point = point or self._centre
        return Chain(self.moves.structure, self._feasible.tighten(point).flow)

    def inherit(self, plain: Chain) -> Chain:
        """Return the chain that ignores its memory and moves as ``plain`` does."""
        structure, probability = self.moves.structure, plain.probability[self.moves.route_of]
        if self.objective.fixes_frequencies:
            return Chain.with_probabilities(structure, probability)
        return Chain(structure, probability)

    def exact(self, chain: Chain) -> float:
        if chain not in self._exact:
            self._exact[chain] = self.objective.exact(chain, self._context)
        return self._exact[chain]

    def metrics(self, chain: Chain) -> dict[str, float]:
        """Return the objective's own metric, and those that need no attack duration."""
        own = {self.objective.metric: self.exact(chain)}
        if not self.objective.fixes_frequencies:
            chain = Chain.with_probabilities(chain.structure, chain.probability)
        others = {"return_entropy": return_entropy, "entropy_rate": entropy_rate, "kemeny": kemeny}
        return own | {name: metric(chain) for name, metric in others.items() if name not in own}

    def _feasible_set(self) -> tuple[FeasibleSet, Point]:
        structure, epsilon = self.moves.structure, max(self._settings.epsilon, _LEAST_EPSILON)
        degree = int(np.bincount(structure.source).max())
        if epsilon * degree >= 1:
            raise PlanningError(
                f"epsilon is {epsilon:g}, but a waypoint has {degree} moves to share probability 1 "
                f"among. Lower it below {1 / degree:.3g}."
            )
        share = self.moves.priority if self.objective.fixes_frequencies else None
        feasible = FeasibleSet(structure, share, epsilon)
        centre = feasible.point(np.full(structure.moves, -math.log(structure.moves)))
        if centre is None:
            raise explain_conflict(self.moves, epsilon)
        return feasible, centre

    def _choose_context(self, chain: Chain) -> Context:
        engine = choose_engine(chain) if self.objective.uses_return_times else SteppingEngine()
        if isinstance(engine, SpectralEngine):
            engine = engine.reaching(self.span + 128)  # where later bands begin to be valid
        context = Context(engine, self.span)
        if (cost := self._tuning.cost(chain, context)) > _MOST_COST:
            raise PlanningError(
                f"each step of the search would take about {cost / 1e6:.0f} s on "
                f"{chain.structure.states:,} states and {chain.structure.moves:,} moves. Keep only "
                "the edges between nearby waypoints, raise the tick, or plan without memory."
            )
        return context

    def _by_paper(self) -> Point | None:
        structure, settings, share = self.moves.structure, self._settings, self.moves.priority
        noise = np.random.default_rng(settings.seed).normal(size=structure.moves)
        start = Chain(structure, (self._feasible.point(noise) or self._centre).flow).probability
        arguments = (structure, start, share, settings.epsilon, settings.eta, self._supervisor)
        with self._supervisor.workers(1) as pool:
            found = self._supervisor.wait_for(pool.submit(paper.gradient_projection, *arguments))
        return self._nearest(found * share[structure.source])

    def _nearest(self, flow: Floats) -> Point | None:
        """Return a point that meets the constraints exactly, near flows that nearly do."""
        return self._feasible.point(np.log(np.maximum(flow - self._feasible.floor, 1e-9 * flow)))
