"""The entropy of return times, and the entropy rate. In nats."""

import logging
import math
import time

import numpy as np
import scipy

from rte_patrol.markov.chain import Chain, Floats
from rte_patrol.markov.return_time_engines.interface import Engine
from rte_patrol.markov.return_time_engines.selection import choose_engine
from rte_patrol.markov.return_time_engines.spectral import SpectralEngine
from rte_patrol.markov.return_time_engines.stepping import survival_curves

log = logging.getLogger(__name__)

_AGREEMENT = 1e-5  # between two resolutions, which keeps the error under 1e-4


def negligible(chain: Chain) -> Floats:
    """Return the share of each location's returns that can be left out, at about 1e-5 nats."""
    return np.minimum(4e-7 / (len(chain.share) * chain.share), 0.1)


def return_entropy(chain: Chain, engine: Engine | None = None, seconds: float = math.inf) -> float:
    """Return Σ π_i H(T_ii), the infinite series to 1e-4, or as nearly as ``seconds`` allow."""
    deadline, engine = time.monotonic() + seconds, engine or choose_engine(chain)
    if not isinstance(engine, SpectralEngine):
        curves = survival_curves(chain, negligible(chain))
        entropies = [_entropy(-np.diff(curve, prepend=1.0)).sum() for curve in curves]
        return float(chain.share @ entropies)

    # The exact band must hold the bulk of the returns, or two resolutions could blur alike.
    bulk = engine.reaching(
        4 * chain.structure.durations.longest + chain.mean_move * len(chain.share)
    )
    value, step = math.nan, engine if seconds < math.inf else bulk
    while True:
        began, previous, value = time.monotonic(), value, _at_resolution(chain, step)
        if step.size > bulk.size and abs(value - previous) < _AGREEMENT:
            return max(value, 0.0)
        finer, now = step.refined(), time.monotonic()
        if finer is None or now + 2 * (now - began) > deadline:
            break
        step = finer
    cause = "return times are too long to follow tick by tick; a longer tick cures that"
    if finer:
        cause = "the time limit is over; rte-patrol evaluate works it out exactly"
    log.warning("the return entropy may be too high by more than 1e-4, because %s", cause)
    return max(value, 0.0)


def _at_resolution(chain: Chain, engine: SpectralEngine) -> float:
    def mean_entropy(within: Floats) -> Floats:
        return chain.share[None] @ _entropy(within)

    returns = engine.returns(chain, negligible(chain), reduced=mean_entropy)
    return float(returns.within[0] @ returns.weights)


def _entropy(probability: Floats) -> Floats:
    return np.asarray(scipy.special.entr(np.maximum(probability, 0.0)))


def entropy_rate(chain: Chain) -> float:
    """Return the entropy of the next move, averaged over all moves."""
    return float(chain.stationary[chain.structure.source] @ _entropy(chain.probability))
