"""The planner's part in a running team: it hears the robots, and tells each what to guard."""

import math
import time
from collections.abc import Sequence

from rclpy.qos import QoSProfile

from rte_patrol import topics
from rte_patrol.markov import Policy
from rte_patrol.messages import event_from, policy_message
from rte_patrol.nodes.common import launch_watchdog, parameter_definitions
from rte_patrol.nodes.common.diagnostics import DiagnosticsPublisher
from rte_patrol.nodes.common.interfaces import make, message_class
from rte_patrol.nodes.common.node import PatrolNode
from rte_patrol.nodes.common.presence import Presence, PresenceListener, wall_header
from rte_patrol.nodes.common.subscriptions import mailbox, receiving, taken
from rte_patrol.nodes.planner.fallback_planner import FallbackPlanner
from rte_patrol.nodes.planner.team_markers import TeamMarkers
from rte_patrol.patrol.events import Status
from rte_patrol.patrol.routing.sampler import randomness
from rte_patrol.teams import Team
from rte_patrol.teams.coordinator import Coordinator
from rte_patrol.teams.team_file import team_text

_REPEAT = 0.5  # s between a robot's turns


class _Link:
    """The topics of one robot."""

    def __init__(self, node: PatrolNode, name: str, simulated: bool) -> None:
        self._node, self._simulated = node, simulated
        self._policies = node.publisher(topics.POLICY.of(name))
        self._turns = node.publisher(topics.TURN.of(name), QoSProfile(depth=1))
        self._presence = PresenceListener(node, topics.PRESENCE.of(name))
        status = topics.STATUS.of(name)
        self._statuses = mailbox(node, message_class(status.type), status.name, receiving(status))
        self._run = ""  # of the patroller that is in charge
        self._early: Status | None = None  # that came before its patroller's presence
        self._turn: float | None = None
        self._told = -math.inf

    def news(self) -> list[Status | None]:
        """Return the living patroller's new statuses, and None for each other sign of life."""
        runs = [p.run_id for p in self._presence.heard() if p.standing == Presence.IN_CHARGE]
        self._run = runs[-1] if runs else self._run
        statuses = [self._early] if self._early else []
        statuses += (event_from(Status, message) for message, _ in taken(self._statuses))
        self._early = statuses[-1] if statuses and statuses[-1].run_id != self._run else None
        return [*(s for s in statuses if s.run_id == self._run), *(None for _ in runs[:1])]

    def give(self, policy: Policy) -> None:
        message = policy_message(make, self._node.header(), policy, self._simulated)
        message.header = self._node.header(policy.frame_id)  # last, to show that it is live
        self._policies.publish(message)

    def tell(self, turn: float | None, now: float) -> None:
        if now > self._told + _REPEAT or bool(turn) != bool(self._turn):
            self._turn, self._told = turn, now
            level = math.nan if turn is None else float(turn)
            self._turns.publish(
                make("TeamTurn", header=wall_header(), leave_at=level, simulated=self._simulated)
            )


class TeamServer:
    def __init__(
        self,
        node: PatrolNode,
        team: Team,
        names: Sequence[str],
        values: parameter_definitions.Values,
    ) -> None:
        self.names = list(names)
        self._node, self._simulated = node, values["driver"] == "sim"
        self._coordinator = Coordinator(
            team,
            names,
            parameter_definitions.roster_settings(values),
            parameter_definitions.turn_settings(values),
            randomness(parameter_definitions.seed(values)),
        )
        self._links = [_Link(node, name, self._simulated) for name in names]
        self._fallback = FallbackPlanner(self._coordinator.availability)
        self._team, self._state = node.publisher(topics.TEAM), node.publisher(topics.TEAM_STATE)
        self._diagnostics = DiagnosticsPublisher(node, "team")
        self._markers = TeamMarkers(node, self.names, self._coordinator.availability)

    def serve(self, team: Team) -> None:
        self._coordinator.availability.serve(team)
        self._fallback.forget()
        text, header = team_text(team), self._node.header(team.roadmap.frame_id)
        fields = {"team_id": team.id, "robots": self.names, "simulated": self._simulated}
        self._team.publish(make("Team", header=header, team=text, **fields))

    def work(self) -> None:
        now, coordinator, node = time.monotonic(), self._coordinator, self._node
        for robot, link in enumerate(self._links):
            for status in link.news():
                coordinator.hear(robot, now, status)
        self._fallback.work()
        coordinator.is_planning = not self._fallback.has_failed
        decisions = coordinator.update(now)
        for robot, policy in decisions.policies.items():
            self._links[robot].give(policy)
        for link, turn in zip(self._links, decisions.turns, strict=True):
            link.tell(turn, now)
        if decisions.state:
            self._state.publish(
                make("TeamState", header=node.header(), **decisions.state._asdict())
            )
            node.say("team", "; ".join(coordinator.absences()) or "every robot has its territory")
        self._markers.update()
        if self._diagnostics.is_due:
            outlook = self._fallback.outlook()
            node.warn("cover", "; ".join(coordinator.troubles(now, outlook)))
            diagnosis = coordinator.diagnosis(now, outlook, launch_watchdog.warnings())
            self._diagnostics.publish(diagnosis, coordinator.availability.team.roadmap.name)

    def close(self) -> None:
        self._fallback.close()
