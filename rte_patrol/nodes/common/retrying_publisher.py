"""Publishing that a struggling subscriber can neither bring down nor make lose messages."""

from collections import deque
from typing import Any

from rclpy.duration import Duration
from rclpy.impl.implementation_singleton import rclpy_implementation

_MOST_UNSENT = 5_000  # messages


class RetryingPublisher:
    """A publisher that keeps what the middleware refuses, and sends it later, in order.

    Fast DDS refuses a message if it has been busy for 0.1 s with a subscriber that lags far behind.
    """

    def __init__(self, publisher: Any, logger: Any) -> None:
        self.publisher = publisher
        self._logger = logger
        self._unsent: deque[Any] = deque(maxlen=_MOST_UNSENT)
        self._unconfirmed = 0  # messages sent since every subscriber was last known to have all

    @property
    def subscribers(self) -> int:
        return int(self.publisher.get_subscription_count())

    def publish(self, message: Any) -> None:
        """Send a message, after any that wait. If too many wait, the oldest is dropped."""
        if len(self._unsent) == _MOST_UNSENT:
            self._logger.warning(
                f"dropping messages on {self.publisher.topic_name}: "
                "a subscriber lags too far behind",
                throttle_duration_sec=10,
            )
        self._unsent.append(message)
        if len(self._unsent) == 1:
            self.send_unsent()

    def send_unsent(self) -> None:
        while self._unsent:
            try:
                self.publisher.publish(self._unsent[0])
            except rclpy_implementation.RCLError:
                return
            self._unsent.popleft()
            self._unconfirmed += 1

    def is_far_ahead(self) -> bool:
        """Say whether more messages could push one out of the history before all have got it."""
        history = self.publisher.qos_profile.depth
        if self._unconfirmed > history / 10 and self.publisher.wait_for_all_acked(Duration()):
            self._unconfirmed = 0
        return bool(self._unsent) or self._unconfirmed > 0.9 * history

    def flush(self) -> None:
        """Give subscribers a moment to acknowledge the last messages."""
        self.send_unsent()
        self.publisher.wait_for_all_acked(Duration(seconds=0.5))
