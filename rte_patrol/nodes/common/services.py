"""Services that answer with success and a message."""

from collections.abc import Callable
from functools import partial
from typing import Any

from rte_patrol.errors import PatrolError, quoted
from rte_patrol.names import tidy
from rte_patrol.nodes.common.interfaces import message_class
from rte_patrol.nodes.common.node import PatrolNode


def serve(node: PatrolNode, name: str, kind: Any, act: Callable[[Any], str]) -> None:
    """Offer ``patrol/NAME``. ``act`` takes the request, and returns the message or raises."""

    def answer(request: Any, response: Any) -> Any:
        try:
            if node.finished:
                raise PatrolError("shutting down")
            response.success, response.message = True, act(request)
        except PatrolError as error:
            response.success, response.message = False, str(error)
        return response

    node.create_service(kind, f"patrol/{name}", answer)


def serve_closures(node: PatrolNode, set_closed: Callable[[str, bool], None]) -> None:
    """Offer patrol/close and patrol/open, which call ``set_closed``."""

    def act(closed: bool, request: Any) -> str:
        set_closed(name := tidy(request.waypoint), closed)
        return f"{quoted(name)} is {'closed' if closed else 'open'}"

    kind = message_class("rte_patrol/srv/SetWaypoint")
    serve(node, "close", kind, partial(act, True))
    serve(node, "open", kind, partial(act, False))
