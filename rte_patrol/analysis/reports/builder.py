"""Reading a bag into a report, in memory that does not grow with its length."""

import math
import posixpath
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from rte_patrol import topics
from rte_patrol.analysis.bags.reading import Bag
from rte_patrol.analysis.reports.attack_log import AttackLog
from rte_patrol.analysis.reports.model import PatrolResult, Report
from rte_patrol.analysis.reports.robot_log import RobotLog
from rte_patrol.analysis.reports.simulation_filter import SimulationFilter
from rte_patrol.analysis.reports.site_log import SiteLog
from rte_patrol.errors import PatrolError, listing, quoted, require_positive
from rte_patrol.intruder.forecast import forecast
from rte_patrol.intruder.intruder import Attack
from rte_patrol.markov import Policy
from rte_patrol.markov.chain import chain_of, location_waypoints
from rte_patrol.markov.metrics.assessment import assess
from rte_patrol.markov.metrics.evaluation import overall_capture
from rte_patrol.messages import event_from, is_simulated, policy_from
from rte_patrol.patrol.events import MissedDeadline, NavigationFailure, Status, TaskResult, Visit
from rte_patrol.teams import Team
from rte_patrol.teams.assessment import assess_team
from rte_patrol.teams.team_message import team_from

_OVERDUE = 10  # visits that a waypoint's priority had promised it


def build_report(bag: Bag, attack_duration: float | None = None) -> Report:
    """Report on a bag. Guard is for ``attack_duration``, or else a drill's or the policy's own."""
    if attack_duration is not None:
        require_positive("the attack duration", attack_duration)
    teams: dict[str, Any] = {}  # the first message of each, by the planner's namespace
    while not (survey := _survey(bag, teams)):
        continue
    logs, strays = survey
    bag_notes = list(dict.fromkeys(bag.notes))
    if any(found.are_present for found in strays.values()):
        logs = _Logs(teams)
        for namespace, topic, message in bag.messages():
            if not strays[namespace].leaves_out(topic, message):
                logs.add(namespace, topic, message)

    sections: list[PatrolResult] = []
    notes = logs.notes
    for site in logs.sites.values():
        notes.update(dict.fromkeys(site.close()))
    sites = [s for patrol in logs.patrols.values() for s in patrol.sections.values() if s.team]
    drilled = [drill.attack_duration for site in sites for drill in site.drills.values()]
    for namespace, patrol in sorted(logs.patrols.items()):
        own = strays[namespace].notes() + patrol.notes() + list(logs.close_drills(namespace))
        for section in patrol.sections.values():
            own += _add_plan(section, logs.policy(namespace, section.policy_id))
            own += _add_weak_spots(section, attack_duration, drilled if patrol.in_team else [])
            own += [] if patrol.in_team else _unvisited(section)
        patrol.close()
        prefix = f"{namespace}: " if len(logs.patrols) > 1 and namespace not in teams else ""
        notes.update(dict.fromkeys(prefix + note for note in own))
        sections += patrol.sections.values()
    if not any(section.visits for section in sections):
        notes["no visits were recorded"] = None
    if not logs.intruders:
        notes["no intruder was recorded"] = None
    robots = [patrol.robot for _, patrol in sorted(logs.patrols.items()) if patrol.robot]
    return Report(bag.path.resolve().name, sections, [*bag_notes, *notes], robots)


def _survey(
    bag: Bag, teams: dict[str, Any]
) -> "tuple[_Logs, defaultdict[str, SimulationFilter]] | None":
    """Read the bag, unless it tells of another team, whose robots may have been read already."""
    strays: defaultdict[str, SimulationFilter] = defaultdict(SimulationFilter)
    logs = _Logs(teams)
    for namespace, topic, message in bag.messages():
        if topic is topics.TEAM and namespace not in teams:
            teams[namespace] = message
            return None
        strays[namespace].survey(topic, message)
        logs.add(namespace, topic, message)
    return logs, strays


class _Logs:
    """Hands each message to the log that follows its sender."""

    def __init__(self, teams: Mapping[str, Any]) -> None:
        self.patrols: dict[str, RobotLog] = {}
        self.intruders: dict[tuple[str, str], AttackLog] = {}
        self.notes: dict[str, None] = {}
        self._policies: dict[tuple[str, str, bool], Policy] = {}  # namespace, id, simulated
        self.sites: dict[tuple[str, ...], SiteLog] = {}  # by its robots' namespaces
        self._members: dict[str, tuple[SiteLog, str]] = {}  # by namespace, each with its name
        for namespace, message in teams.items():
            self._add_team(namespace, message)

    def policy(self, namespace: str, policy_id: str) -> Policy | None:
        """Copies may differ in their spreads: take the namespace's own, and a real planner's."""
        copies = [key for key in self._policies if key[1] == policy_id]
        best = min(copies, key=lambda key: (key[0] != namespace, key[2]), default=None)
        return self._policies[best] if best else None

    def close_drills(self, namespace: str) -> Iterator[str]:
        for key, log in self.intruders.items():
            if key[0] == namespace:
                yield from log.close()

    def add(self, namespace: str, topic: topics.Topic, message: Any) -> None:
        patrol, intruders = self._patrol(namespace), self.intruders
        site, robot = self._members.get(namespace, (None, ""))
        stamp = message.header.stamp.sec + message.header.stamp.nanosec / 1e9
        if topic is topics.VISITS:
            patrol.add_visit(visit := event_from(Visit, message), stamp)
            if site:
                site.add_visit(robot, visit, stamp)
        elif topic is topics.TEAM:
            self._add_team(namespace, message)
        elif topic is topics.FAILURES:
            patrol.add_failure(event_from(NavigationFailure, message))
        elif topic is topics.TASKS:
            patrol.add_task(event_from(TaskResult, message))
        elif topic is topics.MISSED:
            patrol.add_missed(event_from(MissedDeadline, message))
        elif topic is topics.STATUS:
            patrol.add_status(status := event_from(Status, message), stamp)
            if site:
                site.add_status(robot, status, stamp)
        elif topic is topics.POLICY:
            try:
                policy = policy_from(message)
                self._policies[namespace, policy.id, is_simulated(message)] = policy
            except PatrolError as error:
                self.notes[f"skipped {error}"] = None
        elif topic is topics.TEAM_STATE:
            homes = tuple(posixpath.join(namespace, robot) for robot in message.robots)
            if homes in self.sites:
                on_duty = dict(zip(message.robots, message.on_duty, strict=False))
                self.sites[homes].add_team_state(on_duty, stamp)
        elif math.isfinite(message.attack_duration + message.impatience):
            key = (namespace, message.intruder_id)
            if key not in intruders:
                intruders[key] = AttackLog(message.intruder_id, patrol.section)
            if topic is topics.ATTACKS:
                intruders[key].add(event_from(Attack, message))
            else:
                intruders[key].stats = message

    def _patrol(self, namespace: str) -> RobotLog:
        if namespace not in self.patrols:
            self.patrols[namespace] = RobotLog(namespace)
        return self.patrols[namespace]

    def _add_team(self, namespace: str, message: Any) -> None:
        try:
            team = team_from(message)
        except PatrolError as error:
            self.notes[f"skipped {error}"] = None
            return
        homes = {robot: posixpath.join(namespace, robot) for robot in message.robots}
        if site := self.sites.get(key := tuple(homes.values())):
            site.serve(team)
        else:
            robots = {robot: self._patrol(home) for robot, home in homes.items()}
            site = self.sites[key] = SiteLog(team, self._patrol(namespace), robots)
        for robot, home in homes.items():
            self._members[home], self.patrols[home].in_team = (site, robot), True
            for policy in (*team.robots, *team.one_fewer):
                self._policies.setdefault((home, policy.id, message.simulated), policy)


def _unvisited(section: PatrolResult) -> list[str]:
    """Name the waypoints that are long overdue their first visit. The intruder waits for one."""
    names = [
        name
        for name, place in section.places.items()
        if not place.visits and (place.priority or 0) * section.visits >= _OVERDUE
    ]
    return [f"never visited, so in no observed capture rate: {listing(names)}"] if names else []


def _add_plan(section: PatrolResult, policy: Policy | None) -> list[str]:
    """Put what the policy promised beside what happened. Return notes on what cannot be."""
    for drill in section.drills.values():
        for name in (*drill.predictions, *drill.board.waypoints):
            section.place(name)
    if team := section.team:
        for own in team.robots:
            _add_returns(section, own)
        return _add_predictions(section, team)
    if policy is None:
        section.places = dict(sorted(section.places.items()))
        return [f"policy {quoted(section.policy_id)} is not in the bag, so its plan is not shown"]
    section.policy, section.tick = policy, policy.tick
    guarded = [policy.waypoints[index] for index in location_waypoints(policy)]
    section.places = {w.name: section.place(w.name) for w in guarded} | section.places
    for waypoint in guarded:
        section.places[waypoint.name].priority = waypoint.priority
    _add_returns(section, policy)
    return _add_predictions(section, policy)


def _add_returns(section: PatrolResult, policy: Policy) -> None:
    chain = chain_of(policy)
    for index, share in zip(location_waypoints(policy), chain.share.tolist(), strict=True):
        place = section.place(policy.waypoints[index].name)
        place.planned_return = chain.mean_move / share * policy.tick


def _add_predictions(section: PatrolResult, plan: Policy | Team) -> list[str]:
    for drill in section.drills.values():
        try:
            risks = forecast(plan, drill.attack_duration, drill.impatience, drill.aim)
        except PatrolError as error:
            return [f"there is no prediction, because {error}"]
        drill.predicted = overall_capture(risks)
        drill.predictions = {risk.name: risk.capture for risk in risks}
    return []


def _add_weak_spots(section: PatrolResult, asked: float | None, drilled: list[float]) -> list[str]:
    """Assess the policy for each attack duration that matters. Return notes on what cannot be."""
    if (plan := section.team or section.policy) is None:
        return []
    durations = [] if asked is None else [asked]
    durations += [drill.attack_duration for drill in section.drills.values()] + drilled
    planned = plan.settings.get("attack_duration")
    if not durations and isinstance(planned, int | float):
        durations = [planned]
    notes = []
    for duration in dict.fromkeys([*durations, None]):
        if duration is not None or not section.assessments:
            try:
                section.assessments[duration] = (
                    assess_team(plan, duration)[0]
                    if isinstance(plan, Team)
                    else assess(plan, duration)
                )
            except PatrolError as error:
                notes.append(f"the guard is not shown, because {error}")
    for main in list(section.assessments.values())[:1]:
        for waypoint in main.waypoints:
            place = section.places[waypoint.name]
            place.planned_long_absence, place.risk = waypoint.long_absence, waypoint.risk
    return notes
