"""The planner's part in a running team: it hears the robots, and tells each what to guard."""

import math
import time
from collections.abc import Sequence
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.qos import QoSProfile

from rte_patrol import topics
from rte_patrol.errors import listing
from rte_patrol.markov import Policy
from rte_patrol.messages import event_from, policy_message
from rte_patrol.nodes.common import launch_watchdog, parameter_definitions
from rte_patrol.nodes.common.interfaces import make, message_class
from rte_patrol.nodes.common.node import PatrolNode
from rte_patrol.nodes.common.presence import Presence, PresenceListener, wall_header
from rte_patrol.nodes.common.subscriptions import mailbox, receiving, taken
from rte_patrol.nodes.planner.fallback_planner import FallbackPlanner
from rte_patrol.nodes.planner.team_markers import TeamMarkers
from rte_patrol.patrol.events import Status
from rte_patrol.patrol.routing.sampler import randomness
from rte_patrol.teams import Team
from rte_patrol.teams.availability import AvailabilityMonitor
from rte_patrol.teams.charge_scheduler import ChargeScheduler
from rte_patrol.teams.team_file import team_text

_REPEAT = 0.5  # s between a robot's turns
_DIAGNOSE = 1.0  # s


class _Link:
    """The topics of one robot."""

    def __init__(self, node: PatrolNode, name: str, simulated: bool) -> None:
        self.given: Policy | None = None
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
        if policy is not self.given:
            self.given = policy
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
        self._roster = AvailabilityMonitor(team, parameter_definitions.roster_settings(values))
        self._turns = ChargeScheduler(
            len(names),
            parameter_definitions.turn_settings(values),
            randomness(parameter_definitions.seed(values)),
        )
        self._links = [_Link(node, name, self._simulated) for name in names]
        self._stand_by = FallbackPlanner(self._roster)
        self._team, self._state = node.publisher(topics.TEAM), node.publisher(topics.TEAM_STATE)
        self._diagnostics = node.publisher(
            topics.DIAGNOSTICS, QoSProfile(depth=topics.DIAGNOSTICS.depth)
        )
        self._markers = TeamMarkers(node, self.names, self._roster)
        self._began = self._diagnosed = time.monotonic()
        self._in_charge = False
        self._stated: dict[str, Any] = {}

    def serve(self, team: Team) -> None:
        self._roster.serve(team)
        self._stand_by.forget()
        text, header = team_text(team), self._node.header(team.roadmap.frame_id)
        fields = {"team_id": team.id, "robots": self.names, "simulated": self._simulated}
        self._team.publish(make("Team", header=header, team=text, **fields))

    def work(self) -> None:
        now, roster = time.monotonic(), self._roster
        for robot, link in enumerate(self._links):
            for status in link.news():
                roster.hear(robot, now, status)
                if status:
                    self._turns.hear(robot, now, status)
        self._stand_by.work()
        roster.update(now)
        self._in_charge = self._in_charge or self._may_take_charge()
        turns = self._turns.levels(now, roster.away)
        for robot, link in enumerate(self._links):
            if self._in_charge or roster.following(robot) == "":
                link.give(roster.policies[robot])
            link.tell(turns[robot] if self._in_charge else None, now)
        if self._in_charge:
            self._publish_state()
        self._markers.update()
        if now > self._diagnosed + _DIAGNOSE:
            self._diagnosed = now
            self._diagnose(now)

    def close(self) -> None:
        self._stand_by.close()

    def _may_take_charge(self) -> bool:
        """A team may be running already. It is left alone until we can do as well as before."""
        roster = self._roster
        return roster.knows_all and not (self._stand_by.is_pending and roster.finds_stand_ins())

    def _publish_state(self) -> None:
        roster, away = self._roster, self._roster.away
        state: dict[str, Any] = {
            "team_id": roster.team.id,
            "robots": self.names,
            "on_duty": [robot not in away for robot in range(len(self.names))],
            "reasons": [away.get(robot, "") for robot in range(len(self.names))],
            "policy_ids": [policy.id for policy in roster.policies],
            "unguarded": roster.unguarded,
        }
        if state != self._stated:
            self._stated = state
            self._state.publish(make("TeamState", header=self._node.header(), **state))
            self._node.say("team", "; ".join(self._absences()) or "every robot has its territory")

    def _absences(self) -> list[str]:
        return [f"{self.names[r]} is away, because {why}" for r, why in self._roster.away.items()]

    def _diagnose(self, now: float) -> None:
        roster, troubles = self._roster, []
        if roster.is_deaf(now) and now > self._began + roster.settings.silence_timeout:
            troubles.append("no robot is heard, so each keeps the territory that it has")
        if roster.unguarded and self._in_charge:
            troubles.append(f"nobody guards {listing(roster.unguarded)}{self._stand_by.outlook()}")
        troubles += (
            f"{self.names[robot]} has not taken its policy, so waypoints may be unguarded"
            for robot in roster.laggards(now)
        )
        self._node.warn("cover", "; ".join(troubles))
        troubles += launch_watchdog.warnings()
        amiss = troubles or any(why != roster.CHARGING for why in roster.away.values())
        values = {
            "team_id": roster.team.id,
            "away": ", ".join(self.names[robot] for robot in roster.away),
            "unguarded": ", ".join(roster.unguarded),
        }
        well = "every robot has its territory" if self._in_charge else "listening for the robots"
        entry = DiagnosticStatus(
            level=DiagnosticStatus.WARN if amiss else DiagnosticStatus.OK,
            name=f"{self._node.get_fully_qualified_name()}: team",
            message="; ".join([*troubles, *self._absences()]) or well,
            hardware_id=roster.team.roadmap.name,
            values=[KeyValue(key=key, value=value) for key, value in values.items()],
        )
        self._diagnostics.publish(DiagnosticArray(header=self._node.header(), status=[entry]))
