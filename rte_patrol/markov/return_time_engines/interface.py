"""The one interface to return times, which every objective on them shares."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from rte_patrol.markov.chain import Chain, Floats, Ints


@dataclass(frozen=True, eq=False)
class Returns:
    """The return time T of each target, sampled at ``times`` that may thin out in the tail.

    A sum over all ticks is the sum over the samples, each multiplied by its weight.
    """

    times: Ints  # (samples,) ticks
    weights: Floats  # (samples,)
    within: Floats  # (targets, samples) P(t - span < T <= t); the density if span is 1
    beyond: Floats | None  # (targets, samples) P(T > t), if a span was asked for
    # Takes gradients in `within` and `beyond`, and gives the gradient in the chain's flows.
    pull_back: Callable[[Floats, Floats | None], Floats]


@dataclass(frozen=True, eq=False)
class Survival:
    """P(T > t) for each target's return time T, at ``times`` that thin out in the tail."""

    times: Ints  # (samples,) ticks
    away: Floats  # (targets, samples)
    pull_back: Callable[[Floats], Floats]  # from a gradient in `away` to one in the chain's flows


Enough = Callable[[Ints, Floats], bool]  # judges `times` and `away` so far


class Engine(Protocol):
    """Computes return times for chains of one structure."""

    def returns(self, chain: Chain, lost: Floats, span: int | None = None) -> Returns:
        """Follow each target's return time until at most ``lost`` (targets,) of it is left.

        Without a ``span``, give the density alone.
        """

    def survival(self, chain: Chain, enough: Enough, gradient: bool = True) -> Survival:
        """Follow the return times until that is ``enough``, or for as long as can be afforded."""

    def cost(self, chain: Chain) -> float:
        """Estimate the microseconds of one call and its pull-back, from sizes alone."""

    def refined(self) -> "Engine | None":
        """Return a more exact engine, if there is one."""

    def draft(self) -> "Engine":
        """Return the cheapest engine, whose results may be blurred. That may be this one."""
