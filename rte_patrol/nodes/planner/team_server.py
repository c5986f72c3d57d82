"""The topics and services between a team's coordinator and its robots."""

import math
import secrets
import time
from collections.abc import Sequence

from rte_patrol import topics
from rte_patrol.errors import PatrolError, quoted
from rte_patrol.incidents.incident import Callout, Incident
from rte_patrol.incidents.incident_file import IncidentFile
from rte_patrol.markov import Policy
from rte_patrol.messages import event_message, policy_message
from rte_patrol.nodes.common import launch_watchdog, parameter_values
from rte_patrol.nodes.common.diagnostics import DiagnosticsPublisher
from rte_patrol.nodes.common.incidents import IncidentPublisher, incident_folder
from rte_patrol.nodes.common.interfaces import make
from rte_patrol.nodes.common.node import PatrolNode
from rte_patrol.nodes.common.presence import Presence, PresenceListener, wall_header
from rte_patrol.nodes.common.services import serve_acknowledgements, serve_alarms, serve_closures
from rte_patrol.nodes.common.state_listener import StateListener
from rte_patrol.nodes.common.subscriptions import polled_subscription, taken
from rte_patrol.nodes.planner.fallback_planner import FallbackPlanner
from rte_patrol.nodes.planner.policy_answers import PolicyAnswers
from rte_patrol.nodes.planner.team_markers import TeamMarkers
from rte_patrol.patrol.clock import PatrolClock
from rte_patrol.patrol.robot_state import RobotState
from rte_patrol.patrol.routing.sampler import randomness
from rte_patrol.patrol.shift_orders import ShiftOrders
from rte_patrol.patrol.team_protocol import (
    Dispatch,
    Heartbeat,
    Readiness,
    TeamOrders,
    fields_of,
    from_message,
)
from rte_patrol.teams import Team
from rte_patrol.teams.coordination import health
from rte_patrol.teams.coordination.coordinator import Coordinator
from rte_patrol.teams.team_file import team_text

_REPEAT = 0.5  # s between two orders to a robot


class _Link:
    """The topics of one robot."""

    def __init__(self, node: PatrolNode, name: str, simulated: bool) -> None:
        self._node, self._simulated = node, simulated
        self._policies = node.publisher(topics.POLICY.of(name))
        self._turns = node.publisher(topics.TURN.of(name))
        self._orders = node.publisher(topics.ORDERS.of(name))
        self._presence = PresenceListener(node, topics.PRESENCE.of(name))
        self._states = StateListener(node, name)
        self._heartbeats = polled_subscription(node, topics.HEARTBEAT.of(name))
        self._readiness = polled_subscription(node, topics.READINESS.of(name))
        self._dispatches = node.publisher(topics.DISPATCH.of(name))
        self._turn: float | None = None
        self._callouts: list[Callout] = []
        self._told = -math.inf

    def pass_on(self, coordinator: Coordinator, robot: int, now: float) -> list[RobotState]:
        """Give the coordinator what has come from the robot. Return the states."""
        for presence in self._presence.heard():
            if presence.standing == Presence.IN_CHARGE:
                coordinator.hear_presence(robot, now, presence.run_id)
        for state in (states := list(self._states.heard())):
            coordinator.hear_state(robot, now, state)
        for message, _ in taken(self._heartbeats):
            coordinator.hear_heartbeat(robot, now, from_message(Heartbeat, message))
        for message, _ in taken(self._readiness):
            readiness = from_message(Readiness, message)
            coordinator.dispatcher.hear(robot, readiness, now, self._node.seconds())
        return states

    def give(self, policy: Policy) -> None:
        message = policy_message(make, self._node.header(), policy, self._simulated)
        message.header = self._node.header(policy.frame_id)  # last, to show that it is live
        self._policies.publish(message)

    def is_due(self, turn: float | None, callouts: list[Callout], now: float) -> bool:
        is_new = bool(turn) != bool(self._turn) or callouts != self._callouts
        return is_new or now > self._told + _REPEAT

    def tell(
        self, turn: float | None, orders: TeamOrders, callouts: list[Callout], now: float
    ) -> None:
        self._turn, self._callouts, self._told = turn, callouts, now
        shared = {"header": wall_header(), "simulated": self._simulated}
        level = math.nan if turn is None else float(turn)
        self._turns.publish(make("TeamTurn", leave_at=level, **shared))
        self._orders.publish(make("TeamOrders", **fields_of(orders, make), **shared))
        self._dispatches.publish(make("Dispatch", **fields_of(Dispatch(callouts), make), **shared))


class TeamServer:
    """Turns a team's messages into calls of its ``Coordinator``, and publishes the decisions."""

    def __init__(
        self,
        node: PatrolNode,
        team: Team,
        names: Sequence[str],
        values: parameter_values.Values,
        answers: PolicyAnswers,
    ) -> None:
        self.names = list(names)
        self._node, self._simulated = node, values["driver"] == "sim"
        self._answers = answers
        self._clock = PatrolClock(node.get_parameter("use_sim_time").value, self._simulated)
        self._site_time = 0.0
        self._coordinator = Coordinator(
            team,
            names,
            parameter_values.scheduler_settings(values),
            randomness(parameter_values.seed(values)),
            secrets.token_hex(6),
            parameter_values.availability_settings(values),
            simulated=self._simulated,
        )
        self._links = [_Link(node, name, self._simulated) for name in names]
        self._fallback = FallbackPlanner(self._coordinator.assignment)
        self._team, self._state = node.publisher(topics.TEAM), node.publisher(topics.TEAM_STATE)
        self._diagnostics = DiagnosticsPublisher(node, "team")
        self._markers = TeamMarkers(node, self.names, self._coordinator)
        self._missed = node.publisher(topics.MISSED)
        self._incidents, self._launch_warnings = IncidentPublisher(node), list[str]()
        self._file = IncidentFile(incident_folder(node, values) / "planner.json")
        self._file.restore(self._coordinator.incidents.restore)
        serve_closures(node, self._set_closed)
        serve_alarms(node, self._raise_alarm)
        serve_acknowledgements(node, self._acknowledge)

    def serve(self, team: Team, shift: ShiftOrders | None) -> None:
        self._coordinator.serve(team, shift)
        self._fallback.forget()
        text, header = team_text(team), self._node.header(team.roadmap.frame_id)
        fields = {"team_id": team.id, "robots": self.names, "simulated": self._simulated}
        self._team.publish(make("Team", header=header, team=text, **fields))

    def work(self) -> None:
        now, coordinator, node = time.monotonic(), self._coordinator, self._node
        self._site_time += self._clock.advance(node.seconds(), now)
        coordinator.set_site_time(now, self._site_time)
        for robot, link in enumerate(self._links):
            for own in link.pass_on(coordinator, robot, now):
                self._answers.hear(self.names[robot], own)
        self._fallback.work()
        coordinator.can_plan = not self._fallback.has_failed
        decisions = coordinator.update(now)
        if incidents := health.incidents(coordinator, now, node.seconds(), self._launch_warnings):
            self._save()
        for incident in incidents:
            self._incidents.publish(incident, coordinator.assignment.team.roadmap.frame_id)
        for robot, (link, turn) in enumerate(zip(self._links, decisions.turns, strict=True)):
            callouts = coordinator.dispatcher.callouts(robot)
            if link.is_due(turn, callouts, now) or robot in decisions.policies:
                link.tell(turn, coordinator.orders(robot, now), callouts, now)
            if robot in decisions.policies:
                link.give(decisions.policies[robot])
                self._answers.expect(self.names[robot], decisions.policies[robot].id)
        if state := decisions.state:
            self._state.publish(make("TeamState", header=node.header(), **state._asdict()))
            node.say(
                "team", "; ".join(health.absences(coordinator)) or "every robot has its territory"
            )
        for missed in decisions.missed:
            self._missed.publish(event_message(make, node.header(), missed))
            node.get_logger().warning(
                f"{quoted(missed.waypoint)} is overdue, because {missed.cause}"
            )
        self._markers.update()
        if self._diagnostics.is_due:
            outlook, self._launch_warnings = self._fallback.outlook(), launch_watchdog.warnings()
            warnings = [*self._launch_warnings, *filter(None, [self._file.trouble])]
            node.warn("cover", "; ".join(health.troubles(coordinator, now, outlook)))
            diagnosis = health.diagnose(coordinator, now, outlook, warnings)
            self._diagnostics.publish(diagnosis, coordinator.assignment.team.roadmap.name)

    def close(self) -> None:
        self._fallback.close()

    def _set_closed(self, name: str, closed: bool) -> None:
        self._coordinator.set_closed(name, closed, time.monotonic(), self._node.seconds())
        self._coordinator.closures.require_as_ordered(name, closed)

    def _raise_alarm(self, name: str, x: float, y: float, source: str) -> Incident:
        return self._kept(self._coordinator.raise_alarm(name, x, y, source, self._node.seconds()))

    def _acknowledge(self, name: str, user: str, note: str) -> Incident:
        log = self._coordinator.incidents
        return self._kept(log.acknowledge(name, user, note, self._node.seconds()))

    def _kept(self, incident: Incident) -> Incident:
        """Return an incident once a restart cannot lose it. Otherwise the caller is told."""
        self._save()
        if self._file.trouble:
            raise PatrolError(f"it is done, but {self._file.trouble}")
        return incident

    def _save(self) -> None:
        self._file.save({"incidents": self._coordinator.incidents.save()})
