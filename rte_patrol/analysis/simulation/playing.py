"""Showing a simulated patrol to the intruder, event by event."""

import logging
from collections.abc import Iterator, Mapping

from rte_patrol.analysis.simulation.observed_guard import GuardEstimator
from rte_patrol.analysis.simulation.shift_log import ShiftLog, open_plan
from rte_patrol.analysis.simulation.simulated_robot import SimulatedRobot
from rte_patrol.analysis.simulation.simulated_team import SiteEvent
from rte_patrol.analysis.simulation.timetable import ShiftChange
from rte_patrol.incidents.incident import Incident, Kind
from rte_patrol.intruder.attack import Attack
from rte_patrol.intruder.forecast import Risks
from rte_patrol.intruder.intruder import Intruder
from rte_patrol.patrol import Visit
from rte_patrol.progress import with_progress
from rte_patrol.schedule.model import Shift
from rte_patrol.visits.timeline import SiteVisit

log = logging.getLogger(__name__)

Played = SiteEvent | Attack


def with_duties(
    played: Iterator[Played],
    attacker: Intruder,
    estimator: GuardEstimator | ShiftLog,
    forecasts: Mapping[Shift, Risks],
    incidents: dict[str, Incident],
    captors: Mapping[str, SimulatedRobot],
) -> Iterator[Played]:
    """Pass on what is played with duties, and tell those whom each event concerns."""
    visitor = ""
    for event in played:
        estimator.add(event)
        if isinstance(event, Visit):
            visitor = event.robot_id
        elif isinstance(event, Attack) and event.captured and captors:
            captors[visitor].has_captured = True
        elif isinstance(event, Incident) and event.kind == Kind.ALARM:
            incidents[event.id] = event
        elif isinstance(event, ShiftChange):
            attacker.rest()
            if shift := event.period.shift:
                attacker.watch(shift.plan, shift.plan.robot_ids)
                attacker.brief(shift.plan.id, forecasts[shift])
                attacker.survey_closures(shift.plan, open_plan(shift))
        yield event


def play(
    events: Iterator[SiteEvent],
    attacker: Intruder,
    attacks: int,
    most_visits: float,
    patience: int,
) -> Iterator[Played]:
    """Yield the patrol's events and the attacks, until there are enough or no more will come."""
    give_up = patience
    for event, bar in with_progress(events):
        yield event
        if not isinstance(event, Visit):
            continue
        for attack in attacker.observe(SiteVisit.of(event)):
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
