"""What each policy predicts for the intruder, computed while the node goes on taking visits."""

import time
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait

from rte_patrol.intruder.forecast import Risks, forecast
from rte_patrol.markov.threat import Threat
from rte_patrol.teams.plan import Plan

_PATIENCE = 10.0  # s for a policy to come, once a visit has named it


class Forecasts:
    """Keeps each plan and its forecast by the plan's id."""

    def __init__(self, threat: Threat) -> None:
        self.plans: dict[str, Plan] = {}
        self.risks: dict[str, Risks] = {}
        self.longest_move = 0.0  # s of patrol time, in any of the policies
        self._threat = threat
        self._pool = ThreadPoolExecutor(1)
        self._jobs: dict[str, Future[Risks]] = {}
        self._asked: dict[str, float] = {}  # when each policy was first missed

    def add(self, plan: Plan) -> None:
        """Begin a plan's forecast, unless it has one."""
        known = self.plans.get(plan.id)
        if known is None or known.robots != plan.robots:  # in their spreads, which no id shows
            self.plans[plan.id] = plan
            moves = (own.tick * move.ticks for own in plan.robots for move in own.transitions)
            self.longest_move = max(self.longest_move, *moves)
            self._jobs[plan.id] = self._pool.submit(forecast, plan, self._threat)

    def collect(self, timeout: float = 0.0) -> Iterator[tuple[str, Risks]]:
        """Yield the forecasts that have become ready, by policy id."""
        if timeout:
            wait(self._jobs.values(), timeout)
        for policy_id in [key for key, job in self._jobs.items() if job.done()]:
            self.risks[policy_id] = self._jobs.pop(policy_id).result()
            yield policy_id, self.risks[policy_id]

    def is_coming(self, policy_id: str) -> bool:
        """Say whether a forecast is worth waiting for. Visits can outrun their policy."""
        if policy_id in self.plans:
            return policy_id in self._jobs
        return time.monotonic() < self._asked.setdefault(policy_id, time.monotonic()) + _PATIENCE
