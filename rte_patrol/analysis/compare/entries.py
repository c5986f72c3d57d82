"""The figures by which patrols are compared, for plans and for the baselines alike."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from rte_patrol.analysis.compare.team_baselines import (
    GapDistribution,
    IndependentCopies,
    SpacedLoop,
)
from rte_patrol.markov import Policy
from rte_patrol.markov.chain import Floats
from rte_patrol.markov.metrics.assessment import (
    SLOWER,
    Assessment,
    WaypointGuard,
    guard_curve,
    setting_guard,
)
from rte_patrol.markov.metrics.capture import ROBUST_IMPATIENCE, ReturnTail
from rte_patrol.markov.metrics.distributions import return_density
from rte_patrol.markov.metrics.evaluation import capture_curves
from rte_patrol.markov.metrics.guard import AbsenceCurves, guard_of
from rte_patrol.markov.policy import whole_ticks
from rte_patrol.markov.summary import round_time
from rte_patrol.markov.threat import (
    Threat,
    attack_ticks,
)
from rte_patrol.teams.assessment import assess_team
from rte_patrol.teams.evaluation import METRICS, site_metric, team_metrics
from rte_patrol.teams.plan import Plan
from rte_patrol.teams.team import territory

Baseline = IndependentCopies | SpacedLoop


@dataclass(frozen=True)
class Entry:
    """One patrol's figures. Each curve has a value for each of the comparison's durations."""

    name: str
    metrics: dict[str, float | None]  # None where it has no meaning
    capture_curve: list[float]
    robust_curve: list[float]
    assessment: Assessment
    guard_curve: list[float]
    _density: Callable[[str, float, int], Floats]
    policies: Sequence[Policy] = ()  # the robots', if each has a territory

    def density(self, waypoint: str, lost: float, most: int) -> Floats:
        """Return P(T = k) for the time between visits, as ``return_density`` does."""
        return self._density(waypoint, lost, most)


@dataclass(frozen=True)
class Evaluator:
    """Makes entries, all against the same attacks."""

    threat: Threat
    spans: Sequence[int]  # the ticks of attack at each point of the curves, the duration included

    def territories(self, name: str, plan: Plan, uneven: Plan) -> Entry:
        """Make the entry of a plan. Its guard is that of ``uneven``, which has guard's spreads."""
        site = team_metrics(plan, self.threat)[0]
        curves = [
            capture_curves(policy, self.spans, self.threat.impatience) for policy in plan.robots
        ]
        paper, robust = (
            [site_metric(plan, "capture", point) for point in zip(*own, strict=True)]
            for own in zip(*curves, strict=True)
        )
        priorities = plan.priorities
        tops = np.array([max(map(priorities.__getitem__, territory(p))) for p in plan.robots])
        guards = np.array([guard_curve(policy, self.spans) for policy in uneven.robots])
        owners = {waypoint: policy for policy in plan.robots for waypoint in territory(policy)}
        return Entry(
            name,
            {key: getattr(site, key) for key in METRICS},
            paper,
            robust,
            assess_team(uneven, self.threat).site,
            guard_of(guards, tops[:, None]).min(axis=0).tolist(),
            lambda waypoint, lost, most: return_density(owners[waypoint], waypoint, lost, most),
            plan.robots,
        )

    def baseline(self, name: str, robots: Baseline, uneven: Baseline) -> Entry:
        """Make the entry of robots that all patrol the whole site. ``uneven`` is as above."""
        span = attack_ticks(self.threat.attack_duration, robots.policy.tick)
        spans = [span, *self.spans]
        entropy, rates = 0.0, np.zeros((len(spans), 2))
        for gaps in robots.gaps(max(spans)):
            priority = gaps.waypoint.priority
            entropy += priority * float(scipy.special.entr(_density(gaps)).sum())
            rates += priority * np.array([self._captures(gaps, ticks) for ticks in spans])
        paper, robust = np.minimum(rates, 1).T.tolist()
        metrics: dict[str, float | None] = dict.fromkeys(METRICS)
        metrics.update(return_entropy=entropy, capture=paper[0], robust_capture=robust[0])
        metrics.update(stackelberg=robots.stackelberg(span))

        def density(waypoint: str, lost: float, most: int) -> Floats:
            gaps = next(gaps for gaps in robots.gaps(0) if gaps.waypoint.name == waypoint)
            return _density(gaps)[: min(int(np.sum(gaps.away > lost)), most) + 1]

        return Entry(name, metrics, paper[1:], robust[1:], *self._guard(uneven), density)

    def _captures(self, gaps: GapDistribution, span: int) -> tuple[float, float]:
        """Return the paper's intruder's risk, and the robust one."""
        waits = np.arange(len(gaps.away) - span)
        absences = ReturnTail(waits, gaps.away[waits], gaps.away[span:])
        blind = float(gaps.away[:span].sum() / gaps.mean)
        patient = absences.best_strike(ROBUST_IMPATIENCE).capture
        return absences.best_strike(self.threat.impatience).capture, min(patient, blind)

    def _guard(self, robots: Baseline) -> tuple[Assessment, list[float]]:
        tick = robots.policy.tick
        spans = [whole_ticks(self.threat.attack_duration / slower, tick) for slower in (1, SLOWER)]
        spans += self.spans
        places, risks, long = [], [], []
        for gaps in robots.gaps(max(spans)):
            times, mean, dwell = map(np.array, (range(len(gaps.away)), [gaps.mean], [gaps.dwell]))
            absence = AbsenceCurves(times, gaps.away[None], mean, dwell)
            places.append(gaps.waypoint)
            risks.append([absence.strikes(span)[0][1] for span in spans])
            long.append(float(absence.long()[0]) * tick)
        guards = guard_of(np.array(risks), np.array([[place.priority] for place in places]))
        waypoints = tuple(
            WaypointGuard(place.name, place.priority, long[i], risks[i][0], float(guards[i, 0]))
            for i, place in enumerate(places)
        )
        weakest = setting_guard(waypoints)
        guard, if_slow, *curve = guards.min(axis=0).tolist()
        basics = (max(long), round_time(robots.policy))
        return Assessment(weakest.name, *basics, guard, if_slow, waypoints), curve


def _density(gaps: GapDistribution) -> Floats:
    return np.maximum(-np.diff(gaps.away, prepend=1.0), 0)
