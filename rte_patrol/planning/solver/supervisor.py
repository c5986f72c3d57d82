"""Time limits, interruption and progress of a search."""

import logging
import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from rte_patrol.progress import Progress

log = logging.getLogger(__name__)

_T = TypeVar("_T")
_OVERRUN = 0.3  # s that a figure may take past the limit, so that a small site's are all exact
_began: ContextVar[float | None] = ContextVar("began", default=None)


@contextmanager
def limits_counted_from(began: float) -> Iterator[None]:
    """Let time limits include what was done since a moment of ``time.monotonic``."""
    token = _began.set(began)
    try:
        yield
    finally:
        _began.reset(token)


class Supervisor:
    """Tells a search when to stop, and tells the user how far it is."""

    def __init__(self, time_limit: float | None, cancelled: Callable[[], bool] | None) -> None:
        self.cut_short = False
        self.progress = "starting"
        self.fraction: float | None = None  # of the present stage that is done, if known
        self.slowness = 1.0  # how many times as long as estimated the work is taking
        self.time_limit = math.inf if time_limit is None else time_limit
        self._progress = Progress()
        self._deadline = (_began.get() or self._progress.began) + self.time_limit
        self._reserve = 0.0  # s before the deadline, at which the search stops
        self._cancelled = cancelled or (lambda: False)

    def stopped(self) -> bool:
        if not self.remaining() or self._cancelled():
            self.cut_short = True
        return self.cut_short

    def reserve(self, seconds: float) -> None:
        """Leave so long for what follows the search, up to half of the time limit."""
        self._reserve = seconds

    def remaining(self) -> float:
        """Return the seconds that are left for the search, which may be infinite."""
        reserve = min(self.slowness * self._reserve, self.time_limit / 2)
        return max(self._deadline - reserve - time.monotonic(), 0.0)

    def spare(self) -> float:
        """Return the seconds that are left for a plan's figures."""
        return max(self._deadline - time.monotonic(), 0.0) + _OVERRUN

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
        fraction = max(self.fraction or 0.0, seconds / max(self.time_limit, seconds)) or None
        self._progress.report(f"searching for {seconds:.0f} s: {self.progress}", fraction)

    def wait_for(self, job: Future[_T]) -> _T:
        """Return a worker's result, and report progress meanwhile."""
        while True:
            self.report()
            if wait([job], timeout=0.2).done:
                return job.result()
