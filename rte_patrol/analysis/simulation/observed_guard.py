"""Guard as observed: from the gaps between a site's visits, whichever robot made them.

The least of many noisy estimates is too low. So the weakest waypoint and wait are chosen on half
of the gaps, and their risk is measured on the rest; and then the other way round.
"""

from array import array
from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from rte_patrol.analysis.absence_clock import AbsenceClock
from rte_patrol.intruder.statistics import highest_plausible_rate
from rte_patrol.markov.chain import Floats, chain_of, targets_of
from rte_patrol.markov.metrics.guard import dwells, guard_of
from rte_patrol.markov.metrics.misses import mixture_on
from rte_patrol.markov.policy import whole_ticks
from rte_patrol.markov.threat import Detector
from rte_patrol.patrol import Visit
from rte_patrol.roadmap.targets import Target
from rte_patrol.teams.plan import Plan, as_plan
from rte_patrol.teams.team import territory
from rte_patrol.visits.gap_histogram import GapHistogram

_IRRATIONAL = (5**0.5 - 1) / 2  # whose multiples keep in step with no pattern
_BATCH = 200  # visits for each waypoint

Place = tuple[str, str, str]  # the id of a robot's policy, and the waypoints that a move joins
_Parts = list[tuple[int, float]]  # the ticks and the weights of a ``Mixture``, the longest last


class GuardEstimator:
    """Takes the events of a simulation, in order. Times are seconds of patrol time.

    With closures, it judges the targets of the plan that is ``left_open``.
    """

    def __init__(self, plan: Plan, left_open: Plan | None = None) -> None:
        judged = left_open or plan
        self._targets, self._tick = judged.targets, plan.site.tick
        self._priorities = {name: target.priority for name, target in judged.targets.items()}
        self._is_exact = not any(move.spread for own in plan.robots for move in own.transitions)
        self._halves = {name: [GapHistogram(), GapHistogram()] for name in self._priorities}
        self._clock = AbsenceClock(0.0, self._priorities)
        self._longest = self._now = 0.0
        self._times: dict[Place, array[float]] = defaultdict(_no_times)  # of uncounted visits
        self._uncounted, self._batch = 0, _BATCH * len(self._priorities)
        self._in_sight = {policy.id: as_plan(policy).in_sight for policy in plan.policies}
        self._in_view = judged.in_view
        self._keepers = {policy.id: set(territory(policy)) for policy in plan.policies}
        self._dwells = {  # in ticks, during which nobody strikes
            target.name: float(ticks)
            for policy in judged.robots
            for target, ticks in zip(
                targets_of(policy), dwells(chain_of(policy, sight=True)), strict=True
            )
            if target.priority > 0
        }

    def add(self, visit: object) -> None:
        if not isinstance(visit, Visit):
            return
        self._times[visit.policy_id, visit.previous, visit.waypoint].append(visit.patrol_time)
        self._uncounted += 1
        if self._uncounted == self._batch:
            self._count()

    def add_all(self, visits: Iterable[tuple[float, Place]], until: float) -> None:
        """Take visits, each as its time and its place, up to a time."""
        for count, (time, place) in enumerate(visits, 1):
            if time > until:
                return
            self._times[place].append(time)
            if not count % self._batch:
                self._count()

    @property
    def longest_absence(self) -> float:
        """At any guarded waypoint, including an absence that has not ended."""
        self._count()
        return max(self._longest, self._now - min(self._clock.since.values()))

    def guard(self, attack_duration: float) -> float:
        """Return what an intruder who chose by these gaps would meet with on fresh ones."""
        self._count()
        priorities = np.array(list(self._priorities.values()))
        trials = np.array(
            [self._trials(target, attack_duration) for target in self._targets.values()]
        )
        guards = [
            guard_of(measured, priorities)[np.argmin(guard_of(bounds, priorities))]
            for bounds, measured in trials.transpose(1, 2, 0)
        ]
        return float(np.mean(guards))

    def _count(self) -> None:
        """Count the gaps that the latest visits end, which is far quicker for many at once."""
        by_name: dict[str, array[float]] = defaultdict(_no_times)
        for place, times in self._times.items():
            self._now = max(self._now, times[-1])
            for name in self._seen_from(*place):
                by_name[name] += times
        self._times.clear()
        self._uncounted = 0
        for name in by_name.keys() & self._halves.keys():
            seen, halves = np.sort(by_name[name]), self._halves[name]
            gaps = np.diff(seen, prepend=self._clock.since[name])
            self._clock.visit(name, float(seen[-1]))
            self._longest = max(self._longest, float(gaps.max()))
            # Not by turns, as the gaps on the way into a dead end and out of it alternate too.
            numbers = halves[0].total() + halves[1].total() + np.arange(len(gaps))
            is_first = numbers * _IRRATIONAL % 1 < 0.5
            halves[0].add_all_nearest(gaps[is_first], self._tick)
            halves[1].add_all_nearest(gaps[~is_first], self._tick)

    def _seen_from(self, policy_id: str, previous: str, waypoint: str) -> list[str]:
        """Return the targets that a visit counts for: those of its own robot."""
        keepers = self._keepers.get(policy_id)
        in_view = self._in_view.get((previous, waypoint), ())
        own = (name for name in in_view if not keepers or self._targets[name].keeper in keepers)
        return [waypoint, *self._in_sight.get(policy_id, {}).get(waypoint, ()), *own]

    def _trials(self, target: Target, attack_duration: float) -> list[tuple[float, float]]:
        """Return for each half the risk at its safest wait: at most, and in the other half."""
        name, span = target.name, whole_ticks(target.attack_duration or attack_duration, self._tick)
        present = self._clock.absence(name, self._now) / self._tick
        first, second = self._halves[name]
        dwell = self._dwells[name]
        both = GapHistogram(first + second)
        limit = max(both.long_absence(present), dwell)
        detector = Detector.of([target], self._tick, self._is_exact)
        parts = [*zip(*mixture_on(both.survival(span + 2), span, detector), strict=True)]
        trials = []
        for own, other in ((first, second), (second, first)):
            bound, wait = _safest(own, present, parts, dwell, limit)
            for gaps in (other, own):  # the latter, if the former has no gap so long
                (caught,), (attacks,) = _outcomes(gaps, np.array([wait]), parts, present)
                if attacks:
                    break
            trials.append((bound, caught / attacks if attacks else 1.0))
        return trials


def _no_times() -> "array[float]":
    return array("d")


def _outcomes(
    gaps: GapHistogram, waits: Floats, parts: _Parts, present: float
) -> tuple[Floats, Floats]:
    """Return the captures and the attacks after each wait."""
    found = [gaps.outcomes(waits, ticks, present) for ticks, _ in parts]
    return np.array([share for _, share in parts]) @ [caught for caught, _ in found], found[-1][1]


def _safest(
    gaps: GapHistogram, present: float, parts: _Parts, dwell: float, limit: float
) -> tuple[float, float]:
    """Return the lowest of the waits' highest plausible risks, and that wait in ticks."""
    lengths, span = gaps.arrays()[0], parts[-1][0]
    lengths = np.append(dwell, lengths[lengths > dwell])
    # Between two observed gaps the risk only rises, so no other wait can be the least.
    waits = lengths[lengths <= limit]
    caught, attacks = _outcomes(gaps, waits, parts, present)
    # A few absences, as for charging, are evidence enough if each has room for many attacks.
    room = np.append(lengths[1:], present)[: len(waits)] - waits
    bounds = highest_plausible_rate(
        caught, attacks * np.where(caught, 1, np.maximum(room // max(span, 1), 1))
    )
    best = int(np.argmin(bounds))
    spare = 0.0 if caught[best] else max(room[best] - span, 0) // 2
    return float(bounds[best]), min(float(waits[best] + spare), limit)
