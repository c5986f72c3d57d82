"""Telling a person in view from a detector's false frame."""

from collections import deque
from collections.abc import Iterable

_WITHIN = 2.0  # s between the two frames that must show a person


class PersonFilter:
    """A person counts once two of three frames in a row show one, by class and with that score."""

    def __init__(self, classes: Iterable[str], min_score: float) -> None:
        self._classes, self._min_score = {name.casefold() for name in classes}, min_score
        self._frames: deque[float | None] = deque(maxlen=2)  # when each showed a person, if it did

    def confirms(self, hypotheses: Iterable[tuple[str, float]], now: float) -> bool:
        """Take a frame, as the likeliest class of each detection and its score."""
        shows = any(
            name.strip().casefold() in self._classes and score >= self._min_score
            for name, score in hypotheses
        )
        did = any(time is not None and now - time <= _WITHIN for time in self._frames)
        self._frames.append(now if shows else None)
        return shows and did
