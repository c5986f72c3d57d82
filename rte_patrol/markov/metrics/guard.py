"""Guard: how safe the weakest waypoint is from an intruder who waits for its best moment.

Its patience is counted in time, which lingering cannot inflate as it does the number of returns.
Times are in ticks; ``span`` is the length of an attack.
"""

import math
import time
from collections.abc import Callable

import numpy as np

from rte_patrol.markov.chain import Chain, Floats, Ints
from rte_patrol.markov.metrics.capture import Strike
from rte_patrol.markov.metrics.misses import between, mixture
from rte_patrol.markov.return_time_engines.interface import Survival
from rte_patrol.markov.return_time_engines.selection import choose_engine
from rte_patrol.markov.return_time_engines.spectral import SpectralEngine
from rte_patrol.markov.threat import Detector

PATIENCE = 0.01  # the intruder waits for no absence that lasts a smaller share of all time
NEVER = 1e-9  # keeps logarithms finite, just above the engines' noise
EXACT_TICKS = 6000  # of each return time, that a policy's figures follow tick by tick

_AFTERWARDS = 4.0  # allows for rounding an engine's size up, and for reading its curves
_MARGIN = 1.25  # times as long as a rough curve says, that absences may last
_LEAST = NEVER / 100  # chance to be still away
_AS_GOOD = 5e-4  # of two moments whose risks differ by less, the intruder takes the earlier


def time_away(times: Ints, away: Floats, mean_return: Floats) -> Floats:
    """Return the share of all time in which the robot has been away for each of ``times``.

    ``away`` is P(T > t), (targets, times). The share is Σ_{t ≥ s} P(T > t) / E[T]. It is summed
    from the near end, so that it includes absences too rare and too long for the samples to show.
    """
    return 1 - _spent(away, *_ticks_around(times)) / mean_return[:, None]


def _spent(away: Floats, before: Floats, after: Floats) -> Floats:
    return np.asarray(np.cumsum(away * (before + after), axis=-1) - away * after)


def _ticks_around(times: Ints) -> tuple[Floats, Floats]:
    """Return each sample's weight in the sum over the ticks before it, and over those from it."""
    before, after = np.zeros((2, len(times)))
    before[1:] = (times[1:] - times[:-1] - 1) / 2
    after[:-1] = before[1:] + 1
    return before, after


def far_enough(chain: Chain, span: int, share: float) -> Callable[[Ints, Floats], bool]:
    """Return the test for curves that reach ``span`` past every absence of this ``share``."""
    mean_return = chain.mean_return

    def test(times: Ints, away: Floats) -> bool:
        end = np.searchsorted(times, times[-1] - span, "right")
        spent = away[:, :end] @ np.add(*_ticks_around(times[:end]))
        return bool(np.all(spent > (1 - share) * mean_return))

    return test


def first_moments(chain: Chain, times: Ints, moments: Ints) -> Ints:
    """Return for each target the first of its ``moments`` samples that follows the dwell."""
    return _after(dwells(chain), times, moments)


def dwells(chain: Chain) -> Ints:
    """Return the ticks for which the robot is sure to stay in sight of each target, on arrival.

    At its dock's waypoint, it may leave for a top-up first.
    """
    structure = chain.structure
    if structure.sees_on_the_way:
        return np.zeros(structure.targets, np.int64)
    dwell = np.zeros(structure.locations, np.int64)
    if structure.dwell is not None:
        np.maximum.at(dwell, structure.location[structure.source], structure.dwell)
    if structure.top_up is not None:
        dwell[structure.location[structure.source[structure.top_up]]] = 0
    return structure.least_in_sight(dwell)


def _after(dwell: Ints, times: Ints, moments: Ints) -> Ints:
    return np.asarray(
        np.clip(np.searchsorted(times, dwell, "right"), 1, np.maximum(moments, 1)) - 1
    )


def guard_of(risk: Floats, priority: Floats) -> Floats:
    """Hold each target to the standard of its priority: twice the priority, two robots."""
    return np.asarray(1 - (1 - risk) ** (priority.max() / priority))


def survival_of(
    chain: Chain, longest_span: int, share: float, seconds: float = math.inf
) -> Survival:
    """Follow return times to ``longest_span`` past every absence of this ``share`` of all time.

    With few ``seconds`` to do that in, fewer of the first ticks are exact.
    """
    deadline = time.monotonic() + seconds
    engine, enough = choose_engine(chain), far_enough(chain, longest_span, share)
    if isinstance(engine, SpectralEngine):
        began, rough = time.monotonic(), engine.survival(chain, enough, False)
        now = time.monotonic()
        affordable = engine.size * (deadline - now) / (_AFTERWARDS * (now - began))
        if affordable < engine.size:
            return rough
        is_common = time_away(rough.times, rough.away, chain.mean_return).max(axis=0) >= share
        needed = _MARGIN * rough.times[is_common].max() + longest_span + 1
        longest = max(2 * longest_span, 4 * chain.structure.durations.longest)
        engine = engine.reaching(min(max(longest, min(needed, EXACT_TICKS)), affordable))
    return engine.survival(chain, enough, False)


class AbsenceCurves:
    """The long absences and best waits that follow from P(T > t), (targets, times), in ticks."""

    def __init__(
        self, times: Ints, away: Floats, mean: Floats, dwell: Ints, detector: Detector | None = None
    ) -> None:
        self._times, self._mean, self._period, self._detector = times, mean, 1, detector
        self._away, weights = away, _ticks_around(times)
        self._waits, self._last_share = np.empty(len(away), int), np.empty(len(away))
        for target, curve in enumerate(away):  # one by one, as the curves can be very long
            share = 1 - _spent(curve, *weights) / mean[target]
            too_rare = np.append(share < PATIENCE * (1 - 1e-7), True)
            self._waits[target] = waits = np.argmax(too_rare)
            self._last_share[target] = share[waits - 1]
        self._first = _after(dwell, times, self._waits)

    @classmethod
    def of(cls, chain: Chain, longest_span: int = 0, seconds: float = math.inf) -> "AbsenceCurves":
        """Return a chain's, for attacks of up to ``longest_span``, within about ``seconds``."""
        survival = survival_of(chain, longest_span, PATIENCE, seconds)
        returns = survival.times, survival.away, chain.mean_return
        curves = cls(*returns, dwells(chain), chain.structure.detector)
        # A period spares interpolation its errors, but the end of a dwell may fall inside one, and
        # so do the parts of an attack that a camera can miss.
        last = min(curves._waits.max() + longest_span, len(curves._times) - 1)
        needless = curves._detector or (curves._first.any() and curves._times[last] == last)
        curves._period = 1 if needless else chain.structure.period()
        return curves

    def long(self) -> Floats:
        """Return the absence that each target exceeds during 1% of the time."""
        last, share = self._waits - 1, self._last_share
        # From the last sample that it exceeds so often, the tail is taken to be geometric.
        rate = np.maximum(self._away[np.arange(len(last)), last], _LEAST) / (share * self._mean)
        further = np.floor(np.log(np.maximum(share / PATIENCE, 1)) / rate)
        room = np.append(np.diff(self._times) - 1, np.inf)[last]
        return np.asarray(self._times[last] + np.minimum(further, room))

    def strikes(self, span: int | Ints) -> list[tuple[Strike, float]]:
        """Return each target's best moment to strike, and the least risk that there is.

        ``span`` is for all targets, or has a number for each.
        """
        spans = np.broadcast_to(span, len(self._away))
        spans = spans - spans % self._period  # no return falls in the rest of an attack
        attacks, found = mixture(spans[None], self._detector, self._times, self._away), []
        ticks, weights = attacks.ticks[0].T, attacks.weights[0].T
        for target, away in enumerate(self._away):
            waits = self._times[: self._waits[target]]
            waits = waits[waits + spans[target] <= self._times[-1]]
            before, along = between(self._times, waits + ticks[target, :, None])
            level = np.log(np.maximum(away[: before.max() + 2], _LEAST))
            end = level[before]
            hazards = level[: len(waits)] - end - along * (level[1:][before] - end)
            hazard = _mixed(hazards, weights[target])
            hazard[: min(self._first[target], len(waits) - 1)] = np.inf
            least = _risk(hazard.min())
            best = int(np.argmax(hazard <= -np.log(max(1 - least - _AS_GOOD, NEVER))))
            found.append((Strike(int(waits[best]), _risk(hazard[best])), least))
        return found


def _mixed(hazards: Floats, weights: Floats) -> Floats:
    """Return the hazard of an attack that amounts to several, (attacks, waits)."""
    if len(weights) == 1:
        return np.asarray(hazards[0])
    return np.asarray(-np.log(np.maximum(weights @ np.exp(-hazards), _LEAST)))


def _risk(hazard: float) -> float:
    return round(-math.expm1(-max(hazard, 0.0)), 7) + 0.0
