"""Planning several territories at once, in processes of their own.

A small plan is mostly Python, which threads cannot share out. ``multiprocessing`` would either fork
a process that runs ROS, or import the user's script again. So these are plain children that take
pickled jobs on their standard input.
"""

import logging
import math
import os
import pickle
import queue
import select
import subprocess
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from typing import Any

from rte_patrol import dependencies
from rte_patrol.errors import PatrolError
from rte_patrol.planning.solver.global_search import cores
from rte_patrol.planning.solver.supervisor import Supervisor

_MOST_WORKERS = 4
_SERVE = "from rte_patrol.planning.partition.workers import serve; serve({})"


class Workers:
    """Runs jobs: a function and its arguments. It is also given a test for "stop now"."""

    def __init__(
        self, children: Sequence["subprocess.Popen[bytes]"], supervisor: Supervisor, stop: Any
    ) -> None:
        self._idle: queue.SimpleQueue[subprocess.Popen[bytes]] = queue.SimpleQueue()
        for child in children:
            self._idle.put(child)
        self._count, self._supervisor, self._stop = len(children), supervisor, stop

    def run(self, jobs: Sequence[tuple[Any, ...]], what: str) -> list[Any]:
        """Return each job's result, or the PatrolError that it raised."""
        pool = ThreadPoolExecutor(self._count)
        results = []
        try:
            for done, future in enumerate([pool.submit(self._ask, job) for job in jobs]):
                self._supervisor.progress = f"{what}, {done} of {len(jobs)} done"
                self._supervisor.fraction = done / len(jobs)
                results.append(self._supervisor.wait_for(future, meanwhile=self._pass_stop_on))
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
        return results

    def time_for_each(self, jobs: int, share: float) -> float:
        """Return the seconds for each of some jobs, that together take a share of the time left."""
        return share * self._supervisor.remaining() / max(math.ceil(jobs / self._count), 1)

    def _pass_stop_on(self) -> None:
        if self._supervisor.stopped():
            self._stop.close()

    def _ask(self, job: tuple[Any, ...]) -> Any:
        child = self._idle.get()
        assert child.stdin is not None and child.stdout is not None
        try:
            pickle.dump(job, child.stdin)
            child.stdin.flush()
            return pickle.load(child.stdout)
        except (EOFError, OSError, ValueError):
            raise PatrolError(
                "a process that planned a territory has died, perhaps for lack of memory."
            ) from None
        finally:
            self._idle.put(child)


@contextmanager
def workers(supervisor: Supervisor) -> Iterator[Workers]:
    """The children stop searching once a pipe closes, which it also does if this process dies."""
    watched, held = os.pipe()
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(sys.path),
        "OPENBLAS_NUM_THREADS": "1",
    }
    with ExitStack() as stack:
        stop = stack.enter_context(open(held, "wb"))
        stack.callback(os.close, watched)
        children = []
        for _ in range(min(cores(), _MOST_WORKERS)):
            child = subprocess.Popen(
                [sys.executable, "-c", _SERVE.format(watched)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=environment,
                pass_fds=[watched],
                start_new_session=True,  # Ctrl-C is for the parent to judge
            )
            children.append(stack.enter_context(child))
            stack.callback(child.kill)
        yield Workers(children, supervisor, stop)


def serve(watched: int) -> None:
    logging.disable()  # the parent tells the user what matters of the plans that it keeps

    def stopped() -> bool:
        return bool(select.select([watched], [], [], 0)[0])

    while True:
        try:
            function, *arguments = pickle.load(sys.stdin.buffer)
        except EOFError:
            return
        try:
            with dependencies.explained():
                result = function(*arguments, stopped)
        except PatrolError as error:
            result = error
        try:
            pickle.dump(result, sys.stdout.buffer)
            sys.stdout.buffer.flush()
        except BrokenPipeError:
            os._exit(0)
