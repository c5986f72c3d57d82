"""Services that answer with success and a message."""

from collections.abc import Callable
from functools import partial
from typing import Any

from rte_patrol.errors import PatrolError, quoted
from rte_patrol.incidents.incident import Incident
from rte_patrol.names import tidy
from rte_patrol.nodes.common.interfaces import message_class
from rte_patrol.nodes.common.node import PatrolNode

_Answer = str | Incident  # the message, or the incident that it is to tell of


def serve(node: PatrolNode, name: str, kind: Any, act: Callable[[Any], _Answer]) -> None:
    """Offer a service, under patrol/ unless its name has a slash.

    ``act`` takes the request, and returns the answer or raises.
    """

    def answer(request: Any, response: Any) -> Any:
        try:
            if node.finished:
                raise PatrolError("shutting down")
            result = act(request)
        except PatrolError as error:
            response.success, response.message = False, str(error)
            return response
        response.success = True
        response.message = result if isinstance(result, str) else result.sentence
        if isinstance(result, Incident) and hasattr(response, "id"):
            response.id = result.id
        return response

    node.create_service(kind, name if "/" in name else f"patrol/{name}", answer)


def serve_alarms(
    node: PatrolNode, raise_alarm: Callable[[str, float, float, str], Incident]
) -> None:
    """Offer patrol/alarm, which calls ``raise_alarm`` with the place, x, y and the source."""
    kind = message_class("rte_patrol/srv/RaiseAlarm")
    serve(node, "alarm", kind, lambda own: raise_alarm(own.place, own.x, own.y, own.source))


def serve_acknowledgements(
    node: PatrolNode, acknowledge: Callable[[str, str, str], Incident], name: str = "acknowledge"
) -> None:
    """Offer a service that calls ``acknowledge`` with an incident's id, the user and the note."""
    kind = message_class("rte_patrol/srv/Acknowledge")
    serve(node, name, kind, lambda own: acknowledge(own.id, own.user, own.note))


def serve_closures(node: PatrolNode, set_closed: Callable[[str, bool], None]) -> None:
    """Offer patrol/close and patrol/open, which call ``set_closed``."""

    def act(closed: bool, request: Any) -> str:
        set_closed(name := tidy(request.waypoint), closed)
        return f"{quoted(name)} is {'closed' if closed else 'open'}"

    kind = message_class("rte_patrol/srv/SetWaypoint")
    serve(node, "close", kind, partial(act, True))
    serve(node, "open", kind, partial(act, False))
