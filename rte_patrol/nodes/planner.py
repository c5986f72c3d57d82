"""The planner node: publishes a policy, planned from a roadmap or loaded from a file."""

import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial

import rclpy.task
from rclpy.callback_groups import ReentrantCallbackGroup
from std_srvs.srv import Trigger

from rte_patrol import dependencies, topics
from rte_patrol.errors import PatrolError, about
from rte_patrol.markov import Policy, load_policy, save_policy
from rte_patrol.messages import policy_message
from rte_patrol.nodes import catalogue, tether
from rte_patrol.nodes.base import IDLE, PatrolNode
from rte_patrol.nodes.interfaces import make
from rte_patrol.patrol.deadlines import Deadlines
from rte_patrol.patrol.ways import Ways
from rte_patrol.planning import plan
from rte_patrol.roadmap import load_roadmap

_REPLY_WITHIN = 2.5  # s; a replan that takes longer is answered before it is done


class Planner(PatrolNode):
    """Plans in a thread, so that services answer meanwhile. Parameters are read at each replan."""

    def __init__(self) -> None:
        super().__init__("planner")
        self.parameters.read_only = False
        self._publisher = self.publisher(topics.POLICY)
        self._policy: Policy | None = None
        self._closing = self._simulated = False
        self._reply: tuple[rclpy.task.Future, float] | None = None
        self._pool = ThreadPoolExecutor(1)
        self._kept = folder / "planner.policy.json" if (folder := tether.folder()) else None
        self._job: Future[Policy] | None = self._pool.submit(self._first_request())
        group = ReentrantCallbackGroup()  # a replan that waits must not hold other callbacks up
        self.create_service(Trigger, "patrol/replan", self._replan, callback_group=group)

    def work(self) -> float:
        if self._job and self._job.done() and (self._job.exception() or self.has_clock()):
            job, self._job = self._job, None
            self._answer(*self._conclude(job))
        elif self._reply and time.monotonic() > self._reply[1]:
            self._answer(True, "planning; the policy will be published when it is ready")
        return IDLE

    def close(self) -> None:
        self._closing = True
        self._pool.shutdown(wait=False)

    def _first_request(self) -> Callable[[], Policy]:
        """A respawned planner publishes what it last did, which a replan may have changed."""
        request = self._request()
        if self._kept and self._kept.exists():
            return partial(load_policy, self._kept)
        return request

    def _keep(self, policy: Policy) -> None:
        if self._kept:
            try:
                save_policy(policy, self._kept)
            except PatrolError as error:
                self.get_logger().warning(f"a respawned planner would lose this policy: {error}")

    def _request(self) -> Callable[[], Policy]:
        """Read the parameters, and return the work that they ask for."""
        values = self.parameters.read(catalogue.PLANNER)
        self._simulated = values["driver"] == "sim"
        if values["policy"]:
            spread = catalogue.spread(values)
            return lambda: load_policy(values["policy"]).with_spread(spread)
        source = catalogue.roadmap_source(values)
        reading, options = catalogue.roadmap_options(values), catalogue.plan_options(values)

        def compute() -> Policy:
            roadmap = load_roadmap(source, **reading)
            with about(source):
                policy = plan(roadmap, **options, cancelled=lambda: self._closing)
                Deadlines.of(Ways(policy), 0.0, simulated=values["driver"] != "nav2")  # may refuse
            return policy

        return compute

    def _conclude(self, job: Future[Policy]) -> tuple[bool, str]:
        try:
            with dependencies.explained():
                policy = job.result()
        except PatrolError as error:
            if self._policy is None:
                raise
            return self._refuse(error)
        self._policy = policy
        self._keep(policy)
        message = policy_message(make, self.header(), policy, self._simulated)
        message.header = self.header(policy.frame_id)  # last, as the stamp shows that it is live
        self._publisher.publish(message)
        scores = "".join(f", {name} {value:.6}" for name, value in _numbers(policy).items())
        text = (
            f"published policy {policy.id} for {policy.name}: {len(policy.states)} states{scores}"
        )
        self.get_logger().info(text)
        return True, text

    def _refuse(self, error: PatrolError) -> tuple[bool, str]:
        text = f"{error} The old policy stays."
        self.get_logger().error(text)
        return False, text

    def _answer(self, success: bool, text: str) -> None:
        if self._reply:
            self._reply[0].set_result((success, text))
            self._reply = None

    async def _replan(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        if self._job or self._closing:
            response.success, response.message = False, "already planning; ask again afterwards"
            return response
        try:
            self._job = self._pool.submit(self._request())
        except PatrolError as error:
            response.success, response.message = self._refuse(error)
            return response
        self.get_logger().info(f"planning again, with settings: {self.parameters}")
        reply = rclpy.task.Future(executor=self.executor)
        self._reply = (reply, time.monotonic() + _REPLY_WITHIN)
        response.success, response.message = await reply
        return response


def _numbers(policy: Policy) -> dict[str, float]:
    return {name: value for name, value in policy.metrics.items() if isinstance(value, float)}
