"""The planner node: publishes a policy, planned from a roadmap or loaded from a file."""

import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import Any

import rclpy.task
from rclpy.callback_groups import ReentrantCallbackGroup
from std_srvs.srv import Trigger

from rte_patrol import topics
from rte_patrol.errors import PatrolError, about
from rte_patrol.markov import Policy, load_policy
from rte_patrol.messages import policy_message
from rte_patrol.nodes.base import IDLE, PatrolNode
from rte_patrol.nodes.interfaces import make
from rte_patrol.planning import OBJECTIVES, plan
from rte_patrol.planning.planner import DEFAULT_EPSILON, DEFAULT_ETA
from rte_patrol.roadmap import load_roadmap
from rte_patrol.roadmap.loading import DEFAULT_RADIUS

_REPLY_WITHIN = 2.5  # s; a replan that takes longer is answered before it is done


class Planner(PatrolNode):
    """Plans in a thread, so that services answer meanwhile. Parameters are read at each replan."""

    def __init__(self) -> None:
        super().__init__("planner")
        self.parameters.read_only = False
        self._publisher = self.publisher(topics.POLICY)
        self._policy: Policy | None = None
        self._closing = False
        self._reply: tuple[rclpy.task.Future, float] | None = None
        self._pool = ThreadPoolExecutor(1)
        self._job: Future[Policy] | None = self._pool.submit(self._request())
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

    def _request(self) -> Callable[[], Policy]:
        """Read the parameters, and return the work that they ask for."""
        text, number = self.parameters.text, self.parameters.number
        source = text("roadmap", "", "a roadmap file, or the name of an example")
        saved = text("policy", "", "a policy file to publish instead of planning")
        reading: dict[str, Any] = {
            "speed": number("speed", 0.0, "m/s for edges without a time; 0: the file's") or None,
            "tick": number("tick", 0.0, "seconds per planning step; 0: the file's") or None,
            "priorities": text("priorities", "", "a CSV or YAML file of visit weights") or None,
            "occupancy_map": text("map", "", "a Nav2 map to measure travel on") or None,
            "robot_radius": number("robot_radius", DEFAULT_RADIUS, "metres, on that map"),
            "largest_component": self.parameters.flag(
                "largest_component", False, "drop the waypoints that are cut off"
            ),
        }
        options: dict[str, Any] = {
            "objective": text("objective", "return-entropy", " | ".join(OBJECTIVES)),
            "memory": text("memory", "none", "none | heading"),
            "attack_duration": number("attack_duration", 0.0, "seconds; 0: none") or None,
            "seed": self.parameters.seed("of the search; -1 is the same as 0") or 0,
            "time_limit": number("time_limit", 0.0, "seconds of search; 0: no limit") or None,
            "epsilon": number("epsilon", DEFAULT_EPSILON, "the least probability of a move"),
            "method": text("method", "fast", "fast | paper"),
            "eta": number("eta", DEFAULT_ETA, "truncation of the paper's method"),
        }
        if saved:
            return partial(load_policy, saved)
        if not source:
            raise PatrolError("there is nothing to plan. Set the parameter roadmap, or policy.")

        def compute() -> Policy:
            roadmap = load_roadmap(source, **reading)
            with about(source):
                return plan(roadmap, **options, cancelled=lambda: self._closing)

        return compute

    def _conclude(self, job: Future[Policy]) -> tuple[bool, str]:
        try:
            policy = job.result()
        except PatrolError as error:
            if self._policy is None:
                raise
            return self._refuse(error)
        self._policy = policy
        self._publisher.publish(policy_message(make, self.header(policy.frame_id), policy))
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
