"""The services by which an operator steers a patrol."""

from typing import Any

from std_srvs.srv import Trigger

from rte_patrol.nodes.common.node import PatrolNode
from rte_patrol.nodes.common.services import serve, serve_closures
from rte_patrol.patrol.patroller import NO_ROBOT, Patroller
from rte_patrol.patrol.state_machine import Patrol


def serve_controls(node: PatrolNode, patroller: Patroller) -> None:
    """Offer the operator's services: pause, resume, dock, close and open."""

    def pause(_: Any) -> str:
        patroller.call(lambda patrol: patrol.pause("it was asked to"), node.seconds(), pauses=True)
        return "paused"

    def resume(_: Any) -> str:
        patroller.call(Patrol.resume, node.seconds())
        if (charger := patroller.patrol.charger) and charger.demand.need:
            return "it will patrol once it has charged"
        return NO_ROBOT if patroller.patrol.context.driver.simulated else "patrolling"

    def dock(_: Any) -> str:
        patroller.call(Patrol.send_home, node.seconds())
        return f"going to the dock, until {node.resolve_service_name('patrol/resume')}"

    def set_closed(name: str, closed: bool) -> None:
        clock = node.seconds()
        patroller.call(lambda patrol: patrol.set_closed(name, closed, clock), clock)

    for name, act in (("pause", pause), ("resume", resume), ("dock", dock)):
        serve(node, name, Trigger, act)
    serve_closures(node, set_closed)
