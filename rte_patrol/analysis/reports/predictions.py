"""Putting what a plan promised beside what a recording shows."""

from collections import defaultdict
from collections.abc import Sequence

from rte_patrol.analysis.reports.model import Section
from rte_patrol.errors import PatrolError, quoted
from rte_patrol.intruder.forecast import forecast
from rte_patrol.markov.chain import chain_of, location_waypoints
from rte_patrol.markov.metrics.evaluation import overall_capture
from rte_patrol.markov.threat import threat_of
from rte_patrol.teams.assessment import assess_team
from rte_patrol.teams.plan import LonePlan, Plan


def add_predictions(section: Section, durations: Sequence[float]) -> list[str]:
    """Fill a section in from its plan. Return notes on what cannot be shown.

    Guard is for attacks of each of ``durations``, or else of those that the plan was made for.
    """
    for intruder in () if section.guards_floor else section.intruders.values():
        for name in (*intruder.predictions, *intruder.board.waypoints):
            section.waypoint(name)
    if (plan := section.plan) is None:
        section.waypoints = dict(sorted(section.waypoints.items()))
        return [f"policy {quoted(section.policy_id)} is not in the bag, so its plan is not shown"]
    _add_returns(section, plan)
    return _add_captures(section, plan) + _add_weak_spots(section, plan, durations)


def _add_returns(section: Section, plan: Plan) -> None:
    """A dock that is not guarded is in nobody's sight, and in no table of a whole site."""
    returns, priorities = {}, plan.priorities
    rates: defaultdict[str, float] = defaultdict(float)  # visits a second
    for policy in plan.robots:
        chain = chain_of(policy, sight=not policy.guarded_floor)
        own = chain.without_sight().mean_return * policy.tick
        for location, index in enumerate(location_waypoints(policy)):
            name = policy.waypoints[index].name
            if policy.waypoints[index].priority:
                returns[name] = float(chain.mean_return[location]) * policy.tick
            elif isinstance(plan, LonePlan):
                returns[name] = float(own[location])
            rates[name] += 1 / float(own[location])
    names = [waypoint.name for waypoint in plan.site.waypoints if waypoint.name in returns]
    section.waypoints = {name: section.waypoint(name) for name in names} | section.waypoints
    section.tick, total = plan.site.tick, sum(rates.values())
    for name in names:
        section.waypoints[name].priority = priorities.get(name, 0.0)
        section.waypoints[name].planned_return = returns[name]
        section.waypoints[name].planned_share = rates[name] / total


def _add_captures(section: Section, plan: Plan) -> list[str]:
    for intruder in section.intruders.values():
        try:
            risks = forecast(plan, intruder.threat)
        except PatrolError as error:
            return [f"there is no prediction, because {error}"]
        intruder.predicted = overall_capture(risks)
        intruder.predictions = {risk.name: risk.capture for risk in risks}
    return []


def _add_weak_spots(section: Section, plan: Plan, durations: Sequence[float]) -> list[str]:
    if not durations and plan.attack_duration is not None:
        durations = [plan.attack_duration]
    notes = []
    for duration in dict.fromkeys([*durations, None]):
        if duration is not None or not section.assessments:
            try:
                section.assessments[duration] = assess_team(plan, threat_of(duration)).site
            except PatrolError as error:
                notes.append(f"the guard is not shown, because {error}")
    for main in () if section.guards_floor else list(section.assessments.values())[:1]:
        for waypoint in main.waypoints:
            result = section.waypoints[waypoint.name]
            result.planned_long_absence, result.risk = waypoint.long_absence, waypoint.risk
    return notes
