"""What teams run today: robots spaced along one loop, and independent copies of one policy.

All robots visit every waypoint, so what counts there is the gap T between visits by any of them.
Times are in ticks, and visits within one tick count as one.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rte_patrol.markov import Policy
from rte_patrol.markov.chain import Floats, Ints, chain_of, targets_of
from rte_patrol.markov.durations import Durations
from rte_patrol.markov.metrics.capture import least_reach
from rte_patrol.markov.metrics.guard import dwells, survival_of
from rte_patrol.roadmap.targets import Target

_RARE = 1e-6  # the share of all time in absences that are too long to follow


class GapDistribution(NamedTuple):
    """The time T between visits to one target, in ticks."""

    target: Target
    away: Floats  # P(T > t), from t = 0 to the longest attack past any absence that matters
    mean: float
    dwell: int


@dataclass(frozen=True)
class IndependentCopies:
    """Robots that each run ``policy`` over the whole site, and take no notice of each other."""

    policy: Policy
    robots: int

    def gaps(self, longest_span: int) -> Iterator[GapDistribution]:
        """Yield each waypoint's times between visits, for attacks of up to ``longest_span``.

        The chance of no visit in t ticks is the product of each robot's.

        Its differences are the rate of visits, by any robot, that a gap longer than t follows.
        """
        chain = chain_of(self.policy, sight=True)
        survival = survival_of(chain, longest_span, _RARE ** (1 / self.robots))
        ticks = np.arange(survival.times[-1] + 1)
        means, dwell = chain.mean_return, dwells(chain)
        for location, target in enumerate(targets_of(self.policy)):
            level = np.log(np.maximum(survival.away[location], 1e-300))
            own = np.exp(np.interp(ticks, survival.times, level))
            unvisited = np.maximum(1 - np.append(0, np.cumsum(own)) / means[location], 0)
            rate = np.maximum(-np.diff(unvisited**self.robots), 0)
            yield GapDistribution(target, rate / rate[0], 1 / rate[0], int(dwell[location]))

    def stackelberg(self, spans: Ints) -> float:
        """Return the worst case of capture, which has all robots in the same state."""
        least = least_reach(chain_of(self.policy, sight=True), spans)
        return float(1 - (1 - least) ** self.robots)


@dataclass(frozen=True)
class SpacedLoop:
    """Robots that hold an even spacing along the fixed loop ``policy``, at no cost in speed.

    A gap lasts as long as the next robot takes over the stretch that it was behind. So uneven
    trips blur each gap, but never add up to bunching.
    """

    policy: Policy
    robots: int

    def gaps(self, longest_span: int) -> Iterator[GapDistribution]:
        """Yield each waypoint's times between visits, for attacks of up to ``longest_span``."""
        stays = dwells(chain_of(self.policy, sight=True)).tolist()
        for (target, curves), dwell in zip(self._curves(), stays, strict=True):
            away = np.zeros(max(map(len, curves)) + longest_span + 1)
            for curve in curves:
                away[: len(curve)] += curve / len(curves)
            yield GapDistribution(target, away, float(away.sum()), dwell)

    def stackelberg(self, spans: Ints) -> float:
        """Return the worst case of capture, which is at the start of the longest gap."""
        both = zip(self._curves(), spans, strict=True)
        return 1 - max(
            float(c[span]) if span < len(c) else 0.0 for (_, own), span in both for c in own
        )

    def _curves(self) -> Iterator[tuple[Target, list[Floats]]]:
        """Yield each target, with P(T > t) for each of its gaps in a round."""
        moves = self.policy.transitions
        arrival = np.cumsum([move.ticks for move in moves]).tolist()
        length = arrival[-1]
        behind = [robot * length // self.robots for robot in range(self.robots)]
        steps: dict[int, list[int]] = {}
        targets, chain = targets_of(self.policy), chain_of(self.policy, sight=True)
        for state, location in np.transpose(chain.structure.sight_lines).tolist():
            steps.setdefault(location, []).append((state - 1) % len(moves))
        for index, own in sorted(steps.items()):
            visits = {
                (arrival[step] + lag) % length: step for step in sorted(own) for lag in behind
            }
            times = sorted(visits)
            lengths = np.diff(times, prepend=times[-1] - length).tolist()
            stretches = [(visits[time], ticks) for time, ticks in zip(times, lengths, strict=True)]
            curves = {stretch: self._drive(*stretch) for stretch in set(stretches)}
            yield targets[index], [curves[stretch] for stretch in stretches]

    def _drive(self, step: int, ticks: int) -> Floats:
        """Return P(T > t) for the time over the planned ``ticks`` up to the end of a step."""
        pieces = []
        while ticks > 0:
            move = self.policy.transitions[step]
            part, driving = min(ticks, move.ticks), self.policy.driving_ticks(move)
            driven = min(part, driving)  # a share of a trip has that share of its variance
            pieces.append((part, move.spread * (driving / driven) ** 0.5, part - driven))
            step, ticks = step - 1, ticks - part
        durations = Durations.of(*map(np.array, zip(*pieces, strict=True)))
        least, density = 0, np.ones(1)
        for kind in durations.kind:
            least += int(durations.ticks[kind][0])
            density = np.convolve(density, durations.chances[kind])
        return np.concatenate([np.ones(least), np.cumsum(density[::-1])[::-1][1:]]).clip(0, 1)
