"""Finding out whether Nav2's docking server refuses to undock a robot that is not docked.

A server that does not refuse reverses the robot 0.7 m, wherever it stands. Nav2 refuses from 1.3.3
on, and only for a charging dock plugin. The action is the same in both cases, so the server's
parameters are read.
"""

import posixpath
import time
from collections.abc import Generator
from typing import Any

from rcl_interfaces.srv import GetParameters

from rte_patrol.errors import listing
from rte_patrol.nodes.common.node import PatrolNode

_CHARGING_PLUGIN = "opennav_docking::SimpleChargingDock"
_SINCE_1_3_4 = "controller.use_collision_detection"  # 1.3.3 has no parameter that 1.3.2 lacks
_PATIENCE = 2.0  # s of real time, after which a question is asked again
_UNKNOWN_NODE = "_UNKNOWN_"  # ends the name and namespace of a node that is only half discovered


class UndockingCheck:
    """Asks each new server of the undocking ``action`` for its plugins, without blocking."""

    def __init__(self, node: PatrolNode, action: str, dock_type: str) -> None:
        self._node, self._action, self._dock_type = node, action, dock_type
        self._servers: set[tuple[str, bytes]] = set()  # each one's node, and its endpoint's id
        self._clients: dict[str, Any] = {}  # by node
        self._inquiry: Generator[None, None, None] | None = None
        self._refuses: bool | None = None

    def refuses(self) -> bool | None:
        """Say whether the present server is known to refuse, or return None until it answers."""
        publishers = self._node.get_publishers_info_by_topic(f"{self._action}/_action/status")
        servers = {
            (posixpath.join(p.node_namespace, p.node_name), bytes(p.endpoint_gid))
            for p in publishers
        }
        if servers != self._servers:
            # A killed server stays listed beside its successor, which has the same name.
            self._servers, self._refuses, names = servers, None, {name for name, _ in servers}
            is_clear = len(names) == 1 and _UNKNOWN_NODE not in (name := names.pop())
            self._inquiry = self._inquire(name) if is_clear else None
        if self._inquiry:
            next(self._inquiry, None)
        return self._refuses

    def _inquire(self, server: str) -> Generator[None, None, None]:
        # The server has no plugins until it is configured.
        listed = yield from self._ask(server, ["dock_plugins"])
        while not (listed and listed[0].string_array_value):
            yield from _pause()
            listed = yield from self._ask(server, ["dock_plugins"])
        # Without a dock_type, the server takes the plugin of its last docking, which may be any.
        names = [self._dock_type] if self._dock_type else listed[0].string_array_value
        values = yield from self._ask(server, [_SINCE_1_3_4, *(f"{name}.plugin" for name in names)])
        others = sorted({value.string_value for value in values[1:]} - {_CHARGING_PLUGIN})
        if not (values and values[0].type):  # rclcpp gives no value at all if it lacks one
            doubt = "it is older than Nav2 1.3.4, or has no plugin of that dock_type"
        else:
            doubt = f"it may use the plugin {listing(others)}" if others else ""
        self._refuses = not doubt
        verdict = "refuses to undock a robot that is not docked"
        if doubt:
            verdict = f"gets no trial undocking, as {doubt}"
        self._node.say("undocking", f"{server} {verdict}")

    def _ask(self, server: str, names: list[str]) -> Generator[None, None, list[Any]]:
        """Yield until the server has answered, and return the values of its parameters."""
        if server not in self._clients:
            service = f"{server}/get_parameters"
            self._clients[server] = self._node.create_client(GetParameters, service)
        client = self._clients[server]
        while True:
            while not client.service_is_ready():
                yield
            answer = client.call_async(GetParameters.Request(names=names))
            try:
                for _ in _pause():
                    if answer.done():
                        return list(answer.result().values)
                    yield
            finally:
                client.remove_pending_request(answer)


def _pause() -> Generator[None, None, None]:
    end = time.monotonic() + _PATIENCE
    while time.monotonic() < end:
        yield
