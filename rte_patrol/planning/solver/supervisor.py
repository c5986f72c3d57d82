"""Time limits, interruption and progress of a search."""

import logging
import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import TypeVar

from rte_patrol.progress import Progress

log = logging.getLogger(__name__)

_T = TypeVar("_T")


class Supervisor:
    """Tells a search when to stop, and tells the user how far it is."""

    def __init__(self, time_limit: float | None, cancelled: Callable[[], bool] | None) -> None:
        self.cut_short = False
        self.progress = "on the first climb"
        self.fraction: float | None = None  # of the present stage that is done, if known
        self._progress, self._time_limit = (
            Progress(),
            math.inf if time_limit is None else time_limit,
        )
        self._deadline = self._progress.began + self._time_limit
        self._reserve = 0.0  # s before the deadline, at which the search stops
        self._cancelled = cancelled or (lambda: False)

    def stopped(self) -> bool:
        if time.monotonic() > self._deadline - self._reserve or self._cancelled():
            self.cut_short = True
        return self.cut_short

    def reserve(self, seconds: float) -> None:
        """Leave so long for what follows the search, up to half of the time limit."""
        self._reserve = min(seconds, self._time_limit / 2)

    def remaining(self) -> float:
        """Return the seconds that are left for the search, which may be infinite."""
        return max(self._deadline - self._reserve - time.monotonic(), 0.0)

    def warn_of_early_stop(self, result: str, has_compiled: bool) -> None:
        hint = " A computer's first plan spends some of its time limit on compiling: run it again."
        log.warning(
            "the search was stopped early; this is the best %s that it had found.%s",
            result,
            hint if has_compiled and not self.remaining() else "",
        )

    @contextmanager
    def taking_ctrl_c(self) -> Iterator[None]:
        """Let the first Ctrl-C stop the search, and the second raise as usual."""

        def stop(*_: object) -> None:
            self.cut_short = True
            signal.signal(signal.SIGINT, signal.default_int_handler)

        ours = threading.current_thread() is threading.main_thread()
        ours = ours and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        if ours:
            signal.signal(signal.SIGINT, stop)
        try:
            with self._progress:
                yield
        finally:
            if ours:
                signal.signal(signal.SIGINT, signal.default_int_handler)

    @contextmanager
    def workers(self, count: int) -> Iterator[ThreadPoolExecutor]:
        """Yield threads that are told to stop if the search ends by an exception."""
        with ThreadPoolExecutor(count) as pool:
            try:
                yield pool
            except BaseException:
                self.cut_short = True
                raise

    def report(self) -> None:
        seconds = time.monotonic() - self._progress.began
        fraction = max(self.fraction or 0.0, seconds / max(self._time_limit, seconds)) or None
        self._progress.report(f"searching for {seconds:.0f} s: {self.progress}", fraction)

    def wait_for(self, job: Future[_T]) -> _T:
        """Return a worker's result, and report progress meanwhile."""
        while True:
            self.report()
            if wait([job], timeout=0.2).done:
                return job.result()
