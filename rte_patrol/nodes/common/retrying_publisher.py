"""Publishing that a struggling subscriber cannot bring down."""

from typing import Any

from rclpy.impl.implementation_singleton import rclpy_implementation

_ATTEMPTS = 5


class RetryingPublisher:
    """A publisher that tries again when the middleware refuses a message.

    Fast DDS refuses a message if it has been busy for 0.1 s with a subscriber that lags far behind.
    That is no reason to stop a robot: we try again, and at worst leave a gap in the sequence.
    """

    def __init__(self, publisher: Any, logger: Any) -> None:
        self.publisher = publisher
        self._logger = logger

    @property
    def subscribers(self) -> int:
        return int(self.publisher.get_subscription_count())

    def publish(self, message: Any) -> None:
        for _ in range(_ATTEMPTS):
            try:
                self.publisher.publish(message)
                return
            except rclpy_implementation.RCLError:
                continue
        self._logger.warning(
            f"dropping messages on {self.publisher.topic_name}: a subscriber lags too far behind",
            throttle_duration_sec=10,
        )
