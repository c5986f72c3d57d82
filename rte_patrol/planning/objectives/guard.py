"""Guard: the least risk at any waypoint and moment, over a range of attack durations.

One duration would not do: the search would build loops of just under it, which catch nothing
shorter, and nothing at all once the robot slows down. So the score is the mean logarithm of the
guard at several, all read from one set of survival curves.

An attack's *hazard* is -log(1 - risk). Dividing it by a priority is what guard does to a risk.

Against an intruder who sees the robot too, the score is a mean of this one and ``watched.py``'s.
"""

import numpy as np

from rte_patrol.markov.chain import Chain, Floats
from rte_patrol.markov.metrics.guard import (
    NEVER,
    PATIENCE,
    Absence,
    between,
    far_enough,
    first_moments,
    guard_of,
    time_away,
)
from rte_patrol.planning.objectives import watched
from rte_patrol.planning.solver.objective import Context, Objective
from rte_patrol.planning.solver.tuning import Tuning

_SPANS = 5
_FADE = 2.0  # waits past the intruder's patience fade out of the minimum, this steeply
_GONE = PATIENCE / 4  # and are left out from here
_WATCHED = 0.5  # of the score, that is against an intruder who sees the robot, if there is one


def spans(context: Context) -> list[int]:
    evenly = np.linspace(context.shortest_span or context.span, context.span, _SPANS)
    return sorted({int(span + 1e-9) for span in evenly})


def score(chain: Chain, context: Context) -> tuple[float, Floats]:
    value, gradient = _score(chain, context)
    if context.watched_spans:
        other, d_other = watched.score(chain, context, _weights(chain, context))
        return value + _WATCHED * (other - value), gradient + _WATCHED * (d_other - gradient)
    return value, gradient


def exact(chain: Chain, context: Context) -> float:
    value = _exact(chain, context)
    if context.watched_spans:
        return value + _WATCHED * (watched.exact(chain, context, _weights(chain, context)) - value)
    return value


def _score(chain: Chain, context: Context) -> tuple[float, Floats]:
    from rte_patrol.planning.objectives.guard_kernel import soft_guard  # which loads numba

    lengths, mean = np.array(spans(context)), chain.mean_return
    survival = context.engine.survival(chain, far_enough(chain, context.span, _GONE))
    times, away = survival.times, np.maximum(survival.away, 0.0) + NEVER
    share = time_away(times, survival.away, mean)
    weights = _weights(chain, context)
    waits = np.sum((share > _GONE) & (times + context.span <= times[-1]), axis=1) * (weights > 0)
    overdue = np.log(PATIENCE / np.clip(share, _GONE, PATIENCE))
    excuse = np.exp(_FADE * overdue**2) / np.where(weights > 0, weights, 1.0)[:, None]
    scores, d_level, d_log_excuse = np.empty(len(lengths)), *np.zeros((2, *away.shape))
    ends = between(times, times + lengths[:, None])
    first, sharpness = first_moments(chain, times, waits), int(context.sharpness)
    soft_guard(np.log(away), excuse, first, waits, *ends, sharpness, scores, d_level, d_log_excuse)

    d_share = -2 * _FADE * d_log_excuse * overdue / np.maximum(share, _GONE)
    d_pieces = -np.cumsum(d_share[:, :0:-1], axis=1)[:, ::-1] / mean[:, None]
    d_away, steps = d_level / away * (survival.away > 0), np.diff(times)
    d_away[:, :-1] += d_pieces * ((steps + 1) / 2)
    d_away[:, 1:] += d_pieces * ((steps - 1) / 2)
    d_log_mean = np.einsum("it,it->i", d_share, 1 - share)
    structure = chain.structure
    gradient = (
        survival.pull_back(d_away) + d_log_mean.sum() / chain.mean_move * structure.durations.mean
    )
    d_sighted = (d_log_mean / chain.sighted)[structure.sight_lines[1]]
    gradient -= structure.from_states(d_sighted)[structure.source]
    return float(scores.mean()), gradient / len(lengths)


def _exact(chain: Chain, context: Context) -> float:
    absence, weights = Absence(chain, context.span), _weights(chain, context)
    risks = (np.array([least for _, least in absence.strikes(span)]) for span in spans(context))
    guards = [guard_of(risk[weights > 0], weights[weights > 0]).min() for risk in risks]
    return float(np.mean(np.log(np.array(guards) + NEVER)))


def _weights(chain: Chain, context: Context) -> Floats:
    priority = np.ones(len(chain.share)) if context.priority is None else context.priority
    return np.asarray(priority / priority.max())


OBJECTIVE = Objective(
    metric="mean_log_guard",
    exact=exact,
    score=score,
    uses_return_times=True,
    needs_attack=True,
    shares="free",
)
TUNING = Tuning(
    cost=lambda chain, context: (
        context.engine.cost(chain) + 40 * len(chain.share) + watched.cost(chain, context)
    ),
    effort=45.0,
    most_climbs=12,
    stages=(64.0, 512.0),
    tolerance=2e-4,
    score_error=1e-2,
)
