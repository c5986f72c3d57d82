"""Every metric of a policy, in the user's units."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rte_patrol.markov.chain import Floats, chain_of, location_waypoints
from rte_patrol.markov.metrics.assessment import Assessment, WaypointGuard, assess
from rte_patrol.markov.metrics.attack_checks import attack_ticks, require_impatience
from rte_patrol.markov.metrics.capture import (
    DEFAULT_IMPATIENCE,
    ROBUST_IMPATIENCE,
    Exposure,
    absence_curves,
    reach_in_time,
)
from rte_patrol.markov.metrics.entropy import entropy_rate, return_entropy
from rte_patrol.markov.metrics.kemeny import kemeny
from rte_patrol.markov.policy import Policy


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
) -> Evaluation:
    """Compute the metrics of a policy.

    Args:
        policy: Any policy, with or without memory.
        attack_duration: Seconds that an attack takes.
        impatience: The intruder waits for no absence that is rarer than this.
        spread: Of every trip's time, in place of the policy's own spreads.
        sight: Metres that the robot sees, in place of the policy's. Entropies do not depend on it.
    """
    policy = policy.with_spread(spread).with_sight(sight)
    return with_assessment(
        paper_metrics(policy, attack_duration, impatience),
        assess(policy, attack_duration, watched=True),
    )


def with_assessment(evaluation: Evaluation, assessment: Assessment) -> Evaluation:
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


def paper_metrics(policy: Policy, attack_duration: float | None, impatience: float) -> Evaluation:
    """Compute the entropies and the capture rates, without the policy's weak spots."""
    require_impatience(impatience)
    span = None if attack_duration is None else attack_ticks(attack_duration, policy.tick)
    chain = chain_of(policy, sight=True)
    plain = chain.without_sight()
    basics = (return_entropy(plain), entropy_rate(plain), kemeny(plain))
    if span is None:
        return Evaluation(*basics)
    exposure = Exposure(chain, span, min(impatience, ROBUST_IMPATIENCE))
    risks = _risks(policy, exposure, impatience)
    priority = _priority(policy)
    return Evaluation(
        *basics,
        capture=overall_capture(risks),
        robust_capture=float(priority @ exposure.robust()),
        stackelberg=float(reach_in_time(chain, span)[:, priority > 0].min()),
        waypoints=risks,
    )


def predict(policy: Policy, attack_duration: float, impatience: float) -> tuple[WaypointRisk, ...]:
    """Return the paper's intruder's best wait and risk at each guarded waypoint."""
    require_impatience(impatience)
    span = attack_ticks(attack_duration, policy.tick)
    return _risks(policy, Exposure(chain_of(policy, sight=True), span, impatience), impatience)


def capture_curves(
    policy: Policy, spans: Sequence[int], impatience: float
) -> tuple[list[float], list[float]]:
    """Return the paper's and the robust capture rate, for attacks of each number of ticks."""
    chain, priority = chain_of(policy, sight=True), _priority(policy)
    least = min(impatience, ROBUST_IMPATIENCE)
    curves = absence_curves(chain, max(spans), least)
    paper, robust = [], []
    for span in spans:
        exposure = Exposure(chain, span, least, curves)
        paper.append(overall_capture(_risks(policy, exposure, impatience)))
        robust.append(float(priority @ exposure.robust()))
    return paper, robust


def _priority(policy: Policy) -> Floats:
    return np.array([policy.waypoints[index].priority for index in location_waypoints(policy)])


def overall_capture(risks: tuple[WaypointRisk, ...]) -> float:
    """Weight the risks by priority."""
    return min(sum(risk.priority * risk.capture for risk in risks), 1.0)


def _risks(policy: Policy, exposure: Exposure, impatience: float) -> tuple[WaypointRisk, ...]:
    waypoints = (policy.waypoints[index] for index in location_waypoints(policy))
    return tuple(
        WaypointRisk(waypoint.name, waypoint.priority, strike.wait * policy.tick, strike.capture)
        for waypoint, strike in zip(waypoints, exposure.strikes(impatience), strict=True)
        if waypoint.priority > 0
    )
