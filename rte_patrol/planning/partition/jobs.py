"""Planning several territories at once. A small plan is mostly Python, so it needs processes."""

import math
import time
from collections.abc import Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from concurrent.futures.process import BrokenProcessPool

from rte_patrol.errors import PatrolError
from rte_patrol.planning.partition.territory_planner import TerritoryPlan, plan_territory
from rte_patrol.planning.settings import PlanSettings
from rte_patrol.planning.solver.supervisor import Supervisor
from rte_patrol.roadmap import Roadmap
from rte_patrol.worker_pool import WorkerPool


class TerritoryJobs:
    """Plans territories in a pool, under a supervisor's time limit, and reports the progress."""

    def __init__(self, pool: WorkerPool, supervisor: Supervisor) -> None:
        self._pool, self._supervisor = pool, supervisor

    def plan(
        self,
        territories: Sequence[tuple[Roadmap, PlanSettings]],
        effort: float,
        share: float,
        what: str,
    ) -> list[TerritoryPlan | PatrolError]:
        """Return each plan, or why there is none. All take at most a ``share`` of the time left."""
        pool, supervisor, began = self._pool, self._supervisor, time.monotonic()
        seconds = share * supervisor.remaining() / max(math.ceil(len(territories) / pool.size), 1)
        try:
            jobs = [
                pool.submit(plan_territory, *own, effort, began + seconds * (1 + k // pool.size))
                for k, own in enumerate(territories)
            ]
            while running := [job for job in jobs if not job.done()]:
                done = len(jobs) - len(running)
                supervisor.progress = f"{what}, {done} of {len(jobs)} done"
                supervisor.fraction = done / len(jobs)
                supervisor.report()
                if supervisor.stopped():
                    pool.stop()
                wait(running, 0.2, FIRST_COMPLETED)
            return [_result(job) for job in jobs]
        except BrokenProcessPool:
            raise PatrolError(
                "a process that planned a territory has died, perhaps for lack of memory."
            ) from None


def _result(job: "Future[TerritoryPlan]") -> TerritoryPlan | PatrolError:
    try:
        return job.result()
    except PatrolError as error:
        return error
