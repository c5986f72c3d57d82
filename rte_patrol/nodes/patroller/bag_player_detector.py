"""Who has lately published on a topic, and whether a message can have come from a played bag.

Before Kilted, rclpy does not tell a message's publisher. So a message that may be a replay is
refused while any bag player is among the publishers, or one that left before it could be named.
"""

from collections.abc import Mapping

_MEMORY = 2.0  # s for which a publisher that has left still counts

PLAYER, OTHER, UNKNOWN = "player", "other", "unknown"


class BagPlayerDetector:
    """Remembers when a bag player was last among a topic's publishers. It does no I/O."""

    def __init__(self) -> None:
        self._present: dict[bytes, str] = {}
        self._seen = 0  # publishers, ever
        self._suspect_until = float("-inf")

    def update(self, present: Mapping[bytes, str], now: float) -> None:
        """Take the kind of each publisher that there is now, by its id."""
        left = (kind for key, kind in self._present.items() if key not in present)
        if PLAYER in present.values() or any(kind != OTHER for kind in left):
            self._suspect_until = now + _MEMORY
        self._seen += len(present.keys() - self._present.keys())
        self._present = dict(present)

    def count(self, matched: int, now: float) -> None:
        """Take the number of publishers ever matched, which shows any that no update saw."""
        if matched > self._seen:
            self._seen, self._suspect_until = matched, now + _MEMORY

    @property
    def are_known(self) -> bool:
        return UNKNOWN not in self._present.values()

    def may_be_replaying(self, now: float) -> bool:
        return now < self._suspect_until
