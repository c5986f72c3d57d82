"""Tasks as std_srvs/Trigger services."""

from typing import Any

from std_srvs.srv import Trigger

from rte_patrol.errors import PatrolError
from rte_patrol.markov import Policy
from rte_patrol.nodes.common.node import PatrolNode
from rte_patrol.patrol.waypoint_tasks import Tasks


class TaskServices(Tasks):
    """Calls the service that a waypoint's task names, and waits for its answer."""

    def __init__(self, node: PatrolNode) -> None:
        self._node = node
        self._clients: dict[str, Any] = {}
        self._client: Any = None  # of the task under way
        self._answer: Any = None

    def prepare(self, policy: Policy) -> None:
        for waypoint in policy.waypoints:
            if waypoint.task and waypoint.task not in self._clients:
                self._node.resolve(f"the task of {waypoint.name!r}", waypoint.task)
                try:
                    self._clients[waypoint.task] = self._node.create_client(Trigger, waypoint.task)
                except RuntimeError:
                    raise PatrolError(
                        f"the task {waypoint.task!r} is no std_srvs/Trigger service. Name one."
                    ) from None

    def begin(self, name: str) -> None:
        self._client, self._answer = self._clients[name], None

    def poll(self) -> tuple[bool, str] | None:
        if self._answer is None and self._client.service_is_ready():
            self._answer = self._client.call_async(Trigger.Request())
        if self._answer is None or not self._answer.done():
            return None
        return self._answer.result().success, self._answer.result().message

    def abandon(self) -> str:
        if self._answer is None:
            return "the service did not appear"
        self._client.remove_pending_request(self._answer)
        return "the service did not answer"
