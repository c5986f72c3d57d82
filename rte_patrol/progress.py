"""Saying how far long work has got: seldom for a log, and often for a bar in a terminal."""

import logging
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

log = logging.getLogger(__name__)

_T = TypeVar("_T")
_LINE_EVERY = 2.0  # s at first, and a tenth of the time so far later on
_BAR_EVERY = 0.2
_BAR_FROM = 0.7  # s, so that short work shows nothing


class Progress:
    """Reports one piece of work to the log.

    Its records have a ``fraction``, which is None if unknown, and the last is ``finished``.
    """

    def __init__(self) -> None:
        self.began = self._lined = time.monotonic()
        self._drawn = self.began + _BAR_FROM

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        log.debug("", extra={"fraction": 1.0, "finished": True})

    def report(self, text: str, fraction: float | None = None) -> None:
        now, facts = time.monotonic(), {"fraction": fraction, "finished": False}
        if now - self._lined >= max(_LINE_EVERY, (now - self.began) / 10):
            self._lined = now
            log.info("%s", text, extra=facts)
        elif now - self._drawn >= _BAR_EVERY:
            self._drawn = now
            log.debug("%s", text, extra=facts)


def with_progress(items: Iterable[_T]) -> Iterator[tuple[_T, Progress]]:
    """Yield each item with one progress, which ends with the loop."""
    with Progress() as progress:
        for item in items:
            yield item, progress
