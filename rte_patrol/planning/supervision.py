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

log = logging.getLogger(__name__)

_T = TypeVar("_T")
_REPORT_EVERY = 2.0  # s at first, and a tenth of the time so far later on


class Supervisor:
    """Tells a search when to stop, and tells the user how far it is."""

    def __init__(self, time_limit: float | None, cancelled: Callable[[], bool] | None) -> None:
        self.cut_short = False
        self.progress = "on the first climb"
        self._began = self._reported = time.monotonic()
        self._deadline = self._began + (math.inf if time_limit is None else time_limit)
        self._cancelled = cancelled or (lambda: False)

    def stopped(self) -> bool:
        if time.monotonic() > self._deadline or self._cancelled():
            self.cut_short = True
        return self.cut_short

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

    def wait_for(self, job: Future[_T], meanwhile: Callable[[], None] = lambda: None) -> _T:
        """Return a worker's result, and report progress meanwhile."""
        while True:
            meanwhile()
            now = time.monotonic()
            if now - self._reported >= max(_REPORT_EVERY, (now - self._began) / 10):
                self._reported = now
                log.info("searching for %.0f s: %s", now - self._began, self.progress)
            if wait([job], timeout=0.2).done:
                return job.result()
