"""The network between one robot and the computer that runs the planner and the recorder."""

from collections import deque

LATE = 6.0  # s by which messages may be held up


class Link:
    def __init__(self, faults, clock, rng):
        self._faults, self.clock, self.rng = faults, clock, rng

    @property
    def is_cut(self):
        return bool(self._faults["network cut"])

    @property
    def is_lossy(self):
        return bool(self._faults["lost messages"])

    @property
    def is_sound(self):
        return not (self.is_cut or self.is_lossy or self._faults["late messages"])

    def arrival(self):
        """Return when a message that is sent now arrives. What is lost is sent again, and late."""
        return self.clock.now + (0 if self.is_sound else self.rng.uniform(0, LATE))


class Topic:
    """Keeps its order. A ``latched`` one is reliable, and keeps so many messages for latecomers."""

    def __init__(self, link, latched=0):
        self._link, self._latched = link, latched
        self._queue = deque(maxlen=latched or None)
        self._latest = None

    def publish(self, message):
        link = self._link
        if self._latched or not (link.is_cut or (link.is_lossy and link.rng.random() < 0.6)):
            self._latest = message
            self._queue.append((link.arrival(), message))

    def take(self):
        while self._queue and self._queue[0][0] <= self._link.clock.now and not self._link.is_cut:
            yield self._queue.popleft()[1]

    def publisher_ends(self):
        self._queue.clear()
        self._latest = None

    def subscriber_starts(self):
        self._queue.clear()
        if self._latched and self._latest is not None:
            self.publish(self._latest)
