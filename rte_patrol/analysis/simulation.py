"""The patrol and the intruder without ROS."""

import logging
import secrets
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from rte_patrol.errors import PatrolError
from rte_patrol.intruder import Tally
from rte_patrol.intruder.attacker import Attack, Intruder, IntruderSettings
from rte_patrol.markov import Policy, WaypointRisk
from rte_patrol.markov.capture import DEFAULT_IMPATIENCE
from rte_patrol.markov.evaluation import overall_capture, predict
from rte_patrol.patrol import Visit, ideal_visits

log = logging.getLogger(__name__)

_PATIENCE = 20_000_000  # visits without an attack, after which none is expected any more


@dataclass(frozen=True)
class Simulation:
    """What came of a simulated patrol, beside what the policy predicts for an informed intruder."""

    total: Tally
    waypoints: Mapping[str, Tally]
    predicted: float
    risks: tuple[WaypointRisk, ...]
    visits: int
    patrol_time: float  # seconds


def simulate(
    policy: Policy,
    *,
    attack_duration: float,
    impatience: float = DEFAULT_IMPATIENCE,
    attacks: int = 10_000,
    intruder: str = "learning",
    seed: int | None = None,
) -> Simulation:
    """Play attacks against a policy. With a seed, they are those of the nodes with that seed.

    Args:
        policy: Any policy.
        attack_duration: Seconds that an attack takes.
        impatience: The intruder waits for no absence that is rarer than this.
        attacks: How many to play.
        intruder: ``learning`` sees only visits; ``informed`` knows the policy.
        seed: Makes the run repeatable.
    """
    if attacks < 1:
        raise PatrolError(f"the number of attacks is {attacks}, but must be 1 or more.")
    if seed is not None and seed < 0:
        raise PatrolError(f"the seed is {seed}, but must be 0 or more.")
    attacker = Intruder(IntruderSettings(attack_duration, impatience, intruder, seed))
    risks = predict(policy, attack_duration, impatience)
    attacker.brief(policy.id, risks)
    for _ in _play(policy, attacker, attacks, every_visit=False):
        pass
    assert attacker.last is not None
    board = attacker.scoreboard
    return Simulation(
        board.total,
        {risk.name: board.waypoints.get(risk.name, Tally()) for risk in risks},
        overall_capture(risks),
        risks,
        attacker.visits,
        attacker.last.patrol_time,
    )


def _play(
    policy: Policy, attacker: Intruder, attacks: int, every_visit: bool
) -> Iterator[Visit | Attack]:
    reported, give_up = time.monotonic(), _PATIENCE
    for visit in ideal_visits(policy, attacker.settings.seed, secrets.token_hex(6)):
        if every_visit:
            yield visit
        if attack := attacker.observe(visit):
            yield attack
            if attack.sequence + 1 == attacks:
                return
            give_up = visit.sequence + _PATIENCE
            if time.monotonic() > reported + 3:
                reported = time.monotonic()
                log.info("%d of %d attacks played", attack.sequence + 1, attacks)
        elif attacker.visits > give_up:
            log.warning(
                "stopping early: the intruder found no moment to strike in %d visits, because it "
                "waits for an absence or a visit that hardly ever happens",
                _PATIENCE,
            )
            return
