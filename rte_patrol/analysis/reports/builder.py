"""Reading a bag into a report, in memory that does not grow with its length."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import Any

from rte_patrol import topics
from rte_patrol.analysis.bags.reading import Bag
from rte_patrol.analysis.reports.model import Report, Section
from rte_patrol.analysis.reports.predictions import add_predictions
from rte_patrol.analysis.reports.recording_logs import RecordingLogs
from rte_patrol.analysis.reports.simulation_filter import SimulationFilter
from rte_patrol.errors import listing, require_positive
from rte_patrol.roadmap.model import checked_sight
from rte_patrol.roadmap.waypoint import checked_detection
from rte_patrol.teams.plan import as_plan

_OVERDUE = 10  # visits that a waypoint's priority had promised it
_RECORDED_SIGHT = (
    "the attacks were judged with the sight of the recording. Another sight changes only their "
    "prediction, so the two may differ"
)

_Filters = defaultdict[str, SimulationFilter]  # by namespace
_NewLogs = Callable[[dict[str, Any]], RecordingLogs]  # from the teams that are known ahead


def build_report(
    bag: Bag,
    attack_duration: float | None = None,
    replay: bool = False,
    sight: float | None = None,
    detection: float | None = None,
) -> Report:
    """Report on a bag. Guard is for ``attack_duration``, or else an intruder's or the plan's own.

    With ``replay``, the report also has the ``steps`` that a replay is cut from. ``sight`` and
    ``detection`` replace those of the recorded plans.
    """
    if attack_duration is not None:
        require_positive("the attack duration", attack_duration)
    new_logs = partial(
        RecordingLogs,
        keeps_steps=replay,
        camera=(checked_sight(sight), checked_detection(detection)),
    )
    logs, filters = _read(bag, new_logs)
    notes = dict.fromkeys(bag.notes) | logs.notes
    for site in logs.sites.values():
        site.flush()
        notes |= dict.fromkeys(site.notes())

    asked = [] if attack_duration is None else [attack_duration]
    of_teams = [s for robot in logs.robots.values() for s in robot.sections.values() if s.team]
    for section in of_teams:
        for intruder in section.intruders.values():
            intruder.settle_duration(section.plan)
    against_teams = [duration for section in of_teams for duration in _attacks_on(section)]
    sections: list[Section] = []
    for namespace, robot in sorted(logs.robots.items()):
        own = [*filters[namespace].notes(), *robot.notes(), *logs.close_intruders(namespace)]
        for section in robot.sections.values():
            if not section.plan and (policy := logs.policy(namespace, section.policy_id)):
                section.plan = as_plan(policy)
            for intruder in section.intruders.values():
                intruder.settle_duration(section.plan)
            durations = asked + _attacks_on(section) + (against_teams if robot.in_team else [])
            own += add_predictions(section, durations)
            own += [] if robot.in_team else _unvisited(section)
        is_planner = any(section.team for section in robot.sections.values())
        prefix = f"{namespace}: " if len(logs.robots) > 1 and not is_planner else ""
        notes |= dict.fromkeys(prefix + note for note in own)
        sections += robot.sections.values()
    for site in logs.sites.values():
        site.close()  # only now, as a plan names the waypoints that were never visited

    if not any(section.visits for section in sections):
        notes["no visits were recorded"] = None
    if not logs.has_intruder:
        notes["no intruder was recorded"] = None
    elif sight is not None:
        notes[_RECORDED_SIGHT] = None
    return Report(
        source=bag.path.resolve().name,
        sections=sections,
        notes=list(notes),
        robots=[log.robot for _, log in sorted(logs.robots.items()) if log.robot],
        steps=[site.steps for site in logs.sites.values() if site.steps],
        floors=[swept for site in logs.sites.values() for swept in site.floors.values()],
        incidents=sorted(logs.incidents.values(), key=lambda incident: incident.raised),
    )


def _read(bag: Bag, new_logs: _NewLogs) -> tuple[RecordingLogs, _Filters]:
    """Read a bag once. Only two kinds of odd bag need more.

    One tells of a team long after its robots' first messages. The other has a simulation in the
    namespace of a real robot, which may not show before its end.
    """
    teams: dict[str, Any] = {}  # the first message of each, by its planner's namespace
    while not (found := _read_unless_team_is_late(bag, teams, new_logs)):
        continue
    logs, filters = found
    if any(own.is_needed for own in filters.values()):
        logs = new_logs(teams)
        for namespace, topic, message in bag.messages():
            if not filters[namespace].leaves_out(topic, message):
                logs.add(namespace, topic, message)
    return logs, filters


def _read_unless_team_is_late(
    bag: Bag, teams: dict[str, Any], new_logs: _NewLogs
) -> tuple[RecordingLogs, _Filters] | None:
    logs, filters, has_begun = new_logs(teams), _Filters(SimulationFilter), False
    for namespace, topic, message in bag.messages():
        if topic is topics.TEAM and namespace not in teams:
            teams[namespace] = message
            if has_begun:
                return None
        has_begun = has_begun or topic is not topics.TEAM
        filters[namespace].note(topic, message)
        logs.add(namespace, topic, message)
    return logs, filters


def _attacks_on(section: Section) -> list[float]:
    return [intruder.attack_duration for intruder in section.intruders.values()]


def _unvisited(section: Section) -> list[str]:
    """Name the waypoints that are long overdue their first visit. The intruder waits for one."""
    names = [
        name
        for name, result in section.waypoints.items()
        if not (result.visits or result.returns)
        and (result.priority or 0) * section.visits >= _OVERDUE
    ]
    return [f"never visited, so in no observed capture rate: {listing(names)}"] if names else []
