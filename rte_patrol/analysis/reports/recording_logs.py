"""Handing each message of a recording to the logs that follow its sender."""

import math
import posixpath
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from rte_patrol import topics
from rte_patrol.analysis.replay.steps import StepLog
from rte_patrol.analysis.reports.attack_log import AttackLog
from rte_patrol.analysis.reports.robot_log import RobotLog
from rte_patrol.analysis.reports.site_log import SiteLog
from rte_patrol.errors import PatrolError
from rte_patrol.incidents.incident import Incident
from rte_patrol.intruder.attack import Attack
from rte_patrol.markov import Policy
from rte_patrol.messages import event_from, is_simulated, policy_from, stamp_of, state_in
from rte_patrol.patrol.events import MissedDeadline, NavigationFailure, TaskResult, Visit
from rte_patrol.patrol.status import StateSource
from rte_patrol.teams.plan import Plan, as_plan
from rte_patrol.teams.team import TEAM_ID
from rte_patrol.teams.team_message import team_from

_LONE = ""  # the name of a robot that has no team


class RecordingLogs:
    """A log for each robot, each site and each intruder.

    Args:
        teams: The first message of each team that is known ahead, by its planner's namespace.
        keeps_steps: Whether to keep what a replay needs.
        camera: The sight in metres and the chance of detection, in place of each plan's own.
    """

    def __init__(
        self, teams: Mapping[str, Any], keeps_steps: bool, camera: tuple[float | None, float | None]
    ) -> None:
        self.robots: dict[str, RobotLog] = {}  # by namespace; a team's planner has one too
        self.sites: dict[tuple[str, ...], SiteLog] = {}  # by the namespaces of its robots
        self.incidents: dict[str, Incident] = {}  # the latest record of each, by its id
        self.notes: dict[str, None] = {}  # in order, each once
        self._keeps_steps, self._camera = keeps_steps, camera
        self._plans: dict[str, Plan] = {}  # by the id of a lone robot's policy
        self._intruders: dict[tuple[str, str], AttackLog] = {}  # by namespace and id
        self._policies: dict[tuple[str, str, bool], Policy] = {}  # namespace, id, simulated
        self._members: dict[str, tuple[SiteLog, str]] = {}  # by namespace, each with its name
        self._planners: dict[str, SiteLog] = {}  # by namespace
        self._sources: defaultdict[str, StateSource] = defaultdict(StateSource)  # likewise
        for namespace, message in teams.items():
            self._add_team(namespace, message)

    def policy(self, namespace: str, policy_id: str) -> Policy | None:
        """Copies may differ in their spreads: take the namespace's own, and a real planner's."""
        copies = [key for key in self._policies if key[1] == policy_id]
        best = min(copies, key=lambda key: (key[0] != namespace, key[2]), default=None)
        return self._policies[best] if best else None

    @property
    def has_intruder(self) -> bool:
        return bool(self._intruders)

    def close_intruders(self, namespace: str) -> Iterator[str]:
        """Yield notes on what was amiss with the attacks."""
        for (home, _), log in self._intruders.items():
            if home == namespace:
                yield from log.close()

    def add(self, namespace: str, topic: topics.Topic, message: Any) -> None:
        """Hand a message to the logs that it concerns. One that no report shows is passed over."""
        if topic is topics.INCIDENTS:
            self.incidents[message.id] = event_from(Incident, message)
        if topic in (topics.INCIDENTS, topics.SHIFT):  # which a console or a planner may send
            return
        robot, stamp = self._robot(namespace), stamp_of(message)
        if topic is topics.VISITS:
            if robot.add_visit(visit := event_from(Visit, message)):
                site, name = self._site(namespace)
                site.add_visit(name, visit, stamp)
        elif topic in topics.OF_STATE:
            state = state_in(self._sources[namespace], topic, message)
            if state and robot.add_state(state, stamp):
                site, name = self._site(namespace)
                site.add_state(name, state, stamp)
            elif state and namespace in self._members:
                site, name = self._members[namespace]
                site.add_pose(name, state, stamp)
        elif topic is topics.FAILURES:
            if robot.add_failure(failure := event_from(NavigationFailure, message)):
                site, name = self._site(namespace)
                site.add_time(name, failure, stamp)
        elif topic is topics.TASKS:
            robot.add_task(event_from(TaskResult, message))
        elif topic is topics.MISSED:
            robot.add_missed(event_from(MissedDeadline, message))
        elif topic is topics.POLICY:
            self._add_policy(namespace, message)
        elif topic is topics.TEAM:
            self._add_team(namespace, message)
        elif topic is topics.TEAM_STATE:
            homes = tuple(posixpath.join(namespace, name) for name in message.robots)
            if homes in self.sites:
                on_duty = dict(zip(message.robots, message.on_duty, strict=False))
                self.sites[homes].add_team_state(on_duty, stamp)
        elif topic in (topics.ATTACKS, topics.STATS):
            self._add_from_intruder(namespace, topic, message)

    def _robot(self, namespace: str) -> RobotLog:
        if namespace not in self.robots:
            self.robots[namespace] = RobotLog(namespace)
        return self.robots[namespace]

    def _site(self, namespace: str) -> tuple[SiteLog, str]:
        """Return the site of the robot in a namespace, and that robot's name there."""
        if namespace not in self._members:
            site = self._new_site(namespace, {_LONE: namespace})
            self._members[namespace] = site, _LONE
        return self._members[namespace]

    def _new_site(self, namespace: str, homes: Mapping[str, str]) -> SiteLog:
        steps = StepLog(namespace, list(homes), _LONE in homes) if self._keeps_steps else None
        robots = {name: self._robot(home) for name, home in homes.items()}
        site = self.sites[tuple(homes.values())] = SiteLog(robots, steps, self._plans)
        return site

    def _add_policy(self, namespace: str, message: Any) -> None:
        try:
            policy = policy_from(message).with_sight(*self._camera)
            self._plans[policy.id] = as_plan(policy)
            self._policies[namespace, policy.id, is_simulated(message)] = policy
        except PatrolError as error:
            self.notes[f"skipped {error}"] = None

    def _add_team(self, namespace: str, message: Any) -> None:
        try:
            team = team_from(message).with_sight(*self._camera)
        except PatrolError as error:
            self.notes[f"skipped {error}"] = None
            return
        homes = {name: posixpath.join(namespace, name) for name in message.robots}
        site = self.sites.get(tuple(homes.values())) or self._new_site(namespace, homes)
        site.serve(team, self._robot(namespace).section(team.id, TEAM_ID))
        self._planners[namespace] = site
        for name, home in homes.items():
            self._members[home], self.robots[home].in_team = (site, name), True
            for policy in team.policies:
                self._policies.setdefault((home, policy.id, message.simulated), policy)

    def _add_from_intruder(self, namespace: str, topic: topics.Topic, message: Any) -> None:
        if not math.isfinite(message.attack_duration + message.impatience):
            return
        if (key := (namespace, message.intruder_id)) not in self._intruders:
            self._intruders[key] = AttackLog(message.intruder_id, self.robots[namespace].section)
        if topic is topics.STATS:
            self._intruders[key].stats = message
            return
        self._intruders[key].add(attack := event_from(Attack, message))
        if not self.robots[namespace].in_team:
            site = self._planners.get(namespace) or self._site(namespace)[0]
            site.add_attack(attack, stamp_of(message))
