"""The services by which an operator steers a patrol."""

from collections.abc import Callable
from functools import partial
from typing import Any

from std_srvs.srv import Trigger

from rte_patrol.errors import PatrolError, quoted
from rte_patrol.names import tidy
from rte_patrol.nodes.common.interfaces import message_class
from rte_patrol.nodes.common.node import PatrolNode
from rte_patrol.patrol.patroller import NO_ROBOT
from rte_patrol.patrol.state_machine import Patrol


def serve_controls(node: PatrolNode, patrol: Patrol) -> None:
    def serve(name: str, kind: Any, act: Callable[[Any], str]) -> None:
        def answer(request: Any, response: Any) -> Any:
            try:
                if node.finished:
                    raise PatrolError("shutting down")
                response.success, response.message = True, act(request)
            except PatrolError as error:
                response.success, response.message = False, str(error)
            return response

        node.create_service(kind, f"patrol/{name}", answer)

    def pause(_: Any) -> str:
        patrol.pause("it was asked to")
        return "paused"

    def resume(_: Any) -> str:
        patrol.resume()
        if patrol.charging and patrol.charging.need:
            return "it will patrol once it has charged"
        return NO_ROBOT if patrol.context.driver.simulated else "patrolling"

    def dock(_: Any) -> str:
        patrol.send_home()
        return f"going to the dock, until {node.resolve_service_name('patrol/resume')}"

    def set_closed(closed: bool, request: Any) -> str:
        patrol.set_closed(name := tidy(request.waypoint), closed)
        return f"{quoted(name)} is {'closed' if closed else 'open'}"

    for name, act in (("pause", pause), ("resume", resume), ("dock", dock)):
        serve(name, Trigger, act)
    for name in ("close", "open"):
        serve(
            name, message_class("rte_patrol/srv/SetWaypoint"), partial(set_closed, name == "close")
        )
