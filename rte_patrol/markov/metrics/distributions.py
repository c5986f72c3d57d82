"""Hitting-time and return-time distributions, and the paper's truncations of their entropy."""

import math

import numpy as np
import scipy

from rte_patrol.errors import PatrolError
from rte_patrol.markov.chain import Chain, Floats, chain_of, location_waypoints
from rte_patrol.markov.policy import Policy
from rte_patrol.markov.return_time_engines.stepping import MOST_CELLS, Recursion, survival_curves


def hitting_times(policy: Policy, horizon: int) -> Floats:
    """Return F with F[k, s, j] = P(the first visit to waypoint j after state s is k ticks later).

    Its shape is (horizon + 1, states, waypoints). Junctions are never visited, so theirs are 0.
    """
    chain = chain_of(policy)
    _require_horizon(horizon, len(policy.states) * len(policy.waypoints))
    locations = range(chain.structure.locations)
    recursion = Recursion(chain.structure, chain.probability, locations, keep=True, horizon=horizon)
    recursion.advance(horizon + 1)
    return _densities(policy, recursion.latest(horizon + 1))


def return_times(policy: Policy, horizon: int) -> Floats:
    """Return F with F[k, j] = P(k ticks pass between two visits to waypoint j).

    Its shape is (horizon + 1, waypoints).
    """
    return _densities(policy, _survival(chain_of(policy), horizon))


def return_density(policy: Policy, name: str, lost: float = 0.02, most: int = 200_000) -> Floats:
    """Return P(T = k) at one waypoint from k = 0, until ``lost`` is left or for ``most`` ticks.

    Visits to the waypoints in sight of it count too. On a guarded floor, none is.
    """
    chain = chain_of(policy, sight=not policy.guarded_floor)
    target = [policy.waypoints[index].name for index in location_waypoints(policy)].index(name)
    losses = np.full(chain.structure.targets, lost)
    (curve,) = survival_curves(chain, losses, most=most + 1, only=target)
    end = np.searchsorted(-curve, -lost) + 1
    return np.maximum(-np.diff(curve[:end], prepend=1.0), 0)


def truncation_horizon(policy: Policy, eta: float) -> int:
    """Return N_η, the ticks within which at least 1 - η of every return time falls."""
    chain = chain_of(policy)
    return horizon_for(int(chain.structure.ticks.max()), float(chain.share.min()), eta)


def horizon_for(longest_move: int, least_share: float, eta: float) -> int:
    """Return N_η = ⌈w_max / (η π_min)⌉ - 1."""
    if not 0 < eta < 1:
        raise PatrolError(f"eta is {eta:g}, but must lie between 0 and 1, such as 0.01.")
    return math.ceil(longest_move / (eta * least_share) * (1 - 1e-9)) - 1


def truncated_entropy(policy: Policy, eta: float) -> float:
    """Return the return entropy summed up to N_η only, in nats."""
    share, densities = _truncated(policy, eta)
    return float(share @ [scipy.special.entr(density).sum() for density in densities])


def conditional_entropy(policy: Policy, eta: float) -> float:
    """Return the entropy of return times given that they are at most N_η, in nats."""
    share, densities = _truncated(policy, eta)
    return float(share @ [scipy.special.entr(d / d.sum()).sum() for d in densities])


def _truncated(policy: Policy, eta: float) -> tuple[Floats, list[Floats]]:
    chain = chain_of(policy)
    horizon = truncation_horizon(policy, eta)
    _require_horizon(horizon, 1)
    curves = survival_curves(chain, np.full(len(chain.share), 1e-15), most=horizon + 1)
    return chain.share, [np.maximum(-np.diff(curve, prepend=1.0), 0) for curve in curves]


def _survival(chain: Chain, horizon: int) -> Floats:
    _require_horizon(horizon, chain.structure.locations)
    endless = np.full(chain.structure.locations, -1.0)
    return np.transpose(list(survival_curves(chain, endless, most=horizon + 1)))


def _densities(policy: Policy, survival: Floats) -> Floats:
    densities = np.zeros((*survival.shape[:-1], len(policy.waypoints)))
    densities[1:, ..., location_waypoints(policy)] = np.maximum(-np.diff(survival, axis=0), 0)
    return densities


def _require_horizon(horizon: int, width: int) -> None:
    if not 0 <= horizon <= MOST_CELLS // width:
        raise PatrolError(
            f"the horizon is {horizon:,} ticks, but must be 0 to {MOST_CELLS // width:,} for this "
            "policy. Shorten it, or raise eta."
        )
