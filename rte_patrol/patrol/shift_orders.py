"""What a schedule asks of a robot besides its policy.

It travels among the policy's settings, so that a robot never has the one without the other.
"""

from typing import Any, NamedTuple

from rte_patrol.markov import Policy
from rte_patrol.markov.policy import replace_fields

_KEY = "shift"


class ShiftOrders(NamedTuple):
    """Whether to rest, and the zones and waypoints that the shift has closed."""

    rests: bool = False
    closed: tuple[str, ...] = ()

    @property
    def settings(self) -> dict[str, Any]:
        """What to add to the settings of a policy."""
        return {_KEY: {"rests": self.rests, "closed": list(self.closed)}}

    def added_to(self, policy: Policy) -> Policy:
        return replace_fields(policy, settings={**policy.settings, **self.settings})


def shift_orders_of(policy: Policy) -> ShiftOrders | None:
    """Return those that came with a policy, if it is a schedule's."""
    match policy.settings.get(_KEY):
        case {"rests": bool(rests), "closed": list(closed)}:
            return ShiftOrders(rests, tuple(map(str, closed)))
    return None
