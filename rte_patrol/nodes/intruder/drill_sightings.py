"""Having the robot that captures a drill's intruder raise a sighting."""

from typing import Any

from std_srvs.srv import Trigger

from rte_patrol.nodes.common.node import PatrolNode

_LIVE = 5.0  # s since a visit, within which it is no replay


class DrillSightings:
    """Calls a robot's patrol/drill_sighting, and waits for no answer."""

    def __init__(self, node: PatrolNode) -> None:
        self._node = node
        self._clients: dict[str, Any] = {}

    def follow(self, robots: list[str]) -> None:
        """Take the robots' namespaces, so that their services are found before they are needed."""
        for robot in set(robots) - self._clients.keys():
            name = f"{robot}/patrol/drill_sighting".lstrip("/")
            self._clients[robot] = self._node.create_client(Trigger, name)

    def note_capture(self, robot: str, stamp: float) -> None:
        """Take a capture by a robot's visit at ``stamp``."""
        client = self._clients.get(robot)
        if client and client.service_is_ready() and self._node.seconds() < stamp + _LIVE:
            client.call_async(Trigger.Request())
