"""A pool of worker processes that is safe to start from a node, a script or a notebook.

The standard library's pool is used, as its workers are given our ``sys.path``. Those of loky must
find loky by themselves, and so could not start from an installation's private folder.

This module must not load numpy, since a worker imports it first.
"""

import logging
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing.connection import Connection
from types import ModuleType
from typing import Any, TypeVar

from rte_patrol import dependencies

_T = TypeVar("_T")

_CONTEXT = multiprocessing.get_context("spawn")  # a process that runs ROS cannot be forked
_ENVIRONMENT = {
    "OPENBLAS_NUM_THREADS": "1",
    "PYTHONSAFEPATH": "1",  # so no file in the current folder stands in for a standard module
    "PYTHONWARNINGS": "ignore:resource_tracker",  # which tidies up if this process is killed
}
_starting = threading.Lock()
_stop_flag: Any = None  # in a worker, which shares it with the pool


class WorkerPool:
    """Runs jobs in up to ``size`` processes.

    A context manager. The workers end with it, and also if this process is killed.
    """

    def __init__(self, size: int) -> None:
        self.size = size
        self._stop_flag = _CONTEXT.RawValue("b", False)
        self._watched, self._held = _CONTEXT.Pipe(duplex=False)
        with _starting_workers():
            self._pool = ProcessPoolExecutor(
                size, _CONTEXT, _set_up_worker, (self._stop_flag, self._watched)
            )

    def __enter__(self) -> "WorkerPool":
        return self

    def __exit__(self, *_: object) -> None:
        self._held.close()
        if sys.version_info < (3, 11, 5):  # whose pool would wait to send a job to a dead worker
            self._pool._call_queue._reader.close()  # type: ignore[attr-defined]
        self._pool.shutdown()
        self._watched.close()

    def submit(self, function: Callable[..., _T], *arguments: Any) -> "Future[_T]":
        """Start a job. After its ``arguments``, the function is given a test for "stop now"."""
        with _starting_workers():
            return self._pool.submit(_run_job, function, *arguments)

    def stop(self) -> None:
        """Tell all jobs, now and later, to return what they have."""
        self._stop_flag.value = True


@contextmanager
def _starting_workers() -> Iterator[None]:
    """Arrange what a new worker inherits, and put it all back afterwards."""
    with _starting:
        main, process = sys.modules["__main__"], multiprocessing.current_process()
        is_daemon, environment = process.daemon, {key: os.getenv(key) for key in _ENVIRONMENT}
        start_method = multiprocessing.get_start_method(allow_none=True)  # which a start fixes
        sys.modules["__main__"] = ModuleType("__main__")  # or it would run the user's script again
        process.daemon = False  # a worker of the user's own pool could not start any
        os.environ.update(_ENVIRONMENT)
        blocked = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])  # Ctrl-C is for us
        try:
            yield
        finally:
            sys.modules["__main__"], process.daemon = main, is_daemon
            multiprocessing.set_start_method(start_method, force=True)
            for key, value in environment.items():
                if value is None:
                    del os.environ[key]
                else:
                    os.environ[key] = value
            signal.pthread_sigmask(signal.SIG_SETMASK, blocked)


def _set_up_worker(stop_flag: Any, watched: Connection) -> None:
    def end_with_the_pool() -> None:
        watched.poll(None)  # nothing is ever sent, so this returns when the other end closes
        os._exit(0)

    global _stop_flag
    _stop_flag = stop_flag
    dependencies.collect_garbage_seldom()
    os.setsid()  # so that no signal from the terminal reaches it
    logging.disable()  # the parent tells the user what matters of the results that it keeps
    threading.Thread(target=end_with_the_pool, daemon=True).start()


def _run_job(function: Callable[..., _T], *arguments: Any) -> _T:
    with dependencies.explained():
        return function(*arguments, lambda: bool(_stop_flag.value))
