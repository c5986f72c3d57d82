"""The figures by which patrols are compared, for plans and for the baselines alike."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy

from rte_patrol.analysis.compare.team_baselines import (
    GapDistribution,
    IndependentCopies,
    SpacedLoop,
)
from rte_patrol.markov import Policy
from rte_patrol.markov.chain import Floats, targets_of
from rte_patrol.markov.metrics.assessment import (
    SLOWER,
    Assessment,
    WaypointGuard,
    guard_curve,
    setting_guard,
)
from rte_patrol.markov.metrics.capture import ROBUST_IMPATIENCE, tail_of
from rte_patrol.markov.metrics.distributions import return_density
from rte_patrol.markov.metrics.evaluation import capture_curves
from rte_patrol.markov.metrics.guard import AbsenceCurves, guard_of
from rte_patrol.markov.policy import replace_fields, whole_ticks
from rte_patrol.markov.summary import round_time
from rte_patrol.markov.threat import (
    Detector,
    Threat,
    attack_ticks,
    own_spans,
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
        tops = np.array([max(plan.priorities_of(policy)) for policy in plan.robots])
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
        policy, targets = robots.policy, targets_of(robots.policy)
        span = attack_ticks(self.threat.attack_duration, policy.tick)
        spans = np.array([own_spans(targets, ticks, policy.tick) for ticks in (span, *self.spans)])
        total = sum(target.priority for target in targets) if policy.guarded_floor else 1.0
        entropy, rates = 0.0, np.zeros((len(spans), 2))
        for gaps, own in zip(robots.gaps(int(spans.max())), spans.T.tolist(), strict=True):
            priority, detector = gaps.target.priority / total, _detector(policy, gaps)
            entropy += priority * float(scipy.special.entr(_density(gaps)).sum())
            rates += priority * np.array([self._captures(gaps, ticks, detector) for ticks in own])
        paper, robust = np.minimum(rates, 1).T.tolist()
        metrics: dict[str, float | None] = dict.fromkeys(METRICS)
        metrics.update(capture=paper[0], robust_capture=robust[0])
        metrics.update(return_entropy=None if policy.guarded_floor else entropy)
        metrics.update(stackelberg=robots.stackelberg(spans[0]))
        at_waypoints = replace(
            robots,
            policy=replace_fields(policy, guarded_floor=None, sight=0.0)
            if policy.guarded_floor
            else policy,
        )

        def density(waypoint: str, lost: float, most: int) -> Floats:
            gaps = next(gaps for gaps in at_waypoints.gaps(0) if gaps.target.name == waypoint)
            return _density(gaps)[: min(int(np.sum(gaps.away > lost)), most) + 1]

        return Entry(name, metrics, paper[1:], robust[1:], *self._guard(uneven), density)

    def _captures(
        self, gaps: GapDistribution, span: int, detector: Detector | None
    ) -> tuple[float, float]:
        """Return the paper's intruder's risk, and the robust one."""
        absences, covered = tail_of(gaps.away, span, detector)
        patient = absences.best_strike(ROBUST_IMPATIENCE).capture
        robust = min(patient, float(covered / gaps.mean))
        return absences.best_strike(self.threat.impatience).capture, robust

    def _guard(self, robots: Baseline) -> tuple[Assessment, list[float]]:
        tick, targets = robots.policy.tick, targets_of(robots.policy)
        seconds = [target.attack_duration or self.threat.attack_duration for target in targets]
        spans = [[whole_ticks(own / slower, tick) for own in seconds] for slower in (1, SLOWER)]
        spans += [own_spans(targets, span, tick).tolist() for span in self.spans]
        risks, long = [], []
        for number, gaps in enumerate(robots.gaps(max(map(max, spans)))):
            times, mean, dwell = map(np.array, (range(len(gaps.away)), [gaps.mean], [gaps.dwell]))
            detector = _detector(robots.policy, gaps)
            absence = AbsenceCurves(times, gaps.away[None], mean, dwell, detector)
            risks.append([absence.strikes(row[number])[0][1] for row in spans])
            long.append(float(absence.long()[0]) * tick)
        guards = guard_of(np.array(risks), np.array([[target.priority] for target in targets]))
        waypoints = tuple(
            WaypointGuard(
                t.name,
                t.priority,
                long[i],
                risks[i][0],
                float(guards[i, 0]),
                attack_duration=seconds[i],
            )
            for i, t in enumerate(targets)
        )
        weakest = setting_guard(waypoints)
        guard, if_slow, *curve = guards.min(axis=0).tolist()
        basics = (max(long), round_time(robots.policy))
        return Assessment(weakest.name, *basics, guard, if_slow, waypoints), curve


def _detector(policy: Policy, gaps: GapDistribution) -> Detector | None:
    return Detector.of([gaps.target], policy.tick, not any(m.spread for m in policy.transitions))


def _density(gaps: GapDistribution) -> Floats:
    return np.maximum(-np.diff(gaps.away, prepend=1.0), 0)
