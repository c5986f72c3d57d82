"""How often intruders are caught. Times are in ticks; ``span`` is the length of an attack."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rte_patrol.markov.chain import Chain, Floats, Ints
from rte_patrol.markov.metrics.misses import mixture_on
from rte_patrol.markov.return_time_engines.selection import choose_engine
from rte_patrol.markov.return_time_engines.spectral import SpectralEngine
from rte_patrol.markov.return_time_engines.stepping import (
    hits_within,
    step_work,
    survival_curves,
    target_blocks,
)
from rte_patrol.markov.threat import Detector

ROBUST_IMPATIENCE = 0.001

_NEVER = 1e-12  # an absence less likely than this does not happen
_NOISE = 1e-8  # likewise, for what the spectral engine gives
_STEPPING_BUDGET = 2e9  # multiplications, after which the spectral engine takes the tail over
_TAIL = 5  # times as long as with visits at random, that a planned chain's absences may get


class Strike(NamedTuple):
    """When an intruder best strikes at one waypoint, and its risk of capture then."""

    wait: int
    capture: float


@dataclass(frozen=True, eq=False)
class ReturnTail:
    """What an intruder needs to know of the return time T at one waypoint."""

    waits: Ints  # the waits s worth considering, ascending from 0
    away: Floats  # P(T > s)
    still_away: Floats  # P(T > s + span), or that the robot is back and misses the intruder

    def best_strike(self, impatience: float) -> Strike:
        """Minimise P(T <= s + span | T > s) up to the first s with P(T >= s) <= impatience."""
        rare = self.waits[self.away <= impatience * (1 + 1e-9)]
        allowed = (self.away > _NEVER) & (self.waits <= (rare[0] + 1 if len(rare) else np.inf))
        risk = np.clip(1 - self.still_away[allowed] / self.away[allowed], 0, 1)
        best = int(np.argmax(risk <= risk.min() + 1e-12))  # the earliest of equals
        return Strike(int(self.waits[allowed][best]), float(risk[best]))


def tail_of(curve: Floats, span: int, detector: Detector | None) -> tuple[ReturnTail, float]:
    """Return the tail of one target's P(T > t), and the mean ticks of a gap that are unsafe."""
    waits, parts = (
        np.arange(len(curve) - span),
        [*zip(*mixture_on(curve, span, detector), strict=True)],
    )
    escapes = sum(weight * curve[ticks : ticks + len(waits)] for ticks, weight in parts)
    covered = sum(weight * curve[:ticks].sum() for ticks, weight in parts)
    return ReturnTail(waits, curve[waits], np.asarray(escapes)), covered


def absence_curves(chain: Chain, span: int, impatience: float) -> list[Floats]:
    """Return each target's P(T > t), as far as an intruder needs it and stepping can afford."""
    structure = chain.structure
    budget = int(min(_STEPPING_BUDGET / step_work(structure), 200_000))
    lost = np.full(structure.targets, impatience)
    return list(survival_curves(chain, lost, further=span + 1, most=budget))


def stepping_seconds(chain: Chain, span: int, impatience: float) -> float:
    """Return about how long ``absence_curves`` takes."""
    ticks = span - np.log(impatience) * chain.mean_return.max()
    return float(min(_TAIL * ticks * step_work(chain.structure), _STEPPING_BUDGET) / 2e9)


class Exposure:
    """The risk at each target for attacks of one length, down to some ``impatience``."""

    def __init__(
        self, chain: Chain, span: int, impatience: float, curves: list[Floats] | None = None
    ) -> None:
        """``curves`` are from ``absence_curves`` for this span or a longer one, if at hand."""
        lost = np.full(chain.structure.targets, impatience)
        self._absences = []
        covered, detector = [], chain.structure.detector
        for target, curve in enumerate(curves or absence_curves(chain, span, impatience)):
            tail, blind = tail_of(curve, span, detector and detector.at(target))
            self._absences.append(tail)
            covered.append(blind)
        # E[min(T, span)] / E[T]: the risk of an intruder who strikes at a random moment.
        self._blind = np.minimum(np.array(covered) * chain.sighted / chain.mean_move, 1.0)
        if not detector and any(absences.away[-1] > impatience for absences in self._absences):
            self._extend(chain, span, lost)

    def strikes(self, impatience: float) -> list[Strike]:
        """Return the best strike of the paper's intruder at each target."""
        return [absences.best_strike(impatience) for absences in self._absences]

    def robust(self) -> Floats:
        """Return the lower of two risks by target: a patient intruder's, and a blind one's."""
        return np.minimum([s.capture for s in self.strikes(ROBUST_IMPATIENCE)], self._blind)

    def _extend(self, chain: Chain, span: int, lost: Floats) -> None:
        """Add the tails that were too long to step through."""
        engine = choose_engine(chain)
        if isinstance(engine, SpectralEngine):
            engine = engine.reaching(max(2 * span, 4 * chain.structure.durations.longest, 6000))
        span -= span % chain.structure.period()  # no return falls in the rest of the attack
        if span == 0:
            return  # striking at once is already safe
        returns = engine.returns(chain, lost, span)
        assert returns.beyond is not None
        for target, known in enumerate(self._absences):
            away = returns.beyond[target] + returns.within[target]
            new = (returns.times - span > known.waits[-1]) & (away > _NOISE)
            self._absences[target] = ReturnTail(
                np.concatenate([known.waits, returns.times[new] - span]),
                np.concatenate([known.away, away[new]]),
                np.concatenate([known.still_away, returns.beyond[target, new]]),
            )


def least_reach(chain: Chain, spans: Ints) -> float:
    """Return the least chance, over all states and targets, of a visit within the target's span."""
    return min(float(reach_in_time(chain, s)[:, spans == s].min()) for s in set(spans.tolist()))


def reach_in_time(chain: Chain, span: int) -> Floats:
    """Return P(T_sj <= span) for every state s and target j."""
    blocks = target_blocks(chain.structure, span)
    columns = [hits_within(chain, targets, span, keep=False).latest()[0] for targets in blocks]
    return np.minimum(np.concatenate(columns, axis=1), 1.0)
