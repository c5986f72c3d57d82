"""Whether the camera notices an intruder whose target it has in view."""

import random
from collections.abc import Iterable

from rte_patrol.markov.threat import LOOK
from rte_patrol.roadmap.targets import Target


class Looks:
    """Draws the outcome of each look. Times are seconds of patrol time."""

    def __init__(self, rng: random.Random) -> None:
        self._rng, self._detections = rng, dict[str, float]()

    def follow(self, targets: Iterable[Target]) -> None:
        """Take the chances of a plan's targets. Any other place is never missed."""
        self._detections = {t.name: t.detection for t in targets if t.detection < 1}

    def detection_at(self, target: str) -> float:
        return self._detections.get(target, 1.0)

    def notices(self, target: str, time: float, last_sighting: float) -> bool:
        """Say whether a sighting ends an attack. The last one during that attack has missed it."""
        if (detection := self._detections.get(target)) is None:
            return True
        return time - last_sighting >= LOOK - 1e-6 and self._rng.random() < detection
