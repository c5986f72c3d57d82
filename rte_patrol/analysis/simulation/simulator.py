"""Playing attacks against a simulated patrol."""

import logging
import math
import secrets
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from rte_patrol.analysis.bags.writing import writing
from rte_patrol.analysis.duty_log import Duties
from rte_patrol.analysis.simulation.duty_impact import DutyImpact, duty_impact
from rte_patrol.analysis.simulation.observed_guard import Gaps
from rte_patrol.analysis.simulation.recording import record
from rte_patrol.analysis.simulation.simulated_robot import Robot, settings_of
from rte_patrol.analysis.simulation.simulated_team import (
    SimulatedTeam,
    TeamChange,
    ideal_team_visits,
    robot_ids,
    team_settings,
)
from rte_patrol.errors import PatrolError, listing
from rte_patrol.files import StrPath
from rte_patrol.intruder import Tally
from rte_patrol.intruder.forecast import forecast
from rte_patrol.intruder.intruder import Attack, Intruder, IntruderSettings
from rte_patrol.intruder.team_attacker import TeamIntruder
from rte_patrol.markov import Policy, WaypointRisk
from rte_patrol.markov.metrics.capture import DEFAULT_IMPATIENCE
from rte_patrol.markov.metrics.evaluation import overall_capture
from rte_patrol.patrol import Visit, ideal_visits
from rte_patrol.patrol.deadlines.move_filter import limits_of
from rte_patrol.patrol.events import Event
from rte_patrol.patrol.settings import PatrolSettings
from rte_patrol.progress import with_progress
from rte_patrol.teams import Team
from rte_patrol.visits.coverage import RobotCoverage
from rte_patrol.visits.timeline import Timeline

log = logging.getLogger(__name__)

_ATTACKS = 10_000  # by default
_VISITS = 4_000_000  # by default, at most, for an intruder whose best moment may be rare
_PATIENCE = 20_000_000  # visits without an attack, after which none is expected any more
_SLOWER = 10  # both are divided by this for a robot with duties, whose visits cost more
_Played = Event | TeamChange | Attack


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
    price: DutyImpact | None = None
    # Of a team, by robot. Its ``duties`` above are None.
    posts: Mapping[str, RobotCoverage] = field(default_factory=dict)
    robot_duties: Mapping[str, Duties] = field(default_factory=dict)


def simulate(
    policy: Policy | Team,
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
    dock_waypoint: str | Sequence[str] | None = None,
    low_battery: float | None = None,
    resume_battery: float | None = None,
    battery_life: float | None = None,
    charge_time: float | None = None,
) -> Simulation:
    """Play attacks against a policy. With a seed, they are those of the nodes with that seed.

    Args:
        policy: Any policy, or a team, whose robot k (from 0) has the seed plus k.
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
            A team takes one for all, one for each robot, or none: given any of the rest, each
            then charges at its busiest waypoint.
        low_battery: The level, 0 to 1, by which the robot has left for its dock.
        resume_battery: The level at which it patrols again.
        battery_life: Seconds from full to empty.
        charge_time: Seconds from empty to full.
    """
    if attacks is not None and attacks < 1:
        raise PatrolError(f"the number of attacks is {attacks}, but must be 1 or more.")
    if seed is not None and seed < 0:
        raise PatrolError(f"the seed is {seed}, but must be 0 or more.")
    settings = IntruderSettings(attack_duration, impatience, intruder, seed, aim)
    plan = policy.with_spread(spread)
    docks = [dock_waypoint] if isinstance(dock_waypoint, str) else list(dock_waypoint or ())
    battery = {
        "low_battery": low_battery,
        "resume_battery": resume_battery,
        "battery_life": battery_life,
        "charge_time": charge_time,
    }
    if isinstance(plan, Team):
        cast = _team(plan, settings, team_settings(plan, max_absence, docks, **battery))
    elif len(docks) > 1:
        raise PatrolError(f"there is one robot, but {len(docks)} docks. Give one dock_waypoint.")
    else:
        cast = _alone(plan, settings, settings_of(max_absence, "".join(docks), **battery))
    attacker, risks = cast.attacker, forecast(plan, attack_duration, impatience, aim)
    attacker.brief(plan.id, risks)
    if cast.limits and intruder == "informed":
        _check_waits(risks, cast.limits)
    most_visits = _VISITS if attacks is None and aim == "weakest" else math.inf
    gaps, slower = Gaps(plan), _SLOWER if cast.robots else 1
    patrol = _measured(cast.events, gaps) if cast.robots else cast.events
    played = _play(patrol, cast, attacks or _ATTACKS, most_visits / slower, _PATIENCE // slower)
    events = _signed_off(played, cast.robots.values())
    if bag is None:
        deque(events, maxlen=0)
    else:
        with writing(bag, robot_ids(plan) if isinstance(plan, Team) else ()) as writer:
            record(writer, plan, attacker, risks, events)
        log.info("wrote %s", bag)
    assert attacker.last is not None
    board, seconds = attacker.scoreboard, attacker.last.patrol_time
    duties = {name: robot.duties for name, robot in cast.robots.items()}
    return Simulation(
        board.total,
        {risk.name: board.of(risk.name) for risk in risks},
        overall_capture(risks),
        risks,
        attacker.visits,
        seconds,
        duties.pop("", None),
        duty_impact(gaps, plan, attack_duration, seconds, seed) if cast.robots else None,
        attacker.coverage.by_robot if isinstance(attacker, TeamIntruder) else {},
        duties,
    )


class _Cast(NamedTuple):
    attacker: Intruder
    observe: Callable[[Visit], Iterator[Attack]]
    events: Iterator[Event | TeamChange]
    robots: Mapping[str, Robot]  # if they have duties; one that is alone has no name
    limits: Mapping[str, float]


def _alone(policy: Policy, intruder: IntruderSettings, settings: PatrolSettings) -> _Cast:
    attacker, limits, run_id = (
        Intruder(intruder),
        limits_of(policy, settings.max_absence),
        secrets.token_hex(6),
    )
    if not (limits or settings.charges):
        return _Cast(
            attacker, attacker.observe, ideal_visits(policy, intruder.seed, run_id), {}, {}
        )
    robot = Robot(policy, settings, intruder.seed, run_id)
    return _Cast(attacker, attacker.observe, robot.events(), {"": robot}, limits)


def _team(team: Team, intruder: IntruderSettings, settings: list[PatrolSettings]) -> _Cast:
    attacker, timeline = TeamIntruder(intruder, team, robot_ids(team)), Timeline(robot_ids(team))

    def observe(visit: Visit) -> Iterator[Attack]:
        timeline.add(visit.robot_id, visit)
        for moment in timeline.ready():
            yield from attacker.watch(moment)

    run_id = secrets.token_hex(5)
    limits = {
        n: s
        for policy in team.robots
        for n, s in limits_of(policy, settings[0].max_absence).items()
    }
    if not (limits or settings[0].charges):
        return _Cast(attacker, observe, ideal_team_visits(team, intruder.seed, run_id), {}, {})
    robots = SimulatedTeam(team, settings, intruder.seed, run_id)
    return _Cast(attacker, observe, robots.events(), robots.robots, limits)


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


def _measured(events: Iterator[Event | TeamChange], gaps: Gaps) -> Iterator[Event | TeamChange]:
    for event in events:
        if isinstance(event, Visit):
            gaps.add(event)
        yield event


def _signed_off(events: Iterator[_Played], robots: Iterable[Robot]) -> Iterator[_Played]:
    yield from events
    now = max((robot.patrol.context.now for robot in robots), default=0.0)
    for robot in robots:
        robot.patrol.context.now = now  # nothing has been due for it since its last step
        yield robot.sign_off()


def _play(
    events: Iterator[Event | TeamChange],
    cast: _Cast,
    attacks: int,
    most_visits: float,
    patience: int,
) -> Iterator[_Played]:
    attacker, give_up = cast.attacker, patience
    for event, bar in with_progress(events):
        yield event
        if not isinstance(event, Visit):
            continue
        for attack in cast.observe(event):
            yield attack
            if attack.sequence + 1 == attacks:
                return
            give_up = attacker.visits + patience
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
        bar.report(progress, max(played / attacks, attacker.visits / most_visits))
        if attacker.visits > give_up:
            log.warning(
                "stopping early: the intruder found no moment to strike in %d visits, because it "
                "waits for an absence or a visit that hardly ever happens",
                patience,
            )
            return
