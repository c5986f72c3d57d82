"""Noticing a rival for the same robot or team, and deciding which of the two gives way.

Each patroller and each team's planner latches its presence, and repeats it. A newcomer hears only
living processes, so one that was killed is in nobody's way, unless its launch is to respawn it.
"""

import secrets
import time
from collections.abc import Iterator, Sequence
from typing import Any

from rclpy.time import Time
from std_msgs.msg import Header

from rte_patrol import topics
from rte_patrol.errors import PatrolError, quoted
from rte_patrol.nodes.common import launch_claims
from rte_patrol.nodes.common.interfaces import message_class
from rte_patrol.nodes.common.node import PatrolNode
from rte_patrol.nodes.common.parameter_definitions import DISCOVERY_TIME
from rte_patrol.nodes.common.subscriptions import (
    REPLAYED,
    age_when_sent,
    polled_subscription,
    taken,
)
from rte_patrol.patrol import Driver
from rte_patrol.topics import Topic

Presence = message_class(topics.PRESENCE.type)
RESERVED = 3  # a standing that the released message has no constant for

_PLANNER_PRESENCE = topics.PRESENCE._replace(name="patrol/_planner_presence")

# A launch's planner cannot take its policy back, so a new launch outlasts a round of discovery.
_LOOK_AT_LAUNCH = 4.0  # s of listening before taking charge, at least
_LOOK_FOR_KNOWN = 10.0  # at most, for a patroller that discovery has found but that is yet unheard
_WAIT_FOR_LAUNCH = 30.0  # at most, for the launch's other claimants, one of which may hang
_REPEAT = 0.5  # s


class PresenceListener:
    """Hears the living patrollers on a topic."""

    def __init__(self, node: PatrolNode, topic: Topic = topics.PRESENCE) -> None:
        self._node = node
        self._subscription = polled_subscription(node, topic)
        self._runs: set[str] = set()

    def heard(self) -> Iterator[Any]:
        return (one for one in self.claims() if one.standing != RESERVED)

    def claims(self) -> Iterator[Any]:
        """Like ``heard``, with the reservations, which are no sign of a patroller's life."""
        for presence, sent in taken(self._subscription):
            self._runs.add(presence.run_id)
            if age_when_sent(presence, sent) < REPLAYED:
                yield presence

    def all_heard(self) -> bool:
        return len(self._runs) >= int(self._node.count_publishers(self._subscription.topic_name))


class _Claim:
    """A claim to be the only process that controls something, made after ``look`` seconds."""

    def __init__(self, node: PatrolNode, places: Sequence[Topic], own: Any, look: float) -> None:
        self._logger, self._own = node.get_logger(), own
        # Of two launches that start together, the same one must win every robot.
        own.started = launch_claims.launch_time() or time.time()
        self._publishers = [node.publisher(topic) for topic in places]
        self._listeners = [PresenceListener(node, topic) for topic in places]
        self._began: float | None = None  # to listen, which the rest of the start-up delays
        self._announced = 0.0
        is_respawn = launch_claims.has_reserved()
        is_launch = launch_claims.is_claimant() and not is_respawn
        self._look = max(look, _LOOK_AT_LAUNCH) if is_launch else look
        self._announce(RESERVED if is_respawn else Presence.LOOKING)

    def holds(self) -> bool:
        """Say whether this process is in charge yet. Raise if it must give way."""
        own = self._own
        for listener in self._listeners:
            for other in listener.claims():
                is_ours = other.run_id in (own.run_id, launch_claims.launch_id())
                if not is_ours and other.standing != Presence.LEAVING:
                    self._defer_to(other)
        if own.standing not in (Presence.IN_CHARGE, Presence.LEAVING) and self._may_take_charge():
            self._announce(Presence.IN_CHARGE)
            names = [str(one.publisher.topic_name) for one in self._publishers]
            launch_claims.reserve(
                launch_claims.Reservation(
                    names, own.robot_id, own.controls, own.simulated, own.started
                )
            )
        elif time.monotonic() > self._announced + _REPEAT:
            self._announce(own.standing)
        return bool(own.standing == Presence.IN_CHARGE)

    def release(self) -> None:
        self._announce(Presence.LEAVING)

    def _objection(self, other: Any) -> str:
        """Say why this process must give way to another, if it must."""
        raise NotImplementedError

    def _defer_to(self, other: Any) -> None:
        if objection := self._objection(other):
            launch_claims.note_giving_way()
            raise PatrolError(objection)

    def _may_take_charge(self) -> bool:
        self._began = self._began or time.monotonic()
        listened = time.monotonic() - self._began
        all_heard = all(listener.all_heard() for listener in self._listeners)
        if listened <= (self._look if all_heard else max(self._look, _LOOK_FOR_KNOWN)):
            return False
        launch_claims.note_no_rival()
        if listened > _WAIT_FOR_LAUNCH:
            self._logger.warning("not waiting for the rest of the launch any longer", once=True)
            launch_claims.stop_waiting()
        return launch_claims.is_admitted()

    def _announce(self, standing: int) -> None:
        self._own.standing, self._announced = standing, time.monotonic()
        self._own.header = wall_header()
        for publisher in self._publishers:
            publisher.publish(self._own)


class Claim(_Claim):
    """A patroller's claim to its robot."""

    def __init__(
        self, node: PatrolNode, driver: Driver, robot_id: str, run_id: str, look: float
    ) -> None:
        places = [topics.PRESENCE]
        if driver.interface:  # which a patroller in another namespace may use too
            places.append(topics.PRESENCE._replace(name=f"{driver.interface}/_patrol_presence"))
        own = Presence(
            robot_id=robot_id,
            run_id=run_id,
            controls=driver.interface or f"{robot_id} in {node.get_namespace()}",
            simulated=driver.simulated,
        )
        super().__init__(node, places, own, look)

    def _objection(self, other: Any) -> str:
        own = self._own
        if own.simulated and not other.simulated:
            return (
                f"the real robot {quoted(other.robot_id)} patrols in this namespace, and would "
                "share its topics and services with this simulation. Give the simulation a "
                "namespace of its own, as with namespace:=sim, or another ROS_DOMAIN_ID."
            )
        if own.controls == other.controls and _rank(other) < _rank(own):
            rival = "launch" if other.standing == RESERVED else "patroller"
            return (
                f"another {rival}, run {other.run_id}, is in charge of {quoted(own.controls)}, "
                "and carries on. Stop that one first, or give this one another robot's namespace."
            )
        return ""


class TeamClaim(_Claim):
    """A planner's claim to the team in its namespace. Two would give the robots rival orders."""

    def __init__(self, node: PatrolNode, simulated: bool) -> None:
        own = Presence(
            run_id=secrets.token_hex(6), controls=node.get_namespace(), simulated=simulated
        )
        super().__init__(node, [_PLANNER_PRESENCE], own, DISCOVERY_TIME)

    def _objection(self, other: Any) -> str:
        if _rank(other) < _rank(self._own):
            return (
                f"another planner serves the team in {quoted(other.controls)}, and carries on. "
                "Stop that one first, or give this team a namespace of its own."
            )
        return ""


def wall_header() -> Header:
    """Return a header on the system clock, by which a receiver can tell a replay."""
    return Header(stamp=Time(nanoseconds=time.time_ns()).to_msg())


def _rank(presence: Any) -> tuple[bool, bool, float, str]:
    """Both sides order the same facts, so exactly one gives way, even if their clocks differ."""
    is_new = presence.standing not in (Presence.IN_CHARGE, RESERVED)
    return presence.simulated, is_new, presence.started, presence.run_id
