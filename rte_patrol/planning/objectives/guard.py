"""Guard: the least risk at any waypoint and moment, over a range of attack durations.

One duration would not do: the search would build loops of just under it, which catch nothing
shorter, and nothing at all once the robot slows down. So the score is the mean logarithm of the
guard at several, all read from one set of survival curves.

An attack's *hazard* is -log(1 - risk). Dividing it by a priority is what guard does to a risk.

Against an intruder who sees the robot too, the score is a mean of this one and ``watched.py``'s.
"""

from functools import lru_cache

import numpy as np

from rte_patrol.markov.chain import Chain, Floats, Ints
from rte_patrol.markov.metrics.guard import (
    NEVER,
    PATIENCE,
    AbsenceCurves,
    far_enough,
    first_moments,
    guard_of,
    time_away,
)
from rte_patrol.markov.metrics.misses import SEARCH_PARTS, between, mixture
from rte_patrol.markov.return_time_engines.interface import Survival
from rte_patrol.planning.objectives import watched
from rte_patrol.planning.objectives.attack_ends import AttackEnds
from rte_patrol.planning.objectives.guard_kernel import soft_guard
from rte_patrol.planning.solver.objective import Context, Objective
from rte_patrol.planning.solver.tuning import Tuning

_SPANS = 5
_FADE = 2.0  # waits past the intruder's patience fade out of the minimum, this steeply
_GONE = PATIENCE / 4  # and are left out from here
_WATCHED = 0.5  # of the score, that is against an intruder who sees the robot, if there is one


def spans(context: Context) -> Ints:
    """Return the ticks of the attacks: (attacks,), or (attacks, targets) if they differ."""
    if context.own:
        return (np.linspace(context.own.shortest, context.own.longest, _SPANS) + 1e-9).astype(int)
    evenly = np.linspace(context.shortest_span or context.span, context.span, _SPANS)
    return np.unique((evenly + 1e-9).astype(int))


def score(chain: Chain, context: Context) -> tuple[float, Floats]:
    survival = context.engine.survival(chain, far_enough(chain, context.span, _GONE))
    if not context.watched_spans:
        return _score(chain, context, survival)
    other, d_other, d_away = watched.score(chain, context, _weights(chain, context), survival)
    value, gradient = _score(chain, context, survival, d_away * _WATCHED / (1 - _WATCHED))
    return value + _WATCHED * (other - value), gradient + _WATCHED * (d_other - gradient)


def exact(chain: Chain, context: Context) -> float:
    value = _exact(chain, context)
    if context.watched_spans:
        return value + _WATCHED * (watched.exact(chain, context, _weights(chain, context)) - value)
    return value


def _score(
    chain: Chain, context: Context, survival: Survival, more: Floats | float = 0.0
) -> tuple[float, Floats]:
    """Return the score, and its gradient in the flows. ``more`` is a further one in the curves."""
    lengths, mean, detector = spans(context), chain.mean_return, chain.structure.detector
    times, steps = survival.times, np.diff(survival.times)[:, None]
    away = np.maximum(survival.away.T, 0.0, order="C")  # (samples, locations), for the kernel
    share = time_away(times, survival.away, mean).T
    waits = np.searchsorted(times, times[-1] - context.span, "right")
    waits = min(waits, np.count_nonzero(share.max(axis=1) > _GONE))
    share, curves, mixed = share[:waits], away, None
    if context.own or detector:  # the ends of the attacks are then further rows of the curves
        by_target = np.broadcast_to(lengths.reshape(len(lengths), -1), (len(lengths), len(mean)))
        attacks = mixture(by_target, detector, times, away.T, SEARCH_PARTS)
        mixed = AttackEnds(attacks, times, away, int(waits))
        curves = np.vstack([away, *np.maximum(mixed.escapes, 0.0), away[-1:]])
        rows = len(away) + np.arange(len(lengths) * waits).reshape(len(lengths), waits)
        ends = rows, np.zeros(rows.shape)
    else:
        ends = between(times, times[:waits] + lengths[:, None])

    is_moment = share > _GONE
    is_moment &= np.arange(waits)[:, None] >= first_moments(chain, times, is_moment.sum(axis=0))
    appeal = np.multiply(is_moment, _weights(chain, context), order="C")
    late = np.count_nonzero(share.min(axis=1) >= PATIENCE)  # the first wait that may fade
    faded = np.clip(share[late:], _GONE, PATIENCE)
    overdue = np.log(PATIENCE / faded)
    appeal[late:] *= np.exp(-_FADE * overdue**2)

    scores, d_level, d_log_appeal = np.empty(len(lengths)), *map(np.zeros_like, (curves, appeal))
    work = np.empty((2, *appeal.shape)), np.empty(len(mean))
    level, sharpness = np.log(curves + NEVER), int(context.sharpness)
    soft_guard(level, appeal, *ends, sharpness, *work, scores, d_level, d_log_appeal)

    d_share = 2 * _FADE * d_log_appeal[late:] * overdue / faded
    d_pieces = np.zeros((len(steps), len(mean)))  # of the time away between two samples
    d_onward = np.cumsum(d_share[::-1], axis=0)[::-1] / -mean
    d_pieces[:late], d_pieces[late : waits - 1] = d_onward[:1].sum(axis=0), d_onward[1:]
    d_curves = d_level / (curves + NEVER) * (curves > 0)
    d_away = d_curves[: len(away)]
    if mixed:
        d_away += mixed.pull_back(d_curves[len(away) : -1].reshape(mixed.escapes.shape))
    d_away[:-1] += d_pieces * ((steps + 1) / 2)
    d_away[1:] += d_pieces * ((steps - 1) / 2)
    d_log_mean = np.einsum("ti,ti->i", d_share, 1 - share[late:])
    structure = chain.structure
    gradient = survival.pull_back(d_away.T + len(lengths) * more)
    gradient += d_log_mean.sum() / chain.mean_move * structure.durations.mean
    d_sighted = (d_log_mean / chain.sighted)[structure.sight_lines[1]]
    gradient -= structure.from_states(d_sighted)[structure.source]
    return float(scores.mean()), gradient / len(lengths)


_absence = lru_cache(maxsize=1)(AbsenceCurves.of)  # top-ups are judged on two ranges of attacks


def _exact(chain: Chain, context: Context) -> float:
    absence, weights = _absence(chain, context.span), _weights(chain, context)
    risks = (np.array([least for _, least in absence.strikes(span)]) for span in spans(context))
    guards = [guard_of(risk[weights > 0], weights[weights > 0]).min() for risk in risks]
    return float(np.mean(np.log(np.array(guards) + NEVER)))


def _weights(chain: Chain, context: Context) -> Floats:
    priority = np.ones(chain.structure.targets) if context.priority is None else context.priority
    return np.asarray(priority / priority.max())


OBJECTIVE = Objective(
    metric="mean_log_guard",
    exact=exact,
    score=score,
    uses_return_times=True,
    needs_attack=True,
    takes_own_attacks=True,
    shares="free",
)
TUNING = Tuning(
    cost=lambda chain, context: (
        context.engine.cost(chain) + 10 * chain.structure.targets + watched.cost(chain, context)
    ),
    effort=1.9,
    most_climbs=12,
    warm_up=((16.0, 15), (64.0, 35)),
    stages=(256.0,),
    tolerance=2e-4,
    polish=(2048.0,),
    final_tolerance=5e-5,
    score_error=1e-2,
    draft_errors=(1e-2, 3e-3),
    at_once=2,
)
