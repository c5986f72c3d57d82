"""The services by which an operator steers a patrol."""

from functools import partial
from typing import Any

from std_srvs.srv import Trigger

from rte_patrol.incidents.incident import Incident
from rte_patrol.nodes.common.node import PatrolNode
from rte_patrol.nodes.common.services import (
    serve,
    serve_acknowledgements,
    serve_alarms,
    serve_closures,
)
from rte_patrol.patrol.patroller import NO_ROBOT, Patroller
from rte_patrol.patrol.robot_state import Hold
from rte_patrol.patrol.state_machine import Patrol


def serve_controls(node: PatrolNode, patroller: Patroller) -> None:
    """Offer pause, resume, dock, close and open."""

    def pause(_: Any) -> str:
        patroller.call(lambda patrol: patrol.pause("it was asked to"), node.seconds(), pauses=True)
        return "paused"

    def resume(_: Any) -> str:
        patroller.call(Patrol.resume, node.seconds())
        holds = patroller.patrol.context.holds
        if Hold.SIGHTING in holds:
            return "it has seen someone, and stands for hold_time or until that is acknowledged"
        if Hold.OFF_SHIFT in holds:
            return "it will patrol once the next shift begins"
        if (charger := patroller.patrol.charger) and charger.demand.need:
            return "it will patrol once it has charged"
        return NO_ROBOT if patroller.patrol.context.driver.simulated else "patrolling"

    def dock(_: Any) -> str:
        patroller.call(Patrol.send_home, node.seconds())
        return f"going to the dock, until {node.resolve_service_name('patrol/resume')}"

    def set_closed(name: str, closed: bool) -> None:
        clock = node.seconds()
        patroller.call(lambda patrol: patrol.set_closed(name, closed, clock), clock)
        patroller.patrol.selector.closures.require_as_ordered(name, closed)

    for name, act in (("pause", pause), ("resume", resume), ("dock", dock)):
        serve(node, name, Trigger, act)
    serve_closures(node, set_closed)


def serve_incidents(node: PatrolNode, patroller: Patroller) -> None:
    """Offer alarm, sighting, drill_sighting and acknowledge."""

    def alarm(name: str, x: float, y: float, source: str) -> Incident:
        return patroller.call(lambda patrol: patrol.raise_alarm(name, x, y, source), node.seconds())

    def sighting(name: str, _: Any) -> Incident:
        source, drill = f"patrol/{name}", name == "drill_sighting"
        return patroller.call(lambda patrol: patrol.sight(source, drill), node.seconds())

    def acknowledge(name: str, user: str, note: str) -> Incident:
        return patroller.call(lambda patrol: patrol.acknowledge(name, user, note), node.seconds())

    serve_alarms(node, alarm)
    serve_acknowledgements(node, acknowledge)
    for name in ("sighting", "drill_sighting"):
        serve(node, name, Trigger, partial(sighting, name))
