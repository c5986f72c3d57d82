"""Every metric of a policy, in the user's units."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rte_patrol.markov.chain import Floats, chain_of, targets_of
from rte_patrol.markov.metrics.assessment import Assessment, WaypointGuard, assess
from rte_patrol.markov.metrics.capture import (
    ROBUST_IMPATIENCE,
    Exposure,
    Strike,
    absence_curves,
    reach_in_time,
)
from rte_patrol.markov.metrics.entropy import entropy_rate, return_entropy
from rte_patrol.markov.metrics.kemeny import kemeny
from rte_patrol.markov.policy import Policy
from rte_patrol.markov.threat import (
    DEFAULT_IMPATIENCE,
    Threat,
    attack_ticks,
    own_spans,
    threat_of,
)


@dataclass(frozen=True)
class WaypointRisk:
    """The paper's intruder at one waypoint."""

    name: str
    priority: float
    best_wait: float  # seconds of absence after which it strikes
    capture: float  # its risk then


@dataclass(frozen=True)
class Evaluation:
    """The metrics that docs/objectives.md defines. Capture and guard need an attack duration."""

    return_entropy: float  # nats
    entropy_rate: float  # nats
    kemeny: float  # ticks
    capture: float | None = None
    robust_capture: float | None = None
    stackelberg: float | None = None
    waypoints: tuple[WaypointRisk, ...] = ()
    guard: float | None = None
    guard_if_slow: float | None = None  # if the robot takes 10% longer over everything
    long_absence: float | None = None  # seconds
    round_time: float | None = None  # seconds
    weakest_waypoint: str | None = None  # the one that sets guard; without an attack, by absence
    waypoint_guards: tuple[WaypointGuard, ...] = ()
    counts_charging: bool = False  # otherwise these are the figures of a robot with no battery
    guard_if_watched: float | None = None  # against an intruder who sees the robot

    @property
    def weakest(self) -> WaypointRisk | None:
        """The waypoint where the paper's intruder is caught least often."""
        return min(self.waypoints, key=lambda waypoint: waypoint.capture, default=None)


def evaluate(
    policy: Policy,
    *,
    attack_duration: float | None = None,
    impatience: float = DEFAULT_IMPATIENCE,
    spread: float | None = None,
    sight: float | None = None,
    detection: float | None = None,
) -> Evaluation:
    """Compute the metrics of a policy.

    Args:
        policy: Any policy, with or without memory.
        attack_duration: Seconds that an attack takes, where no waypoint or zone has its own.
        impatience: The intruder waits for no absence that is rarer than this.
        spread: Of every trip's time, in place of the policy's own spreads.
        sight: Metres that the robot sees, in place of the policy's. Entropies do not depend on it.
        detection: The chance that one look notices an intruder, in place of the policy's.
    """
    policy = policy.with_spread(spread).with_sight(sight, detection)
    threat = threat_of(attack_duration, impatience)
    return with_assessment(paper_metrics(policy, threat), assess(policy, threat, watched=True))


def with_assessment(evaluation: Evaluation, assessment: Assessment) -> Evaluation:
    """Return the paper's metrics together with the weak spots."""
    return replace(
        evaluation,
        guard=assessment.guard,
        guard_if_slow=assessment.guard_if_slow,
        long_absence=assessment.long_absence,
        round_time=assessment.round_time,
        weakest_waypoint=assessment.weakest_waypoint,
        waypoint_guards=assessment.waypoints,
        guard_if_watched=assessment.guard_if_watched,
        counts_charging=assessment.counts_charging,
    )


def paper_metrics(policy: Policy, threat: Threat | None) -> Evaluation:
    """Compute the entropies and the capture rates, without the policy's weak spots."""
    chain = chain_of(policy, sight=True)

    def against(seconds: float) -> list[tuple[Strike, float, float]]:
        assert threat is not None
        span = attack_ticks(seconds, policy.tick)
        exposure = Exposure(chain, span, min(threat.impatience, ROBUST_IMPATIENCE))
        figures = exposure.strikes(threat.impatience), exposure.robust()
        return list(zip(*figures, reach_in_time(chain, span).min(axis=0), strict=True))

    found = threat.by_target(targets_of(policy), against) if threat else []
    plain = chain_of(policy) if policy.guarded_floor else chain.without_sight()
    basics = (return_entropy(plain), entropy_rate(plain), kemeny(plain))
    if not found:
        return Evaluation(*basics)
    strikes, robust, reach = zip(*found, strict=True)
    risks, priority = _risks(policy, strikes), _priority(policy)
    return Evaluation(
        *basics,
        capture=overall_capture(risks),
        robust_capture=float(priority @ robust),
        stackelberg=float(np.array(reach)[priority > 0].min()),
        waypoints=risks,
    )


def predict(policy: Policy, attack_duration: float, impatience: float) -> tuple[WaypointRisk, ...]:
    """Return the paper's intruder's best wait and risk at each guarded waypoint."""
    span = attack_ticks(attack_duration, policy.tick)
    return _risks(
        policy, Exposure(chain_of(policy, sight=True), span, impatience).strikes(impatience)
    )


def capture_curves(
    policy: Policy, spans: Sequence[int], impatience: float
) -> tuple[list[float], list[float]]:
    """Return the paper's and the robust capture rate, for attacks of each number of ticks.

    A target with an attack of its own keeps that.
    """
    chain, priority = chain_of(policy, sight=True), _priority(policy)
    least = min(impatience, ROBUST_IMPATIENCE)
    rows = [own_spans(targets_of(policy), span, policy.tick).tolist() for span in spans]
    curves = absence_curves(chain, max(map(max, rows)), least)

    @functools.cache
    def against(span: int) -> list[tuple[Strike, float]]:
        exposure = Exposure(chain, span, least, curves)
        return list(zip(exposure.strikes(impatience), exposure.robust(), strict=True))

    paper, robust = [], []
    for row in rows:
        strikes, risks = zip(*(against(span)[n] for n, span in enumerate(row)), strict=True)
        paper.append(overall_capture(_risks(policy, strikes)))
        robust.append(float(priority @ risks))
    return paper, robust


def _priority(policy: Policy) -> Floats:
    """Return each target's share of the attacks. Those of waypoints are their priorities."""
    priority = np.array([target.priority for target in targets_of(policy)])
    return priority / priority.sum() if policy.guarded_floor else priority


def overall_capture(risks: tuple[WaypointRisk, ...]) -> float:
    """Weight the risks by priority."""
    return min(sum(risk.priority * risk.capture for risk in risks), 1.0)


def _risks(policy: Policy, strikes: Sequence[Strike]) -> tuple[WaypointRisk, ...]:
    return tuple(
        WaypointRisk(target.name, share, strike.wait * policy.tick, strike.capture)
        for target, share, strike in zip(
            targets_of(policy), _priority(policy).tolist(), strikes, strict=True
        )
        if share > 0
    )
