"""Setting a simulation up, and summing up what came of it."""

import logging
import math
import secrets
import time
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain

from rte_patrol.analysis.bags.writing import writing
from rte_patrol.analysis.duty_log import Duties
from rte_patrol.analysis.incident_tables import AlarmTimes
from rte_patrol.analysis.simulation.duty_impact import (
    AlarmImpact,
    DutyImpact,
    duty_impact,
    guard_over,
)
from rte_patrol.analysis.simulation.observed_guard import GuardEstimator
from rte_patrol.analysis.simulation.playing import play, with_duties
from rte_patrol.analysis.simulation.recording import LEAD, record
from rte_patrol.analysis.simulation.shift_log import ShiftLog, ShiftOutcome, open_plan
from rte_patrol.analysis.simulation.simulated_team import SimulatedTeam, robot_settings
from rte_patrol.analysis.simulation.timetable import Timetable
from rte_patrol.errors import PatrolError, listing
from rte_patrol.files import StrPath
from rte_patrol.incidents.incident import Incident
from rte_patrol.intruder import Tally
from rte_patrol.intruder.forecast import forecast
from rte_patrol.intruder.intruder import Intruder
from rte_patrol.intruder.settings import IntruderSettings
from rte_patrol.markov import Policy, WaypointRisk
from rte_patrol.markov.metrics.evaluation import overall_capture
from rte_patrol.schedule.model import Schedule
from rte_patrol.teams.plan import LonePlan, Plan, as_plan
from rte_patrol.visits.coverage import RobotCoverage

log = logging.getLogger(__name__)

DEFAULT_ATTACKS = 10_000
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
    price: DutyImpact | None = None
    # Of a team, by robot: how much each was away, and its duties. ``duties`` above is then None.
    posts: Mapping[str, RobotCoverage] = field(default_factory=dict)
    robot_duties: Mapping[str, Duties] = field(default_factory=dict)
    shifts: tuple[ShiftOutcome, ...] = ()  # of a schedule, which has no ``price`` or ``posts``
    alarms: AlarmImpact | None = None


def simulate(
    policy: Policy | Plan | Schedule,
    *,
    attack_duration: float,
    impatience: float = IntruderSettings.impatience,
    attacks: int | None = None,
    intruder: str = IntruderSettings.knowledge,
    seed: int | None = None,
    bag: StrPath | None = None,
    aim: str = IntruderSettings.aim,
    spread: float | None = None,
    max_absence: float | None = None,
    dock_waypoint: str | Sequence[str] | None = None,
    low_battery: float | None = None,
    resume_battery: float | None = None,
    battery_life: float | None = None,
    charge_time: float | None = None,
    sees: str = IntruderSettings.sees,
    sight: float | None = None,
    detection: float | None = None,
    start_time: float | None = None,
    alarms_a_day: float = 0.0,
    raise_sightings: bool = False,
) -> Simulation:
    """Play attacks against a policy. With a seed, they are those of the nodes with that seed.

    Args:
        policy: Any policy or schedule, or a team, whose robot k (from 0) has the seed plus k.
        attack_duration: Seconds that an attack takes, where no waypoint or zone has its own.
        impatience: The intruder waits for no absence that is rarer than this.
        attacks: How many to play. By default 10,000. With the aim ``weakest``, or if it sees the
            robot, no more than fit in 4 million visits, or 400,000 with duties.
        intruder: ``learning`` sees only visits; ``informed`` knows the policy.
        seed: Makes the run repeatable.
        bag: A new folder, to record the run in as ``ros2 bag record`` would.
        aim: ``priority`` picks waypoints at random by their priority. ``weakest`` picks the
            waypoint and the moment with the lowest risk, and takes no notice of ``impatience``.
        spread: How much trips vary, instead of the policy's own spreads.
        max_absence: Seconds for which any waypoint without a limit of its own may go unvisited.
        dock_waypoint: Where to charge. The rest need it, and have the patroller's defaults.
            A team takes one for all, one for each robot, or none: given any of the rest, each
            then charges at its busiest waypoint. A policy with top-ups has its own dock.
        low_battery: The level, 0 to 1, by which the robot has left for its dock.
        resume_battery: The level at which it patrols again.
        battery_life: Seconds from full to empty. With top-ups, as planned if absent.
        charge_time: Seconds from empty to full; likewise.
        sees: ``waypoint`` for an intruder who sees only visits. With ``robot``, it strikes as the
            robot sets out on a move, and takes no notice of ``impatience``.
        sight: Metres that the robot sees, instead of the policy's.
        detection: The chance that one look notices an intruder; likewise.
        start_time: When the patrol begins, in seconds since 1970; by default, now.
        alarms_a_day: How many false alarms go off, at random times and guarded places.
        raise_sightings: Whether each capture stops its robot, as a drill's sighting.
    """
    if attacks is not None and attacks < 1:
        raise PatrolError(f"the number of attacks is {attacks}, but must be 1 or more.")
    if seed is not None and seed < 0:
        raise PatrolError(f"the seed is {seed}, but must be 0 or more.")
    settings = IntruderSettings(
        attack_duration=attack_duration,
        impatience=impatience,
        knowledge=intruder,
        seed=seed,
        aim=aim,
        sees=sees,
    )
    settings.warn_of_ignored()

    def adapted(plan: Plan) -> Plan:
        return plan.with_spread(spread).with_sight(sight, detection)

    start = time.time() if start_time is None else start_time
    if isinstance(policy, Schedule):
        schedule = policy.with_plans(adapted)
        plan = schedule.duty_at(schedule.at(start))[0]
    else:
        schedule, plan = None, adapted(as_plan(policy))
    timetable = Timetable(start, schedule, alarms_a_day, seed)
    docks = [dock_waypoint] if isinstance(dock_waypoint, str) else list(dock_waypoint or ())
    battery = {
        "low_battery": low_battery,
        "resume_battery": resume_battery,
        "battery_life": battery_life,
        "charge_time": charge_time,
    }
    patrol_settings = robot_settings(plan, max_absence, docks, battery)
    new_patrol = partial(SimulatedTeam, plan, patrol_settings, seed, secrets.token_hex(5))
    patrol, attacker = new_patrol(timetable, raise_sightings), Intruder(settings)
    shifts = schedule.shifts if schedule else ()
    forecasts = {shift: forecast(open_plan(shift), settings.threat) for shift in shifts}
    by_name = {risk.name: risk for risks in forecasts.values() for risk in risks}
    risks = tuple(by_name.values()) or forecast(plan, settings.threat)
    attacker.watch(plan, plan.robot_ids)
    attacker.survey(plan)
    attacker.brief(plan.id, risks)
    if patrol.limits and intruder == "informed":
        _check_waits(risks, patrol.limits)

    charges = all(own.charges for own in patrol_settings)
    if sees == "robot" and charges and not all(robot.top_ups for robot in plan.robots):
        log.warning(
            "this intruder does not wait for a full charge. One that did would seldom be caught"
        )

    new_estimator = ShiftLog if schedule else partial(GuardEstimator, plan)
    observed, slower = new_estimator(), _SLOWER if patrol.robots else 1
    most_visits = _VISITS / slower if attacks is None and settings.threat.is_patient else math.inf
    limits = attacks or DEFAULT_ATTACKS, most_visits, _PATIENCE // slower
    played, incidents = play(patrol.events(), attacker, *limits), dict[str, Incident]()
    if patrol.robots:
        captors = patrol.robots if raise_sightings else {}
        played = with_duties(played, attacker, observed, forecasts, incidents, captors)
    played = chain(played, patrol.last_states())
    if bag is None:
        deque(played, maxlen=0)
    else:
        is_dated = start_time is not None or raise_sightings or not timetable.is_empty
        robots = () if isinstance(plan, LonePlan) else plan.robot_ids
        with writing(bag, robots, start - LEAD if is_dated else None) as writer:
            record(writer, plan, attacker, risks, played, timetable if is_dated else None)
        log.info("wrote %s", bag)

    assert attacker.last is not None
    board, seconds = attacker.scoreboard, attacker.last.patrol_time
    duties = {name: robot.duties for name, robot in patrol.robots.items()}
    predicted, price, alarms = overall_capture(risks), None, None
    if isinstance(observed, ShiftLog):
        captures = (
            observed.attacks(shift) * overall_capture(own) for shift, own in forecasts.items()
        )
        predicted = sum(captures) / max(sum(map(observed.attacks, shifts)), 1)
    elif duties:
        price = duty_impact(observed, plan, attack_duration, seconds, seed, charges)
    if alarms_a_day:
        quiet = new_patrol(replace(timetable, alarms_a_day=0.0))
        without = guard_over(quiet, new_estimator(), seconds, attack_duration)
        alarms = AlarmImpact(
            AlarmTimes.of(incidents.values()), observed.guard(attack_duration), without
        )
    return Simulation(
        total=board.total,
        waypoints={risk.name: board.of(risk.name) for risk in risks},
        predicted=predicted,
        risks=risks,
        visits=attacker.visits,
        patrol_time=seconds,
        duties=duties.get(plan.robot_ids[0]) if isinstance(plan, LonePlan) else None,
        price=price,
        posts=attacker.coverage.by_robot if attacker.coverage and not schedule else {},
        robot_duties={} if isinstance(plan, LonePlan) else duties,
        shifts=observed.outcomes(attack_duration) if isinstance(observed, ShiftLog) else (),
        alarms=alarms,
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
