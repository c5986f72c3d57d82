"""Waiting for the subscribers that must not miss a visit, such as the recorder."""

import math
import time

from rte_patrol.errors import require_positive
from rte_patrol.nodes.common.retrying_publisher import RetryingPublisher


class SubscriberWait:
    """Holds the start of a patrol back until its visits have enough subscribers.

    A simulation waits for as long as it takes. A real site is not left unguarded for that.
    """

    def __init__(
        self, visits: RetryingPublisher, wanted: int, timeout: float, simulated: bool
    ) -> None:
        require_positive("subscriber_timeout", timeout, or_zero=True)
        self._visits = visits
        self._wanted = wanted
        self._give_up = math.inf if simulated else time.monotonic() + timeout
        self._begun = False

    def waiting_for(self) -> str:
        """Say what is missing before the patrol may begin, if anything is."""
        if not self._begun:
            self._begun = not self.shortfall() or time.monotonic() > self._give_up
        return "" if self._begun else f"subscribers: {self.shortfall()}"

    def shortfall(self) -> str:
        """Return a warning if the visits have fewer subscribers than are expected."""
        if not self._wanted or (count := self._visits.subscribers) >= self._wanted:
            return ""
        return (
            f"{self._visits.publisher.topic_name} has {count} of the {self._wanted} subscribers "
            "that wait_for_subscribers expects"
        )
