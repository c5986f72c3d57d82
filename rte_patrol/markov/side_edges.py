"""The edges of a roadmap that touch a waypoint which a policy does not guard.

No move says how long these take, yet a robot drives them to its dock, and to another's territory.
So a policy carries them among its settings, where a reader that does not know them ignores them.
"""

from collections.abc import Container, Iterator
from typing import Any

from rte_patrol import limits
from rte_patrol.markov.policy import Policy
from rte_patrol.roadmap import Roadmap

_KEY = "side_edges"  # {from: {to: seconds}}, by the waypoints' names


def side_edges(roadmap: Roadmap, guarded: Container[str]) -> dict[str, Any]:
    """Return what to add to the settings of a policy that guards these waypoints."""
    edges: dict[str, dict[str, float]] = {}
    for edge in roadmap.edges:
        if edge.source != edge.target and not (edge.source in guarded and edge.target in guarded):
            edges.setdefault(edge.source, {})[edge.target] = round(edge.time, 3)
    return {_KEY: edges} if edges else {}


def side_edges_of(policy: Policy) -> Iterator[tuple[int, int, float]]:
    """Yield the ends of each by index, and its seconds. What makes no sense is passed over."""
    index = {waypoint.name: number for number, waypoint in enumerate(policy.waypoints)}
    for source, targets in _items(policy.settings.get(_KEY)):
        for target, seconds in _items(targets):
            is_time = type(seconds) in (int, float) and 0 <= seconds <= limits.MAGNITUDE
            if is_time and source in index and target in index:
                yield index[source], index[target], seconds


def _items(value: Any) -> Any:
    return value.items() if isinstance(value, dict) else ()
