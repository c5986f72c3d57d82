"""What an objective is."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from rte_patrol.markov.chain import Chain, Floats, Ints, Structure
from rte_patrol.markov.return_time_engines.interface import Engine
from rte_patrol.planning.moves.move_set import Moves
from rte_patrol.planning.solver.feasible_set import FeasibleSet


class OwnSpans(NamedTuple):
    """The ticks of the attacks at each target, on a site where they differ."""

    shortest: Ints  # (targets,)
    longest: Ints
    watched: Ints  # (attacks, targets), of an intruder who sees the robot; the last is the longest


@dataclass(frozen=True)
class Context:
    """What a score may use besides the chain."""

    engine: Engine
    span: int  # ticks of an attack, or 0
    sharpness: float = math.inf  # of soft minima
    shortest_span: int = 0  # of a range of attacks, or 0
    priority: Floats | None = None  # (targets,)
    watched_spans: tuple[int, ...] = ()  # of the attacks of an intruder who sees the robot
    own: OwnSpans | None = None  # then the spans above are the longest of any target

    def longest_spans(self, targets: int) -> Ints:
        return self.own.longest if self.own else np.full(targets, self.span)

    def longest_alone(self) -> "Context":
        """Return it without the shorter attacks of each range."""
        own = self.own and OwnSpans(self.own.longest, self.own.longest, self.own.watched[-1:])
        return replace(self, shortest_span=0, watched_spans=self.watched_spans[-1:], own=own)


Score = Callable[[Chain, Context], tuple[float, Floats]]


@dataclass(frozen=True)
class Objective:
    """Something to maximise over chains.

    Attributes:
        metric: Its key among the metrics of a policy.
        exact: The metric itself.
        score: A smooth stand-in for it, higher for better chains, and its gradient in the flows.
        shares: Of the visits: fixed to the priorities, free, or of no concern to the score.
        solve: Finds the optimal flows of a convex objective, in place of the search.
        takes_own_attacks: Whether each target's own attack counts, and not only the site's.
        check: Refuses a roadmap on which the objective is pointless, given each target's ticks.
    """

    metric: str
    exact: Callable[[Chain, Context], float]
    score: Score
    uses_return_times: bool = False
    needs_attack: bool = False
    takes_own_attacks: bool = False
    takes_memory: bool = True
    shares: Literal["fixed", "free", "unused"] = "fixed"
    solve: Callable[[FeasibleSet], Floats] | None = None
    check: Callable[[Moves, Ints], None] | None = None

    def feasible_set(
        self, structure: Structure, priority: Floats, epsilon: float, balance: Floats | None = None
    ) -> FeasibleSet:
        share = priority if self.shares == "fixed" else None
        return FeasibleSet(structure, share, epsilon, self.shares == "free", balance)


def soft_minimum(values: Floats, sharpness: float) -> tuple[Floats, Floats]:
    """Return a smooth lower bound on the minimum over the last axis, and its gradient."""
    least = values.min(axis=-1, keepdims=True)
    weights = np.exp(np.maximum(sharpness * (least - values), -50.0))
    total = weights.sum(axis=-1, keepdims=True)
    return (least - np.log(total) / sharpness)[..., 0], weights / total
