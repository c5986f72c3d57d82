"""The patrol and the intruder without ROS."""

import logging
import math
import secrets
import time
from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from rte_patrol import topics
from rte_patrol.analysis.bags.writing import BagWriter, writing
from rte_patrol.errors import PatrolError
from rte_patrol.files import StrPath
from rte_patrol.intruder import Tally
from rte_patrol.intruder.attacker import Attack, Intruder, IntruderSettings
from rte_patrol.intruder.forecast import forecast
from rte_patrol.markov import Policy, WaypointRisk
from rte_patrol.markov.chain import chain_of
from rte_patrol.markov.metrics.capture import DEFAULT_IMPATIENCE
from rte_patrol.markov.metrics.evaluation import overall_capture
from rte_patrol.messages import event_message, policy_message, stats_message
from rte_patrol.patrol import Visit, ideal_visits

log = logging.getLogger(__name__)

_ATTACKS = 10_000  # by default
_VISITS = 4_000_000  # by default, at most, for an intruder whose best moment may be rare
_PATIENCE = 20_000_000  # visits without an attack, after which none is expected any more
_VISITS_PER_SECOND = 1000  # in a bag
_LEAD = 1.0  # s between its policy and its first visit, for subscribers to connect


@dataclass(frozen=True)
class Simulation:
    """What came of a simulated patrol, beside what the policy predicts for an informed intruder."""

    total: Tally
    waypoints: Mapping[str, Tally]
    predicted: float
    risks: tuple[WaypointRisk, ...]  # whose priorities are that intruder's shares of its attacks
    visits: int
    patrol_time: float  # seconds


def simulate(
    policy: Policy,
    *,
    attack_duration: float,
    impatience: float = DEFAULT_IMPATIENCE,
    attacks: int | None = None,
    intruder: str = "learning",
    seed: int | None = None,
    bag: StrPath | None = None,
    aim: str = "priority",
    spread: float | None = None,
) -> Simulation:
    """Play attacks against a policy. With a seed, they are those of the nodes with that seed.

    Args:
        policy: Any policy.
        attack_duration: Seconds that an attack takes.
        impatience: The intruder waits for no absence that is rarer than this.
        attacks: How many to play. By default 10,000; with the aim ``weakest``, no more than fit
            in 4 million visits.
        intruder: ``learning`` sees only visits; ``informed`` knows the policy.
        seed: Makes the run repeatable.
        bag: A new folder, to record the run in as ``ros2 bag record`` would.
        aim: ``priority`` picks waypoints at random by their priority. ``weakest`` picks the
            waypoint and the moment with the lowest risk, and takes no notice of ``impatience``.
        spread: How much trips vary, instead of the policy's own spreads.
    """
    if attacks is not None and attacks < 1:
        raise PatrolError(f"the number of attacks is {attacks}, but must be 1 or more.")
    if seed is not None and seed < 0:
        raise PatrolError(f"the seed is {seed}, but must be 0 or more.")
    attacker = Intruder(IntruderSettings(attack_duration, impatience, intruder, seed, aim))
    policy = policy.with_spread(spread)
    risks = forecast(policy, attack_duration, impatience, aim)
    attacker.brief(policy.id, risks)
    most_visits = _VISITS if attacks is None and aim == "weakest" else math.inf
    events = _play(policy, attacker, attacks or _ATTACKS, most_visits, every_visit=bag is not None)
    if bag is None:
        deque(events, maxlen=0)
    else:
        with writing(bag) as writer:
            _record(writer, policy, attacker, risks, events)
        log.info("wrote %s", bag)
    assert attacker.last is not None
    board = attacker.scoreboard
    return Simulation(
        board.total,
        {risk.name: board.of(risk.name) for risk in risks},
        overall_capture(risks),
        risks,
        attacker.visits,
        attacker.last.patrol_time,
    )


def _record(
    bag: BagWriter,
    policy: Policy,
    attacker: Intruder,
    risks: tuple[WaypointRisk, ...],
    events: Iterator[Visit | Attack],
) -> None:
    """Write what the nodes would publish, at a time scale that plays back briskly."""
    time_scale = float(f"{_VISITS_PER_SECOND * chain_of(policy).mean_hop * policy.tick:.1g}")
    header = bag.header(policy.frame_id)
    bag.write(topics.POLICY, policy_message(bag.make, header, policy, simulated=True))
    stats_due = 0.0
    for event in events:
        if isinstance(event, Visit):
            bag.seconds = _LEAD + event.patrol_time / time_scale
            visit, header = event._replace(time_scale=time_scale), bag.header(policy.frame_id)
            bag.write(topics.VISITS, event_message(bag.make, header, visit))
            continue
        bag.write(topics.ATTACKS, event_message(bag.make, bag.header(), event))
        if bag.seconds >= stats_due:
            stats_due = bag.seconds + 1
            bag.write(topics.STATS, stats_message(bag.make, bag.header(), attacker, risks))
    bag.write(topics.STATS, stats_message(bag.make, bag.header(), attacker, risks))


def _play(
    policy: Policy, attacker: Intruder, attacks: int, most_visits: float, every_visit: bool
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
        if attacker.visits % 1000:
            continue
        played = attacker.scoreboard.total.attacks
        progress = f"{played:,} of {attacks:,} attacks played, in {attacker.visits:,} visits"
        if attacker.visits >= most_visits:
            log.warning(
                "stopping with %s, because the intruder's best moment is rare. To play on, give "
                "the number of attacks",
                progress,
            )
            return
        if time.monotonic() > reported + 3:
            reported = time.monotonic()
            log.info("%s", progress)
        if attacker.visits > give_up:
            log.warning(
                "stopping early: the intruder found no moment to strike in %d visits, because it "
                "waits for an absence or a visit that hardly ever happens",
                _PATIENCE,
            )
            return
