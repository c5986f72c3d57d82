"""Noticing a second patroller for the same robot, and deciding which of the two gives way.

Each patroller latches its presence, and repeats it. A newcomer hears only living processes, so one
that was killed is in nobody's way.
"""

import time
from collections.abc import Iterator
from typing import Any

from rclpy.time import Time
from std_msgs.msg import Header

from rte_patrol import topics
from rte_patrol.errors import PatrolError, quoted
from rte_patrol.nodes.common.interfaces import message_class
from rte_patrol.nodes.common.node import PatrolNode
from rte_patrol.nodes.common.subscriptions import age_when_sent, mailbox, receiving, taken
from rte_patrol.patrol import Driver
from rte_patrol.topics import Topic

Presence = message_class(topics.PRESENCE.type)

_LOOK = 1.0  # s of listening before taking charge
_LOOK_FOR_KNOWN = 10.0  # at most, for a patroller that discovery has found but that is yet unheard
_REPEAT = 0.5  # s
_REPLAYED = 2.0  # s between a stamp and its sending


class PresenceListener:
    """Hears the living patrollers on a topic."""

    def __init__(self, node: PatrolNode, topic: Topic = topics.PRESENCE) -> None:
        self._node = node
        self._mailbox = mailbox(node, Presence, topic.name, receiving(topic))
        self._runs: set[str] = set()

    def heard(self) -> Iterator[Any]:
        for presence, sent in taken(self._mailbox):
            self._runs.add(presence.run_id)
            if age_when_sent(presence, sent) < _REPLAYED:
                yield presence

    def all_heard(self) -> bool:
        return len(self._runs) >= int(self._node.count_publishers(self._mailbox.topic_name))


class Claim:
    """A patroller's claim to its robot."""

    def __init__(self, node: PatrolNode, driver: Driver, robot_id: str, run_id: str) -> None:
        places = [topics.PRESENCE]
        if driver.interface:  # which a patroller in another namespace may use too
            places.append(topics.PRESENCE._replace(name=f"{driver.interface}/_patrol_presence"))
        self._own = Presence(
            robot_id=robot_id,
            run_id=run_id,
            controls=driver.interface or f"{robot_id} in {node.get_namespace()}",
            simulated=driver.simulated,
            started=time.time(),
        )
        self._outlets = [node.publisher(topic) for topic in places]
        self._neighbours = [PresenceListener(node, topic) for topic in places]
        self._began: float | None = None  # to listen, which the rest of the start-up delays
        self._announced = 0.0
        self._announce(Presence.LOOKING)

    def holds(self) -> bool:
        """Say whether this patroller is in charge yet. Raise if it must give way."""
        for neighbours in self._neighbours:
            for other in neighbours.heard():
                if other.run_id != self._own.run_id and other.standing != Presence.LEAVING:
                    self._defer_to(other)
        if self._own.standing == Presence.LOOKING and self._has_looked():
            self._announce(Presence.IN_CHARGE)
        elif time.monotonic() > self._announced + _REPEAT:
            self._announce(self._own.standing)
        return bool(self._own.standing == Presence.IN_CHARGE)

    def release(self) -> None:
        self._announce(Presence.LEAVING)

    def _has_looked(self) -> bool:
        self._began = self._began or time.monotonic()
        all_heard = all(neighbours.all_heard() for neighbours in self._neighbours)
        return time.monotonic() > self._began + (_LOOK if all_heard else _LOOK_FOR_KNOWN)

    def _defer_to(self, other: Any) -> None:
        own = self._own
        if own.simulated and not other.simulated:
            raise PatrolError(
                f"the real robot {quoted(other.robot_id)} patrols in this namespace, and would "
                "share its topics and services with this simulation. Give the simulation a "
                "namespace of its own, as with namespace:=sim, or another ROS_DOMAIN_ID."
            )
        if own.controls == other.controls and _rank(other) < _rank(own):
            raise PatrolError(
                f"another patroller, run {other.run_id}, is in charge of {quoted(own.controls)}, "
                "and carries on. Stop that one first, or give this one another robot's namespace."
            )

    def _announce(self, standing: int) -> None:
        self._own.standing, self._announced = standing, time.monotonic()
        self._own.header = wall_header()
        for outlet in self._outlets:
            outlet.publish(self._own)


def wall_header() -> Header:
    """Return a header on the system clock, by which a receiver can tell a replay."""
    return Header(stamp=Time(nanoseconds=time.time_ns()).to_msg())


def _rank(presence: Any) -> tuple[bool, bool, float, str]:
    """Both sides order the same facts, so exactly one gives way, even if their clocks differ."""
    looking = presence.standing == Presence.LOOKING
    return presence.simulated, looking, presence.started, presence.run_id
