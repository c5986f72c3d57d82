"""Playing attacks against a simulated patrol."""

import logging
import math
import secrets
import time
from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from rte_patrol.analysis.bags.writing import writing
from rte_patrol.analysis.duties import Duties
from rte_patrol.analysis.simulation.gaps import Gaps
from rte_patrol.analysis.simulation.price import Price, price_of
from rte_patrol.analysis.simulation.recording import record
from rte_patrol.analysis.simulation.robot import Robot, limits_of, settings_of
from rte_patrol.errors import PatrolError, listing
from rte_patrol.files import StrPath
from rte_patrol.intruder import Tally
from rte_patrol.intruder.attacker import Attack, Intruder, IntruderSettings
from rte_patrol.intruder.forecast import forecast
from rte_patrol.markov import Policy, WaypointRisk
from rte_patrol.markov.metrics.capture import DEFAULT_IMPATIENCE
from rte_patrol.markov.metrics.evaluation import overall_capture
from rte_patrol.patrol import Visit, ideal_visits
from rte_patrol.patrol.events import Event

log = logging.getLogger(__name__)

_ATTACKS = 10_000  # by default
_VISITS = 4_000_000  # by default, at most, for an intruder whose best moment may be rare
_PATIENCE = 20_000_000  # visits without an attack, after which none is expected any more
_SLOWER = 10  # both are divided by this for a robot with duties, whose visits cost more


@dataclass(frozen=True)
class Simulation:
    """What came of a simulated patrol, beside what the policy predicts for an informed intruder."""

    total: Tally
    waypoints: Mapping[str, Tally]
    predicted: float
    risks: tuple[WaypointRisk, ...]  # whose priorities are that intruder's shares of its attacks
    visits: int
    patrol_time: float  # seconds
    # With a limit on absence or a dock. The predictions above are still for the policy alone.
    duties: Duties | None = None
    price: Price | None = None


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
    max_absence: float | None = None,
    dock_waypoint: str | None = None,
    low_battery: float | None = None,
    resume_battery: float | None = None,
    battery_life: float | None = None,
    charge_time: float | None = None,
) -> Simulation:
    """Play attacks against a policy. With a seed, they are those of the nodes with that seed.

    Args:
        policy: Any policy.
        attack_duration: Seconds that an attack takes.
        impatience: The intruder waits for no absence that is rarer than this.
        attacks: How many to play. By default 10,000; with the aim ``weakest``, no more than fit
            in 4 million visits, or 400,000 with a limit on absence or a dock.
        intruder: ``learning`` sees only visits; ``informed`` knows the policy.
        seed: Makes the run repeatable.
        bag: A new folder, to record the run in as ``ros2 bag record`` would.
        aim: ``priority`` picks waypoints at random by their priority. ``weakest`` picks the
            waypoint and the moment with the lowest risk, and takes no notice of ``impatience``.
        spread: How much trips vary, instead of the policy's own spreads.
        max_absence: Seconds for which any waypoint without a limit of its own may go unvisited.
        dock_waypoint: Where to charge. The rest need it, and have the patroller's defaults.
        low_battery: The level, 0 to 1, by which the robot has left for its dock.
        resume_battery: The level at which it patrols again.
        battery_life: Seconds from full to empty.
        charge_time: Seconds from empty to full.
    """
    if attacks is not None and attacks < 1:
        raise PatrolError(f"the number of attacks is {attacks}, but must be 1 or more.")
    if seed is not None and seed < 0:
        raise PatrolError(f"the seed is {seed}, but must be 0 or more.")
    attacker = Intruder(IntruderSettings(attack_duration, impatience, intruder, seed, aim))
    policy = policy.with_spread(spread)
    settings = settings_of(
        max_absence,
        dock_waypoint,
        low_battery=low_battery,
        resume_battery=resume_battery,
        battery_life=battery_life,
        charge_time=charge_time,
    )
    limits, run_id = limits_of(policy, settings), secrets.token_hex(6)
    robot = Robot(policy, settings, seed, run_id) if limits or settings.charges else None
    risks = forecast(policy, attack_duration, impatience, aim)
    attacker.brief(policy.id, risks)
    if limits and intruder == "informed":
        _check_waits(risks, limits)
    most_visits = _VISITS if attacks is None and aim == "weakest" else math.inf
    gaps, wanted = Gaps(policy), attacks or _ATTACKS
    if robot:
        patrol = _measured(robot.events(), gaps)
        played = _play(patrol, attacker, wanted, most_visits / _SLOWER, _PATIENCE // _SLOWER)
        events = _signed_off(played, robot)
    else:
        events = _play(ideal_visits(policy, seed, run_id), attacker, wanted, most_visits, _PATIENCE)
    if bag is None:
        deque(events, maxlen=0)
    else:
        with writing(bag) as writer:
            record(writer, policy, attacker, risks, events)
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
        robot.duties if robot else None,
        price_of(gaps, policy, attack_duration, attacker.last.patrol_time, seed) if robot else None,
    )


def _check_waits(risks: tuple[WaypointRisk, ...], limits: Mapping[str, float]) -> None:
    """An informed intruder knows the policy, but not what the limits make of it."""
    if never := [
        r.name for r in risks if r.priority and r.best_wait >= limits.get(r.name, math.inf)
    ]:
        raise PatrolError(
            f"at {listing(never)}, the informed intruder would wait for an absence that the limit "
            "rules out. Use the learning intruder, which adapts to the limit."
        )
    log.warning(
        "the informed intruder's waits are the best against the policy alone. The learning "
        "intruder adapts to the limit on absence, and may be caught less often"
    )


def _measured(events: Iterator[Event], gaps: Gaps) -> Iterator[Event]:
    for event in events:
        if isinstance(event, Visit):
            gaps.add(event)
        yield event


def _signed_off(events: Iterator[Event | Attack], robot: Robot) -> Iterator[Event | Attack]:
    yield from events
    yield robot.sign_off()


def _play(
    events: Iterator[Event], attacker: Intruder, attacks: int, most_visits: float, patience: int
) -> Iterator[Event | Attack]:
    reported, give_up = time.monotonic(), patience
    for event in events:
        yield event
        if not isinstance(event, Visit):
            continue
        for attack in attacker.observe(event):
            yield attack
            if attack.sequence + 1 == attacks:
                return
            give_up = event.sequence + patience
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
                patience,
            )
            return
