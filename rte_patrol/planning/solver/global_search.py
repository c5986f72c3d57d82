"""The global search: climb from several starts, then again and again from near the best so far."""

import os
import time
from collections import deque
from collections.abc import Sequence
from concurrent.futures import Future
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from rte_patrol.markov.chain import Chain, Floats
from rte_patrol.planning.solver.feasible_set import FeasibleSet, Point
from rte_patrol.planning.solver.local_search import LocalOptimum, climb
from rte_patrol.planning.solver.objective import Context, Objective
from rte_patrol.planning.solver.supervisor import Supervisor
from rte_patrol.planning.solver.tuning import Tuning

_OVERHEAD = 200.0  # microseconds per evaluation, besides the score
_MOST_EVALUATIONS = 1500  # per stage of a climb
_MOST_TO_POLISH = 400  # likewise
_COSTLIEST = 3e5  # microseconds per evaluation that a finer engine may take
_AT_ONCE = 3e5  # microseconds that a warm-up may take past the time limit
_CHEAP = 3000.0  # microseconds per evaluation, under which a climb is finished off more exactly
_NOT_WORTH_A_DRAFT = 800.0  # likewise, under which that is done with the full engine
_TRIALS = 50  # evaluations that the time limit must allow, for engines to be compared
_SLOWEST = 8.0  # times its estimate; an evaluation that takes longer has been held up
_ROUGH = 25  # times the tolerance, in a first look
_ELITE = 5
_TIE = 2e-6  # of the score
_CONVINCING = 8  # fresh starts that must reach the best value for the search to end early


@dataclass(frozen=True)
class Search:
    """Maximises one objective over one feasible set."""

    feasible: FeasibleSet
    objective: Objective
    tuning: Tuning
    context: Context
    supervisor: Supervisor

    def run(self, starts: Sequence[Point], seed: int, effort: float = 1.0) -> Point:
        """Return the best point found. ``effort`` scales the tuning's budget."""
        # Once a large block has been freed, glibc stops handing smaller ones back to the kernel.
        # That spares every evaluation the page faults of its work arrays: a third of its time.
        np.empty(30 * 2**20, np.uint8)
        search = self._sharp_enough(starts[0])
        draft = search._drafted(first := starts[0], self.tuning.draft_errors[0])
        if effort == 0:
            rough = replace(self.tuning, tolerance=_ROUGH * self.tuning.tolerance)
            draft = replace(draft, tuning=rough)
            return draft._climb(first.log_slack, rough.stages, first, []).point
        return search._polish(draft._explore(starts, seed, effort), min(effort, 1.0))

    def _explore(self, starts: Sequence[Point], seed: int, effort: float) -> LocalOptimum:
        tuning = self.tuning
        cost = self._cost(starts[0])
        budget = effort * tuning.effort * 1e6 / cost  # evaluations
        most = max(round(effort * tuning.most_climbs), 1)
        rng = np.random.default_rng(seed)
        elite: list[LocalOptimum] = []
        running: deque[tuple[Future[LocalOptimum], bool]] = deque()
        from_fresh: list[float] = []
        apart = 5 * tuning.tolerance
        spent = finished = 0
        with self.supervisor.workers(min(_useful_threads(cost), tuning.at_once)) as pool:
            while True:
                begun = finished + len(running)
                done = max(begun / most, spent * begun / max(finished, 1) / budget)
                convinced = sum(v > elite[0].value - apart for v in from_fresh) >= _CONVINCING
                go_on = begun == 0 or not (done >= 1 or convinced or self.supervisor.stopped())
                if go_on and len(running) < tuning.at_once:
                    fresh = not elite or done < 0.15 or rng.random() < 0.15 * (1 - done)
                    if begun < len(starts):
                        theta, stages = starts[begun].log_slack, tuning.stages
                    elif fresh:
                        theta, stages = self._random_start(rng), tuning.stages
                    else:
                        parent = elite[int(len(elite) * (1 - done) * rng.random() ** 2)]
                        theta = _perturbed(self._chain(parent.point), rng)
                        stages = tuning.stages[rng.integers(len(tuning.stages[1:]) or 1) :]
                    job = pool.submit(self._climb, theta, stages, starts[0], elite)
                    running.append((job, fresh))
                elif running:
                    job, fresh = running.popleft()
                    optimum = self.supervisor.wait_for(job)
                    from_fresh += [optimum.value] if fresh else []
                    spent, finished = spent + optimum.evaluations, finished + 1
                    elite = _admit(optimum, elite, apart)
                    self.supervisor.progress = f"{min(done, 0.99):.0%} done"
                    self.supervisor.fraction = min(done, 0.99)
                else:
                    return elite[0]

    def _random_start(self, rng: np.random.Generator) -> Floats:
        structure, spread = self.feasible.structure, rng.uniform(0.4, 1.2)
        return (
            spread * rng.normal(size=structure.moves) - rng.uniform(0, 3) * structure.turns_back()
        )

    def _climb(
        self, theta: Floats, stages: Sequence[float], fallback: Point, elite: list[LocalOptimum]
    ) -> LocalOptimum:
        optimum = LocalOptimum(-np.inf, self.feasible.point(theta) or fallback, 0)
        # A soft minimum hides many optima close together, so only smooth climbs are cut short.
        known = elite if len(self.tuning.stages) == 1 else []
        steps: list[tuple[float, int, list[LocalOptimum]]]
        steps = [(sharpness, most, []) for sharpness, most in self.tuning.warm_up]
        steps += [(sharpness, _MOST_EVALUATIONS, known) for sharpness in stages]
        for sharpness, most, rivals in steps:
            if optimum.evaluations and self.supervisor.stopped():
                break
            # A start is no usable plan, so its first steps are made even if time is up.
            is_needed = theta is fallback.log_slack and most * self._cost(fallback) < _AT_ONCE
            stage = self._climb_stage(
                optimum.point, sharpness, self.tuning.tolerance, most, rivals, not is_needed
            )
            optimum = replace(stage, evaluations=optimum.evaluations + stage.evaluations)
        if self.tuning.can_overestimate and self.supervisor.stopped():  # no time to check it
            return replace(optimum, value=-np.inf) if elite else optimum
        if self.tuning.can_overestimate and (not elite or optimum.value > elite[0].value):
            believable = self._exact(optimum.point) + self.tuning.score_error
            return replace(optimum, value=min(optimum.value, believable))
        return optimum

    def _climb_stage(
        self,
        start: Point,
        sharpness: float,
        tolerance: float,
        most: int,
        known: Sequence[LocalOptimum] = (),
        may_stop: bool = True,
    ) -> LocalOptimum:
        context, estimate = replace(self.context, sharpness=sharpness), self._cost(start) / 1e6

        def score(chain: Chain) -> tuple[float, Floats]:
            began, found = time.monotonic(), self.objective.score(chain, context)
            slowness = min((time.monotonic() - began) / estimate, _SLOWEST)
            self.supervisor.slowness += (slowness - self.supervisor.slowness) / 4
            return found

        return climb(
            self.feasible,
            score,
            start,
            tolerance * (1 if sharpness >= self.tuning.stages[-1] else 3),
            most,
            lambda: may_stop and self.supervisor.stopped(),
            known,
        )

    def _polish(self, optimum: LocalOptimum, effort: float) -> Point:
        """Finish the best climb off, with an engine fine enough for where it has ended."""
        if self.supervisor.stopped():
            return optimum.point
        point = optimum.point
        search = self._sharp_enough(point)
        if search._cost(point) > _NOT_WORTH_A_DRAFT:
            search = search._drafted(point, self.tuning.draft_errors[1])
        last, cheapness = self.tuning.stages[-1], min(search._cost(point) / _CHEAP, 1.0)
        tolerance = max(self.tuning.final_tolerance * cheapness**2, Tuning.final_tolerance)
        with self.supervisor.workers(1) as pool:
            for sharpness in self.tuning.polish or dict.fromkeys([last, 5 * last]):
                most = int(_MOST_TO_POLISH * max(effort, 0.2))
                job = pool.submit(search._climb_stage, point, sharpness, tolerance, most)
                point = self.supervisor.wait_for(job).point
        if not self.tuning.can_overestimate:
            return point
        return (
            optimum.point
            if self.supervisor.stopped()
            else max(point, optimum.point, key=self._exact)
        )

    def _sharp_enough(self, point: Point) -> "Search":
        """Refine the engine until that no longer changes the score of ``point``."""
        if self._is_hurried(point):
            return self
        chain = self._chain(point)
        context = replace(self.context, sharpness=self.tuning.stages[-1])
        value = self.objective.score(chain, context)[0]
        while self.objective.uses_return_times and not self.supervisor.stopped():
            engine = context.engine.refined()
            if engine is None or engine.cost(chain) > _COSTLIEST:
                break
            finer = replace(context, engine=engine)
            previous, value = value, self.objective.score(chain, finer)[0]
            if abs(value - previous) < self.tuning.score_error:
                break
            context = finer
        return replace(self, context=context)

    def _drafted(self, point: Point, error: float) -> "Search":
        """Change to the engine's draft, if that scores ``point`` to within an ``error``."""
        if not error:
            return self
        context = replace(self.context, sharpness=self.tuning.stages[-1])
        draft = replace(context, engine=context.engine.draft())
        if draft.engine is context.engine or self._is_hurried(point):
            return replace(self, context=draft)
        ours, its = (self.objective.score(self._chain(point), own)[0] for own in (context, draft))
        return replace(self, context=draft) if abs(ours - its) < error else self

    def _is_hurried(self, point: Point) -> bool:
        seconds = _TRIALS * self._cost(point) / 1e6
        return self.supervisor.stopped() or self.supervisor.remaining() < seconds

    def _cost(self, point: Point) -> float:
        return self.tuning.cost(self._chain(point), self.context) + _OVERHEAD

    def _exact(self, point: Point) -> float:
        return self.objective.exact(self._chain(point), self.context)

    def _chain(self, point: Point) -> Chain:
        return Chain(self.feasible.structure, point.flow)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _useful_threads(cost: float) -> int:
    """Cheap evaluations are mostly Python, where threads only get in each other's way."""
    return cores() if cost > 6000 else 1


def _admit(optimum: LocalOptimum, elite: list[LocalOptimum], apart: float) -> list[LocalOptimum]:
    """Keep the best few optima whose values differ.

    In a tie the earlier one stays, or rounding would choose between equally good chains.
    """
    if elite and 0 <= optimum.value - elite[0].value < _TIE:
        return elite
    kept: list[LocalOptimum] = []
    for candidate in sorted([*elite, optimum], key=lambda s: -s.value):
        if not kept or kept[-1].value - candidate.value > apart:
            kept.append(candidate)
    return kept[:_ELITE]


def _perturbed(chain: Chain, rng: np.random.Generator) -> Floats:
    """Return a θ near a chain: with a few busy moves shut, blurred, or afresh in one region."""
    location = chain.structure.location[chain.structure.source]
    even = (chain.share / np.bincount(location))[
        location
    ]  # the flows if a location's moves were all alike
    noise = rng.normal(size=len(location))
    kind = rng.random()
    if kind < 0.45:
        theta = np.log(chain.flow + rng.uniform(0.05, 0.4) * even)
        count = rng.integers(2, 5 + chain.structure.locations // 20)
        theta[rng.choice(len(location), count, p=chain.flow / chain.flow.sum())] -= 6
        return theta
    if kind < 0.65:
        return np.log(chain.flow + rng.uniform(0.1, 0.6) * even) + rng.uniform(1, 2) * noise
    afresh = np.log(chain.flow + 3 * even) + 1.5 * noise
    return np.where(_neighbourhood(chain, rng)[location], afresh, np.log(chain.flow + 0.03 * even))


def _neighbourhood(chain: Chain, rng: np.random.Generator) -> NDArray[np.bool_]:
    """Mark the locations along a few short random walks."""
    structure = chain.structure
    marked = np.zeros(structure.locations, bool)
    wanted = max(2, int(structure.locations * rng.uniform(0.1, 0.4)))
    first = np.searchsorted(structure.source, np.arange(structure.states + 1))
    while marked.sum() < wanted:
        state = rng.integers(structure.states)
        for _ in range(wanted):
            marked[structure.location[state]] = True
            state = structure.target[rng.integers(first[state], first[state + 1])]
    return marked
